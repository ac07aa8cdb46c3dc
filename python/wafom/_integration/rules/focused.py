"""Another rule, applied to the weighted integrand of a focus."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .. import tuning
from ..accuracy.spread import Spread
from ..accuracy.tail_check import Rays, TailBound
from ..accuracy.tails import Tails
from ..encoding import stored
from ..focus import Focus
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand
from ..values import Array, Mask, chunk_size
from .interface import Rule
from .table_use import TableUse, is_rough


@dataclasses.dataclass(frozen=True)
class Focused:
    """The plan's integrand is then one of the focus's inputs, and not of the user's."""

    rule: Rule
    focus: Focus

    def drawn(self, seed: int) -> Focused:
        return Focused(self.rule.drawn(seed), self.focus)

    def sample(self, inputs: Inputs, integrand: Integrand, state: Any = None) -> FocusedSample:
        state = state or FocusedSums(None, self.focus.reading, chunk_size(inputs.d))
        return FocusedSample(self, inputs, integrand, state)

    def describe(self) -> str:
        mixture = self.focus.mixture
        return "; ".join([*([mixture.describe()] if mixture else []), self.rule.describe()])


@stored("focused sums")
@dataclasses.dataclass
class FocusedSums:
    """The state of the `inner` sample, whose present stage has some `rows`.

    `reading` is the focus's own, once it is calibrated. `sums` has the means of its terms after the
    last whole stage. `tables` are those of the given inputs, where a mixture moves the points.
    """

    inner: Any
    reading: Any
    chunk: int
    rows: int = 0
    sums: Spread | None = None
    tables: TableUse = dataclasses.field(default_factory=lambda: TableUse(is_weighted=True))


@stored("focused rays")
@dataclasses.dataclass(frozen=True)
class FocusedRays:
    """The rays of a check of the tails, with the log weights of their points."""

    rays: Rays
    focus: Focus
    log_weights: Array

    def bound(self, inputs: Inputs, integrand: Integrand, values: Array, flat: Mask) -> TailBound:
        with np.errstate(all="ignore"):
            terms = self.focus.reading.terms(values, self.log_weights)
        return self.rays.bound(self.focus.inputs(inputs), integrand, terms, flat)


class FocusedSample:
    """Moves the points of a sample to the focus, and gives it the weighted values."""

    def __init__(
        self, rule: Focused, inputs: Inputs, integrand: Integrand, state: FocusedSums
    ) -> None:
        self._focus, self._inputs, self.state = rule.focus, inputs, state
        self._inner = rule.rule.sample(rule.focus.inputs(inputs), integrand, state.inner)
        self._has_control = integrand.control is not None
        self._placed: tuple[int, Any, Array] | None = None

    @property
    def size(self) -> int:
        return self._inner.size

    @property
    def tails(self) -> Tails:
        """Those of the terms that stand for components of the answer, which come first."""
        assert self.state.sums is not None
        tails, means = self._inner.tails, self.state.reading.meaning(self.state.sums).mean
        k = len(means)
        centre = np.where(tails.top[:k] > 0, tails.centre[:k], means)
        return Tails(centre, tails.largest[:k], tails.unit[:k], tails.squares[:k], tails.count)

    def upcoming(self, goal: Goal, budget: int) -> int:
        if np.isinf(self._focus.variance) and self.size > tuning.SEARCH_FOR_EVENTS:
            return 0  # Where a walk got lost, more points are very unlikely to help.
        return self._inner.upcoming(goal, budget)

    def grow(self, goal: Goal, budget: int, least: int) -> int:
        self.state.rows, self._placed = self._inner.grow(goal, budget, least), None
        self.state.inner = self._inner.state
        if self._focus.mixture is not None:
            may_tabulate = goal.rtol is None and not self._has_control
            if (sums := self.state.sums) is not None:
                may_tabulate = is_rough(sums.standard_error, self._table_scale(sums))
            self.state.tables.begin_stage(self.state.rows, may_tabulate)
        return self.state.rows

    def _table_scale(self, sums: Spread) -> Array:
        """Return a bound on the mean absolute value of the terms."""
        return np.abs(sums.mean) + self._inner.tails.root_mean_square

    def _rows(self, start: int, stop: int, which: int) -> Any:
        """Return variables or log weights. Whole chunks are mapped, so batches change no bit."""
        pieces, chunk = [], self.state.chunk
        for first in range(start - start % chunk, stop, chunk):
            if self._placed is None or self._placed[0] != first:
                scores = self._inner.points(first, min(first + chunk, self.state.rows))
                axes, log_weights = self._focus.place(self._inputs, scores)
                inputs = self.state.tables.inputs(self._inputs)
                self._placed = first, inputs.from_axes(axes), log_weights
            pieces.append(self._placed[1:][which][max(start - first, 0) : stop - first])
        return np.concatenate(pieces)

    def points(self, start: int, stop: int) -> Any:
        return (
            self._rows(start, stop, 0) if self._focus.mixture else self._inner.points(start, stop)
        )

    def piece(self, row: int, k: int) -> int:
        return self._inner.piece(row, k)

    def absorb(self, row: int, values: Array) -> None:
        state, n = self.state, len(values)
        log_weights = self._rows(row, row + n, 1) if self._focus.mixture else np.zeros(n)
        with np.errstate(all="ignore"):
            state.reading = state.reading.calibrated(values, log_weights)
            self._inner.absorb(row, state.reading.terms(values, log_weights))
        state.tables.count(self._inputs, n)
        state.inner = self._inner.state

    def spread(self, epsilon: float, confidence: float) -> Spread:
        sums, tails = self._inner.spread(epsilon, confidence), self._inner.tails
        if self._focus.mixture is not None and not self._has_control:
            # The terms fall to 0 far out, which a close fit hides from all the points. Unless many
            # terms stray as far as that and as the largest, the interval allows for more of them.
            top = np.maximum(tails.top, np.abs(sums.mean))
            is_rare = tails.largest[:, 0] < top / 2
            unseen = is_rare * tuning.UNSEEN_TERMS * top / tails.count
            sums = dataclasses.replace(sums, bias=sums.bias + unseen)
        bias = self.state.tables.bias(self.size, self._table_scale(sums))
        self.state.sums = sums = dataclasses.replace(sums, bias=sums.bias + bias)
        spread: Spread = self.state.reading.meaning(sums, epsilon)
        return spread

    def doubt(self, usual: str) -> str:
        tails, sums = self._inner.tails, self.state.sums
        assert sums is not None
        if not tails.top.any() and (np.isinf(self._focus.variance) or not sums.mean[-1]):
            return f"none of {tails.count} points {self.state.reading.absence}"
        if np.isinf(self._focus.variance):
            return (
                "the pilot did not reach the region that carries the result, so the error may be "
                "far outside the interval; allow more evaluations"
            )
        if self._focus.is_cut:
            return (
                "some of the mass lies further out in a tail, or nearer to an end, than the "
                "inputs' floats can follow, so the estimate may lack it; move a singular end to 0"
            )
        # A term that stands out among nearly equal ones is harmless, unless it is large itself.
        heaviest = (
            tails.top / (np.maximum(abs(sums.mean), tails.largest[:, 0] / 4) + 1e-300)
        ).max()
        if heaviest > max(
            tuning.HEAVY_SHARE * tails.count, min(tuning.HEAVY_TERM, tails.count / 4)
        ):
            return (
                f"few points are effective: one of {tails.count} has "
                f"{min(heaviest / tails.count, 1):.0%} of the weight, so the pilot has missed some "
                "mass, and the error may be far outside the interval; allow more evaluations"
            )
        is_weighted = (
            self._focus.mixture is not None and self.state.reading.meaning(sums).mean.all()
        )
        return "" if is_weighted and heaviest < tuning.HEAVY_TERM else usual

    def describe(self) -> str:
        return self._inner.describe()
