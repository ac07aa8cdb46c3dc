"""Fitting a mixture of normal laws to weighted points, few of which may be effective."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import tuning
from ...transforms.mixture import Lobe, log_sum
from ...values import Array
from .pool import effective, normalised


class Clusters(NamedTuple):
    """Normal lobes, and the share of the weight that each holds."""

    lobes: list[Lobe]
    masses: Array

    def log_memberships(self, z: Array) -> Array:
        """Return, in a row for each lobe, the logarithm of the chance that a point is from it."""
        logs = np.array([lobe.log_density(z) for lobe in self.lobes]) + np.log(self.masses)[:, None]
        memberships: Array = logs - log_sum(logs)
        return memberships


def principal_axes(x: Array, weights: Array) -> tuple[Array, Array, int]:
    """Return the variances and axes of centred points, and how many of them stand out.

    Those come first. Noise alone spreads a sample's variances over Marchenko and Pastur's range.
    All within it are replaced by their mean, so a few points can serve in many dimensions. With
    very few points, the variances lean towards 1.
    """
    count = effective(weights)
    variances, axes = np.linalg.eigh((x.T * weights) @ x)
    variances = variances.clip(0) * count / max(count - 1, 0.5) + 1 / count**2
    # Unequal weights widen that range, since one heavy point makes an axis of its own.
    noise = np.sqrt((len(variances) + 2) * np.sqrt(weights.max() / count))
    low, high = max(1 - noise, 0) ** 2, (1 + noise) ** 2
    bulk = np.ones(len(variances), bool)
    while bulk.sum() > 1:
        ratios = variances / variances[bulk].mean()
        excess = np.where(bulk, np.maximum(ratios / high, low / ratios), 0)
        if excess.max() <= 1:
            break
        bulk[excess.argmax()] = False
    variances[bulk] = variances[bulk].mean()
    order = np.lexsort((-np.abs(np.log(variances)), bulk))
    return variances[order], axes[:, order], int((~bulk).sum())


def normal(z: Array, weights: Array, guides: list[Lobe]) -> tuple[Lobe, float]:
    """Return a lobe, shaped like the nearest guide where in doubt, and its free parameters."""
    mean, s = weights @ z, z.shape[1]
    guide = max(guides, key=lambda lobe: lobe.log_density(mean[None])[0])
    variances, axes, free = principal_axes((z - mean) @ guide.inverse.T, weights)
    return Lobe(mean, guide.factor @ axes * np.sqrt(variances)), s + 2 + free * (s - free / 2)


def _k_means(z: Array, weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Return memberships of 0 or 1: the best of a few runs of k-means++."""
    z = z - weights @ z
    squares, runs = np.einsum("ij,ij->i", z, z), []
    for _ in range(tuning.CLUSTER_STARTS):
        centres, odds = np.zeros((0, z.shape[1])), weights
        for step in range(count + tuning.CLUSTER_STEPS):
            if step < count:
                centres = np.vstack([centres, z[np.argmax(odds / rng.exponential(size=len(z)))]])
            distances = squares - 2 * centres @ z.T + (centres**2).sum(axis=1)[:, None]
            odds = weights * distances.min(axis=0)
            if step >= count - 1:
                members = distances.argmin(axis=0) == np.arange(count)[:, None]
                centres = (members * weights) @ z / (members @ weights + 1e-300)[:, None]
        runs.append((odds.sum(), members))
    best: Array = min(runs, key=lambda run: run[0])[1].astype(float)
    return best


def _fit(z: Array, weights: Array, members: Array, guides: list[Lobe]) -> tuple[float, Clusters]:
    """Run expectation-maximisation from some memberships, and return Akaike's score too."""
    for _ in range(tuning.CLUSTER_STEPS if len(members) > 1 else 1):
        members = members[members @ weights > tuning.LEAST_MASS] * weights
        masses = members.sum(axis=1)
        fits = [normal(z, own / own.sum(), guides) for own in members]
        logs = np.array([lobe.log_density(z) for lobe, _ in fits]) + np.log(masses)[:, None]
        members = normalised(logs.T).T
    penalty = sum(free for _, free in fits) / effective(weights)
    return float(weights @ log_sum(logs)) - penalty, Clusters([lobe for lobe, _ in fits], masses)


def clusters(z: Array, weights: Array, guides: list[Lobe], rng: np.random.Generator) -> Clusters:
    """Return as many normal lobes as the points call for. The guides are earlier lobes."""
    # Light points are thinned out, and those that stay take over their weight.
    least = 1 / tuning.CLUSTER_POINTS
    kept = np.diff(np.floor(np.cumsum(np.minimum(weights / least, 1)) + 0.5), prepend=0) > 0
    z, weights = z[kept], normalised(np.log(weights[kept].clip(least)))
    score, best = _fit(z, weights, np.ones((1, len(z))), guides)
    for count in tuning.CLUSTER_COUNTS:
        if count > 2 * len(best.lobes) + 1 or count * (1 + z.shape[1] / 2) > effective(weights):
            break
        other, found = _fit(z, weights, _k_means(z, weights, count, rng), guides)
        if other > score + tuning.CLUSTER_GAIN:
            score, best = other, found
    return best
