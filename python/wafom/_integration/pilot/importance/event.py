"""The walk to a rare event, by the cross-entropy method.

Each round lowers a level of the margin, and fits a mixture to the points below it, until the level
is 0. A sample's mean is mostly noise in many dimensions, so each lobe takes its direction from a
regression of the margin, and keeps only so much of the mean as stands out from the noise.
"""

from __future__ import annotations

import numpy as np

from ...._locks import scipy_lock
from ... import tuning
from ...focus import Focus
from ...transforms.mixture import REACH, Lobe, Mixture, log_normal, log_sum
from ...values import Array, Mask
from ..observer import Step
from .branches import descent, planes
from .clusters import Clusters, clusters, principal_axes
from .marginals import grid, knots_for, quantiles
from .pool import Pool, basis, capped, centred, effective, mixture, normalised, scout

with scipy_lock:
    from scipy.special import log_ndtr

_SCORES = np.linspace(-REACH, REACH, tuning.MAP_KNOTS)


def _aligned(z: Array, weights: Array, direction: Array | None) -> Lobe:
    """Return a lobe whose first axis points into the event, and is no narrower than an input."""
    s, mean, count = z.shape[1], weights @ z, effective(weights)
    x = z - mean
    if direction is not None:
        noise = (weights @ (x**2).sum(axis=1) + s / count) / count
        aside = mean - (mean @ direction) * direction
        mean = mean - aside * min(1, tuning.SHRINKAGE * noise / (aside @ aside + 1e-300))
    if direction is None or mean @ direction < 0.9 * np.linalg.norm(mean):
        direction = mean
    axes = basis(direction[:, None])
    first = axes[:, 0] * np.sqrt(max(float(weights @ (x @ axes[:, 0]) ** 2), 1))
    if s == 1:
        return Lobe(mean, first[:, None])
    variances, turn, free = principal_axes(x @ axes[:, 1:], weights)
    turn = basis(turn[:, :free])
    variances += (1 - variances) * 4 / (4 + count)  # As if four points had the inputs' variance.
    variances[:free] *= tuning.EVENT_WIDENING
    variances[free:] *= tuning.EVENT_WIDENING ** (1 / max(s - 1 - free, 1) ** 0.5)
    # Across an event that is narrow or bent, the tails are heavier than a normal law's.
    heavy = s - 1 if variances[-1] < tuning.NARROW_VARIANCE else free
    bend = tuning.EVENT_TAILS / max(heavy, 1) ** 0.25
    knots = np.array([_SCORES, *[np.sinh(bend * _SCORES) / bend] * heavy])
    return Lobe(mean, np.column_stack([first, axes[:, 1:] @ turn * np.sqrt(variances)]), knots)


def _branch(
    z: Array, gaps: Array, log_weights: Array, least: float, rng: np.random.Generator
) -> Clusters:
    """Return lobes for the points of a branch whose gap is at most 0."""
    inside = gaps <= 0
    weights = capped(log_weights[inside], min(inside.sum() / 2, least))
    found = clusters(z[inside], weights, [centred(z.shape[1])], rng)
    members = np.exp(found.log_memberships(z[inside])) * weights
    # A point tells of the lobe whose plane it is nearest to, or furthest beyond.
    means = np.array([lobe.mean for lobe in found.lobes])
    lengths = np.linalg.norm(means, axis=1) + 1e-300
    nearest = (z @ means.T / lengths - lengths).argmax(axis=1)
    lobes = [
        _aligned(z[inside], own / own.sum(), descent(z, gaps, (nearest == k) * _closeness(gaps)))
        for k, own in enumerate(members)
    ]
    return Clusters(lobes, found.masses)


def _closeness(gaps: Array) -> Array:
    """Return the weights of a regression, which is to be right near the level."""
    return 1 / (1 + gaps**2) ** 2


def _lobes(pool: Pool, gaps: Array, found: Array) -> Clusters:
    """Fit lobes to the points whose gap is at most 0, on each of the branches that were found."""
    z, rng, lobes, masses = pool.z, pool.generator(), [], []
    owners = (z @ found[:, 1:].T + found[:, 0]).argmin(axis=1) if len(found) else np.zeros(len(z))
    least = pool.schedule.each * tuning.EVENT_SHARE / np.sqrt(max(len(found), 1))
    if not len(found):
        return _branch(z, gaps, pool.log_weights, least, rng)
    for k, plane in enumerate(found):
        own, length = owners == k, np.linalg.norm(plane[1:]) + 1e-300
        distance = np.clip(plane[0] / length, 0, REACH)
        mass = log_ndtr(-distance)
        if (gaps[own] <= 0).sum() > 2:
            some = _branch(z[own], gaps[own], pool.log_weights[own], least, rng)
            # Few points may understate a branch's mass, so its plane has a limited say too.
            seen = log_sum(pool.log_weights[own & (gaps <= 0)])
            lobes += some.lobes
            masses += list(np.log(some.masses) + np.logaddexp(seen, min(mass, seen + 3)))
        else:  # The plane says where the branch will begin.
            point = -(distance + 0.3) * plane[1:] / length
            lobes.append(Lobe(point, basis(point[:, None])))
            masses.append(mass)
    shares = normalised(np.array(masses))
    kept = [k for k in np.argsort(-shares)[: tuning.MOST_LOBES] if shares[k] > tuning.LEAST_BRANCH]
    return Clusters([lobes[k] for k in kept], shares[kept])


def _enclosing(pool: Pool, inside: Mask, guides: list[Lobe]) -> Clusters:
    """Fit lobes to a region that is not open on its far side, such as a window or a ball."""
    weights = capped(pool.log_weights[inside], inside.sum() / 2)
    found = clusters(pool.z[inside], weights, guides, pool.generator())
    lobes = [Lobe(lobe.mean, lobe.factor * tuning.NARROW_WIDENING) for lobe in found.lobes]
    return Clusters(lobes, found.masses)


def _edged(lobe: Lobe, z: Array, log_weights: Array) -> Lobe:
    """Give a lobe's first axis the law of a normal tail beyond a blurred edge.

    The edge and the blur are those that leave least variance at the points of the event. A share
    keeps the lobe's normal law, in case the event begins earlier than those points show.
    """
    weights, share = normalised(log_weights), tuning.EDGE_SPARE
    if np.linalg.norm(lobe.factor[:, 0]) > 1.001 or effective(weights) < 8:
        return lobe
    start, x = lobe.mean @ lobe.inverse[0], z @ lobe.inverse[0]
    levels = np.array([0.003, 0.02, 0.1, 0.3, 0.6])
    edges = np.append(quantiles(x, weights, levels), [start + 1, start + 3])
    edge, blur = (part.reshape(-1, 1) for part in np.meshgrid(edges, np.geomspace(0.02, 1.5, 9)))

    def log_tail(t: Array, edge: Array, blur: Array) -> Array:
        logs: Array = log_ndtr((t - edge) / blur) - log_ndtr(-edge / np.hypot(1, blur)) - t**2 / 2
        return logs

    squares = log_weights + log_normal(z) - lobe.log_density(z)  # They sum to the second moment.
    gains = log_tail(x, edge, blur) + (x - start) ** 2 / 2
    moments = log_sum(squares - np.logaddexp(np.log1p(-share) + gains, np.log(share)), 1)
    if moments[best := moments.argmin()] > log_sum(squares):
        return lobe
    t = grid(start, 0.5, 10)
    knots = knots_for(t, log_tail(t, edge[best], blur[best]), -((t - start) ** 2) / 2, share)
    return Lobe(lobe.mean, lobe.factor, np.array([knots - start, *lobe.knots[1:]]))


def approach(pool: Pool) -> Step[Focus]:
    """Walk from a pool that has a first round, and whose heights are margins."""
    s, n, level, stalls, settled = pool.s, pool.schedule.each, np.inf, 0, 0
    wide, branches = scout(s), np.zeros((0, s + 1))
    proposal, size = Mixture((wide,), np.ones(1)), n * 3 // 2 if s <= tuning.FEW_AXES else n // 2
    found, is_narrow = Clusters([centred(s)], np.ones(1)), False
    while True:
        yield from pool.add(proposal, size)
        margins = np.nan_to_num(pool.heights[:, 0], nan=np.inf).clip(-1e150, 1e150)
        newest = margins[pool.newest if len(pool) > 2 * n else slice(None)]
        lower = np.quantile(newest, tuning.LEVEL_SHARE, method="lower")
        if (margins < lower).any() and (newest <= lower).mean() > 0.5:
            lower = margins[margins < lower].max()  # The margin is flat over most of the points.
        if level > 0 and len(pool) > 4 * n and s <= tuning.FEW_AXES:
            is_narrow |= bool((newest <= level).mean() < tuning.NARROW_HITS)
        stalls = stalls + 1 if lower >= level > 0 else 0
        level = max(min(level, lower), 0)
        # A gap is a margin's distance above the level, in units of a typical one.
        gaps = ((margins - level) / (np.median(np.abs(margins - level)) + 1e-150)).clip(-1e9, 1e9)
        gaps = np.where(margins > level, gaps.clip(1e-300), gaps)
        if is_narrow:
            found = _enclosing(pool, gaps <= 0, found.lobes)
        else:
            branches = planes(pool.z, gaps, _closeness(gaps), branches)
            found = _lobes(pool, gaps, branches)
        z, log_weights, lobes = pool.z[gaps <= 0], pool.log_weights[gaps <= 0], found.lobes
        if level == 0 and not is_narrow:
            pairs = zip(lobes, found.log_memberships(z), strict=True)
            lobes = [_edged(lobe, z, log_weights + 2 * member) for lobe, member in pairs]
        enough = effective(normalised(log_weights)) > tuning.EVENT_POINTS
        settled = settled + 1 if level == 0 else 0
        room = pool.room(has_arrived=settled > (1 if enough else tuning.SETTLED_ROUNDS - 2))
        is_lost = stalls > tuning.STALLED_ROUNDS or log_sum(log_weights) < tuning.LEAST_LOG_CHANCE
        is_over = is_lost if level > 0 else settled > tuning.SETTLED_ROUNDS
        if (room < n / 2 or is_over) and not pool.is_replaying:
            break
        proposal = mixture(lobes, found.masses + 0.5 / len(lobes), wide)
        free = pool.room(has_arrived=True)  # A round that ends there spares the final net.
        size = min(free if n / 2 <= free < 3 * n / 2 else n, room)
    if not (margins <= 0).any():
        shares = np.append(mixture(lobes, found.masses).shares, 1) / tuning.LOST_DILUTION
        return Focus(pool.reading, Mixture((*lobes, centred(s)), shares), np.inf)
    # A lobe's own points say best what it holds. Only a plane can speak for one that has none.
    members = np.exp(found.log_memberships(z))
    held = np.where(members.sum(axis=1) < 3, found.masses, members @ normalised(log_weights))
    kept = held > tuning.LEAST_MASS
    lobes, masses = [lobes[k] for k in np.flatnonzero(kept)], found.masses[kept]
    return Focus(pool.reading, mixture(lobes, masses + 0.1 / len(lobes), centred(s)), 1.0)
