"""The error of a mean over the first points of a sequence, as their blocks show it."""

from __future__ import annotations

import math

import numpy as np

from .. import tuning
from ..accuracy.spread import Spread, norm, student_quantile
from ..values import Array, power_below


def block_rows(terms: Array, least: int = tuning.LEAST_BLOCKS) -> Array:
    """Return the rows of a `Spread` for the mean of terms of shape (n, k).

    They come from at least `least` blocks, each of which is a whole net.
    """
    size = power_below(max(len(terms) // least, 1))
    count = len(terms) // size
    means = terms[: count * size].reshape(count, size, -1).mean(axis=1)
    rows: Array = (means - means.mean(axis=0)) * math.sqrt(size / len(terms) / (count - 1))
    return rows


def tail_events(values: Array) -> Array:
    """Return how many more values like its farthest each column's tail may hold."""
    deviations, n = np.abs(values - values.mean(axis=0)), len(values)
    share = (deviations.max(axis=0) / (norm(deviations) + np.finfo(np.float64).tiny)) ** 2
    excess = share - 2 * math.log(n) / n  # Over the share of the variance in a normal sample.
    events: Array = np.clip(1 + tuning.HEAVY_TAIL * excess, 1, tuning.MOST_EVENTS)
    return events


def rare_points(count: int, confidence: float) -> float:
    """Return the weight of one point, times what a level of confidence asks beyond 95 %."""
    return math.log(1 - confidence) / math.log(0.05) / count


def spread_of(mean: Array, terms: Array, values: Array, confidence: float) -> Spread:
    """Return the spread of an estimate whose error is that of the mean of some terms.

    Blocks cannot show what they all miss, such as the place of a jump or the far part of a tail. So
    the interval also has room for one more term like the farthest, and for several if the
    `values` behind the terms have a heavy tail.
    """
    rows, finer = block_rows(terms), block_rows(terms, 2 * tuning.LEAST_BLOCKS)
    quantile = student_quantile(len(rows) - 1, 1 - confidence)
    # So few blocks often agree by luck, and a run to a tolerance would stop just then.
    least = tuning.HALF_BLOCKS * quantile * norm(finer)
    top = np.abs(terms - terms.mean(axis=0)).max(axis=0)
    bias = tail_events(values) * top * rare_points(len(terms), confidence)
    return Spread(mean, rows, rows[:0], np.zeros_like(mean), least, bias, quantile)
