"""Our nets against the 261 published records: by `search` on one core, and in the catalogue."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Iterator

import wafom

from ._measure import Row
from ._records import Record, records

# Far less than the limits of 1 s and 10 s is enough, and keeps this benchmark to a few minutes.
_SMALL_SECONDS, _LARGE_SECONDS = 0.25, 1.0


def _against(
    label: str,
    nets: dict[tuple[int, int], wafom.DigitalNet],
    published: dict[tuple[int, int], Record],
) -> tuple[dict[tuple[int, int], float], Row]:
    gains, failures = {}, 0
    for size, net in nets.items():
        gains[size] = published[size].log2_wafom - math.log2(wafom.wafom(net, delta="auto"))
        regular = all(wafom.t_value(net.project([i])) == 0 for i in range(net.s))
        failures += not (gains[size] > 0 and regular and wafom.t_value(net) <= published[size].t)
    beaten = len(nets) - failures
    return gains, Row(
        f"{label}: records beaten, regular, t no higher", beaten, "nets", at_least=261
    )


def run() -> Iterator[Row]:
    published = records()
    found, longest = {}, {True: 0.0, False: 0.0}
    for s, m in published:
        small = m <= 14
        start = time.perf_counter()
        budget = _SMALL_SECONDS if small else _LARGE_SECONDS
        found[s, m] = wafom.search(s, m, seconds=budget, rng=0, workers=1).net
        longest[small] = max(longest[small], time.perf_counter() - start)
    yield Row("search: longest time for m <= 14", longest[True], "s", at_most=1)
    yield Row("search: longest time for m > 14", longest[False], "s", at_most=10)
    shipped = {size: wafom.best_net(*size) for size in published}
    for label, nets, least, median in (
        ("search", found, 0, None),
        ("catalogue", shipped, 0.4, 0.7),
    ):
        gains, row = _against(label, nets, published)
        yield row
        yield Row(f"{label}: least gain", min(gains.values()), "bits", at_least=least)
        low = statistics.median(gain for (s, _), gain in gains.items() if s <= 16)
        yield Row(f"{label}: median gain for s <= 16", low, "bits", at_least=median)
        yield Row(f"{label}: median gain", statistics.median(gains.values()), "bits")
