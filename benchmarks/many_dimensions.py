"""The time and memory of searches with an objective or in thousands of dimensions, on one core."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import wafom

from ._measure import Row, seconds, working_memory


def _weighted(s: int, decay: float) -> float:
    weights = np.arange(1.0, s + 1) ** -decay
    return seconds(partial(wafom.search, s, 12, weights=weights, rng=1, workers=1), 2)


def _memory(s: int) -> int:
    setup = f"import numpy; wafom.search(2, 4, weights=[1, 1]); weights = numpy.ones({s})"
    return working_memory(setup, f"wafom.search({s}, 12, weights=weights, sweeps=4, workers=1)")


def run() -> Iterator[Row]:
    p2 = wafom.search(
        10, 10, objective=wafom.Objective.p_alpha(2, 0.1), seconds=1, rng=1, workers=1
    )
    yield Row(
        "P2 with weights 0.1 at s = 10, m = 10, after a second", p2.value, "", at_most=0.00062
    )
    for decay in (0, 1, 2):
        first, second = _weighted(1000, decay), _weighted(10_000, decay)
        yield Row(f"weights j^-{decay}, m = 12, default budget, s = 1,000", first, "s", at_most=1)
        yield Row("  s = 10,000 over that", second / first, at_most=12)
    yield Row("memory at s = 10,000 over s = 1,000", _memory(10_000) / _memory(1000), at_most=12)
    for s in (100, 1000):
        weights = np.arange(1.0, s + 1) ** -2
        yield Row(
            f"Engine({s}, weights=j^-2)", seconds(partial(wafom.Engine, s, weights=weights), 1), "s"
        )
    for s, m in ((100, 14), (1000, 14), (20_000, 10), (20_000, 14)):
        cases: list[dict[str, Any]] = [
            {},
            {"projections": 0.2},
            {"rough": 1, "projections": 0.2},
            {"extensible_from": 4},
            {"weights": np.ones(s)},
            {"weights": 1 / np.arange(1.0, s + 1)},
        ]
        worst = max(
            seconds(partial(wafom.search, s, m, seconds=1, rng=1, workers=1, **case), 1)
            for case in cases
        )
        yield Row(
            f"seconds=1 at s = {s}, m = {m}: the longest of six kinds of search",
            worst,
            "s",
            at_most=2,
        )
