"""How f changes when some coordinates of a few points move, which shows how much each matters."""

from __future__ import annotations

import functools

import numpy as np

from .. import tuning
from ..integrand import Integrand, chained
from ..values import Array, Indices
from .observer import Observer, Step


def far_moves(points: Array, rng: np.random.Generator) -> Array:
    """Return unit numbers moved by about a half, which is less noisy than drawing them anew."""
    moved: Array = np.maximum((points + rng.uniform(0.3, 0.7, points.shape)) % 1, 2.0**-53)
    return moved


def moved_values(
    observer: Observer, integrand: Integrand, axes: Array, moved: Array, groups: Indices
) -> Step[Array]:
    """Return f less the centre, times the inner weight, by point, group and component.

    Each group is a pair (start, stop) of coordinates, which take the values in `moved` together.
    """
    total, s = len(axes) * len(groups), axes.shape[1]

    @functools.lru_cache(maxsize=1)
    def placed(part: tuple[int, int]) -> tuple[Array, Array | None]:
        point, group = np.divmod(np.arange(*part), len(groups))
        columns, (starts, stops) = np.arange(s), groups[group].T[:, :, None]
        moves = (starts <= columns) & (columns < stops)
        return chained(integrand.inner, np.where(moves, moved[point], axes[point]))

    def next_part(_: np.random.Generator) -> tuple[int, int]:
        return done, min(done + max(1, tuning.ROUND_NUMBERS // s), total)

    told, done = [], 0
    while done < total:
        part, values = yield from observer.observe("moves", next_part, lambda part: placed(part)[0])
        weights = placed(part)[1] if integrand.inner else None
        told.append(integrand.weighted(values, weights))
        done = part[1]
    return np.concatenate(told).reshape(len(axes), len(groups), -1)
