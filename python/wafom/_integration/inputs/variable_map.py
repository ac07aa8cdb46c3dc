"""From points to the variables of all the inputs, with few passes over the arrays."""

from __future__ import annotations

import collections
import dataclasses
from typing import Any

import numpy as np

from ... import _core
from ..values import Array
from .part import Part


@dataclasses.dataclass(eq=False)
class Group:
    """A distribution, and the places of all the coordinates and variables that follow it."""

    part: Part
    coordinates: list[int] = dataclasses.field(default_factory=list)
    variables: list[int] = dataclasses.field(default_factory=list)


class VariableMap:
    """Makes variables from axes, or else from unit points, and holds them between some ends.

    The core makes all that have a recipe, and alike ones together. Their parts make the others.
    """

    def __init__(self, groups: list[Group], low: Array, high: Array, takes_axes: bool) -> None:
        self._groups, self._low, self._high, self._takes_axes = groups, low, high, takes_axes
        self._placers: dict[Group, _core.ColumnMap] = {}
        alike: dict[tuple[Any, ...], list[tuple[float, ...]]] = collections.defaultdict(list)
        for group in groups:
            if (recipes := group.part.recipes()) is None:
                columns = [(j, k, 0, 0, 1, low[k], high[k]) for j, k in enumerate(group.variables)]
                self._placers[group] = _core.ColumnMap(np.array(columns), False, None)
                continue
            for n, (i, k) in enumerate(zip(group.coordinates, group.variables, strict=True)):
                takes_scores, table, rate, loc, scale = recipes[n % len(recipes)]
                has_score = takes_axes and group.part.gaussian[n % len(recipes)]
                steps = bool(takes_scores and not has_score), table, rate != 0
                alike[steps].append((i, k, rate, loc, scale, low[k], high[k]))
        self._maps = [
            _core.ColumnMap(np.array(sorted(columns)), to_scores, table)
            for (to_scores, table, _), columns in alike.items()
        ]
        # The gaps of a table are filled afterwards, from the points.
        self._works_in_place = not self._placers and all(table is None for _, table, _ in alike)

    def __call__(self, points: Array, overwrite: bool) -> Array:
        points, has_nan = np.ascontiguousarray(points, np.float64), False
        is_in_place = overwrite and self._works_in_place
        x = points if is_in_place else np.empty((len(points), len(self._low)))
        for each in self._maps:
            has_nan |= each.apply(points, x)
        for group, placer in self._placers.items():
            has_nan |= placer.apply(self._by_part(group, points), x)
        if has_nan:
            self._fill_gaps(points, x)
        return x

    def _by_part(self, group: Group, points: Array) -> Array:
        part, n, width = group.part, len(points), len(group.variables)
        own = points if len(self._groups) == 1 else points[:, group.coordinates]
        own = own.reshape(n * width // part.d, part.s)
        with np.errstate(over="ignore", under="ignore"):
            made = part.from_axes(own) if self._takes_axes else part.from_unit(own)
        return made.reshape(n, width)

    def _fill_gaps(self, points: Array, x: Array) -> None:
        """Replace each NaN that a table has left, or say where there is no variable."""
        rows, variables = np.divmod(np.flatnonzero(np.isnan(x)), x.shape[1])
        lacking = set(np.unique(variables).tolist())
        for group in self._groups:
            if lacking.isdisjoint(group.variables):
                continue
            own, columns = np.unique(rows[np.isin(variables, group.variables)]), group.variables
            made = self._by_part(group, points[own]).clip(self._low[columns], self._high[columns])
            if np.isnan(made).any():
                raise ValueError(
                    f"the distribution of variable {columns[np.argwhere(np.isnan(made))[0, 1]]} "
                    "has a quantile that is NaN; check its parameters"
                )
            x[np.ix_(own, np.array(columns))] = made
