"""Nested interpolation nodes for one variable, and the means of their Newton polynomials."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable

import numpy as np

from ..._locks import scipy_lock
from .. import tuning
from ..encoding import stored
from ..values import BELOW_ONE, Array

with scipy_lock:
    from scipy.special import ndtr


@stored("basis")
@dataclasses.dataclass(frozen=True)
class Basis:
    """The polynomial of degree l is the product of (x - nodes[j]) * scales[j] over j < l.

    Its root mean square is 1, and its mean is `means[l]`, to within `errors[l]`. The variable x is
    the axis itself, the axis `warped`, or f's `own` variable. It has the value `nodes[j]` where the
    axis has the value `places[j]`, and is clipped to the `bounds`.
    """

    nodes: Array
    scales: Array
    means: Array
    errors: Array
    places: Array
    own: bool = False
    warp: float = 0.0
    bounds: tuple[float, float] = (-math.inf, math.inf)

    def mirrored(self, centre: float) -> Basis:
        """Return the same for a distribution that is symmetric about `centre`."""
        nodes = 2 * centre - self.nodes
        return dataclasses.replace(self, nodes=nodes, places=nodes, scales=-self.scales)


def warped(u: Array, warp: float) -> Array:
    """Return a logarithm of unit numbers. Its pole is 1/|warp| below 0, or above 1 if warp < 0."""
    if warp == 0:
        return u
    v: Array = np.log1p(abs(warp) * (u if warp > 0 else 1 - u)) / math.log1p(abs(warp))
    return v


def _leja(grid: Array, weight: Array, first: float, count: int) -> list[int]:
    """Pick each node where the weighted product of the distances to the earlier ones peaks."""
    picks = [int(np.abs(grid - first).argmin())]
    while len(picks) < count:
        weight = weight * np.abs(grid - grid[picks[-1]])
        if not weight.any():
            break
        weight /= weight.max()
        picks.append(int(weight.argmax()))
    return picks


def _integrate(nodes: Array, x: Array, masses: Array) -> tuple[Array, Array, Array]:
    """Return the scales and means of the Newton polynomials, and their values at x."""
    scales, rows = [], [np.ones_like(x)]
    for node in nodes[:-1]:
        row = rows[-1] * (x - node)
        peak = np.abs(row).max()
        scales.append(1 / (peak * math.sqrt(np.sum(masses * (row / peak) ** 2))))
        rows.append(row * scales[-1])
    values = np.array(rows)
    means = (values * masses).sum(axis=1)
    return np.array(scales), means / means[0], values


def _rounding(count: int) -> Array:
    return np.finfo(np.float64).eps * np.arange(count) * 2.0


@functools.cache
def _fejer() -> tuple[Array, Array]:
    """Return Fejér's first rule on (0, 1), which is exact below degree 512."""
    n = 512
    angles = (np.arange(n) + 0.5) * np.pi / n
    j = np.arange(1, n // 2 + 1)[:, None]
    masses = (1 - 2 * (np.cos(2 * j * angles) / (4 * j * j - 1)).sum(axis=0)) / n
    return np.sin(angles / 2) ** 2, masses


@functools.cache
def uniform(warp: float = 0.0) -> Basis:
    """Return the basis of a uniform variable on (0, 1)."""
    x, masses = _fejer()
    u = x
    if warp:
        u = np.expm1(x * math.log1p(abs(warp))) / abs(warp)
        masses = masses * (1 + abs(warp) * u)
        u, masses = u if warp > 0 else 1 - u, masses / masses.sum()
    first = x[np.abs(u - 0.5 - tuning.FIRST_NODE / math.sqrt(12)).argmin()]
    picks = _leja(x, np.sqrt(masses), first, tuning.UNIFORM_NODES)
    scales, means, _ = _integrate(x[picks], x, masses)
    return Basis(x[picks], scales, means, _rounding(len(picks)), u[picks], warp=warp)


@functools.cache
def normal() -> Basis:
    """Return the basis of a standard normal variable."""
    z = np.arange(-512, 513) / 32  # The trapezoid rule is exact to rounding here.
    masses = np.exp(-z * z / 2) / (32 * math.sqrt(2 * math.pi))
    weight = np.where(np.abs(z) <= tuning.NORMAL_NODE_REACH, np.sqrt(masses), 0)
    nodes = z[_leja(z, weight, tuning.FIRST_NODE, tuning.NORMAL_NODES)]
    scales, means, _ = _integrate(nodes, z, masses)
    return Basis(nodes, scales, means, _rounding(len(nodes)), nodes)


def _own(x: Array, masses: Array, weight: Array, places: Array) -> tuple[Basis, Array]:
    """Return a basis in the variable x itself, and its polynomials' values at x."""
    mean = np.sum(masses * x)
    first = mean + tuning.FIRST_NODE * math.sqrt(np.sum(masses * (x - mean) ** 2))
    picks = _leja(x, weight, first, tuning.OWN_NODES)
    scales, means, values = _integrate(x[picks], x, masses)
    return Basis(x[picks], scales, means, _rounding(len(picks)), places[picks], own=True), values


def bounded(quantile: Callable[[Array], Array]) -> Basis | None:
    """Return the basis of a continuous variable with a bounded support, if it varies.

    A quantile function is steep wherever the density is small, so f is far smoother in the variable
    than in the unit number behind it.
    """
    z = np.arange(-2048, 2049) / 256  # This puts the quantile's singular ends at infinity.
    masses = np.exp(-z * z / 2) / (256 * math.sqrt(2 * math.pi))
    x = quantile(ndtr(z))
    if not x[0] < x[-1]:
        return None
    x01 = np.clip((x - x[0]) / (x[-1] - x[0]), 0, 1)
    density = masses / np.maximum(np.gradient(x01), 1e-12)
    basis, values = _own(x, masses, np.sqrt(density * np.sqrt(x01 * (1 - x01))), ndtr(z))
    # The trapezoid rule is slow only at a kink of the density, where coarser rules show it.
    coarse = [(values[:, ::k] * masses[::k]).sum(axis=1) * k for k in (2, 3)]
    errors = 8 * basis.errors + np.abs(np.array(coarse) - basis.means).max(axis=0)
    errors += 2.0**-48 * np.abs(values[:, [0, -1]]).sum(axis=1)  # For the mass past the ends.
    errors[0] = 0
    return dataclasses.replace(basis, errors=errors)


def discrete(values: Array, masses: Array, edges: Array) -> Basis | None:
    """Return the basis of a discrete variable with these atoms, unless it has only one.

    The lightest atoms at each end count as the nearest of the others. No point would ever meet
    them, so a polynomial that strayed there would only spoil its mean.
    """
    kept = np.flatnonzero(masses > tuning.LIGHTEST_ATOM)
    if len(kept) < 2:
        return None
    places = np.minimum((edges[:-1] + edges[1:]) / 2, BELOW_ONE)
    bounds = float(values[kept[0]]), float(values[kept[-1]])
    weight = np.sqrt(masses) * (masses > tuning.LIGHTEST_ATOM)
    basis, table = _own(np.clip(values, *bounds), masses, weight, places)
    # The points see each edge only to the spacing of the floats.
    errors = basis.errors + 2.0**-51 * np.abs(np.diff(table, axis=1)).sum(axis=1)
    errors[1:] += 2 * np.abs(table[1:]) @ (masses * (weight == 0))  # For f at the lightest atoms.
    return dataclasses.replace(basis, errors=errors, bounds=bounds)
