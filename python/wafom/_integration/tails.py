"""Noticing that a few points carry an estimate, so that its error bar means little."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .values import Array, name_component

if TYPE_CHECKING:
    from numpy.typing import NDArray

_KEPT = 64  # Of the largest deviations.
_FEW = 8
_RARE = 16  # Points for each one beyond a step.
_LEAST_COUNT = 256  # Among fewer points, any function has a few that stand out.
# Where the k-th largest deviation falls like k^-index, the variance is infinite from 1/2 on. This
# is a standard error of Hill's estimate below that.
_HEAVY_INDEX = 0.43


@dataclasses.dataclass
class Tails:
    """The largest deviations of k components from a typical value, and their share of the variance.

    `largest` has a row for each component, in rising order. `squares` is the sum of
    all squared deviations, in units of `unit` squared, so that it stays within range.
    """

    centre: Array
    largest: Array
    unit: Array
    squares: Array
    count: int = 0

    @classmethod
    def around(cls, values: Array) -> Tails:
        """Return an empty record, centred on the median of some values of shape (n, k)."""
        some, k = np.sort(values[:_KEPT], axis=0), values.shape[1]
        unit = np.full(k, np.finfo(np.float64).tiny)
        return cls(some[len(some) // 2].copy(), np.zeros((k, _KEPT)), unit, np.zeros(k))

    def add(self, values: Array, blocks: int = 1) -> tuple[Array, Array]:
        """Take in finite values of shape (n, k).

        Returns the sums of their deviations in equal blocks, and the sum of their absolute values.
        """
        sums = _core.tally(values, blocks, self.centre, self.largest, self.unit, self.squares)
        self.count += len(values)
        return sums[:-1], sums[-1]

    def rare_step(self, has_jump: NDArray[np.bool_]) -> Array:
        """Return, for each component, the height of a step that few points cross, or 0.

        Such a step is near an end, where slabs show only a part of it, or none if it is very rare.
        """
        top = self.largest[:, -1]
        is_rare = _RARE * self.squares < self.count * (top / self.unit) ** 2
        is_level = self.largest[:, -16] > 0.9 * top  # Unlike a singular end.
        return np.where(is_rare & (has_jump & is_level | (self.largest[:, 0] == 0)), top, 0)

    def doubt(self, shape: tuple[int, ...], epsilon: float, floor: Array | float = 0.0) -> str:
        """Return why the interval cannot be trusted, or "". `shape` is that of one value.

        Deviations up to `floor` are rounding. Complex values have two components each.
        """
        parts = len(self.centre) // max(int(np.prod(shape)), 1)
        top = self.largest[:, ::-1]
        zero = (top[:, 0] == 0) & (self.centre == 0) & (floor == 0)
        if zero.size and (zero := zero.reshape(-1, parts).all(axis=1)).any():
            return (
                f"all {self.count} values{name_component(int(zero.argmax()), shape)} are zero, so "
                "the interval says nothing about a rare event or a narrow peak that every point "
                "missed"
            )
        if self.count < _LEAST_COUNT:
            return ""
        with np.errstate(all="ignore"):
            shares = np.cumsum((top / self.unit[:, None]) ** 2, axis=1) / self.squares[:, None]
            index = np.log(top[:, :-1] / top[:, -1:]).mean(axis=1)
        few = min(_FEW, self.count // 128)
        dominant = shares[:, few - 1] > 0.5
        # An indicator's deviations fall in one step, and a power law's all along.
        falling = top[:, 3] > 1.25 * top[:, 15]
        heavy = falling & (index > _HEAVY_INDEX) & (shares[:, -1] > 0.2)
        heavy &= self.count >= 32 * _KEPT  # Only then are the largest a tail.
        real = top[:, 0] > np.maximum(64 * epsilon * np.abs(self.centre), floor)
        if not (suspect := (dominant | heavy) & real).any():
            return ""
        worst = int(suspect.argmax())
        carriers = 1 + int(np.argmax(shares[worst] >= min(0.5, shares[worst, -1])))
        return (
            f"a few points carry the result{name_component(worst // parts, shape)}: {carriers} of "
            f"{self.count} make {shares[worst, carriers - 1]:.0%} of the variance, so the error "
            "may be far outside the interval; f may have a narrow peak, a rare event or a "
            "singularity, which a change of variable can spread out"
        )
