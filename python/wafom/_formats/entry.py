"""What a file holds, and picking from it by size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._net import DigitalNet

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Entry:
    """One net of a file. It is built only when its size is settled."""

    s: int
    m: int
    build: Callable[[int, int], DigitalNet]  # From s and m, which are in range.
    endless: bool = False  # A sequence, for which m is only the default.
    notes: tuple[str, ...] = ()  # What the net lacks of what the file holds.

    def noting(self, *notes: str) -> Entry:
        return replace(self, notes=self.notes + notes)

    def cut(self, s: int | None, m: int | None) -> Entry:
        """Return the entry of the first s coordinates and m columns."""
        if s is not None and s > self.s:
            raise ValueError(f"s = {s} was asked for, but the file has only s = {self.s}")
        if m is not None and m > self.m and not self.endless:
            raise ValueError(f"m = {m} was asked for, but the file has only m = {self.m}")
        if m is None and self.m > _core.MAX_M:
            note = f"kept the first {_core.MAX_M} of {self.m} columns"
            return self.noting(note).cut(s, _core.MAX_M)
        return replace(self, s=s or self.s, m=self.m if m is None else m)


def stored(columns: NDArray[np.uint64], digits: int) -> Entry:
    """Return the entry of an (s, m) array, which holds the first 64 of `digits` digits."""
    entry = Entry(
        columns.shape[0],
        columns.shape[1],
        lambda s, m: DigitalNet(columns[:s, :m], min(digits, 64)),
    )
    return entry.noting(*lost_digits(digits))


def lost_digits(digits: int) -> tuple[str, ...]:
    return (f"kept the first 64 of {digits} digits",) if digits > 64 else ()


def interlaced(entry: Entry, alpha: int) -> Entry:
    """Return the entry whose coordinates are each `alpha` of those of `entry`, interlaced."""

    def build(s: int, m: int) -> DigitalNet:
        from .._constructions import interlace

        net = entry.build(s * alpha, m)
        return interlace(net, alpha, digits=min(alpha * net.digits, 64))

    return entry if alpha == 1 else replace(entry, s=entry.s // alpha, build=build)


def sizes(entries: Sequence[Entry]) -> str:
    """Describe the entries, as in "18 nets, with s = 4 and m = 8..16"."""

    def span(values: set[int]) -> str:
        low, high = min(values), max(values)
        if high > low and (len(values) == high - low + 1 or len(values) > 12):
            return f"{low}..{high}"
        return ", ".join(map(str, sorted(values)))

    s, m = span({entry.s for entry in entries}), span({entry.m for entry in entries})
    return f"{len(entries)} nets, with s = {s} and m = {m}"


def select(entries: Sequence[Entry], s: int | None, m: int | None) -> list[Entry]:
    """Return the entries of a size: picked where their sizes differ, cut down where they agree."""
    chosen = list(entries)
    if s is not None and len({entry.s for entry in entries}) > 1:
        chosen = [entry for entry in chosen if entry.s == s]
    if m is not None and len({entry.m for entry in entries}) > 1:
        chosen = [entry for entry in chosen if entry.m == m]
    if not chosen:
        asked = " and ".join(f"{k} = {v}" for k, v in (("s", s), ("m", m)) if v is not None)
        raise ValueError(f"no net has {asked}; the file holds {sizes(entries)}")
    return [entry.cut(s, m) for entry in chosen]
