"""A sparse grid that grows by stages, and the interpolant of f on it."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .... import _core
from ... import tuning
from ...controls import bases
from ...controls.interpolant import Interpolant
from ...inputs import Inputs
from ...integrand import chained
from ...values import Array, Indices, deviation
from ..observer import Observer, Step
from ..trial import Trial
from .warps import mapped_coordinates


def _bases(inputs: Inputs, columns: Indices, mapped: set[int], warps: Array) -> list[bases.Basis]:
    """Return a basis for each coordinate, in whichever variable makes f smoothest."""

    @functools.cache
    def own(i: int) -> bases.Basis | None:
        if not inputs.discrete[i]:
            return bases.bounded(functools.partial(inputs.quantile, i))
        return None if (atoms := inputs.atoms(i)) is None else bases.discrete(*atoms)

    def basis(i: int) -> bases.Basis:
        gaussian = inputs.gaussian[i]
        if warps[i]:
            return bases.uniform(float(warps[i]))
        has_own = not (gaussian or i in mapped or inputs.uniform[i]) and i in columns
        if has_own and (found := own(int(inputs.first_alike[i]))) is not None:
            return found
        found = bases.normal() if gaussian else bases.uniform()
        # The first node is a little off centre. Taking its side in the Thue-Morse order keeps the
        # first point near the middle of most sums of the variables.
        return found.mirrored(0.0 if gaussian else 0.5) if i.bit_count() % 2 else found

    return [basis(i) for i in range(inputs.s)]


class Grid:
    """A grid for the function that a trial shows."""

    def __init__(self, observer: Observer, trial: Trial, effects: Array, warps: Array) -> None:
        self._observer, self._integrand = observer, trial.integrand

        def design(_: np.random.Generator) -> tuple[Indices, list[bases.Basis], Array]:
            columns = np.sort(np.argsort(-effects, kind="stable")[: tuning.SURROGATE_VARIABLES])
            every = _bases(observer.inputs, columns, mapped_coordinates(trial), warps)
            return columns, [every[i] for i in columns], np.array([b.places[0] for b in every])

        self._columns, self._bases, self._origin = observer.decide("bases", design)
        shares = np.sqrt(effects / effects.sum())[self._columns]
        self._grid = _core.SparseGrid(
            [(basis.nodes, basis.scales) for basis in self._bases],
            np.maximum(shares, 1e-8).tolist(),
        )
        spread = deviation(trial.changed)
        self._units = np.where(spread > 0, spread, np.inf)  # What counts as a large term.
        self.nodes = 0
        self.most = min(tuning.SURROGATE_TERMS, tuning.SURROGATE_COEFFICIENTS // len(spread))
        self.degrees = np.zeros(len(effects))
        """The mean degree of the latest terms in each coordinate: a portrait of the residual."""
        self.has_failed = False
        """Whether f has had no finite value at a node."""

    def grow(self, count: int, spare: float) -> Step[Interpolant | None]:
        """Add about `count` nodes. Return None, for good, if none is left or f fails at one.

        A job may fail by accident, so up to `spare` nodes without a value are asked for once more.
        """
        observer, width = self._observer, len(self._columns)
        is_stored, wanted = observer.has_stored("nodes"), np.zeros((0, width), np.uint8)
        if not is_stored:
            count = min(count, max(tuning.ROUND_NUMBERS // len(self._origin), 1))
            if not len(wanted := self._grid.propose(count).reshape(-1, width)):
                return None
        degrees, values = yield from self._observe("nodes", wanted)
        if is_stored:
            self._grid.admit(degrees)
        failed = ~np.isfinite(values).all(axis=1)
        if 0 < failed.sum() <= min(spare - len(degrees), max(len(degrees) // 4, 8)):
            again, second = yield from self._observe("nodes again", degrees[failed])
            if np.array_equal(again, degrees[failed]):
                values[failed] = second
        self.has_failed = not np.isfinite(values).all()
        if self.has_failed:
            return None
        self._grid.accept(values, self._units.tolist())
        self.nodes += len(degrees)
        self.degrees[self._columns] = degrees.mean(axis=0)
        variables = observer.inputs.variable_of[self._columns]
        interpolant = Interpolant.on_grid(self._grid, self._bases, self._columns, variables)
        return interpolant if np.isfinite(interpolant.rounding).all() else None

    def _placed(self, degrees: Any) -> tuple[Array, Array | None]:
        axes = np.tile(self._origin, (len(degrees), 1))
        for i, basis, levels in zip(self._columns, self._bases, degrees.T, strict=True):
            axes[:, i] = basis.places[levels]
        return chained(self._integrand.inner, axes)

    def _observe(self, label: str, wanted: Any) -> Step[tuple[Any, Array]]:
        """Return the degrees of some nodes, and the values to interpolate there."""
        degrees, values = yield from self._observer.observe(
            label, lambda _: wanted, lambda degrees: self._placed(degrees)[0], finite=False
        )
        weights = self._placed(degrees)[1] if self._integrand.inner else None
        return degrees, self._integrand.weighted(values, weights)
