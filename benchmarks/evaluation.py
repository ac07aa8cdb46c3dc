"""WAFOM, the t-value and points on one core, against the published method and SciPy."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import wafom
from scipy.stats import qmc

from ._baseline import baseline
from ._measure import Row, seconds, speed_up, working_memory

_TARGETS = {4: 15, 8: 25, 16: 45, 32: 70}
_SHARE_OF_TARGET = {"avx512": 1.0, "avx2": 0.5}


def run() -> Iterator[Row]:
    share = _SHARE_OF_TARGET.get(wafom.simd_level())
    for s, target in _TARGETS.items():
        net = wafom.random_net(s, 16, rng=1)
        slow = baseline(net)
        ours = partial(wafom.wafom, net, delta=2, workers=1)
        yield Row(f"s = {s}: baseline", seconds(slow, 20) / 2**16 * 1e9, "ns/point")
        yield Row(
            f"s = {s}: wafom(), faster", speed_up(slow, ours, 4), at_least=share and share * target
        )
        table = speed_up(slow, partial(ours, method="table"))
        yield Row(f"s = {s}: table method, faster", table, at_least=1.5)
        exact = speed_up(slow, partial(ours, method="exact"))
        yield Row(f"s = {s}: exact method, faster", exact, at_least=1)

    slow = baseline(wafom.random_net(8, 16, rng=1))
    for name, net in (
        ("random", wafom.random_net(8, 16, rng=1)),
        ("Niederreiter-Xing", wafom.niederreiter_xing(8, 16)),
    ):
        ratio = 1 / speed_up(slow, partial(wafom.t_value, net, workers=1))
        yield Row(f"s = 8: t_value of a {name} net", ratio, "baselines", at_most=0.5)

    engine = qmc.Sobol(8, scramble=False)
    points = partial(wafom.sobol(8, 20).points, workers=1)
    ratio = speed_up(lambda: engine.reset().random_base2(20), points)
    yield Row("s = 8, m = 20: points(), faster than SciPy's Sobol'", ratio, at_least=2)

    for m in (14, 18, 22, 26, 30):
        net = wafom.random_net(8, m, rng=1)
        call = partial(wafom.wafom, net, method="transform", workers=1)
        time = seconds(call, max(2, 2**24 >> m))
        yield Row(f"s = 8, m = {m}: transform", time / 2**m * 1e9, "ns/point")
    used = working_memory(
        "net = wafom.random_net(8, 30, rng=1)", "wafom.wafom(net, method='transform')"
    )
    yield Row("s = 8, m = 30: working memory of the transform", used / 1e6, "MB", at_most=10)
