"""Rotating normal scores, so that the first ones span the active subspace of f."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from ..values import Array, Mask

_BLOCK = 128  # BLAS multiplies so few rows without copying them, or waking its threads.


@dataclasses.dataclass(frozen=True)
class Rotation:
    """A product of r reflections, which costs r times s for each point.

    The axes t become ``t + t @ mirrors.T @ partners``. Both matrices have shape (r, s).
    """

    mirrors: Array
    partners: Array

    @classmethod
    def onto(cls, directions: Array, coordinates: Mask, s: int) -> Rotation:
        """Return the rotation that turns the first of some coordinates into the given directions.

        `directions` has orthonormal rows, with a column for each of the `coordinates`.
        """
        rank, size = directions.shape
        packed, factors = np.linalg.qr(directions.T, mode="raw")
        mirrors = np.triu(packed, 1) + np.eye(rank, size)
        partners = np.zeros((0, size))
        for mirror, factor in zip(mirrors, factors, strict=True):
            image = mirror + (mirrors[: len(partners)] @ mirror) @ partners
            partners = np.vstack([partners, -factor * image])
        wide = np.zeros((2, rank, s))
        wide[:, :, coordinates] = mirrors, partners
        return cls(*wide)

    @functools.cached_property
    def _matrix(self) -> Array:
        matrix: Array = np.eye(self.mirrors.shape[1]) + self.mirrors.T @ self.partners
        return matrix

    def map(self, axes: Array) -> tuple[Array, None]:
        rank, s = self.mirrors.shape
        if 3 * rank >= s:  # One product with the whole matrix is then faster than two thin ones.
            blocks = axes.reshape(-1, _BLOCK, s) if len(axes) % _BLOCK == 0 else axes
            return (blocks @ self._matrix).reshape(axes.shape), None
        moved = axes @ np.ascontiguousarray(self.mirrors.T) @ self.partners
        moved += axes
        return moved, None

    def inverse(self, vectors: Array) -> Array:
        """Return the components of some vectors, such as gradients, along the new axes."""
        components: Array = vectors + vectors @ self.partners.T @ self.mirrors
        return components

    def describe(self) -> str:
        return "normal inputs rotated to the principal axes of the gradient"
