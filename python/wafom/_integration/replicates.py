"""Running sums of an integrand over independently randomised copies of a net."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .. import _core
from .source import Source, child_seeds

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = "NDArray[np.float64]"

# These sizes decide the order of the additions, and with it the last bit of seeded results.
_BLOCK_NUMBERS = 2**16  # In a block of points or of values; it fits the second-level cache.
_LEAST_BLOCK = 64  # Points, however large each is.


def _sum_rows(values: Array) -> Array:
    """Sum over axis 1, a power of two long: pairwise, and to the same bits in every NumPy."""
    while (half := values.shape[1] // 2) > 0:
        values = values[:, :half] + values[:, half:]
    return values[:, 0]


class Replicates:
    """The sums of `f` over the first `count` points of each replicate, mapped into `box`.

    `box` is None for the unit cube, or the lower corner and the widths.
    """

    def __init__(
        self,
        f: Callable[[Array], ArrayLike],
        source: Source,
        box: tuple[Array, Array] | None,
        replicates: int,
        seed: int,
    ) -> None:
        self._f, self._box, self._s = f, box, source.net.s
        _core.require_memory(
            replicates * (8.0 * self._s * (source.net.m + 1) + 512),
            f"a set of {replicates} replicates",
            "take fewer, and more points in each",
        )
        self._copies = [source.randomized(child) for child in child_seeds(seed, replicates)]
        self.count = 0
        self._epsilon = float(np.finfo(np.float64).eps)
        # The shape of one value, which the first call reveals, and arrays that depend on it.
        self._shape: tuple[int, ...] | None = None
        self._sums: Array
        self._lost: Array
        self._magnitude: Array

    def extend(self, count: int) -> None:
        """Bring every replicate to `count` points: twice the present number, or a first few."""
        new, first = count - self.count, 0
        while first < len(self._copies):
            # The first call is small, since a value may turn out to be a large array.
            block = _LEAST_BLOCK
            if self._shape is not None:
                fitting = _BLOCK_NUMBERS // max(self._s, math.prod(self._shape))
                block = 1 << (max(fitting, block).bit_length() - 1)
            n = min(new, block)
            group = slice(first, first + block // n)
            for start in range(self.count, count, n):
                self._add(group, start, n)
            first = group.stop
        self.count = count

    def statistics(self) -> tuple[Array, Array, Array]:
        """Return the mean of `f`, its standard error, and the error that rounding may hide.

        All the replicates share the rounding of the constants in `f`, so their spread misses it.
        """
        replicates = len(self._copies)
        magnitude = self._magnitude / (self.count * replicates)
        # Differences from the first replicate keep digits that the sums themselves cannot hold.
        offsets = ((self._sums - self._sums[0]) + self._lost) / self.count
        centre = sum(offsets) / replicates
        unit = np.where(magnitude > 0, magnitude, 1)  # Keeps the squares within range.
        variance = sum(((offsets - centre) / unit) ** 2) / (replicates - 1)
        return (
            self._sums[0] / self.count + centre,
            unit * np.sqrt(variance / replicates),
            (1 + math.sqrt(self._s)) * self._epsilon * magnitude,
        )

    def _points(self, group: slice, start: int, n: int) -> Array:
        copies = self._copies[group]
        x = np.empty((len(copies), n, self._s))
        for (net, shift), out in zip(copies, x, strict=True):
            net.points(shift, start=start, stop=start + n, out=out, workers=1)
        if self._box is not None:
            x *= self._box[1]
            x += self._box[0]
        return x.reshape(-1, self._s)

    def _add(self, group: slice, start: int, n: int) -> None:
        x = self._points(group, start, n)
        total = len(x)
        values = self._checked(self._f(x), total)
        rows = values.reshape(total // n, n, *values.shape[1:])
        with np.errstate(over="ignore"):
            self._magnitude += sum(_sum_rows(np.abs(rows)))
        if not np.isfinite(self._magnitude).all():
            bad = np.argwhere(~np.isfinite(values))
            if not len(bad):
                raise OverflowError("the sum of f's values is too large for a float; scale f down")
            point = self._points(group, start, n)[bad[0, 0]]  # Afresh: f may have changed x.
            component = f" in component {bad[0, 1:].tolist()}" if values.ndim > 1 else ""
            raise ValueError(
                f"f returned {values[tuple(bad[0])]}{component} at the point {point.tolist()}"
            )
        # Knuth's two-sum keeps what each addition rounds away.
        old, term = self._sums[group], _sum_rows(rows)
        new = old + term
        taken = new - old
        self._lost[group] += (old - (new - taken)) + (term - taken)
        self._sums[group] = new

    def _checked(self, returned: Any, n: int) -> Array:
        """Return what `f` made of n points as floats, or say what is wrong with it."""
        values = np.asarray(returned)
        if values.dtype.kind == "c":
            raise TypeError(
                "f returned complex values; return np.stack([z.real, z.imag], axis=-1) instead"
            )
        if values.dtype.kind not in "biuf":
            found = "None" if returned is None else f"values of dtype {values.dtype}"
            raise TypeError(f"f must return an array of real numbers, not {found}")
        if values.shape[:1] != (n,):
            raise ValueError(
                f"f must map points of shape {(n, self._s)}, one in each row, to shape ({n},) or "
                f"({n}, ...), but returned shape {values.shape}"
            )
        if self._shape is None:
            self._allocate(values.shape[1:])
        elif values.shape[1:] != self._shape:
            raise ValueError(
                f"f returned shape {values.shape} for points of shape {(n, self._s)}, but its "
                f"earlier values call for {(n, *self._shape)}"
            )
        if values.dtype.kind == "f":
            self._epsilon = max(self._epsilon, float(np.finfo(values.dtype).eps))
        if np.ma.is_masked(returned):
            values = np.where(returned.mask, np.nan, values)
        return values.astype(np.float64, copy=False)

    def _allocate(self, shape: tuple[int, ...]) -> None:
        replicates = len(self._copies)
        _core.require_memory(
            8.0 * 5 * replicates * math.prod(shape),
            f"the sums of {replicates} replicates of shape {shape}",
            "take fewer replicates, or integrate a part of the array at a time",
        )
        self._shape = shape
        self._sums, self._lost = np.zeros((2, replicates, *shape))
        self._magnitude = np.zeros(shape)
