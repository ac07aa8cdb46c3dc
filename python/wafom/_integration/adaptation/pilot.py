"""The order of a pilot's steps, and the evaluations that each may take."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from . import nets
from .change import Change
from .control import Control
from .goal import Forecast, Goal, power_below
from .observer import Observer, deviation, level
from .slopes import slopes
from .stages import Stage, Stages, least_points
from .surrogate import Growth
from .variables import Choice, map_ends, turn_normals
from .warps import choose_warps

if TYPE_CHECKING:
    from ..plan import Pilot, Plan, Problem
    from ..values import Array
    from .observer import Sample, Step

_LEAST_BUDGET = 1000
_LEAST_NEED = 4096  # Of the evaluations that a tolerance seems to need.
_BUDGET_PER_COORDINATE = 8
_MOST_COORDINATES = 4096  # A probe makes s points of s numbers.
_MOST_SHARE = 2**14  # Evaluations for all but the surrogate.
_MOST_VALUES = 2**23  # Numbers in those, which are stored.
_GLANCE = 7  # Log2 of the points that show whether a tolerance is loose.


def pilot(problem: Problem) -> Pilot:
    """Run the steps with NumPy's warnings off, since they look for overflow and NaN themselves."""
    steps, values = _steps(problem), None
    while True:
        try:
            with np.errstate(all="ignore"):
                wanted = steps.send(values)  # type: ignore[arg-type]
        except StopIteration as stop:
            plan: Plan = stop.value
            return plan
        values = yield wanted


def _repays(budget: float, s: int) -> bool:
    return budget >= max(_LEAST_BUDGET, _BUDGET_PER_COORDINATE * s) and s <= _MOST_COORDINATES


def _share(budget: int, s: int) -> int:
    """Return a pilot's part of a budget: if it can, what the largest power of two leaves over."""
    spare = budget - power_below(budget)
    enough = spare >= max(budget // 16, 2 * s, _LEAST_BUDGET // 4)
    return min(spare if enough else budget, budget // 4, _MOST_SHARE)


def _forecast(sample: Sample, floor: Array, *, hope: float) -> Forecast:
    """Return the error without a surrogate: at `hope` 0 with any net, and at 1 with a fitted one.

    The further a small net is ahead of random points, the faster its error goes on to fall. The
    constants come from the errors of some fifty models between 2^8 and 2^14 points.
    """
    n, levels = len(sample.values), level(sample.integrand)
    ahead = np.log(deviation(sample.integrand) / (1.5 * math.sqrt(n) * levels)) / math.log(n)
    ahead = np.clip(np.nan_to_num(ahead), 0, 0.7)
    rate = 0.6 + 1.2 * ahead + hope * (0.7 - 0.2 * ahead)
    normal = sample.change.gaussian.mean() > 0.5
    return Forecast(n, levels, np.minimum(rate, 1.1) if normal else rate, floor)


def _goal(problem: Problem, values: Array) -> Goal:
    if problem.rtol is None or problem.atol is None:
        return Goal(problem.evaluations, None)
    form = problem.form()
    tolerance = np.maximum(problem.atol, problem.rtol * form.modulus(values.mean(axis=0)))
    return Goal(problem.evaluations, np.repeat(np.ravel(tolerance), 1 + form.is_complex))


def _centre(values: Array) -> Array:
    """Return a mean that no outlier moves, and that is exact for a constant."""
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99], axis=0, method="nearest")
    centre: Array = middle + (np.clip(values, low, high) - middle).mean(axis=0)
    return centre


def _steps(problem: Problem) -> Pilot:
    inputs, limit = problem.inputs, problem.evaluations
    s, budget = inputs.s, math.inf if limit is None else limit
    if problem.given == "net" or not _repays(budget, s):
        return problem.plan
    observer, unchanged = Observer(inputs, problem.seed), Change.none(inputs)
    share = _MOST_SHARE if limit is None else _share(limit, s)
    if problem.rtol is not None:
        (glance,) = yield from observer.sample([unchanged], observer.sobol(_GLANCE))
        floor = problem.form().epsilon * np.abs(glance.values).mean(axis=0)
        goal = _goal(problem, glance.values)
        need, likely = (goal.need([_forecast(glance, floor, hope=hope)]) for hope in (0, 0.25))
        if likely < _LEAST_NEED or not _repays(likely, s):
            return problem.plan
        budget = min(budget, need)
        share = int(min(share, max(budget / 5, 2 * s), _MOST_SHARE / 2))

    n = min(max(power_below(share / 12), 64), 512)
    (sample,) = yield from observer.sample([unchanged], observer.sobol(n.bit_length() - 1))
    goal, share = _goal(problem, sample.values), min(share, _MOST_VALUES // sample.values.shape[1])
    precision = max(problem.form().epsilon, 2 * unchanged.step)
    floor = (1 + math.sqrt(s)) * problem.form().epsilon * np.abs(sample.values).mean(axis=0)
    observer.centre = _centre(sample.values)
    sample = dataclasses.replace(sample, values=sample.values - observer.centre)
    spread = deviation(sample.values)
    if share < n + s or not ((spread > 4 * floor).any() and np.isfinite(spread).all()):
        return problem.plan

    choice = yield from _choose_variables(problem, observer, sample, share, precision)
    plain = _forecast(choice.sample, floor + choice.sample.change.doubt, hope=1)
    warps = yield from choose_warps(observer, *choice, min(share // 16, share - observer.spent - n))
    growth = Growth(observer, *choice, warps)
    stage = yield from Stages(observer, goal, plain, choice.sample, growth).run(trial=2 * n)
    return (yield from _finish(problem, observer, goal, choice, plain, stage, share, budget))


def _choose_variables(
    problem: Problem, observer: Observer, sample: Sample, share: int, precision: float
) -> Step[Choice]:
    s, gaussian = problem.inputs.s, sample.change.gaussian
    turning = gaussian.sum() > 1 and problem.given is None
    # A rotation wants many gradients; for the effects, a few points will do.
    count = min(32, share // (3 * s)) if turning else min(16, share // (12 * s))
    count = max(count, min(4, share // (3 * s)), 2 if 10 * s <= 3 * share else 1)
    effects, gradients = yield from slopes(observer, sample, count, precision)
    choice = Choice(sample, effects)
    if gaussian.any():
        choice = yield from turn_normals(observer, choice, gradients if turning else None)
    limit = min(share - observer.spent, share // 4 + len(sample.values))
    return (yield from map_ends(observer, choice, precision, limit))


def _finish(
    problem: Problem,
    observer: Observer,
    goal: Goal,
    choice: Choice,
    plain: Forecast,
    stage: Stage | None,
    share: int,
    budget: float,
) -> Step[Plan]:
    """Choose the net, and put the plan together."""
    plan, surrogate, least = problem.plan, None, 0
    change = (choice.sample if stage is None else stage.sample).change
    words = change.words()
    helped = np.zeros(len(plain.level), bool)
    if stage is not None:
        least = least_points(goal, plain, stage.surrogate.terms)
        left = math.inf if goal.limit is None else goal.limit - observer.spent
        points = min(left, max(least, goal.need([plain, stage.residual])), 2.0**40)
        helped = stage.residual.errors(points) < plain.errors(points)
        surrogate = stage.surrogate.only(helped)
        words.append(f"a polynomial surrogate of {surrogate.terms} terms")
    if problem.given is None:
        if stage is not None and (helped | (plain.level <= plain.floor)).all():
            plan = nets.for_residual(plan, stage.degrees)
        else:
            if goal.tolerance is None:
                budget -= max(observer.spent, share)
            plan = yield from nets.for_integrand(
                plan, observer, choice, ~helped, share - observer.spent, budget, goal
            )
    plan = dataclasses.replace(plan, words="; ".join([*words, plan.words]), least=least)
    if not words:
        return plan
    ordinary = deviation(choice.sample.integrand) * helped
    control = Control(problem.inputs, change, np.asarray(observer.centre), surrogate)
    return dataclasses.replace(plan, change=change, surrogate=control, ordinary=ordinary)
