"""Evaluating the catalogue's nets on one core, against the first release and the baseline."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from functools import partial

import wafom

from ._baseline import baseline
from ._measure import Row, speed_up
from ._release import RELEASE, Version, levels

_AUTO = "wafom.wafom(net, delta='auto', workers=1"
# A name, a call, the catalogue's shapes, and how many times as fast as the release it should be.
_CASES = (
    ("default", _AUTO + ")", [(s, m) for m in (16, 20) for s in (2, 4, 6)], 4),
    ("RMS", _AUTO + ", rms=True)", [(s, m) for m in (16, 20) for s in (8, 16)], 2.5),
    ("exact", _AUTO + ", method='exact')", [(s, 16) for s in (4, 8, 16, 32)], 2),
    ("w_alpha", "wafom.w_alpha(net, 2, workers=1)", [(8, 16)], 5),
)


def _against_release(old: Version, new: Version, call: str, s: int, m: int) -> float:
    setup = f"net = wafom.best_net({s}, {m}); call = lambda: {call}; answer = call()"
    if not math.isclose(old.ask(setup), new.ask(setup), rel_tol=1e-6):
        raise RuntimeError(f"{call} has changed its value")
    times: list[list[float]] = []
    end = time.perf_counter() + 0.5
    while len(times) < 3 or time.perf_counter() < end:
        times.append([version.ask("answer = seconds(call, 3)") for version in (old, new)])
    return min(pair[0] for pair in times) / min(pair[1] for pair in times)


def _single_points() -> Row:
    setup = """
import warnings, scipy.stats
warnings.simplefilter("ignore")
ours, scipys = wafom.Engine(5000, rng=1), scipy.stats.qmc.Sobol(5000)
answer = 0
"""
    timing = "answer = [seconds(lambda: engine.random(1), 200) for engine in (scipys, ours)]"
    with Version(released=False, level=wafom.simd_level()) as version:
        version.ask(setup)
        times = [version.ask(timing) for _ in range(5)]
    ratio = min(pair[0] for pair in times) / min(pair[1] for pair in times)
    return Row("Engine(5000).random(1), faster than SciPy's Sobol", ratio, at_least=1)


def run() -> Iterator[Row]:
    for level in levels():
        with (
            Version(released=True, level=level) as old,
            Version(released=False, level=level) as new,
        ):
            for name, call, shapes, target in _CASES:
                for s, m in shapes:
                    ratio = _against_release(old, new, call, s, m)
                    label = f"{level}, s = {s}, m = {m}: {name}, faster than {RELEASE}"
                    yield Row(label, ratio, at_least=target)
    for s in (2, 4, 6, 8, 16, 32):
        net = wafom.best_net(s, 16)
        slow = baseline(net, wafom.auto_delta(s))
        ours = partial(wafom.wafom, net, delta="auto", workers=1)
        yield Row(f"s = {s}, m = 16: default, faster than the baseline", speed_up(slow, ours, 0.5))
        ratio = speed_up(slow, partial(ours, rms=True), 0.5)
        yield Row(f"s = {s}, m = 16: RMS, faster than the baseline", ratio)
    yield _single_points()
