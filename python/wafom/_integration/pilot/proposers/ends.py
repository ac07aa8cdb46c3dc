"""Finding the ends of coordinates at which f grows or falls like a power or a logarithm."""

from __future__ import annotations

import dataclasses
import math
from typing import TypeAlias

import numpy as np

from ... import tuning
from ...integrand import chained
from ...transforms.ends import End, EndMaps
from ...values import Array
from ..findings import Candidate, Situation
from ..observer import Observer, Step

_GLANCE = 3  # The rungs that give one exponent.

_Ladders: TypeAlias = list[tuple[int, bool, Array]]
"""For each end, its coordinate, whether it is the upper one, and some falling gaps to it."""


def _bounded(situation: Situation) -> list[int]:
    """Return the continuous coordinates that have two ends, those that matter most first."""
    effects, inputs = situation.found.plan.effects, situation.inputs
    heaviest = [] if effects is None else np.argsort(-effects, kind="stable").tolist()
    return [i for i in heaviest if not (inputs.discrete[i] or inputs.gaussian[i])]


def wants(situation: Situation) -> float | None:
    if not _bounded(situation):
        return None
    # A singular end is worth more than the pilot's share, once one has shown.
    wanted = max(situation.found.share // 4 + situation.found.trial.size, tuning.END_EVALUATIONS)
    return min(situation.left / 4, wanted)


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """Suggest maps at the singular ends, and at fewer of them if there is room for two trials."""
    observer, found, step = situation.observer, situation.found, situation.step
    trial, last = found.trial, observer.spent + allowance
    looking = min(found.share // 8, max(situation.spare // 2, 0))
    coordinates = _bounded(situation)[: looking // (2 * _GLANCE)]
    limit = allowance - trial.size - 2 * _GLANCE * len(coordinates)
    point = chained(trial.integrand.inner, trial.placement.axes[trial.informative(1)])[0][0]
    noise = 8 * situation.precision * np.abs(trial.values).mean(axis=0)
    cutoffs = dict((yield from singular_ends(observer, point, coordinates, step, noise, limit)))
    ends = _worth_mapping(list(cutoffs), situation)
    candidates = []
    for chosen in [ends, ends[: len(ends) // 2]][: max(last - observer.spent, 0) // trial.size]:
        if not chosen:
            break
        maps, integrand = EndMaps(tuple(chosen), step), found.plan.integrand
        cutoff = integrand.cutoff + sum(cutoffs[end] for end in chosen)
        integrand = dataclasses.replace(integrand, inner=(*integrand.inner, maps), cutoff=cutoff)
        assert found.plan.effects is not None
        effects = found.plan.effects.copy()
        effects[[end.coordinate for end in chosen]] = effects.max()
        plan = dataclasses.replace(found.plan, integrand=integrand, effects=effects / effects.sum())
        is_unbounded = all(end.exponent < tuning.LOGARITHMIC_EXPONENT for end in chosen)
        candidates.append(Candidate(plan, margin=tuning.END_MARGIN if is_unbounded else 1))
        if is_unbounded and len(chosen) <= tuning.FEW_ENDS:
            break
    return candidates


def _worth_mapping(ends: list[End], situation: Situation) -> list[End]:
    """Return the worst ends first, for as long as the Jacobian of their maps stays moderate.

    The Jacobians of many maps multiply to a weight that is nearly 0 at almost every point. A small
    trial then misses all the variation, and would take the maps for a success.
    """
    weak = tuning.LOGARITHMIC_EXPONENT
    # A bounded f has steep ends wherever a density vanishes, and a surrogate minds none of them.
    ends = [end for end in ends if end.exponent < weak or situation.inputs.uniform[end.coordinate]]
    ends.sort(key=lambda end: max(round(end.exponent, 1), 0) if end.exponent > -weak else -1)
    chosen: list[End] = []
    for end in ends:
        is_strong = end.exponent < tuning.INFINITE_VARIANCE_EXPONENT or not chosen
        if is_strong or EndMaps((*chosen, end), 0).mean_square() <= tuning.END_WEIGHTS:
            chosen.append(end)
    return chosen


def _ladder(step: float, deep: bool) -> Array:
    """Return falling gaps to an end, as far as the floats go. `step` is their spacing below 1."""
    if step < 2.0**-30:
        digits = range(10, 101 if deep else 53, 6)
    else:
        digits = range(4, 49 if deep else 25, 4)
    return np.array([2.0**-n for n in digits])


def _approach(
    observer: Observer, label: str, point: Array, wanted: _Ladders
) -> Step[tuple[_Ladders, list[Array]]]:
    """Return some ladders, and f's values as one coordinate of the point descends each.

    The values stop where the variable's floats can no longer follow the gaps.
    """

    def axes(ladders: _Ladders) -> Array:
        rows = [np.tile(point, (len(gaps), 1)) for _, _, gaps in ladders]
        for own, (i, upper, gaps) in zip(rows, ladders, strict=True):
            own[:, i] = 1 - gaps if upper else gaps
        return np.concatenate(rows)

    ladders, values = yield from observer.observe(label, lambda _: wanted, axes, finite=False)
    cuts = np.cumsum([len(gaps) for _, _, gaps in ladders])[:-1]
    variables, told = np.split(observer.inputs.from_axes(axes(ladders)), cuts), []
    for (i, _, gaps), x, own in zip(ladders, variables, np.split(values, cuts), strict=True):
        moves = np.abs(np.diff(x, axis=0)).max(axis=1) / np.diff(gaps)
        faithful = np.abs(moves / moves[0] - 1) < 0.01 if observer.inputs.uniform[i] else moves != 0
        told.append(own[: 1 + np.argmin(np.append(faithful, False))])
    return ladders, told


def _exponents(values: Array, gaps: Array, noise: Array) -> Array:
    """Return b for each three rungs in a row, where f = a + c gap^b or, for b = 0, a logarithm.

    It is infinite where f no longer changes by more than its rounding, and NaN where it turns.
    """
    steps = np.diff(values, axis=0)
    exponents = np.log(steps[1:] / steps[:-1]) / math.log(gaps[1] / gaps[0])
    return np.where(np.abs(steps[1:]) <= noise, np.inf, exponents)


def _power(exponent: float) -> int:
    """Return the least power that makes f analytic, or else one that makes it smooth enough."""
    enough = min(max(2, math.ceil(3 / (1 + exponent) - 0.2)), tuning.GREATEST_POWER)
    for power in range(2, max(enough, 4) + 1):
        if round(abs(power * exponent)) > 0 and abs(math.remainder(power * exponent, 1)) < 1e-3:
            return power
    return enough


def _describe(
    i: int, upper: bool, values: Array, gaps: Array, noise: Array
) -> tuple[End, Array] | None:
    """Return the integrable singularity that a whole ladder shows, and a bound on its cutoff."""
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
    if not (changes[best] < 0.2 and tuning.DIVERGENT_EXPONENT < exponent < tuning.SMOOTH_EXPONENT):
        return None
    power, rung, unsure = _power(exponent), last + 2, np.ones(values.shape[1])
    if exponent > tuning.LOGARITHMIC_EXPONENT:  # A bounded f serves as long as it is finite.
        rung = finite - 1
    elif rung + 1 < finite == len(values):
        # f itself leaves the law, as 1 / sqrt(x + 1e-10) does. The map must bring that into view.
        needed = -math.log2(gaps[rung + 1]) / tuning.VISIBLE_DIGITS
        power, rung, exponent = (
            min(power * math.ceil(needed / power), tuning.GREATEST_POWER),
            finite - 1,
            0,
        )
    elif exponent < 0:
        unsure = np.fmin(1, 10 * (changes[last - 1] + np.abs(table[last] - exponent)))
    mass = np.abs(values[rung] - values[rung - 1]) * gaps[rung] / (1 + exponent)
    cutoff = 10 * (mass * unsure + np.abs(values[0]) * gaps[rung])
    return End(i, upper, exponent, power, float(gaps[rung])), cutoff


def singular_ends(
    observer: Observer, point: Array, coordinates: list[int], step: float, noise: Array, limit: int
) -> Step[list[tuple[End, Array]]]:
    """Return the singular ends of some coordinates, in their order, each with its cutoff.

    Each end is approached from the `point`. Changes of f up to `noise` are rounding. The ends that
    a glance does not rule out take up to `limit` more evaluations.
    """
    glance = _ladder(step, deep=False)[1 : 1 + _GLANCE]
    wanted = [(i, upper, glance) for i in coordinates for upper in (False, True)]
    if not (wanted or observer.has_stored("ends")):
        return []
    ladders, seen = yield from _approach(observer, "ends", point, wanted)
    typical = np.nan_to_num(np.median([row[0] for row in seen], axis=0), posinf=0, neginf=0)
    noise, wanted = noise + 16 * step * np.abs(typical), []
    for (i, upper, gaps), values in zip(ladders, seen, strict=True):
        ladder = _ladder(step, deep=not upper and bool(observer.inputs.uniform[i]))
        is_suspect = (_exponents(values, gaps, noise) < tuning.SMOOTH_EXPONENT).any()
        if is_suspect and len(ladder) <= limit:
            limit -= len(ladder)
            wanted.append((i, upper, ladder))
    if not (wanted or observer.has_stored("singular ends")):
        return []
    ladders, seen = yield from _approach(observer, "singular ends", point, wanted)
    found = [
        _describe(i, upper, values, gaps, noise)
        for (i, upper, gaps), values in zip(ladders, seen, strict=True)
    ]
    return [end for end in found if end is not None]
