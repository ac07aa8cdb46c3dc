"""The running sums of the values on a set of points under independent shifts.

Points are mapped, and values added, in chunks that the batches have no say in. That is why the
batches do not change a bit of the result.
"""

from __future__ import annotations

import collections
import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ... import _core
from .. import tuning
from ..accuracy.jumps import Profile
from ..accuracy.spread import Spread, norm, student_quantile
from ..accuracy.tails import Tails
from ..encoding import stored
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand, Placement
from ..values import Array, chunk_size, power_below
from .lanes import Pooled, are_replicates, next_lengths, pooled
from .table_use import TableUse, is_rough

if TYPE_CHECKING:
    from numpy.typing import NDArray


class PointSet(Protocol):
    """A rule whose lanes are copies of one set of points, each under a shift of its own."""

    @property
    def size(self) -> int:
        """The number of points in a copy."""

    @property
    def period(self) -> int | None:
        """The size of its blocks, or None if every run of a power of two of points is a block."""

    @property
    def seed(self) -> int:
        """That of the shifts."""

    @property
    def rate(self) -> float:
        """Unequal lanes are weighted for an error that falls like n^-rate."""

    def first_lengths(self, goal: Goal, budget: int, least: int) -> tuple[list[int], int]:
        """Return the first lengths of the lanes, and the number of blocks in each."""

    def smallest_lane(self, blocks: int) -> int:
        """Return the fewest points of a lane that has so many blocks."""

    def shift(self, seed: int) -> Any: ...

    def points(self, shift: Any, start: int, stop: int) -> Any:
        """Return some points of a copy, in the unit cube."""

    def describe_copies(self, copies: dict[int, int]) -> str:
        """Put into words how many copies there are of each size."""


@stored("lane sums")
@dataclasses.dataclass
class LaneSums:
    """The state of a `LaneSample`, whose present stage takes the lanes from `before` to `lengths`.

    `sums` has shape (2, lanes, blocks, k): the sums of differences from ``tails.centre``, and what
    their additions have rounded away. `magnitude` is the sum of the absolute values.
    """

    chunk: int
    before: list[int] = dataclasses.field(default_factory=list)
    lengths: list[int] = dataclasses.field(default_factory=list)
    sums: Array = dataclasses.field(default_factory=lambda: np.zeros((2, 0, 0, 0)))
    magnitude: Array = dataclasses.field(default_factory=lambda: np.zeros(0))
    tails: Tails | None = None
    profile: Profile | None = None
    tables: TableUse = dataclasses.field(default_factory=TableUse)


class _Span(NamedTuple):
    """Points of a lane, which lie in one block or make up whole blocks."""

    lane: int
    start: int
    size: int


class LaneSample:
    """Lanes that grow in stages. The rows of a stage count through the new points of each lane."""

    def __init__(
        self, rule: PointSet, inputs: Inputs, integrand: Integrand, state: LaneSums
    ) -> None:
        self._rule, self._inputs = rule, inputs
        self._integrand, self.state = integrand, state
        self._shifts: dict[tuple[int, int], Any] = {}
        self._placed: tuple[_Span, Placement] | None = None
        self._is_given_away = False  # Whether f may have changed the variables of that chunk.

    @property
    def size(self) -> int:
        return sum(self.state.lengths)

    @property
    def tails(self) -> Tails:
        assert self.state.tails is not None
        return self.state.tails

    @property
    def _blocks(self) -> int:
        return int(self.state.sums.shape[2])

    def upcoming(self, goal: Goal, budget: int) -> int:
        return sum(self._next_lengths(budget))

    def _next_lengths(self, budget: int) -> list[int]:
        return next_lengths(self.state.lengths, self._rule.smallest_lane(self._blocks), budget)

    def grow(self, goal: Goal, budget: int, least: int) -> int:
        state = self.state
        if state.lengths:
            lengths, blocks = self._next_lengths(budget), self._blocks
            with np.errstate(all="ignore"):
                may_tabulate = is_rough(norm(self._pooled().rows), self._table_scale())
        else:
            if self._integrand.control is not None and goal.rtol is None:
                budget = min(budget, max(tuning.FIRST_CONTROLLED_STAGE, 2 * power_below(least)))
            lengths, blocks = self._rule.first_lengths(goal, budget, least)
            # With a control or a tolerance, the first stage shows how many digits are in reach.
            may_tabulate = self._integrand.control is None and goal.rtol is None
        sums = np.zeros((2, len(lengths), blocks, state.sums.shape[3]))
        for lane, had in enumerate(state.lengths):
            old = state.sums[:, lane]
            if lengths[lane] > had and blocks > 1:
                old = old[:, 0::2] + old[:, 1::2]
            sums[:, lane, : old.shape[1]] = old
        state.before = state.lengths + [0] * (len(lengths) - len(state.lengths))
        state.lengths, state.sums, state.profile = lengths, sums, None
        rows = sum(lengths) - sum(state.before)
        state.tables.is_weighted = self._integrand.has_weights
        state.tables.begin_stage(rows, may_tabulate)
        self._placed = None
        return rows

    def _pooled(self) -> Pooled:
        state, rule = self.state, self._rule
        return pooled(state.lengths, state.sums[0] + state.sums[1], rule.size, rule.rate)

    def _table_scale(self) -> Array:
        """Return the size of f by which the error of a table counts in the mean."""
        if self.state.tables.is_weighted:
            return self.state.magnitude / self.size
        # A control hides the range of f, which is several times its standard deviation.
        return 2 * self.tails.top + 8 * self._integrand.ordinary

    def _locate(self, row: int, most: int) -> tuple[_Span, int]:
        """Return the chunk of at most `most` points that holds a row, and the row's place in it."""
        for lane, had in enumerate(self.state.before):
            if row < (size := self.state.lengths[lane] - had):
                period = self._rule.period or size
                place = row % period % most
                return _Span(
                    lane, had + row - place, min(most, period - (row - place) % period)
                ), place
            row -= size
        raise IndexError(row)

    def _shift(self, lane: int, copy: int) -> Any:
        if (lane, copy) not in self._shifts:
            if len(self._shifts) > len(self.state.lengths):
                self._shifts.clear()
            sequence = np.random.SeedSequence(self._rule.seed, spawn_key=(lane, copy))
            seed = int(sequence.generate_state(1, np.uint64)[0])
            self._shifts[lane, copy] = self._rule.shift(seed)
        return self._shifts[lane, copy]

    def _unit(self, lane: int, start: int, count: int) -> Array:
        size, pieces = self._rule.size, []
        while count:
            copy, first = divmod(start, size)
            n = min(count, size - first)
            pieces.append(self._rule.points(self._shift(lane, copy), first, first + n))
            start, count = start + n, count - n
        points: NDArray[Any] = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        return points

    def _place(self, chunk: _Span) -> Placement:
        if self._placed is None or self._placed[0] != chunk:
            u, inputs = self._unit(*chunk), self.state.tables.inputs(self._inputs)
            if self._integrand.is_plain:
                self._placed = chunk, Placement(u, inputs.from_unit(u, overwrite=True))
            else:
                axes = inputs.to_axes(u, overwrite=True)
                self._placed = chunk, self._integrand.place(inputs, axes, overwrite=True)
        return self._placed[1]

    def _variables(self, chunk: _Span, place: int, n: int) -> NDArray[Any]:
        """Return a new array of n variables of a chunk, from some place on."""
        if self._inputs.is_unit_cube and self._integrand.is_plain:
            return self._unit(chunk.lane, chunk.start + place, n)
        if self._is_given_away:
            self._placed, self._is_given_away = None, False
        variables: NDArray[Any] = self._place(chunk).variables
        # Only a control looks at the variables again, so a whole chunk of them needs no copy.
        self._is_given_away = n == chunk.size and self._integrand.control is None
        return variables if self._is_given_away else variables[place : place + n].copy()

    def points(self, start: int, stop: int) -> NDArray[Any]:
        pieces = []
        while start < stop:
            chunk, place = self._locate(start, self.state.chunk)
            n = min(stop - start, chunk.size - place)
            pieces.append(self._variables(chunk, place, n))
            start += n
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def piece(self, row: int, k: int) -> int:
        return self._locate(row, min(self.state.chunk, chunk_size(k)))[0].size

    def absorb(self, row: int, values: Array) -> None:
        state, chunk = self.state, self._locate(row, len(values))[0]
        with np.errstate(over="ignore", invalid="ignore"):  # The totals will show it.
            residuals = self._add(row, chunk, values)
        state.tables.count(self._inputs, len(values))
        rows = sum(state.lengths) - sum(state.before)
        watched = max(tuning.PROFILE_POINTS, power_below(rows) // 16)
        if (period := self._rule.period) is not None:  # Only whole blocks are evenly spread.
            watched = period * -(-watched // period)
        if row == 0:
            pairs = zip(state.lengths, state.before, strict=True)
            first = min(watched, next(length - had for length, had in pairs if length > had))
            state.profile = Profile.empty(self._inputs.s, values.shape[1], first)
        if row < watched and state.profile is not None:
            n = min(chunk.size, watched)
            state.profile.add(self._unit(chunk.lane, chunk.start, n), residuals[:n])

    def _add(self, row: int, chunk: _Span, values: Array) -> Array:
        """Add a chunk's values of `f`, and return those of the integrand."""
        state, residuals = self.state, values
        if not self._integrand.is_plain:
            whole, place = self._locate(row, state.chunk)
            placement = self._place(whole).rows(slice(place, place + chunk.size))
            residuals = self._integrand.residuals(values, placement)
            for weights in (placement.outer, placement.inner):
                values = values if weights is None else values * weights
        if state.tails is None:
            state.tails, state.magnitude = Tails.around(residuals), np.zeros(values.shape[1])
            state.sums = np.zeros((*state.sums.shape[:3], values.shape[1]))
        block = state.lengths[chunk.lane] // self._blocks
        terms, magnitude = state.tails.add(residuals, max(chunk.size // block, 1))
        state.magnitude += magnitude if residuals is values else np.abs(values).sum(axis=0)
        first = chunk.start // block
        high, low = state.sums[:, chunk.lane, first : first + len(terms)]
        _core.add_compensated(high, low, terms)
        return residuals

    def spread(self, epsilon: float, confidence: float) -> Spread:
        state, integrand, miss = self.state, self._integrand, 1 - confidence
        lanes = self._pooled()
        mean = self.tails.centre + lanes.mean
        rounding = _core.rounding_share(self._inputs.s, epsilon) * state.magnitude / self.size
        if not integrand.is_plain:
            mean, rounding = mean + integrand.offset, rounding + integrand.rounding
        least = np.zeros_like(mean)
        if state.profile is not None:
            cells = min(state.lengths[0], self._rule.size)
            points = self.size if are_replicates(state.lengths) else state.lengths[0]
            # All the shifts may have missed a part of a cell that is this wide.
            hidden = _core.hidden_share(points // cells, miss) / cells
            jump, kink = state.profile.roughness(epsilon, integrand.shared_coordinates)
            jump = np.maximum(jump, self.tails.rare_step(jump > 0))
            least = np.maximum(jump * hidden, kink * hidden**2 / 2)
        bias = self.tails.unseen(integrand.ordinary, rounding)
        bias = bias + state.tables.bias(self.size, self._table_scale())
        quantile = student_quantile(lanes.freedom, miss)
        return Spread(mean, lanes.rows, lanes.guard, rounding, least, bias, quantile)

    def doubt(self, usual: str) -> str:
        return usual

    def describe(self) -> str:
        size, copies = self._rule.size, collections.Counter[int]()
        for length in self.state.lengths:
            copies[min(length, size)] += max(length // size, 1)
        return self._rule.describe_copies(copies)
