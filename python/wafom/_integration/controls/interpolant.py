"""A sparse polynomial that interpolates f, and whose mean is exact."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any

import numpy as np

from ... import _core
from ..values import Array, Indices, Mask
from .bases import Basis, warped


@dataclasses.dataclass(frozen=True)
class Interpolant:
    """A polynomial in some `columns` of the axes, or in f's own variables in place of them.

    `own` has the number of that variable for each column, or -1, and `bounds` has rows of its least
    and greatest values. Other columns may have `warps`.
    `nodes` and `scales` have an array for each column, and `tree` is that of `_core.SparseGrid`,
    with a row of coefficients for each component. `mean` is right to within `rounding`.
    """

    columns: Indices
    own: Indices
    warps: Array
    nodes: list[Array]
    scales: list[Array]
    tree: list[Any]
    mean: Array
    rounding: Array
    bounds: Array | None = None

    @classmethod
    def on_grid(
        cls, grid: _core.SparseGrid, bases: list[Basis], columns: Indices, variables: Indices
    ) -> Interpolant:
        """Return the interpolant of a grid, which has a basis and a variable for each column."""
        depths, column_of, degrees, flat = grid.tree()
        coefficients = flat.reshape(-1, len(depths))
        places = np.cumsum([0] + [len(basis.means) for basis in bases])[column_of] + degrees
        means = np.concatenate([basis.means for basis in bases])[places]
        errors = np.concatenate([basis.errors for basis in bases])[places]
        for depth in range(2, depths.max() + 1):
            # A term is its parent's times one factor, and the parent is the next one less deep.
            terms, above = np.flatnonzero(depths == depth), np.flatnonzero(depths == depth - 1)
            parents = above[np.searchsorted(above, terms)]
            means[terms] *= means[parents]
            errors[terms] += errors[parents]
        errors += 2 * np.finfo(np.float64).eps * (1 + depths)
        mean = rounding = (np.abs(coefficients) * errors).sum(axis=1)
        if np.isfinite(rounding).all():
            mean = np.array([math.fsum(row) for row in (coefficients * means).tolist()])
        return cls(
            columns,
            np.where([basis.own for basis in bases], variables, -1),
            np.array([basis.warp for basis in bases]),
            [basis.nodes for basis in bases],
            [basis.scales for basis in bases],
            [depths, column_of, degrees, coefficients],
            mean,
            rounding,
            np.transpose([basis.bounds for basis in bases]),
        )

    @property
    def terms(self) -> int:
        return len(self.tree[0])

    @functools.cached_property
    def _polynomial(self) -> _core.SparsePolynomial:
        return _core.SparsePolynomial(list(zip(self.nodes, self.scales, strict=True)), *self.tree)

    def values(self, axes: Array, variables: Array) -> Array:
        x = axes[:, self.columns]
        if (own := self.own >= 0).any():
            x[:, own] = variables[:, self.own[own]]
            x = x if self.bounds is None else np.clip(x, *self.bounds)
        for j in np.flatnonzero(self.warps):
            x[:, j] = warped(x[:, j], self.warps[j])
        return self._polynomial.evaluate(x)

    def only(self, components: Mask) -> Interpolant:
        """Return a copy that is zero in all other components."""
        tree = [*self.tree[:3], self.tree[3] * components[:, None]]
        mean, rounding = self.mean * components, self.rounding * components
        return dataclasses.replace(self, tree=tree, mean=mean, rounding=rounding)

    def describe(self) -> str:
        return f"a polynomial surrogate of {self.terms} terms"
