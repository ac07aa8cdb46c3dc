"""Test models from engineering, finance and statistics. Each maps an (n, s) array to n values.

The groups at the end hold (s, f) by name. NORMAL takes independent standard normal variables, and
the others points of the unit cube. Borehole is Morris, Mitchell and Ylvisaker's; wing Forrester,
Sóbester and Keane's; circuit and piston Ben-Ari and Steinberg's; robot An and Owen's; bell and cusp
are Genz's.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit

Array: TypeAlias = Any  # Of floats. NumPy's stubs lose the type in most of these formulas.
Model: TypeAlias = Callable[[Array], Array]
Group: TypeAlias = dict[str, tuple[int, Model]]


def ranged(*bounds: tuple[float, float]) -> Callable[[Callable[..., Array]], Model]:
    low, high = np.array(bounds, float).T
    return lambda model: lambda x: model(*(low + x * (high - low)).T)


@ranged(
    (0.05, 0.15),
    (100, 50000),
    (63070, 115600),
    (990, 1110),
    (63.1, 116),
    (700, 820),
    (1120, 1680),
    (9855, 12045),
)
def borehole(
    rw: Array, r: Array, tu: Array, hu: Array, tl: Array, hl: Array, length: Array, kw: Array
) -> Array:
    log = np.log(r / rw)
    return 2 * np.pi * tu * (hu - hl) / (log * (1 + 2 * length * tu / (log * rw**2 * kw) + tu / tl))


@ranged(
    (150, 200),
    (220, 300),
    (6, 10),
    (-10, 10),
    (16, 45),
    (0.5, 1),
    (0.08, 0.18),
    (2.5, 6),
    (1700, 2500),
    (0.025, 0.08),
)
def wing(
    sw: Array,
    wfw: Array,
    a: Array,
    sweep: Array,
    q: Array,
    taper: Array,
    tc: Array,
    nz: Array,
    wdg: Array,
    wp: Array,
) -> Array:
    c = np.cos(np.radians(sweep))
    return (
        0.036
        * sw**0.758
        * wfw**0.0035
        * (a / c**2) ** 0.6
        * q**0.006
        * taper**0.04
        * (100 * tc / c) ** -0.3
        * (nz * wdg) ** 0.49
        + sw * wp
    )


@ranged((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300))
def circuit(rb1: Array, rb2: Array, rf: Array, rc1: Array, rc2: Array, beta: Array) -> Array:
    b = beta * (rc2 + 9)
    return ((12 * rb2 / (rb1 + rb2) + 0.74) * b + 11.35 * rf + 0.74 * rf * b / rc1) / (b + rf)


@ranged(
    (30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000), (90000, 110000), (290, 296), (340, 360)
)
def piston(mass: Array, area: Array, v0: Array, k: Array, p0: Array, ta: Array, t0: Array) -> Array:
    a = p0 * area + 19.62 * mass - k * v0 / area
    v = area / (2 * k) * (np.sqrt(a * a + 4 * k * p0 * v0 * ta / t0) - a)
    return 2 * np.pi * np.sqrt(mass / (k + area**2 * p0 * v0 * ta / (t0 * v * v)))


def diffusion(s: int, decay: float, lognormal: bool = False) -> Model:
    """u(1/2) where -(a u')' = 1 on (0, 1), u = 0 at both ends, and a has s random sine modes."""
    t = (np.arange(64) + 0.5) / 64
    j = np.arange(1, s + 1)[:, None]
    modes = np.sin(np.pi * j * t) / j**decay

    def f(x: Array) -> Array:
        inverse = np.exp(-x @ modes) if lognormal else 1 / (1 + (x - 0.5) @ modes)
        c = inverse @ t / inverse.sum(1)
        return (c * inverse[:, :32].sum(1) - inverse[:, :32] @ t[:32]) / 64

    return f


def rational(s: int, decay: float) -> Model:
    w = np.arange(1, s + 1.0) ** -decay
    return lambda x: 1 / (1 + (x - 0.5) @ w)


def asian(steps: int) -> Model:
    """A call on the mean of a geometric Brownian motion, stepped forward in time."""
    t = np.arange(1, steps + 1) / steps

    def f(z: Array) -> Array:
        mean = 100 * np.exp(0.03 * t + 0.2 * np.cumsum(z, 1) / np.sqrt(steps)).mean(1)
        return np.maximum(mean - 100, 0)

    return f


def logit(s: int) -> Model:
    rng = np.random.default_rng(s)
    a, b = rng.standard_normal((6, s)) * 0.8 / np.sqrt(s), rng.standard_normal(6)
    return lambda z: expit(z @ a.T + b).prod(1)


def sensitivity(u: Array) -> Array:
    """A term of the Ishigami function's total index: three variables that interact strongly."""
    x = np.pi * (2 * u - 1)
    return (np.sin(x[:, 0]) * (x[:, 2] ** 4 - x[:, 5] ** 4)) ** 2


def two_sums(s: int, decay: float, g: Callable[[Array, Array], Array]) -> Model:
    """g(a, b), for two sums in which variable j has weight up to j^-decay."""
    w = np.arange(1, s + 1.0) ** -decay
    v = w * np.random.default_rng(s).uniform(-1, 1, s)
    return lambda x: g((x - 0.5) @ w, (x - 0.5) @ v)


def logistic(a: Array, b: Array) -> Array:
    return np.exp(b) * expit(-a)


def norm(a: Array, b: Array) -> Array:
    return np.sqrt(2 + a * a + b * b)


def radial(s: int, power: float, rate: float) -> Model:
    centre = np.random.default_rng(s).random(s)
    return lambda x: np.exp(-rate * (abs(x - centre) ** power).sum(1))


def network(s: int, width: int = 32) -> Model:
    rng = np.random.default_rng(s)
    first, bias = rng.standard_normal((s, width)) * 3 / np.sqrt(s), rng.standard_normal(width) / 2
    second = rng.standard_normal(width)
    return lambda x: np.tanh((x - 0.5) @ first + bias) @ second


def robot(x: Array) -> Array:
    """The reach of an arm of four segments."""
    angle = np.cumsum(2 * np.pi * x[:, :4], 1)
    return np.hypot((x[:, 4:] * np.cos(angle)).sum(1), (x[:, 4:] * np.sin(angle)).sum(1))


def tabulated(x: Array) -> Array:
    """A smooth model behind a look-up table."""
    grid = np.linspace(0, 320, 33)
    return np.interp(borehole(x), grid, np.sqrt(grid + 20))


def sector(x: Array) -> Array:
    """The smooth part of a Feynman integral after sector decomposition."""
    a, b, c, d = x.T
    return 1 / ((1 + a + b + c + d) * (1 + a * b + c * (1 + d)))


ANALYTIC: Group = {
    "borehole": (8, borehole),
    "wing": (10, wing),
    "circuit": (6, circuit),
    "piston": (7, piston),
}
MANY: Group = {
    "diffusion 32": (32, diffusion(32, 2)),
    "diffusion 256": (256, diffusion(256, 2)),
    "rational 100": (100, rational(100, 3)),
    "rational 1000": (1000, rational(1000, 2)),
    "logistic 60": (60, two_sums(60, 1, logistic)),
    "norm 200": (200, two_sums(200, 1.5, norm)),
}
AWKWARD: Group = {
    "bell 16": (16, radial(16, 2, 0.5)),
    "cusp 8": (8, radial(8, 1, 0.2)),
    "network 12": (12, network(12)),
    "robot": (8, robot),
    "tabulated": (8, tabulated),
    "sensitivity": (6, sensitivity),
    "semivariance 6": (6, two_sums(6, 1, lambda a, b: np.maximum(a - 0.1, 0) ** 2)),
    "peak 10": (10, two_sums(10, 1, lambda a, b: np.exp(-8 * (a - 0.1) ** 2 - 8 * b * b))),
}
SINGULAR: Group = {
    "root": (4, lambda x: sector(x) / np.sqrt(x[:, 1])),
    "logs": (4, lambda x: sector(x) * np.log(x[:, 0]) * np.log1p(-x[:, 3])),
}
NORMAL: Group = {
    "asian 52": (52, asian(52)),
    "logit 5": (5, logit(5)),
    "lognormal 32": (32, diffusion(32, 2, True)),
    "keister 6": (6, lambda z: np.cos(np.sqrt((z * z).sum(1) / 2))),
}

GROUPS = {
    "ANALYTIC": ANALYTIC,
    "MANY": MANY,
    "AWKWARD": AWKWARD,
    "SINGULAR": SINGULAR,
    "NORMAL": NORMAL,
}

# Variable j of each model of MANY has a weight of about j^-decay.
DECAY = {
    "diffusion 32": 2,
    "diffusion 256": 2,
    "rational 100": 3,
    "rational 1000": 2,
    "logistic 60": 1,
    "norm 200": 1.5,
}
