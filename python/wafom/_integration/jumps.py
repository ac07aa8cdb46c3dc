"""Finding a jump along one coordinate, which independent shifts can all miss alike.

A net of n points has one point in the cell of width 1/n that holds such a jump. If the jump is near
the cell's edge, that point falls on the same side under every shift, and the estimates agree on a
wrong value. The means of f over slabs of each coordinate show the jump wherever it is.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from .._locks import scipy_lock
from .values import Array

with scipy_lock:
    from scipy.sparse import csc_array

_LEAST_SLABS = 32
_MOST_SLABS = 1024
_MOST_NUMBERS = 2**15  # In a profile, unless that leaves too few slabs.
_NEAR = 21  # Differences, of which a jump disturbs five.
_STANDS_OUT = 12  # Times the median difference, which noise alone does not reach.


def _median(rows: Array) -> Array:
    return np.sort(rows, axis=1)[:, rows.shape[1] // 2]


@dataclasses.dataclass
class Profile:
    """Sums of k components over equal slabs of each coordinate, of shape (s, slabs, k + 1).

    The last component counts the points.
    """

    sums: Array

    @classmethod
    def empty(cls, s: int, k: int, n: int) -> Profile | None:
        """Return a profile for nets of n points, or None if they are too few or f is too wide.

        Slabs grow in number as they do in points, so that both trend and noise keep falling.
        """
        slabs = min(2 << (n.bit_length() // 2), _MOST_SLABS)
        while slabs > _LEAST_SLABS and s * slabs * k > _MOST_NUMBERS:
            slabs //= 2
        slabs = max(slabs, _LEAST_SLABS)
        if n < slabs or s * k > 2 * _MOST_NUMBERS:
            return None
        return cls(np.zeros((s, slabs, k + 1)))

    def add(self, points: Array, values: Array) -> None:
        """Take in points of the unit cube, and their values of shape (n, k)."""
        (n, s), slabs = points.shape, self.sums.shape[1]
        cells = (points * slabs).astype(np.int32)
        cells += np.arange(0, s * slabs, slabs, dtype=np.int32)
        starts = np.arange(0, n * s + 1, s, dtype=np.int32)
        members = csc_array((np.ones(n * s), cells.ravel(), starts), shape=(s * slabs, n))
        self.sums += (members @ np.column_stack([values, np.ones(n)])).reshape(self.sums.shape)

    def height(self, epsilon: float) -> Array:
        """Return, for each component, a bound on its largest jump, or 0 if none shows."""
        with np.errstate(all="ignore"):  # A poor net leaves slabs empty, and then shows nothing.
            means = self.sums[..., :-1] / self.sums[..., -1:]
            third = np.diff(means, 3, axis=1)
            fourth = np.abs(np.diff(third, axis=1))  # Little of a smooth trend is left in these.
            peak = fourth.max(axis=1)
            # A jump is rough: differences of higher order do not shrink it.
            found = peak > 0.9 * np.abs(third).max(axis=1)
            found &= peak > 200 * epsilon * np.abs(means).max(axis=1)
        # It also stands out from the noise, near it and overall.
        i, component = np.nonzero(found)
        rows = fourth[i, :, component]
        first = np.clip(rows.argmax(axis=1) - _NEAR // 2, 0, rows.shape[1] - _NEAR)
        near = np.take_along_axis(rows, first[:, None] + np.arange(_NEAR), axis=1)
        noise = np.maximum(_median(near), _median(rows))
        found[i, component] = peak[i, component] > _STANDS_OUT * noise
        # The largest difference is from 1 to 3 times the jump, by its place in the slab.
        height: Array = np.where(found, peak, 0).max(axis=0)
        return height


def hidden_share(trials: int, miss: float) -> float:
    """Return the part of a cell that all of `trials` uniform points miss with the chance `miss`."""
    return float(1 - miss ** (1 / trials))
