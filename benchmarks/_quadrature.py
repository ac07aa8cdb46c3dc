"""Classical ways to find a mean, which owe nothing to the library.

Those that return a pair give the mean and a bound on its error. The bound is not a proof: it is the
change from a coarser rule, or five standard errors of a random one.
"""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander
from scipy import special
from scipy.stats import qmc

from ._models import Array, Model

Rule: TypeAlias = tuple[Array, Array]  # Nodes, and weights that add up to 1.
Bounded: TypeAlias = tuple[float, float]
Index: TypeAlias = tuple[tuple[int, int], ...]  # The axes whose level is not 0, with their levels.

_CHUNK = 2**14


@functools.cache
def legendre(n: int) -> Rule:
    """Gauss's rule for a uniform variable."""
    x, w = special.roots_legendre(n)
    return (x + 1) / 2, w / w.sum()


@functools.cache
def hermite(n: int) -> Rule:
    """Gauss's rule for a standard normal variable."""
    x, w = special.roots_hermitenorm(n)
    return x, w / w.sum()


def panels(n: int, edges: Array) -> Rule:
    """Gauss's rule between each two edges. Here the weights add up to the whole length."""
    x, w = legendre(n)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * x).ravel(), (widths * w).ravel()


def tanh_sinh(n: int) -> Rule:
    """A rule for a uniform variable, which bears a power at 0 and a logarithm at 1."""
    t = np.linspace(-4.2, 3.14, n)
    u = np.pi * np.sinh(t)
    w = np.cosh(t) * special.expit(u) * special.expit(-u)
    return special.expit(u), w / w.sum()


def atoms(law: Any) -> Rule:
    """The first 200 values of a count, with their masses."""
    k = np.arange(200.0)
    masses = law.pmf(k)
    return k[masses > 0], masses[masses > 0]


def tensor(f: Model, rules: Sequence[Rule]) -> float:
    """Return the mean of f by the product of rules."""
    centre = np.array([x[0] for x, _ in rules])
    varied = [(j, x, w) for j, (x, w) in enumerate(rules) if len(x) > 1]
    count, sums = math.prod(len(x) for _, x, _ in varied), []
    for first in range(0, count, _CHUNK):
        index = np.arange(first, min(first + _CHUNK, count))
        points, weights = np.tile(centre, (len(index), 1)), np.ones(len(index))
        for j, x, w in varied:
            index, digit = np.divmod(index, len(x))
            points[:, j] = x[digit]
            weights *= w[digit]
        sums.append((weights * f(points)).sum())
    return math.fsum(sums)


def refined(mean: Callable[[int], float], n: int) -> Bounded:
    """Return a mean at resolution n, and its change from three quarters of that."""
    value = mean(n)
    return value, abs(value - mean(3 * n // 4))


def gauss(f: Model, s: int) -> Bounded:
    """Return the mean of an analytic f of few uniform inputs, by a product of Gauss's rules.

    Each axis gets the nodes that it needs for 14 digits along some random lines, and then one more.
    """
    bases = np.random.default_rng(0).random((32, s))

    def along(axis: int, n: int) -> float:
        points = np.repeat(bases, n, axis=0)
        points[:, axis] = np.tile(legendre(n)[0], len(bases))
        return float(f(points).reshape(-1, n).mean(0) @ legendre(n)[1])

    def nodes(axis: int) -> int:
        return next(
            n for n in range(1, 500) if abs(along(axis, n) / along(axis, 2 * n) - 1) < 1e-14
        )

    counts = list(map(nodes, range(s)))
    coarse, value = (tensor(f, [legendre(n + more) for n in counts]) for more in (0, 1))
    return value, 4 * abs(value - coarse)


def _moved(index: Index, axis: int, by: int) -> Index:
    levels = dict(index)
    levels[axis] = levels.get(axis, 0) + by
    return tuple(sorted(pair for pair in levels.items() if pair[1]))


def sparse(f: Model, s: int, budget: float, rule: Callable[[int], Rule] = legendre) -> Bounded:
    """Return the mean of a smooth f by Gerstner and Griebel's dimension-adaptive sparse grid.

    The bound is the change over the last three quarters of the evaluations, plus the sizes of the
    terms that were not refined. An input that has no effect at the centre is missed altogether.
    """
    spent = 0

    @functools.cache
    def product(index: Index) -> float:
        nonlocal spent
        rules = [rule(1)] * s
        for axis, level in index:
            rules[axis] = rule(1 + level + level**2 // 8)
        spent += math.prod(len(rules[axis][0]) for axis, _ in index)
        return tensor(f, rules) if index else float(f(np.full((1, s), rule(1)[0]))[0])

    def difference(index: Index) -> float:
        corners = itertools.product(*(((axis, k), (axis, k - 1)) for axis, k in index))
        signs = map(math.prod, itertools.product((1, -1), repeat=len(index)))
        values = (product(tuple(pair for pair in corner if pair[1])) for corner in corners)
        return math.fsum(sign * value for sign, value in zip(signs, values, strict=True))

    terms, done = [product(())], set()
    front: list[tuple[float, Index]] = [(-math.inf, ())]
    history = []
    while spent < budget and -front[0][0] > 2e-15 * abs(terms[0]):
        _, index = heapq.heappop(front)
        done.add(index)
        for axis in range(s):
            if index and ((axis, 1),) not in done:
                continue
            later = _moved(index, axis, 1)
            if all(_moved(later, other, -1) in done for other, _ in later):
                terms.append(difference(later))
                heapq.heappush(front, (-abs(terms[-1]), later))
        history.append((spent, len(terms)))
    early = next(count for cost, count in history if 4 * cost >= spent)
    return math.fsum(terms), abs(math.fsum(terms[early:])) - sum(size for size, _ in front)


def chain(
    step: Callable[[int, Array, Array], Array], start: Array, s: int, rule: Rule, n: int
) -> Rule:
    """Return a rule for a state of one or two numbers, after each of s inputs has moved it.

    `step(j, states, x)` moves states of shape (k, m, 1) by values x of input j. After each step the
    weights go to n Chebyshev nodes on each axis, in the way that keeps the moments of degree < n.
    """
    nodes, states, weights = chebpts2(n), np.array(start, float)[:, None], np.ones(1)
    lagrange = np.linalg.inv(chebvander(nodes, n - 1))
    for j in range(s):
        moved = step(j, states[:, :, None], rule[0]).reshape(len(states), -1)
        middle, half = (moved.max(1) + moved.min(1)) / 2, np.ptp(moved, axis=1) / 2
        unit = (moved - middle[:, None]) / half[:, None]
        bases = [chebvander(t, n - 1) for t in unit]
        weights = np.outer(weights, rule[1]).ravel()
        if len(bases) == 1:
            weights = weights @ bases[0] @ lagrange
        else:
            weights = (lagrange.T @ ((bases[0].T * weights) @ bases[1]) @ lagrange).ravel()
        weights /= weights.sum()
        axes = middle[:, None] + half[:, None] * nodes
        states = np.reshape(np.meshgrid(*axes, indexing="ij"), (len(axes), -1))
    return states, weights


def scrambled(f: Model, s: int, m: int, replicates: int = 16) -> Bounded:
    """Return the mean of f over the unit cube, from sets of 2^m scrambled Sobol' points."""
    means = []
    for seed in range(replicates):
        engine = qmc.Sobol(s, bits=52, seed=seed)
        chunks = [f(engine.random(_CHUNK) + 2.0**-53).mean() for _ in range(2**m // _CHUNK)]
        means.append(np.mean(chunks))
    return float(np.mean(means)), float(5 * np.std(means, ddof=1) / math.sqrt(replicates))


def shortfall(widths: Sequence[float] | Array, c: Array, power: int) -> Array:
    """Return the mean of max(c - S, 0)^power, for a sum S of variables uniform on (0, width).

    The power 0 gives the chance that S < c.
    """
    degree, total = power + len(widths), 0
    for corner in itertools.product((0, 1), repeat=len(widths)):
        total += (-1) ** sum(corner) * np.maximum(c - np.dot(corner, widths), 0) ** degree
    return total * math.factorial(power) / math.factorial(degree) / np.prod(widths)
