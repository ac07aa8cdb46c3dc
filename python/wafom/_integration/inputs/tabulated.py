"""Variables that are read from tables, which stand in for a quantile function in large samples."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from ..values import Array
from .identity import Description
from .part import Part, Recipe

with scipy_lock:
    from scipy.special import ndtr

# The CDF of a table's value may differ from its unit number by the lesser of these: a probability,
# and a share of the nearer tail's own mass.
MOST_ERROR = 1e-12
MOST_SHARE = 1e-6


class Tabulated(Part):
    """The variables of an `exact` part, which makes those that the tables lack."""

    def __init__(self, exact: Part, recipes: list[Recipe], error: float) -> None:
        super().__init__(exact.kind, exact.low, exact.high)
        self.gaussian, self.table_error = exact.gaussian, error
        self._exact, self._recipes = exact, recipes

    def recipes(self) -> list[Recipe]:
        return self._recipes

    def from_unit(self, u: Array) -> Array:
        keys = _core.normal_quantile(u) if self._recipes[0].takes_scores else u
        return self._made(keys, u, self._exact.from_unit)

    def from_scores(self, z: Array) -> Array:
        keys = z if self._recipes[0].takes_scores else ndtr(z)
        return self._made(keys, z, self._exact.from_scores)

    def _made(self, keys: Array, points: Array, exact: Callable[[Array], Array]) -> Array:
        x = np.empty(keys.shape)
        for j, recipe in enumerate(self._recipes):
            assert recipe.table is not None
            x[:, j] = recipe.loc + recipe.scale * recipe.table.look_up(keys[:, j])
        if (is_missing := np.isnan(x)).any():
            rows = is_missing.any(axis=1)
            x[is_missing] = exact(points[rows])[is_missing[rows]]
        return x

    def axes_of(self, x: Array) -> Array:
        return self._exact.axes_of(x)

    def describe(self) -> list[Description]:
        return self._exact.describe()
