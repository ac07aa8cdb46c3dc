"""`expect` beside Sobol' points, a lattice, a sparse grid and SciPy's `cubature`, by group.

Needs matplotlib and SciPy 1.15. Also draws docs/images/methods.png. `_runs.py` tells how to shorten
it and resume it.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.integrate import cubature
from scipy.stats import qmc

from . import _sparse_grid
from ._lattice import lattice, probed_weights
from ._measure import Row
from ._models import GROUPS, Array
from ._runs import (
    COSTLY,
    RUNS,
    SOBOL_M,
    Case,
    best_scale,
    cases,
    lattice_error,
    runs,
    sobol_error,
    stored,
)
from ._truths import TRUTHS

PLOT = Path(__file__).parents[1] / "docs" / "images" / "methods.png"
_BUDGETS = tuple(2**m for m in SOBOL_M)
_TABLED = len(_BUDGETS) - 1
_BUDGET = _BUDGETS[_TABLED]
_SHIFTS = 48
_MOST_CUBATURE_S = 14  # Its first rule has over 2^s points, which it evaluates twice.


class Curve(NamedTuple):
    """A method's error at each budget, NaN if it has no estimate, and its seconds at the last."""

    errors: list[float]
    seconds: float


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _expect(case: Case) -> Curve:
    # Fitting a polynomial to 1,024 values takes longest, so that budget has fewer runs.
    counts = [max(RUNS // 4, 1) if n == 1024 else RUNS for n in _BUDGETS]
    made = [
        runs(case, k, evaluations=n, cost=COSTLY) for k, n in zip(counts, _BUDGETS, strict=True)
    ]
    return Curve([each.error for each in made], float(np.median(made[_TABLED].seconds)))


def _sobol(case: Case) -> Curve:
    seconds = _seconds(lambda: case.on_cube(qmc.Sobol(case.s, bits=52).random(_BUDGET)).mean())
    return Curve([sobol_error(case, m) for m in SOBOL_M], seconds)


def _lattice(case: Case) -> Curve:
    scale, weights = best_scale(case, _BUDGET), probed_weights(case.on_cube, case.s)
    errors = [lattice_error(case, n, scale, _SHIFTS) for n in _BUDGETS]
    return Curve(errors, _seconds(lambda: case.on_cube(lattice(_BUDGET, weights, scale)(0)).mean()))


def _within_budgets(history: list[list[float]], case: Case) -> Curve:
    """Return the curve of a fixed rule, from its (evaluations, estimate, seconds) as it grows."""
    last = [[entry for entry in history if entry[0] <= n][-1:] for n in _BUDGETS]
    errors = [case.error(found[0][1]) if found else math.nan for found in last]
    return Curve(errors, last[_TABLED][0][2] if last[_TABLED] else math.nan)


def _grid(case: Case) -> Curve:
    def measure() -> list[list[float]]:
        began, kept = time.process_time(), {}
        for count, estimate in _sparse_grid.estimates(case.f, case.s, case.is_normal):
            if count > _BUDGET:
                break
            budget = next(n for n in _BUDGETS if count <= n)
            kept[budget] = [count, estimate, time.process_time() - began]
        return list(kept.values())

    return _within_budgets(stored(f"sparse grid {case.name}", measure), case)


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
    return _within_budgets(stored(f"cubature {case.name}", measure) if fits else [], case)


_METHODS: dict[str, tuple[Callable[[Case], Curve], str, str]] = {
    "expect": (_expect, "#0072b2", "o"),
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
        sizes = np.abs([[TRUTHS[case.name][0]] for case in cases(group)])
        for name, table in methods.items():
            _, colour, marker = _METHODS[name]
            axes.plot(
                _BUDGETS,
                np.exp(np.log(table / sizes).mean(axis=0)),
                label=name,
                color=colour,
                marker=marker,
                markersize=5,
                linewidth=2.4 if name == "expect" else 1.1,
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
            gains = (
                np.array([sobol_error(case, SOBOL_M[_TABLED]) for case in members])
                / table[:, _TABLED]
            )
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
