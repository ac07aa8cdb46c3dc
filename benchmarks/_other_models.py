"""More models of the five groups, which had no part in setting the constants of `expect`."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from ._models import Array, Group, Model


def _reactor(x: Array) -> Array:
    """The yield of the middle species of a chain of two reactions with Arrhenius rates."""
    heat, time = 330 + 30 * x[:, 0], 1 + 2 * x[:, 1]
    first = (0.8 + 0.4 * x[:, 2]) * np.exp((2500 + 1000 * x[:, 3]) * (1 / 345 - 1 / heat))
    second = (0.1 + 0.1 * x[:, 4]) * np.exp((1500 + 1000 * x[:, 5]) * (1 / 345 - 1 / heat))
    return first / (first - second) * (np.exp(-second * time) - np.exp(-first * time))


def _fin(x: Array) -> Array:
    """The heat that a cooling fin carries off."""
    h, k, width = 10 + 40 * x[:, 0], 120 + 120 * x[:, 1], 0.04 + 0.02 * x[:, 2]
    thickness, length = 0.001 + 0.002 * x[:, 3], 0.03 + 0.05 * x[:, 4]
    around, area = 2 * (width + thickness), width * thickness
    excess = 60 + 20 * x[:, 5] - 15 * x[:, 6]
    return (
        np.sqrt(h * around * k * area) * excess * np.tanh(length * np.sqrt(h * around / k / area))
    )


def _bridge(x: Array) -> Array:
    """The current through the middle of a Wheatstone bridge."""
    a, b, c, d, e = (np.array([1, 2, 3, 1.5, 2.5]) * (0.7 + 0.6 * x[:, :5])).T
    source = (9 + x[:, 5]) / (1 + 0.1 * x[:, 6] + 0.2 * x[:, 7] * x[:, 8])
    return source * (b * c - a * d) / (e * (a + b) * (c + d) + a * b * (c + d) + c * d * (a + b))


def _layers(s: int) -> Model:
    """The light that passes a slab whose density has s cosine modes."""
    j = np.arange(1, s + 1)[:, None]
    modes = np.cos(np.pi * j * (np.arange(24) + 0.5) / 24 + j) / j**1.5
    return lambda x: np.exp(-np.exp((x - 0.5) @ modes).mean(1))


def _annuity(s: int) -> Model:
    """The value of s falling payments under random yearly rates, the last year first."""
    payments = 0.8 ** np.arange(s)
    return lambda x: np.cumprod(1 / (1 + 0.3 * x[:, ::-1]), axis=1) @ payments


def _product(s: int) -> Model:
    w = np.arange(1, s + 1.0) ** -1.25
    return lambda x: np.log1p((1 + w * (x * x - 1 / 3)).prod(1))


def _project(x: Array) -> Array:
    """The length of the longest path through a network of seven tasks."""
    t = (1 + x * np.array([3, 2, 2, 1, 3, 1, 2])).T
    return np.maximum.reduce([t[0] + t[3] + t[6], t[0] + t[2] + t[5], t[1] + t[4] + t[5]])


def _resonance(x: Array) -> Array:
    ratio = (0.6 + 0.8 * x[:, 0]) * np.sqrt((0.9 + 0.2 * x[:, 1]) / (0.9 + 0.2 * x[:, 2]))
    return (1 + x[:, 4]) / np.hypot(1 - ratio**2, (0.1 + 0.1 * x[:, 3]) * ratio)


def _spread(steps: int) -> Model:
    """An option on the difference of the means of two prices."""

    def f(z: Array) -> Array:
        walks = np.cumsum(z.reshape(len(z), 2, steps), axis=2) / np.sqrt(steps)
        first, second = 0.3 * walks[:, 0], 0.1 * walks[:, 0] + 0.2 * walks[:, 1]
        return np.maximum(np.exp(first).mean(1) - 0.95 * np.exp(second).mean(1), 0)

    return f


def _probit(z: Array) -> Array:
    loadings = np.cos(np.outer(np.arange(1, 8), np.arange(1, 5))) * 0.4
    return ndtr(0.5 + z @ loadings).prod(1)


def _growth(z: Array) -> Array:
    """A population after 20 seasons of logistic growth at a random rate."""
    size = np.full(len(z), 0.1)
    for shock in z.T:
        rate = np.exp(0.15 + 0.1 * shock)
        size = rate * size / (1 + 0.15 * size)
    return size


OTHERS: dict[str, Group] = {
    "ANALYTIC": {"reactor": (6, _reactor), "fin": (7, _fin), "bridge": (9, _bridge)},
    "MANY": {
        "layers 80": (80, _layers(80)),
        "annuity 40": (40, _annuity(40)),
        "product 300": (300, _product(300)),
    },
    "AWKWARD": {
        "project": (7, _project),
        "resonance": (5, _resonance),
        "ridge 9": (9, lambda x: np.abs(np.sin(x @ np.linspace(1.5, 0.1, 9)))),
        "threshold 5": (5, lambda x: (x @ 0.6 ** np.arange(5) > 1) * np.exp(x[:, 1] * x[:, 4])),
    },
    "SINGULAR": {
        "beta": (3, lambda x: x[:, 0] ** -0.25 * (1 - x[:, 1]) ** -0.5 / (1 + x.sum(1) ** 2)),
        "entropy": (5, lambda x: np.log(x[:, 1] * x[:, 4]) * np.cos(x[:, 0] + x[:, 2] * x[:, 3])),
    },
    "NORMAL": {
        "spread 24": (24, _spread(12)),
        "probit 7": (7, _probit),
        "growth 20": (20, _growth),
    },
}
