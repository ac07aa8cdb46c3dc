"""Drawing more points in the tails and near the ends, where nets and polynomials are weakest."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..values import BELOW_ONE, Array, Mask


@dataclasses.dataclass(frozen=True)
class Widening:
    """Multiplies each `gaussian` axis by its width.

    In any other coordinate, a width above 1 makes the points that many times as dense at both ends.
    """

    gaussian: Mask
    widths: Array

    def map(self, axes: Array) -> tuple[Array, Array | None]:
        axes, log_weights = axes.copy(), np.zeros(len(axes))
        if len(wide := np.flatnonzero((self.widths != 1) & self.gaussian)):
            z, widths = axes[:, wide], self.widths[wide]
            log_weights += np.log(widths).sum() + (z * z) @ ((1 - widths * widths) / 2)
            axes[:, wide] = z * widths
        if len(wide := np.flatnonzero((self.widths != 1) & ~self.gaussian)):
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
