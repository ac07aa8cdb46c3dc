"""How many times smaller Engine's error is than that of SciPy's scrambled Sobol', and coverage.

Each ratio is of median absolute errors over the randomisations, unless it says RMS, and is a
geometric mean over its group's integrands and draws of their parameters.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import wafom
from wafom.integrands import GENZ_FAMILIES, genz

from ._cases import SMOOTH_FAMILIES, Array, Case, genz_cases, held_out_cases, normal_cases
from ._measure import Row
from ._sampling import (
    by_group,
    engine,
    geometric_mean,
    median_error,
    relative_errors,
    rms_error,
    scipy_sobol,
)

M = 16
RANDOMISATIONS = 1024
DRAWS = 6
OPTION_DRAWS = 3
OTHER_SIZES = range(8, 19)
OTHER_RANDOMISATIONS = 48
LARGE_SIZES = range(20, 25)
LARGE_RANDOMISATIONS = 9
COVERAGE_RUNS = 200  # For each family and s.

_SMOOTH_TARGETS = {4: 45, 8: 7, 16: 1.6}
_ROUGH_TARGET = round(1 / 1.5, 4)
_COVERAGE_DIMENSIONS = (1, 2, 4, 8, 16)
_LABELS = {
    "smooth": "four smooth Genz families",
    "genz_peak": "product peak in Genz's own form",
    "continuous": "continuous Genz family",
    "discontinuous": "discontinuous Genz family",
    "keister": "Keister's function",
    "asian": "Asian option, path step by step",
    "asian_pca": "Asian option, path by principal components",
}


def run() -> Iterator[Row]:
    for s in _SMOOTH_TARGETS:
        yield from _table(s)
    for s in _SMOOTH_TARGETS:
        yield from _other_sizes(s)
    yield from _coverage()
    for s in _SMOOTH_TARGETS:
        yield from _large_sizes(s)


def _require_unbiased(cases: Sequence[Case], errors: Array) -> None:
    """A wrong exact integral would pull every ratio towards 1 without a sign."""
    allowed = 6 * errors.std(axis=0) / np.sqrt(len(errors)) + 1e-14
    for case, mean, bound in zip(cases, errors.mean(axis=0), allowed, strict=True):
        if not abs(mean) <= bound:
            raise RuntimeError(f"estimates of {case.f} have a relative bias of {mean:.2g}")


def _table(s: int) -> Iterator[Row]:
    cases = genz_cases(s, range(DRAWS)) + normal_cases(s, range(OPTION_DRAWS)) + held_out_cases(s)
    # The paper's product peak has a_i^2 where Genz has a_i^-2, and is the harder of the two.
    peaks = [case.f.parameters for case in cases if case.f.name == "product_peak"]
    cases += [Case("genz_peak", genz("product_peak", s, a=1 / p["a"], u=p["u"])) for p in peaks]
    ours, theirs = (
        relative_errors(sampler, cases, [M], range(RANDOMISATIONS))[:, 0]
        for sampler in (engine, scipy_sobol)
    )
    _require_unbiased(cases, ours)
    medians = median_error(theirs) / median_error(ours)
    rms = by_group(cases, rms_error(theirs) / rms_error(ours))
    targets = {
        "smooth": _SMOOTH_TARGETS[s],
        "uneven smooth": 1,
        "held-out smooth": 1,
        "genz_peak": None,
    }
    for group, ratio in by_group(cases, medians).items():
        name = f"s = {s}, m = {M}: {_LABELS.get(group, group)}"
        yield Row(name, ratio, at_least=targets.get(group, _ROUGH_TARGET))
        yield Row("    by RMS", rms[group])
        members = dict.fromkeys(case.f.name for case in cases if case.group == group)
        for member in members if len(members) > 1 else ():
            own = [case.group == group and case.f.name == member for case in cases]
            yield Row(f"    {member}", geometric_mean(medians[own]))


def _other_sizes(s: int) -> Iterator[Row]:
    """The sequence is not equally good at all sizes, and `best_net` is made for one."""
    cases = genz_cases(s, range(2), SMOOTH_FAMILIES)
    seeds = range(OTHER_RANDOMISATIONS)
    theirs = median_error(relative_errors(scipy_sobol, cases, OTHER_SIZES, seeds))
    ours = median_error(relative_errors(engine, cases, OTHER_SIZES, seeds))
    for m, sobol, sequence in zip(OTHER_SIZES, theirs, ours, strict=True):
        yield Row(f"s = {s}, m = {m}: {_LABELS['smooth']}", geometric_mean(sobol / sequence))
        fixed = partial(engine, net=wafom.best_net(s, m))
        errors = median_error(relative_errors(fixed, cases, [m], seeds))[0]
        yield Row("    with best_net", geometric_mean(sobol / errors))


def _large_sizes(s: int) -> Iterator[Row]:
    cases = genz_cases(s, range(1))
    ours, theirs = (
        median_error(relative_errors(sampler, cases, LARGE_SIZES, range(LARGE_RANDOMISATIONS)))
        for sampler in (engine, scipy_sobol)
    )
    ratios = theirs / ours
    for m, ratio in zip(LARGE_SIZES, ratios, strict=True):
        name = f"s = {s}, m = {m}: {_LABELS['smooth']}"
        yield Row(name, by_group(cases, ratio)["smooth"], at_least=1)
    # One function and few randomisations say little about one size, so the sizes are pooled.
    pooled = by_group(cases, np.exp(np.log(ratios).mean(axis=0)))
    for group in ("continuous", "discontinuous"):
        name = f"s = {s}, m = {LARGE_SIZES[0]} to {LARGE_SIZES[-1]}: {_LABELS[group]}"
        yield Row(name, pooled[group])


def _coverage() -> Iterator[Row]:
    """Every run has its own parameters and shifts, and an m from 8 to 11.

    The tolerance is the half-width of another run, so that luck decides where doubling stops.
    """
    hits = np.zeros((len(GENZ_FAMILIES), len(_COVERAGE_DIMENSIONS), COVERAGE_RUNS, 2))
    rng = np.random.default_rng(0)
    for i, j, k in np.ndindex(hits.shape[:3]):
        f = genz(GENZ_FAMILIES[i], _COVERAGE_DIMENSIONS[j], rng=rng)
        fixed = wafom.integrate(f, f.s, m=8 + k % 4, rng=rng)
        # At rounding level, a pilot's half-width can be just out of reach.
        atol = max(fixed.interval[1] - fixed.estimate, 1e-14 * abs(f.integral))
        doubled = wafom.integrate(f, f.s, atol=atol, rng=rng)
        hits[i, j, k] = [r.interval[0] <= f.integral <= r.interval[1] for r in (fixed, doubled)]
    for mode, share in zip(("fixed m", "doubling"), np.moveaxis(100 * hits, -1, 0), strict=True):
        for i, family in enumerate(GENZ_FAMILIES):
            yield Row(f"95 % intervals, {mode}: {family}", share[i].mean(), "%", at_least=92)
        for j, s in enumerate(_COVERAGE_DIMENSIONS):
            yield Row(f"95 % intervals, {mode}: s = {s}", share[:, j].mean(), "%", at_least=92)
