"""Finding how much each axis matters, and f's gradient in the gaussian ones."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...._locks import scipy_lock
from ... import tuning
from ...values import Array, Indices, deviation
from ..findings import Candidate, Situation
from ..moves import far_moves, moved_values
from ..observer import Step

with scipy_lock:
    from scipy.special import ndtri


def _can_rotate(situation: Situation) -> bool:
    return bool(situation.inputs.gaussian.sum() > 1) and situation.problem.given is None


def wants(situation: Situation) -> int | None:
    s, share = situation.inputs.s, situation.found.share
    if not share or "gradients" in situation.found.notes:
        return None
    most, part = tuning.GRADIENT_POINTS if _can_rotate(situation) else tuning.SCREENING_POINTS
    # Where the share allows so few points, it is worth a larger part of it to have two or four.
    fewest = max(min(4, share // (3 * s)), 2 if 10 * s <= 3 * share else 1)
    return s * max(min(most, share // (part * s)), fewest)


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """Move one axis at a time, a gaussian one by a little and any other by much."""
    trial, gaussian, s = situation.found.trial, situation.inputs.gaussian, situation.inputs.s

    def design(rng: np.random.Generator) -> tuple[Indices, Array, float]:
        chosen, step = trial.informative(max(allowance // s, 1)), situation.precision ** (1 / 3)
        axes = trial.placement.axes[chosen]
        return chosen, np.where(gaussian, axes + step, far_moves(axes, rng)), step

    chosen, moved, step = situation.observer.decide("screening", design)
    singles, spread = np.arange(s)[:, None] + np.arange(2), deviation(trial.changed)
    axes, live = trial.placement.axes[chosen], np.flatnonzero(spread > 0)
    values = yield from moved_values(situation.observer, trial.integrand, axes, moved, singles)
    # If f is linear, the square of either quotient is the axis's share of the variance.
    quotients = (values - trial.changed[chosen, None])[:, :, live] / spread[live]
    quotients /= np.where(gaussian, step, np.sqrt(3))[:, None]
    effects = np.minimum((quotients**2).mean(axis=(0, 2)), tuning.GREATEST_EFFECT)
    notes = {}
    if effects.sum() < tuning.LEAST_EFFECTS:
        effects = np.ones(s)
    elif _can_rotate(situation):
        some = np.linspace(0, len(live) - 1, min(len(live), tuning.GRADIENT_COMPONENTS)).astype(int)
        gradients = (quotients[:, :, some] * gaussian[:, None]).transpose(0, 2, 1).reshape(-1, s)
        if gradients.any():
            notes["gradients"] = gradients[gradients.any(axis=1)]
    plan = dataclasses.replace(
        situation.found.plan, effects=effects / effects.sum(), trend=_trend(situation, live[0])
    )
    return [Candidate(plan, notes=notes)]


def _trend(situation: Situation, component: int) -> Array:
    """Return the correlation of one component of f with the normal score of each axis."""
    trial = situation.found.trial
    axes, values = trial.placement.axes, trial.changed[:, component]
    scores = np.where(situation.inputs.gaussian, axes, ndtri(axes))
    trend: Array = (values / np.abs(values).max()) @ scores
    return trend
