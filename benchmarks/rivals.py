"""Engine against QMCPy's nets and the median of Sobol' estimates, on the smooth Genz families.

Needs qmcpy and matplotlib. Also draws docs/images/convergence.png.
"""

from __future__ import annotations

import importlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ._cases import SMOOTH_FAMILIES, Array, Case, genz_cases
from ._measure import Row, seconds
from ._sampling import (
    Draw,
    Sampler,
    engine,
    geometric_mean,
    median_error,
    relative_errors,
    rms_error,
    scipy_sobol,
)

M = 16
RANDOMISATIONS = 64
DRAWS = 3
GOAL = 1e-8
# For each s, the largest m and the randomisations of the convergence curves.
CURVES = {4: (20, 31), 8: (22, 11)}
PLOT = Path(__file__).parents[1] / "docs" / "images" / "convergence.png"

_FIRST_M = 8


def _qmcpy(s: int, seed: int, alpha: int) -> Draw:
    # Gray order gives the default order's points at every power of two, and allows any block.
    net = importlib.import_module("qmcpy").DigitalNetB2(s, seed=seed, alpha=alpha, order="GRAY")
    drawn = 0

    def draw(n: int) -> Array:
        nonlocal drawn
        drawn += n
        points: Array = net.gen_samples(n_min=drawn - n, n_max=drawn, warn=False)
        return points

    return draw


class Method(NamedTuple):
    """The median of 2^split estimates from `sampler`, which share the evaluations."""

    name: str
    sampler: Sampler
    colour: str  # From Okabe and Ito's palette; the markers tell the lines apart without it.
    marker: str
    split: int = 0

    def errors(self, cases: list[Case], sizes: range, runs: int) -> Array:
        parts = [m - self.split for m in sizes]
        each = relative_errors(self.sampler, cases, parts, range(runs << self.split))
        median: Array = np.median(each.reshape(runs, -1, *each.shape[1:]), axis=1)
        return median


_OURS = Method("wafom.Engine", engine, "#0072B2", "o")
_RIVALS = (
    Method("SciPy's scrambled Sobol'", scipy_sobol, "#D55E00", "s"),
    Method("median of 8 scrambled Sobol'", scipy_sobol, "#E69F00", "v", split=3),
    Method("QMCPy's default net", partial(_qmcpy, alpha=1), "#CC79A7", "x"),
    Method("QMCPy's net interlaced by 2", partial(_qmcpy, alpha=2), "#009E73", "^"),
    Method("QMCPy's net interlaced by 3", partial(_qmcpy, alpha=3), "#000000", "+"),
)


def run() -> Iterator[Row]:
    for s in (4, 8, 16):
        yield from _equal_evaluations(s)
    curves: dict[int, dict[Method, Array]] = {}
    for s, (last, runs) in CURVES.items():
        cases = genz_cases(s, range(1), SMOOTH_FAMILIES)
        sizes = range(_FIRST_M, last + 1)
        curves[s] = {
            method: median_error(method.errors(cases, sizes, runs)) for method in (_OURS, *_RIVALS)
        }
        yield from _time_to_goal(cases, curves[s])
    _plot(curves)


def _equal_evaluations(s: int) -> Iterator[Row]:
    cases = genz_cases(s, range(DRAWS), SMOOTH_FAMILIES)
    ours = _OURS.errors(cases, range(M, M + 1), RANDOMISATIONS)
    for rival in _RIVALS[1:]:  # The first has a benchmark of its own.
        theirs = rival.errors(cases, range(M, M + 1), RANDOMISATIONS)
        name = f"s = {s}, m = {M}: median error smaller than {rival.name}"
        yield Row(name, geometric_mean(median_error(theirs) / median_error(ours)))
        yield Row("    by RMS", geometric_mean(rms_error(theirs) / rms_error(ours)))
        if rival.split:  # Replicates buy an error bar, so compare with Engine paying for one too.
            count = 1 << rival.split
            each = relative_errors(engine, cases, [M - rival.split], range(count * RANDOMISATIONS))
            means = each.reshape(RANDOMISATIONS, count, 1, -1).mean(axis=1)
            ratio = geometric_mean(median_error(theirs) / median_error(means))
            yield Row(f"    with Engine also split, as the mean of {count} shifts", ratio)


def _time_to_goal(cases: list[Case], curves: dict[Method, Array]) -> Iterator[Row]:
    """Time one estimate, set-up included, at the m from which the median error meets the goal.

    Where a curve ends above the goal, the next m is timed: the earliest that could meet it.
    """
    times, short = {}, {}
    for method, curve in curves.items():
        timed = method
        if method.sampler is scipy_sobol:  # The default bits do for this goal, and set up faster.
            timed = method._replace(sampler=partial(scipy_sobol, bits=30))
        each = []
        for case, errors in zip(cases, curve.T, strict=True):
            m = _FIRST_M + 1 + int(max(np.flatnonzero(errors > GOAL), default=-1))
            each.append(seconds(partial(timed.errors, [case], range(m, m + 1), 1), repeats=2))
        times[method], short[method] = geometric_mean(each), int(np.sum(curve[-1] > GOAL))
        yield Row(
            f"s = {cases[0].f.s}: time to a relative error of {GOAL:g}, {method.name}",
            1e3 * times[method],
            "ms or more" if short[method] else "ms",
        )
        if short[method]:
            yield Row(
                f"    still above it at m = {_FIRST_M + len(curve) - 1}", short[method], "families"
            )
        # The ratio of two lower bounds bounds nothing.
        if method != _OURS and not (short[method] and short[_OURS]):
            bound = ", at least" if short[method] else ", at most" if short[_OURS] else ""
            yield Row(f"    Engine is faster{bound}", times[method] / times[_OURS])


def _plot(curves: dict[int, dict[Method, Array]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.4), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for axes, (s, methods) in zip(panels, curves.items(), strict=True):
        for method, curve in methods.items():
            axes.plot(
                2.0 ** (_FIRST_M + np.arange(len(curve))),
                [geometric_mean(errors) for errors in curve],
                label=method.name,
                color=method.colour,
                marker=method.marker,
                markersize=5,
                linewidth=2.4 if method == _OURS else 1.1,
                zorder=3 if method == _OURS else 2,
            )
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", title=f"{s} dimensions", xlabel="evaluations")
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("median relative error")
    figure.suptitle("Four smooth Genz functions, geometric mean")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=130)
