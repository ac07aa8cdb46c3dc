"""How evaluations are divided among shifted nets, and what the nets' means say of their error.

A *lane* is an endless row of points: the net under one shift, then under another, and so on. Lanes
are independent. Each is cut into the same number of equal blocks, whose sums are all that is kept.

The error of a good net falls faster than 1/√n, so one large net beats many small ones. A budget
therefore goes to one lane, whose blocks give the interval. That interval is as wide as one of many
small nets, so a tolerance is met sooner by a few equal lanes, whose spread is their real error.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..accuracy.spread import error_rows, norm
from ..goal import Goal
from ..values import Array, power_below


def are_replicates(lengths: list[int]) -> bool:
    return len(lengths) > 1 and len(set(lengths)) == 1


def block_count(goal: Goal) -> int:
    """Return the blocks that a lane needs to give an interval by itself.

    Its own error is the largest of those of its b blocks' contrasts once in b times.
    """
    return 1 << min(max(4, round(-math.log2(1 - goal.confidence))), 8)


def first_lengths(goal: Goal, budget: int, columns: int, least: int) -> tuple[list[int], int]:
    """Return the first lengths of the lanes, and the number of blocks in each.

    The net has 2^`columns` points. With a tolerance the lanes begin with about `least` in all.
    """
    shifts = goal.shifts
    if goal.rtol is not None and budget >= shifts * tuning.FIRST_LANE:
        length = power_below(min(least * 3 // 2, budget) // shifts)
        return [max(length, tuning.FIRST_LANE)] * shifts, 2
    if budget >= shifts << columns:  # The net is small enough for whole replicates.
        length = max(1 << columns, power_below(budget // (2 * shifts)))
        return [length] * (budget // length), 1
    blocks = block_count(goal)
    # The budget's four leading binary digits become nets, which uses 8/9 of it or more.
    top, smallest = power_below(budget), min(blocks, max(2, power_below(budget) // 4))
    lengths = [top, *(top >> i for i in (1, 2, 3) if budget & top >> i and top >> i >= smallest)]
    return lengths, min(blocks, lengths[-1])


def next_lengths(lengths: list[int], smallest: int, budget: int) -> list[int]:
    """Return the lengths after one more stage, which doubles lanes or adds some, or none at all.

    Every lane is a power of two times the `smallest`.
    """
    left = budget - sum(lengths)
    if are_replicates(lengths):
        if left >= sum(lengths):
            return [2 * length for length in lengths]
        return [lengths[0]] * (budget // lengths[0]) if left >= lengths[0] else []
    if left >= lengths[0]:
        return [2 * lengths[0], *lengths[1:]]
    if left < max(lengths[0] // 8, smallest):
        return []
    return [*lengths, smallest * power_below(left // smallest)]


class Pooled(NamedTuple):
    """The mean of some lanes, with the `rows` and `guard` of its `Spread`."""

    mean: Array
    rows: Array
    guard: Array
    freedom: int


def pooled(lengths: list[int], sums: Array, copy: int, rate: float) -> Pooled:
    """Return what lanes show, whose blocks have sums of shape (lanes, blocks, k).

    A lane is made of independent copies of `copy` points, whose error falls at some `rate`.

    Lanes of equal length are replicates, and if they are cut in two, their first halves give the
    guard. Otherwise each lane is judged by its blocks.
    """
    sizes, count = np.array(lengths, float), sums.shape[1]
    blocks = sums * (count / sizes[:, None, None])
    means, guard = blocks.mean(axis=1), blocks[0, :0]
    if are_replicates(lengths):
        guard = error_rows(blocks[:, 0]) if count == 2 else guard
        return Pooled(means.mean(axis=0), error_rows(means), guard, len(lengths) - 1)
    # At the rate 2, small nets do no harm even to an error that falls like 1/n^2.5.
    weights = sizes * np.minimum(sizes, copy) ** (2 * rate - 1)
    weights /= weights.sum()
    own = [error_rows(lane) for lane in blocks]
    parts = [weight * lane for weight, lane in zip(weights, own, strict=True)]
    # An error that all the blocks of a net share shows only against another shift.
    for other, lane in zip(means[1:], own[1:], strict=True):
        gap = other - means[0]
        shared = np.abs(gap) > tuning.NETS_DISAGREE * np.hypot(norm(own[0]), norm(lane))
        parts.append(np.where(shared, gap / 2, 0)[None])
    mean = (weights[:, None] * means).sum(axis=0)
    return Pooled(mean, np.concatenate(parts), guard, count - 1)
