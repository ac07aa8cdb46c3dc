"""Control variates: functions like f whose means are known, so that a net sees only the rest."""

from __future__ import annotations

from typing import Protocol

from ..encoding import register
from ..values import Array
from .interpolant import Interpolant


class Control(Protocol):
    """A frozen dataclass of plain data, registered below. It has k components."""

    @property
    def mean(self) -> Array: ...

    @property
    def rounding(self) -> Array:
        """A bound on the error of the mean, and on that of the values."""

    def values(self, axes: Array, variables: Array, /) -> Array:
        """Return values of shape (n, k), at points that are given in both of these forms."""

    def describe(self) -> str:
        """Say what it is, for `Expectation.method`."""


register("control/interpolant", Interpolant)
