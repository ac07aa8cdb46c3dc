"""Finding jumps and kinks along one coordinate, by the rule of the core's `jumps.hpp`."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ... import _core
from ..encoding import stored
from ..values import Array


class Roughness(NamedTuple):
    """For each component, bounds on its largest jump and change of slope, or 0 if none shows."""

    jump: Array
    kink: Array


@stored("profile")
@dataclasses.dataclass
class Profile:
    """Sums of k components over equal slabs of each coordinate, of shape (s, slabs, k + 1).

    The last component counts the points.
    """

    sums: Array

    @classmethod
    def empty(cls, s: int, k: int, n: int) -> Profile | None:
        """Return a profile for nets of n points, or None if they are too few or f is too wide."""
        slabs = _core.slab_count(s, k, n)
        return cls(np.zeros((s, slabs, k + 1))) if slabs else None

    def add(self, points: Array, values: Array) -> None:
        """Take in points of the unit cube, and their values of shape (n, k)."""
        _core.add_to_slabs(points, values, self.sums)

    def roughness(self, epsilon: float, harmless: tuple[int, ...] = ()) -> Roughness:
        """Return what all the coordinates show, but for some whose steps are `harmless`."""
        return Roughness(*_core.roughness(np.delete(self.sums, harmless, axis=0), epsilon))
