"""The net for what the other steps have left of f."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._constructions import sobol
from ..._objective import Objective
from ..._search.weighted import sequence_for

if TYPE_CHECKING:
    from ..plan import Plan
    from ..values import Array

_SWEEPS = 8
_MOST_SEARCHED = 16
_MOST_WORK = 2**24  # Points times coordinates, of the columns that are searched together.
_MOST_COLUMNS = 28
_BLOCK_BITS = 4
_SOBOL_COLUMNS = 32


class Sizes(NamedTuple):
    """Log2 of the least size at which a net is used, of its likely size, and of its greatest."""

    first: int
    likely: int
    last: int

    @classmethod
    def for_budget(cls, points: float) -> Sizes:
        m = int(points).bit_length() - 1
        return cls(m - _BLOCK_BITS, m, m)

    @classmethod
    def for_tolerance(cls, points: float) -> Sizes:
        """`points` is a rough guess at the total, which several shifts share."""
        m = max(int(min(points, 2.0**40)).bit_length() - 3, 8)
        return cls(6, m, m + 5)


def searched(plan: Plan, objective: Objective, sizes: Sizes, words: str) -> Plan:
    """Return the plan with a net that is searched for the objective."""
    s = plan.net.s
    together = min(sizes.likely, _MOST_SEARCHED, (_MOST_WORK // s).bit_length() - 1)
    net = sequence_for(
        objective,
        s,
        searched=together,
        first_size=min(sizes.first, together),
        columns=min(sizes.last, _MOST_COLUMNS),
        sweeps=_SWEEPS,
    )
    return dataclasses.replace(plan, net=net, randomize="shift", words=words)


def weighted(plan: Plan, effects: Array, sizes: Sizes) -> Plan:
    """Return the plan with a net for each coordinate's share of the variance."""
    objective = Objective.weighted(np.sqrt(effects) + 1e-9)
    return searched(plan, objective, sizes, "a net searched for the weights that the pilot found")


def for_residual(plan: Plan, degrees: Array) -> Plan:
    """Return the plan with Sobol's first coordinates on those of the residual's highest degrees.

    No searched net does better on terms of high degree, and a scramble is never unlucky for good.
    """
    ranks = np.argsort(np.argsort(-degrees, kind="stable"))
    net = sobol(len(degrees), _SOBOL_COLUMNS).project(ranks.tolist())
    return dataclasses.replace(plan, net=net, randomize="scramble", words="scrambled Sobol' points")
