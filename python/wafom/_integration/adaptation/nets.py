"""The net for what the other steps have left of f."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..plan import Plan
    from ..values import Array


def in_order(plan: Plan, effects: Array) -> Plan:
    """Return the plan that needs no search, with Sobol's first coordinates on the heaviest."""
    if plan.randomize != "scramble":
        return plan
    ranks = np.argsort(np.argsort(-effects, kind="stable"))
    return dataclasses.replace(plan, net=plan.net.project(ranks.tolist()))


def for_residual(plan, degrees):
    return in_order(plan, degrees)


def for_integrand(plan, observer, choice, components, spare, budget, goal):
    yield from ()
    return in_order(plan, choice.effects)
