"""Gain over Sobol' of nets searched on a fit from 16,384 evaluations, beside the lattice."""

from __future__ import annotations

import time
from collections.abc import Iterator

import wafom

from ._gain import shifted, sobol_error, spread, summary
from ._lattice import best_lattice, probed_weights
from ._measure import Row
from ._models import GROUPS, Array, Model

TARGETS = {"ANALYTIC": 18, "MANY": 12, "AWKWARD": 4}
LARGE_M = 16
LARGE_UP_TO = 16  # Dimensions. Past them, the randomisations at that size take too long.


def _timed_fit(f: Model, s: int) -> tuple[wafom.Objective, float]:
    """Return the objective, and the processor time that was not f's."""
    outside = 0.0

    def timed(x: Array) -> Array:
        nonlocal outside
        start = time.process_time()
        values = f(x)
        outside += time.process_time() - start
        return values

    start = time.process_time()
    objective = wafom.fit(timed, s, rng=1, workers=1)
    return objective, time.process_time() - start - outside


def run() -> Iterator[Row]:
    times: list[tuple[int, float]] = []
    for group, target in TARGETS.items():
        fitted, lattice, large = {}, {}, {}
        for name, (s, f) in GROUPS[group].items():
            objective, own = _timed_fit(f, s)
            times.append((s, own))

            def error(m: int, s: int = s, f: Model = f, own: wafom.Objective = objective) -> float:
                return spread(f, shifted(wafom.search(s, m, objective=own, rng=1).net))

            sobol = sobol_error(f, s, 12)
            fitted[name] = sobol / error(12)
            lattice[name] = sobol / best_lattice(f, 2**12, probed_weights(f, s))
            if s <= LARGE_UP_TO:
                large[name] = sobol_error(f, s, LARGE_M) / error(LARGE_M)
        yield from summary(f"{group}, 2^12 points, fitted net", fitted, target, 1)
        yield from summary(f"{group}, 2^12 points, lattice", lattice)
        if large:
            yield from summary(f"{group}, 2^{LARGE_M} points, fitted net", large)
    yield Row("fit's own time, s <= 32", max(own for s, own in times if s <= 32), "s", at_most=1)
    yield Row("fit's own time, s <= 1,000", max(own for _, own in times), "s", at_most=5)
