"""Growing a surrogate for as long as the forecast of its residual says that it will pay."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from . import normal
from .goal import Forecast, power_below
from .observer import level

if TYPE_CHECKING:
    from ..values import Array
    from .goal import Goal
    from .observer import Observer, Sample, Step
    from .surrogate import Growth, Surrogate
    from .variables import Choice

_LEAST_STAGE = 64
# A residual is made of terms of high degree, on which a net of this size is hardly better than
# random points.
_RESIDUAL_RATE = 0.5
_HOPE = 1.4  # An analytic function's residual falls ever faster.
# The variance to add to a gaussian axis, for each degree that the residual has along it.
_WIDENING = 0.6
_LEAST_DEGREE = 0.4


@dataclasses.dataclass(frozen=True)
class Stage:
    """A surrogate, the sample that judged it, and what it leaves of f."""

    surrogate: Surrogate
    sample: Sample
    residual: Forecast
    degrees: Array


def least_points(goal: Goal, plain: Forecast, nodes: int) -> int:
    """Return the size below which the net must not fall, however small the residual seems.

    Only the net can find what the grid has missed, such as a narrow peak.
    """
    return int(max(nodes / 2, min(4096, goal.need([plain]) / 8)))


class Stages:
    """The stages of one surrogate, against the `plain` forecast of the error without it."""

    def __init__(
        self, observer: Observer, goal: Goal, plain: Forecast, choice: Choice, growth: Growth
    ) -> None:
        self._observer, self._goal, self._plain = observer, goal, plain
        self._first = self._sample = choice.sample
        # A searched net gains most where many coordinates matter, which no small net shows.
        self._caution = 2 * max(1.5, float(np.sqrt(choice.effects).sum()))
        self._sampled_at = 0
        self._growth = growth
        self._history: list[tuple[int, Array]] = []  # Nodes, and the least levels up to there.
        self._best: Stage | None = None

    def run(self, trial: int, share: int) -> Step[Stage | None]:
        """Grow to `trial` nodes, and on while it pays. Return the best stage, if it beats none.

        To take the pilot past its `share` of evaluations, the surrogate must promise a clear lead.
        """
        while count := self._next_count(trial, share):
            surrogate = yield from self._growth.grow(count)
            if surrogate is None:
                break
            if self._extra(self._growth.nodes):
                yield from self._widen()
            self._judge(surrogate)
        if self._best is None or self._cost(self._best.residual, 0) >= self._cost(None, 0):
            return None
        return self._best

    def _extra(self, nodes: int) -> int:
        """Return the evaluations that a stage of that size takes, at most, beside its nodes."""
        n, gaussian = len(self._sample.values), int(self._sample.change.gaussian.sum())
        if nodes < max((2 if gaussian else 4) * n, 4 * self._sampled_at):
            return 0
        return n + (normal.most_trials(gaussian) if gaussian else 0)

    def _widen(self) -> Step[None]:
        """Take a new sample, as wide as the residual: a polynomial strays in tails and corners.

        That lowers the error, and makes the estimates of blocks and shifts far closer to normal.
        """
        self._sampled_at, first, degrees = self._growth.nodes, self._first, self._growth.degrees
        added = np.maximum(_WIDENING * degrees, first.change.widths**2 - 1)
        change = normal.widened(first.change, added)
        crowded = ~change.gaussian & (degrees > _LEAST_DEGREE)
        change = dataclasses.replace(change, widths=np.where(crowded, 1 + degrees, change.widths))
        change = yield from normal.within_domain(self._observer, change, first.axes)
        (sample,) = yield from self._observer.sample([change], first.net, finite=False)
        if np.isfinite(sample.values).all():
            earlier, self._sample, self._best = self._best, sample, None
            if earlier is not None:
                self._best = self._stage(earlier.surrogate, earlier.degrees)

    def _stage(self, surrogate: Surrogate, degrees: Array) -> Stage:
        sample = self._sample
        residual = (sample.values - surrogate(sample.axes, sample.variables)) * sample.damping
        floor = self._plain.floor + surrogate.rounding
        levels = np.nan_to_num(level(residual), nan=np.inf)
        return Stage(
            surrogate, sample, Forecast(len(residual), levels, _RESIDUAL_RATE, floor), degrees
        )

    def _judge(self, surrogate: Surrogate) -> None:
        stage = self._stage(surrogate, self._growth.degrees.copy())
        # An earlier stage stays only if it is clearly better, since the sample is small.
        if self._best is None or self._excess(stage) < 1.5 * self._excess(self._best):
            self._best = stage
        self._history.append((self._growth.nodes, self._best.residual.level))

    def _excess(self, stage: Stage) -> float:
        live, residual = self._plain.level > 0, stage.residual
        return float(np.mean(np.minimum(residual.level[live] / self._plain.level[live], 1)))

    def _cost(self, residual: Forecast | None, more: int) -> float:
        nodes = self._growth.nodes + more
        least = 0 if residual is None else least_points(self._goal, self._plain, nodes)
        return self._goal.cost(self._plain, residual, self._observer.spent + more, least)

    def _room(self) -> list[int]:
        """Return the evaluations that would leave a net of each size that the limit allows."""
        limit, spent = self._goal.limit, self._observer.spent
        if limit is None:
            return [self._growth.most]
        sizes = [power_below(limit) >> k for k in range(3)]
        return [limit - spent - n for n in sizes if 4 * n >= limit and limit - spent > n]

    def _halves(self, count: int) -> bool:
        """Whether a stage of that many nodes would halve the net that the limit leaves."""
        left = (self._goal.limit or 0) - self._observer.spent
        return power_below(left - count) < power_below(left)

    def _next_count(self, trial: int, share: int) -> int:
        """Return the nodes of the next stage, or 0 if none would pay."""
        nodes = self._growth.nodes
        step = max(
            min(_LEAST_STAGE, len(self._first.values) // 2), nodes if nodes < 1024 else nodes // 2
        )
        rooms = [min(room, self._growth.most - nodes) for room in self._room()]
        rooms = [room - self._extra(nodes + room) for room in rooms]
        rooms = [room for room in rooms if room >= step // 4]
        if not rooms:
            return 0
        # A stage ends where one more node would halve the net, and leaves no crumb before that.
        count = rooms[0] if rooms[0] < 1.3 * step else step
        if self._best is None:
            return count
        residual = self._best.residual
        if (residual.errors(residual.points) <= 4 * residual.floor).all():
            return 0
        if nodes < trial:
            count = (
                trial - nodes
                if trial - nodes < 1.5 * count and trial - nodes <= rooms[0]
                else count
            )
            return count if self._cost(residual, 0) > 2 * self._observer.spent else 0
        earlier = [entry for entry in self._history if 3 * entry[0] <= nodes] or self._history[:1]
        then, levels = earlier[-1]
        slope = np.log(levels / residual.level) / math.log(max(nodes / then, 2))
        slope = _HOPE * np.clip(np.nan_to_num(slope), 0, 20)
        level, spent = residual.level, self._observer.spent
        if self._halves(count) if self._goal.tolerance is None else spent <= share < spent + count:
            level = level * self._caution
        ahead = [more for k in range(8) if (more := count << k) < rooms[-1]]
        costs = [
            self._cost(
                dataclasses.replace(residual, level=level * (1 + more / nodes) ** -slope),
                more,
            )
            for more in ahead + rooms
        ]
        return count if min(costs) < min(self._cost(residual, 0), self._cost(None, 0)) else 0
