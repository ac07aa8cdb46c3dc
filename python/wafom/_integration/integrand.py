"""The function that a rule integrates in place of f, and whose mean gives that of f."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .controls import Control
from .encoding import stored
from .inputs import Inputs
from .transforms import Transform
from .transforms.atoms import AtomShares
from .transforms.rotation import Rotation
from .values import Array

_Kind = TypeVar("_Kind")


@stored("placement")
@dataclasses.dataclass(frozen=True)
class Placement:
    """Points after an integrand's transforms.

    `axes` are what a control sees, between the outer transforms and the inner ones. The weights of
    these two groups are columns, or None if all are 1.
    """

    axes: Array
    variables: Any
    outer: Array | None = None
    inner: Array | None = None

    def rows(self, part: slice) -> Placement:
        outer, inner = (None if w is None else w[part] for w in (self.outer, self.inner))
        return Placement(self.axes[part], self.variables[part], outer, inner)


def chained(transforms: Sequence[Transform], axes: Array) -> tuple[Array, Array | None]:
    """Apply transforms in turn, and return the axes and a column of weights unless all are 1."""
    total = None
    for transform in transforms:
        axes, log_weights = transform.map(axes)
        if log_weights is not None:
            total = log_weights if total is None else total + log_weights
    return axes, None if total is None else np.exp(total)[:, None]


@stored("integrand")
@dataclasses.dataclass(frozen=True)
class Integrand:
    """The function ``outer weight * ((f - centre) * inner weight - control)``.

    A point passes the `outer` transforms, which only choose where points fall, and then the `inner`
    ones, which change f into a function that the control can follow. The `centre` keeps the weights
    from turning a large constant part of f into noise.

    The last two fields have a number for each component. `cutoff` bounds the part of the mean that
    lies too close to an end for the floats. `ordinary` is the standard deviation of f where the
    control follows it, and 0 elsewhere. Up to that size, a residual that stands out widens the
    interval and brings no warning.
    """

    outer: tuple[Transform, ...] = ()
    control: Control | None = None
    inner: tuple[Transform, ...] = ()
    centre: Array | float = 0.0
    cutoff: Array | float = 0.0
    ordinary: Array | float = 0.0

    @property
    def is_plain(self) -> bool:
        """Whether it has no transform and no control."""
        return not (self.outer or self.inner or self.control)

    @property
    def has_weights(self) -> bool:
        """Whether it has a transform that gives its points unequal weights."""
        return not all(isinstance(each, Rotation) for each in (*self.outer, *self.inner))

    @property
    def offset(self) -> Array | float:
        """What its mean lacks of the mean of f."""
        return self.centre if self.control is None else self.centre + self.control.mean

    @property
    def rounding(self) -> Array:
        """A bound on the error of the offset, with the cutoff."""
        floor: Array = np.finfo(np.float64).eps * np.abs(self.centre) + self.cutoff
        return floor if self.control is None else floor + self.control.rounding

    @property
    def shared_coordinates(self) -> tuple[int, ...]:
        """The discrete coordinates whose atoms have fixed shares of the points."""
        shares = self.find(AtomShares)
        return () if shares is None else shares.coordinates

    def find(self, kind: type[_Kind]) -> _Kind | None:
        """Return its transform of a kind, if it has one."""
        return next((each for each in (*self.outer, *self.inner) if isinstance(each, kind)), None)

    def with_outer(self, transform: Transform) -> Integrand:
        """Return a copy with an outer transform, in place of any other of its kind."""
        others = (each for each in self.outer if type(each) is not type(transform))
        return dataclasses.replace(self, outer=(*others, transform))

    def with_inner(self, transform: Transform) -> Integrand:
        """Return a copy that applies one more inner transform before those that it has."""
        return dataclasses.replace(self, inner=(transform, *self.inner))

    def transformed(self, axes: Array) -> Array:
        """Return the axes of points after all the transforms."""
        return chained((*self.outer, *self.inner), axes)[0]

    def place(self, inputs: Inputs, axes: Array, *, overwrite: bool = False) -> Placement:
        """Return the variables of points, and all else that the residuals need.

        With `overwrite`, the variables may take the place of any axes that no control needs.
        """
        axes, outer = chained(self.outer, axes)
        last, inner = chained(self.inner, axes)
        variables = inputs.from_axes(last, overwrite=overwrite and self.control is None)
        return Placement(axes, variables, outer, inner)

    def weighted(self, values: Array, weights: Array | None) -> Array:
        """Return the values of f less the centre, times any weights."""
        values = values - self.centre
        return values if weights is None else values * weights

    def changed(self, values: Array, placement: Placement) -> Array:
        """Return what a control is to follow, given the values of f."""
        return self.weighted(values, placement.inner)

    def residuals(self, values: Array, placement: Placement) -> Array:
        """Return its own values, given those of f."""
        values = self.changed(values, placement)
        if self.control is not None:
            values = values - self.control.values(placement.axes, placement.variables)
        return values if placement.outer is None else values * placement.outer

    def describe(self) -> list[str]:
        parts = (*self.inner, *self.outer, self.control)
        return [part.describe() for part in parts if part is not None]
