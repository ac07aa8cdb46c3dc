"""Evaluating the catalogue's nets on one core, against the baseline."""

from __future__ import annotations

from collections.abc import Iterator

import wafom

from ._measure import Row
from ._process import Process, levels

_AUTO = "wafom.wafom(net, delta='auto', workers=1"
_ALL = (2, 4, 6, 8, 16, 32)
# A name, a call, the dimensions, and how many times as fast as the baseline it should be.
_CASES = (
    ("default", _AUTO + ")", _ALL, 4),
    ("RMS", _AUTO + ", rms=True)", _ALL, 2),
    ("exact", _AUTO + ", method='exact')", (4, 8, 16, 32), 2),
    ("w_alpha", "wafom.w_alpha(net, 2, workers=1)", (8,), 0.35),
)
_RATIO = """
net = wafom.best_net({s}, 16)
answer = speed_up(baseline(net, wafom.auto_delta({s})), lambda: {call}, 0.5)
"""


def _single_points() -> Row:
    setup = """
import warnings, scipy.stats
warnings.simplefilter("ignore")
ours, scipys = wafom.Engine(5000, rng=1), scipy.stats.qmc.Sobol(5000)
answer = 0
"""
    timing = "answer = [seconds(lambda: engine.random(1), 200) for engine in (scipys, ours)]"
    with Process(wafom.simd_level()) as process:
        process.ask(setup)
        times = [process.ask(timing) for _ in range(5)]
    ratio = min(pair[0] for pair in times) / min(pair[1] for pair in times)
    return Row("Engine(5000).random(1), faster than SciPy's Sobol", ratio, at_least=1)


def run() -> Iterator[Row]:
    for level in levels():
        with Process(level) as process:
            for name, call, dimensions, target in _CASES:
                for s in dimensions:
                    ratio = process.ask(_RATIO.format(s=s, call=call))
                    label = f"{level}, s = {s}, m = 16: {name}, faster than the baseline"
                    yield Row(label, ratio, at_least=target)
    yield _single_points()
