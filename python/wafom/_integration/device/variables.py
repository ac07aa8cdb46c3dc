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
from ..inputs.part import Constant, Part, Recipe
from ..inputs.variable_map import Group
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


def _recipes(part: Part) -> list[Recipe]:
    """Return those of a part's variables, if they are plain formulas."""
    if isinstance(part, Constant):
        return [Recipe(False, loc=part.low[0], scale=0)]
    recipes = part.recipes() or []
    return recipes if all(recipe.table is None for recipe in recipes) else []


def is_made_on_a_device(inputs: Inputs) -> bool:
    """Say whether any coordinate can do without the host."""
    parts = [group.part for group in inputs._groups if group.coordinates]
    return not parts or any(_recipes(part) or type(part) is JointNormal for part in parts)


class Variables:
    """The map that `Inputs.from_axes` is. It works in the device's widest floats."""

    def __init__(self, space: Space, inputs: Inputs) -> None:
        self._space, self._inputs, groups = space, inputs, inputs._groups
        simple = [group for group in groups if _recipes(group.part)]
        joint = [group for group in groups if type(group.part) is JointNormal]
        ours = {*simple, *joint}
        self._others = [n for n, group in enumerate(groups) if group not in ours]
        others = [groups[n] for n in self._others]
        low, high = (np.broadcast_to(end, inputs.d) for end in (inputs._low, inputs._high))
        self._ends: tuple[Tensor, Tensor] | None = self._end(low), self._end(high)
        self._maps = [self._joint(group) for group in joint]
        if simple:
            self._maps.append(self._simple(simple, np.minimum(-low, high)))
        if others:
            columns = [i for group in others for i in group.coordinates]
            self._host_columns = selection(space, columns, inputs.s)
        made = [k for group in (*joint, *simple, *others) for k in group.variables]
        self._ordered = selection(space, np.argsort(made or range(inputs.d)), inputs.d)

    def _end(self, ends: Array) -> Tensor:
        """A device may take a subnormal number for 0, which lies outside of a support."""
        tiny = np.finfo(self._inputs.dtype).tiny
        return self._space.floats(np.where(np.abs(ends) < tiny, np.sign(ends) * tiny, ends))

    def _simple(self, groups: list[Group], room: Array) -> _Map:
        """`room` is how far from 0 each variable may go on both sides."""
        space, recipes, coordinates = self._space, [], []
        for group in groups:
            recipes += _recipes(group.part) * (len(group.variables) // group.part.d)
            coordinates += group.coordinates or [0] * len(group.variables)
        rate, loc, scale = np.array([(r.rate, r.loc, r.scale) for r in recipes], float).T
        reach = np.abs(loc) / _FARTHEST_SCORE + np.abs(scale)
        if len(loc) == len(room) and not rate.any() and reach.max() < room.min() / _FARTHEST_SCORE:
            self._ends = None  # Plain normal variables save the two passes of a clip.
        rates, locs, scales = map(space.floats, (rate, loc, scale))
        own = selection(space, coordinates, self._inputs.s)
        raised = blend(space, rate != 0, lambda t: space.xp.exp(t * rates))

        def variables(axes: Tensor) -> Tensor:
            x = raised(own(axes))
            x = x * scales if (scale != 1).any() else x
            return x + locs if loc.any() else x

        return variables

    def _joint(self, group: Group) -> _Map:
        space, part, xp = self._space, group.part, self._space.xp
        assert isinstance(part, JointNormal)
        own = selection(space, group.coordinates, self._inputs.s)
        factor, mean = space.floats(part.factor.T), space.floats(part._mean)

        def variables(axes: Tensor) -> Tensor:
            x = space.matmul(xp.reshape(own(axes), (-1, part.s)), factor) + mean
            return xp.reshape(x, (axes.shape[0], -1))

        return variables

    def _on_the_host(self, axes: Tensor, inputs: Inputs) -> Tensor:
        space, groups, made = self._space, [inputs._groups[n] for n in self._others], []
        cuts = np.cumsum([len(group.coordinates) for group in groups])[:-1]
        blocks = np.hsplit(space.fetch(self._host_columns(axes)).astype(np.float64), cuts)
        for group, t in zip(groups, blocks, strict=True):
            made.append(group.part.from_axes(t.reshape(-1, group.part.s)).reshape(len(t), -1))
        if np.isnan(x := np.hstack(made)).any():  # The host's own map says which law is at fault.
            inputs.from_axes(space.fetch(axes).astype(np.float64))
        return space.floats(x)

    def __call__(self, axes: Tensor, tabulated: Inputs) -> Tensor:
        """The other laws are taken from the same inputs with their present tables."""
        space, xp, blocks = self._space, self._space.xp, [each(axes) for each in self._maps]
        if self._others:
            blocks.append(self._on_the_host(axes, tabulated))
        x = self._ordered(space.joined(blocks or [axes], axis=1))
        if self._ends is not None:
            x = xp.minimum(xp.maximum(x, self._ends[0]), self._ends[1])
        return xp.astype(x, getattr(xp, self._inputs.dtype.name), copy=False)
