"""The searches by trials on one core: the time of a trial, against that of evaluating a net."""

from __future__ import annotations

from collections.abc import Iterator

from ._measure import Row
from ._process import Process, levels

_TRIALS = {16: 2_000, 20: 300}
# A name, a call, the dimensions, and how many times as fast as the transform a trial should be.
_CASES = (
    ("scramble_search", "wafom.scramble_search(start, **options)", (4, 8), 3),
    ("scramble_search", "wafom.scramble_search(start, **options)", (16,), None),
    ("scrambles, keep=10", "wafom.scramble_search(start, keep=10, **options)", (8,), None),
    ("random_search", "wafom.random_search(start.s, start.m, **options)", (8,), 3),
    ("extend_search", "wafom.extend_search(shorter, start.m, **options)", (8,), None),
)
_TIMES = """
start = wafom.niederreiter_xing({s}, {m})
shorter, net = start.prefix({m} - 1), start.scrambled(rng=0)
options = dict(trials={trials}, rng=1, workers=1)
transform = lambda: wafom.wafom(net, delta=0, method="transform", workers=1)
trial = seconds(lambda: {call}, 3) / {trials}
answer = [seconds(f, 10) / trial for f in (transform, baseline(net, wafom.auto_delta({s})))]
"""


def run() -> Iterator[Row]:
    for level in levels():
        with Process(level) as process:
            for name, call, dimensions, target in _CASES:
                for s in dimensions:
                    for m, trials in _TRIALS.items():
                        code = _TIMES.format(s=s, m=m, trials=trials, call=call)
                        transform, published = process.ask(code)
                        label = f"{level}, s = {s}, m = {m}: {name}, faster than the"
                        yield Row(f"{label} transform", transform, at_least=target)
                        yield Row(f"{label} baseline", published)
