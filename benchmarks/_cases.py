"""The integrands on which errors are measured, each with its exact integral."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import expi, hyp1f1, ndtr
from wafom.integrands import GENZ_FAMILIES, Integrand, genz

Array: TypeAlias = NDArray[np.float64]

SMOOTH_FAMILIES = GENZ_FAMILIES[:4]


class Case(NamedTuple):
    """An integrand and the group it is reported in. A `normal` one takes normal quantiles."""

    group: str
    f: Integrand
    normal: bool = False


def genz_cases(s: int, seeds: Iterable[int], families: Iterable[str] = GENZ_FAMILIES) -> list[Case]:
    """The families with the paper's a_i, and one draw of the u_i for each seed."""
    cases = []
    for seed in seeds:
        rng = np.random.default_rng([seed, s])
        for family in families:
            group = "smooth" if family in SMOOTH_FAMILIES else family
            cases.append(Case(group, genz(family, s, rng=rng)))
    return cases


def normal_cases(s: int, seeds: Iterable[int]) -> list[Case]:
    """Keister's function, and for each seed an Asian option with its path built in two ways."""
    integral = math.pi ** (s / 2) * float(hyp1f1(s / 2, 0.5, -0.25))

    def keister(z: Array) -> Array:
        values: Array = math.pi ** (s / 2) * np.cos(np.sqrt(np.einsum("ij,ij->i", z, z) / 2))
        return values

    cases = [Case("keister", Integrand("keister", s, integral, keister), normal=True)]
    times = np.arange(1, s + 1) / s
    covariance = np.minimum.outer(times, times)
    variances, axes = np.linalg.eigh(covariance)
    components = (axes * np.sign(axes[0]) * np.sqrt(variances))[:, ::-1]
    for seed in seeds:
        strike, volatility = np.random.default_rng([seed, s]).uniform([0.9, 0.15], [1.1, 0.35])
        for group, root in (("asian", np.linalg.cholesky(covariance)), ("asian_pca", components)):
            cases.append(Case(group, _asian_call(root, strike, volatility), normal=True))
    return cases


def _asian_call(root: Array, strike: float, volatility: float, rate: float = 0.05) -> Integrand:
    """A one-year call on the arithmetic mean of s prices, from 1. The path is `root` times z."""
    s = len(root)
    drift, width = (rate - volatility**2 / 2) / s, volatility / math.sqrt(s)
    weights = np.exp(drift * np.arange(1, s + 1)) / s
    factor = volatility * root

    def payoff(z: Array) -> Array:
        values: Array = math.exp(-rate) * np.maximum(weights @ np.exp(factor @ z.T) - strike, 0)
        return values

    # With returns R_k, the prices add up to R_1 (1 + R_2 (1 + ...)). The density of the logarithm
    # of each bracket follows from the next by the trapezoidal rule, which is exact to rounding on
    # so smooth a kernel; Black and Scholes' formula then integrates over R_1.
    step = width / 4
    grid = step * np.arange(
        int(-10 * volatility / step), int((math.log(s) + 10 * volatility) / step)
    )
    logs, masses = np.zeros(1), np.ones(1)
    for _ in range(s - 1):
        kernel = np.exp(-(((grid[:, None] - logs - drift) / width) ** 2) / 2)
        logs, masses = np.logaddexp(0, grid), kernel @ masses * step / width / math.sqrt(math.tau)
    centre = logs + drift - math.log(s)
    d = (centre - math.log(strike)) / width
    prices = np.exp(centre + width**2 / 2) * ndtr(d + width) - strike * ndtr(d)
    return Integrand("asian", s, math.exp(-rate) * float(masses @ prices), payoff)


def held_out_cases(s: int) -> list[Case]:
    """Integrands that play no part in choosing the catalogue's objective; s is even, from 4.

    The "uneven smooth" ones are an exception: the objective has a term for functions of their kind.
    """
    first = 1 / np.arange(1, s + 1)  # Weights that favour the first coordinates.
    last = first[::-1].copy()
    scattered = np.random.default_rng(s).permutation(first)

    def product(weights: Array, centred: Callable[[Array], Array]) -> Callable[[Array], Array]:
        return lambda x: (1 + weights * centred(x)).prod(axis=1)

    # The second and fourth cumulants of the ridge below, whose mean is 1.
    second, fourth = np.sum(scattered**2) / 12, -np.sum(scattered**4) / 120
    # The mean distance of the sum from s / 2, by Irwin and Hall's distribution.
    distance = 2 * sum(
        (-1) ** k * math.comb(s, k) * (Fraction(s, 2) - k) ** (s + 1) for k in range(s // 2 + 1)
    )
    Entry: TypeAlias = tuple[float, Callable[[Array], Array]]
    frequencies = 2 * np.sqrt(first)
    smooth: dict[str, Entry] = {
        "Rosenbrock's valley": (
            (s - 1) * 61 / 3,
            lambda x: (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1),
        ),
        "Bratley's alternating products": (
            (1 - (-0.5) ** s) / 3,
            lambda x: x.cumprod(axis=1) @ (-1.0) ** np.arange(s),
        ),
        "cosines, first coordinates": (
            np.prod(np.sin(frequencies) / frequencies),
            lambda x: np.cos(frequencies * x).prod(axis=1),
        ),
        "logarithms, all coordinates": (
            (math.log(27 / 4) - 1) ** s,
            lambda x: np.log(2 + x).prod(axis=1),
        ),
        "exponential of products in pairs": (
            (expi(1) - np.euler_gamma) ** (s // 2),
            lambda x: np.exp((x[:, ::2] * x[:, 1::2]).sum(axis=1)),
        ),
        "sixth power of the radius": (
            s / 7 + s * (s - 1) / 5 + s * (s - 1) * (s - 2) / 27,
            lambda x: (x * x).sum(axis=1) ** 3,
        ),
    }
    uneven: dict[str, Entry] = {
        "cubics, first coordinates": (1, product(2 * first**2, lambda x: x * x * x - 0.25)),
        "cubics, last coordinates": (1, product(2 * last**2, lambda x: x * x * x - 0.25)),
        "poles, scattered coordinates": (1, product(scattered, lambda x: 2 / (1 + x) ** 2 - 1)),
        "bumps, all coordinates": (
            1,
            product(np.full(s, 0.3), lambda x: 30 * (x - x * x) ** 2 - 1),
        ),
        "quartic ridge, scattered coordinates": (
            1 + 6 * second + 3 * second**2 + fourth,
            lambda x: ((1 + (x - 0.5) @ scattered) ** 2) ** 2,
        ),
        "chain of neighbours": (
            (s - 1) * math.log(2) * (math.e - 1),
            lambda x: (np.exp(x[:, 1:]) / (1 + x[:, :-1])).sum(axis=1),
        ),
    }
    rough: dict[str, Entry] = {
        "g-function, first coordinates": (1, product(first, lambda x: np.abs(4 * x - 2) - 1)),
        "square roots, scattered coordinates": (1, product(scattered, lambda x: 1.5 * x**0.5 - 1)),
        "largest coordinate": (s / (s + 1), lambda x: x.max(axis=1)),
        "kink across the diagonal": (
            float(distance / math.factorial(s + 1)),
            lambda x: np.abs(x.sum(axis=1) - s / 2),
        ),
        "half-space, last three coordinates": (
            (1.2**3 - 3 * 0.2**3) / 6,
            lambda x: 1.0 * (x[:, -3:].sum(axis=1) < 1.2),
        ),
        "ball, first four coordinates": (
            math.pi**2 / 32,
            lambda x: 1.0 * ((x[:, :4] ** 2).sum(axis=1) < 1),
        ),
    }
    return [
        Case(group, Integrand(name, s, integral, function))
        for group, entries in (
            ("uneven smooth", uneven),
            ("held-out smooth", smooth),
            ("held-out rough", rough),
        )
        for name, (integral, function) in entries.items()
    ]
