"""How much f varies along each coordinate, from moving a few points one coordinate at a time."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

if TYPE_CHECKING:
    from ..values import Array

_T = TypeVar("_T")
UnitStep: TypeAlias = Generator["Array", "Array", _T]
"""Yields n points of the unit cube, and is sent their values in an array of shape (n, k)."""

ROUND_NUMBERS = 2**22
"""The most coordinates in one round."""


def _changes(
    points: Array, values: Array, groups: list[range], rng: np.random.Generator
) -> UnitStep[Array]:
    """Return how f changes when each group of coordinates moves, by point, group and component."""
    # A step of about a half shows a slope with less noise than a fresh value would.
    moved = np.maximum((points + rng.uniform(0.3, 0.7, points.shape)) % 1, 2.0**-53)
    total, size = len(points) * len(groups), max(1, ROUND_NUMBERS // points.shape[1])
    changes = []
    for start in range(0, total, size):
        which, group = np.divmod(np.arange(start, min(start + size, total)), len(groups))
        rows = points[which]
        for row, point, own in zip(rows, which, group, strict=True):
            part = slice(groups[own].start, groups[own].stop)
            row[part] = moved[point, part]
        changes.append((yield rows) - values[which])
    return np.concatenate(changes).reshape(len(points), len(groups), -1)


def _squares(changes: Array, spread: Array) -> Array:
    """Return each group's share of the variance. A linear f changes by 2.84 times it, squared."""
    live = spread > 0
    shares: Array = ((changes[:, :, live] / spread[live]) ** 2).mean(axis=(0, 2)) / 2.84
    return shares


def probe(
    points: Array, values: Array, spread: Array, budget: int, rng: np.random.Generator
) -> UnitStep[tuple[Array, float]]:
    """Move some of the points, at which f has the values, and whose components have that spread.

    Return each coordinate's total effect over f's variance, and the share of the moves of the
    heaviest coordinate that changed nothing, as they do beside a jump. It takes at most `budget`
    evaluations, so with very many coordinates the lighter ones move in groups.
    """
    s = points.shape[1]
    count = min(max(budget // s, 2), len(points), 64)
    moves = budget // count
    if moves == 0:
        return np.zeros(s), 1.0
    # Points on a plateau, such as an option's zero, would mostly stay on it.
    _, inverse, ties = np.unique(values, axis=0, return_inverse=True, return_counts=True)
    plateau = ties[inverse.ravel()] > len(points) // 8
    chosen = np.argsort(plateau, kind="stable")[:count]
    share = 1.0 if plateau.all() else max(1 - plateau.mean(), count / len(points))
    points, values = points[chosen], values[chosen]

    # People put their important variables first, so the first groups are the smallest.
    edges = np.arange(s + 1)
    if moves < s:
        wanted = max(moves // 2, 1)
        edges = np.unique(np.ceil(s * (np.arange(wanted + 1) / wanted) ** 1.5).astype(int))
    groups = [range(*edges[k : k + 2]) for k in range(len(edges) - 1)]
    changes = yield from _changes(points, values, groups, rng)
    totals = _squares(changes, spread)
    effects = np.repeat(totals / np.diff(edges), np.diff(edges))

    singles: list[range] = []
    for k in np.argsort(-totals, kind="stable"):
        if 1 < len(groups[k]) <= moves - len(groups) - len(singles):
            singles += [range(i, i + 1) for i in groups[k]]
    if singles:
        alone = yield from _changes(points, values, singles, rng)
        effects[[single.start for single in singles]] = _squares(alone, spread)
    return share * effects, float((changes[:, np.argmax(totals)] == 0).all(axis=1).mean())
