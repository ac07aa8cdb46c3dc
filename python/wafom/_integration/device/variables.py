"""The map from unit numbers to variables, on a device. It mirrors that of `Inputs`.

However many distributions there are, all the uniform, normal and lognormal ones share a few
operations on whole arrays. The columns of any other law visit the host.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..._arrays.space import Space, Tensor
from ..inputs import Inputs
from ..inputs.joint import JointNormal
from ..inputs.part import Constant, Normal, Part, Uniform
from ..values import Array, Mask
from .units import Units

_Map: TypeAlias = Callable[[Tensor], Tensor]
_FARTHEST_SCORE = 1e4  # No transform comes near it.


def selection(space: Space, columns: Any, width: int) -> _Map:
    """Return the map that takes some columns of an array of some width, in their order."""
    first, count = int(columns[0]), len(columns)
    if np.array_equal(columns, np.arange(first, first + count)):
        return lambda x: x if count == width else x[:, first : first + count]
    indices = space.indices(columns)
    return lambda x: space.xp.take(x, indices, axis=1)


def blend(space: Space, mask: Mask, change: _Map) -> Callable[[Tensor], Tensor]:
    """Return the map that changes the columns in a mask, and leaves the others."""
    if mask.all() or not mask.any():
        return change if mask.any() else lambda x: x
    chosen = space.put(mask)
    return lambda x: space.xp.where(chosen, change(x), x)


def scores(space: Space, gaussian: Mask) -> Callable[[Units], Tensor]:
    """Return the map that `Inputs.to_axes` is."""
    xp, chosen = space.xp, space.put(gaussian)

    def axes(units: Units) -> Tensor:
        u, upper = units
        if not gaussian.any():
            return u
        if upper is None:
            z = space.ndtri(u)
        else:
            z = xp.copysign(space.ndtri(xp.minimum(u, upper)), u - upper)
        return z if gaussian.all() else xp.where(chosen, z, u)

    return axes


def _formula(part: Part) -> tuple[Any, Any, Any] | None:
    """Return loc, scale and shape, if a part is loc + scale * t or loc + scale * exp(shape * t)."""
    if type(part) is Normal:
        return part._loc, part._scale, 0.0 if part._shape is None else part._shape
    return (part.low, part.high - part.low, 0.0) if type(part) in (Uniform, Constant) else None


def is_made_on_a_device(inputs: Inputs) -> bool:
    """Say whether any coordinate can do without the host."""
    parts = (group.part for group in inputs._groups if group.coordinates)
    return not inputs._groups or any(_formula(p) or type(p) is JointNormal for p in parts)


class Variables:
    """The map that `Inputs.from_axes` is. It works in the device's widest floats."""

    def __init__(self, space: Space, inputs: Inputs) -> None:
        self._space, self._inputs = space, inputs
        simple = [group for group in inputs._groups if _formula(group.part)]
        joint = [group for group in inputs._groups if type(group.part) is JointNormal]
        others = [group for group in inputs._groups if group not in {*simple, *joint}]
        self._maps = [self._joint(group) for group in joint]
        self._maps += [self._simple(simple)] if simple else []
        self._maps += [self._on_the_host(others)] if others else []
        made = [i for group in (*joint, *simple, *others) for i in group.variables]
        self._ordered = selection(space, np.argsort(made or range(inputs.d)), inputs.d)
        low, high = (np.broadcast_to(end, inputs.d) for end in (inputs._low, inputs._high))
        self._ends = None if self._is_inside(low, high) else (self._end(low), self._end(high))

    def _is_inside(self, low: Array, high: Array) -> bool:
        """Say whether the variables are normal ones that cannot overflow, and so need no clip."""
        for group in self._inputs._groups:
            loc, scale, shape = _formula(group.part) or (0, 0, 1)
            reach = np.max(np.abs(loc) / _FARTHEST_SCORE + np.abs(scale))
            room = np.minimum(-low, high)[group.variables].min() / _FARTHEST_SCORE
            if type(group.part) is not Normal or np.any(shape) or not reach < room:
                return False
        return bool(self._inputs._groups)

    def _end(self, ends: Array) -> Tensor:
        """A device may take a subnormal number for 0, which lies outside of a support."""
        tiny = np.finfo(self._inputs.dtype).tiny
        return self._space.floats(np.where(np.abs(ends) < tiny, np.sign(ends) * tiny, ends))

    def _simple(self, groups: list[Any]) -> _Map:
        space, rows, coordinates = self._space, [], []
        for group in groups:
            count, numbers = len(group.variables), _formula(group.part) or ()
            rows.append([np.resize(np.broadcast_to(x, group.part.d), count) for x in numbers])
            coordinates += group.coordinates or [0] * count  # A constant has the scale 0.
        loc, scale, shape = np.concatenate(rows, axis=1)
        locs, scales, shapes = map(space.floats, (loc, scale, shape))
        own = selection(space, coordinates, self._inputs.s)
        raised = blend(space, shape != 0, lambda t: space.xp.exp(t * shapes))

        def variables(axes: Tensor) -> Tensor:
            x = raised(own(axes))
            x = x * scales if (scale != 1).any() else x
            return x + locs if loc.any() else x

        return variables

    def _joint(self, group: Any) -> _Map:
        space, part, xp = self._space, group.part, self._space.xp
        own = selection(space, group.coordinates, self._inputs.s)
        factor, mean = space.floats(part.factor.T), space.floats(part._mean)

        def variables(axes: Tensor) -> Tensor:
            x = space.matmul(xp.reshape(own(axes), (-1, part.s)), factor) + mean
            return xp.reshape(x, (axes.shape[0], -1))

        return variables

    def _on_the_host(self, groups: list[Any]) -> _Map:
        space, inputs = self._space, self._inputs
        own = selection(space, [i for group in groups for i in group.coordinates], inputs.s)
        cuts = np.cumsum([len(group.coordinates) for group in groups])[:-1]

        def variables(axes: Tensor) -> Tensor:
            blocks, made = np.hsplit(space.fetch(own(axes)).astype(np.float64), cuts), []
            for group, t in zip(groups, blocks, strict=True):
                with np.errstate(over="ignore", under="ignore"):
                    made.append(group.part.from_axes(t.reshape(-1, group.part.s)))
            x = np.hstack([block.reshape(axes.shape[0], -1) for block in made])
            if np.isnan(x).any():  # The host's own map says which distribution is at fault.
                inputs.from_axes(space.fetch(axes).astype(np.float64))
            return space.floats(x)

        return variables

    def __call__(self, axes: Tensor) -> Tensor:
        space, xp = self._space, self._space.xp
        x = self._ordered(space.joined([each(axes) for each in self._maps] or [axes], axis=1))
        if self._ends is not None:
            x = xp.minimum(xp.maximum(x, self._ends[0]), self._ends[1])
        return xp.astype(x, getattr(xp, self._inputs.dtype.name), copy=False)
