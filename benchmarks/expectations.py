"""`expect` without a pilot against `integrate` and QMCPy: errors, evaluations and overhead."""

from __future__ import annotations

import importlib
import importlib.util
import math
import warnings
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
import wafom

from ._measure import Row, speed_up
from ._models import ANALYTIC, Array, Model

_SEEDS = 200
_TOLERANCE_SEEDS = 9
_RTOL = 1e-7
_QMCPY_LIMIT = 2**22
expect = partial(wafom.expect, adapt=False)


def _errors() -> Iterator[Row]:
    gains = []
    for name, (s, f) in ANALYTIC.items():
        truth = expect(f, s, evaluations=2**22, rng=_SEEDS).estimate
        ours = [expect(f, s, evaluations=2**14, rng=k).estimate for k in range(_SEEDS)]
        theirs = [wafom.integrate(f, s, m=10, rng=k).estimate for k in range(_SEEDS)]
        errors = np.median(np.abs(np.array([ours, theirs]) - truth), axis=1)
        gains.append(errors[1] / errors[0])
        yield Row(f"{name}: median error at 16,384 evaluations, below integrate's", gains[-1])
    yield Row("their geometric mean", geometric_mean(gains), at_least=40)


def _qmcpy(f: Model, s: int, rule: str) -> float:
    """Return the evaluations that one of QMCPy's rules takes, or infinity past the limit."""
    qmcpy = importlib.import_module("qmcpy")
    options = {"abs_tol": 0, "rel_tol": _RTOL, "n_limit": _QMCPY_LIMIT}
    replications = None
    if rule == "CubQMCRepStudentT":
        replications, options["alpha"] = 16, 0.05
    net = qmcpy.DigitalNetB2(s, seed=0, replications=replications)

    def g(x: Array) -> Array:
        return f(x.reshape(-1, s)).reshape(x.shape[:-1])

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        _, data = getattr(qmcpy, rule)(
            qmcpy.CustomFun(qmcpy.Uniform(net), g), **options
        ).integrate()
    stopped = any(warning.category.__name__ == "MaxSamplesWarning" for warning in caught)
    return math.inf if stopped else float(data.n_total)


def _evaluations() -> Iterator[Row]:
    shares, seeds = [], range(_TOLERANCE_SEEDS)
    for name, (s, f) in ANALYTIC.items():
        ours = geometric_mean(expect(f, s, rtol=_RTOL, rng=k).evaluations for k in seeds)
        theirs = geometric_mean(wafom.integrate(f, s, rtol=_RTOL, rng=k).evaluations for k in seeds)
        shares.append(ours / theirs)
        yield Row(f"{name}: evaluations to rtol=1e-7, expect", ours, "points")
        yield Row("  integrate", theirs, "points")
        if importlib.util.find_spec("qmcpy") is not None:
            for rule in ("CubQMCNetG", "CubQMCRepStudentT"):
                yield Row(f"  QMCPy's {rule}; inf is past 2^22", _qmcpy(f, s, rule), "points")
    yield Row("expect's share of integrate's, geometric mean", geometric_mean(shares), at_most=0.5)


def _first(x: Array) -> Array:
    return x[:, 0]


def _overhead() -> Iterator[Row]:
    for m in (14, 20):
        for s in (4, 8, 32):
            slow = partial(wafom.integrate, _first, s, m=m - 4, rng=0)
            fast = partial(expect, _first, s, evaluations=2**m, rng=0)
            share = 1 / speed_up(slow, fast, 0.5)
            yield Row(f"own time against integrate's, s = {s}, 2^{m} points", share, at_most=0.5)


def run() -> Iterator[Row]:
    yield from _errors()
    yield from _evaluations()
    yield from _overhead()
