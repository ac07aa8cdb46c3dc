"""Drawing more points in the tails and near the ends, where nets and polynomials are weakest."""

from __future__ import annotations

import dataclasses
import functools

import numpy as np

from ..values import BELOW_ONE, Array, Indices, Mask


@dataclasses.dataclass(frozen=True)
class Widening:
    """Multiplies each `gaussian` axis by its width.

    In any other coordinate, a width above 1 makes the points that many times as dense at both ends.
    """

    gaussian: Mask
    widths: Array

    @functools.cached_property
    def _scores(self) -> tuple[slice, Array, Array, float]:
        """The columns from the first to the last widened score, and their factors.

        The logarithm of a weight is the third item times the squared scores, plus the last.
        """
        factors = np.where(self.gaussian, self.widths, 1.0)
        wide = np.flatnonzero(factors != 1)
        span = slice(wide[0], wide[-1] + 1) if len(wide) else slice(0, 0)
        return span, factors[span], (1 - factors[span] ** 2) / 2, np.log(factors[wide]).sum()

    @functools.cached_property
    def _units(self) -> Indices:
        return np.flatnonzero((self.widths != 1) & ~self.gaussian)

    def map(self, axes: Array) -> tuple[Array, Array | None]:
        span, factors, curvatures, level = self._scores
        axes = axes.copy()
        z = axes[:, span]
        log_weights = np.dot(z * z, curvatures) + level
        z *= factors
        if len(wide := self._units):
            # The map is a weighted mean of the identity and 3 u² - 2 u³.
            u, widths = axes[:, wide], self.widths[wide]
            bulge = (1 - 1 / widths) * u * (1 - u)
            log_weights += np.log((1 / widths + 6 * bulge).prod(axis=1))
            axes[:, wide] = np.minimum(u + bulge * (2 * u - 1), BELOW_ONE)
        return axes, log_weights

    def describe(self) -> str:
        count = int((self.widths[self.gaussian] != 1).sum())
        if not count:
            return "more points near the ends"
        return f"{count} normal {'axis' if count == 1 else 'axes'} widened"
