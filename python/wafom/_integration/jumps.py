"""Finding a jump along one coordinate, which independent shifts can all miss alike.

A net of n points has one point in the cell of width 1/n that holds such a jump. If the jump is near
the cell's edge, that point falls on the same side under every shift, and the estimates agree on a
wrong value. The means of f over slabs of each coordinate show the jump wherever it is.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .values import Array

if TYPE_CHECKING:
    from numpy.typing import NDArray

_LEAST_SLABS = 32
_FEWEST_SLABS = 16  # After merging.
_MOST_SLABS = 1024
_MOST_NUMBERS = 2**15  # In a profile, unless that leaves too few slabs.
_NEAR = 21  # Differences, of which a jump disturbs five.
_ROUND = 8  # Slabs. Steps that come more often than this do not stand out.
_STANDS_OUT = 5  # Times the median difference.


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
        _core.add_to_slabs(points, values, self.sums)

    def height(self, epsilon: float) -> Array:
        """Return, for each component, a bound on its largest jump, or 0 if none shows.

        Thin slabs remove more of a trend, and thick ones more of the noise, so all are tried.
        """
        sums, bound = self.sums, np.zeros(self.sums.shape[2] - 1)
        thinner: Array = np.full((len(sums), len(bound)), np.inf)
        with np.errstate(all="ignore"):  # A poor net leaves slabs empty, and then shows nothing.
            while sums.shape[1] >= _FEWEST_SLABS:
                peak, found = _steps(sums[..., :-1] / sums[..., -1:], epsilon)
                found &= peak < 3.5 * thinner  # A steep slope shrinks in thinner slabs.
                bound = np.maximum(bound, np.where(found, peak, 0).max(axis=0))
                sums, thinner = sums[:, 0::2] + sums[:, 1::2], np.fmin(thinner, peak)
        return bound


def _steps(means: Array, epsilon: float) -> tuple[Array, NDArray[np.bool_]]:
    """Return the largest fourth difference along each coordinate, and whether a jump made it.

    Little of a smooth trend is left in these. A jump leaves 1 to 3 times its height, by its place.
    """
    second = np.diff(means, 2, axis=1)
    third = second[:, 1:] - second[:, :-1]
    fourth = np.abs(third[:, 1:] - third[:, :-1])
    peak = fourth.max(axis=1)
    # A jump stands out, and is rough: differences of higher order do not shrink it.
    factor = _STANDS_OUT * max(1, len(means) / 16) ** 0.5  # More coordinates, more chances.
    found = 2 * (factor * fourth < peak[:, None]).sum(axis=1) > fourth.shape[1]
    if not found.any():
        return peak, found
    found &= peak > 0.9 * np.abs(third).max(axis=1)
    found &= peak > 200 * epsilon * np.abs(means).max(axis=1)
    # It also stands out from the noise near it.
    i, component = np.nonzero(found)
    rows, height, width = fourth[i, :, component], peak[i, component], min(_NEAR, fourth.shape[1])
    top = rows.argmax(axis=1)
    first = np.clip(top - width // 2, 0, rows.shape[1] - width)
    places = first[:, None] + np.arange(width)
    apart = np.abs(places - top[:, None]) > 3
    beside = np.where(apart, np.take_along_axis(rows, places, axis=1), 0).max(axis=1)
    is_alone = 3 * beside < height
    # Where a net ties a coordinate's first digits to another's, it shows that one's effect as a
    # step exactly at a round fraction. Such a step counts only if it is the main feature.
    edge = (top + 3) // _ROUND * _ROUND  # A step before slab b peaks at b - 3 and b - 2.
    pair = np.take_along_axis(rows, np.maximum(edge[:, None] - [3, 2], 0), axis=1)
    is_round = (top + 2 <= edge) & (pair.min(axis=1) > 0.8 * height)
    is_main = height > 2 * np.fmax.reduce(np.ptp(means, axis=1), axis=0)[component]
    # A jump bends the curve both ways, and a kink one way. At an end only one of the bends
    # shows, so there it must stand out further.
    around = np.clip(top[:, None] + np.arange(-1, 4), 0, second.shape[1] - 1)
    bends = np.sort(np.take_along_axis(second[i, :, component], around, axis=1), axis=1)
    up, down = bends[:, 4] - bends[:, 2], bends[:, 2] - bends[:, 0]
    at_an_end = (top < 2) | (top >= rows.shape[1] - 2)
    is_step = np.where(
        at_an_end, 10 * beside < height, 3 * np.minimum(up, down) > np.maximum(up, down)
    )
    found[i, component] = is_alone & is_step & (is_main | ~is_round)
    return peak, found


def hidden_share(trials: int, miss: float) -> float:
    """Return the part of a cell that all of `trials` uniform points miss with the chance `miss`."""
    return float(1 - miss ** (1 / trials))
