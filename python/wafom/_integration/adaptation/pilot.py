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
from .stages import Stages, least_points
from .surrogate import Growth
from .variables import Choice, map_ends, turn_normals
from .warps import choose_warps

if TYPE_CHECKING:
    from numpy.typing import NDArray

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


def _rounding(problem: Problem, values: Array) -> Array:
    sizes: Array = np.abs(values).mean(axis=0)
    return (1 + math.sqrt(problem.inputs.s)) * problem.form().epsilon * sizes


def _centre(values: Array) -> Array:
    """Return a mean that no outlier moves, and that is exact for a constant."""
    low, middle, high = np.quantile(values, [0.01, 0.5, 0.99], axis=0, method="nearest")
    centre: Array = middle + (np.clip(values, low, high) - middle).mean(axis=0)
    return centre


def _steps(problem: Problem) -> Pilot:
    s, limit = problem.inputs.s, problem.evaluations
    budget = math.inf if limit is None else limit
    if problem.given == "net" or not _repays(budget, s):
        return problem.plan
    observer, unchanged = Observer(problem.inputs, problem.seed), Change.none(problem.inputs)
    if problem.rtol is None:
        share = _share(int(budget), s)
    else:
        (glance,) = yield from observer.sample([unchanged], observer.sobol(_GLANCE))
        goal, floor = _goal(problem, glance.values), _rounding(problem, glance.values)
        need, likely = (goal.need([_forecast(glance, floor, hope=hope)]) for hope in (0, 0.25))
        if likely < _LEAST_NEED or not _repays(likely, s):
            return problem.plan
        budget = min(budget, need)
        share = observer.spent + int(min(max(budget / 5, 2 * s), _MOST_SHARE / 2))

    m = min(max((share // 12).bit_length() - 1, 6), 9)
    (sample,) = yield from observer.sample([unchanged], observer.sobol(m))
    goal, floor = _goal(problem, sample.values), _rounding(problem, sample.values)
    share = min(share, _MOST_VALUES // len(floor))
    observer.centre = _centre(sample.values)
    sample = dataclasses.replace(sample, values=sample.values - observer.centre)
    spread = deviation(sample.values)
    if share < 2**m + s or not ((spread > 4 * floor).any() and np.isfinite(spread).all()):
        return problem.plan
    return (yield from _Steps(problem, observer, goal, share, budget).plan(sample, floor))


@dataclasses.dataclass
class _Steps:
    """The steps after the first sample.

    All but the surrogate keep to the `share`. `budget` is the limit, or what the tolerance may need
    without a surrogate.
    """

    problem: Problem
    observer: Observer
    goal: Goal
    share: int
    budget: float

    @property
    def _spare(self) -> int:
        return self.share - self.observer.spent

    @property
    def _left(self) -> float:
        return math.inf if self.goal.limit is None else self.goal.limit - self.observer.spent

    def plan(self, sample: Sample, floor: Array) -> Step[Plan]:
        observer, goal, n = self.observer, self.goal, len(sample.values)
        choice = yield from self._variables(sample)
        plain = _forecast(choice.sample, floor + choice.sample.change.doubt, hope=1)
        warps = yield from choose_warps(observer, *choice, min(self.share // 16, self._spare - n))
        stages = Stages(observer, goal, plain, choice, Growth(observer, *choice, warps))
        # The surrogate's trial gives way, by up to half, if that lets a fit observe one more net.
        trial = min(2 * n, self._spare - nets.fit_cost(len(warps), self._spare - n))
        stage = yield from stages.run(max(trial, n), self.share)

        change = (choice.sample if stage is None else stage.sample).change
        words, surrogate, least = change.words(), None, 0
        helped = np.zeros(len(floor), bool)
        if stage is not None:
            least = least_points(goal, plain, stage.surrogate.terms)
            points = min(self._left, max(least, goal.need([plain, stage.residual])), 2.0**40)
            helped = stage.residual.errors(points) < plain.errors(points)
            surrogate = stage.surrogate.only(helped)
            words.append(f"a polynomial surrogate of {surrogate.terms} terms")
        others = ~helped & (plain.level > plain.floor)
        plan = self.problem.plan
        if self.problem.given is None and self.problem.inputs.s > 1:
            if stage is not None and not others.any():
                plan = nets.for_residual(plan, choice.effects, stage.degrees, self._sizes(points))
            else:
                plan = yield from self._net(choice, others)
        if not words:
            return plan
        return dataclasses.replace(
            plan,
            words="; ".join([*words, plan.words]),
            change=change,
            surrogate=Control(self.problem.inputs, change, np.asarray(observer.centre), surrogate),
            least=least,
            ordinary=deviation(choice.sample.integrand) * helped,
        )

    def _variables(self, sample: Sample) -> Step[Choice]:
        s, gaussian, share = self.problem.inputs.s, sample.change.gaussian, self.share
        precision = max(self.problem.form().epsilon, 2 * sample.change.step)
        turning = gaussian.sum() > 1 and self.problem.given is None
        # A rotation wants many gradients; for the effects, a few points will do.
        count = min(32, share // (3 * s)) if turning else min(16, share // (24 * s))
        count = max(count, min(4, share // (3 * s)), 2 if 10 * s <= 3 * share else 1)
        effects, gradients = yield from slopes(self.observer, sample, count, precision)
        # A singular end is worth more than the share, once one has shown.
        limit = int(min(self._left / 4, max(share // 4 + len(sample.values), 400)))
        looking = min(share // 8, max(self._spare // 2, 0))
        choice = yield from map_ends(
            self.observer, Choice(sample, effects), precision, looking, limit
        )
        if not gaussian.any():
            return choice
        return (yield from turn_normals(self.observer, choice, gradients if turning else None))

    def _sizes(self, need: float) -> nets.Sizes:
        if self.goal.tolerance is None:
            return nets.Sizes.for_budget(self._left)
        return nets.Sizes.for_tolerance(min(self._left, need))

    def _net(self, choice: Choice, components: NDArray[np.bool_]) -> Step[Plan]:
        """Choose the net for the components that have no surrogate."""
        plan, precision = self.problem.plan, self.problem.form().epsilon
        fit = yield from nets.fit_objective(
            self.observer, choice, components, precision, self._spare
        )
        if fit is None:
            return nets.weighted(plan, choice.effects, self._sizes(self.budget))
        return nets.for_fit(plan, fit, self._sizes(self.budget))
