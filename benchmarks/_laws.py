"""Random laws from SciPy, and the mean of a function of one of them, found from its density."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import interpolate, optimize, special, stats

from ._models import Array, Model

_STEP = 1 / 64  # Of the double-exponential rule, whose nodes come within 1e-200 of an end.
_T = np.arange(-364, 365) * _STEP
_ROUNDING = 2e-14  # SciPy's densities and masses are right to about this share.


@dataclass(frozen=True)
class Law:
    """A distribution, with what decides which functions of it have a mean."""

    words: str
    frozen: Any
    moments: float = math.inf  # Those of a lower order are finite.
    is_light: bool = True  # Whether the tails fall at least exponentially.
    is_thin: bool = False  # Whether there is a tail, and it falls faster than any exponential.
    power_at_zero: float = 0  # The a of a CDF that starts like x^a at 0, if it does.
    corners: tuple[float, ...] = ()  # Where the density is not smooth, inside the support.

    @property
    def is_count(self) -> bool:
        return hasattr(self.frozen, "pmf")

    @property
    def is_event(self) -> bool:
        return self.is_count and self.frozen.support() == (0, 1)


class _UniformSum:
    """The law of a sum of n uniform variables, whose density is a B-spline."""

    def __init__(self, n: int) -> None:
        self._n = n
        self.pdf = interpolate.BSpline.basis_element(np.arange(n + 1.0), extrapolate=False)

    def support(self) -> tuple[float, float]:
        return 0, self._n

    def ppf(self, q: float) -> float:
        cdf = self.pdf.antiderivative()
        return float(optimize.brentq(lambda x: float(cdf(x)) - q, 0, self._n))


def rounded(x: float, digits: int = 3) -> float:
    """Return a number short enough to be printed exactly."""
    return float(f"{x:.{digits}g}")


def between(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a short number whose logarithm is uniform."""
    return rounded(low * (high / low) ** rng.random())


def pick(rng: np.random.Generator, weights: Mapping[Any, float]) -> Any:
    """Draw a key, with a chance in proportion to its weight."""
    chances = np.array(list(weights.values()), float)
    return list(weights)[rng.choice(len(weights), p=chances / chances.sum())]


def _law(family: str, *arguments: float, **facts: Any) -> Law:
    words = f"{family}({', '.join(f'{x:g}' for x in arguments)})"
    return Law(words, getattr(stats, family)(*arguments), **facts)


def draw_law(rng: np.random.Generator) -> Law:
    """Draw the law of one input. About a half are uniform or normal, and a sixth are counts."""

    def number(low: float, high: float) -> float:
        return between(rng, low, high)

    a, scale, n = number(0.5, 6), number(0.3, 10), int(number(3, 60))
    tail, peak = number(2.5, 12), rounded(rng.uniform(0.1, 0.9))
    laws: dict[Callable[[], Law], float] = {
        lambda: _law("uniform", 0, 1, power_at_zero=1): 20,
        lambda: _law("uniform", a, scale): 8,
        lambda: _law("norm", 0, 1, is_thin=True): 12,
        lambda: _law("norm", rounded(a * scale), scale, is_thin=True): 10,
        lambda: _law("lognorm", number(0.1, 1), 0, scale, is_light=False): 8,
        lambda: _law("gamma", a, 0, scale, power_at_zero=a): 4,
        lambda: _law("expon", 0, scale, power_at_zero=1): 3,
        lambda: _law("beta", a, number(1, 8), power_at_zero=a): 4,
        lambda: _law("t", tail, moments=tail, is_light=False): 3,
        lambda: _law("weibull_min", a, 0, scale, power_at_zero=a, is_light=a >= 1): 3,
        lambda: _law("truncnorm", -number(0.5, 3), number(0.5, 4), a, scale): 3,
        lambda: _law("halfnorm", 0, scale, is_thin=True, power_at_zero=1): 1,
        lambda: _law("triang", peak, corners=(peak,), power_at_zero=2): 2,
        lambda: _law("gumbel_r", a, scale): 1,
        lambda: _law("laplace", 0, scale, corners=(0,)): 1,
        lambda: _law("pareto", tail, moments=tail, is_light=False): 1,
        lambda: _law("poisson", number(0.2, 30), is_thin=True): 5,
        lambda: _law("binom", n, number(0.02, 0.7)): 3,
        lambda: _law("bernoulli", number(1e-4, 0.5)): 4,
        lambda: _law("geom", number(0.1, 0.8)): 2,
        lambda: _law("nbinom", 1 + n // 8, number(0.2, 0.8)): 1,
        lambda: _law("randint", 1, n + 1): 1,
    }
    law: Law = pick(rng, laws)()
    return law


def draw_statistic(rng: np.random.Generator, n: int) -> tuple[list[Law], Model, Law]:
    """Draw n > 1 inputs, a function that ties them all together, and the law of its value."""
    kinds = {"uniform": 6, "normal": 7, "lognormal": 2, "gamma": 1, "poisson": 1}
    kind = pick(rng, kinds | {"largest": 1, "length": 1})
    a = between(rng, 0.5, 2)

    def tie(one: Law, name: str, f: Model, law: Law) -> tuple[list[Law], Model, Law]:
        return [one] * n, f, replace(law, words=f"{name} of {n} {one.words}")

    def total(x: Array) -> Array:
        return x.sum(1)

    if kind == "uniform":
        law = Law("", _UniformSum(n), corners=tuple(range(1, n)))
        return tie(_law("uniform", 0, 1), "sum", total, law)
    if kind == "normal":
        decay = pick(rng, {0: 1, 1: 1})
        w = np.arange(1, n + 1.0) ** -decay
        law = _law("norm", 0, math.sqrt(w @ w), is_thin=True)
        return tie(_law("norm", 0, 1), "sum over j" if decay else "sum", lambda x: x @ w, law)
    if kind == "lognormal":
        sigma = rounded(a / 5)
        law = _law("lognorm", sigma * math.sqrt(n), is_light=False)
        return tie(_law("lognorm", sigma), "product", lambda x: x.prod(1), law)
    if kind in ("gamma", "poisson"):
        return tie(_law(kind, a), "sum", total, _law(kind, n * a, is_thin=kind == "poisson"))
    if kind == "largest":
        return tie(_law("uniform", 0, 1), "largest", lambda x: x.max(1), _law("beta", n, 1))
    return tie(
        _law("norm", 0, 1), "length", lambda x: np.sqrt(total(x * x)), _law("chi", n, is_thin=True)
    )


def _piece(low: float, high: float, scale: float) -> tuple[Array, Array]:
    """Return the nodes and weights of the double-exponential rule on an interval."""
    u, du = np.pi * np.sinh(_T), np.pi * np.cosh(_T) * _STEP
    if math.isinf(high - low):
        reach = scale * np.exp(u / 2)
        return low + reach if math.isinf(high) else high - reach, reach * du / 2
    left, right = (high - low) * special.expit([u, -u])
    return np.where(u < 0, low + left, high - right), left * special.expit(-u) * du


def mean(law: Law, g: Model, breaks: tuple[float, ...] = ()) -> tuple[float, float, float]:
    """Return the mean of g, a bound on its error, and the mean of |g|.

    g must be smooth between the breaks. The bound is the change from a rule with half the nodes,
    or the last half of the terms of a count's sum, plus an allowance for rounding.
    """
    low, high = law.frozen.support()
    with np.errstate(all="ignore"):
        if law.is_count:
            x = np.arange(low, low + 2000.0)
            weights = law.frozen.pmf(x)
            coarse = weights * (x < low + 1000)
        else:
            middle = law.frozen.ppf(0.5)
            ends = sorted({low, middle, high, *breaks, *law.corners})
            scale = law.frozen.ppf(0.9) - middle
            x, weights = np.stack([_piece(*ab, scale) for ab in itertools.pairwise(ends)], axis=1)
            # Far out, some of SciPy's densities overflow into NaN where they should be zero.
            weights = weights * np.nan_to_num(law.frozen.pdf(x), posinf=0)
            coarse = 2 * weights * (np.arange(len(_T)) % 2)
        values = np.where(weights > 0, g(x), 0)
    value, size = float((weights * values).sum()), float((weights * abs(values)).sum())
    rounding = (_ROUNDING + abs(weights.sum() - 1)) * size
    return value, float(abs(value - (coarse * values).sum()) + rounding), size
