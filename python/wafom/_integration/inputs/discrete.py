"""Discrete variables, from a table of their atoms, or by bisection where there are too many.

SciPy's own quantile is slow, errs at the steps, and for some laws sums gigabytes of masses.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from ..values import Array, power_below
from .identity import VERSION_1_PROBES, Description, magnitudes
from .law import Law
from .part import Demand, Part, Recipe
from .tabulated import MOST_ERROR, MOST_SHARE, Tabulated

with scipy_lock:
    from scipy.special import ndtr, zeta

MOST_ATOMS = 512
_LIGHTEST = 2.0**-51  # An atom of this mass still holds unit numbers, even next to 1.
_LEAST_TAIL = 2.0**-53
_WIDTHS = (2**6, 2**10, 2**14)  # A table is tried out to these distances from the centre.
_WIDTHS_WITHOUT_CDF = (*_WIDTHS, 2**18, 2**21)
_MOST_LEFT_OUT = 1e-6
_FORMULAS = ("boltzmann", "dlaplace", "geom", "planck", "randint")  # Their quantiles are sound.
_MOST_STEPS = 2**19  # In a table that is made from the CDF.
_STEPS_REACH = 1e-10  # Such a table ends at this tail probability.
_NO_STEPS = _core.Steps(np.zeros(0), np.array([np.nan]))


class Atoms(NamedTuple):
    """Rising values and their masses. Between `edges[j]` and `edges[j + 1]` lies `values[j]`."""

    values: Array
    masses: Array
    edges: Array


class _Table:
    """Atoms, of which the lightest are lumped with a neighbour. `left_out` lies past the last."""

    def __init__(self, values: Array, masses: Array, left_out: float = 0.0) -> None:
        values, masses = np.append(values, np.inf), np.append(masses, left_out)
        masses /= masses.sum()
        kept = np.flatnonzero(masses[:-1] >= _LIGHTEST)
        self.reach = masses[: kept[0]].sum(), masses[kept[-1] + 1 :].sum()
        masses = np.add.reduceat(masses, np.append(0, kept[1:]))
        # Each edge is summed from the nearer end, so that both tails keep their digits.
        below = np.append(0, np.cumsum(masses, dtype=np.longdouble))
        above = np.append(np.cumsum(masses[::-1], dtype=np.longdouble)[::-1], 0)
        edges = np.maximum.accumulate(np.where(below <= 0.5, below, 1 - above).astype(float))
        self.atoms = Atoms(values[kept], masses, edges)
        for array in self.atoms:
            array.setflags(write=False)

    def quantile(self, u: Array) -> Array:
        return self.atoms.values[np.searchsorted(self.atoms.edges[1:-1], u)]

    @functools.cached_property
    def steps(self) -> _core.Steps:
        """The same quantile function, for the core."""
        return _core.Steps(self.atoms.edges[1:-1], self.atoms.values)


class _Integers:
    """One column of a law on the integers, apart from its shift `loc`."""

    def __init__(self, law: Law, column: int, low: Array, high: Array) -> None:
        self._law, self._column, self._columns = law, column, len(low)
        self._parameters = dict(law.parameters)
        if len(low) > 1 and all(np.ndim(value) < 2 for value in law.parameters.values()):
            for name, value in law.parameters.items():
                self._parameters[name] = np.broadcast_to(value, low.shape)[column]
        self.loc = float(np.broadcast_to(law.parameters.get("loc", 0), low.shape)[column])
        if law.parameters:
            self._parameters["loc"] = 0
        self._low, self._high = np.round(low[column] - self.loc), np.round(high[column] - self.loc)
        self._own = {method for method in ("cdf", "sf", "ppf") if law.defines(method)}
        self._has_cdf = bool(self._own & {"cdf", "sf"}) or law.name == "zipf"
        self._has_formula = law.name in _FORMULAS or self._own == {"ppf"}

    def _call(self, method: str, x: Array) -> Array:
        values = self._law.call(method, x[:, None], **self._parameters)
        return values[:, self._column if values.shape[1] > 1 else 0]

    def tail(self, k: Array, upper: bool) -> Array:
        """Return the probability above k, or that up to k."""
        if self._law.name == "zipf":
            above: Array = zeta(self._parameters["a"], k + 1) / zeta(self._parameters["a"])
        elif "sf" in self._own and (upper or "cdf" not in self._own):
            above = self._call("sf", k)
        else:
            return 1 - self._call("cdf", k) if upper else self._call("cdf", k)
        return above if upper else 1 - above

    @functools.cached_property
    def _centre(self) -> float:
        is_wide = self._high - self._low > _WIDTHS[0] and "ppf" in self._own
        if is_wide and np.isfinite(median := self._call("ppf", np.array([0.5]))[0]):
            return float(median)
        return float(self._low if np.isfinite(self._low) else min(self._high, 0))

    def table(self) -> _Table | None:
        """Return a table of all the atoms that matter, unless it would be long."""
        is_needed = not (self._has_cdf or self._has_formula)
        if self._has_formula and not (self._has_cdf or self._law.defines("pmf")):
            return None
        for width in _WIDTHS_WITHOUT_CDF if is_needed else _WIDTHS:
            first, last = (
                max(self._low, self._centre - width),
                min(self._high, self._centre + width),
            )
            k = np.arange(first, last + 1.0)
            masses = np.nan_to_num(self._call("pmf", k))
            rim = masses[:8].max() * (first > self._low) + masses[-8:].max() * (last < self._high)
            left_out = 1 - masses.sum()
            # Under a power law, the mass past the rim is about the width times an atom there.
            if rim * width < _LEAST_TAIL and self._is_whole(k, left_out):
                return _Table(k + self.loc, masses)
        if not is_needed:
            return None
        if abs(left_out) > _MOST_LEFT_OUT:
            family = self._law.family
            raise ValueError(
                f"the discrete distribution {getattr(family, 'name', family)} has no formula for "
                f"its CDF, and its masses from {first:.0f} to {last:.0f} sum to "
                f"{1 - left_out:.7g}, not 1; give it a CDF, or use a continuous distribution"
            )
        return _Table(k + self.loc, masses, max(left_out, 0))

    def _is_whole(self, k: Array, left_out: float) -> bool:
        """Say whether no second mode lies outside k. A sum of masses shows that only roughly."""
        if abs(left_out) > _MOST_LEFT_OUT:
            return False
        if left_out < 1e-13 or (k[0] == self._low and k[-1] == self._high):
            return True
        if not self._has_cdf:
            return False
        return bool(self.tail(k[:1] - 1, False)[0] + self.tail(k[-1:], True)[0] < _LIGHTEST)

    @functools.cached_property
    def _ladder(self) -> tuple[Array, Array, Array]:
        """Integers at doubling distances from the centre, and the probabilities up to and above."""
        rungs = [np.array([self._centre])]
        for upper in (False, True):
            for powers in np.arange(992.0).reshape(-1, 4):
                k = self._centre + (1 if upper else -1) * 2**powers
                rungs.append(k.clip(self._low - 1, self._high))
                if not self.tail(rungs[-1][-1:], upper)[0] > _LEAST_TAIL:
                    break
        k = np.unique(np.concatenate(rungs))
        below, above = self.tail(k, False), self.tail(k, True)
        sound = np.isfinite(below + above)
        return k[sound], np.maximum.accumulate(below[sound]), np.minimum.accumulate(above[sound])

    @property
    def reach(self) -> tuple[float, float]:
        if self._has_formula:
            return _LEAST_TAIL, _LEAST_TAIL
        _, below, above = self._ladder
        return max(below[0], _LEAST_TAIL), max(above[-1], _LEAST_TAIL)

    def quantile(self, u: Array) -> Array:
        """Return the least values at which the CDF reaches u, by bisection."""
        if self._has_formula:
            return self._call("ppf", u.clip(_LEAST_TAIL, 1 - _LEAST_TAIL)) + self.loc
        k, below, above = self._ladder
        x = np.empty(len(u))
        for upper, rows in ((False, u <= 0.5), (True, u > 0.5)):
            sign = -1 if upper else 1  # The tail probability times this rises with k.
            goal = sign * np.maximum(1 - u[rows] if upper else u[rows], self.reach[upper])
            rung = np.searchsorted(-above if upper else below, goal).clip(1, len(k) - 1)
            low, high = k[rung - 1], k[rung]
            while True:
                middle = np.floor(low / 2 + high / 2)
                if not len(j := np.flatnonzero((low < middle) & (middle < high))):
                    break
                short = sign * self.tail(middle[j], upper) < goal[j]
                low[j[short]], high[j[~short]] = middle[j[short]], middle[j[~short]]
            x[rows] = high
        return x + self.loc

    def _edges(self, k: Array) -> Array:
        """Return the probabilities up to rising integers, each from the nearer tail."""
        lower, upper = np.split(k, [np.searchsorted(k, self._centre)])
        return np.append(self.tail(lower, False), 1 - self.tail(upper, True))

    def error_of(self, table: _Table) -> float | None:
        """Return how far a table's sums of masses stray from the CDF, or None if it is too far."""
        if not self._has_cdf:
            return 0.0
        values, _, edges = table.atoms
        # Rounding in the sums varies slowly along the table, so that a few edges show it.
        j = np.unique(np.searchsorted(edges[1:-1], ndtr(np.linspace(-5.5, 5.5, 45))))
        found = self._edges(np.round(values[j] - self.loc))
        errors = np.abs(found - edges[j + 1])
        limits = np.minimum(MOST_ERROR, MOST_SHARE * np.minimum(found, 1 - found) + _LIGHTEST)
        return float(errors.max()) if (errors <= limits).all() else None

    def steps(self, most: int) -> _core.Steps | None:
        """Return the steps of the CDF itself around the median, if these hold most of the mass."""
        if not self._has_cdf:
            return None
        most = min(most // 8 if self._has_formula else most, _MOST_STEPS)
        ends = self.quantile(np.array([_STEPS_REACH, 0.5, 1 - _STEPS_REACH])) - self.loc
        low, median, high = np.round(ends)
        if not abs(median) < 2**52:
            return None
        first = max(low, median - most // 2)
        k = np.arange(first - 1, min(high, first + most) + 1)
        edges = self._edges(k)
        rising = np.maximum.accumulate(edges)
        if not ((rising - edges <= MOST_ERROR).all() and edges[-1] - edges[0] > 0.5):
            return None
        return _core.Steps(rising, np.concatenate([[np.nan], k[1:] + self.loc, [np.nan]]))


class Discrete(Part):
    """Independent discrete variables."""

    def __init__(self, law: Law, low: Array, high: Array) -> None:
        super().__init__("discrete", low, high)
        self._law = law

    @functools.cached_property
    def _laws(self) -> list[_Integers]:
        return [_Integers(self._law, j, self.low, self.high) for j in range(self.s)]

    @functools.cached_property
    def _columns(self) -> list[_Table | _Integers]:
        family = self._law.family
        if hasattr(family, "xk"):  # It was made by rv_discrete(values=...).
            shifts = np.broadcast_to(self._law.parameters["loc"], self.s)
            return [_Table(family.xk + float(shift), family.pk) for shift in shifts]
        return [law.table() or law for law in self._laws]

    def _steps(self, column: int, rows: int) -> tuple[_core.Steps, float]:
        """Return a column's steps for some number of points, and their error."""
        own = self._columns[column]
        if not isinstance(own, _Table):
            return own.steps(rows) or _NO_STEPS, 0.0
        # The pilot counts on the very edges of a short table, whose sums have hardly rounded.
        if self.atoms(column) is not None or hasattr(self._law.family, "xk"):
            return own.steps, 0.0
        if (error := self._laws[column].error_of(own)) is not None:
            return own.steps, error
        return self._laws[column].steps(_MOST_STEPS) or own.steps, 0.0

    def tabulated(self, demand: Demand) -> Part:
        rows = min(power_below(demand.rows), 8 * _MOST_STEPS)
        if (key := (self._law.key(), rows)) not in demand.shelf:
            demand.shelf[key] = [self._steps(j, rows) for j in range(self.s)]
        tables, errors = zip(*demand.shelf[key], strict=True)
        if all(table is _NO_STEPS for table in tables):
            return self
        return Tabulated(self, [Recipe(False, table) for table in tables], sum(errors))

    def atoms(self, column: int) -> Atoms | None:
        """Return one variable's atoms, unless there are too many."""
        table = self._columns[column]
        is_short = isinstance(table, _Table) and len(table.atoms.values) <= MOST_ATOMS
        return table.atoms if isinstance(table, _Table) and is_short else None

    def quantile(self, column: int, u: Array) -> Array:
        return self._columns[column].quantile(u)

    def from_unit(self, u: Array) -> Array:
        return np.column_stack([self.quantile(j, u[:, j]) for j in range(self.s)])

    def axes_of(self, x: Array) -> Array:
        return self._law.call("cdf", x) - self._law.call("pmf", x) / 2

    def reach(self) -> Array:
        return np.array([column.reach for column in self._columns])

    def describe(self) -> list[Description]:
        law, probes = self._law, []
        for column in self._columns:
            if isinstance(column, _Table):
                values, masses, _ = column.atoms
                heavy = masses > 1.2345e-12  # No round number, on which a mass might fall.
                probes.append(magnitudes(values[heavy], masses[heavy]))
            else:
                probes.append(magnitudes(column.quantile(VERSION_1_PROBES)))
        found = np.concatenate(probes)
        if hasattr(law.family, "xk"):
            xk, pk = law.family.xk[law.family.pk > 0], law.family.pk[law.family.pk > 0]
            shifts = np.broadcast_to(law.parameters["loc"], self.s)
            parameters = np.concatenate([magnitudes(xk + shift, pk) for shift in shifts])
        elif law.name:
            parameters = magnitudes(*law.parameters.values())
        else:
            return [Description("unnamed " * self.d, found, details=found)]
        return [Description(f"{law.name or 'table'} " * self.d, found, parameters)]

    def signature(self) -> Array:
        values = super().signature().reshape(-1, self.s)
        steps = []
        for column, x in zip(self._columns, values.T, strict=True):
            if isinstance(column, _Table):
                steps.append(column.atoms.edges[np.searchsorted(column.atoms.values, x) + 1])
            else:
                steps.append(column.tail(np.round(x - column.loc), False))
        return np.append(values, np.transpose(steps))
