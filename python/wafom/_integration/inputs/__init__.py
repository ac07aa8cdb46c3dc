"""The distribution of a model's variables, as a map from the unit cube.

The map has two steps. `to_axes` turns each coordinate of a normal or unbounded law into a standard
normal score, and leaves the others in (0, 1). `from_axes` makes the variables from those. A change
of variable can enter between the two, where a tail has lost nothing to rounding.
"""

from __future__ import annotations

import copy
import dataclasses
import functools
import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import _core
from ..._arguments import integer
from ..values import Array
from .copula import Copula, Coupled
from .discrete import Atoms, Discrete
from .identity import record, same
from .joint import Joint, JointNormal, multivariate
from .part import Constant, Demand, Part, Uniform
from .univariate import univariate
from .variable_map import Group, VariableMap

if TYPE_CHECKING:
    from numpy.typing import NDArray

__all__ = ["Atoms", "Block", "Copula", "Inputs"]

_RULE = "inputs must be a number of uniform variables, a SciPy distribution, or a list of them"
_FARTHEST_SCORE = 40.0  # Its tail is below the least float.


class Block(NamedTuple):
    """Variables that are independent of all others, and the coordinates that make them."""

    coordinates: range
    variables: range


def _part(given: Any, name: str) -> Part:
    if isinstance(given, Copula):
        return Coupled(given)
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given.item()
    if isinstance(given, numbers.Real):
        if not abs(float(given)) < np.inf:
            raise ValueError(f"a constant among the inputs must be finite, but {name} is {given}")
        return Constant(float(given))
    rule = (
        f"{_RULE}; an item may be univariate, a multivariate_normal, a multivariate_t, a "
        "dirichlet, a wafom.Copula or a real number"
    )
    return multivariate(given, name) or univariate(given, name, rule)


class Inputs:
    """The `d` variables that `f` sees, made from `s` coordinates.

    A constant takes no coordinate. A singular normal and a Dirichlet law take fewer than they have
    variables, and a multivariate t takes one more.

    `kinds` says of each coordinate whether it is "uniform", "normal", another "continuous" one, or
    "discrete". All coordinates of dependent variables are "normal". `normal`, `uniform` and
    `discrete` are masks of those kinds, and `gaussian` of the normal ones and the continuous ones
    whose support has an infinite end. `variable_of` has the variable that a coordinate makes, or
    the first of its block. For the last two kinds, `first_alike` has the first coordinate that was
    given the same distribution.
    """

    def __init__(self, given: Any, dtype: np.dtype[Any]) -> None:
        self.dtype, self.table_error = dtype, 0.0
        self._maps: dict[bool, VariableMap] = {}
        self._shelf: dict[Any, Any] = {}
        self._twin: tuple[tuple[int, bool], Inputs] | None = None  # The last that was tabulated.
        self._items: list[Group] = []  # The group of each item of the list.
        self._sources: list[tuple[Part, int]] = []  # The part and column of each coordinate.
        if isinstance(given, numbers.Number):
            self.s = self.d = integer("the number of inputs", given, 1, _core.MAX_S)
            self.given: Any = self.s
            self.kinds = ["uniform"] * self.s
            self._low, self._high = self._inside(np.zeros(1), np.ones(1))
        else:
            if isinstance(given, str | bytes | Mapping | set | frozenset):
                raise TypeError(f"{_RULE}, not a {type(given).__name__}")
            self.given = list(given) if isinstance(given, Iterable) else [given]
            self._read(isinstance(given, Iterable))
            self.kinds = [part.kind for part, _ in self._sources]
        self._groups = list(dict.fromkeys(self._items))
        kinds = np.array(self.kinds)
        self.normal: NDArray[np.bool_] = kinds == "normal"
        self.uniform: NDArray[np.bool_] = kinds == "uniform"
        self.discrete: NDArray[np.bool_] = kinds == "discrete"
        self.gaussian: NDArray[np.bool_] = np.zeros(self.s, bool)
        self.variable_of, self.first_alike = np.arange(self.s), np.arange(self.s)
        for group in self._groups:
            part, places = group.part, group.coordinates
            self.gaussian[places] = np.resize(part.gaussian, len(places))
            if isinstance(part, Joint):
                self.variable_of[places] = np.repeat(group.variables[:: part.d], part.s)
            elif places:
                self.variable_of[places] = group.variables
            if part.kind in ("continuous", "discrete"):
                self.first_alike[places] = np.resize(places[: part.s], len(places))

    def _read(self, is_list: bool) -> None:
        if not self.given:
            raise ValueError(f"{_RULE}, but the list is empty")
        groups: dict[int, Group] = {}
        ends: dict[Group, tuple[Array, Array]] = {}
        self.s = self.d = 0
        for i, item in enumerate(self.given):
            if id(item) not in groups:  # One call then serves all of [distribution] * 100.
                name = f"inputs[{i}]" if is_list else "inputs"
                group = groups[id(item)] = Group(_part(item, name))
                ends[group] = self._ends(group.part, name)
            group = groups[id(item)]
            part = group.part
            self._items.append(group)
            self._sources += [(part, column) for column in range(part.s)]
            group.coordinates += range(self.s, self.s + part.s)
            group.variables += range(self.d, self.d + part.d)
            self.s, self.d = self.s + part.s, self.d + part.d
        if not self.s:
            raise ValueError(
                "every input is a constant, so nothing is random; for a range, write "
                "scipy.stats.uniform(low, high - low)"
            )
        self._low, self._high = np.concatenate([ends[group] for group in self._items], axis=1)

    def _ends(self, part: Part, name: str) -> tuple[Array, Array]:
        """Return the least and greatest values that the variables of a part may take."""
        largest = float(np.finfo(self.dtype).max)
        first, last = self._inside(part.low, part.high)
        first = np.where(part.has_atoms, np.maximum(part.low, -largest), first)
        last = np.where(part.has_atoms, np.minimum(part.high, largest), last)
        if (first > last).any():
            raise ValueError(f"no {self.dtype} lies inside the support of {name}")
        return first, last

    def _inside(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the least and greatest numbers of the type that lie strictly between the ends."""
        infinity = self.dtype.type(np.inf)
        with np.errstate(over="ignore", under="ignore"):
            first, last = low.astype(self.dtype), high.astype(self.dtype)
            first = np.where(first > low, first, np.nextafter(first, infinity))
            last = np.where(last < high, last, np.nextafter(last, -infinity))
        return first.astype(np.float64), last.astype(np.float64)

    @property
    def is_unit_cube(self) -> bool:
        """Whether the points of a net are the variables as they stand."""
        return not self._groups and self.dtype == np.float64

    @functools.cached_property
    def blocks(self) -> list[Block]:
        """The independent sources of randomness, in order. A constant is in none of them."""
        found, i, k = [], 0, 0
        for part in self._parts():
            if isinstance(part, Joint):
                found.append(Block(range(i, i + part.s), range(k, k + part.d)))
            else:
                for j in range(part.s):
                    found.append(Block(range(i + j, i + j + 1), range(k + j, k + j + 1)))
            i, k = i + part.s, k + part.d
        return found

    def _parts(self) -> list[Part]:
        """Return the part of each item in the list, or one that stands for the unit cube."""
        parts = [group.part for group in self._items]
        return parts or [Uniform(np.zeros(self.d), np.ones(self.d))]

    def to_axes(self, u: Array, *, overwrite: bool = False) -> Array:
        """Return unit points of shape (n, s), with normal scores in the `gaussian` coordinates.

        A caller who has no more use for its array may pass `overwrite`, to save a copy.
        """
        if not self.gaussian.any():
            return u
        t = np.ascontiguousarray(u, np.float64) if overwrite else np.array(u, np.float64, order="C")
        self._scores.apply(t, t)
        return t

    @functools.cached_property
    def _scores(self) -> _core.ColumnMap:
        columns = [(i, i, 0, 0, 1, -np.inf, np.inf) for i in np.flatnonzero(self.gaussian)]
        return _core.ColumnMap(np.array(columns), True, None)

    def from_axes(self, t: Array, *, overwrite: bool = False) -> NDArray[Any]:
        """Return a new array of variables, of shape (n, d), strictly inside continuous supports."""
        return self._variables(t, True, overwrite)

    def from_unit(self, u: Array, *, overwrite: bool = False) -> NDArray[Any]:
        """Return the same variables as `from_axes(to_axes(u))`, up to rounding."""
        return self._variables(u, False, overwrite)

    def tabulated(self, rows: int, is_weighted: bool) -> Inputs:
        """Return inputs whose `from_axes` and `from_unit` read tables, made for so many points.

        Their `table_error` is the sum of the errors of all the variables: in probability, or for
        weighted points as a share of a tail's mass.
        """
        if self._twin is None or self._twin[0] != (rows, is_weighted):
            twin, demand = copy.copy(self), Demand(rows, is_weighted, self._shelf)
            twin._maps, twin._twin = {}, None
            parts = {group: group.part.tabulated(demand) for group in self._groups}
            twin._groups = [dataclasses.replace(group, part=part) for group, part in parts.items()]
            twin.table_error = sum(parts[group].table_error for group in self._items)
            self._twin = (rows, is_weighted), twin
        return self._twin[1]

    def axes_of(self, x: Array) -> Array:
        """Undo `from_axes`, for variables of shape (n, d) that lie within their supports."""
        pieces, start = [], 0
        for part in self._parts():
            own, start = x[:, start : start + part.d], start + part.d
            slack = np.finfo(self.dtype).eps * np.abs(own)
            for row, j in np.argwhere(~((own + slack >= part.low) & (own - slack <= part.high)))[
                :1
            ]:
                raise ValueError(
                    f"input {start - part.d + j} lies between {part.low[j]} and {part.high[j]}, "
                    f"so it cannot be {own[row, j]}"
                )
            with np.errstate(divide="ignore", invalid="ignore"):
                pieces.append(part.axes_of(own))
        return np.hstack(pieces).clip(-_FARTHEST_SCORE, _FARTHEST_SCORE)

    def _variables(self, points: Array, are_axes: bool, overwrite: bool) -> NDArray[Any]:
        if not self._groups:
            return np.clip(points, self._low[0], self._high[0]).astype(self.dtype, copy=False)
        if are_axes not in self._maps:
            self._maps[are_axes] = VariableMap(self._groups, self._low, self._high, are_axes)
        return self._maps[are_axes](points, overwrite).astype(self.dtype, copy=False)

    def quantile(self, i: int, u: Array) -> Array:
        """Return the variable of a "continuous" or "discrete" coordinate, at some unit numbers."""
        (part, column), variable = self._sources[i], self.variable_of[i]
        x: Array = np.clip(part.quantile(column, u), self._low[variable], self._high[variable])
        return x

    def atoms(self, i: int) -> Atoms | None:
        """Return the atoms of a coordinate, if it is discrete and needs at most 512."""
        part, column = self._sources[i] if self.discrete[i] else (None, 0)
        return part.atoms(column) if isinstance(part, Discrete) else None

    @functools.cached_property
    def reach(self) -> Array:
        """The lower and upper tail probability past which each coordinate is held, or 0."""
        found = np.zeros((self.s, 2))
        for group in self._groups:
            found[group.coordinates] = np.resize(group.part.reach(), (len(group.coordinates), 2))
        return found

    def coordinate_weights(self, weights: Array) -> Array:
        """Return how much f varies along each coordinate, given that along each variable."""
        found = np.zeros(self.s) if self._groups else weights
        for group in self._groups:
            own = weights[group.variables].reshape(-1, group.part.d)
            found[group.coordinates] = group.part.coordinate_weights(own).ravel()
        return found

    def identity(self) -> dict[str, Any]:
        """Return plain data by which `matches` knows these inputs again."""
        parts = self._parts()
        own = {part: part.describe() for part in dict.fromkeys(parts)}
        # A stored plan counts on `gaussian`, which a change in SciPy's supports would alter.
        layout = [*self.kinds, str(self.gaussian.tolist()), str(self.d)]
        return record(layout, [item for part in parts for item in own[part]])

    def matches(self, identity: dict[str, Any]) -> bool:
        """Say whether a stored identity is that of these inputs."""
        return same(self.identity(), identity)

    def matches_version_1(self, signature: Array) -> bool:
        """Say whether the signature in a checkpoint of version 1 is that of these inputs."""
        own = {group: group.part.signature() for group in self._groups}
        ours = np.concatenate([[self.d], *(own[group] for group in self._items)])
        # Releases of SciPy differ by up to 1e-8 in some quantiles.
        return ours.shape == np.shape(signature) and np.allclose(ours, signature, rtol=1e-7, atol=0)

    def _joints(self) -> list[JointNormal]:
        parts = [group.part for group in self._groups]
        return [part.normal for part in parts if isinstance(part, Joint) and part.normal]

    def factors(self) -> list[Array]:
        """Return the axes of each multivariate normal, which vary from one LAPACK to another."""
        return [joint.factor for joint in self._joints()]

    def adopt(self, factors: list[Array]) -> None:
        """Take over the axes with which a stored run began."""
        if [ours.shape for ours in self.factors()] != [factor.shape for factor in factors]:
            raise ValueError("the stored run has other multivariate normals among its inputs")
        for joint, factor in zip(self._joints(), factors, strict=True):
            joint.factor = factor
