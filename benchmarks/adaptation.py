"""`expect` with its pilot: gains on Sobol' points, coverage, evaluations and our own time.

It takes hours as it stands; `_runs.py` tells how to shorten it and resume it.
"""

from __future__ import annotations

import dataclasses
import time
import warnings
from collections.abc import Iterator
from statistics import geometric_mean

import numpy as np
import wafom
from scipy.special import ndtri
from scipy.stats import qmc

from ._gain import SCRAMBLES, half_range, spread
from ._measure import Row
from ._models import GROUPS, Array
from ._runs import (
    BUDGET,
    Case,
    Runs,
    best_scale,
    cases,
    follow,
    lattice_error,
    pilot,
    runs,
    sobol_at_14,
    stored,
    truth,
    without_surrogate,
)

RUNS = 300
_OTHER_RUNS = 100
_TARGETS = {"ANALYTIC": 1000, "MANY": 6, "AWKWARD": 2.5, "SINGULAR": 1000, "NORMAL": 150}
_RTOL = 1e-8


def _covered(case: Case, made: Runs) -> float:
    # The reference is rounded too, which matters where a surrogate leaves only rounding.
    errors = np.abs(made.estimates - truth(case)) - np.spacing(abs(truth(case)))
    return 100 * float(np.mean(errors <= made.half_widths))


def gains(group: str) -> Iterator[Row]:
    ours, theirs = [], []
    for case in cases(group):
        made, error = runs(case, RUNS, evaluations=BUDGET), sobol_at_14(case)
        ours.append(error / made.error)
        theirs.append(error / lattice_error(case, BUDGET, best_scale(case), 96))
        yield Row(f"{case.name}: gain", ours[-1], at_least=10 if group == "ANALYTIC" else 0.8)
        yield Row("  the lattice's", theirs[-1])
        yield Row("  runs with a surrogate", 100 * made.has_surrogate.mean(), "%")
        yield Row("  runs with a warning", 100 * made.warned.mean(), "%")
        yield Row("  covered at the budget", _covered(case, made), "%", at_least=92)
    yield Row(f"{group}: gain", geometric_mean(ours), at_least=_TARGETS[group])
    yield Row("  the lattice's", geometric_mean(theirs))


def tolerances(group: str) -> Iterator[Row]:
    """The tolerance is one that about the budget meets, so that the pilot has as much to choose."""
    for case in cases(group):
        atol = max(16 * runs(case, RUNS, evaluations=BUDGET).error, 1e-10 * abs(truth(case)))
        made = runs(case, RUNS, atol=float(f"{atol:.1g}"))
        yield Row(f"{case.name}: covered by tolerance", _covered(case, made), "%", at_least=92)


def others(group: str) -> Iterator[Row]:
    found = []
    for case in cases(group, others=True):
        made = runs(case, _OTHER_RUNS, evaluations=BUDGET)
        found.append(sobol_at_14(case) / made.error)
        yield Row(f"{case.name}: gain", found[-1])
        yield Row(f"  covered at the budget, of {_OTHER_RUNS}", _covered(case, made), "%")
    yield Row(f"other models like {group}: gain", geometric_mean(found))


def _sobol_with_our_change(case: Case) -> float:
    with without_surrogate():
        plans = [pilot(case, seed, evaluations=BUDGET)[0] for seed in range(8)]
    net = wafom.sobol(case.s, 14)
    plans = [dataclasses.replace(plan, net=net, randomize="scramble") for plan in plans]
    results = [follow(case, plans[k % 8], k, evaluations=2**14)[0] for k in range(SCRAMBLES)]
    return half_range([result.estimate for result in results])


def _principal_path(case: Case) -> float:
    """Return the error of Sobol' points on the principal components of the Brownian path."""
    steps = np.arange(1, case.s + 1)
    variances, vectors = np.linalg.eigh(np.minimum.outer(steps, steps))
    increments = np.diff(vectors * np.sqrt(variances), axis=0, prepend=0)[:, ::-1]

    def draw(seed: int) -> Array:
        return ndtri(qmc.Sobol(case.s, bits=52, seed=seed).random_base2(14)) @ increments.T

    return spread(case.f, draw, SCRAMBLES)


def changes() -> Iterator[Row]:
    """How much of a gain belongs to the change of variable."""
    for case in cases("SINGULAR") + cases("NORMAL"):
        error = sobol_at_14(case)
        with without_surrogate():
            alone = runs(case, 96, "no surrogate", evaluations=BUDGET).error
        yield Row(f"{case.name}: gain without a surrogate", error / alone)
        same = stored(f"same change {case.name}", lambda: _sobol_with_our_change(case))  # noqa: B023
        yield Row("  of Sobol' points with the same change of variable", error / same)
        if case.name.startswith("asian"):
            usual = stored("principal path", lambda: _principal_path(case))  # noqa: B023
            yield Row("  of Sobol' points with the path by principal components", error / usual)


def _integrate_evaluations(case: Case) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # If it gives up, the ratio is a lower bound.
        made = [wafom.integrate(case.f, case.s, rtol=_RTOL, rng=k).evaluations for k in range(3)]
    return geometric_mean(made)


def evaluations() -> Iterator[Row]:
    ratios = []
    for case in cases("ANALYTIC"):
        ours = geometric_mean(runs(case, 5, rtol=_RTOL).evaluations)
        theirs = stored(f"integrate {case.name}", lambda: _integrate_evaluations(case))  # noqa: B023
        ratios.append(theirs / ours)
        yield Row(f"{case.name}: evaluations to rtol=1e-8", ours, "points")
        yield Row("  integrate's", theirs, "points")
    yield Row("fewer than integrate's, geometric mean", geometric_mean(ratios), at_least=20)


def _own_seconds(case: Case) -> float:
    in_f = 0.0

    def timed(x: Array) -> Array:
        nonlocal in_f
        began = time.process_time()
        values = case.f(x)
        in_f += time.process_time() - began
        return values

    began = time.process_time()
    wafom.expect(timed, case.inputs, evaluations=BUDGET, rng=0)
    return time.process_time() - began - in_f


def own_time() -> Iterator[Row]:
    times = [(case.s, _own_seconds(case)) for group in GROUPS for case in cases(group)]
    small = [seconds for s, seconds in times if s <= 32]
    yield Row("our own processor time for s <= 32, median", float(np.median(small)), "s")
    yield Row("  greatest", max(small), "s", at_most=1)
    yield Row("  greatest for s <= 1,000", max(seconds for _, seconds in times), "s", at_most=5)


def run() -> Iterator[Row]:
    for part in (gains, tolerances, others):
        for group in GROUPS:
            yield from part(group)
    yield from changes()
    yield from evaluations()
    yield from own_time()
