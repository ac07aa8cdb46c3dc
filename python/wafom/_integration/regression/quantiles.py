"""The distribution of one component of f, from a large sample of its surrogate.

The held-out points show how that sample differs from one of f. If they differ much, the sample is
corrected by ranks: where the surrogate has its j-th least held-out value, f gets its j-th least.
"""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..accuracy.spread import normal_quantile
from ..rules import ShiftedNets
from ..values import Array, Mask, power_below
from .estimate import Regression
from .polynomials import quick_variables
from .sequence import sequence_axes

_SLACK = 1e-11  # Of the range of the values. An atom is found, though rounding has blurred it.
_GRID = 4096


def _is_rough(regression: Regression) -> Mask:
    """Whether the correction's noise is less than the surrogate's bias, or f has atoms."""
    has_atoms = (np.diff(np.sort(regression.y, axis=0), axis=0) == 0).any(axis=0)
    is_biased = regression.unexplained**1.5 * len(regression.y) > 1
    rough: Mask = is_biased | (has_atoms & (regression.top > _SLACK))
    return rough


def surrogate_samples(regression: Regression, seed: int) -> tuple[Array, Array]:
    """Return two large samples of the fitted components, with a row for each point.

    The first is of the average polynomial. In the second the folds take turns, as they do at the
    held-out points.
    """
    fit, inputs = regression.fit, regression.inputs
    least = 8 if (regression.unexplained < tuning.PRECISE_SURROGATE).any() else 32
    count = power_below(tuning.SURROGATE_NUMBERS // max(inputs.s, 4 * len(fit.loadings), least))
    count = tuning.ROUGH_POINTS if _is_rough(regression).all() else max(count, tuning.ROUGH_POINTS)
    rule, step = ShiftedNets.sobol(range(inputs.s)).drawn(seed), tuning.ROUGH_POINTS // tuning.FOLDS
    smooth, mixed, make = [], [], quick_variables(inputs, fit.expansion.families)
    for j, start in enumerate(range(0, count, step)):
        axes = sequence_axes(inputs, rule, start, start + step)
        variables = make(axes)
        smooth.append(fit.average.values(axes, variables))
        if j < tuning.FOLDS:
            own = fit.expansion.with_coefficients(fit.coefficients[:, j])
            mixed.append(own.values(axes, variables))
    return np.concatenate(smooth), np.concatenate(mixed)


def _share(ordered: Array, y: Array) -> Array:
    share: Array = np.searchsorted(ordered, y + _SLACK, "right") / len(ordered)
    return share


def _pick(ordered: Array, levels: Array) -> Array:
    picked: Array = ordered[
        np.ceil(levels * len(ordered) - 1).astype(int).clip(0, len(ordered) - 1)
    ]
    return picked


def _smoothed(ordered: Array, level: float) -> float:
    """Return a quantile from a polynomial through those around it, which averages their noise.

    That of a law with a gap or an atom has corners, so it may move only within that noise.
    """
    n, tail = len(ordered), min(level, 1 - level)
    reach, noise = min(tail, 0.1) / 2, np.sqrt(tail / n) / 2
    low, plain, high = _pick(ordered, level + np.array([-noise, 0, noise]))
    if reach * n < _GRID:
        return float(plain)
    t = np.linspace(-1, 1, _GRID)
    near = _pick(ordered, level + reach * t) - plain
    change = np.polynomial.polynomial.polyfit(t, near, 5, w=1 - t * t)[0]
    return float(np.clip(plain + change, low, high))


class Marginal:
    """The distribution of component c, in the units of the fit. `sample` is a sorted one."""

    def __init__(
        self, regression: Regression, samples: tuple[Array, Array], c: int, confidence: float
    ) -> None:
        is_rough, y, held = _is_rough(regression)[c], regression.y[:, c], regression.held[:, c]
        self._surrogate = np.sort(samples[int(is_rough)] @ regression.fit.loadings[:, c])
        self._y, self._held = np.sort(y), np.sort(held)
        self._lesser, self._greater = np.sort(np.minimum(y, held)), np.sort(np.maximum(y, held))
        self._z = normal_quantile(1 - confidence)
        self._near = max(regression.top[c], regression.hidden[c])
        self._far = max(regression.farthest[c], self._near)
        self.sample = self._corrected(regression.unexplained[c]) if is_rough else self._surrogate

    def _corrected(self, unexplained: float) -> Array:
        y, held, surrogate = self._y, self._held, self._surrogate
        ranks, levels = np.arange(len(y)) + 0.5, (np.arange(len(surrogate)) + 0.5) / len(surrogate)
        if unexplained > 0.5:  # The surrogate's ranks would only add noise.
            knots = ranks / len(y)
        else:  # Equal predictions divide their probability evenly.
            first, last = np.searchsorted(held, held - _SLACK), _share(held, held) * len(y)
            below, above = _share(surrogate, held - 2 * _SLACK), _share(surrogate, held)
            knots = np.maximum.accumulate(
                below + (above - below) * (ranks - first) / (last - first)
            )
        if (np.diff(y) == 0).any():  # Between two atoms there may be nothing.
            nearest: Array = y[np.searchsorted((knots[:-1] + knots[1:]) / 2, levels)]
            return nearest
        # Past the first and last knots, the surrogate's own tails go on.
        ends = _pick(surrogate, knots[[0, -1]])
        sample: Array = np.interp(levels, knots, y) + (surrogate - surrogate.clip(*ends))
        return sample

    def _counted(self, y: Array) -> Array:
        """Bound the CDF by counting the points at which f and its surrogate lie across y."""
        n = len(self._y)
        centre = _share(self._surrogate, y) + _share(self._y, y) - _share(self._held, y)
        across = n * (_share(self._lesser, y) - _share(self._greater, y))
        reach = self._z * (np.sqrt(across) + 0.8 * self._z) / n  # With none, the rule of three.
        return np.array([centre - reach, centre + reach])

    def _noise(self, levels: Array) -> Array:
        count = len(self._surrogate)
        noise: Array = self._z * (np.sqrt(levels * (1 - levels) / count) + self._z / count)
        return noise

    def _residual(self, y: Array) -> Array:
        """Return how far f may be from its surrogate, where that is near y."""
        far: Array = np.where((self._y[0] <= y) & (y <= self._y[-1]), self._near, self._far)
        return far

    def cdf(self, y: Array) -> Array:
        """Return the chance of at most y, and the ends of its interval, in three rows."""
        shift = np.minimum(self._residual(y), np.finfo(np.float64).max)
        with np.errstate(over="ignore"):
            low, high = _share(self._surrogate, y - shift), _share(self._surrogate, y + shift)
        counted = self._counted(y)
        low = np.maximum(low - self._noise(low), counted[0])
        high = np.minimum(high + self._noise(high), counted[1])
        rows: Array = np.clip([_share(self.sample, y), low, high], 0, 1)
        return rows

    def quantile(self, levels: Array) -> Array:
        """Return the quantiles, and the ends of their intervals, in three rows."""
        surrogate, noise = self._surrogate, self._noise(levels)
        shift = self._residual(_pick(surrogate, levels)) + _SLACK
        low = np.where(levels > noise, _pick(surrogate, levels - noise) - shift, -np.inf)
        high = np.where(levels + noise < 1, _pick(surrogate, levels + noise) + shift, np.inf)
        grid = np.sort(np.concatenate([self._y, self._held, surrogate[:: len(surrogate) // _GRID]]))
        least, most = self._counted(grid)
        least, most = np.minimum.accumulate(least[::-1])[::-1], np.maximum.accumulate(most)
        grid = np.concatenate([[-np.inf], grid, [np.inf]])
        low = np.maximum(low, grid[np.searchsorted(most, levels)] - _SLACK)
        high = np.minimum(high, grid[np.searchsorted(least, levels) + 1] + _SLACK)
        return np.array([[_smoothed(self.sample, level) for level in levels], low, high])
