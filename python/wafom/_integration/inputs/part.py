"""What each item of a list of inputs becomes, and the items that have simple formulas."""

from __future__ import annotations

import abc
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from ..values import Array
from .identity import VERSION_1_PROBES, Description, formula, magnitudes

with scipy_lock:
    from scipy.special import ndtr


class Recipe(NamedTuple):
    """How the core makes a variable from one coordinate, as ``loc + scale * y``.

    At first y is the normal score if the recipe `takes_scores`, and else the unit number. It is
    looked up in any `table`, and then becomes exp(rate * y), unless `rate` is 0.
    """

    takes_scores: bool
    table: _core.QuantileTable | None = None
    rate: float = 0.0
    loc: float = 0.0
    scale: float = 1.0


class Demand(NamedTuple):
    """The number of points that tables are for, and whether these have importance weights.

    Equal laws find each other's tables on the `shelf`.
    """

    rows: int
    is_weighted: bool
    shelf: dict[Any, Any]


class Part(abc.ABC):
    """A map from `s` coordinates to `d` variables, which lie between `low` and `high`.

    The maps take arrays of shape (n, s). Unless the part is joint or constant, each coordinate
    makes one variable. A variable that `has_atoms` may lie on an end of its support.
    `table_error` is the sum of the errors of any tables that it reads.
    """

    table_error = 0.0

    def __init__(self, kind: str, low: Array, high: Array, s: int | None = None) -> None:
        self.kind, self.low, self.high = kind, low, high
        self.s, self.d = len(low) if s is None else s, len(low)
        self.gaussian = np.full(self.s, kind == "normal")
        self.has_atoms = np.full(self.d, kind in ("discrete", "constant"))

    @abc.abstractmethod
    def from_unit(self, u: Array) -> Array:
        """Return the variables at unit numbers."""

    @abc.abstractmethod
    def describe(self) -> list[Description]:
        """Return what tells this distribution from others."""

    def recipes(self) -> list[Recipe] | None:
        """Return one for each variable, if the core can make them."""
        return None

    def tabulated(self, demand: Demand) -> Part:
        """Return a part that makes the same variables from tables, where these are faster."""
        return self

    def from_scores(self, z: Array) -> Array:
        """Return the variables at standard normal scores."""
        return self.from_unit(ndtr(z))

    def from_axes(self, t: Array) -> Array:
        """Return the variables at scores in the `gaussian` columns, and unit numbers elsewhere."""
        if self.gaussian.all():
            return self.from_scores(t)
        if not self.gaussian.any():
            return self.from_unit(t)
        scores, units = np.where(self.gaussian, t, 0), np.where(self.gaussian, 0.5, t)
        return np.where(self.gaussian, self.from_scores(scores), self.from_unit(units))

    @abc.abstractmethod
    def axes_of(self, x: Array) -> Array:
        """Undo `from_axes`. An atom gets the middle of its unit numbers."""

    def quantile(self, column: int, u: Array) -> Array:
        """Return one variable at some unit numbers, unless the part is joint."""
        return self.from_unit(np.repeat(u[:, None], self.s, axis=1))[:, column]

    def reach(self) -> Array:
        """Return the lower and upper tail probability past which each coordinate is held."""
        return np.zeros((self.s, 2))

    def coordinate_weights(self, weights: Array) -> Array:
        """Turn rows of weights for the variables into rows of weights for the coordinates."""
        return weights

    def signature(self) -> Array:
        """Return the numbers by which a checkpoint of version 1 knows the distribution."""
        return self.from_unit(np.repeat(VERSION_1_PROBES[:, None], self.s, axis=1)).ravel()


class Constant(Part):
    """A variable that takes no coordinate."""

    def __init__(self, value: float) -> None:
        super().__init__("constant", np.array([value]), np.array([value]), 0)

    def from_unit(self, u: Array) -> Array:
        return np.full((len(u), 1), self.low)

    def axes_of(self, x: Array) -> Array:
        return x[:, :0]

    def coordinate_weights(self, weights: Array) -> Array:
        return weights[:, :0]

    def describe(self) -> list[Description]:
        return formula("constant ", magnitudes(self.low))


class Uniform(Part):
    """Independent uniform variables."""

    def __init__(self, low: Array, high: Array) -> None:
        super().__init__("uniform", low, high)

    def from_unit(self, u: Array) -> Array:
        return self.low + (self.high - self.low) * u

    def recipes(self) -> list[Recipe]:
        return [Recipe(False, None, 0, a, b - a) for a, b in zip(self.low, self.high, strict=True)]

    def axes_of(self, x: Array) -> Array:
        return (x - self.low) / (self.high - self.low)

    def describe(self) -> list[Description]:
        return formula("uniform " * self.d, magnitudes(self.low, self.high - self.low))


class Normal(Part):
    """Independent variables loc + scale * z, or loc + scale * exp(shape * z), for normal z."""

    def __init__(self, low: Array, loc: Array, scale: Array, shape: Array | None = None) -> None:
        super().__init__("normal", low, np.full(len(low), np.inf))
        self._loc, self._scale, self._shape = loc, scale, shape

    def from_unit(self, u: Array) -> Array:
        return self.from_scores(_core.normal_quantile(u))

    def recipes(self) -> list[Recipe]:
        rate = np.zeros(self.d) + (0 if self._shape is None else self._shape)
        return [Recipe(True, None, *own) for own in np.broadcast(rate, self._loc, self._scale)]

    def from_scores(self, z: Array) -> Array:
        return self._loc + self._scale * (z if self._shape is None else np.exp(self._shape * z))

    def axes_of(self, x: Array) -> Array:
        z = (x - self._loc) / self._scale
        return z if self._shape is None else np.log(z) / self._shape

    def describe(self) -> list[Description]:
        shape = np.zeros(self.d) + (0 if self._shape is None else self._shape)
        return formula("normal " * self.d, magnitudes(self._loc, self._scale, shape))
