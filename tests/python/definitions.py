"""Slow transcriptions of the definitions, for the tests of nets, figures of merit and searches."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import wafom


def any_net(s, m, digits, seed=0):
    """Return a net whose columns may be dependent."""
    draw = random.Random(seed).getrandbits
    return wafom.DigitalNet([[draw(digits) for _ in range(m)] for _ in range(s)], digits)


def point(net, u):
    """Return point u, each coordinate as the integer of its digits."""
    x = [0] * net.s
    for k in range(net.m):
        if u >> k & 1:
            x = [a ^ int(b) for a, b in zip(x, net.columns[:, k], strict=True)]
    return x


def rows(net):
    """Return the rows of each generating matrix, as integers of m bits."""
    return [
        [
            sum((column >> position & 1) << k for k, column in enumerate(matrix))
            for position in reversed(range(net.digits))
        ]
        for matrix in net.columns.tolist()
    ]


def rank(vectors):
    basis = []
    for vector in vectors:
        for known in basis:
            vector = min(vector, vector ^ known)
        if vector:
            basis.append(vector)
    return len(basis)


def sum_over_dual(net, delta, power=1):
    """Return the exact sum of 2^(-power * mu) over the nonzero dual words, for whole deltas."""
    words = [(0, 0)]
    for matrix, shift in zip(rows(net), np.broadcast_to(delta, net.s).tolist(), strict=True):
        for j, row in enumerate(matrix, 1):
            words += [(total ^ row, mu + j + shift) for total, mu in words]
    return sum(Fraction(2) ** (-power * mu) for total, mu in words[1:] if total == 0)


def mean_product(net, delta, power=1):
    """Return the same number by the formula over the points, for nets with many digits."""
    total = sum(
        math.prod(
            1 + (-1) ** (x >> (net.digits - j) & 1) * Fraction(2) ** (-power * (j + delta))
            for x in point(net, u)
            for j in range(1, net.digits + 1)
        )
        for u in range(2**net.m)
    )
    return total / 2**net.m - 1


def t_value(net):
    """Return the least t for which each box of volume 2^(t - m) holds 2^t points."""
    corners = net.with_digits(max(net.digits, net.m)).with_digits(max(net.m, 1)).integers()
    corners = corners.astype(np.int64)

    def is_even(axes):
        box = np.zeros(2**net.m, dtype=np.int64)
        for i in set(axes):
            box = box << axes.count(i) | corners[:, i] >> (net.m - axes.count(i))
        return np.bincount(box).max() == 2 ** (net.m - len(axes))

    for strength in range(1, net.m + 1):
        if not all(map(is_even, itertools.combinations_with_replacement(range(net.s), strength))):
            return net.m - strength + 1
    return 0


def is_regular(net):
    size = min(net.m, net.digits)
    return all(rank(matrix[:size]) == size for matrix in rows(net))


def is_scramble(net, start):
    """Whether each row is that of `start` plus some of the rows above it."""
    return all(
        rank([*old[:j], old[j] ^ new[j]]) == rank(old[:j])
        for old, new in zip(rows(start), rows(net), strict=True)
        for j in range(net.digits)
    )
