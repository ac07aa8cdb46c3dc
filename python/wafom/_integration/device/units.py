"""The points of a rule in the unit cube, made on a device."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..._arrays.space import Space, Tensor
from ..._arrays.tiles import Tiles
from ..rules import Lattice, ShiftedNets
from ..rules.lattice_search import BLOCKS

_FLOAT_DIGITS = 23
_LOW_INDICES = 256  # About the root of the largest prime of a lattice, which keeps tables small.


class Span(NamedTuple):
    """The points from `start` to `stop` - 1 of one shifted copy of a rule."""

    shift: Any
    start: int
    stop: int


class Units(NamedTuple):
    """Unit numbers, and what each lacks of 1 if that has digits which the number has lost."""

    lower: Tensor
    upper: Tensor | None = None


Maker: TypeAlias = Callable[[list[Span]], Units]


class _NetUnits:
    """Makes all the spans in one XOR, since their tiles differ only in their first points.

    One float32 would end a normal tail at 5.3 deviations, so a second holds the next 23 digits.
    """

    def __init__(self, space: Space, rule: ShiftedNets) -> None:
        self._space, self._net = space, rule.net
        self._tiles: list[Tiles] = []

    def _fitting(self, spans: list[Span]) -> list[Tiles]:
        common = math.gcd(*(end for span in spans for end in (span.start, span.stop)))
        count = sum(span.stop - span.start for span in spans)
        space, bits = self._space, min(Tiles.bits_for(count), (common & -common).bit_length() - 1)
        if not self._tiles or self._tiles[0].bits != bits:
            skips = [0] if space.widest == np.float64 else [0, _FLOAT_DIGITS]
            self._tiles = [Tiles(space, self._net, space.widest, bits, skip=n) for n in skips]
        return self._tiles

    def __call__(self, spans: list[Span]) -> Units:
        tiles = self._fitting(spans)
        bits = tiles[0].bits
        corners = np.concatenate(
            [tiles[0].corners(start >> bits, stop >> bits) ^ shift for shift, start, stop in spans]
        )
        u, *finer = (each.points(self._space.put(each.codes(corners))) for each in tiles)
        if not finer:
            return Units(u)
        offset = (finer[0] - 0.5) * 2.0**-_FLOAT_DIGITS
        below_one = 1 - 2.0 ** -(_FLOAT_DIGITS + 1)
        return Units(self._space.xp.clip(u + offset, max=below_one), (1 - u) - offset)


class _LatticeUnits:
    """Looks up the multiples of the generator in two tables, so that 32-bit integers suffice."""

    def __init__(self, space: Space, rule: Lattice) -> None:
        self._space, self._rule = space, rule
        indices = np.arange(_LOW_INDICES), np.arange(0, rule.prime, _LOW_INDICES)
        self._low, self._high = (
            space.put((np.outer(each, rule.along) % rule.prime).astype(np.int32))
            for each in indices
        )

    def _copy(self, span: Span) -> Tensor:
        space, prime, xp = self._space, self._rule.prime, self._space.xp
        rows = xp.arange(span.start, span.stop, device=space.device)
        index = rows % prime
        steps = xp.take(self._low, index % _LOW_INDICES, axis=0)
        steps = (steps + xp.take(self._high, index // _LOW_INDICES, axis=0)) % prime
        blocks = np.outer(np.arange(BLOCKS), self._rule.across) % BLOCKS / BLOCKS + span.shift
        offsets = xp.take(space.floats(blocks), rows // prime, axis=0)
        return xp.astype(steps, offsets.dtype) / prime + offsets

    def __call__(self, spans: list[Span]) -> Units:
        xp, gap = self._space.xp, float(np.finfo(self._space.widest).epsneg)
        x = self._space.joined([self._copy(span) for span in spans])
        return Units(xp.clip(2 * xp.abs(x - xp.round(x)), gap, 1 - gap))


def units_on(space: Space, rule: Any) -> Maker | None:
    """Return what makes the points of a rule on a device, if that can."""
    if type(rule) is ShiftedNets:
        return _NetUnits(space, rule)
    return _LatticeUnits(space, rule) if type(rule) is Lattice else None
