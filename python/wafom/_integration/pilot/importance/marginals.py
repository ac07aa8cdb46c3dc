"""The maps of a lobe's axes, which make it follow more than a normal law can."""

from __future__ import annotations

import numpy as np

from ...._locks import scipy_lock
from ... import tuning
from ...transforms.mixture import REACH, Lobe, log_normal, log_sum
from ...values import Array
from .pool import effective, flattened, normalised, regress

with scipy_lock:
    from scipy.interpolate import BSpline
    from scipy.linalg import qr
    from scipy.special import ndtr, ndtri

_GRID = 2001  # Points at which a density is tabulated.


def quantiles(x: Array, weights: Array, levels: Array) -> Array:
    order = np.argsort(x)
    found: Array = np.interp(levels, np.cumsum(weights[order]) - weights[order] / 2, x[order])
    return found


def grid(centre: float, finest: float, reach: float) -> Array:
    """Return points around a centre, whose spacing grows with their distance beyond `finest`."""
    points: Array = centre + finest * np.sinh(
        np.linspace(-1, 1, _GRID) * np.arcsinh(reach / finest)
    )
    return points


def knots_for(x: Array, logs: Array, floor: Array, share: float) -> Array:
    """Return the knots of a blend of two densities, given on a grid by logarithms of multiples."""
    densities = normalised(np.array([logs, floor]))
    cells = (densities[:, 1:] + densities[:, :-1]) * np.diff(x)
    cells = np.array([1 - share, share]) / cells.sum(axis=1) @ cells
    below, above = np.cumsum(cells)[:-1], np.cumsum(cells[::-1])[::-1][1:]
    scores = np.where(below < above, 1, -1) * ndtri(np.minimum(below, above).clip(1e-300))
    wanted = np.linspace(-REACH, REACH, tuning.MAP_KNOTS)
    knots: Array = np.interp(wanted, scores, x[1:-1]) + 1e-9 * wanted
    return knots


def _least_variance(basis: Array, log_ratios: Array, log_weights: Array, start: Array) -> Array:
    """Return the coefficients of log q that give importance sampling from q its least variance.

    With weights w for the target p, and r = p / q, the relative variance is Σ w r Σ w / r - 1.
    Its logarithm is convex in the coefficients, so Newton's method finds the least. The estimate
    has no noise where q can equal p. `log_ratios` are those of r where the coefficients are 0.
    """

    def terms(coefficients: Array) -> Array:
        ratios = log_ratios - basis @ coefficients
        return np.array([log_weights + ratios, log_weights - ratios])

    coefficients, loss = start, log_sum(terms(start), 1).sum()
    for _ in range(tuning.MAP_STEPS):
        tilted = normalised(terms(coefficients))
        means = tilted @ basis
        hessian = (basis.T * tilted.sum(axis=0)) @ basis - means.T @ means
        hessian[np.diag_indices_from(hessian)] += 1e-8 + loss / len(basis)
        step = np.linalg.solve(hessian, means[0] - means[1])
        tried = [coefficients + step / 2**halvings for halvings in range(5)]
        losses = [log_sum(terms(other), 1).sum() for other in tried]
        if not min(losses) < 0.98 * loss:
            break
        coefficients, loss = tried[int(np.argmin(losses))], min(losses)
    return coefficients


def least_tail(s: int) -> float:
    """Return the least share of heavy tails for each of s axes."""
    return max(tuning.TAIL_SHARE / s**5, tuning.LEAST_TAIL_SHARE)


def shaped(lobe: Lobe, z: Array, log_target: Array, log_weights: Array) -> Lobe | None:
    """Return a normal lobe with a map for each axis, or None if too few points are effective.

    `log_weights` make the points a sample of the target. Each axis gets a density whose logarithm
    is a cubic spline, blended with a little of some normal laws out to the width of the inputs'.
    """
    s = z.shape[1]
    # A triangular factor, with the narrowest input first, keeps a ridge along an axis on one axis.
    order = np.argsort(np.linalg.norm(lobe.factor, axis=1))
    triangle: Array = np.array(qr(lobe.factor[order].T, mode="r")[0], float)
    lobe = Lobe(lobe.mean, (triangle.T * np.sign(np.diag(triangle)))[np.argsort(order)])
    near = log_weights > log_weights.max() - tuning.MAP_DEPTH
    x, log_target, log_weights = lobe.whitened(z[near]), log_target[near], log_weights[near]
    weights = normalised(log_weights)
    inner = min(int(effective(weights) / (tuning.POINTS_PER_TERM * s)) - 3, tuning.MAP_BREAKS)
    if inner < 0:
        return None
    inner = min(inner, max(tuning.MAP_TERMS // s - 3, 0))
    levels = ndtr(np.linspace(-3, 3, inner + 2)[1:-1])
    splines = []
    for column in x.T:
        ends = np.repeat([[column.min()], [column.max()]], 4, axis=1)
        breaks = np.concatenate([ends[0], quantiles(column, weights, levels), ends[1]])
        splines.append(BSpline(breaks, np.eye(inner + 4), 3))
    basis = np.hstack([spline(column) for spline, column in zip(splines, x.T, strict=True)])
    ratios = log_target - log_normal(x)
    ratios -= weights @ ratios
    start, residuals = regress(basis, ratios, flattened(log_weights, len(x) / 2))
    start, residuals = regress(basis, ratios, weights + 1 / len(x) / (1 + 100 * residuals**2))
    coefficients = _least_variance(basis, ratios, np.log(weights), start)
    residuals = ratios - basis @ coefficients
    misfit = weights @ (residuals - weights @ residuals) ** 2
    share = float(np.clip(tuning.TAIL_PER_MISFIT * misfit / s, least_tail(s), tuning.TAIL_SHARE))
    knots = []
    for i, (spline, own) in enumerate(zip(splines, np.split(coefficients, s), strict=True)):
        scales = np.geomspace(1.5, max(1.2 / np.linalg.norm(lobe.factor[:, i]), 1.5), 8)[:, None]
        low, middle, high = quantiles(x[:, i], weights, np.array([0.25, 0.5, 0.75]))
        t = grid(middle, max(high - low, 1e-6), 9 * scales.max())
        inside = t.clip(*np.sort(x[:, i])[[2, -3]])
        # Beyond the points, the density falls like a normal one.
        logs = BSpline(spline.t, own, 3)(inside) - inside**2 / 2 - np.abs(t**2 - inside**2) / 2
        knots.append(knots_for(t, logs, log_sum(-((t / scales) ** 2) / 2 - np.log(scales)), share))
    return Lobe(lobe.mean, lobe.factor, np.array(knots))
