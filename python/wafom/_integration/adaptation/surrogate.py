"""A sparse polynomial that follows f, and whose mean is exact."""

from __future__ import annotations

import dataclasses
import functools
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _core
from . import bases
from .observer import column, deviation
from .probe import ROUND_NUMBERS

if TYPE_CHECKING:
    from ..values import Array
    from .observer import Observer, Sample, Step

_MOST_VARIABLES = 256
_MOST_TERMS = 2**17
_MOST_COEFFICIENTS = 2**22


@dataclasses.dataclass(frozen=True)
class Surrogate:
    """A polynomial in some `columns` of the axes of which some are f's own variables instead.

    `own` has the number of that variable for each column, or -1. Others may have `warps`.
    `nodes` and `scales` have an array for each column, and `tree` is that of `_core.SparseGrid`,
    with a row of coefficients for each component. `mean` is right to within `rounding`.
    """

    columns: Any
    own: Any
    warps: Array
    nodes: list[Array]
    scales: list[Array]
    tree: list[Any]
    mean: Array
    rounding: Array

    @property
    def terms(self) -> int:
        return len(self.tree[0])

    @functools.cached_property
    def _polynomial(self) -> _core.SparsePolynomial:
        return _core.SparsePolynomial(list(zip(self.nodes, self.scales, strict=True)), *self.tree)

    def __call__(self, axes: Array, variables: Array) -> Array:
        x = axes[:, self.columns]
        x[:, self.own >= 0] = variables[:, self.own[self.own >= 0]]
        for j in np.flatnonzero(self.warps):
            x[:, j] = bases.warped(x[:, j], self.warps[j])
        return self._polynomial.evaluate(x)

    def only(self, components: Any) -> Surrogate:
        """Return a copy that is zero in all other components."""
        tree = [*self.tree[:3], self.tree[3] * components[:, None]]
        mean, rounding = self.mean * components, self.rounding * components
        return dataclasses.replace(self, tree=tree, mean=mean, rounding=rounding)

    def state(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


class Growth:
    """A surrogate that grows by stages, for the function that a sample shows."""

    def __init__(self, observer: Observer, sample: Sample, effects: Array, warps: Array) -> None:
        self._observer, self._change = observer, sample.change
        self._columns = np.sort(np.argsort(-effects, kind="stable")[:_MOST_VARIABLES])
        self._own: dict[int, bases.Basis | None] = {}
        self._bases = [self._basis(i, warp) for i, warp in enumerate(warps.tolist())]
        self._chosen = [self._bases[i] for i in self._columns]
        shares = np.sqrt(effects / effects.sum())[self._columns]
        self._grid = _core.SparseGrid(
            [(basis.nodes, basis.scales) for basis in self._chosen],
            np.maximum(shares, 1e-8).tolist(),
        )
        spread = deviation(sample.values)
        self.units = np.where(spread > 0, spread, np.inf)
        """What counts as a large term, in each component."""
        self.nodes = 0
        self.most = min(_MOST_TERMS, _MOST_COEFFICIENTS // len(spread))
        self.degrees = np.zeros(len(effects))
        """The mean degree of the latest terms in each coordinate: a portrait of the residual."""

    def _basis(self, i: int, warp: float) -> bases.Basis:
        if warp:
            return bases.uniform(warp)
        inputs, gaussian = self._observer.inputs, self._change.gaussian[i]
        mapped = any(end.coordinate == i for end in self._change.ends)
        if not (gaussian or mapped or inputs.uniform[i]) and i in self._columns:
            make = bases.discrete if inputs.kinds[i] == "discrete" else bases.bounded
            if (first := inputs.first_alike[i]) not in self._own:
                self._own[first] = make(functools.partial(inputs.quantile, i))
            if (own := self._own[first]) is not None:
                return own
        basis = bases.normal() if gaussian else bases.uniform()
        # Sides in the Thue-Morse order keep the first node near the middle of most sums.
        return basis.mirrored(0.0 if gaussian else 0.5) if i.bit_count() % 2 else basis

    def grow(self, count: int) -> Step[Surrogate | None]:
        """Add nodes. Return None, for good, if none is left or if a value is not finite."""
        s = len(self._bases)
        degrees = self._grid.propose(count).reshape(-1, len(self._columns))
        if not len(degrees):
            return None
        told, size = [], max(1, ROUND_NUMBERS // s)
        for start in range(0, len(degrees), size):
            part = degrees[start : start + size]
            t = np.tile([basis.places[0] for basis in self._bases], (len(part), 1))
            for i, basis, levels in zip(self._columns, self._chosen, part.T, strict=True):
                t[:, i] = basis.places[levels]
            v, jacobian = self._change.base(t)
            told.append((yield from self._observer.at_base(v, finite=False)) * column(jacobian))
            if not np.isfinite(told[-1]).all():
                return None
        self._grid.accept(np.concatenate(told), self.units.tolist())
        self.nodes += len(degrees)
        self.degrees[self._columns] = degrees.mean(axis=0)
        surrogate = self._surrogate()
        return surrogate if np.isfinite(surrogate.rounding).all() else None

    def _surrogate(self) -> Surrogate:
        depths, variables, degrees, flat = self._grid.tree()
        coefficients = flat.reshape(-1, len(depths))
        starts = np.cumsum([0] + [len(basis.means) for basis in self._chosen])
        means = np.concatenate([basis.means for basis in self._chosen])[starts[variables] + degrees]
        errors = np.concatenate([basis.errors for basis in self._chosen])
        errors = errors[starts[variables] + degrees]
        for depth in range(2, depths.max() + 1):
            # A term's parent is the next one that is less deep.
            terms, above = np.flatnonzero(depths == depth), np.flatnonzero(depths == depth - 1)
            parents = above[np.searchsorted(above, terms)]
            means[terms] *= means[parents]
            errors[terms] += errors[parents]
        errors += 2 * np.finfo(np.float64).eps * (1 + depths)
        rounding = (np.abs(coefficients) * errors).sum(axis=1)
        if np.isfinite(rounding).all():
            mean = np.array([math.fsum(row) for row in (coefficients * means).tolist()])
        else:
            mean = rounding
        variable_of = self._observer.inputs.variable_of
        return Surrogate(
            self._columns,
            np.where([basis.own for basis in self._chosen], variable_of[self._columns], -1),
            np.array([basis.warp for basis in self._chosen]),
            [basis.nodes for basis in self._chosen],
            [basis.scales for basis in self._chosen],
            [depths, variables, degrees, coefficients],
            mean,
            rounding,
        )
