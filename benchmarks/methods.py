"""`expect` beside Sobol' points, a lattice, a sparse grid and SciPy's `cubature`, by group.

Needs matplotlib and SciPy 1.15. Also draws docs/images/methods.png. `_runs.py` tells how to shorten
it and resume it.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.integrate import cubature
from scipy.stats import qmc

from . import _sparse_grid
from ._gain import half_range
from ._lattice import lattice, probed_weights
from ._measure import Row
from ._models import GROUPS, Array
from ._runs import (
    BUDGET,
    Case,
    best_scale,
    cases,
    lattice_error,
    runs,
    sobol_at_14,
    stored,
    truth,
    without_surrogate,
)
from .adaptation import RUNS

PLOT = Path(__file__).parents[1] / "docs" / "images" / "methods.png"
_BUDGETS = (BUDGET // 16, BUDGET // 4, BUDGET)
_POWERS = (10, 12, 14)  # Sobol' points get these sizes instead.
_TABLED = _BUDGETS.index(BUDGET)
_FEW = 24  # Runs at the budgets that are only plotted.
_MOST_CUBATURE_S = 14  # Its first rule has over 2^s points, which it evaluates twice.


class Curve(NamedTuple):
    """A method's error at each budget, NaN if it has no estimate, and its seconds at `BUDGET`."""

    errors: list[float]
    seconds: float


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _expect(case: Case) -> Curve:
    made = [runs(case, RUNS if n == BUDGET else _FEW, evaluations=n) for n in _BUDGETS]
    return Curve([each.error for each in made], float(np.median(made[_TABLED].seconds)))


def _without_surrogate(case: Case) -> Curve:
    made = runs(case, RUNS, evaluations=BUDGET)
    if made.has_surrogate.mean() > 0.1:
        with without_surrogate():
            made = runs(case, 96, "no surrogate", evaluations=BUDGET)
    errors = [made.error if n == BUDGET else math.nan for n in _BUDGETS]
    return Curve(errors, float(np.median(made.seconds)))


def _sobol(case: Case) -> Curve:
    def means(seed: int, m: int = _POWERS[-1]) -> list[float]:
        values = case.on_cube(qmc.Sobol(case.s, bits=52, seed=seed).random_base2(m))
        return [float(values[: 2**k].mean()) for k in _POWERS]

    estimates = stored(f"sobol curve {case.name}", lambda: [means(seed) for seed in range(48)])
    errors = [half_range(column) for column in np.transpose(estimates)]
    errors[_TABLED] = sobol_at_14(case)
    return Curve(errors, _seconds(partial(means, 0, _POWERS[_TABLED])))


def _lattice(case: Case) -> Curve:
    scale, weights = best_scale(case), probed_weights(case.on_cube, case.s)
    errors = [lattice_error(case, n, scale, 96 if n == BUDGET else _FEW) for n in _BUDGETS]
    return Curve(errors, _seconds(lambda: case.on_cube(lattice(BUDGET, weights, scale)(0)).mean()))


def _within_budgets(history: list[list[float]], mean: float) -> Curve:
    """Return the curve of a fixed rule, from its (evaluations, estimate, seconds) as it grows."""
    last = [[entry for entry in history if entry[0] <= n][-1:] for n in _BUDGETS]
    least = float(np.spacing(abs(mean))) / 2
    errors = [max(abs(found[0][1] - mean), least) if found else math.nan for found in last]
    return Curve(errors, last[_TABLED][0][2] if last[_TABLED] else math.nan)


def _grid(case: Case) -> Curve:
    """On analytic models the grid may pass our reference, so there a larger grid is its own."""
    own = case.group == "ANALYTIC"
    budgets = (*_BUDGETS, 16 * BUDGET) if own else _BUDGETS

    def measure() -> list[list[float]]:
        began, kept = time.process_time(), {}
        for count, estimate in _sparse_grid.estimates(case.f, case.s, case.group == "NORMAL"):
            if count > budgets[-1]:
                break
            budget = next(n for n in budgets if count <= n)
            kept[budget] = [count, estimate, time.process_time() - began]
        return list(kept.values())

    history = stored(f"sparse grid {case.name}", measure)
    return _within_budgets(history, history[-1][1] if own else truth(case))


class _SpentError(Exception):
    pass


def _cubature(case: Case) -> Curve:
    """Genz and Malik's rule, which is SciPy's choice for many variables."""

    def once(subdivisions: int) -> list[float]:
        count, began = 0, time.process_time()

        def counted(u: Array) -> Array:
            nonlocal count
            if (count := count + len(u)) > _BUDGETS[-1]:
                raise _SpentError
            return case.on_cube(u)

        # An infinite tolerance is the only way to stop before the first subdivision.
        limits = {"rtol": 0, "max_subdivisions": subdivisions} if subdivisions else {"atol": np.inf}
        found = cubature(counted, [0] * case.s, [1] * case.s, rule="genz-malik", **limits)
        return [count, float(found.estimate), time.process_time() - began]

    def measure() -> list[list[float]]:
        history = []
        with contextlib.suppress(_SpentError):
            history.append(once(0))
            each = once(1)[0] - history[0][0]
            history += [once(max(0, int((n - history[0][0]) // each))) for n in _BUDGETS]
        return history

    fits = case.s <= _MOST_CUBATURE_S
    return _within_budgets(stored(f"cubature {case.name}", measure) if fits else [], truth(case))


_METHODS: dict[str, tuple[Callable[[Case], Curve], str, str]] = {
    "expect": (_expect, "#0072b2", "o"),
    "expect without its surrogate": (_without_surrogate, "#56b4e9", "*"),
    "Sobol'": (_sobol, "#555555", "s"),
    "lattice": (_lattice, "#009e73", "^"),
    "sparse grid": (_grid, "#d55e00", "D"),
    "cubature": (_cubature, "#cc79a7", "v"),
}


def _plot(errors: dict[str, dict[str, Array]]) -> None:
    """A method is drawn where it has an estimate for every model of the group."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 6.2), layout="constrained")
    *panels, spare = figure.subplots(2, 3).ravel()
    for axes, (group, methods) in zip(panels, errors.items(), strict=True):
        sizes = np.abs([[truth(case)] for case in cases(group)])
        for name, table in methods.items():
            _, colour, marker = _METHODS[name]
            axes.plot(
                2.0 ** np.array(_POWERS) if name == "Sobol'" else _BUDGETS,
                np.exp(np.log(table / sizes).mean(axis=0)),
                label=name,
                color=colour,
                marker=marker,
                markersize=9 if marker == "*" else 5,
                linewidth={"o": 2.4, "*": 0}.get(marker, 1.1),
            )
        axes.set(xscale="log", yscale="log", title=group.capitalize(), xlabel="evaluations")
        axes.grid(alpha=0.25)
    figure.supylabel("median relative error, geometric mean of the group", fontsize="medium")
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(PLOT, dpi=110)


def run() -> Iterator[Row]:
    errors: dict[str, dict[str, Array]] = {}
    for group in GROUPS:
        members, errors[group] = cases(group), {}
        for name, (method, *_) in _METHODS.items():
            curves = [method(case) for case in members]
            table = errors[group][name] = np.array([curve.errors for curve in curves])
            gains = np.array([sobol_at_14(case) for case in members]) / table[:, _TABLED]
            if not (able := np.isfinite(gains)).any():
                continue
            part = "" if able.all() else f", on {able.sum()} of {len(able)} models"
            yield Row(f"{group}: gain of {name}{part}", geometric_mean(gains[able]))
            seconds = [curve.seconds for curve in curves]
            yield Row("  median processor time, with f's", float(np.nanmedian(seconds)), "s")
            leads = errors[group]["expect"][:, _TABLED] / table[:, _TABLED]
            for case, lead in zip(members, leads, strict=True):
                if lead > 1:
                    yield Row(f"  ahead of expect on {case.name}", lead)
    _plot(errors)
