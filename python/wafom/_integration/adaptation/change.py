"""The change of variable that a pilot chooses: widening, rotation and maps at singular ends.

A point of the cube passes two stages. Its *axes* are the unit numbers themselves, or normal numbers
in the `gaussian` coordinates; a surrogate is a function of these. The *base* is what the inputs
turn into f's variables.
"""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._locks import scipy_lock

if TYPE_CHECKING:
    from ..inputs import Inputs
    from ..values import Array

with scipy_lock:
    from scipy.special import ndtr, ndtri

LEAST_TAIL = 2.0**-53
"""The least probability beyond a quantile that a unit number can stand for."""


@dataclasses.dataclass(frozen=True)
class End:
    """An end of a coordinate, near which f goes as the `exponent`-th power of the gap to it.

    The map makes that gap the `power`-th power of a uniform one. Below `least`, either f or the
    floats fail to follow the law, so f is taken there and the law extrapolates.
    """

    coordinate: int
    upper: bool
    exponent: float
    power: int
    least: float


@dataclasses.dataclass(frozen=True)
class Change:
    """A map from the cube to the inputs' base, with a weight that keeps every mean.

    `gaussian` holds the `normal` coordinates, and others that are reached through a normal number.
    These are multiplied by `widths`, and then t becomes t + t @ rotation[0].T @ rotation[1]. In
    the others, a width above 1 makes points that many times as dense at both ends.
    `step` is the spacing of the inputs' floats just below 1. `doubt` bounds, for each component,
    the part of the mean that lies too close to an end for the floats.
    """

    normal: Any
    gaussian: Any
    widths: Array
    step: float
    rotation: Array | None = None
    ends: tuple[End, ...] = ()
    doubt: Array | float = 0.0

    @classmethod
    def none(cls, inputs: Inputs) -> Change:
        """Return the change that leaves the inputs as they are."""
        step = float(np.finfo(inputs.dtype).epsneg)
        return cls(inputs.normal, inputs.unbounded, np.ones(inputs.s), step)

    def __call__(self, u: Array) -> tuple[Array, Array | None]:
        """Return the base of unit points, and their weights unless all are 1."""
        t, damping = self.axes(u)
        v, jacobian = self.base(t)
        if damping is None or jacobian is None:
            return v, jacobian if damping is None else damping
        return v, jacobian * damping

    def axes(self, u: Array) -> tuple[Array, Array | None]:
        """Return the axes of unit points, and the weights that undo the widening, if any."""
        wide = np.flatnonzero(self.widths != 1)
        if not (self.gaussian.any() or len(wide)):
            return u, None
        t, weights = _on_columns(ndtri, u, self.gaussian), np.ones(len(u))
        for i, width in zip(wide, self.widths[wide], strict=True):
            x = t[:, i].copy()
            if self.gaussian[i]:
                weights *= width * np.exp((1 - width * width) / 2 * x * x)
                t[:, i] = width * x
            else:  # A mean of the identity and 3 x² - 2 x³.
                bulge = (1 - 1 / width) * x * (1 - x)
                weights *= 1 / width + 6 * bulge
                t[:, i] = np.minimum(x + bulge * (2 * x - 1), 1 - LEAST_TAIL)
        return t, weights if len(wide) else None

    def base(self, t: Array) -> tuple[Array, Array | None]:
        """Return the base for given axes, and the Jacobian of the maps at the ends, if any."""
        v, jacobian = t, None
        if self.rotation is not None:
            v = t + t @ self.rotation[0].T @ self.rotation[1]
        if (others := self.gaussian & ~self.normal).any():
            v = _on_columns(lambda z: np.clip(ndtr(z), LEAST_TAIL, 1 - LEAST_TAIL), v, others)
        if self.ends:
            v, jacobian = v.copy(), np.ones(len(t))
            for i in sorted({end.coordinate for end in self.ends}):
                v[:, i], factor = self._mapped(t[:, i], [e for e in self.ends if e.coordinate == i])
                jacobian *= factor
        return v, jacobian

    def _mapped(self, u: Array, ends: list[End]) -> tuple[Array, Array]:
        """Apply the beta distribution function, which is u^p where only the lower end is mapped."""
        powers = {end.upper: end.power for end in ends}
        p, q = powers.get(False, 1), powers.get(True, 1)
        n = p + q - 1
        terms = [math.comb(n, j) * _power(u, j) * _power(1 - u, n - j) for j in range(n + 1)]
        gaps = {False: sum(terms[p:]), True: sum(terms[:p])}  # Each is accurate where it is small.
        x = np.where(gaps[False] < 0.5, gaps[False], 1 - gaps[True])
        x = np.where(x < 0.5, x, np.round(x / self.step) * self.step)
        jacobian = p * math.comb(n, p) * _power(u, p - 1) * _power(1 - u, q - 1)
        for end in ends:
            x = np.minimum(x, 1 - end.least) if end.upper else np.maximum(x, end.least)
            if end.exponent < 0:
                taken, meant = 1 - x if end.upper else x, np.maximum(gaps[end.upper], 1e-300)
                jacobian *= np.where(meant < 0.25, meant / np.maximum(taken, end.least), 1) ** (
                    end.exponent
                )
        return np.clip(x, 1e-300, 1 - LEAST_TAIL), jacobian

    def words(self) -> list[str]:
        """Say what the change does."""
        said = []
        if self.rotation is not None:
            said.append("normal inputs rotated to the principal axes of the gradient")
        if count := int((self.widths[self.gaussian] != 1).sum()):
            said.append(f"{count} normal {'axis' if count == 1 else 'axes'} widened")
        said += [
            f"a map of power {end.power} at the {'upper' if end.upper else 'lower'} end of input "
            f"{end.coordinate}"
            for end in self.ends
        ]
        return said

    def state(self) -> dict[str, Any]:
        return {**vars(self), "ends": [dict(vars(end)) for end in self.ends]}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Change:
        return cls(**{**state, "ends": tuple(End(**end) for end in state["ends"])})


def _on_columns(function: Any, x: Array, chosen: Any) -> Array:
    """Return a copy of x, with the function applied to the chosen columns."""
    result: Array = function(x) if chosen.all() else x.copy()
    if not chosen.all():
        result[:, chosen] = function(x[:, chosen])
    return result


def _power(x: Array, n: int) -> Array:
    return math.prod([x] * n, start=np.ones_like(x))
