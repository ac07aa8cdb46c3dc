"""`expect` on costly models: budgets of 256 and 1,024, and tolerances of two to four digits.

`_runs.py` tells how to shorten and resume it.
"""

from __future__ import annotations

import functools
import time
from collections.abc import Iterator

import numpy as np
import wafom
from scipy.stats import gmean

from ._measure import Row
from ._models import GROUPS
from ._runs import RUNS, Case, cases, eight_sobols, held_out, runs, sobol_error, stored

TOLERANCES = 1e-2, 1e-3, 1e-4
LIMIT = 2**22  # Of the evaluations to a tolerance. A run that it stops counts as taking that many.


def _at_budget(title: str, group: list[Case], m: int, count: int) -> Iterator[Row]:
    found = [runs(case, count, evaluations=2**m, cost=60) for case in group]
    gains = {run.case.name: sobol_error(run.case, m) / run.error for run in found}
    goal = 5 if m == 8 and title.startswith("ANALYTIC") else None
    yield Row(f"{title}: gain at {2**m:,}", float(gmean(list(gains.values()))), at_least=goal)
    worst = min(gains, key=lambda name: gains[name])
    yield Row(f"    least, on {worst}", gains[worst], at_least=0.7)
    least = min(found, key=lambda run: run.covered)
    yield Row(f"    least coverage, on {least.case.name}", least.covered, "%", at_least=92)


def _rival(case: Case, rtol: float, count: int) -> list[int]:
    return [eight_sobols(case, rtol, seed) or LIMIT for seed in range(count)]


def _to_tolerances(title: str, group: list[Case], count: int) -> Iterator[Row]:
    savings, covered = [], []
    for case in group:
        for rtol in TOLERANCES:
            key = f"eight sobols {case.name} {rtol} {count}"
            theirs = stored(key, functools.partial(_rival, case, rtol, count))
            ours = runs(case, count, rtol=rtol, evaluations=LIMIT, cost=60)
            savings.append(gmean(theirs) / gmean(ours.evaluations))
            covered.append(ours.covered)
    goal = 4 if title.startswith("ANALYTIC") else 1
    yield Row(f"{title}: fewer evaluations than Sobol' × 8", float(gmean(savings)), at_least=goal)
    yield Row("    coverage over its models and tolerances", float(np.mean(covered)), "%", 92)


def _selection() -> Row:
    weights = 1 / np.arange(1, 21)
    began = time.process_time()
    wafom.expect(lambda x: np.exp(x @ weights), 20, evaluations=500, rng=0)
    return Row(
        "thinking, for 500 points and 20 inputs", time.process_time() - began, "s", at_most=1
    )


def run() -> Iterator[Row]:
    groups = {name: cases(name) for name in GROUPS}
    groups |= {f"{name}, held out": group for name, group in held_out().items()}
    for title, group in groups.items():
        yield from _at_budget(title, group, 8, RUNS)
        yield from _at_budget(title, group, 10, max(RUNS // 4, 1))
        yield from _to_tolerances(title, group, max(RUNS // 16, 1))
    yield _selection()
