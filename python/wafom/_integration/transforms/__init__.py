"""Changes of variable, each of which keeps every mean by an importance weight.

A transform works on the *axes* of points. These are unit numbers, except in the inputs' gaussian
coordinates, where they are standard normal scores.
"""

from __future__ import annotations

from typing import Protocol

from ..encoding import register
from ..values import Array
from .atoms import AtomShares
from .ends import EndMaps
from .mixture import Mixture
from .rotation import Rotation
from .widening import Widening


class Transform(Protocol):
    """A frozen dataclass of plain data, registered below."""

    def map(self, axes: Array, /) -> tuple[Array, Array | None]:
        """Return new axes of shape (n, s), and the logarithms of their weights unless all are 0."""

    def describe(self) -> str:
        """Say what it does, for `Expectation.method`."""


register("transform/atoms", AtomShares)
register("transform/ends", EndMaps)
register("transform/mixture", Mixture)
register("transform/rotation", Rotation)
register("transform/widening", Widening)
