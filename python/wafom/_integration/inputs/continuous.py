"""Continuous variables that have no simple formula in a unit number or a normal score."""

from __future__ import annotations

import numpy as np

from ..._locks import scipy_lock
from ..values import Array
from .identity import Description, magnitudes
from .law import Law
from .part import Demand, Part, Recipe
from .pieces import NO_TABLE, PieceTables
from .tabulated import Tabulated
from .tails import FAR, Tail

with scipy_lock:
    from scipy.special import ndtr, ndtri

# A law is known by its quantiles at these scores. The offset avoids the steps of a histogram.
_SCORES = np.arange(-18, 19) / 4 + 0.0137
_FAR_SCORES = np.array([-7, -6, -5.3, 5.3, 6, 7])


class Continuous(Part):
    """Independent continuous variables that are made by their quantile function."""

    def __init__(self, law: Law, low: Array, high: Array) -> None:
        super().__init__("continuous", low, high)
        self.gaussian = np.isinf(low) | np.isinf(high)
        self._law = law
        self._lower, self._upper = Tail(law, False, low), Tail(law, True, high)

    def from_unit(self, u: Array) -> Array:
        if self._law.defines("ppf"):
            near = u.clip(FAR, 1 - FAR)
            x, rest = self._law.call("ppf", near), near != u
        else:
            x, rest = np.empty(u.shape), np.ones(u.shape, bool)
        if rest.any():
            self._lower.fill(x, u, rest & (u <= 0.5))
            self._upper.fill(x, 1 - u, rest & (u > 0.5))
        return x

    def from_scores(self, z: Array) -> Array:
        x, p, upper = np.empty(z.shape), ndtr(-np.abs(z)), z > 0
        self._lower.fill(x, p, ~upper)
        self._upper.fill(x, p, upper)
        return x

    def tabulated(self, demand: Demand) -> Part:
        if self._law.defines("ppf") and not self._law.defines("cdf"):
            return self  # SciPy's quadrature is too slow and too rough to check a table.
        # Without its loc and scale, a law keeps all its digits, and shares its table with others.
        law, loc, scale = self._law.standard()
        if (key := (law.key(), demand.is_weighted)) not in demand.shelf:
            demand.shelf[key] = PieceTables(law, demand.is_weighted)
        tables = demand.shelf[key].for_points(demand.rows)
        if all(table is NO_TABLE for table in tables):
            return self
        tables *= self.s // len(tables)
        places = np.broadcast(np.arange(self.s), loc, scale)
        recipes = [Recipe(True, tables[j].pieces, 0, *own) for j, *own in places]
        return Tabulated(self, recipes, sum(table.error for table in tables))

    def axes_of(self, x: Array) -> Array:
        below, above = self._law.call("cdf", x), self._law.call("sf", x)
        return np.where(self.gaussian, np.where(below < 0.5, ndtri(below), -ndtri(above)), below)

    def reach(self) -> Array:
        return np.column_stack([self._lower.reach(), self._upper.reach()])

    def describe(self) -> list[Description]:
        scores = _SCORES if self._law.name else np.append(_SCORES, _FAR_SCORES)
        x = self.from_scores(np.repeat(scores[:, None], self.s, axis=1))
        middle, spread = x[_SCORES.size // 2], np.maximum(x[_SCORES.size - 9] - x[8], 1e-300)
        with np.errstate(over="ignore"):
            x = (np.vstack([0 * middle, self.low, self.high, x]) - middle) / spread
        rows = np.vstack([np.log(spread), np.arcsinh(x.clip(-1e300, 1e300))])
        if self._law.name:
            parameters = magnitudes(*self._law.parameters.values())
            return [Description(f"{self._law.name} " * self.d, rows.T.ravel(), parameters)]
        rows[-_FAR_SCORES.size :] *= 1e-3  # These have fewer digits, so they count for less.
        probes = rows[: -_FAR_SCORES.size].T.ravel()
        return [Description("unnamed " * self.d, probes, details=rows.T.ravel())]
