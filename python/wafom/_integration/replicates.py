"""Running sums of an integrand over independently randomised copies of a net."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .accuracy.jumps import Profile
from .accuracy.tails import Tails
from .source import Source, child_seeds
from .values import Array, checked, precision, require_finite

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# These sizes decide the order of the additions, and with it the last bit of seeded results.
_BLOCK_NUMBERS = 2**16  # In a block of points or of values; it fits the second-level cache.
_LEAST_BLOCK = 64  # Points, however large each is.
_PROFILE_POINTS = 1024  # Jumps are sought in one replicate, or in enough to hold this many.


def _sum_rows(values: Array) -> Array:
    """Sum over axis 1, a power of two long: pairwise, and to the same bits in every NumPy."""
    while (half := values.shape[1] // 2) > 0:
        values = values[:, :half] + values[:, half:]
    return values[:, 0]


class Replicates:
    """The sums of `f` over the first `count` points of each replicate, mapped into `box`.

    `box` is None for the unit cube, or its lower and upper corners.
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
        self._tails: Tails | None = None
        self._profile: Profile | None = None

    def extend(self, count: int, *, seek_jumps: bool) -> None:
        """Bring every replicate to `count` points: twice the present number, or a first few."""
        new, first = count - self.count, 0
        self._profile = None
        watched = -(-_PROFILE_POINTS // new) if seek_jumps else 0
        while first < len(self._copies):
            # The first call is small, since a value may turn out to be a large array.
            block = _LEAST_BLOCK
            if self._shape is not None:
                fitting = _BLOCK_NUMBERS // max(self._s, math.prod(self._shape))
                block = 1 << (max(fitting, block).bit_length() - 1)
            n = min(new, block)
            group = slice(first, first + block // n)
            for start in range(self.count, count, n):
                values = self._add(group, start, n)
                if first < watched:
                    self._watch(slice(first, min(group.stop, watched)), start, n, values, new)
                del values  # Before f makes the next.
            first = group.stop
        self.count = count

    def statistics(self) -> tuple[Array, Array, Array]:
        """Return the mean of `f`, its standard error, and the error that rounding may hide."""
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
            _core.rounding_share(self._s, self._epsilon) * magnitude,
        )

    def jump(self) -> Array:
        """Return the height of any jump along one coordinate that the newest points show."""
        if self._profile is None:
            return np.zeros_like(self._magnitude)
        return self._profile.roughness(self._epsilon).jump.reshape(self._magnitude.shape)

    def doubt(self) -> str:
        """Return why the values make any interval doubtful, or ""."""
        assert self._tails is not None
        return self._tails.doubt(self._magnitude.shape, self._epsilon)

    def _unit_points(self, group: slice, start: int, n: int) -> Array:
        copies = self._copies[group]
        x = np.empty((len(copies), n, self._s))
        for (net, shift), out in zip(copies, x, strict=True):
            net.points(shift, start=start, stop=start + n, out=out, workers=1)
        return x.reshape(-1, self._s)

    def _points(self, group: slice, start: int, n: int) -> Array:
        x = self._unit_points(group, start, n)
        if self._box is not None:
            low, high = self._box
            x *= high - low
            x += low
            # Rounding can put a point on a face of the box, where f may be infinite.
            if x.min() <= low.max() or x.max() >= high.min():
                np.clip(x, np.nextafter(low, high), np.nextafter(high, low), out=x)
        return x

    def _watch(self, group: slice, start: int, n: int, values: Array, new: int) -> None:
        if self._profile is None:
            self._profile = Profile.empty(self._s, values.shape[1], new)
        if self._profile is not None:
            points = self._unit_points(group, start, n)  # Afresh: f may have changed its own.
            self._profile.add(points, values[: len(points)])

    def _add(self, group: slice, start: int, n: int) -> Array:
        """Add a block of points to a group of replicates, and return their values as rows."""
        x = self._points(group, start, n)
        total = len(x)
        values = checked(self._f(x), (total, self._s), self._shape)
        if self._shape is None:
            self._allocate(values.shape[1:])
        self._epsilon = max(self._epsilon, precision(values))
        values = values.astype(np.float64, copy=False)
        rows = values.reshape(total // n, n, *values.shape[1:])
        with np.errstate(over="ignore"):
            self._magnitude += sum(_sum_rows(np.abs(rows)))
        if not np.isfinite(self._magnitude).all():
            require_finite(values, self._points(group, start, n))  # Afresh: f may have changed x.
            raise OverflowError("the sum of f's values is too large for a float; scale f down")
        _core.add_compensated(self._sums[group], self._lost[group], _sum_rows(rows))
        flat = values.reshape(total, self._magnitude.size)
        if self._tails is None:
            self._tails = Tails.around(flat)
        self._tails.add(flat)
        return flat

    def _allocate(self, shape: tuple[int, ...]) -> None:
        replicates = len(self._copies)
        _core.require_memory(
            8.0 * (5 * replicates + 384) * math.prod(shape),
            f"the sums of {replicates} replicates of shape {shape}",
            "take fewer replicates, or integrate a part of the array at a time",
        )
        self._shape = shape
        self._sums, self._lost = np.zeros((2, replicates, *shape))
        self._magnitude = np.zeros(shape)
