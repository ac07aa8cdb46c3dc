"""Choosing a focus, and letting the rest of the pilot see the weighted integrand in place of f."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .. import tuning
from ..encoding import stored
from ..focus import Focus, Reading
from ..goal import Goal
from ..plan import Plan
from ..rules import Focused, ShiftedNets
from ..targets.chance import Event
from ..targets.logarithm import Likelihoods
from ..values import Array, power_below
from .findings import Findings, Problem
from .importance.event import approach
from .importance.peak import climb, effective_share
from .importance.pool import Pool, Schedule, own_law
from .observer import Notebook, Observer, Round, Step
from .proposers import PROPOSERS

_T = TypeVar("_T")


@stored("refocused")
@dataclasses.dataclass(frozen=True)
class Refocused:
    """A pilot's milestone once it has a focus, for which it had `spent` some evaluations.

    `found` are its findings about the weighted integrand.
    """

    focus: Focus
    spent: int
    found: Findings | None = None


def walk(problem: Problem, observer: Observer, reading: Reading) -> Step[Focus]:
    """Return the focus for a target that has a reading of its own."""
    is_event = isinstance(reading, Event)
    pool = Pool(observer, reading, Schedule.of(problem, is_event=is_event))
    if not (pool.schedule.repays or observer.has_stored("walk")):
        return Focus(reading)
    # These points follow the inputs' law, so a NaN among them is an error.
    yield from pool.add(own_law(pool.s), pool.schedule.first, finite=True)
    if is_event:
        pool.reading = Event(is_likely=bool((pool.heights <= 0).mean() > tuning.LIKELY_EVENT))
        return (yield from approach(pool))
    if effective_share(pool) > tuning.EVEN_SHARE and not observer.has_stored("walk"):
        return Focus(pool.calibrated())
    return (yield from climb(pool))


class FocusedObserver(Observer):
    """An observer of the weighted integrand, which counts only its own evaluations."""

    def __init__(self, problem: Problem, notebook: Notebook, limit: float, state: Refocused):
        super().__init__(state.focus.inputs(problem.inputs), problem.seed, notebook, limit)
        self._given, self._state = problem.inputs, state

    @property
    def spent(self) -> int:
        return super().spent - self._state.spent

    def mark(self, state: Any) -> None:
        super().mark(dataclasses.replace(self._state, found=state))

    def round(self, label: str, design: Any, axes: Array, *, finite: bool) -> Round:
        axes = self._state.focus.place(self._given, axes)[0]
        return Round.at(label, design, self._given, axes, finite=finite)

    def observe(
        self,
        label: str,
        design: Callable[[np.random.Generator], _T],
        axes: Callable[[_T], Array],
        *,
        finite: bool = True,
    ) -> Step[tuple[_T, Array]]:
        chosen, values = yield from super().observe(label, design, axes, finite=finite)
        focus = self._state.focus
        return chosen, focus.reading.terms(values, focus.place(self._given, axes(chosen))[1])


def weighted_problem(problem: Problem, state: Refocused) -> Problem | None:
    """Return the problem of the weighted integrand, unless a pilot could do nothing for it."""
    focus, goal, rule = state.focus, problem.goal, problem.plan.rule
    left = goal.evaluations and goal.evaluations - state.spent
    # A mixture's shares are steps along the first axis, and a ratio needs other forecasts.
    if isinstance(focus.reading, Event | Likelihoods) or np.isinf(focus.variance):
        return None
    if focus.mixture is None:
        if not np.isfinite(getattr(focus.reading, "scale", 0)).all():
            return None
    elif len(focus.mixture.lobes) > 1 or not _has_room(goal, left):
        return None
    skipped = {"peak", "jump"} if focus.mixture else {"peak"}
    names = [name for name in problem.proposers or PROPOSERS if name not in skipped]
    return dataclasses.replace(
        problem,
        inputs=focus.inputs(problem.inputs),
        goal=dataclasses.replace(goal, evaluations=left),
        plan=Plan(rule.rule if isinstance(rule, Focused) else rule),
        proposers=names,
    )


def _has_room(goal: Goal, left: int | None) -> bool:
    """Whether more steps can do without halving the net."""
    return goal.rtol is not None or left is None or left - power_below(left) >= left // 16


def focused_plan(problem: Problem, focus: Focus, plan: Plan | None) -> Plan:
    """Return the plan of the weighted integrand as one of f."""
    plan = plan or problem.plan
    rule = plan.rule.rule if isinstance(plan.rule, Focused) else plan.rule
    if isinstance(rule, ShiftedNets) and (isinstance(focus.reading, Event) or focus.variance > 0.1):
        rule = dataclasses.replace(rule, rate=tuning.ROUGH_RATE)
    least = max(plan.least, int(min(tuning.FOCUSED_POINTS * (1 + focus.variance), 2**14)))
    return dataclasses.replace(plan, rule=Focused(rule, focus), least=least)
