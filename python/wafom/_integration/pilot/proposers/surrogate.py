"""Growing a polynomial surrogate for as long as the forecast of its residual says that it pays."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from ... import tuning
from ...accuracy.tail_check import check_cost
from ...controls.interpolant import Interpolant
from ...integrand import Integrand
from ...transforms.widening import Widening
from ...values import Array, deviation, power_below
from ..findings import Candidate, Situation
from ..forecast import Forecast
from ..observer import Step
from ..trial import Design, Trial, level, try_out
from . import nets, normal
from .grid import Grid
from .warps import choose_warps


def wants(situation: Situation) -> float | None:
    """A surrogate that pays may take all that the pilot is allowed."""
    return None if situation.found.plan.effects is None else math.inf


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    found, observer, n = situation.found, situation.observer, situation.found.trial.size
    plan, effects, last = found.plan, found.plan.effects, observer.spent + allowance
    assert effects is not None
    limit = min(found.share // 16, situation.spare - n)
    warps = yield from choose_warps(observer, found.trial, effects, limit)
    growth = _Growth(situation, Grid(observer, found.trial, effects, warps), last)
    # The first nodes give way, by up to half, if that lets a fit observe one more net.
    first = min(2 * n, situation.spare - nets.fit_cost(situation, situation.spare - n))
    best = yield from growth.run(max(first, n))
    candidates = []
    if growth.grid.has_failed:
        remark = "no larger surrogate, since f is not finite at one of its nodes"
        plan = dataclasses.replace(plan, remarks=(*plan.remarks, remark))
        candidates.append(Candidate(plan))
    if best is None:
        return candidates
    least, plain = growth.least_points(best.control.terms), growth.plain
    points = min(situation.left, max(least, situation.aim.need([plain, best.residual])), 2.0**40)
    helped = best.residual.errors(points) < plain.errors(points)
    if not helped.any():
        return candidates
    ordinary = deviation(found.trial.residuals) * helped
    control = best.control.only(helped)
    integrand = dataclasses.replace(best.trial.integrand, control=control, ordinary=ordinary)
    if integrand.shared_coordinates:  # The net must also fill all their slots.
        least = max(least, situation.problem.goal.shifts * n)
    limits: dict[str, Any] = {
        "least": least,
        "point_seconds": best.residual.point_seconds,
    }
    plan = dataclasses.replace(plan, integrand=integrand, **limits)
    unhelped = ~helped & (plain.level > plain.floor)
    notes = {"unhelped": unhelped, "degrees": best.degrees, "points": points}
    return [*candidates, Candidate(plan, trial=best.trial, forecast=best.residual, notes=notes)]


@dataclasses.dataclass(frozen=True)
class _Stage:
    """A surrogate, the trial that judged it, and what it leaves of f."""

    control: Interpolant
    trial: Trial
    residual: Forecast
    degrees: Array


class _Growth:
    """The stages of one surrogate, which end before the pilot has spent `last` evaluations."""

    def __init__(self, situation: Situation, grid: Grid, last: int) -> None:
        self._situation, self._observer, self._aim = situation, situation.observer, situation.aim
        self.grid, self.plain, self._last = grid, situation.plain, last
        self._plain_need = self._aim.need([situation.forecast(1)])
        self._trial = situation.found.trial
        self._most = grid.most
        if self._aim.tolerance is None and self._aim.limit is not None:
            # The time is reckoned for a moderate sample, since rounding ends a larger one early.
            one = self._forecast(self.plain.level, self.plain.floor, 1)
            each = one.seconds(min(self._aim.limit, 2 * tuning.FIRST_CONTROLLED_STAGE))
            self._most = int(min(grid.most, self._aim.thinking(self._aim.limit) / each))
        self._tried_at = 0  # The nodes when the trial was last renewed.
        self._history: list[tuple[int, Array]] = []  # Nodes, and the least levels up to there.
        self._best: _Stage | None = None

    def run(self, first: int) -> Step[_Stage | None]:
        """Grow to `first` nodes, and on while it pays. Return the best stage."""
        while (count := self._next_count(first)) or self._observer.has_stored("nodes"):
            spare = self._last - self._observer.spent
            if (control := (yield from self.grid.grow(count, spare))) is None:
                break
            if 0 < self._renewal_cost(self.grid.nodes) <= self._last - self._observer.spent:
                yield from self._renew_trial()
            stage = self._stage(control, self.grid.degrees.copy())
            # The trial is small, so an earlier stage stays only if it is clearly better.
            if not self._best or self._excess(stage) < tuning.STAGE_MARGIN * self._excess(
                self._best
            ):
                self._best = stage
            self._history.append((self.grid.nodes, self._best.residual.level))
        return self._best

    def least_points(self, nodes: int) -> int:
        """Return the size below which the net must not fall, however small the residual seems.

        Only the net can find what the grid has missed, such as a narrow peak.
        """
        return int(max(nodes / 2, min(tuning.WATCHFUL_POINTS, self._plain_need / 8)))

    def _renewal_cost(self, nodes: int) -> int:
        """Return the evaluations of the new trial that a grid of this size gets, or 0 for none."""
        n, gaussian = self._trial.size, self._situation.inputs.gaussian
        if nodes < max((2 if gaussian.any() else 4) * n, 4 * self._tried_at):
            return 0
        return n + normal.domain_cost(gaussian)

    def _renew_trial(self) -> Step[None]:
        """Take a trial that is as wide as the residual: a polynomial strays in tails and corners.

        That lowers the error, and makes the estimates of blocks and shifts far closer to normal.
        """
        first, degrees = self._situation.found.trial, self.grid.degrees
        gaussian, self._tried_at = self._situation.inputs.gaussian, self.grid.nodes
        added = tuning.VARIANCE_PER_DEGREE * degrees
        if (earlier := first.integrand.find(Widening)) is not None:
            added = np.maximum(added, earlier.widths**2 - 1)
        crowded = ~gaussian & (degrees > tuning.CROWDED_DEGREE)
        crowded[list(first.integrand.shared_coordinates)] = False
        widths = np.where(crowded, 1 + degrees, normal.widening(gaussian, added).widths)
        wide = Widening(gaussian, widths)
        integrand = yield from normal.within_domain(self._observer, first.integrand, wide, first)

        def choose(rng: np.random.Generator) -> tuple[Design, list[Integrand], None]:
            return Design.of(first.design.net, rng), [integrand], None

        (trial,), _ = yield from try_out(self._observer, "residual", choose)
        if np.isfinite(trial.values).all():
            self._trial = trial
            if self._best is not None:
                self._best = self._stage(self._best.control, self._best.degrees)

    def _stage(self, control: Interpolant, degrees: Array) -> _Stage:
        trial = self._trial
        integrand = dataclasses.replace(trial.integrand, control=control)
        levels = np.nan_to_num(
            level(integrand.residuals(trial.values, trial.placement)), nan=np.inf
        )
        floor = self.plain.floor + control.rounding
        return _Stage(control, trial, self._forecast(levels, floor, control.terms), degrees)

    def _forecast(self, levels: Array, floor: Array, terms: int) -> Forecast:
        making = float(np.polyval(tuning.NODE_SECONDS, self._situation.inputs.s)) * terms
        using = tuning.TERM_SECONDS * terms * len(levels)
        return Forecast(self._trial.size, levels, tuning.RESIDUAL_RATE, floor, making, using)

    def _excess(self, stage: _Stage) -> float:
        live, residual = self.plain.level > 0, stage.residual
        return float(np.mean(np.minimum(residual.level[live] / self.plain.level[live], 1)))

    def _cost(self, residual: Forecast | None, more: int) -> float:
        least = 0 if residual is None else self.least_points(self.grid.nodes + more)
        return self._aim.cost(self.plain, residual, self._observer.spent + more, least)

    def _rooms(self) -> list[int]:
        """Return the numbers of new nodes that just leave room for a net of each possible size."""
        limit, spent, nodes = self._aim.limit, self._observer.spent, self.grid.nodes
        rooms = [self._most]
        if limit is not None:
            sizes = [
                n for k in range(3) if (n := power_below(limit) >> k) >= limit * tuning.SAMPLE_SHARE
            ]
            rooms = [limit - spent - n - check_cost(self._situation.inputs, n) for n in sizes]
        rooms = [min(room, self._most - nodes) for room in rooms]
        return [room - self._renewal_cost(nodes + room) for room in rooms]

    def _next_count(self, first: int) -> int:
        """Return the nodes of the next stage, or 0 if none would pay."""
        nodes, best = self.grid.nodes, self._best
        step = nodes if nodes < tuning.DOUBLING_NODES else nodes // 2
        step = max(step, min(tuning.LEAST_STAGE, self._trial.size // 2))
        if not (rooms := [room for room in self._rooms() if room >= step // 4]):
            return 0
        # If the present size of net leaves room for little more than a step, fill that room now.
        count = rooms[0] if rooms[0] < 1.3 * step else step
        if best is None:
            return count
        if (best.residual.errors(best.residual.points) <= 4 * best.residual.floor).all():
            return 0
        if nodes < first:
            rest = first - nodes
            count = rest if rest < 1.5 * count and rest <= rooms[0] else count
            return count if self._cost(best.residual, 0) > 2 * self._observer.spent else 0
        ahead = [more for k in range(8) if (more := count << k) < rooms[-1]]
        return count if self._promises(best.residual, count, ahead + rooms) else 0

    def _promises(self, residual: Forecast, count: int, options: list[int]) -> bool:
        """Whether the residual's trend makes any of some numbers of new nodes worth their cost.

        The next `count` of them need a clear lead if they halve the net that a budget leaves, or
        take the pilot of a tolerance past its share.
        """
        nodes, spent, levels = self.grid.nodes, self._observer.spent, residual.level
        earlier = [entry for entry in self._history if 3 * entry[0] <= nodes] or self._history[:1]
        then, levels_then = earlier[-1]
        slope = np.log(levels_then / levels) / math.log(max(nodes / then, 2))
        slope = tuning.SURROGATE_HOPE * np.clip(np.nan_to_num(slope), 0, 20)
        if self._aim.tolerance is None:
            left = (self._aim.limit or 0) - spent
            is_bold = power_below(left - count) < power_below(left)
        else:
            is_bold = spent <= self._situation.found.share < spent + count
        if is_bold:
            # A searched net gains most where many coordinates matter, which no small net shows.
            effects = self._situation.found.plan.effects
            assert effects is not None
            levels = levels * tuning.CLEAR_LEAD * max(1.5, float(np.sqrt(effects).sum()))
        costs = [
            self._cost(
                self._forecast(levels * (1 + n / nodes) ** -slope, residual.floor, nodes + n), n
            )
            for n in options
        ]
        return min(costs) < min(self._cost(residual, 0), self._cost(None, 0))
