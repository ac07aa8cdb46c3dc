"""How many times faster two workers are than one."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import wafom

from ._measure import Row, speed_up


def run() -> Iterator[Row]:
    start = wafom.niederreiter_xing(8, 14)
    large = wafom.random_net(8, 24, rng=1)
    calls: dict[str, Callable[..., object]] = {
        "random_search, s = 8, m = 14": partial(wafom.random_search, 8, 14, rng=1),
        "scramble_search, s = 8, m = 14": partial(wafom.scramble_search, start, rng=1),
        "search, s = 8, m = 14, 1000 sweeps": partial(wafom.search, 8, 14, sweeps=1000, rng=1),
        "wafom(), s = 8, m = 24": partial(wafom.wafom, large),
    }
    for name, call in calls.items():
        ratio = speed_up(partial(call, workers=1), partial(call, workers=2), 10)
        yield Row(name, ratio, at_least=1.8)
    exact = partial(wafom.wafom, large, method="exact")
    ratio = speed_up(partial(exact, workers=1), partial(exact, workers=2), 1)
    yield Row("exact method, s = 8, m = 24", ratio)
