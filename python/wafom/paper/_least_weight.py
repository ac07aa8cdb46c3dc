"""The t-value as a least weight in the dual, from the paper's section 5.4.

Each side of the identity is computed from its own definition, and neither by `t_value`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._arguments import Rng
from .._merit import t_value
from .._net import DigitalNet
from ._inputs import DIGITS, bar
from ._tables import Table
from ._versus_t import population

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SECONDS_PER_POINT = 1e-9  # Below what it takes to count a point in its box.


def _t_by_boxes(net: DigitalNet) -> int:
    """Return the least t for which every box of volume 2^(t - m) holds 2^t points."""
    m = net.m
    leading = np.ascontiguousarray(net.with_digits(max(m, 1)).integers().T, dtype=np.int64)

    def is_even(boxes: NDArray[np.int64], first: int, left: int, total: int) -> bool:
        """Whether all ways to halve the boxes `left` more times, from axis `first` on, are fair."""
        if left == 0:
            return bool(np.bincount(boxes).max() == 2 ** (m - total))
        return all(
            is_even(boxes << n | leading[i] >> (m - n), i + 1, left - n, total)
            for i in range(first, net.s)
            for n in range(left if i == net.s - 1 else 1, left + 1)
        )

    whole = np.zeros(2**m, np.int64)
    return next((m - k + 1 for k in range(1, m + 1) if not is_even(whole, 0, k, k)), 0)


def _products(net: DigitalNet, i: int, weight: int) -> list[NDArray[np.int64]]:
    """Return, for each n up to `weight`, the words of coordinate i whose last one is digit n.

    A word stands as its inner products with the m columns, which are all 0 if it is in the dual.
    """
    columns = net.with_digits(64).columns[i].tolist()
    by_weight = [np.zeros(1, np.int64)]
    for n in range(1, weight + 1):
        digit = sum((column >> (64 - n) & 1) << k for k, column in enumerate(columns))
        by_weight.append(np.concatenate(by_weight) ^ digit)
    return by_weight


def _least_weight(net: DigitalNet) -> int:
    """Return the least μ_1 of a nonzero word of the dual, by listing words in order of weight."""
    weight = 0
    while True:
        weight += 1
        words = _products(net, 0, weight)
        for i in range(1, net.s):
            own = _products(net, i, weight)
            joined = (
                [np.bitwise_xor.outer(words[w - n], own[n]).ravel() for n in range(w + 1)]
                for w in range(weight + 1)
            )
            words = [np.unique(np.concatenate(parts)) for parts in joined]
        if not words[weight].all():
            return weight


def least_dual_weight(
    s: int | None = None,
    m: int | None = None,
    *,
    count: int = 100,
    nets: Iterable[DigitalNet] | None = None,
    rng: Rng = None,
    progress: bool = False,
) -> Table:
    """Return each net's t-value beside the least weight in its dual, from the paper's section 5.4.

    Niederreiter and Pirsic showed that m - t + 1 is the least μ_1 of a nonzero dual word, where μ_1
    adds the positions of each coordinate's last one. Digits past a net's own count as zeros. The
    nets are `count` random ones of 30 digits, with s = 4 and m = 12 by default; or `nets`, all of
    one size.

    There is a row for each net, with the keys s, m, t_by_boxes (from counting the points in every
    box), least_weight (from listing words until one is in the dual) and t_value (from
    `wafom.t_value`, which is far faster). `wafom.paper` describes the other arguments.

    Returns
    -------
    list of dict
        One net in each row.

    See Also
    --------
    wafom.t_value, wafom.dick_weight

    Examples
    --------
    >>> (row,) = wafom.paper.least_dual_weight(nets=[wafom.niederreiter_xing(4, 8)])
    >>> row["t_by_boxes"], row["least_weight"]
    (1, 8)
    """
    count, net_at = population(s, m, count, DIGITS, nets, rng)
    s, m = net_at(0).s, net_at(0).m
    advice = "use a smaller s or m"
    _core.require_memory(8.0 * (2 * s + 8 * m) * 2**m, f"counting 2^{m} points in boxes", advice)
    table = []
    with bar(progress, f"counting in boxes, s = {s}", count) as shown:
        for net in map(net_at, range(count)):
            t = t_value(net)
            shapes = float(math.comb(s + m - t, m - t))
            _core.require_time(_SECONDS_PER_POINT * shapes * 2**m, "counting in boxes", advice)
            found = {"t_by_boxes": _t_by_boxes(net), "least_weight": _least_weight(net)}
            table.append({"s": s, "m": m, **found, "t_value": t})
            shown.update()
    return table
