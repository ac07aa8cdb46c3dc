"""`expect` with its pilot, on the models that it was developed on: gains, coverage, evaluations.

It takes about an hour; `_runs.py` tells how to shorten it and resume it.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import wafom

from ._measure import Row
from ._models import GROUPS
from ._other_models import OTHERS
from ._runs import BUDGET, COSTLY, Case, cases, runs, sobol_error, stored
from ._truths import TRUTHS

# With a budget of 20,000, against 16,384 Sobol' points.
_TARGETS = {"ANALYTIC": 26_000, "MANY": 13, "AWKWARD": 2.6, "SINGULAR": 2e8, "NORMAL": 2200}
_RTOL = 1e-8


def gains(group: str) -> Iterator[Row]:
    for m in (12, 14):
        found = {}
        for case in cases(group) + cases(group, OTHERS):
            made = runs(case, evaluations=2**m, cost=COSTLY)
            found[case.name] = sobol_error(case, m) / made.error
            yield Row(f"{case.name}: gain at 2^{m} evaluations", found[case.name], at_least=0.7)
            yield Row("  covered", made.covered, "%", at_least=92)
        found.pop("sensitivity", None)  # Its gain would hide those of the other awkward models.
        target = 2 if (group, m) == ("AWKWARD", 14) else None
        for label, models in (("", GROUPS), ("other models like ", OTHERS)):
            own = [found[name] for name in models[group] if name in found]
            yield Row(f"{label}{group}: gain at 2^{m}", geometric_mean(own), at_least=target)


def costs(group: str) -> Iterator[Row]:
    """A budget a little above a power of two leaves room for both the pilot and a whole net."""
    for cost, share in ((COSTLY, 1), (None, 0.625)):
        found = [
            sobol_error(case, 14) / runs(case, evaluations=BUDGET, cost=cost).error
            for case in cases(group)
        ]
        name = f"{group}: gain of {BUDGET:,} evaluations on 2^14, with cost={cost}"
        yield Row(name, geometric_mean(found), at_least=share * _TARGETS[group])


def tolerances(group: str) -> Iterator[Row]:
    """The tolerance is one that about the budget meets, so that the pilot has as much to choose."""
    for case in cases(group):
        error = runs(case, evaluations=BUDGET, cost=None).error
        made = runs(case, atol=float(f"{max(16 * error, 1e-10 * abs(TRUTHS[case.name][0])):.1g}"))
        yield Row(f"{case.name}: covered by tolerance", made.covered, "%", at_least=92)


def _integrate_evaluations(case: Case) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # If it gives up, the ratio is a lower bound.
        made = [wafom.integrate(case.f, case.s, rtol=_RTOL, rng=k).evaluations for k in range(3)]
    return geometric_mean(made)


def evaluations() -> Iterator[Row]:
    ratios = []
    for case in cases("ANALYTIC"):
        ours = geometric_mean(runs(case, 5, rtol=_RTOL).evaluations)
        theirs = stored(f"integrate {case.name}", partial(_integrate_evaluations, case))
        ratios.append(theirs / ours)
        yield Row(f"{case.name}: evaluations to rtol=1e-8", ours, "points")
        yield Row("  integrate's", theirs, "points")
    yield Row("fewer than integrate's, geometric mean", geometric_mean(ratios), at_least=20)


def run() -> Iterator[Row]:
    for part in (gains, costs, tolerances):
        for group in GROUPS:
            yield from part(group)
    yield from evaluations()
