"""The walk to the peaks of an integrand, by tempering.

The target is the inputs' density times |f| to a power. Each round raises the power as far as leaves
enough points effective, and fits a mixture to them. Where the logarithm of f is nearly quadratic
across a lobe, a regression gives that lobe without the noise of a sample's moments.
"""

from __future__ import annotations

import numpy as np

from ... import tuning
from ...focus import Focus
from ...transforms.mixture import Lobe, Mixture, log_normal, log_sum
from ...values import Array
from ..observer import Step
from .clusters import Clusters, clusters, normal
from .marginals import least_tail, shaped
from .pool import Pool, centred, effective, flattened, mixture, normalised, regress


def _heights(pool: Pool) -> Array:
    """Return one logarithm for each point, in which every component of f counts alike."""
    logs = np.nan_to_num(pool.heights, nan=-np.inf, neginf=-np.inf)
    logs = logs[:, np.isfinite(logs).any(axis=0)]
    if not logs.size:
        return np.full(len(pool), -np.inf)
    logs = logs - logs.max(axis=0)
    return log_sum(logs - log_sum(logs + pool.log_weights[:, None]), 1)


def effective_share(pool: Pool) -> float:
    """Return the share of the points that carry the mean."""
    logs = pool.log_weights + _heights(pool)
    return effective(normalised(logs)) / len(pool) if np.isfinite(logs).any() else 0.0


def _power(pool: Pool, logs: Array, least: float) -> float:
    """Return the highest power that leaves `least` points effective, or half of all there are."""
    least = min(least, effective(normalised(pool.log_weights[np.isfinite(logs)])) / 2)
    power = 1.0
    while effective(normalised(pool.log_weights + power * logs)) < least and power > 1e-300:
        power *= 0.8 if power > 1e-6 else 0.3
    return power


def _regressed(lobe: Lobe, pool: Pool, logs: Array, member: Array, power: float) -> Lobe:
    """Return the lobe that a quadratic fit of the logarithms gives, if that is no worse.

    The closer the fit, the further beyond `power` it is trusted.
    """
    s, log_weights = pool.s, pool.log_weights + member + power * logs
    near = np.flatnonzero(log_weights > log_weights.max() - tuning.MAP_DEPTH - s)
    first, second = np.triu_indices(s)
    if len(near) < 1.5 * (len(first) + s + 1) or len(first) > tuning.QUADRATIC_TERMS:
        first = second = np.arange(s)
    terms = len(first) + s + 1
    if len(near) < 1.5 * terms:
        return lobe
    near = near[np.argsort(-log_weights[near])[: max(4 * terms, tuning.CLUSTER_POINTS)]]
    z, weights = pool.z[near], flattened(log_weights[near], 1.3 * terms)
    x = lobe.whitened(z)
    features = np.column_stack([np.ones(len(x)), x, x[:, first] * x[:, second]])
    values = np.column_stack([log_normal(z) + member[near], logs[near] - logs[near].max()])
    coefficients, residuals = regress(features, values, weights)

    def at(power: float) -> Lobe:
        own, precision = coefficients @ [1, power], np.zeros((s, s))
        precision[first, second] = -own[s + 1 :]
        curvatures, axes = np.linalg.eigh(precision + precision.T)
        root = axes / np.sqrt(curvatures.clip(tuning.LEAST_CURVATURE))
        step = root @ (root.T @ own[1 : s + 1])
        step /= max(1, np.linalg.norm(step) / (3 + np.sqrt(s)))
        return Lobe(lobe.mean + lobe.factor @ step, lobe.factor @ root)

    exact = normalised(log_weights[near])
    loss = exact @ (lobe.log_density(z) - at(power).log_density(z))
    if not loss < 0.05 + terms / effective(exact):
        return lobe
    misfit = np.sqrt(weights @ residuals[:, 1] ** 2 / max(1 - terms / effective(weights), 0.1))
    return at(min(1.0, power * float(np.clip(1 / (power * misfit + 1e-9), 1, tuning.POWER_LEAP))))


def _widened(found: Clusters, s: int) -> Mixture:
    """Return the mixture of a round, which also looks around each lobe."""
    wide = [Lobe(lobe.mean, lobe.factor * (1 + 2 / np.sqrt(s))) for lobe in found.lobes]
    masses = found.masses + 0.25 / len(wide)  # A light lobe may yet turn out to be heavy.
    return mixture(found.lobes + wide, np.append(2 * masses, masses))


def _variance(pool: Pool, logs: Array, proposal: Mixture) -> float:
    """Estimate the relative variance of one point of a mixture, as in `marginals`."""
    ratios = proposal.log_density(pool.z) - log_normal(pool.z)
    terms = pool.log_weights + np.array([2 * logs - ratios, ratios, logs])
    square, covered, mean = log_sum(terms, 1)
    # Much less than all of the mixture is covered only if it wastes points where the pool has none.
    return float(np.expm1(square + max(covered, -0.03) - 2 * mean).clip(0))


def _final(pool: Pool, logs: Array, found: Clusters) -> tuple[float, Mixture]:
    """Return the best of the lobes with maps, without, and merged into one, and its variance."""
    target, log_weights = log_normal(pool.z) + logs, pool.log_weights + logs
    members, weights = found.log_memberships(pool.z), normalised(log_weights)
    masses = np.exp(members) @ weights
    pairs = zip(found.lobes, members, strict=True)
    mapped = [shaped(lobe, pool.z, target + own, log_weights + own) or lobe for lobe, own in pairs]
    options = [(found.lobes, masses), (mapped, masses)]
    if len(masses) > 1:
        whole = normal(pool.z, weights, [centred(pool.s)])[0]
        options.append(([shaped(whole, pool.z, target, log_weights) or whole], np.ones(1)))
    variances = [_variance(pool, logs, mixture(*option)) for option in options]
    scores, proposals = [], []
    for variance, (lobes, shares) in zip(variances, options, strict=True):
        # One lobe with heavy tails needs no share of the inputs' law, and so leaves no step.
        is_smooth = len(lobes) == 1 and len(lobes[0].knots) and variance < tuning.SMOOTH_VARIANCE
        proposals.append(mixture(lobes, shares, None if is_smooth else centred(pool.s)))
        # Each lobe has a smaller net, with a larger error. Heavy tails are not held against a map.
        is_exact = variance < 1e-12 and pool.s > 3
        floor = 0 if is_exact else 2 * pool.s * least_tail(pool.s)
        scores.append(max(variance, floor) * np.sqrt(len(proposals[-1].lobes)))
    best = int(np.argmin(np.nan_to_num(scores, nan=np.inf)))
    return variances[best], proposals[best]


def climb(pool: Pool) -> Step[Focus]:
    """Walk from a pool that has a first round, and whose heights are the logarithms of |f|."""
    s, n, power, settled = pool.s, pool.schedule.each, 0.0, 0
    found = Clusters([centred(s)], np.ones(1))
    while True:
        logs = _heights(pool)
        if np.isfinite(logs).any():
            power = _power(pool, logs, n * tuning.EFFECTIVE_SHARE)
            weights = normalised(pool.log_weights + power * logs)
            found = clusters(pool.z, weights, found.lobes, pool.generator())
            pairs = zip(found.lobes, found.log_memberships(pool.z), strict=True)
            lobes = [_regressed(lobe, pool, logs, member, power) for lobe, member in pairs]
            found = Clusters(lobes, found.masses)
            has_arrived = power == 1 and effective(weights) >= n * tuning.EFFECTIVE_SHARE
            settled = settled + 1 if has_arrived else 0
        room = pool.room(has_arrived=settled > 1)
        if (room < n / 2 or settled > 3) and not pool.is_replaying:
            break
        # Once it has arrived, the walk confirms that, and spends what is free in two more rounds.
        size = min(n, room) if settled < 2 else room // 2 if settled == 2 and room > 2 * n else room
        yield from pool.add(_widened(found, s), size)
    if power < 1:
        lost = mixture(found.lobes, found.masses, centred(s)) if power else None
        return Focus(pool.calibrated(), lost, np.inf)
    variance, best = _final(pool, logs, found)
    variance = float(np.clip(np.nan_to_num(variance), 0, 1e6))
    return Focus(pool.calibrated(), best, variance, pool.is_cut(pool.log_weights + logs))
