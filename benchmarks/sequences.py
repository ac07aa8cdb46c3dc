"""Weighted searches, weighted sequences and greedy passes on one core, and a sequence's loss."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import wafom

from ._gain import shifted, spread
from ._measure import Row
from ._models import Array, Model, logistic, norm, rational, two_sums
from ._process import Process, levels

S = 100

_SETUP = f"""
import numpy as np
weights = np.arange(1.0, {S + 1}) ** -2
start = wafom.best_sequence(4).prefix(22)
greedy = dict(sweeps=2, temperature=0, rng=1, workers=1)
answer = wafom.Engine(2).d  # Importing SciPy is no part of any search.
"""
_TIME = """
took = seconds(lambda: {call}, 1)
answer = took, took / seconds(baseline(wafom.random_net({s}, {m}, rng=1)), 3)
"""
# Each call, and the size of the net whose evaluation by the baseline it is compared with.
_CALLS = {
    "search, j^-2, m = 12": (f"wafom.search({S}, 12, weights=weights, rng=1, workers=1)", S, 12),
    "search, j^-2, m = 16": (f"wafom.search({S}, 16, weights=weights, rng=1, workers=1)", S, 16),
    "Engine, j^-2": (f"wafom.Engine({S}, weights=weights)", S, 16),
    "two greedy passes at s = 4, m = 22": ("wafom.optimize(start, **greedy)", 4, 22),
    "the same with an objective": (
        "wafom.optimize(start, objective=wafom.Objective.wafom(delta='auto'), **greedy)",
        4,
        22,
    ),
}


def times(level: str) -> Iterator[Row]:
    with Process(level) as process:
        process.ask(_SETUP)
        for name, (call, s, m) in _CALLS.items():
            took, baselines = process.ask(_TIME.format(call=call, s=s, m=m))
            yield Row(f"{level}: {name}", took, "s")
            yield Row("    the same", baselines, "baselines")


def losses(decay: float, m: int) -> Iterator[Row]:
    """Yield the error of the sequence over that of a net searched for this size alone."""
    weights = np.arange(1.0, S + 1) ** -decay

    def exponential(x: Array) -> Array:
        return np.exp(x @ weights)

    models: dict[str, Model] = {
        "exponential": exponential,
        "rational": rational(S, decay),
        "logistic": two_sums(S, decay, logistic),
        "norm": two_sums(S, decay, norm),
    }
    sequence = shifted(wafom.Engine(S, weights=weights).net.prefix(m))
    searched = shifted(wafom.search(S, m, weights=weights, rng=1).net)
    ratios = {name: spread(f, sequence) / spread(f, searched) for name, f in models.items()}
    yield Row(
        f"j^-{decay}, m = {m}: Engine's error over search's, geometric mean",
        float(np.exp(np.mean(np.log(list(ratios.values()))))),
        at_most=4 if (decay, m) == (3, 16) else None,
    )
    for name, ratio in ratios.items():
        yield Row(f"    {name}", ratio)


def run() -> Iterator[Row]:
    for level in levels():
        yield from times(level)
    for decay in (2, 3):
        for m in (12, 16):
            yield from losses(decay, m)
