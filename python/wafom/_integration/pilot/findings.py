"""What a pilot is given, what it has found so far, and what a proposer may suggest."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ... import _core
from .. import tuning
from ..encoding import stored
from ..goal import Goal
from ..inputs import Inputs
from ..plan import Plan
from ..values import Array, Form
from .forecast import Aim, Forecast
from .observer import Observer, Step
from .trial import Trial


@dataclasses.dataclass(frozen=True)
class Problem:
    """What a pilot is given. `plan` is the one that would be used without it.

    `given` is "net" or "weights" if the user chose that plan's net so. `proposers` names the steps
    to take, or is None for all. `form` may be called once some values have been told.
    """

    inputs: Inputs
    goal: Goal
    seed: int
    plan: Plan
    given: str | None
    proposers: list[str] | None
    form: Callable[[], Form]


@stored("findings")
@dataclasses.dataclass(frozen=True)
class Findings:
    """The state of a pilot between two proposers, of which those in `done` have had their turn.

    `trial` is that of the `plan` without its control, and `baseline` that of changing nothing. All
    steps but the surrogate keep to a `share` of evaluations, which is 0 if a tolerance is too loose
    to repay them. `need` is the budget, or what the tolerance may take without a control. `notes`
    holds what one proposer leaves for another.
    """

    plan: Plan
    trial: Trial
    baseline: Trial
    share: int
    need: float
    done: tuple[str, ...] = ()
    notes: dict[str, Any] = dataclasses.field(default_factory=dict)


@stored("candidate")
@dataclasses.dataclass(frozen=True)
class Candidate:
    """A whole plan that a proposer suggests, with `notes` for the findings if it wins.

    The contest observes new transforms, unless their `trial` is given. They win if their error is
    below `margin` times that of the plan so far. A control comes with a `forecast` of the error
    that it leaves, and wins if that makes the goal cheaper. A plan with the same integrand, such as
    one with another net, is taken on trust, since no small trial could tell.
    """

    plan: Plan
    margin: float = 1.0
    trial: Trial | None = None
    forecast: Forecast | None = None
    notes: dict[str, Any] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass(frozen=True)
class Situation:
    """What a proposer works from."""

    problem: Problem
    observer: Observer
    found: Findings

    @property
    def inputs(self) -> Inputs:
        return self.problem.inputs

    @property
    def aim(self) -> Aim:
        goal, form = self.problem.goal, self.problem.form()
        tolerance = goal.tolerance(form.modulus(self.found.baseline.values.mean(axis=0)))
        if tolerance is not None:
            tolerance = np.repeat(np.ravel(tolerance), 1 + form.is_complex)
        moment = tuning.TOLERANCE_THINKING
        if tolerance is None:
            moment = float(np.polyval(tuning.BUDGET_THINKING, self.inputs.s))
        return Aim(goal.evaluations, tolerance, goal.evaluation_seconds(self.inputs.s), moment)

    @property
    def spare(self) -> int:
        """What is left of the pilot's share."""
        return self.found.share - self.observer.spent

    @property
    def left(self) -> float:
        """What is left of the limit."""
        return (self.problem.goal.evaluations or math.inf) - self.observer.spent

    @property
    def rounding(self) -> Array:
        """The error of each component's mean that the rounding of f may cause."""
        share = _core.rounding_share(self.inputs.s, self.problem.form().epsilon)
        sizes: Array = np.abs(self.found.baseline.values).mean(axis=0)
        return share * sizes

    @property
    def step(self) -> float:
        """The spacing of the inputs' floats just below 1."""
        return float(np.finfo(self.inputs.dtype).epsneg)

    @property
    def precision(self) -> float:
        """The relative precision of f, as a function of its variables."""
        return max(self.problem.form().epsilon, 2 * self.step)

    @property
    def plain(self) -> Forecast:
        """The forecast that a control must beat: with a searched net, if there is time for one."""
        aim, searched = self.aim, self.forecast(1)
        has_time = (
            aim.thinking(min(aim.need([searched]), self.left)) >= tuning.FIT_SECONDS * self.inputs.s
        )
        return searched if has_time or aim.tolerance is None else self.forecast(tuning.ORDERED_HOPE)

    def forecast(self, hope: float) -> Forecast:
        """Return that of the plan so far, without its control. See `Forecast.of`."""
        floor = self.rounding + self.found.trial.integrand.cutoff
        is_normal = bool(self.inputs.gaussian.mean() > 0.5)
        return Forecast.of(self.found.trial, floor, hope=hope, is_normal=is_normal)


class Proposer(Protocol):
    """One way to improve a plan, listed in `proposers.PROPOSERS`. It has no state of its own."""

    def wants(self, situation: Situation, /) -> float | None:
        """Return the most evaluations that it would like, or None if it has nothing to offer."""

    def propose(self, situation: Situation, allowance: int, /) -> Step[list[Candidate]]:
        """Return candidates, for at most `allowance` evaluations with their trials."""
