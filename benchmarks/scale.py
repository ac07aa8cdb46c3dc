"""Time and memory at ten times a usual size, against the usual size, on one core."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import wafom

from ._measure import Row, seconds, working_memory

# A statement, and the usual and larger (s, m). Ten times the points is rounded up to sixteen.
_CASES = (
    ("wafom.wafom(net, delta='auto', workers=1)", (32, 20), (320, 20), (32, 24)),
    ("wafom.wafom(net, delta='auto', method='exact', workers=1)", (32, 18), (320, 18), (32, 22)),
    ("wafom.t_value(net, workers=1)", (32, 20), (320, 20), (32, 24)),
    ("net.points(workers=1)", (32, 16), (320, 16), (32, 20)),
    ("wafom.scramble_search(net, trials=200, workers=1)", (32, 16), (320, 16), (32, 20)),
    ("wafom.search(net.s, net.m, sweeps=4, workers=1)", (32, 16), (320, 16), (32, 20)),
)


def run() -> Iterator[Row]:
    for statement, *sizes in _CASES:
        name = statement.removeprefix("wafom.").replace(", workers=1", "")
        code = compile(statement, "<case>", "eval")
        usual = None
        for s, m in sizes:
            scope = {"wafom": wafom, "net": wafom.random_net(s, m, rng=1)}
            took = seconds(partial(eval, code, scope), 2)
            if usual is None:
                usual = took
                yield Row(name, 1e3 * took, "ms")
                continue
            yield Row(f"    s = {s}, m = {m}, against {sizes[0]}: time", took / usual)
            used = working_memory(f"net = wafom.random_net({s}, {m}, rng=1)", statement)
            yield Row("        working memory", used / 1e6, "MB")
