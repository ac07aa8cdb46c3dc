"""Variables that depend on one another."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from ... import _core
from ..values import BELOW_ONE, Array
from .continuous import Continuous
from .identity import Description, formula, magnitudes
from .law import Law
from .part import Constant, Demand, Normal, Part

TOLERANCE = 1e-6  # A correlation may be this far off, as it is after single precision.
_BLOCK = 96  # Every common BLAS kernel takes a number of rows that divides this.


def _product(z: Array, matrix: Array) -> Array:
    """Return z @ matrix, in blocks of one size, since BLAS rounds differently for each shape."""
    padded = np.zeros((-(-len(z) // _BLOCK) * _BLOCK, z.shape[1]))
    padded[: len(z)] = z
    blocks = padded.reshape(-1, _BLOCK, z.shape[1]) @ np.ascontiguousarray(matrix)
    return blocks.reshape(-1, matrix.shape[1])[: len(z)]


def scores_of(u: Array) -> Array:
    """Return finite normal scores of unit numbers."""
    return _core.normal_quantile(u.clip(2.0**-53, BELOW_ONE))


class Joint(Part):
    """Variables made together from standard normal coordinates, perhaps through a `normal`."""

    normal: JointNormal | None = None

    def __init__(self, low: Array, high: Array, s: int) -> None:
        super().__init__("normal", low, high, s)

    def from_unit(self, u: Array) -> Array:
        return self.from_scores(_core.normal_quantile(u))


class JointNormal(Joint):
    """A multivariate normal, whose coordinates are its principal axes, the longest first."""

    def __init__(self, mean: Array, covariance: Array) -> None:
        self._mean, self._covariance = mean, covariance
        deviations = np.sqrt(np.diag(covariance))
        # The rank is that of the correlations, so that it does not depend on the variables' units.
        self._scale = np.where(deviations > 0, deviations, 1)
        values, vectors = np.linalg.eigh(covariance / self._scale / self._scale[:, None])
        if values[0] < -TOLERANCE:
            raise ValueError("the covariance of a multivariate normal must be semidefinite")
        kept = values > 8 * len(mean) * np.finfo(float).eps * values[-1]
        kept[-1] = True
        root = deviations[:, None] * vectors[:, kept] * np.sqrt(values[kept].clip(0))
        self.factor: Array = root @ np.linalg.svd(root, full_matrices=False)[2].T
        ends = np.full(len(mean), np.inf)
        super().__init__(-ends, ends, self.factor.shape[1])
        self.normal = self

    def from_scores(self, z: Array) -> Array:
        x = _product(z, self.factor.T)
        x += self._mean
        return x

    def axes_of(self, x: Array) -> Array:
        inverse = np.linalg.pinv(self.factor / self._scale[:, None])
        z: Array = (x - self._mean) / self._scale @ inverse.T
        return z

    def coordinate_weights(self, weights: Array) -> Array:
        return np.sqrt(weights**2 @ (self.factor / self._scale[:, None]) ** 2)

    def describe(self) -> list[Description]:
        correlations = self._covariance / self._scale / self._scale[:, None]
        numbers = np.append(magnitudes(self._mean, self._scale), correlations[np.tri(self.d) > 0])
        return formula(f"joint{self.d} ", numbers)

    def signature(self) -> Array:
        return np.append(self._mean, self._covariance @ np.sqrt(np.arange(1.0, self.d + 1)))


def _continuous(family: str, *shapes: float) -> Part:
    from scipy import stats  # It has been imported, since the caller was given one of its laws.

    given = getattr(stats, family)(*shapes)
    return Continuous(Law(given), *np.array(given.support(), float)[:, None])


class Student(Joint):
    """A multivariate t: a multivariate normal, over a scale that the first coordinate makes."""

    def __init__(self, loc: Array, shape: Array, df: float) -> None:
        self._loc, self._df, self._chi2 = loc, df, _continuous("chi2", df)
        self._numerator = self.normal = JointNormal(np.zeros(len(loc)), shape)
        super().__init__(self.normal.low, self.normal.high, self.normal.s + 1)

    def from_scores(self, z: Array) -> Array:
        scale = np.sqrt(self._chi2.from_scores(-z[:, :1]).clip(1e-300) / self._df)
        x: Array = self._loc + self._numerator.from_scores(z[:, 1:]) / scale
        return x

    def tabulated(self, demand: Demand) -> Part:
        twin = copy.copy(self)
        twin._chi2 = self._chi2.tabulated(demand)
        twin.table_error = twin._chi2.table_error
        return twin

    def axes_of(self, x: Array) -> Array:
        """Return one of the many points that make x: that of the mean squared scale, given x."""
        z = self._numerator.axes_of(x - self._loc)
        chi2 = (self._df + z.shape[1]) / (1 + (z**2).sum(axis=1, keepdims=True) / self._df)
        return np.hstack([-self._chi2.axes_of(chi2), z * np.sqrt(chi2 / self._df)])

    def reach(self) -> Array:
        return np.vstack([self._chi2.reach()[:, ::-1], self._numerator.reach()])

    def coordinate_weights(self, weights: Array) -> Array:
        # The scale multiplies every variable, and varies by about 1 / sqrt(2 df) of itself.
        first = np.linalg.norm(weights, axis=1) / np.sqrt(max(2 * self._df, 1))
        return np.column_stack([first, self._numerator.coordinate_weights(weights)])

    def describe(self) -> list[Description]:
        return formula("student ", magnitudes(self._loc, self._df)) + self._numerator.describe()


class Dirichlet(Joint):
    """Shares that sum to 1. Each coordinate takes a beta share of what the earlier ones left."""

    def __init__(self, alpha: Array) -> None:
        super().__init__(np.zeros(len(alpha)), np.ones(len(alpha)), len(alpha) - 1)
        self._alpha, self._later = alpha, np.cumsum(alpha[::-1])[-2::-1]
        self._betas = [
            (_continuous("beta", own, later), _continuous("beta", later, own))
            for own, later in zip(alpha[:-1], self._later, strict=True)
        ]

    def from_scores(self, z: Array) -> Array:
        x, left = np.empty((len(z), self.d)), np.ones(len(z))
        for j, (taken, kept) in enumerate(self._betas):
            share = taken.from_scores(z[:, [j]])[:, 0]
            rest, small = 1 - share, share > 0.9  # A small rest has lost digits to rounding.
            rest[small] = kept.from_scores(-z[small, j, None])[:, 0]
            x[:, j], left = left * np.where(small, 1 - rest, share), left * rest
        x[:, -1] = left
        return x

    def tabulated(self, demand: Demand) -> Part:
        twin = copy.copy(self)
        twin._betas = [(a.tabulated(demand), b.tabulated(demand)) for a, b in self._betas]
        twin.table_error = sum(max(a.table_error, b.table_error) for a, b in twin._betas)
        return twin

    def axes_of(self, x: Array) -> Array:
        shares = x / np.cumsum(x[:, ::-1], axis=1)[:, ::-1]
        units = [taken.axes_of(shares[:, [j]]) for j, (taken, _) in enumerate(self._betas)]
        return scores_of(np.hstack(units))

    def reach(self) -> Array:
        return np.array([[beta.reach()[0, 0] for beta in pair] for pair in self._betas])

    def coordinate_weights(self, weights: Array) -> Array:
        # What a coordinate adds to its own variable, it takes from the later ones.
        later = np.cumsum((self._alpha * weights**2)[:, ::-1], axis=1)[:, -2::-1] / self._later
        return np.sqrt((weights[:, :-1] ** 2 + later) / 2)

    def describe(self) -> list[Description]:
        return formula(f"dirichlet{self.d} ", magnitudes(self._alpha))


def _moments(centre: Any, matrix: Any, name: str) -> tuple[Array, Array]:
    centre, matrix = np.array(centre, float), np.array(matrix, float)
    if not (np.isfinite(centre).all() and np.isfinite(matrix).all()):
        raise ValueError(f"the centre and the matrix of {name} must be finite")
    deviations = np.sqrt(np.diag(matrix))
    if (np.abs(matrix - matrix.T) > TOLERANCE * np.outer(deviations, deviations)).any():
        raise ValueError(f"the matrix of {name} must be symmetric")
    return centre, matrix


def multivariate(given: Any, name: str) -> Part | None:
    """Return the part for one of SciPy's multivariate distributions, if it is one that we take."""
    family = type(given).__name__
    if family == "multivariate_normal_frozen":
        mean, covariance = _moments(given.mean, given.cov, f"{name}, a multivariate normal,")
        if np.count_nonzero(covariance) == np.count_nonzero(np.diag(covariance)) == len(mean):
            return Normal(np.full(len(mean), -np.inf), mean, np.sqrt(np.diag(covariance)))
        return JointNormal(mean, covariance)
    if family == "multivariate_t_frozen":
        loc, shape = _moments(given.loc, given.shape, f"{name}, a multivariate t,")
        return JointNormal(loc, shape) if np.isinf(given.df) else Student(loc, shape, given.df)
    if family == "dirichlet_frozen":
        alpha = np.array(given.alpha, float)
        if not np.isfinite(alpha).all():
            raise ValueError(f"the concentrations of {name}, a Dirichlet law, must be finite")
        return Dirichlet(alpha) if len(alpha) > 1 else Constant(1.0)
    return None
