"""Searching a net for what the other steps have left of f, as far as the time for it allows."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple

import numpy as np

from ...._objective import Objective
from ...._search.weighted import sequence_for
from ... import tuning
from ...rules import ShiftedNets
from ...values import Array
from ..findings import Candidate, Situation
from ..fitting.objective import Effort, fitted, guarded, pilot_sizes
from ..observer import Step


class _Sizes(NamedTuple):
    """Log2 of the least size at which a net is used, of its likely size, and of its greatest."""

    first: int
    likely: int
    last: int


def _points(situation: Situation) -> float:
    """Return the likely size of the sample."""
    found = situation.found
    has_control = found.plan.integrand.control is not None and not found.notes["unhelped"].any()
    return float(min(situation.left, found.notes["points"] if has_control else found.need, 2.0**40))


def _thinking(situation: Situation) -> float:
    """Return the seconds for the net, which only the points that it will need can repay."""
    likely = situation.aim.need([situation.forecast(1)])
    return situation.aim.thinking(min(_points(situation), likely))


def fit_cost(situation: Situation, limit: int) -> int:
    """Return the evaluations that a fit would take, of at most `limit`."""
    if situation.inputs.s > tuning.FITTED_COORDINATES:
        return 0
    if _thinking(situation) < tuning.FIT_SECONDS * situation.inputs.s:
        return 0
    return sum(1 << m for m in pilot_sizes(Effort(limit, tuning.LARGEST_FITTED_M)))


def cautious_effects(situation: Situation) -> Array:
    """Return the plan's effects, of which none is 0.

    An input that changed nothing at a few points may still matter at others, as past a threshold.
    """
    effects = situation.found.plan.effects
    assert effects is not None
    return guarded(np.where(effects > 0, effects, tuning.IDLE_EFFECT * effects.mean()))


def wants(situation: Situation) -> int | None:
    is_free = situation.problem.given is None and situation.inputs.s > 1
    is_free &= isinstance(situation.found.plan.rule, ShiftedNets)
    if situation.found.plan.effects is None or not is_free:
        return None
    return fit_cost(situation, situation.spare)


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    found, effects, plain = situation.found, cautious_effects(situation), situation.forecast(1)
    unhelped = found.notes.get("unhelped", plain.level > plain.floor)
    if found.plan.integrand.control is not None and not unhelped.any():
        rule = _for_residual(situation, effects, found.notes["degrees"])
    elif unhelped.any() and (allowance or situation.observer.has_stored("fit")):
        effort = Effort(allowance, tuning.LARGEST_FITTED_M)
        objective = yield from fitted(
            situation.observer, found.trial, unhelped, effects, situation.precision, effort
        )
        sweeps = int(np.clip(tuning.FITTED_WORK // situation.inputs.s, *tuning.FITTED_SWEEPS))
        origin = "a net fitted to the pilot's values"
        rule = _searched(situation, objective, sweeps, tuning.FITTED_SLOWNESS, origin)
        rule = rule or _weighted(situation, effects)
    else:
        rule = _weighted(situation, effects)
    return [] if rule is None else [Candidate(dataclasses.replace(found.plan, rule=rule))]


def _for_residual(situation: Situation, effects: Array, degrees: Array) -> ShiftedNets | None:
    """Return the rule for a residual that has these mean degrees in the coordinates.

    In few variables it is made of terms of high degree, on which no searched net beats Sobol's. In
    many, it keeps simple terms in the light ones, and Sobol's net is blind to some of those.
    """
    if len(degrees) > tuning.FEW_VARIABLES:
        return _weighted(situation, np.sqrt(effects * (effects + degrees / max(degrees.sum(), 1))))
    return _sobol(degrees)


def _sobol(importance: Array) -> ShiftedNets:
    """Return Sobol's net, with its best coordinates where they matter most."""
    return ShiftedNets.sobol(np.argsort(np.argsort(-importance, kind="stable")).tolist())


def _weighted(situation: Situation, effects: Array) -> ShiftedNets | None:
    objective = Objective.weighted(np.sqrt(effects))
    origin = "a net searched for the pilot's weights"
    return _searched(situation, objective, tuning.WEIGHTED_SWEEPS, 1, origin) or _sobol(effects)


def _sizes(situation: Situation) -> _Sizes:
    if situation.aim.tolerance is None:
        m = int(situation.left).bit_length() - 1
        spare = tuning.SPARE_COLUMNS if situation.aim.seconds == np.inf else 0
        return _Sizes(m - 4, m, m + spare)  # Its sixteenths give the interval.
    m = max(int(_points(situation)).bit_length() - 3, 8)  # Several shifts share the points.
    return _Sizes(tuning.FIRST_LANE.bit_length() - 1, min(m, tuning.TOLERANCE_M), m + 5)


def _searched(
    situation: Situation, objective: Objective, sweeps: int, slowness: float, origin: str
) -> ShiftedNets | None:
    """Return a rule with a searched net, or None if there is no time for one.

    `slowness` is the time that the objective takes, over that of a weighted one.
    """
    s, sizes = situation.inputs.s, _sizes(situation)
    together = min(sizes.likely, tuning.SEARCHED_M, (tuning.SEARCH_WORK // s).bit_length() - 1)
    columns = min(sizes.last, tuning.SEARCHED_COLUMNS)

    def seconds(m: int) -> float:
        sweep = slowness * tuning.SWEEP_SECONDS * (s + tuning.SWEEP_OVERHEAD) * 2.0**m
        return sweeps * sweep + float(np.polyval(tuning.COLUMN_SECONDS, s)) * (columns - m)

    allowed = _thinking(situation)
    while seconds(together) > allowed:
        if slowness > 1 and sweeps > tuning.FITTED_SWEEPS[0]:
            sweeps -= 1
        elif (together := together - 1) < min(sizes.likely, tuning.LEAST_SEARCHED_M):
            return None
    first = min(sizes.first, together)
    net = sequence_for(
        objective, s, searched=together, first_size=first, columns=columns, sweeps=sweeps
    )
    return ShiftedNets(net, origin)
