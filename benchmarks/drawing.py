"""Small draws against SciPy, many shifts against a loop, and the nested scramble against QMCPy."""

from __future__ import annotations

import importlib
import importlib.util
from collections.abc import Iterator
from functools import partial

import numpy as np
import wafom
from scipy.stats import qmc

from ._measure import Row, seconds, speed_up


def _draws(engine: qmc.QMCEngine, n: int) -> None:
    engine.reset()
    for _ in range(4096 // n):
        engine.random(n)


def _small_draws() -> Iterator[Row]:
    for d in (8, 5000):
        net = wafom.best_sequence(d) if d <= 32 else wafom.sobol(d, 32)
        ours, scipys = wafom.Engine(d, net=net, rng=1), qmc.Sobol(d)
        for n in (1, 16):
            ratio = speed_up(partial(_draws, scipys, n), partial(_draws, ours, n), 0.3)
            yield Row(f"Engine({d}).random({n}) against SciPy's Sobol", ratio, at_least=1)


def _many_shifts() -> Iterator[Row]:
    net = wafom.best_net(4, 6)
    ratio = speed_up(
        lambda: np.stack([net.points(net.random_shift(k)) for k in range(500)]),
        lambda: net.points(net.random_shift(1, size=500), workers=1),
        0.3,
    )
    yield Row("500 shifts of 2^6 points in one call against a loop, s = 4", ratio)


def _nested() -> Iterator[Row]:
    large = wafom.sobol(8, 16)
    time = seconds(partial(large.nested_points, 1, workers=1))
    yield Row("nested_points, s = 8, m = 16, one core", 1e9 * time / (8 << 16), "ns/value")
    if importlib.util.find_spec("qmcpy") is None:
        return
    qmcpy = importlib.import_module("qmcpy")
    theirs = seconds(lambda: qmcpy.DigitalNetB2(8, randomize="NUS", seed=1)(2**12), repeats=2)
    ours = seconds(lambda: wafom.sobol(8, 12).nested_points(1, workers=1))
    name = "nested_points against QMCPy, s = 8, m = 12, with the making of the net"
    yield Row(name, theirs / ours, at_least=10)


def run() -> Iterator[Row]:
    yield from _small_draws()
    yield from _many_shifts()
    yield from _nested()
