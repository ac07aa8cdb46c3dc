"""Gain: the median error of SciPy's scrambled Sobol' points over that of other points.

The models' integrals are unknown, so the median error is taken as half the interquartile range of
the estimates. Deviations from their median would flatter a net whose estimates form two clusters.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import wafom
from scipy.stats import qmc

from ._measure import Row
from ._models import Array, Model

Draw: TypeAlias = Callable[[int], Array]
"""Given a seed, returns all the points of one randomisation."""

SCRAMBLES = 256
SHIFTS = 96


def half_range(estimates: Array) -> float:
    """Return half the interquartile range."""
    low, high = np.quantile(estimates, [0.25, 0.75])
    return float(high - low) / 2


def spread(f: Model, draw: Draw, count: int = SHIFTS) -> float:
    """Return the median error of the mean of f, over the seeds below `count`."""
    return half_range([f(draw(seed)).mean() for seed in range(count)])


def shifted(net: wafom.DigitalNet) -> Draw:
    """Return draws of a net under digital shifts."""
    return lambda seed: net.points(net.random_shift(seed), workers=1)


def sobol_error(f: Model, s: int, m: int) -> float:
    """Return the median error of 2^m scrambled Sobol' points, with the coordinates as written."""
    return spread(f, lambda seed: qmc.Sobol(s, bits=52, seed=seed).random_base2(m), SCRAMBLES)


def summary(
    title: str, gains: dict[str, float], mean: float | None = None, least: float | None = None
) -> Iterator[Row]:
    """Yield the geometric mean and the least of the gains, with their targets, and then each."""
    values = list(gains.values())
    yield Row(f"{title}: geometric mean", float(np.exp(np.mean(np.log(values)))), at_least=mean)
    yield Row(f"{title}: least", min(values), at_least=least)
    for name, gain in gains.items():
        yield Row(f"    {name}", gain)
