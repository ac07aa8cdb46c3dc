"""The weighted integrand of importance sampling, as a function of standard normal inputs.

The rest of the library takes it for f. So a rotation, a surrogate and a net can all work on it.
"""

from __future__ import annotations

import dataclasses
import functools
from typing import Any, Protocol

import numpy as np

from .._locks import scipy_lock
from .accuracy.spread import Spread
from .encoding import stored
from .inputs import Inputs
from .transforms.mixture import Mixture, from_scores
from .values import Array


class Reading(Protocol):
    """How the values of f become terms to sum, where the weights may be too large for floats."""

    @property
    def absence(self) -> str:
        """The end of a warning that begins "none of n points", for when every term is 0."""

    def calibrated(self, values: Array, log_weights: Array, /) -> Reading:
        """Return a copy that has taken any scale that it lacks from these values."""

    def terms(self, values: Array, log_weights: Array, /) -> Array:
        """Return the weighted values, of shape (n, k)."""

    def heights(self, values: Array, /) -> Array:
        """Return the columns that a pilot's walk follows."""

    def meaning(self, sums: Spread, epsilon: float = 0.0, /) -> Spread:
        """Turn the means of the terms into those that a tolerance is for.

        `epsilon` is the precision of the values of f, where that is less than float64's.
        """


@stored("plain reading")
@dataclasses.dataclass(frozen=True)
class Plain:
    """The values of f, as they are."""

    absence = "has a value other than 0, although the pilot saw some"

    def calibrated(self, values: Array, log_weights: Array) -> Plain:
        return self

    def terms(self, values: Array, log_weights: Array) -> Array:
        return values * np.exp(log_weights)[:, None]

    def heights(self, values: Array) -> Array:
        return np.log(np.abs(values))

    def meaning(self, sums: Spread, epsilon: float = 0.0) -> Spread:
        return sums


@stored("focus")
@dataclasses.dataclass(frozen=True)
class Focus:
    """A reading of f, at the points of a mixture or else of the inputs themselves.

    `variance` is the pilot's estimate of one term's variance over its squared mean. It is infinite
    if the pilot's walk did not arrive. `is_cut` says that the mass reaches the inputs' last floats.
    """

    reading: Reading
    mixture: Mixture | None = None
    variance: float = 0.0
    is_cut: bool = False

    def inputs(self, given: Inputs) -> Inputs:
        """Return the inputs of the weighted integrand."""
        return given if self.mixture is None else _normals(given.s)

    def place(self, given: Inputs, axes: Array) -> tuple[Array, Array]:
        """Return the axes of the given inputs at those of the integrand, and the log weights."""
        if self.mixture is None:
            return axes, np.zeros(len(axes))
        scores, log_weights = self.mixture.map(axes)
        return from_scores(scores, given.gaussian), log_weights


@functools.lru_cache(maxsize=4)
def _normals(s: int) -> Inputs:
    with scipy_lock:
        from scipy.stats import norm

    laws: list[Any] = [norm()] * s
    return Inputs(laws, np.dtype(np.float64))
