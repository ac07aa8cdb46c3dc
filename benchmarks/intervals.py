"""How often the 95 % interval of `expect` without a pilot holds the truth, and how wide it is."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import wafom

from ._measure import Row
from ._models import ANALYTIC, AWKWARD, MANY, Array, Model

RUNS = 300
_WIDTH_RUNS = 40
_M = 12
expect = partial(wafom.expect, adapt=False)

# Given a seed, returns the dimension, the function and its integral.
_Case = Callable[[int], tuple[int, Model, float]]


def _jump(seed: int, trend: float) -> tuple[int, Model, float]:
    rng = np.random.default_rng(seed)
    s = int(rng.choice([1, 2, 4, 8, 16]))
    i, edge = rng.integers(s), rng.random()

    def f(x: Array) -> Array:
        values: Array = (x[:, i] < edge) + trend * np.exp(x.mean(axis=1))
        return values

    return s, f, edge + trend * (s * np.expm1(1 / s)) ** s


def _half_width(result: Any) -> float:
    return float(result.interval[1] - result.estimate)


def _rows(name: str, case: _Case, widths: list[float]) -> Iterator[Row]:
    """The tolerance is the usual width at the budget, so that luck decides where a run stops."""
    cases = list(map(case, range(RUNS)))

    def coverage(**goal: Any) -> tuple[float, list[float]]:
        results = [expect(f, s, rng=k, **goal) for k, (s, f, _) in enumerate(cases)]
        errors = [abs(r.estimate - truth) for r, (*_, truth) in zip(results, cases, strict=True)]
        halves = list(map(_half_width, results))
        return 100 * float(np.mean(np.less_equal(errors, halves))), halves

    covered, halves = coverage(evaluations=2**_M)
    yield Row(f"{name}: covered at 2^{_M} evaluations", covered, "%", at_least=92)
    width = float(np.median(halves))
    yield Row("  covered by tolerance", coverage(atol=width / 2)[0], "%", at_least=92)
    some = enumerate(cases[:_WIDTH_RUNS])
    theirs = [_half_width(wafom.integrate(f, s, m=_M - 4, rng=k)) for k, (s, f, _) in some]
    widths.append(width / float(np.median(theirs)))
    yield Row("  median width against integrate's", widths[-1], at_most=1.25)


def _by_size(name: str, s: int, f: Model) -> Iterator[Row]:
    truth = expect(f, s, evaluations=2**20, rng=RUNS).estimate
    for m in range(8, 15):
        results = [expect(f, s, evaluations=2**m, rng=k) for k in range(RUNS)]
        share = np.mean([abs(r.estimate - truth) <= _half_width(r) for r in results])
        yield Row(f"{name}: covered at 2^{m} evaluations", 100 * float(share), "%", at_least=92)


def run() -> Iterator[Row]:
    widths: list[float] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of Sobol' points past the catalogue, and of rare events.
        for name, (s, f) in (ANALYTIC | MANY | AWKWARD).items():
            known = s, f, expect(f, s, evaluations=2**20, rng=RUNS).estimate
            yield from _rows(name, lambda _, known=known: known, widths)  # type: ignore[misc]
        yield from _by_size("sensitivity", *AWKWARD["sensitivity"])  # The hardest for blocks.
        yield from _rows("a jump", partial(_jump, trend=0), widths)
        yield from _rows("a jump on a smooth trend", partial(_jump, trend=1), widths)
    yield Row("median width against integrate's, geometric mean", geometric_mean(widths))
