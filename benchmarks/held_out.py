"""`expect` against Sobol' points at equal evaluations, on models that set none of its constants."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np

from ._measure import Row
from ._runs import COSTLY, Case, eight_sobols, held_out, runs, sobol_error, stored

_RTOL = 1e-3
_TOLERANCE_RUNS = 9
_LIMIT = 2**22  # That of the eight scrambles.


def _by_budget(group: str, members: list[Case], m: int) -> Iterator[Row]:
    made = [runs(case, evaluations=2**m, cost=COSTLY) for case in members]
    gains = [sobol_error(each.case, m) / each.error for each in made]
    target = 2 if (group, m) == ("AWKWARD", 14) else None
    yield Row(f"{group}: gain at 2^{m} evaluations", geometric_mean(gains), at_least=target)
    yield Row(f"  the least, on {members[np.argmin(gains)].name}", min(gains), at_least=0.7)
    worst = min(made, key=lambda each: each.covered)
    yield Row(f"  the least coverage, on {worst.case.name}", worst.covered, "%", at_least=92)


def _sobol_evaluations(case: Case) -> list[int]:
    return [eight_sobols(case, _RTOL, seed) or _LIMIT for seed in range(_TOLERANCE_RUNS)]


def _by_tolerance(group: str, members: list[Case]) -> Iterator[Row]:
    options = {"rtol": _RTOL, "cost": COSTLY, "evaluations": _LIMIT}
    ours = [runs(case, _TOLERANCE_RUNS, **options).evaluations for case in members]
    theirs = [stored(f"eight {case.name}", partial(_sobol_evaluations, case)) for case in members]
    yield Row(f"{group}: evaluations to rtol={_RTOL:g}", geometric_mean(np.ravel(ours)), "points")
    yield Row("  those of eight Sobol' scrambles", geometric_mean(np.ravel(theirs)), "points")


def run() -> Iterator[Row]:
    for group, members in held_out().items():
        for m in (12, 14):  # `few_evaluations` has the smaller budgets.
            yield from _by_budget(group, members, m)
        yield from _by_tolerance(group, members)
