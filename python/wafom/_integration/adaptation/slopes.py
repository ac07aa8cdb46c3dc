"""How much each coordinate matters, and f's gradient in the gaussian ones."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .observer import deviation
from .probe import ROUND_NUMBERS

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..values import Array
    from .observer import Observer, Sample, Step

_MOST_COMPONENTS = 8  # Whose gradients are kept.


def informative(sample: Sample, count: int) -> NDArray[np.intp]:
    """Return the indices of some points, last those on a plateau, such as an option's zero."""
    _, inverse, ties = np.unique(sample.values, axis=0, return_inverse=True, return_counts=True)
    return np.argsort(ties[inverse.ravel()] > len(inverse) // 16, kind="stable")[:count]


def slopes(
    observer: Observer, sample: Sample, count: int, precision: float
) -> Step[tuple[Array, Array | None]]:
    """Move one coordinate at a time, at `count` points of a sample without a change of variable.

    Return each coordinate's share of f's variation, and samples of the gradient in the gaussian
    coordinates, or None if it does not account for that variation. `precision` is that of f.
    """
    change, chosen = sample.change, informative(sample, count)
    t, s, gaussian = sample.axes[chosen], len(change.gaussian), change.gaussian
    step = precision ** (1 / 3)
    moved = np.where(gaussian, t + step, (t + observer.rng.uniform(0.3, 0.7, t.shape)) % 1)
    moved[moved == 0] = 0.5
    spread = deviation(sample.values)
    live = np.flatnonzero(spread > 0)
    told, size = [], max(1, ROUND_NUMBERS // s)
    for start in range(0, count * s, size):
        point, i = np.divmod(np.arange(start, min(start + size, count * s)), s)
        rows = t[point]
        rows[np.arange(len(rows)), i] = moved[point, i]
        values = yield from observer.at_base(change.base(rows)[0])
        told.append((values - sample.values[chosen[point]])[:, live] / spread[live])
    # If f is linear, the square of either quotient is the coordinate's share of the variance.
    quotients = np.concatenate(told).reshape(count, s, -1)
    quotients /= np.where(gaussian, step, np.sqrt(3))[:, None]
    effects = np.minimum((quotients**2).mean(axis=(0, 2)), 4)
    if effects.sum() < 0.02:  # A variance is at most the sum of the effects, so jumps hide them.
        return np.full(s, 1 / s), None
    some = np.linspace(0, len(live) - 1, min(len(live), _MOST_COMPONENTS)).astype(int)
    gradients = quotients[:, gaussian][:, :, some].transpose(0, 2, 1)
    gradients = gradients.reshape(count * len(some), -1)
    gradients = gradients[gradients.any(axis=1)]
    return effects / effects.sum(), gradients if len(gradients) else None
