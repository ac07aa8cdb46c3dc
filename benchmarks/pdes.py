"""Parametric PDEs in 100 variables: the error of tuned interlaced rules over that of our nets."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import wafom
from scipy.stats import qmc

from ._gain import summary
from ._interlaced import rule
from ._interlaced_tuning import SHIFTED, SIZES, UNSHIFTED
from ._measure import Row
from ._pdes import MEANS, PROBLEMS, S, errors

SEEDS = range(32)


def _sobol_error(name: str, m: int) -> float:
    draws = (qmc.Sobol(S, bits=52, seed=seed).random_base2(m) for seed in SEEDS)
    return float(np.median([abs(PROBLEMS[name].f(x).mean() - MEANS[name][0]) for x in draws]))


def run() -> Iterator[Row]:
    ratios: dict[str, dict[str, float]] = defaultdict(dict)
    least = dict.fromkeys(PROBLEMS, math.inf)
    for name, (f, amplitudes) in PROBLEMS.items():
        objective = wafom.fit(f, S, rng=1)
        for m, setting in zip(SIZES, SHIFTED[name], strict=True):
            case = f"{name}, 2^{m} points"
            plain, *shifted = errors(name, rule(m, amplitudes, setting), [None, *SEEDS])
            (luckiest,) = errors(name, rule(m, amplitudes, UNSHIFTED[name]), [None])
            rival = float(np.median(shifted))
            ratios["scrambled Sobol' over shifted rule"][case] = _sobol_error(name, m) / rival
            for kind, found in {
                "weighted": wafom.search(S, m, weights=amplitudes, rng=1),
                "fitted": wafom.search(S, m, objective=objective, rng=1),
            }.items():
                own_plain, *own_shifted = errors(name, found.net, [None, *SEEDS])
                own = float(np.median(own_shifted))
                least[name] = min(least[name], own, rival)
                ratios[f"shifted, rule over {kind} net"][case] = rival / own
                ratios[f"unshifted, same rule over {kind} net"][case] = plain / own_plain
                ratios[f"unshifted, luckiest rule over {kind} net"][case] = luckiest / own_plain
    for title, values in sorted(ratios.items()):
        yield from summary(title, values)
    for name, error in least.items():
        yield Row(f"{name}: least median error over the true mean's bound", error / MEANS[name][1])
