"""A few points far out in the tails and corners, which test a polynomial where no point falls.

A polynomial may follow every value of a sample exactly, and yet miss a clip or a rare count just
beyond it. The rays of `accuracy.tail_check` would bound that more closely, but they take dozens of
evaluations.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ..._locks import scipy_lock
from .. import tuning
from ..encoding import stored
from ..inputs import Inputs
from ..values import Array
from .blocks import tail_events
from .cross_fit import CrossFit

with scipy_lock:
    from scipy.special import ndtr, ndtri


@stored("probes")
@dataclasses.dataclass(frozen=True)
class Probes:
    """The axes of some points, and the most probability that each of them stands for."""

    axes: Array
    masses: Array


def unmet_atoms(inputs: Inputs, axes: Array) -> list[tuple[int, float, float]]:
    """Return the nearest and the farthest atom past each end of a sample, the heaviest first.

    Each is a coordinate, a unit number, and the probability that the atom stands for.
    """
    found = []
    for i in np.flatnonzero(inputs.discrete).tolist():
        if (atoms := inputs.atoms(i)) is None:
            found += [(i, tuning.PROBE_MASS, 1.0), (i, 1 - tuning.PROBE_MASS, 1.0)]
            continue
        first, last = np.searchsorted(atoms.edges, [axes[:, i].min(), axes[:, i].max()]) - 1
        middles = (atoms.edges[:-1] + atoms.edges[1:]) / 2
        for past in (np.arange(last + 1, len(middles)), np.arange(first)[::-1]):
            masses = atoms.masses[past]
            if masses.sum() > tuning.LIGHTEST_ATOM:
                found.append((i, middles[past[0]], masses[0]))
            if (rest := masses[1:].sum()) > tuning.LIGHTEST_ATOM:
                beyond = np.cumsum(masses[::-1])[::-1]
                far = max(int((beyond > tuning.PROBE_MASS).sum()) - 1, 1)
                found.append((i, middles[past[far]], rest))
    return sorted(found, key=lambda atom: -atom[2])


def probes_for(inputs: Inputs, fit: CrossFit, axes: Array, limit: int, seed: int) -> Probes:
    """Return at most `limit` points beyond the sample that has these axes."""
    s, expansion, rng = inputs.s, fit.average, np.random.default_rng(seed)
    effects, trend = np.zeros(s), np.zeros(s)
    for term, row in zip(expansion.terms, expansion.coefficients, strict=True):
        effects[[i for i, _ in term]] += row @ row
        if len(term) == 1 and term[0][1] == 1:
            trend[term[0][0]] = row[0]

    def along(i: int, u: float) -> Array:
        # The other coordinates are typical, and yet not at a centre where f may vanish.
        return np.where(np.arange(s) == i, ndtri(u), rng.normal(0, tuning.RAY_SCATTER, s))

    atoms = unmet_atoms(inputs, axes)[: limit * 2 // 3]
    rays = [(along(i, u), mass) for i, u, mass in atoms]
    is_open, depth = inputs.gaussian | inputs.discrete, -ndtri(tuning.PROBE_MASS)
    # A model's own limits are mostly on its output, or on a sum of inputs.
    for direction in (trend, -trend, np.ones(s), -np.ones(s)):
        length = np.linalg.norm(direction[is_open]) or 1
        rays.append((depth * np.where(is_open, direction / length, np.sign(direction)), 1.0))
    heaviest = np.argsort(-effects, kind="stable")
    for i in heaviest[inputs.gaussian[heaviest]][:limit]:
        rays += [(along(i, u), 1.0) for u in (1 - tuning.PROBE_MASS, tuning.PROBE_MASS)]
    scores, masses = map(np.array, zip(*rays, strict=True))
    far = np.where(inputs.gaussian, scores, ndtr(scores))
    if inputs.discrete.sum() == 1:  # Its own probes, whose masses are known, cover a single count.
        rest = far[len(atoms) :]
        rest[:] = np.where(inputs.discrete, rest.clip(axes.min(axis=0), axes.max(axis=0)), rest)
    distinct = np.sort(np.unique(inputs.from_axes(far), axis=0, return_index=True)[1])[:limit]
    return Probes(far[distinct], masses[distinct])


def suspect_ends(inputs: Inputs, axes: Array, values: Array, residuals: Array) -> Array:
    """Return the axes of up to three points where f is far larger, if it has a singular end.

    Each is the point of the farthest value, moved right up to one end. That end is suspect if f has
    a heavy tail, and the polynomial fails at the point that is nearest to the end.
    """
    events, bounded = tail_events(values), np.flatnonzero(~(inputs.gaussian | inputs.discrete))
    if len(bounded) * tuning.POINTS_FOR_AN_INPUT > len(axes):
        return axes[:0]
    rows = np.concatenate([axes[:, bounded].argmin(axis=0), axes[:, bounded].argmax(axis=0)])
    misses = np.abs(residuals[:, events.argmax()]) * (events.max() > 1)
    ends = np.argsort(-misses[rows], kind="stable")[:3]
    ends = ends[misses[rows[ends]] > np.quantile(misses, tuning.SUSPECT_MISS)]
    points: Array = axes[np.full(len(ends), np.abs(values[:, events.argmax()]).argmax())]
    sides, columns = np.divmod(ends, max(len(bounded), 1))
    points[np.arange(len(ends)), bounded[columns]] = np.abs(sides - tuning.SUSPECT_GAP)
    return points


def hidden_heights(misses: Array, expected: Array, count: int) -> Array:
    """Return the height of an event that the sample may just have missed, for each probe.

    `misses` are the residuals at the probes, and `expected` their likely sizes. Any polynomial errs
    far out, where that costs little. But a miss far beyond the expected one is the sign of a jump
    or a kink, which may lie anywhere past the last of `count` points.
    """
    floor = max(tuning.PROBE_FLOOR, tuning.PROBE_REACH * tuning.PROBE_MASS * count)
    surprise = (misses / (tuning.PROBE_SURPRISE * expected)) ** 2
    heights: Array = np.abs(misses) * np.fmin(floor + surprise, 1)
    return heights
