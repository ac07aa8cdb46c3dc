"""Visiting each value of a count input a fixed number of times, however rare it is."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..values import BELOW_ONE, Array


@dataclasses.dataclass(frozen=True)
class AtomShares:
    """Gives each run of atoms of some discrete coordinates a whole number of equal slots.

    A net with at least as many points as there are slots fills each slot equally, so the steps
    between the runs cause no error. For each of the `coordinates`, `edges` has the cumulative
    probabilities between its runs, from 0 to 1, and `slots` the number that each run has. The
    `masses` of the runs keep digits that the differences of edges near 1 have lost.
    """

    coordinates: tuple[int, ...]
    edges: tuple[Array, ...]
    slots: tuple[Array, ...]
    masses: tuple[Array, ...]

    def map(self, axes: Array) -> tuple[Array, Array]:
        axes, log_weights = axes.copy(), np.zeros(len(axes))
        laws = zip(self.edges, self.slots, self.masses, strict=True)
        for i, (edges, slots, masses) in zip(self.coordinates, laws, strict=True):
            shares = slots / slots.sum()
            starts, slopes = np.cumsum(shares) - shares, np.diff(edges) / shares
            run = np.searchsorted(starts, axes[:, i], side="right") - 1
            u = edges[run] + (axes[:, i] - starts[run]) * slopes[run]
            # Rounding must not move a point onto an edge, where it would meet the next atom.
            inside = np.nextafter(edges[:-1], 1)[run], np.nextafter(edges[1:], 0)[run]
            axes[:, i] = np.minimum(np.clip(u, *inside), BELOW_ONE)
            log_weights += np.log(masses / shares)[run]
        return axes, log_weights

    def describe(self) -> str:
        count = len(self.coordinates)
        return f"fixed shares for the values of {count} count input{'s' * (count > 1)}"
