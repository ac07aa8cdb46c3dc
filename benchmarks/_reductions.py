"""The mean of every model, found without the library. This prints the table of `_truths.py`.

`python -m benchmarks._reductions` takes a few minutes, and names after it choose some models. A
smooth model goes to Gauss's rules as it is. The others are first reduced on paper, so they restate
their parameters here; the tests compare each result with a sample of the model itself.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import interpolate, special, stats
from scipy.special import ndtr, ndtri

from . import _held_out, _models
from ._models import Array, Model
from ._other_models import OTHERS
from ._quadrature import (
    Bounded,
    Rule,
    atoms,
    chain,
    gauss,
    hermite,
    legendre,
    panels,
    refined,
    scrambled,
    shortfall,
    sparse,
    tanh_sinh,
    tensor,
)

MODELS = {
    name: model
    for groups in (_models.GROUPS, OTHERS, _held_out.HELD_OUT)
    for group in groups.values()
    for name, model in group.items()
}
_ROUNDING = 5e-14  # A share of the mean that is added to every bound.


def _analytic(name: str) -> Bounded:
    s, f = MODELS[name]
    return gauss(f, s)


def _sparse(name: str, budget: float, rule: Callable[[int], Rule] = legendre) -> Bounded:
    s, f = MODELS[name]
    return sparse(f, s, budget, rule)


def _product(f: Model, rules: Callable[[int], list[Rule]], n: int) -> Bounded:
    return refined(lambda k: tensor(f, rules(k)), n)


def _normal(name: str, n: int) -> Bounded:
    s, f = MODELS[name]
    return _product(f, lambda k: [hermite(k)] * s, n)


def _singular(name: str, *axes: int, n: int = 16) -> Bounded:
    s, f = MODELS[name]
    return _product(
        f, lambda k: [tanh_sinh(5 * k) if j in axes else legendre(k) for j in range(s)], n
    )


def _weights(s: int, decay: float) -> Array:
    return np.arange(1, s + 1.0) ** -decay


def _of_sums(
    g: Callable[..., Array],
    w: Array,
    term: Callable[[Array, Array], Array] | None = None,
    n: int = 96,
) -> Bounded:
    """The mean of g of one or two sums of term(w_j, x_j), by default w_j (x_j - 1/2)."""
    w = np.atleast_2d(w)

    def step(j: int, sums: Array, x: Array) -> Array:
        weight = w[:, j, None, None]
        return sums + (term(weight, x) if term else weight * (x - 0.5))

    def mean(k: int) -> float:
        sums, weights = chain(step, np.zeros(len(w)), w.shape[1], legendre(k // 2), k)
        return float(weights @ g(*sums))

    return refined(mean, n)


def _two_sums(s: int, decay: float, g: Callable[[Array, Array], Array], n: int) -> Bounded:
    w = _weights(s, decay)
    return _of_sums(g, np.array([w, w * np.random.default_rng(s).uniform(-1, 1, s)]), n=n)


def _ridges(g: Model, directions: Array, biases: Array, shares: Array, n: int) -> Bounded:
    """The mean of g((x - 1/2) @ directions + biases) @ shares."""

    def ridge(w: Array, bias: float) -> Bounded:
        return _of_sums(lambda a: g(a + bias), w, n=n)

    means, errors = np.transpose(list(map(ridge, directions.T, biases)))
    return means @ shares, errors @ abs(shares)


def _wing(n: int) -> float:
    """Without its paint, the wing's weight is a product of functions of one input."""

    def bare(x: Array) -> Array:
        return _models.wing(x) - (150 + 50 * x[:, 0]) * (0.025 + 0.055 * x[:, 9])

    centre = tensor(bare, [legendre(1)] * 10)
    lines = [tensor(bare, [legendre(n if j == k else 1) for j in range(10)]) for k in range(9)]
    return centre * math.prod(line / centre for line in lines) + 175 * 0.0525


def _network() -> Bounded:
    rng = np.random.default_rng(12)
    first, bias = rng.standard_normal((12, 32)) * 3 / np.sqrt(12), rng.standard_normal(32) / 2
    return _ridges(np.tanh, first, bias, rng.standard_normal(32), 160)


def _radial(s: int, integral: Model) -> Bounded:
    """`integral` gives that of one factor, from its centre to a distance."""
    centre = np.random.default_rng(s).random(s)
    return (integral(centre) + integral(1 - centre)).prod(), 0


def _robot(n: int) -> float:
    """A planar walk's mean length is the integral of (1 - its characteristic function) / t^2."""
    end = 8 * n
    t, w = panels(16, np.arange(end + 1.0))
    length, share = panels(16, np.linspace(0, 1, n + 1))
    lack = np.array([(1 - special.j0(k * length)) @ share for k in t])
    return float(w @ ((1 - (1 - lack) ** 4) / t**2) + 1 / end - 1 / (5 * end**5))


def _tabulated(x: Array) -> Array:
    """The mean over the two heads, in whose difference the flow is linear."""
    grid = np.linspace(0, 320, 33)
    twice = interpolate.make_interp_spline(grid, np.sqrt(grid + 20), 1).antiderivative(2)
    slope = _models.borehole(np.insert(x, [3, 4], 0.5, axis=1)) / 290
    return (twice(410 * slope) - 2 * twice(290 * slope) + twice(170 * slope)) / (120 * slope) ** 2


def _asian(n: int) -> float:
    """The sum of the prices is R_1 (1 + R_2 (1 + ...)), whose logarithm's law goes on a grid."""
    drift, sigma = 0.03 / 52, 0.2 / math.sqrt(52)
    y, h = np.linspace(-1, 7, n, retstep=True)
    inner = np.logaddexp(0, y) + drift
    kernel = h * stats.norm.pdf(y[:, None], inner, sigma)
    masses = h * stats.norm.pdf(y, drift, sigma)
    for _ in range(50):
        masses = kernel @ masses
    d = (inner - math.log(52)) / sigma
    calls = np.exp(inner + sigma**2 / 2) / 52 * ndtr(d + sigma) - ndtr(d)
    return float(100 * masses @ calls / masses.sum())


def _call(holdings: Array, loadings: Array, strike: float, m: int) -> Bounded:
    """The mean of max(exp(z @ loadings) @ holdings - strike, 0).

    Along the gradient at 0 every term rises, so the mean on each such line follows from one root.
    """
    gradient = loadings @ holdings / np.linalg.norm(loadings @ holdings)
    rates = gradient @ loadings
    assert (rates * holdings > 0).all()
    _, sizes, axes = np.linalg.svd(loadings - np.outer(gradient, rates), full_matrices=False)
    rest = (sizes[:, None] * axes)[:-1]

    def on_line(u: Array) -> Array:
        terms, root = holdings * np.exp(ndtri(u) @ rest), np.zeros((len(u), 1))
        for _ in range(4):  # Newton's steps. The mean is stationary in the root.
            values = terms * np.exp(root * rates)
            root -= ((values.sum(1) - strike) / (values @ rates))[:, None]
        return (terms * ndtr(rates - root)) @ np.exp(rates**2 / 2) - strike * ndtr(-root[:, 0])

    return scrambled(on_line, len(rest), m)


def _spread() -> Bounded:
    walk = np.triu(np.ones((12, 12))) / math.sqrt(12)
    return _call(np.repeat([1, -0.95], 12) / 12, np.kron([[0.3, 0.1], [0, 0.2]], walk), 0, 20)


def _probit() -> Bounded:
    """The model sees only four combinations of its seven inputs."""
    basis, _ = np.linalg.qr(np.cos(np.outer(np.arange(1, 8), np.arange(1, 5))))
    return _product(lambda z: MODELS["probit 7"][1](z @ basis.T), lambda n: [hermite(n)] * 4, 44)


def _growth(n: int) -> float:
    def season(_: int, log_size: Array, shock: Array) -> Array:
        return log_size + 0.15 + 0.1 * shock - np.log1p(0.15 * np.exp(log_size))

    log_sizes, weights = chain(season, [math.log(0.1)], 20, hermite(n // 12), n)
    return float(weights @ np.exp(log_sizes[0]))


def _project(x: Array) -> Array:
    """Given the two tasks that paths share, the three paths are independent."""
    first, last, y = 3 * x[:, 0], x[:, 1], 6 * x[:, 2]
    done = shortfall([1, 2], y - first, 0) * shortfall([2], y - first - last, 0)
    return 9 - 6 * done * shortfall([2, 3], y - last, 0)


def _rectified_sine(n: int) -> float:
    """The Fourier series of |sin|, term by term."""
    k, w = np.arange(1.0, n), np.linspace(1.5, 0.1, 9)
    cosines = np.cos(k * w.sum()) * np.sinc(np.outer(k, w) / np.pi).prod(1)
    return float(2 / np.pi - 4 / np.pi * (cosines / (4 * k * k - 1)).sum())


def _threshold(x: Array) -> Array:
    below = shortfall([1, 0.6**2, 0.6**3], 1 - x @ [0.6, 0.6**4], 0)
    return (1 - below) * np.exp(x.prod(1))


def _beta(x: Array) -> Array:
    """With u^4 and 1 - v^2 for the first two inputs, nothing is singular."""
    u, v, w = x.T
    return 8 * u**2 / (1 + (u**4 + 1 - v**2 + w) ** 2)


def _bond() -> Bounded:
    payments, modes = _held_out.bond_terms(120)
    return (special.exprel(modes) * np.exp(-modes / 2)).prod(0) @ payments, 0


def _beam() -> Bounded:
    shares, modes = _held_out.beam_terms(50)
    return _ridges(lambda depth: depth**-3, modes, np.ones(20), shares, 48)


def _turbine(x: Array) -> Array:
    """The mean over the wind, whose square is exponential."""
    scale = 7 * 8 ** (0.1 + 0.15 * x[:, 0]) * (1 - 0.15 * x[:, 1])
    factor = 0.004 * (1.1 + 0.2 * x[:, 2]) * (0.38 + 0.1 * x[:, 3])
    start, rated, stop = ((speed / scale) ** 2 for speed in (4, np.cbrt(3 / factor), 25))
    cubic = special.gamma(2.5) * (special.gammainc(2.5, rated) - special.gammainc(2.5, start))
    return factor * scale**3 * cubic + 3 * (np.exp(-rated) - np.exp(-stop))


def _scrap() -> Bounded:
    widths = _held_out.TOLERANCES
    return shortfall(widths, widths.sum() / 2 - np.array([0.07, 0.09]), 0).sum(), 0


def _weakest_link(n: int) -> float:
    """The mean of the least is the integral of the chance that all exceed y."""
    y, w = panels(n, np.linspace(0, 4, 21))
    holding = np.minimum(1 - (y[:, None] - 0.2 * np.arange(9)) / 4, 1).prod(1)
    return float((10 + w @ holding) * special.exprel(-0.3))


def _phases(n: int) -> Rule:
    return (np.arange(n) + 0.5) / n, np.full(n, 1 / n)


def _cliquet() -> Bounded:
    low, high = (np.log([0.98, 1.03]) - 0.002) / 0.05
    inside = math.exp(0.002 + 0.05**2 / 2) * (ndtr(high - 0.05) - ndtr(low - 0.05))
    return (0.98 * ndtr(low) + inside + 1.03 * ndtr(-high)) ** 12 - 1, 1e-14


def _reinsurance() -> Bounded:
    """A catastrophe always exceeds the retention. Without one, Black's formula holds."""
    claims, masses = (part[1:] for part in atoms(stats.poisson(5)))
    severity, d = math.exp(0.3**2 / 2), np.log(claims / 8) / 0.3
    calm = masses @ (claims * severity * ndtr(d + 0.3) - 8 * ndtr(d))
    return 0.99 * calm + 0.01 * (5 * severity + 50 - 8), 0


def _spares() -> Bounded:
    """The cost is linear in the two prices."""
    inputs, f = _held_out.COUNTS["spares"]
    prices = [(np.array([law.mean()]), np.ones(1)) for law in inputs[2:]]
    return tensor(f, [*map(atoms, inputs[:2]), *prices]), 0


def _throughput() -> Bounded:
    inputs, f = _held_out.COUNTS["throughput"]

    def rules(n: int) -> list[Rule]:
        x, w = legendre(n)
        return [*map(atoms, inputs[:2]), *((law.ppf(x), w) for law in inputs[2:])]

    return _product(f, rules, 16)


_ANALYTIC = "borehole", "circuit", "piston", "reactor", "fin", "bridge"
RECIPES: dict[str, Callable[[], tuple[Array, float]]] = {
    **{name: partial(_analytic, name) for name in (*_ANALYTIC, *_held_out.HELD_OUT["ANALYTIC"])},
    "wing": lambda: refined(_wing, 24),
    **{
        name: partial(_sparse, name, 2e6) for name in ("diffusion 32", "diffusion 256", "layers 80")
    },
    "rational 100": lambda: _of_sums(lambda a: 1 / (1 + a), _weights(100, 3)),
    "rational 1000": lambda: _of_sums(lambda a: 1 / (1 + a), _weights(1000, 2)),
    "logistic 60": lambda: _two_sums(60, 1, _models.logistic, 40),
    "norm 200": lambda: _two_sums(200, 1.5, _models.norm, 40),
    "annuity 40": lambda: (0.8 ** np.arange(40) @ (math.log(1.3) / 0.3) ** np.arange(1, 41), 0),
    "product 300": lambda: _of_sums(
        lambda a: np.logaddexp(0, a),
        _weights(300, 1.25),
        lambda w, x: np.log1p(w * (x * x - 1 / 3)),
    ),
    "bond 120": _bond,
    "beam 50": _beam,
    "aquitard 400": lambda: _of_sums(np.reciprocal, _weights(400, 1.75), lambda w, x: w * 10**-x),
    "bell 16": lambda: _radial(16, lambda r: math.sqrt(2 * np.pi) * (ndtr(r) - 0.5)),
    "cusp 8": lambda: _radial(8, lambda r: r * special.exprel(-0.2 * r)),
    "network 12": _network,
    "robot": lambda: refined(_robot, 48),
    "tabulated": lambda: scrambled(_tabulated, 6, 21),
    "sensitivity": lambda: (np.pi**8 * 16 / 225, 0),
    "semivariance 6": lambda: (shortfall(_weights(6, 1), _weights(6, 1).sum() / 2 - 0.1, 2), 0),
    "peak 10": lambda: _two_sums(10, 1, lambda a, b: np.exp(-8 * (a - 0.1) ** 2 - 8 * b * b), 96),
    "project": lambda: scrambled(_project, 3, 22),
    "resonance": lambda: _product(
        MODELS["resonance"][1], lambda n: list(map(legendre, (16 * n, n, n, n, 1))), 20
    ),
    "ridge 9": lambda: refined(_rectified_sine, 400),
    "threshold 5": lambda: _product(
        _threshold, lambda n: [panels(4, np.linspace(0, 1, n))] * 2, 400
    ),
    "turbine": lambda: _product(_turbine, lambda n: [legendre(n)] * 4, 12),
    "scrap": _scrap,
    "newsvendor": lambda: (400 - 8.5 * shortfall(_held_out.MARKETS, 40.0, 1), 0),
    "weakest link": lambda: refined(_weakest_link, 8),
    "multipath": lambda: _product(
        MODELS["multipath"][1], lambda n: [_phases(2 * n)] * 3 + [legendre(2 * n // 3)] * 3, 14
    ),
    "root": lambda: _singular("root", 1, n=20),
    "logs": lambda: _singular("logs", 0, 3, n=20),
    "beta": lambda: _product(_beta, lambda n: [legendre(n)] * 3, 48),
    "entropy": lambda: _singular("entropy", 1, 4, n=12),
    "fatigue": lambda: _singular("fatigue", 0),
    "drawdown": lambda: _singular("drawdown", 1, n=36),
    "asian 52": lambda: refined(_asian, 800),
    "logit 5": lambda: _normal("logit 5", 28),
    "lognormal 32": lambda: _sparse("lognormal 32", 4e6, hermite),
    "keister 6": lambda: (special.hyp1f1(3, 0.5, -0.25), 0),
    "spread 24": _spread,
    "probit 7": _probit,
    "growth 20": lambda: refined(_growth, 160),
    "basket 10": lambda: _call(*_held_out.basket_terms(10), 110, 21),
    "dose 5": lambda: _normal("dose 5", 32),
    "cliquet 12": _cliquet,
    "reinsurance": _reinsurance,
    "spares": _spares,
    "throughput": _throughput,
}


def compute(name: str) -> Bounded:
    """Return the mean of a model, and a bound on its error that allows for rounding."""
    value, error = RECIPES[name]()
    return float(value), float(error + _ROUNDING * abs(value))


if __name__ == "__main__":
    for name in sys.argv[1:] or RECIPES:
        print('    "{}": ({!r}, {:.1e}),'.format(name, *compute(name)), flush=True)
