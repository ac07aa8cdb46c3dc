"""Searches at s = 4 and m = 21 to 26, against the baseline and on one worker."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ._measure import Row
from ._process import Process, levels

_SWEEPS = 6
_SEARCH = """
ticks = []
before, start = resident("VmRSS"), time.perf_counter()
result = wafom.search(4, {m}, rng=1, progress=ticks.append, {options})
whole = time.perf_counter() - start
ends = [min(tick.seconds for tick in ticks if tick.fraction >= share) for share in (1e-9, 0.999)]
answer = whole, ends[1] - ends[0], resident("VmHWM") - before
answer += (seconds(baseline(wafom.random_net(4, 20, rng=1))) * 2 ** ({m} - 20),)
"""
_INTERRUPT = """
import os, signal, threading
def press():
    global pressed
    pressed = time.perf_counter()
    os.kill(os.getpid(), signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer({after}, press).start()
try:
    {call}
except KeyboardInterrupt:
    answer = time.perf_counter() - pressed
"""


class _Outcome(NamedTuple):
    seconds: float
    later_sweeps: float  # All but the first, in which the start's heavy rows move.
    memory: int
    baseline: float  # The seconds that it takes to evaluate one net of this size.


def _search(m: int, options: str, level: str) -> _Outcome:
    with Process(level) as process:
        return _Outcome(*process.ask(_SEARCH.format(m=m, options=options)))


def _greedy(workers: int) -> str:
    return f"sweeps={_SWEEPS}, temperature=0, workers={workers}"


def sweeps(m: int, level: str) -> Iterator[Row]:
    found = _search(m, _greedy(2), level)
    yield Row(
        f"{level}, m = {m}, two workers: {_SWEEPS} greedy sweeps and a net", found.seconds, "s"
    )
    yield Row("    the same", found.seconds / found.baseline, "baselines", at_most=100)
    yield Row("    the sweeps after the first", found.later_sweeps / found.baseline, "baselines")


def second_worker(m: int, level: str) -> Iterator[Row]:
    calls = [_SEARCH.format(m=m, options=_greedy(workers)) for workers in (1, 2)]
    with Process(level) as process:
        times = [[process.ask(call)[0] for call in calls] for _ in range(max(1, 2 ** (24 - m)))]
    ratio = min(pair[0] for pair in times) / min(pair[1] for pair in times)
    yield Row(f"{level}, m = {m}: two workers against one", ratio, at_least=1.6)


def first_net(m: int, level: str) -> Iterator[Row]:
    found = _search(m, "seconds=1, workers=2", level)
    yield Row(f"{level}, m = {m}, two workers: the first net", found.seconds, "s")
    yield Row("    the same", found.seconds / found.baseline, "baselines", at_most=40)
    yield Row("    memory", found.memory / 2**m, "B/point", at_most=38)


def interruptions(level: str) -> Iterator[Row]:
    for call, after in (
        ("wafom.search(4, 26, sweeps=9)", 4),
        ("wafom.search(4, 24, sweeps=9, weights=[1, 0.5, 0.3, 0.2])", 3),
        ("wafom.wafom(wafom.random_net(16, 28), rms=True, method='exact')", 0.5),
        ("wafom.w_alpha(wafom.random_net(4, 26), 2)", 0.5),
    ):
        with Process(level) as process:
            delay = process.ask(_INTERRUPT.format(call=call, after=after))
        yield Row(f"Ctrl-C in {call.replace('wafom.', '')}", delay, "s", at_most=0.5)


def run() -> Iterator[Row]:
    for level in levels():
        for m in (22, 24):
            yield from sweeps(m, level)
        for m in (21, 22, 24):
            yield from second_worker(m, level)
        for m in (24, 26):
            yield from first_net(m, level)
    yield from interruptions(levels()[0])
