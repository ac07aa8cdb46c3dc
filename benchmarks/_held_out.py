"""Models that are kept for reporting only. No rule or constant of `expect` may be tuned on them.

`HELD_OUT` has the five groups of `_models.py`. `COUNTS` holds (inputs, f) by name, where some of
the inputs are discrete. `_truths.py` has all their means.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import exp1

from ._models import Array, Group, Model, ranged


@ranged((0.01, 0.04), (0.08, 0.14), (80, 120), (2e-5, 3e-4), (6e-7, 1.4e-6), (2, 8))
def _pipe(
    flow: Array, bore: Array, length: Array, roughness: Array, viscosity: Array, fittings: Array
) -> Array:
    """The head that water loses in a pipe, with Haaland's friction factor."""
    speed = 4 * flow / (np.pi * bore**2)
    smallness = (roughness / bore / 3.7) ** 1.11 + 6.9 * viscosity / (speed * bore)
    return ((1.8 * np.log10(smallness)) ** -2 * length / bore + fittings) * speed**2 / 19.62


@ranged((1500, 2500), (3200, 5000), (800, 2000), (2000, 5000), (1e-4, 6e-4), (4, 6), (50, 70))
def _exchanger(
    hot: Array, cold: Array, inner: Array, outer: Array, fouling: Array, area: Array, gap: Array
) -> Array:
    """The kilowatts that a counterflow heat exchanger passes, between two capacity rates."""
    units, ratio = area / (1 / inner + 1 / outer + fouling) / hot, hot / cold
    decay = np.exp(-units * (1 - ratio))
    return (1 - decay) / (1 - ratio * decay) * hot * gap / 1000


@ranged((275, 295), (335, 355), (380, 420), (90, 110), (20, 30), (3, 5), (5, 20), (0, 0.03))
def _rocket(
    impulse1: Array,
    impulse2: Array,
    fuel1: Array,
    fuel2: Array,
    dry1: Array,
    dry2: Array,
    payload: Array,
    unburnt: Array,
) -> Array:
    """The speed that a rocket of two stages gains."""
    upper = fuel2 + dry2 + payload
    first = np.log1p(-(1 - unburnt) * fuel1 / (fuel1 + dry1 + upper))
    return -9.81 * (impulse1 * first + impulse2 * np.log1p(-(1 - unburnt) * fuel2 / upper))


@ranged((2, 8), (600, 1500), (-80, 80), (30, 60), (0.7, 1.3))
def _plume(wind: Array, along: Array, across: Array, stack: Array, mixing: Array) -> Array:
    """The concentration on the ground below a Gaussian plume."""
    wide = 0.08 * mixing * along / np.sqrt(1 + 1e-4 * along)
    tall = 0.06 * mixing * along / np.sqrt(1 + 1.5e-3 * along)
    exponent = (across / wide) ** 2 + ((stack + 40 / wind) / tall) ** 2
    return 1e6 / (np.pi * wind * wide * tall) * np.exp(-exponent / 2)


def bond_terms(s: int) -> tuple[Array, Array]:
    """Return the discounted payments of a ten-year bond, and the effects of s modes of rates."""
    years, frequency = np.arange(1, 11), (np.arange(s)[:, None] + 0.5) * np.pi / 10
    payments = (4 + 100 * (years == 10)) * np.exp(-0.03 * years)
    return payments, 0.02 * (1 - np.cos(frequency * years)) / frequency**2


def _bond(s: int) -> Model:
    payments, modes = bond_terms(s)
    return lambda x: np.exp((0.5 - x) @ modes) @ payments


def beam_terms(s: int) -> tuple[Array, Array]:
    """Return what 20 segments add to a cantilever's sag, and s modes of their depth."""
    t, j = (np.arange(20) + 0.5) / 20, np.arange(1, s + 1)[:, None]
    return (1 - t) ** 2 / 20, 0.3 * np.cos(2.3 * j * t + j * j) / j**1.25


def _beam(s: int) -> Model:
    shares, modes = beam_terms(s)
    return lambda x: (1 + (x - 0.5) @ modes) ** -3 @ shares


def _aquitard(s: int) -> Model:
    """The seepage through s ever thinner beds, whose conductivities span a factor of ten."""
    thickness = np.arange(1, s + 1.0) ** -1.75
    return lambda x: 1 / (10**-x @ thickness)


def _turbine(x: Array) -> Array:
    """The megawatts of a wind turbine, which cuts in at 4 m/s and out at 25, in a Rayleigh wind."""
    wind = 7 * np.sqrt(-np.log1p(-x[:, 0])) * 8 ** (0.1 + 0.15 * x[:, 1]) * (1 - 0.15 * x[:, 2])
    power = 0.004 * (1.1 + 0.2 * x[:, 3]) * (0.38 + 0.1 * x[:, 4]) * wind**3
    return np.minimum(power, 3) * (wind > 4) * (wind < 25)


TOLERANCES = np.array([0.1, 0.08, 0.06, 0.05, 0.05, 0.03, 0.02])
MARKETS = np.array([40, 25, 15, 10])


def _scrap(x: Array) -> Array:
    """Whether the gap that a stack of seven parts leaves is out of its limits."""
    gap = (x - 0.5) @ TOLERANCES
    return 1.0 * ((gap < -0.07) | (gap > 0.09))


def _newsvendor(x: Array) -> Array:
    """The profit on 100 perishable items, which are sold in four markets or else salvaged."""
    sold = np.minimum(60 + x[:, :4] @ MARKETS, 100)
    return (9 + 2 * x[:, 4]) * sold + 3 * x[:, 5] * (100 - sold) - 600


def _weakest_link(x: Array) -> Array:
    """The strength of a corroded chain of nine unequal links."""
    return (10 + 0.2 * np.arange(9) + 4 * x[:, 1:]).min(1) * np.exp(-0.3 * x[:, 0])


def _multipath(x: Array) -> Array:
    """The capacity of a radio channel with three echoes of random phase and strength."""
    echoes = x[:, 3:] * [0.4, 0.25, 0.15] * np.exp(2j * np.pi * x[:, :3])
    return np.log2(1 + 20 * abs(1 + echoes.sum(1)) ** 2)


@ranged((0, 1e-3), (80, 120), (40, 60), (-0.5, 0.5))
def _fatigue(flaw: Array, stress: Array, toughness: Array, scatter: Array) -> Array:
    """The millions of cycles in which a flaw grows to fracture, by Paris's law with power 2.6."""
    intensity = 1.12 * np.sqrt(np.pi) * stress
    rate = 3e-5 * np.exp(scatter) * intensity**2.6
    return (flaw**-0.3 - (toughness / intensity) ** -0.6) / (0.3 * rate)


@ranged((100, 400), (0, 1), (1e-4, 1e-3), (0.5, 2))
def _drawdown(transmissivity: Array, area: Array, storage: Array, days: Array) -> Array:
    """Theis's fall of the water level, at a random place within 500 m of a well."""
    u = 500**2 * area * storage / (4 * transmissivity * days)
    return 1000 / (4 * np.pi * transmissivity) * exp1(u)


def basket_terms(s: int) -> tuple[Array, Array]:
    """Return the median values of s correlated holdings, and the loadings of their logarithms."""
    i, volatility = np.arange(s), np.linspace(0.15, 0.45, s)
    correlation = 0.3 + 0.7 * 0.5 ** abs(i - i[:, None])
    return 100 / s * np.exp(-(volatility**2) / 2), np.linalg.cholesky(correlation).T * volatility


def _basket(s: int) -> Model:
    holdings, loadings = basket_terms(s)
    return lambda z: np.maximum(np.exp(z @ loadings) @ holdings - 110, 0)


def _dose(z: Array) -> Array:
    """A drug's effect six hours after an oral dose, in a patient with lognormal parameters."""
    typical, spread = np.array([1.5, 4, 40, 1.2, 1.5]), np.array([0.4, 0.3, 0.2, 0.35, 0.1])
    absorption, clearance, volume, potency, hill = (typical * np.exp(spread * z)).T
    elimination = clearance / volume
    rise = -np.expm1(-6 * (absorption - elimination)) / (absorption - elimination)
    level = 100 / volume * absorption * np.exp(-6 * elimination) * rise
    return 1 / (1 + (potency / level) ** hill)


def _cliquet(z: Array) -> Array:
    """The growth of a note that earns each month's return, floored at -2 % and capped at 3 %."""
    return np.clip(np.exp(0.002 + 0.05 * z), 0.98, 1.03).prod(1) - 1


def _reinsurance(x: Array) -> Array:
    """A year's claims above a retention, with a rare catastrophe."""
    claims, severity, catastrophe, loss = x.T
    return np.maximum(claims * severity + catastrophe * loss - 8, 0)


def _spares(x: Array) -> Array:
    """The cost of holding and of lacking spare parts, when some of those in stock are faulty."""
    demand, sound, holding, penalty = x.T
    return holding * np.maximum(sound - demand, 0) + penalty * np.maximum(demand - sound, 0)


def _throughput(x: Array) -> Array:
    """The rate of a link that repeats a packet until it arrives, behind a queue of others."""
    tries, queue, size, delay = x.T
    return size / (tries * (size / 10 + delay) + 0.05 * queue)


HELD_OUT: dict[str, Group] = {
    "ANALYTIC": {
        "pipe": (6, _pipe),
        "exchanger": (7, _exchanger),
        "rocket": (8, _rocket),
        "plume": (5, _plume),
    },
    "MANY": {
        "bond 120": (120, _bond(120)),
        "beam 50": (50, _beam(50)),
        "aquitard 400": (400, _aquitard(400)),
    },
    "AWKWARD": {
        "turbine": (5, _turbine),
        "scrap": (7, _scrap),
        "newsvendor": (6, _newsvendor),
        "weakest link": (10, _weakest_link),
        "multipath": (6, _multipath),
    },
    "SINGULAR": {"fatigue": (4, _fatigue), "drawdown": (4, _drawdown)},
    "NORMAL": {"basket 10": (10, _basket(10)), "dose 5": (5, _dose), "cliquet 12": (12, _cliquet)},
}

COUNTS: dict[str, tuple[list[Any], Model]] = {
    "reinsurance": (
        [stats.poisson(5), stats.lognorm(0.3), stats.bernoulli(0.01), stats.uniform(20, 60)],
        _reinsurance,
    ),
    "spares": (
        [stats.nbinom(4, 0.3), stats.binom(15, 0.9), stats.uniform(1, 1), stats.gamma(4, scale=5)],
        _spares,
    ),
    "throughput": (
        [stats.geom(0.7), stats.poisson(2.5), stats.uniform(0.5, 1), stats.uniform(0.02, 0.08)],
        _throughput,
    ),
}
