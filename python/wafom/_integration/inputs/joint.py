"""Variables that depend on one another."""

from __future__ import annotations

import numpy as np

from ..._locks import scipy_lock
from ..values import Array
from .identity import Description, magnitudes
from .part import Part

with scipy_lock:
    from scipy.special import ndtri

_BLOCK = 96  # Every common BLAS kernel takes a number of rows that divides this.


def _product(z: Array, matrix: Array) -> Array:
    """Return z @ matrix, in blocks of one size, since BLAS rounds differently for each shape."""
    padded = np.zeros((-(-len(z) // _BLOCK) * _BLOCK, z.shape[1]))
    padded[: len(z)] = z
    blocks = padded.reshape(-1, _BLOCK, z.shape[1]) @ np.ascontiguousarray(matrix)
    return blocks.reshape(-1, matrix.shape[1])[: len(z)]


class JointNormal(Part):
    """A multivariate normal, whose coordinates are its principal axes, the longest first."""

    is_joint = True

    def __init__(self, mean: Array, covariance: Array) -> None:
        self._mean, self._covariance = mean, covariance
        deviations = np.sqrt(np.diag(covariance))
        # The rank is that of the correlations, so that it does not depend on the variables' units.
        self._scale = np.where(deviations > 0, deviations, 1)
        values, vectors = np.linalg.eigh(covariance / self._scale / self._scale[:, None])
        if values[0] < -1e-6:
            raise ValueError("the covariance of a multivariate normal must be semidefinite")
        kept = values > 8 * len(mean) * np.finfo(float).eps * values[-1]
        kept[-1] = True
        root = deviations[:, None] * vectors[:, kept] * np.sqrt(values[kept].clip(0))
        self.factor: Array = root @ np.linalg.svd(root, full_matrices=False)[2].T
        ends = np.full(len(mean), np.inf)
        super().__init__("normal", -ends, ends, self.factor.shape[1])

    def from_unit(self, u: Array) -> Array:
        return self.from_scores(ndtri(u))

    def from_scores(self, z: Array) -> Array:
        x = _product(z, self.factor.T)
        x += self._mean
        return x

    def coordinate_weights(self, weights: Array) -> Array:
        return np.sqrt(weights**2 @ (self.factor / self._scale[:, None]) ** 2)

    def describe(self) -> Description:
        correlations = self._covariance / self._scale / self._scale[:, None]
        numbers = np.append(magnitudes(self._mean, self._scale), correlations[np.tri(self.d) > 0])
        return Description(f"joint{self.d} ", numbers, numbers)

    def signature(self) -> Array:
        return np.append(self._mean, self._covariance @ np.sqrt(np.arange(1.0, self.d + 1)))
