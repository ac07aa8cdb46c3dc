"""Continuous variables that have no simple formula in a unit number or a normal score."""

from __future__ import annotations

import numpy as np

from ..._locks import scipy_lock
from ..values import Array
from .identity import Description, magnitudes
from .law import Law
from .part import Part
from .tails import FAR, Tail

with scipy_lock:
    from scipy.special import ndtr

_PROBES = ndtr(np.arange(-18, 19) / 4 + 0.0137)  # The offset avoids round shares, as in histograms.


class Continuous(Part):
    """Independent continuous variables that are made by their quantile function."""

    def __init__(self, law: Law, low: Array, high: Array) -> None:
        super().__init__("continuous", low, high)
        self.gaussian = np.isinf(low) | np.isinf(high)
        self._law = law
        self._lower, self._upper = Tail(law, False, low), Tail(law, True, high)

    def from_unit(self, u: Array) -> Array:
        if self._law.defines("ppf"):
            near = u.clip(FAR, 1 - FAR)
            x, rest = self._law.call("ppf", near), near != u
        else:
            x, rest = np.empty(u.shape), np.ones(u.shape, bool)
        if rest.any():
            self._lower.fill(x, u, rest & (u <= 0.5))
            self._upper.fill(x, 1 - u, rest & (u > 0.5))
        return x

    def from_scores(self, z: Array) -> Array:
        x, p, upper = np.empty(z.shape), ndtr(-np.abs(z)), z > 0
        self._lower.fill(x, p, ~upper)
        self._upper.fill(x, p, upper)
        return x

    def reach(self) -> Array:
        return np.column_stack([self._lower.reach(), self._upper.reach()])

    def describe(self) -> Description:
        x = self.from_unit(np.repeat(_PROBES[:, None], self.s, axis=1))
        middle, spread = x[len(x) // 2], np.maximum(x[-9] - x[8], 1e-300)
        with np.errstate(over="ignore"):
            shape = (np.vstack([x, self.low, self.high, 0 * middle]) - middle) / spread
        probes = np.vstack([np.arcsinh(shape.clip(-1e300, 1e300)), np.log(spread)]).T.ravel()
        if not self._law.name:
            return Description("unnamed " * self.d, None, probes)
        parameters = magnitudes(*self._law.parameters.values())
        return Description(f"{self._law.name} " * self.d, parameters, probes)
