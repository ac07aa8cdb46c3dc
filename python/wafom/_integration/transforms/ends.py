"""Power maps, which make a function smooth at the ends where it is singular."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..encoding import stored
from ..values import BELOW_ONE, Array

_TINY = 1e-300


@stored("end")
@dataclasses.dataclass(frozen=True)
class End:
    """An end of a coordinate, near which f goes as the `exponent`-th power of the gap to it.

    The map makes that gap the `power`-th power of a uniform one. Below the gap `least`, either f or
    the floats fail to follow the law, so f is taken at that gap and the law extrapolates.
    """

    coordinate: int
    upper: bool
    exponent: float
    power: int
    least: float


@dataclasses.dataclass(frozen=True)
class EndMaps:
    """Maps at some ends. `step` is the spacing of the inputs' floats just below 1."""

    ends: tuple[End, ...]
    step: float

    def map(self, axes: Array) -> tuple[Array, Array]:
        axes, log_weights = axes.copy(), np.zeros(len(axes))
        for i, ends in self._by_coordinate().items():
            axes[:, i], jacobian = self._mapped(axes[:, i], ends)
            with np.errstate(divide="ignore"):
                log_weights += np.log(jacobian)
        return axes, log_weights

    def describe(self) -> str:
        return "; ".join(
            f"a map of power {end.power} at the {'upper' if end.upper else 'lower'} end of input "
            f"{end.coordinate}"
            for end in self.ends
        )

    def mean_square(self) -> float:
        """Return the mean square of the Jacobian, by which it multiplies a constant's."""

        def beta(p: int, q: int) -> float:
            return 1 / (p * math.comb(p + q - 1, p))

        powers = map(_powers, self._by_coordinate().values())
        return math.prod(beta(2 * p - 1, 2 * q - 1) / beta(p, q) ** 2 for p, q in powers)

    def _by_coordinate(self) -> dict[int, list[End]]:
        coordinates = sorted({end.coordinate for end in self.ends})
        return {i: [end for end in self.ends if end.coordinate == i] for i in coordinates}

    def _mapped(self, u: Array, ends: list[End]) -> tuple[Array, Array]:
        """Apply the beta distribution function, which is u^p where only the lower end is mapped."""
        p, q = _powers(ends)
        n = p + q - 1
        terms = [math.comb(n, j) * _power(u, j) * _power(1 - u, n - j) for j in range(n + 1)]
        gaps = {False: sum(terms[p:]), True: sum(terms[:p])}  # Each is accurate where it is small.
        x = np.where(gaps[False] < 0.5, gaps[False], 1 - gaps[True])
        x = np.where(x < 0.5, x, np.round(x / self.step) * self.step)
        jacobian = p * math.comb(n, p) * _power(u, p - 1) * _power(1 - u, q - 1)
        for end in ends:
            x = np.minimum(x, 1 - end.least) if end.upper else np.maximum(x, end.least)
            if end.exponent < 0:
                taken, meant = 1 - x if end.upper else x, np.maximum(gaps[end.upper], _TINY)
                ratio = np.where(meant < 0.25, meant / np.maximum(taken, end.least), 1)
                jacobian *= ratio**end.exponent
        return np.clip(x, _TINY, BELOW_ONE), jacobian


def _powers(ends: list[End]) -> tuple[int, int]:
    """Return the powers at the lower and the upper end of one coordinate."""
    powers = {end.upper: end.power for end in ends}
    return powers.get(False, 1), powers.get(True, 1)


def _power(x: Array, n: int) -> Array:
    return math.prod([x] * n, start=np.ones_like(x))
