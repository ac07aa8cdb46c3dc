"""The time of `expect` on cheap formulas by default, against that of eight Sobol' scrambles."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import median
from typing import Any

import wafom

from ._measure import Row
from ._models import GROUPS
from ._runs import Case, cases, eight_sobols

_SEEDS = 3
_SLACK = 0.05  # Seconds.


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.process_time()
    return work(), time.process_time() - began


def _expect(case: Case, seed: int, **goal: Any) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _timed(partial(wafom.expect, case.f, case.inputs, rng=seed, **goal))[1]


def _to_tolerance(case: Case, rtol: float) -> Iterator[Row]:
    ours, theirs = [], []
    for seed in range(_SEEDS):
        evaluations, seconds = _timed(partial(eight_sobols, case, rtol, seed))
        if evaluations is None:
            return
        theirs.append(seconds)
        ours.append(_expect(case, seed, rtol=rtol))
    name = (
        f"{case.name}, rtol={rtol:g}: {median(ours):.3f} s, over twice {median(theirs):.3f} + 0.05"
    )
    yield Row(name, median(ours) / (2 * median(theirs) + _SLACK), at_most=1)


def run() -> Iterator[Row]:
    every = [case for group in GROUPS for case in cases(group)]
    _expect(every[0], 0, rtol=1e-6)  # The first call imports what it needs.
    for case in every:
        for rtol in (1e-4, 1e-6):
            yield from _to_tolerance(case, rtol)
    for budget in (20_000, 140_000):
        times = [_expect(case, 0, evaluations=budget) for case in every if case.s <= 32]
        yield Row(f"{budget:,} evaluations in up to 32 inputs: median time", median(times), "s")
        yield Row("  the longest", max(times), "s")
    for case in cases("ANALYTIC"):
        yield Row(f"{case.name}: a budget of 10^7", _expect(case, 0, evaluations=10**7), "s")
