"""What a regression of a margin says of the way to its event, and of its branches.

The margin of a series system is the least of several. Their values tell these branches apart with
far fewer points than the places of the failures do, and before any point has failed.
"""

from __future__ import annotations

import numpy as np

from ... import tuning
from ...values import Array
from .pool import effective, regress


def descent(z: Array, margins: Array, weights: Array) -> Array | None:
    """Return the unit vector along which the margin falls, or None if the points are too few."""
    s, weights = z.shape[1], weights / max(weights.sum(), 1e-300)
    if not weights.any() or effective(weights) < s + 5:
        return None
    centre = weights @ z
    # Terms of higher order take up what would otherwise be noise in the slopes.
    squares = z**2 if effective(weights) > 3 * s else (z**2).sum(axis=1, keepdims=True)
    features = np.column_stack([z, np.ones(len(z)), squares])
    for _ in range(2):
        fitted = regress(features, margins, weights)[0]
        slopes = fitted[:s] + 2 * centre * fitted[s + 1 : s + 1 + squares.shape[1]]
        if not 0 < (length := np.linalg.norm(slopes)) < np.inf:
            return None
        along = (z - centre) @ slopes / length
        features = np.column_stack([features, along**2, along**3])
    direction: Array = -slopes / length
    return direction


def _settled(x: Array, margins: Array, weights: Array, owners: Array) -> tuple[float, Array]:
    """Alternate between fitting planes to their points, and giving each point to the lowest."""
    for _ in range(tuning.BRANCH_STEPS):
        groups = [owners == k for k in np.unique(owners)]
        groups = [own for own in groups if own.sum() > x.shape[1] + 2]
        if not groups:
            return np.inf, x[:0]
        found = np.array([regress(x[own], margins[own], weights[own])[0] for own in groups])
        heights, before = x @ found.T, owners
        if ((owners := heights.argmin(axis=1)) == before).mean() > 0.99:
            break
    freedom = max(1 - found.size / effective(weights), 1e-3)
    return weights @ (margins - heights.min(axis=1)) ** 2 / freedom**2, found


def planes(z: Array, margins: Array, weights: Array, earlier: Array) -> Array:
    """Return planes whose least is the margin, or none if that describes it poorly.

    A row holds a plane's value at the origin, and then its slopes. The search adds one plane at a
    time to the `earlier` ones, where the margin is furthest below those so far.
    """
    x, weights = np.column_stack([np.ones(len(z)), z]), weights / weights.sum()
    curved = regress(np.column_stack([x, (z**2).sum(axis=1)]), margins, weights)[1]
    if (smooth := weights @ curved**2) < 1e-4 * (weights @ margins**2):
        return x[:0]
    owners = (x @ earlier.T).argmin(axis=1) if len(earlier) else np.zeros(len(x))
    error, found = _settled(x, margins, weights, owners)
    while 0 < len(found) < tuning.MOST_BRANCHES and error > 1e-4 * smooth:
        heights = x @ found.T
        below = (heights.min(axis=1) - margins) * np.sqrt(weights)
        # Each guess is a side of the points that are too low: by the lowest, or by their spread.
        centred = z - weights @ z
        axis = np.linalg.eigh((centred.T * (below * np.sqrt(weights))) @ centred)[1][:, -1]
        trials = []
        for side in (centred[below.argmax()], axis, -axis):
            along = centred @ side
            far = along > np.quantile(along, 1 - 1 / (2 * len(found) + 1))
            trials.append(_settled(x, margins, weights, np.where(far, -1, heights.argmin(axis=1))))
        best = min(trials, key=lambda trial: trial[0])
        if best[0] > 0.85 * error:
            break
        error, found = best
    return found if len(found) > 1 and error < tuning.BRANCH_ERROR * smooth else x[:0]
