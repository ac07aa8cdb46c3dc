"""The rival sparse grid: dimension-adaptive, on Gauss rules of 2l + 1 points.

It follows Gerstner and Griebel, Computing 71 (2003). The rules share their centre, and no node is
evaluated twice.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from scipy.special import roots_hermitenorm, roots_legendre

from ._models import Array, Model

Index: TypeAlias = tuple[tuple[int, int], ...]
"""The coordinates whose level is not 0, in order, each with its level."""


@functools.cache
def _rule(level: int, normal: bool) -> tuple[Array, Array, float]:
    """Return the nodes and weights off the centre, and the centre's weight."""
    x, w = (roots_hermitenorm if normal else roots_legendre)(2 * level + 1)
    w = w / w.sum()
    return np.delete(x if normal else (x + 1) / 2, level), np.delete(w, level), float(w[level])


def _with(index: Index, i: int, step: int) -> Index:
    levels = dict(index)
    levels[i] = levels.get(i, 0) + step
    return tuple(sorted(pair for pair in levels.items() if pair[1]))


def estimates(f: Model, s: int, normal: bool) -> Iterator[tuple[int, float]]:
    """Yield the evaluations so far and the estimate, after each index that joins the grid."""
    sums: dict[Index, float] = {}  # The weighted sum over the nodes that an index adds.
    count, total = 0, Fraction(0)  # Thousands of roundings would show.

    def difference(index: Index) -> tuple[int, float]:
        rules = [_rule(level, normal) for _, level in index]
        weights = functools.reduce(np.multiply.outer, [rule[1] for rule in rules], np.ones(()))
        x = np.full((weights.size, s), 0.0 if normal else 0.5)
        for (i, _), nodes in zip(
            index, np.meshgrid(*[rule[0] for rule in rules], indexing="ij"), strict=True
        ):
            x[:, i] = nodes.ravel()
        sums[index] = float(weights.ravel() @ f(x))
        # Along a coordinate, the difference has this level's nodes, the last one's, and the centre.
        parts = [
            [((i, level), 1.0), ((i, 0), _rule(level, normal)[2] - _rule(level - 1, normal)[2])]
            + [((i, level - 1), -1.0)] * (level > 1)
            for i, level in index
        ]
        return len(x), math.fsum(
            math.prod(w for _, w in choice) * sums[tuple(pair for pair, _ in choice if pair[1])]
            for choice in itertools.product(*parts)
        )

    old: set[Index] = set()
    active: list[tuple[float, Index]] = []
    refined: set[int] = set()  # The coordinates that an old index has.
    fresh: list[Index] = [()]
    while True:
        for index in fresh:
            nodes, change = difference(index)
            count, total = count + nodes, total + Fraction(change)
            heapq.heappush(active, (-abs(change) / nodes if index else -math.inf, index))
            yield count, float(total)
        _, parent = heapq.heappop(active)
        old.add(parent)
        refined.update(i for i, _ in parent)
        children = (_with(parent, i, 1) for i in (sorted(refined) if parent else range(s)))
        fresh = [child for child in children if all(_with(child, i, -1) in old for i, _ in child)]
