"""Sequences for given weights, or for any objective."""

from __future__ import annotations

import functools

from .. import _core
from .._net import DigitalNet, unwrap, wrap
from .._objective import Numbers, Objective, core_of, weight_list
from .rows import search

_COLUMNS = 28


def sequence_for(
    objective: Objective, s: int, *, searched: int, first_size: int, columns: int, sweeps: int
) -> DigitalNet:
    """Return a net that is regular and good at every size from `first_size` on.

    The first `searched` columns are found together, and the others one at a time.
    """
    first = search(
        s, searched, objective=objective, extensible_from=first_size, sweeps=sweeps, rng=0
    ).net
    return wrap(_core.extend_for_objective(unwrap(first), columns, core_of(objective), 0))


@functools.lru_cache(maxsize=8)
def _cached_sequence(objective: Objective, s: int) -> DigitalNet:
    return wrap(_core.search_sequence(s, _COLUMNS, core_of(objective)))


def weighted_sequence(weights: Numbers, s: int | None = None) -> DigitalNet:
    """Return the sequence for these weights. It depends on nothing else, and is cached."""
    listed = weight_list(weights)
    if s not in (None, len(listed)):
        raise ValueError(
            f"weights must have one number for each of the {s} coordinates, but has {len(listed)}"
        )
    return _cached_sequence(Objective.weighted(listed), len(listed))
