"""`propagate` beside OpenTURNS' sparse polynomial chaos, and beside SciPy's Sobol' indices.

Needs openturns for the first comparison, in which one chaos of 1,000 runs takes minutes. `_runs.py`
tells how to shorten and resume it.
"""

from __future__ import annotations

import functools
import importlib
import importlib.util
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import wafom
from scipy import stats
from scipy.stats import gmean, qmc
from wafom._integration.inputs import Inputs
from wafom._integration.regression.polynomials import Expansion, choices

from ._measure import Row
from ._models import Array
from ._runs import RUNS, Case, cases, held_out, stored

LEVELS = 0.05, 0.95
FIGURES = "standard deviation", "5 % quantile", "95 % quantile", "worst index"
_SURROGATE_M = 22  # The chaos gives its quantiles from as many points as `propagate` ever does.
_MOST_CANDIDATES = 2000


def _sobol(s: int, m: int, seed: int) -> Array:
    points: Array = qmc.Sobol(s, bits=52, seed=seed).random_base2(m)
    return points


def _scipy_indices(case: Case, m: int, seed: int) -> Array:
    """Return the first-order and then the total indices, from (s + 2) 2^m evaluations."""
    laws: Any = [stats.uniform()] * case.s
    found = stats.sobol_indices(func=lambda u: case.on_cube(u.T), n=2**m, dists=laws, rng=seed)
    return np.append(found.first_order, found.total_order)


def truth(case: Case) -> tuple[Array, Array]:
    """Return the deviation, the quantiles and the indices, from SciPy alone, and their errors."""

    def once(seed: int) -> list[float]:
        engine = qmc.Sobol(case.s, bits=52, seed=seed)
        y = np.concatenate([case.on_cube(engine.random(2**13)) for _ in range(2**10)])
        return [y.std(), *np.quantile(y, LEVELS), *_scipy_indices(case, 17, seed)]

    table = np.array(stored(f"distribution {case.name}", lambda: [*map(once, range(900, 908))]))
    return table.mean(axis=0), 3 * table.std(axis=0, ddof=1) / np.sqrt(len(table))


def _ours(case: Case, n: int, seed: int) -> list[list[float]]:
    """Return the same figures and the ends of their intervals, in three rows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        output = wafom.propagate(case.f, case.inputs, evaluations=n, rng=seed)
    parts = output.std, output.quantile(LEVELS), output.first_order, output.total_order
    rows: list[list[float]] = np.column_stack([[p.estimate, *p.interval] for p in parts]).tolist()
    return rows


def _chaos(case: Case, n: int, seed: int) -> list[float]:
    """Fit Legendre chaos by LARS to Sobol' points, with the degree of least leave-one-out error.

    The candidates are those of a hyperbolic norm of 0.75. The degree rises until that error has
    twice failed to fall.
    """
    ot: Any = importlib.import_module("openturns")
    ot.Log.Show(ot.Log.NONE)
    u = _sobol(case.s, (n - 1).bit_length(), seed)[:n]
    order = ot.HyperbolicAnisotropicEnumerateFunction(case.s, 0.75)
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * case.s, order)
    law = ot.JointDistribution([ot.Uniform(0, 1)] * case.s)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    fits: list[tuple[float, Any]] = []
    for degree in range(3, 20):
        size = order.getStrataCumulatedCardinal(order.getMaximumDegreeStrataIndex(degree))
        errors = [error for error, _ in fits]
        if size > _MOST_CANDIDATES or (errors and np.argmin(errors) < len(errors) - 2):
            break
        strategies = ot.FixedStrategy(basis, size), ot.LeastSquaresStrategy(selection)
        chaos = ot.FunctionalChaosAlgorithm(u, case.f(u)[:, None], law, *strategies)
        chaos.run()
        fits.append((min(chaos.getResult().getErrorHistory()), chaos.getResult()))
    best = min(fits, key=lambda fit: fit[0])[1]
    indices, coefficients = ot.FunctionalChaosSobolIndices(best), np.ravel(best.getCoefficients())
    # Its own metamodel takes minutes for so many points, so the same polynomial is summed here.
    degrees = np.array([list(order(i)) for i in best.getIndices()])
    terms = [tuple((i, j) for i, j in enumerate(row) if j) for row in degrees.tolist()]
    ranks = sorted(range(len(terms)), key=terms.__getitem__)
    (families,) = choices(Inputs(case.s, np.dtype(float)))
    same = Expansion(families, sorted(terms), coefficients[ranks, None])
    x = _sobol(case.s, _SURROGATE_M, seed + 500)
    y = same.values(x, x)[:, 0]
    np.testing.assert_allclose(np.ravel(best.getMetaModel()(x[:9])), y[:9])
    return [
        float(np.linalg.norm(coefficients[degrees.any(axis=1)])),
        *np.quantile(y, LEVELS),
        *map(indices.getSobolIndex, range(case.s)),
        *map(indices.getSobolTotalIndex, range(case.s)),
    ]


def _many(method: Any, case: Case, n: int, count: int) -> Array:
    def one(seed: int) -> Any:
        key = f"{method.__name__} {case.name} {n} {seed}"
        return stored(key, functools.partial(method, case, n, seed))

    return np.array([one(seed) for seed in range(count)])


def _errors(case: Case, estimates: Array) -> Array:
    """Return the median errors of the `FIGURES`."""
    errors = np.abs(estimates - truth(case)[0])
    medians: Array = np.median(np.column_stack([errors[:, :3], errors[:, 3:].max(axis=1)]), axis=0)
    return medians


def _beside_chaos(title: str, group: list[Case], n: int, count: int) -> Iterator[Row]:
    ratios = [
        _errors(case, _many(_chaos, case, n, count))
        / _errors(case, _many(_ours, case, n, count)[:, 0])
        for case in group
    ]
    for name, ratio in zip(FIGURES, gmean(ratios), strict=True):
        yield Row(f"{title}, {n:,} runs: error of chaos over ours, {name}", ratio, at_least=1)


def _coverage(group: list[Case], n: int, count: int) -> Row:
    shares = {}
    for case in group:
        found, (value, error) = _many(_ours, case, n, count), truth(case)
        holds = (found[:, 1] - error <= value) & (value <= found[:, 2] + error)
        shares[case.name] = 100 * holds.mean(axis=0).min()
    worst = min(shares, key=lambda name: shares[name])
    return Row(f"least coverage of any figure at {n:,} runs, on {worst}", shares[worst], "%", 90)


def _beside_scipy(case: Case, count: int) -> Iterator[Row]:
    value, m = truth(case)[0][3:], (2**14 // (case.s + 2)).bit_length() - 1
    theirs = np.array([_scipy_indices(case, m, seed) for seed in range(25)])
    small, large = (_many(_ours, case, n, count)[:, :, 3:] for n in (200, 2**14))
    errors = [np.median(np.abs(x - value).max(axis=1)) for x in (theirs, large[:, 0])]
    # SciPy takes only powers of two, and is credited with what the whole budget would give.
    credit = np.sqrt((case.s + 2) * 2**m / 2**14)
    name = f"{case.name}, 16,384 runs: worst index, SciPy's error over ours"
    yield Row(name, credit * errors[0] / errors[1], at_least=1)
    widths = [np.median(x[:, 2] - x[:, 1]) for x in (small, large)]
    yield Row("    intervals at 200 runs over those at 16,384", widths[0] / widths[1], at_least=1)


def run() -> Iterator[Row]:
    others = held_out()
    if importlib.util.find_spec("openturns"):
        for n, count in ((200, RUNS // 8), (1000, RUNS // 16)):
            for title, group in ("ANALYTIC", cases("ANALYTIC")), ("held out", others["ANALYTIC"]):
                yield from _beside_chaos(title, group, n, max(count, 1))
    awkward = cases("AWKWARD") + others["AWKWARD"]
    yield _coverage(cases("ANALYTIC") + others["ANALYTIC"] + awkward, 200, max(RUNS // 2, 1))
    for case in awkward:
        yield from _beside_scipy(case, max(RUNS // 16, 1))
