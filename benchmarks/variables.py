"""The time from an index to a variable, against SciPy's quantiles and its tables of polynomials."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import wafom
from scipy import special, stats
from scipy.stats import sampling
from wafom import _core
from wafom._integration.inputs import Inputs

from ._measure import Row, seconds
from ._models import asian

_POINTS, _S = 2**18, 8
_PEER_POINTS = 2**13  # SciPy is timed on one chunk of points, which fits the cache.
# Each law is made from one shape, and has a target against the same mean by SciPy's quantile.
_LAWS: dict[str, tuple[Callable[[float], Any], float]] = {
    "normal": (lambda a: stats.norm(1, a), 4),
    "lognormal": (lambda a: stats.lognorm(a / 4), 4),
    "gamma": (stats.gamma, 25),
    "beta": (lambda a: stats.beta(a, 5), 25),
    "Student's": (lambda a: stats.t(a + 3), 25),
    "truncated normal": (lambda a: stats.truncnorm(-1, a), 25),
    "Poisson": (lambda a: stats.poisson(2 * a), 25),
}


def _first(x: Any) -> Any:
    return x[:, 0]


def _ours(laws: list[Any]) -> float:
    """Return the seconds for one value, with the making of any tables."""
    work = partial(wafom.expect, _first, laws, evaluations=_POINTS, adapt=False, rng=1)
    return seconds(work) / (_POINTS * _S)


def _through(quantile: Callable[[Any], Any]) -> float:
    """Return the seconds for one value of a mean over our own points, through some quantile."""
    net = wafom.best_sequence(_S)
    points = partial(net.points, net.random_shift(1), stop=_PEER_POINTS, workers=1)
    return seconds(lambda: _first(quantile(points())).mean(), 3) / (_PEER_POINTS * _S)


def _peer_table(law: Any) -> Any:
    if hasattr(law, "pmf"):
        return sampling.DiscreteGuideTable(law.pmf(np.arange(law.isf(1e-15) + 1)))
    with np.errstate(invalid="ignore"):  # It asks for the density at infinity.
        return sampling.NumericalInversePolynomial(law, center=law.median(), u_resolution=1e-12)


def _laws() -> Iterator[Row]:
    for name, (family, target) in _LAWS.items():
        law = family(2)
        ours, began = _ours([law] * _S), time.perf_counter()
        table = _peer_table(law)
        making, reading = time.perf_counter() - began, _through(table.ppf)
        yield Row(f"{_S} {name} inputs, 2^18 points: a value", ours * 1e9, "ns")
        yield Row("  against SciPy's quantile", _through(law.ppf) / ours, at_least=target)
        yield Row(f"  against {type(table).__name__}, once it is made", reading / ours)
        yield Row("  the time to make that", making * 1e3, "ms")
        apart = _ours([family(2 + j / _S) for j in range(_S)])
        yield Row("  a value, if each input has other parameters", apart * 1e9, "ns")


def _accuracy() -> Iterator[Row]:
    u = special.ndtr(np.linspace(-5.4, 5.4, 50_000))[:, None]
    masses, absolute, relative = np.minimum(u, 1 - u), 0.0, 0.0
    for family, _ in _LAWS.values():
        if hasattr(law := family(2), "pdf"):
            x = Inputs(law, np.dtype(float)).tabulated(_POINTS, False).from_unit(u)
            errors = np.abs(np.where(u < 0.5, law.cdf(x), law.sf(x)) - masses)
            absolute, relative = max(absolute, errors.max()), max(relative, (errors / masses).max())
    yield Row("The continuous laws: the largest error in probability", absolute, "", at_most=1e-12)
    yield Row("  as a share of the tail's mass", relative, "", at_most=1e-6)


def _asian() -> Iterator[Row]:
    f, inside = asian(52), [0.0]

    def timed(z: Any) -> Any:
        began = time.perf_counter()
        values = f(z)
        inside[0] += time.perf_counter() - began
        return values

    runs = []
    for seed in range(3):
        inside[0] = 0
        work = partial(wafom.expect, timed, [stats.norm()] * 52, evaluations=2**20, rng=seed)
        runs.append((seconds(work, 1) - inside[0], inside[0]))
    apart, model = np.median(runs, axis=0)
    yield Row("asian 52, 2^20 evaluations: the time apart from the model", apart, "s")
    yield Row("  over the model's own", apart / model, at_most=1.03)


def run() -> Iterator[Row]:
    u = wafom.sobol(_S, 13).points()
    ours = seconds(partial(_core.normal_quantile, u), 50)
    yield Row("The normal quantile alone: a value", ours / u.size * 1e9, "ns")
    yield Row("  against scipy.special.ndtri", seconds(partial(special.ndtri, u)) / ours)
    yield from _laws()
    yield from _accuracy()
    yield from _asian()
