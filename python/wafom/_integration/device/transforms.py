"""The changes of variable, on a device. Each mirrors the `map` of a class in `transforms`."""

from __future__ import annotations

import dataclasses
import functools
import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..._arrays.space import Space, Tensor
from ..transforms.atoms import AtomShares
from ..transforms.ends import End, EndMaps
from ..transforms.rotation import Rotation
from ..transforms.widening import Widening
from ..values import BELOW_ONE
from .variables import selection

Map: TypeAlias = "Callable[[Tensor], tuple[Tensor, Tensor | None]]"
"""Gives new axes, and the logarithms of their weights unless all are 0."""

_TINY = 1e-300
_DENSE_ROTATION = 4  # Up to so many axes for each mirror, one product beats two and a sum.


def total(terms: list[Tensor | None]) -> Tensor | None:
    """Return the sum of the terms that there are, or None."""
    present = [term for term in terms if term is not None]
    return functools.reduce(operator.add, present) if present else None


def _replacing(space: Space, columns: Any, s: int) -> Callable[[Tensor, Tensor], Tensor]:
    """Return the map from axes and new values for some of their columns to the new axes."""
    places = np.arange(s)
    places[list(columns)] = s + np.arange(len(columns))
    chosen = selection(space, places, s + len(columns))
    return lambda axes, new: chosen(space.joined([axes, new], axis=1))


def _rotation(space: Space, rotation: Rotation, s: int) -> Map:
    if s <= _DENSE_ROTATION * len(rotation.mirrors):
        matrix = space.floats(rotation.map(np.eye(s))[0])
        return lambda axes: (space.matmul(axes, matrix), None)
    mirrors, partners = space.floats(rotation.mirrors.T), space.floats(rotation.partners)
    return lambda axes: (axes + space.matmul(space.matmul(axes, mirrors), partners), None)


def _widening(space: Space, widening: Widening, s: int) -> Map:
    # The weights must be those of the widths as the device holds them.
    xp, widths = space.xp, widening.widths.astype(space.widest).astype(np.float64)
    normal, bounded = ((widths != 1) & mask for mask in (widening.gaussian, ~widening.gaussian))
    stretch = space.floats(np.where(normal, widths, 1))
    curvature = space.floats((1 - widths[normal] ** 2) / 2)
    level = float(np.log(widths[normal]).sum())
    scores = selection(space, np.flatnonzero(normal), s) if normal.any() else None
    bend = space.floats(np.where(bounded, 1 - 1 / widths, 0))
    top = space.floats(np.where(bounded, 1 - np.finfo(space.widest).epsneg, np.inf))

    def widened(axes: Tensor) -> tuple[Tensor, Tensor | None]:
        logs = []
        if scores is not None:
            logs.append(xp.sum(scores(axes) ** 2 * curvature, axis=1) + level)
            axes = axes * stretch
        if bounded.any():
            bulge = bend * axes * (1 - axes)
            logs.append(xp.log(xp.prod(1 - bend + 6 * bulge, axis=1)))
            axes = xp.minimum(axes + bulge * (2 * axes - 1), top)
        return axes, total(logs)

    return widened


def _mapped_ends(xp: Any, u: Tensor, ends: list[End], step: float) -> tuple[Tensor, Tensor]:
    """Return one coordinate under the maps of its ends, and the logarithm of their Jacobian."""
    powers = {end.upper: end.power for end in ends}
    p, q, v = powers.get(False, 1), powers.get(True, 1), 1 - u
    terms = [math.comb(p + q - 1, j) * u**j * v ** (p + q - 1 - j) for j in range(p + q)]
    below, above = sum(terms[p:]), sum(terms[:p])
    x = xp.where(below < 0.5, below, xp.round((1 - above) / step) * step)
    logs = math.log(p * math.comb(p + q - 1, p)) + (p - 1) * xp.log(u) + (q - 1) * xp.log(v)
    for end in ends:
        x = xp.clip(x, max=1 - end.least) if end.upper else xp.clip(x, min=end.least)
        if end.exponent < 0:
            meant = xp.clip(above if end.upper else below, min=_TINY)
            ratio = meant / xp.clip(1 - x if end.upper else x, min=end.least)
            logs = xp.where(meant < 0.25, logs + end.exponent * xp.log(ratio), logs)
    return xp.clip(x, _TINY, BELOW_ONE), logs


def _end_maps(space: Space, maps: EndMaps, s: int) -> Map:
    coordinates = sorted({end.coordinate for end in maps.ends})
    ends = {i: [end for end in maps.ends if end.coordinate == i] for i in coordinates}
    replaced, xp = _replacing(space, coordinates, s), space.xp

    def mapped(axes: Tensor) -> tuple[Tensor, Tensor | None]:
        made = [_mapped_ends(xp, axes[:, i], ends[i], maps.step) for i in coordinates]
        columns, logs = zip(*made, strict=True)
        return replaced(axes, xp.stack(columns, axis=1)), total(list(logs))

    return mapped


def _atom_shares(space: Space, shares: AtomShares, s: int) -> Map:
    """These columns visit the host, as they do again for their discrete laws."""
    own = selection(space, shares.coordinates, s)
    replaced = _replacing(space, shares.coordinates, s)
    alone = dataclasses.replace(shares, coordinates=tuple(range(len(shares.coordinates))))

    def shared(axes: Tensor) -> tuple[Tensor, Tensor | None]:
        columns, logs = map(space.floats, alone.map(space.fetch(own(axes))))
        return replaced(axes, columns), logs

    return shared


_KINDS: dict[type, Callable[[Space, Any, int], Map]] = {Rotation: _rotation, Widening: _widening}
# These resolve gaps and masses far below the spacing of float32.
_FLOAT64_KINDS = {**_KINDS, EndMaps: _end_maps, AtomShares: _atom_shares}


def transform_on(space: Space, transform: Any, s: int) -> Map | None:
    """Return a transform of s axes as it works on a device, if it can."""
    kind = (_FLOAT64_KINDS if space.widest == np.float64 else _KINDS).get(type(transform))
    return None if kind is None else kind(space, transform, s)
