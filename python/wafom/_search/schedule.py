"""The short form of a schedule, in which ``[n, counts]`` stands for n runs with those counts.

A timed search of a small net makes thousands of runs, nearly all alike.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import Any

from .._arguments import integer

_MAX_RUNS = 10**7


def shortened(runs: Iterable[Sequence[int]]) -> list[Any]:
    """Return the short form."""
    groups = ((len(list(group)), list(run)) for run, group in itertools.groupby(runs))
    return [run if count == 1 else [count, run] for count, run in groups]


def expanded(schedule: Iterable[Any]) -> list[Any]:
    """Return a schedule in either form as one list of counts for each run."""
    runs: list[Any] = []
    for entry in schedule:
        if isinstance(entry, list | tuple) and len(entry) == 2 and isinstance(entry[1], Sequence):
            count = integer("a number of runs in schedule", entry[0], 1, _MAX_RUNS - len(runs))
            runs += [entry[1]] * count
        else:
            runs.append(entry)
    return runs
