"""Peaks, posteriors and rare events, against vegas, Laplace's fit and OpenTURNS.

Each figure is a median relative error over seeds, against an independent true value, with every
evaluation counted. Only Laplace's fit is given its mode and curvature for free. A rival that is not
installed is left out.
"""

from __future__ import annotations

import functools
import importlib
import importlib.util
import time
import warnings
from collections.abc import Callable, Iterator
from statistics import geometric_mean
from typing import Any

import numpy as np
import wafom
from scipy import stats
from scipy.special import ndtri

from . import _peaks
from ._measure import Row
from ._models import Array, Model
from ._peaks import Problem, from_scores

SEEDS = 15
COVERAGE_RUNS = 200
_PEAK_BUDGET, _LARGE_BUDGET, _RARE_BUDGET = 20_000, 200_000, 5000


def _relative(logs: Any, truth: float) -> Array:
    """Return the errors of some estimates, given as logarithms. One that failed errs by 100 %."""
    return np.nan_to_num(np.abs(np.expm1(np.minimum(np.array(logs) - truth, 50))), nan=1)


def ours(problem: Problem, truth: float, budget: int, runs: int, rare: bool) -> Array:
    """Return, for each run, its error, whether its interval covered, and whether it warned."""
    inputs, f, rows = *problem[:2], []
    for seed in range(runs):
        with warnings.catch_warnings(record=True) as caught, np.errstate(divide="ignore"):
            warnings.simplefilter("always")
            if rare:
                result = wafom.probability(f, inputs, evaluations=budget, rng=seed)
                estimate, low, high = np.log([result.estimate, *result.interval])
            else:
                result = wafom.expect(f, inputs, log=True, evaluations=budget, rng=seed)
                estimate, (low, high) = result.estimate, result.interval
        rows.append((_relative(estimate, truth), low <= truth <= high, bool(caught)))
    return np.array(rows)


def by_vegas(problem: Problem, truth: float, budget: int, seed: int) -> float:
    """Ten iterations that only adapt, and ten that count, as in the tutorial of vegas."""
    vegas, (inputs, log_f, _) = importlib.import_module("vegas"), problem

    def f(u: Array) -> Array:  # The true value only keeps the numbers within range.
        return np.exp(
            log_f(from_scores(inputs, ndtri(np.asarray(u).clip(1e-16, 1 - 1e-16)))) - truth
        )

    integrator = vegas.Integrator(
        [[0, 1]] * len(inputs), ran_array_generator=np.random.default_rng(seed).random
    )
    try:
        integrator(vegas.lbatchintegrand(f), nitn=10, neval=budget // 20)
        mean = integrator(vegas.lbatchintegrand(f), nitn=10, neval=budget // 20).mean
    except (ValueError, ZeroDivisionError):
        return np.nan
    return float(np.log(max(mean, 1e-300))) + truth


def by_laplace(problem: Problem, truth: float, budget: int, seed: int) -> float:
    """Sobol' points under Laplace's fit, as many as the largest power of two in the budget."""
    inputs, log_f, _ = problem
    u = stats.qmc.Sobol(len(inputs), bits=52, seed=seed).random_base2(budget.bit_length() - 1)
    mode, root = _peaks.laplace(inputs, log_f)
    logs = [_peaks.around(inputs, log_f, mode, root, part) for part in np.split(u, 16)]
    return float(np.logaddexp.reduce(logs) - np.log(16))


def _event(inputs: list[Any], g: Model, seed: int) -> tuple[Any, Any, Any]:
    """Return OpenTURNS, the margin in the normal scores, where its methods work, and the event."""
    ot, s = importlib.import_module("openturns"), len(inputs)
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    margin = ot.PythonFunction(
        s, 1, func_sample=lambda z: g(from_scores(inputs, np.array(z).clip(-30, 30)))[:, None]
    )
    vector = ot.CompositeRandomVector(margin, ot.RandomVector(ot.Normal(s)))
    return ot, margin, ot.ThresholdEvent(vector, ot.LessOrEqual(), 0.0)


def by_subsets(problem: Problem, truth: float, budget: int, seed: int) -> float:
    """Subset sampling with levels of 0.1, whose number it is told so that it fills the budget."""
    ot, _, event = _event(*problem[:2], seed)
    method = ot.SubsetSampling(event, 2.0, 0.1)
    method.setBlockSize(10)
    method.setMaximumOuterSampling(budget // max(int(np.ceil(-truth / np.log(10))), 1) // 10)
    try:
        method.run()
    except (RuntimeError, TypeError):
        return np.nan
    return float(np.log(max(method.getResult().getProbabilityEstimate(), 1e-300)))


def by_form(problem: Problem, truth: float, budget: int, seed: int, solver: str) -> float:
    """FORM from the centre, and importance sampling at its design point with what is left."""
    ot, margin, event = _event(*problem[:2], seed)
    search = getattr(ot, solver)()
    search.setMaximumCallsNumber(budget // 2)
    search.setStartingPoint([0.0] * len(problem[0]))
    for error in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(search, f"setMaximum{error}Error")(1e-3)
    try:
        form = ot.FORM(search, event)
        form.run()
        method = ot.PostAnalyticalImportanceSampling(form.getResult())
        spent = (
            margin.getEvaluationCallsNumber()
            + 2 * len(problem[0]) * margin.getGradientCallsNumber()
        )
        method.setBlockSize(10)
        method.setMaximumOuterSampling(max(budget - spent, 10) // 10)
        method.setMaximumCoefficientOfVariation(0.0)
        method.run()
    except (RuntimeError, TypeError):
        return np.nan
    return float(np.log(max(method.getResult().getProbabilityEstimate(), 1e-300)))


Rival = Callable[[Problem, float, int, int], float]


def rivals(rare: bool) -> dict[str, Rival]:
    if not rare:
        return {"Laplace": by_laplace} | (
            {"vegas": by_vegas} if importlib.util.find_spec("vegas") else {}
        )
    if not importlib.util.find_spec("openturns"):
        return {}
    return {
        "subsets": by_subsets,
        "FORM, Cobyla": functools.partial(by_form, solver="Cobyla"),
        "FORM, AbdoRackwitz": functools.partial(by_form, solver="AbdoRackwitz"),
    }


def theirs(rival: Rival, problem: Problem, truth: float, budget: int) -> float:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        logs = [rival(problem, truth, budget, seed) for seed in range(SEEDS)]
    return float(np.median(_relative(logs, truth)))


def _group(title: str, rare: bool, targets: tuple[float, float] | None = None) -> Iterator[Row]:
    """`targets` bound the geometric mean and the worst of the errors."""
    errors, ratios = [], []
    for name, problem in getattr(_peaks, title).items():
        truth, budget = problem[2](), _RARE_BUDGET if rare else _PEAK_BUDGET
        runs = ours(problem, truth, budget, COVERAGE_RUNS, rare)
        errors.append(np.median(runs[:, 0]))
        yield Row(f"{name}: at {budget:,}", errors[-1], "error", at_most=targets and targets[1])
        yield Row(f"{name}: covered", 100 * runs[:, 1].mean(), "%")
        yield Row(f"{name}: covered or warned", 100 * runs[:, 1:].any(1).mean(), "%", at_least=90)
        sizes = {budget: errors[-1]}
        if title == "PEAKS":
            sizes[_LARGE_BUDGET] = np.median(ours(problem, truth, _LARGE_BUDGET, SEEDS, rare)[:, 0])
        for size, error in sizes.items():
            others = {
                key: theirs(rival, problem, truth, size) for key, rival in rivals(rare).items()
            }
            for key, other in others.items():
                yield Row(f"{name}: at {size:,}, {key}", other, "error")
            if others:
                ratios.append(error / min(others.values()))
                most = 2 if title == "PEAKS" else None
                yield Row(
                    f"{name}: at {size:,}, ours over the best rival's", ratios[-1], at_most=most
                )
    yield Row(
        f"{title}: geometric mean", geometric_mean(errors), "error", at_most=targets and targets[0]
    )
    if rare and ratios:
        yield Row(f"{title}: over the best rival's", geometric_mean(ratios), at_most=1 / 3)


def _own_seconds() -> Iterator[Row]:
    for name, group, rare in (
        ("linear 20", _peaks.MORE_PEAKS, False),
        ("far plane 20", _peaks.MORE_RARE, True),
    ):
        start = time.process_time()
        ours(group[name], 0, _PEAK_BUDGET, 5, rare)
        yield Row(
            f"{name}: one run of 20,000, with f", (time.process_time() - start) / 5, "s", at_most=1
        )


def run() -> Iterator[Row]:
    yield from _group("PEAKS", False, (2e-4, 2e-3))
    yield from _group("RARE", True, (0.015, 0.1))
    for title in ("MORE_PEAKS", "HELD_OUT_PEAKS", "MORE_RARE", "HELD_OUT_RARE"):
        yield from _group(title, title.endswith("RARE"))
    yield from _own_seconds()
