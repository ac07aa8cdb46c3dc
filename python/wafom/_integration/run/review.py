"""What follows a whole stage of a sample: a larger one, a check of its tails, or the end."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ..accuracy.stopping import Evidence, Verdict, judge
from ..accuracy.tail_check import Reach, TailBound, check_cost, rays_for
from ..goal import Goal
from ..inputs import Inputs
from ..pilot.observer import Round
from ..plan import Plan
from ..rules import Focused, Sample
from ..rules.focused import FocusedRays
from ..values import Array, Form, power_below
from .records import Setup


class Decision(NamedTuple):
    """A verdict on an answer of some `form`, and the last bound from a check of the tails.

    If there is a round for another such `check`, the verdict is not final.
    """

    verdict: Verdict
    form: Form
    bound: TailBound | None
    check: Round | None


@dataclasses.dataclass(frozen=True)
class Review:
    """Judges the sample of a plan, in a run that has `committed` some evaluations."""

    inputs: Inputs
    setup: Setup
    goal: Goal
    plan: Plan
    committed: int

    def budget(self, size: int) -> int:
        """Return the most points for a sample that has `size`, with room for a likely check."""
        budget = self.goal.left(self.committed - size)
        if self.setup.checks_tails and (self.plan.integrand.control or self.inputs.discrete.any()):
            top = power_below(budget)
            budget = max(budget - check_cost(self.inputs, top), top)
        return int(min(budget, self.goal.affordable(self.inputs.s, self.plan.point_seconds)))

    def decide(
        self, sample: Sample, form: Form, bound: TailBound | None, check: tuple[Round, Array] | None
    ) -> Decision:
        """Judge a sample, given an earlier bound and any check that has just been answered."""
        integrand = self.plan.integrand
        with np.errstate(all="ignore"):
            spread = sample.spread(form.epsilon, self.goal.confidence)
            spread, form = self.setup.target.answer(spread, form)
        upcoming = sample.upcoming(self.goal, self.budget(sample.size))
        evidence = Evidence(self.inputs, integrand, form, spread, sample.tails, upcoming)
        if check is not None:
            rays, flat = check[0].design, evidence.is_flat
            bound = rays.bound(self.inputs, integrand, check[1], flat).after(bound, flat)
        if bound is None or bound.size != sample.size:
            verdict = judge(self.goal, evidence)
            if verdict.grow:
                return Decision(verdict, form, bound, None)
            # What an earlier check has found must be looked at again.
            reach = max(evidence.reach(), Reach(bound.reach if bound else 0))
            if (round := self._check(sample.size, reach)) is not None:
                return Decision(verdict, form, bound, round)
        # The bound of a smaller sample serves if there is no room for another.
        evidence = dataclasses.replace(evidence, bound=bound and bound.at(sample.size))
        return Decision(judge(self.goal, evidence), form, bound, None)

    def _check(self, size: int, reach: Reach) -> Round | None:
        """Return the round that checks the tails, if one is allowed and there is any to check."""
        plan, inputs = self.plan, self.inputs
        focus = plan.rule.focus if isinstance(plan.rule, Focused) else None
        # A focus has looked in the tails already, so only a control calls for more.
        if not self.setup.checks_tails or (focus and not plan.integrand.control):
            return None
        with np.errstate(all="ignore"):
            found = rays_for(
                focus.inputs(inputs) if focus else inputs,
                plan.integrand,
                effects=plan.effects,
                trend=plan.trend,
                size=size,
                reach=reach,
                limit=min(check_cost(inputs, size), self.goal.left(self.committed)),
                rng=np.random.default_rng([self.setup.rng, size]),
            )
            if found is None:
                return None
            if focus is None:
                return Round.optional("check", found[0], inputs, found[1])
            axes, log_weights = focus.place(inputs, found[1])
        return Round.optional("check", FocusedRays(found[0], focus, log_weights), inputs, axes)
