"""Giving the values of count inputs fixed shares of the points, so that none is missed."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ... import tuning
from ...accuracy.tail_check import is_lopsided
from ...transforms.atoms import AtomShares
from ...values import Array, deviation
from ..findings import Candidate, Situation
from ..observer import Step
from ..trial import level


def _coordinates(situation: Situation) -> list[int]:
    """Return the discrete coordinates that may gain, the most promising first."""
    effects, size = situation.found.plan.effects, situation.found.trial.size
    discrete = np.flatnonzero(situation.inputs.discrete).tolist()
    lopsided = [i for i in discrete if is_lopsided(situation.inputs, i, size)]
    if effects is None:
        return lopsided
    others = [i for i in discrete if i not in lopsided and situation.inputs.atoms(i) is not None]
    return lopsided + sorted(others, key=lambda i: -effects[i])


def wants(situation: Situation) -> int | None:
    return situation.found.trial.size if _coordinates(situation) else None


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """Take coordinates for as long as their weights together stay close to 1."""
    yield from ()
    plan, size = situation.found.plan, situation.found.trial.size
    count = size if situation.found.share else tuning.FIRST_LANE
    chosen, mean_square = [], 1.0
    for i in _coordinates(situation):
        atoms = situation.inputs.atoms(i)
        assert atoms is not None
        if len(edges := runs(atoms.edges, count)) < 3 or 2 * len(edges) > count:
            continue
        masses = np.add.reduceat(atoms.masses, np.searchsorted(atoms.edges, edges[:-1]))
        slots = slots_for(masses, count)
        own = float(np.sum(masses**2 * count / slots))
        if mean_square * own <= tuning.ATOM_WEIGHTS:
            chosen.append((i, edges, slots, masses))
            mean_square *= own
    if not chosen or allowance < size:
        return []
    shares = AtomShares(*map(tuple, zip(*chosen, strict=True)))
    least = max(plan.least, situation.problem.goal.shifts * count)
    plan = dataclasses.replace(plan, integrand=plan.integrand.with_outer(shares), least=least)
    return [Candidate(plan, margin=_margin(situation, list(shares.coordinates)))]


def _margin(situation: Situation, coordinates: list[int]) -> float:
    """Allow for the errors that the trial so far cannot show."""
    trial, effects = situation.found.trial, situation.found.plan.effects
    if effects is None or any(is_lopsided(situation.inputs, i, trial.size) for i in coordinates):
        return math.inf  # It has missed the rare values altogether.
    # A step touches few of the Walsh coefficients, so their median overlooks it.
    steps = tuning.STEP_ERROR * math.sqrt(effects[coordinates].sum()) / trial.size
    ratios = np.nan_to_num(steps * deviation(trial.residuals) / level(trial.residuals))
    return tuning.ATOM_MARGIN * max(float(ratios.mean()), 1)


def runs(edges: Array, count: int) -> Array:
    """Return those edges between atoms that are worth keeping apart, among `count` slots.

    These are all the edges of a law with few atoms. Otherwise they are those nearest to equal
    steps of probability, and in each tail those nearest to a ladder of ever smaller ones.
    """
    edges = np.unique(edges)
    if tuning.FEW_ATOMS * (len(edges) - 1) <= count:
        return edges
    ladder = tuning.ATOM_RUN_STEP ** np.arange(32.0) / count
    ladder = ladder[ladder > tuning.LIGHTEST_ATOM]
    marks = np.concatenate([ladder, np.arange(1, count // 2) * 2 / count, 1 - ladder])

    def odds(p: Array) -> Array:
        return np.log(p) - np.log1p(-p)

    inner = edges[1:-1]
    nearest = inner[np.abs(odds(marks)[:, None] - odds(inner)).argmin(axis=1)]
    return np.unique([0, *nearest, 1])


def slots_for(masses: Array, count: int) -> Array:
    """Divide `count` slots among runs as their masses are, but with at least one for each."""
    slots = np.maximum(np.floor(masses * (count - len(masses))), 1)
    for _ in range(count - int(slots.sum())):  # Each goes where it lowers the variance most.
        slots[np.argmax(masses**2 / (slots * (slots + 1)))] += 1
    return slots
