"""Gain over Sobol' at 2^12 points of nets that are given only weights, beside the lattice."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import wafom

from ._gain import shifted, sobol_error, spread, summary
from ._lattice import best_lattice
from ._measure import Row
from ._models import AWKWARD, DECAY, MANY, Array, Model

M = 12


def _searched(f: Model, weights: Array) -> float:
    return spread(f, shifted(wafom.search(len(weights), M, weights=weights, rng=1).net))


def run() -> Iterator[Row]:
    gains: dict[str, dict[str, float]] = {}

    def note(points: str, name: str, gain: float) -> None:
        gains.setdefault(points, {})[name] = gain

    for seed, (name, (s, f)) in enumerate(MANY.items()):
        sobol = sobol_error(f, s, M)
        weights = np.arange(1.0, s + 1) ** -DECAY[name]
        wrong = weights * 3 ** np.random.default_rng(seed).uniform(-1, 1, s)
        engine = wafom.Engine(s, weights=weights).net.prefix(M)
        note("MANY, search", name, sobol / _searched(f, weights))
        note("MANY, Engine", name, sobol / spread(f, shifted(engine)))
        note("MANY, lattice", name, sobol / best_lattice(f, 2**M, weights))
        note("MANY, wrong weights, search", name, sobol / _searched(f, wrong))
        note("MANY, wrong weights, lattice", name, sobol / best_lattice(f, 2**M, wrong))
    for name, (s, f) in AWKWARD.items():
        sobol = sobol_error(f, s, M)
        note("AWKWARD, equal weights, search", name, sobol / _searched(f, np.ones(s)))
        note("AWKWARD, equal weights, lattice", name, sobol / best_lattice(f, 2**M, np.ones(s)))
        note("AWKWARD, best_net", name, sobol / spread(f, shifted(wafom.best_net(s, M))))
    targets = {
        "MANY, search": (12, 3),
        "MANY, Engine": (6, 1.5),
        "MANY, wrong weights, search": (6, 1.5),
        "AWKWARD, equal weights, search": (1.5, 0.7),
    }
    for points, own in gains.items():
        yield from summary(points, own, *targets.get(points, (None, None)))
