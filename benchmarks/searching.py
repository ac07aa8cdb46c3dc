"""The search by rows on one core: time to a record, time of a sweep, and memory.

Needs matplotlib. Also draws docs/images/searches.png.
"""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import wafom

from ._baseline import baseline
from ._measure import Row, seconds, working_memory
from ._records import Record, records

PLOT = Path(__file__).parents[1] / "docs" / "images" / "searches.png"
_SEEDS = range(5)


def _timed(search: Callable[[], wafom.SearchResult]) -> tuple[float, float]:
    start = time.perf_counter()
    result = search()
    return time.perf_counter() - start, math.log2(result.wafom)


def _time_to_pass(s: int, m: int, record: Record, seed: int) -> float:
    """The total time of searches of 1, 2, 4, ... sweeps, up to the first that passes the record."""
    total = 0.0
    for doublings in range(12):
        search = partial(wafom.search, s, m, sweeps=2**doublings, rng=seed, workers=1)
        took, value = _timed(search)
        total += took
        if value < record.log2_wafom:
            return total
    return math.inf


def _sweep_seconds(m: int, extra: int) -> float:
    """What one more sweep adds to a search."""
    search = partial(wafom.search, 8, m, rng=1, workers=1)
    repeats = 3 if m < 20 else 1
    longer = seconds(partial(search, sweeps=1 + extra), repeats)
    return (longer - seconds(partial(search, sweeps=1), repeats)) / extra


def run() -> Iterator[Row]:
    published = records()
    for s, m in ((4, 16), (8, 16), (16, 14)):
        evaluation = seconds(baseline(wafom.random_net(s, m, rng=1)), 20)
        took = statistics.median(_time_to_pass(s, m, published[s, m], seed) for seed in _SEEDS)
        name = f"s = {s}, m = {m}: record passed sooner than 100,000 baselines"
        yield Row(name, 1e5 * evaluation / took, at_least=300)

    evaluation = seconds(baseline(wafom.random_net(8, 16, rng=1)), 20)
    whole = seconds(partial(wafom.search, 8, 16, sweeps=1, rng=1, workers=1))
    yield Row("s = 8, m = 16: a sweep", _sweep_seconds(16, 7) / evaluation, "baselines", at_most=25)
    yield Row("s = 8, m = 16: a whole search of one sweep", whole / evaluation, "baselines")
    small = _sweep_seconds(14, 7)
    for m in (18, 22):
        name = f"s = 8: a sweep at m = {m} against m = 14, for {2 ** (m - 14)} times the points"
        yield Row(name, _sweep_seconds(m, 4) / small)

    for s, rms in ((8, False), (4, True)):
        statement = f"wafom.search({s}, 24, rms={rms}, sweeps=1, rng=1)"
        used = working_memory("wafom.search", statement) / 2**24
        yield Row(f"s = {s}, m = 24, rms={rms}: memory", used, "B/point", at_most=40)
    _plot(published)


def _plot(published: dict[tuple[int, int], Record]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 4.3), layout="constrained")
    sizes = ((4, 16), (8, 16))
    for axes, (s, m) in zip(figure.subplots(1, len(sizes), squeeze=False)[0], sizes, strict=True):
        start = wafom.niederreiter_xing(s, m)
        trials = (30, 300, 3_000, 30_000)
        searches: dict[tuple[str, str, str], list[Callable[..., wafom.SearchResult]]] = {
            ("random nets (Matsumoto and Ohori)", "#E69F00", "s"): [
                partial(wafom.random_search, s, m, trials=n) for n in trials
            ],
            ("scrambles (Harase)", "#009E73", "^"): [
                partial(wafom.scramble_search, start, trials=n) for n in trials
            ],
            ("row by row (wafom.search)", "#0072B2", "o"): [
                partial(wafom.search, s, m, sweeps=n) for n in (1, 8, 64, 512)
            ],
        }
        for (label, colour, marker), budgets in searches.items():
            runs = [[_timed(partial(f, rng=seed, workers=1)) for seed in range(3)] for f in budgets]
            times, values = ([statistics.median(x[k] for x in run) for run in runs] for k in (0, 1))
            axes.plot(times, values, label=label, color=colour, marker=marker)
        axes.axhline(published[s, m].log2_wafom, color="black", ls="--", label="published record")
        axes.set(
            xscale="log",
            xlabel="seconds on one core",
            ylabel=f"log2 WAFOM at δ = {wafom.auto_delta(s):.2f}",
            title=f"s = {s}, m = {m}",
        )
        axes.grid(alpha=0.25)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.savefig(PLOT, dpi=130)
