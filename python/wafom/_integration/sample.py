"""The points of an estimate, and the running sums of their values.

A *lane* is an endless row of points: the net under one shift, then under another, and so on. Lanes
are independent. Each is cut into the same number of equal blocks, whose sums are all that is kept.

Points are mapped, and values added, in chunks that the batches have no say in. That is why the
batches do not change a bit of the result.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .inputs import Inputs
from .jumps import Profile
from .ledger import Ledger
from .plan import Plan
from .tails import Tails
from .values import Array

if TYPE_CHECKING:
    from numpy.typing import NDArray

_CHUNK_NUMBERS = 2**16  # Of points or of values; a chunk fits the second-level cache.
_LEAST_CHUNK = 64
_PROFILE_POINTS = 1024  # Jumps are sought among this many points, or a sixteenth of a stage.


def chunk_size(width: int) -> int:
    """Return the power of two of rows, each of `width` numbers, to handle at a time."""
    return 1 << (max(_CHUNK_NUMBERS // width, _LEAST_CHUNK).bit_length() - 1)


class Span(NamedTuple):
    """Points of a lane. Their number is a power of two that divides `start`."""

    lane: int
    start: int
    size: int


class Sample:
    """Lanes that grow in stages. A stage is a list of spans, and its rows count through them all.

    `sums` has shape (lanes, blocks, k), and is of differences from ``tails.centre``.
    """

    def __init__(self, plan: Plan, inputs: Inputs, seed: int, blocks: int) -> None:
        self.plan, self._inputs, self._seed, self.blocks = plan, inputs, seed, blocks
        self.chunk = chunk_size(inputs.d)
        self.lengths: list[int] = []
        self._spans: list[Span] = []
        self._sums = np.zeros((2, 0, blocks, 0))  # With what the additions have rounded away.
        self.magnitude: Array = np.zeros(0)  # The sum of the absolute values.
        self.tails: Tails | None = None
        self.profile: Profile | None = None
        self._shift: tuple[tuple[int, int], NDArray[np.uint64]] | None = None
        self._changed: tuple[Span, tuple[Array, Array, Array | None]] | None = None
        self._variables: tuple[Span, NDArray[Any]] | None = None

    @property
    def sums(self) -> Array:
        total: Array = self._sums[0] + self._sums[1]
        return total

    def grow(self, lengths: list[int]) -> int:
        """Begin the stage that doubles lanes or adds some, and return its number of rows."""
        old = self.lengths + [0] * (len(lengths) - len(self.lengths))
        sums = np.zeros((2, len(lengths), *self._sums.shape[2:]))
        if self.lengths and lengths[0] > old[0]:
            sums[:, :, : self.blocks // 2] = self._sums[:, :, 0::2] + self._sums[:, :, 1::2]
        else:
            sums[:, : len(self.lengths)] = self._sums
        pairs = enumerate(zip(old, lengths, strict=True))
        self._spans = [
            Span(lane, had, length - had) for lane, (had, length) in pairs if length > had
        ]
        self._sums, self.lengths, self.profile = sums, lengths, None
        return sum(span.size for span in self._spans)

    def _locate(self, row: int, most: int) -> tuple[Span, int]:
        """Return the chunk of at most `most` points that holds a row, and the row's place in it."""
        for lane, start, size in self._spans:
            if row < size:
                most = min(most, size)
                return Span(lane, start + row - row % most, most), row % most
            row -= size
        raise IndexError(row)

    def _unit(self, lane: int, start: int, count: int) -> Array:
        net, pieces = self.plan.net, []
        while count:
            copy, first = divmod(start, 1 << net.m)
            if self._shift is None or self._shift[0] != (lane, copy):
                sequence = np.random.SeedSequence(self._seed, spawn_key=(lane, copy))
                seed = int(sequence.generate_state(1, np.uint64)[0])
                self._shift = (lane, copy), net.random_shift(seed)
            n = min(count, (1 << net.m) - first)
            pieces.append(net.points(self._shift[1], start=first, stop=first + n, workers=1))
            start, count = start + n, count - n
        points: NDArray[Any] = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        return points

    def _change(self, chunk: Span) -> tuple[Array, Array, Array | None]:
        """Return a chunk's unit points, what `from_base` takes, and their weights."""
        if self._changed is None or self._changed[0] != chunk:
            u, change = self._unit(*chunk), self.plan.change
            base, weights = (self._inputs.to_base(u), None) if change is None else change(u)
            self._changed = chunk, (u, base, weights)
        return self._changed[1]

    def points(self, start: int, stop: int) -> NDArray[Any]:
        """Return a new array of the variables in some rows of the stage."""
        direct = self._inputs.is_unit_cube and self.plan.change is None
        pieces = []
        while start < stop:
            chunk, place = self._locate(start, self.chunk)
            n = min(stop - start, chunk.size - place)
            if direct:
                pieces.append(self._unit(chunk.lane, chunk.start + place, n))
            else:
                if self._variables is None or self._variables[0] != chunk:
                    self._variables = chunk, self._inputs.from_base(self._change(chunk)[1])
                pieces.append(self._variables[1][place : place + n])
            start += n
        return pieces[0] if direct and len(pieces) == 1 else np.concatenate(pieces)

    def absorb(self, ledger: Ledger, k: int) -> None:
        """Add every chunk whose values, of k components, are ready."""
        while (row := ledger.taken) < ledger.ready:
            chunk, _ = self._locate(row, min(self.chunk, chunk_size(k)))
            if row + chunk.size > ledger.ready:
                return
            with np.errstate(over="ignore", invalid="ignore"):  # The totals will show it.
                values = self._add(row, chunk, ledger.take(chunk.size))
                watched = max(_PROFILE_POINTS, 1 << max(ledger.size.bit_length() - 5, 0))
                if row == 0:
                    self.profile = Profile.empty(
                        self._inputs.s, k, min(self._spans[0].size, watched)
                    )
                if row < watched and self.profile is not None:
                    n = min(chunk.size, watched)
                    self.profile.add(self._unit(chunk.lane, chunk.start, n), values[:n])

    def _add(self, row: int, chunk: Span, values: Array) -> Array:
        """Add a chunk's values of `f`, and return those of the function that the net integrates."""
        control = None
        if self.plan.change is not None or self.plan.surrogate is not None:
            whole, place = self._locate(row, self.chunk)
            (u, base, weights), part = self._change(whole), slice(place, place + chunk.size)
            if weights is not None:
                values = values * weights[part, None]
            if self.plan.surrogate is not None:
                control = self.plan.surrogate(u[part], base[part])
        residuals = values if control is None else values - control
        if self.tails is None:
            self.tails = Tails.around(residuals)
            self.magnitude = np.zeros(values.shape[1])
            self._sums = np.zeros((*self._sums.shape[:3], values.shape[1]))
        block = self.lengths[chunk.lane] // self.blocks
        terms, magnitude = self.tails.add(residuals, max(chunk.size // block, 1))
        self.magnitude += magnitude if control is None else np.abs(values).sum(axis=0)
        first = chunk.start // block
        sums, lost = self._sums[:, chunk.lane, first : first + len(terms)]
        new = sums + terms  # Knuth's two-sum keeps what each addition rounds away.
        taken = new - sums
        lost += (sums - (new - taken)) + (terms - taken)
        sums[...] = new
        return residuals

    def rounding(self, epsilon: float) -> Array:
        """Return the error that rounding may hide, since every point shares that of constants."""
        floor: Array = (
            (1 + math.sqrt(self._inputs.s)) * epsilon * self.magnitude / sum(self.lengths)
        )
        return floor if self.plan.surrogate is None else floor + self.plan.surrogate.rounding

    def state(self) -> dict[str, Any]:
        return {
            "plan": self.plan.state(),
            "seed": self._seed,
            "blocks": self.blocks,
            "chunk": self.chunk,
            "lengths": self.lengths,
            "spans": self._spans,
            "sums": self._sums,
            "magnitude": self.magnitude,
            "tails": None if self.tails is None else vars(self.tails),
            "profile": None if self.profile is None else self.profile.sums,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], inputs: Inputs) -> Sample:
        sample = cls(Plan.from_state(state["plan"], inputs), inputs, state["seed"], state["blocks"])
        sample.chunk, sample.lengths = state["chunk"], state["lengths"]
        sample._spans = [Span(*span) for span in state["spans"]]
        sample._sums, sample.magnitude = state["sums"], state["magnitude"]
        sample.tails = None if state["tails"] is None else Tails(**state["tails"])
        sample.profile = None if state["profile"] is None else Profile(state["profile"])
        return sample
