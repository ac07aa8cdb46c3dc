"""Importance sampling from a mixture, in the normal scores of the inputs.

In its normal scores, any law of the inputs is a standard normal one. The mixture puts the points
elsewhere, and weights each by the standard normal density over its own.
"""

from __future__ import annotations

import dataclasses
import functools
from typing import TYPE_CHECKING

import numpy as np

from ..._locks import scipy_lock
from ..encoding import stored
from ..values import BELOW_ONE, Array

with scipy_lock:
    from scipy.special import ndtr, ndtri

if TYPE_CHECKING:
    from numpy.typing import NDArray

REACH = 8.0  # The knots of a map stand for equally spaced scores, from minus this to plus this.
_LAST_SCORE = 37.0  # Beyond it, the normal tail underflows.
_LEAST_UNIT = 1e-300


def log_sum(terms: Array, axis: int = 0) -> Array:
    """Return the logarithm of a sum of exponentials, several times faster than SciPy does."""
    top = np.nan_to_num(terms.max(axis=axis, keepdims=True), neginf=0)
    with np.errstate(divide="ignore", under="ignore"):
        total: Array = np.log(np.exp(terms - top).sum(axis=axis)) + top.squeeze(axis)
    return total


def log_normal(z: Array) -> Array:
    """Return the standard normal density's logarithm at each row, less the constant term."""
    logs: Array = -0.5 * np.einsum("ij,ij->i", z, z)
    return logs


def to_scores(axes: Array, gaussian: NDArray[np.bool_]) -> Array:
    """Return a new array of normal scores. The axes in the mask are such scores already."""
    z = np.array(axes)
    z[:, ~gaussian] = ndtri(axes[:, ~gaussian].clip(_LEAST_UNIT, BELOW_ONE))
    return z


def from_scores(z: Array, gaussian: NDArray[np.bool_]) -> Array:
    """Return a new array of the axes that have these normal scores."""
    axes: Array = z.clip(-_LAST_SCORE, _LAST_SCORE)
    axes[:, ~gaussian] = ndtr(axes[:, ~gaussian]).clip(_LEAST_UNIT, BELOW_ONE)
    return axes


@stored("lobe")
@dataclasses.dataclass(frozen=True, eq=False)
class Lobe:
    """The law of ``mean + factor @ x``, where the entries of x are independent.

    They are standard normal, except for as many of the first as `knots` has rows. Each of those is
    a rising map of a standard normal number: the quadratic B-spline whose control points are in
    that row, continued by straight lines. It can give an axis a skew, an edge or heavy tails.
    """

    mean: Array
    factor: Array
    knots: Array = dataclasses.field(default_factory=lambda: np.zeros((0, 3)))

    @functools.cached_property
    def inverse(self) -> Array:
        return np.asarray(np.linalg.inv(self.factor), float)

    @functools.cached_property
    def _log_volume(self) -> float:
        return float(np.linalg.slogdet(self.factor)[1])

    def whitened(self, z: Array) -> Array:
        """Return the x of each row of scores."""
        return (z - self.mean) @ self.inverse.T

    def _piece(self, cell: NDArray[np.intp]) -> tuple[Array, Array, Array]:
        """Return the spline's value and slope at the start of some cells, and the slope's rise."""
        at, knots = cell + self.knots.shape[1] * np.arange(len(self.knots)), self.knots.ravel()
        before, middle, after = knots[at], knots[at + 1], knots[at + 2]
        return (before + middle) / 2, middle - before, (after - middle) - (middle - before)

    def draw(self, y: Array) -> tuple[Array, Array]:
        """Map standard normal rows to scores, and return those and their `log_density`."""
        (mapped, count), x = self.knots.shape, np.array(y)
        step = 2 * REACH / (count - 1)
        place = (y[:, :mapped] + REACH) / step - 0.5
        cell = place.astype(np.intp).clip(0, count - 3)
        start, slope, rise = self._piece(cell)
        inside = (place - cell).clip(0, 1)
        end_slope = slope + rise * inside
        x[:, :mapped] = (
            start + inside * (slope + end_slope) / 2 + (place - cell - inside) * end_slope
        )
        logs = log_normal(y) - np.log(end_slope / step).sum(axis=1) - self._log_volume
        return self.mean + x @ self.factor.T, logs

    def log_density(self, z: Array) -> Array:
        """Return the density's logarithm at each row, less the same constant as `log_normal`."""
        (mapped, count), y = self.knots.shape, self.whitened(z)
        if not mapped:
            return log_normal(y) - self._log_volume
        step, x = 2 * REACH / (count - 1), y[:, :mapped]
        borders = (self.knots[:, 1:-2] + self.knots[:, 2:-1]) / 2
        cell = np.stack([np.searchsorted(*pair) for pair in zip(borders, x.T, strict=True)], 1)
        start, slope, rise = self._piece(cell)
        height = (x - start).clip(0, slope + rise / 2)
        end_slope = np.sqrt((slope**2 + 2 * rise * height).clip(0))
        place = cell + 2 * height / (slope + end_slope) + (x - start - height) / end_slope
        y[:, :mapped] = (place + 0.5) * step - REACH
        logs: Array = log_normal(y) - np.log(end_slope / step).sum(axis=1) - self._log_volume
        return logs


@dataclasses.dataclass(frozen=True, eq=False)
class Mixture:
    """Lobes, each of which takes its share of the first coordinate's range and of the points.

    The shares are whole multiples of a power of 1/2. A net then gives each lobe exactly its share,
    and the points of a lobe are a few smaller nets.
    """

    lobes: tuple[Lobe, ...]
    shares: Array

    def log_density(self, z: Array) -> Array:
        logs = np.array([lobe.log_density(z) for lobe in self.lobes])
        return log_sum(logs + np.log(self.shares)[:, None])

    def draw(self, y: Array) -> tuple[Array, Array]:
        """Map standard normal rows to scores, and return those and their `log_density`."""
        if len(self.lobes) == 1:
            return self.lobes[0].draw(y)
        u, ends = ndtr(y[:, 0]), np.cumsum(self.shares)
        chosen = np.searchsorted(ends[:-1], u, side="right")
        within = 1 - (ends[chosen] - u) / self.shares[chosen]
        y = np.column_stack([ndtri(within.clip(1 - BELOW_ONE, BELOW_ONE)), y[:, 1:]])
        z, logs = np.empty_like(y), np.empty((len(self.lobes), len(y)))
        for k, lobe in enumerate(self.lobes):
            z[chosen == k], logs[k, chosen == k] = lobe.draw(y[chosen == k])
        for k, lobe in enumerate(self.lobes):
            logs[k, chosen != k] = lobe.log_density(z[chosen != k])
        return z, log_sum(logs + np.log(self.shares)[:, None])

    def map(self, axes: Array) -> tuple[Array, Array]:
        """Every axis must be a normal score."""
        z, logs = self.draw(axes)
        return z, log_normal(z) - logs

    def describe(self) -> str:
        count = len(self.lobes)
        return (
            f"importance sampling from {f'a mixture of {count} laws' if count > 1 else 'one law'}"
        )
