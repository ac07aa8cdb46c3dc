"""Finding the ends of coordinates at which f grows or falls like a power or a logarithm."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .change import End

if TYPE_CHECKING:
    from ..values import Array
    from .observer import Observer, Step

GLANCE = 3
"""The evaluations that each end takes to rule out."""

_SMOOTH = 0.9  # A smooth function has the exponent 1 or more.
_DIVERGENT = -0.97
_MOST_POWER = 16
_VISIBLE_DIGITS = 6  # A feature this many binary digits from an end is hit by many points.


def _ladder(step: float, deep: bool) -> Array:
    """Return falling gaps to an end, as far as the floats go. `step` is their spacing below 1."""
    if step < 2.0**-30:
        digits = range(10, 101 if deep else 53, 6)
    else:
        digits = range(4, 49 if deep else 25, 4)
    return np.array([2.0**-n for n in digits])


def _approach(
    observer: Observer, point: Array, ends: list[tuple[int, bool]], gaps: list[Array]
) -> Step[list[Array]]:
    """Return f's values as one coordinate of the point goes to its end, for each end.

    They stop where the variable's floats can no longer follow the gaps.
    """
    sizes = [len(row) for row in gaps]
    v = np.tile(point, (sum(sizes), 1))
    places = [1 - row if upper else row for (_, upper), row in zip(ends, gaps, strict=True)]
    v[np.arange(len(v)), np.repeat([i for i, _ in ends], sizes)] = np.concatenate(places)
    x, cuts = observer.inputs.from_base(v), np.cumsum(sizes)[:-1]
    told = np.split((yield from observer.at_variables(x, finite=False)), cuts)
    for k, (rows, row, (i, _)) in enumerate(zip(np.split(x, cuts), gaps, ends, strict=True)):
        moves = np.abs(np.diff(rows, axis=0)).max(axis=1) / np.diff(row)
        faithful = np.abs(moves / moves[0] - 1) < 0.01 if observer.inputs.uniform[i] else moves != 0
        told[k] = told[k][: 1 + np.argmin(np.append(faithful, False))]
    return told


def _exponents(values: Array, gaps: Array, noise: Array) -> Array:
    """Return b for each three rungs in a row, where f = a + c gap^b or, for b = 0, a logarithm.

    It is infinite where f no longer changes by more than its rounding, and NaN where it turns.
    """
    steps = np.diff(values, axis=0)
    exponents = np.log(steps[1:] / steps[:-1]) / math.log(gaps[1] / gaps[0])
    return np.where(np.abs(steps[1:]) <= noise, np.inf, exponents)


def _power(exponent: float) -> int:
    """Return the least power that makes f analytic, or else one that makes it smooth enough."""
    enough = min(max(2, math.ceil(3 / (1 + exponent) - 0.2)), _MOST_POWER)
    for power in range(2, max(enough, 4) + 1):
        if round(abs(power * exponent)) > 0 and abs(math.remainder(power * exponent, 1)) < 1e-3:
            return power
    return enough


def _describe(
    i: int, upper: bool, values: Array, gaps: Array, noise: Array
) -> tuple[End, Array] | None:
    """Return the integrable singularity that a whole ladder shows, and its `Change.doubt`."""
    finite = int(np.argmin(np.append(np.isfinite(values).all(axis=1), False)))
    if finite < 4:
        return None
    table = _exponents(values[:finite], gaps, noise)
    worst = int(np.nan_to_num(table[1], nan=np.inf).argmin())
    exponents, changes = table[:, worst], np.abs(np.diff(table[:, worst]))
    # The exponents settle, until rounding in f or in its variable unsettles them.
    last = 1
    while last < len(changes) and changes[last] <= max(0.02, changes[last - 1]):
        last += 1
    best = int(np.nan_to_num(changes[:last], nan=np.inf).argmin())
    exponent = float(exponents[best + 1])
    if not (changes[best] < 0.2 and _DIVERGENT < exponent < _SMOOTH):
        return None
    power, rung, unsure = _power(exponent), last + 2, np.ones(values.shape[1])
    if exponent > 0.1:  # A bounded f serves as long as it is finite.
        rung = finite - 1
    elif rung + 1 < finite == len(values):
        # f itself leaves the law, as 1 / sqrt(x + 1e-10) does. The map must bring that into view.
        needed = -math.log2(gaps[rung + 1]) / _VISIBLE_DIGITS
        power, rung, exponent = min(power * math.ceil(needed / power), _MOST_POWER), finite - 1, 0
    elif exponent < 0:
        unsure = np.fmin(1, 10 * (changes[last - 1] + np.abs(table[last] - exponent)))
    mass = np.abs(values[rung] - values[rung - 1]) * gaps[rung] / (1 + exponent)
    doubt = 10 * (mass * unsure + np.abs(values[0]) * gaps[rung])
    return End(i, upper, exponent, power, float(gaps[rung])), doubt


def singular_ends(
    observer: Observer,
    point: Array,
    coordinates: list[int],
    step: float,
    precision: float,
    limit: int,
) -> Step[list[tuple[End, Array]]]:
    """Return the singular ends of some coordinates, in their order, each with its doubt.

    Each end is approached from the base `point`. `precision` is that of f's values. The ends
    that a glance does not rule out take up to `limit` more evaluations.
    """
    ends = [(i, upper) for i in coordinates for upper in (False, True)]
    if not ends:
        return []
    glance = _ladder(step, deep=False)[1 : 1 + GLANCE]
    seen = yield from _approach(observer, point, ends, [glance] * len(ends))
    typical = np.nan_to_num(np.median([row[0] for row in seen], axis=0), posinf=0, neginf=0)
    noise = 8 * precision * (np.abs(typical) + np.abs(observer.centre))
    suspects, ladders = [], []
    for end, values in zip(ends, seen, strict=True):
        ladder = _ladder(step, deep=not end[1] and bool(observer.inputs.uniform[end[0]]))
        if (_exponents(values, glance, noise) < _SMOOTH).any() and len(ladder) <= limit:
            limit -= len(ladder)
            suspects.append(end)
            ladders.append(ladder)
    if not suspects:
        return []
    seen = yield from _approach(observer, point, suspects, ladders)
    found = [
        _describe(i, upper, values, ladder, noise)
        for (i, upper), values, ladder in zip(suspects, seen, ladders, strict=True)
    ]
    return [end for end in found if end is not None]
