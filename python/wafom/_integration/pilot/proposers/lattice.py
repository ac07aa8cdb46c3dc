"""Taking a lattice where the pilot has left a budget far from any size that a net can have."""

from __future__ import annotations

import dataclasses

import numpy as np

from ... import tuning
from ...accuracy.tail_check import check_cost
from ...rules import Lattice
from ...rules.lanes import block_count
from ...rules.lattice_search import BLOCKS, prime_up_to, search_lattice
from ...values import power_below
from ..findings import Candidate, Situation
from ..observer import Step
from .nets import cautious_effects


def _points(situation: Situation) -> int:
    """Return what the budget leaves for the sample, beside a check of its tails."""
    left = int(situation.left)
    return left - min(check_cost(situation.inputs, left), left // tuning.LATTICE_CHECK_SHARE)


def wants(situation: Situation) -> int | None:
    problem, plan = situation.problem, situation.found.plan
    if plan.effects is None or problem.given is not None or problem.goal.rtol is not None:
        return None
    # A control leaves so little that the number of points hardly matters, and fixed shares for
    # counts need a power of two.
    if plan.integrand.control is not None or plan.integrand.shared_coordinates:
        return None
    points = _points(situation)
    seconds = tuning.LATTICE_SECONDS * points * situation.inputs.s
    is_feasible = (
        block_count(problem.goal) == BLOCKS
        and points <= tuning.LATTICE_POINTS
        and seconds <= situation.aim.thinking(points)
    )
    return 0 if is_feasible and points >= tuning.LATTICE_LEAD * power_below(points) else None


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    yield from ()
    prime = prime_up_to(_points(situation) // BLOCKS)
    effects = cautious_effects(situation)
    rule = Lattice(prime, *search_lattice(prime, effects / np.sum(effects)))
    return [Candidate(dataclasses.replace(situation.found.plan, rule=rule))]
