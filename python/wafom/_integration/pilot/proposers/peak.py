"""Noticing that a few points carry the mean, and moving the points there."""

from __future__ import annotations

import math

import numpy as np

from ... import tuning
from ...focus import Plain
from ...transforms.ends import EndMaps
from ...transforms.mixture import Mixture, to_scores
from ...values import Array
from ..findings import Candidate, Situation
from ..importance.peak import climb, effective_share
from ..importance.pool import Pool, Schedule, centred, own_law, scout
from ..observer import Step


def _pool(situation: Situation) -> Pool:
    """Return a pool that holds the pilot's first trial."""
    inputs, trial = situation.inputs, situation.found.baseline
    schedule = Schedule.of(situation.problem, is_event=False)
    pool = Pool(situation.observer, Plain(), schedule)
    pool.take(own_law(inputs.s), to_scores(trial.placement.axes, inputs.gaussian), trial.values)
    return pool


def _suits_rotation(situation: Situation, sizes: Array, share: float) -> bool:
    """Whether f is a payoff that is mostly 0, or a mild peak along one direction."""
    gradients = situation.found.notes.get("gradients")
    if gradients is None or not situation.inputs.gaussian.all():
        return False
    logs = np.log(sizes.max(axis=1)[sizes.any(axis=1)])
    if 1 < len(logs) < len(sizes) / 2 and np.ptp(logs) < tuning.UNDERFLOW_RANGE:
        return True
    energies = np.linalg.svd(gradients / np.abs(gradients).max(axis=1)[:, None], compute_uv=False)
    energies = energies**2
    is_ridge = len(gradients) > 1 and energies[0] > tuning.RIDGE_ENERGY * energies.sum()
    return bool(is_ridge and share * len(sizes) > 2)


def wants(situation: Situation) -> float | None:
    found, inputs = situation.found, situation.inputs
    # A singular end has its own map, and rare counts have their own shares.
    has_ends = found.plan.integrand.find(EndMaps) is not None
    if has_ends or inputs.discrete.all() or inputs.s > tuning.WALK_COORDINATES:
        return None
    sizes = np.abs(found.baseline.values)
    if sizes.any():
        is_even = (sizes.max(axis=0) * tuning.PEAKED_SHARE <= sizes.mean(axis=0)).all()
        if is_even or not found.share:  # As for most f, which this spares any more work.
            return None
    pool = _pool(situation)
    if pool.schedule.free * sizes.shape[1] > tuning.PILOT_NUMBERS:
        return None
    if (share := effective_share(pool)) > tuning.PEAKED_SHARE or not pool.schedule.repays:
        return None
    return None if _suits_rotation(situation, sizes, share) else math.inf


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """A focus ends the contest, which then begins anew for the weighted integrand."""
    pool = _pool(situation)
    if not pool.values.any():  # One round looks further, with half of what costs the net nothing.
        if (size := pool.room(has_arrived=True) // 2) > 0 or pool.is_replaying:
            yield from pool.add(Mixture((centred(pool.s), scout(pool.s)), np.full(2, 0.5)), size)
        if not effective_share(pool):
            return []
    focus = yield from climb(pool)
    return [Candidate(situation.found.plan, notes={"focus": focus})]
