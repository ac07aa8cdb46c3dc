"""The time to build the classical nets, and to take the measures of the dual."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import wafom
from scipy.stats import qmc

from ._measure import Row, seconds


def run() -> Iterator[Row]:
    slowest = max(seconds(partial(wafom.niederreiter_xing, s, 62)) for s in range(4, 17))
    yield Row("niederreiter_xing, m = 62, the slowest of s = 4..16", slowest, "s", at_most=0.1)
    for m in (12, 16, 20):
        plain, generic = (wafom.niederreiter_xing(4, m, generic=g) for g in (False, True))
        ratio = wafom.wafom(plain) / wafom.wafom(generic)
        yield Row(f"niederreiter_xing, s = 4, m = {m}: WAFOM over that with generic=True", ratio)

    ours = seconds(partial(wafom.sobol, 21201, 62), repeats=3)
    yield Row("sobol, s = 21201, m = 62", ours, "s")
    scipys = seconds(partial(qmc.Sobol, 21201, scramble=False, bits=62), repeats=3)
    yield Row("sobol, s = 21201, m = 62, over the time to make SciPy's engine", ours / scipys)

    net = wafom.niederreiter_xing(8, 20)
    count = seconds(partial(wafom.weight_enumerator, net.prefix(14), workers=1), repeats=3)
    yield Row("weight_enumerator, s = 8, m = 14, default max_weight", count, "s", at_most=3)

    per_point = {}
    for m in (14, 20):
        call = partial(wafom.w_alpha, net.prefix(m), 2, infinite=True, workers=1)
        per_point[m] = seconds(call, repeats=3) / 2**m
        yield Row(f"w_alpha, alpha = 2, infinite, s = 8, m = {m}", 1e9 * per_point[m], "ns/point")
    # Linear time gives 1, but for the cache; quadratic time would give 64.
    yield Row(
        "w_alpha, time a point at m = 20 over m = 14", per_point[20] / per_point[14], at_most=2
    )
