"""Integrands whose mass lies in a small part of the space, and rare events, with their true values.

A group of peaks holds (inputs, log f, truth) by name, and ``truth()`` is the logarithm of the mean
of f. A group of events holds (inputs, g, truth), and ``truth()`` is the logarithm of the chance of
g <= 0. No true value comes from this library: each is a formula, a quadrature in one or two
dimensions, or a large sample of SciPy's around Laplace's fit.

The constants of the method were chosen on PEAKS, MORE_PEAKS, RARE and MORE_RARE, and not on the
groups that are held out. The eight schools are Rubin's data, and the four branches Waarts' system.
The problems named RP are those of TNO's reliability challenge, as otbenchmark 0.2.1 states them.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy import integrate, optimize, signal, stats
from scipy.special import betaln, gammaln, log_expit, log_ndtr, logsumexp, ndtr, ndtri

from ._models import Array, Model

Problem: TypeAlias = tuple[list[Any], Model, Callable[[], Any]]
N, U = stats.norm(), stats.uniform()


def from_scores(inputs: list[Any], z: Array) -> Array:
    """Return the variables that have these normal scores."""
    x = np.empty_like(z)
    for law in {id(law): law for law in inputs}.values():
        own = np.array([law is other for other in inputs])
        tail = ndtr(-np.abs(z[:, own]))
        x[:, own] = np.where(z[:, own] < 0, law.ppf(tail), law.isf(tail))
    return x


def laplace(inputs: list[Any], log_f: Model) -> tuple[Array, Array]:
    """Return the mode in the normal scores, and a root of the covariance of Laplace's fit."""
    s = len(inputs)

    def energy(z: Array) -> Array:
        return (z * z).sum(1) / 2 - log_f(from_scores(inputs, z.clip(-8, 8)))

    def slopes(z: Array) -> Array:
        steps = 1e-5 * np.eye(s)
        up, down = np.split(energy(np.vstack([z + steps, z - steps])), 2)
        return (up - down) / 2e-5

    def single(z: Array) -> Any:
        return energy(z[None])[0]

    mode = optimize.minimize(single, np.full(s, 0.01), jac=slopes).x
    hessian = np.array([slopes(mode + h) - slopes(mode - h) for h in 1e-4 * np.eye(s)]) / 2e-4
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    return mode, axes / np.sqrt(np.abs(curvatures))


def around(inputs: list[Any], log_f: Model, mode: Array, root: Array, u: Array) -> float:
    """Return the logarithm of the mean of f, by sampling a normal law at some unit points."""
    y: Array = ndtri(u)
    z = mode + y @ root.T
    logs = log_f(from_scores(inputs, z)) + ((y * y).sum(1) - (z * z).sum(1)) / 2
    return float(logsumexp(logs) - np.log(len(y)) + np.linalg.slogdet(root)[1])


def _sampled(inputs: list[Any], log_f: Model, width: float) -> Problem:
    def truth() -> Any:
        mode, root = laplace(inputs, log_f)
        engine = stats.qmc.Sobol(len(inputs), bits=52, seed=0)
        logs = [around(inputs, log_f, mode, width * root, engine.random(2**14)) for _ in range(256)]
        return logsumexp(logs) - np.log(len(logs))

    return inputs, log_f, truth


def _log_quad(f: Callable[[Any], Any], *breaks: float) -> float:
    parts = itertools.pairwise(breaks)
    return float(np.log(sum(integrate.quad(f, a, b, epsabs=0, epsrel=1e-10)[0] for a, b in parts)))


def _log_normal_mean(f: Callable[[Any], Any]) -> float:
    return _log_quad(lambda t: N.pdf(t) * f(t), *np.arange(-10.0, 11))


def _bells(s: int, *bells: tuple[Any, float, float]) -> Problem:
    """Normal densities in the unit cube, each given by its centre, its width and its mass."""

    def log_f(x: Array) -> Array:
        logs = [np.log(m / w**s) - (((x - c) / w) ** 2).sum(1) / 2 for c, w, m in bells]
        return logsumexp(logs, 0) - s / 2 * np.log(2 * np.pi)

    inside = [m * np.prod(ndtr((np.ones(s) - c) / w) - ndtr(-np.array(c) / w)) for c, w, m in bells]
    return [U] * s, log_f, lambda: np.log(sum(inside))


def _resonance(x: Array) -> Array:
    """A narrow Breit-Wigner line in the first variable, times a smooth function of all."""
    line = (x[:, 0] - 0.31) ** 2 + 0.002**2
    return np.log1p(x[:, 1] * x[:, 2]) - x[:, 0] * x[:, 3] - np.log(line)


def _resonance_truth() -> float:
    return _log_quad(lambda t: -1.25 * np.expm1(-t) / t / ((t - 0.31) ** 2 + 0.002**2), 0, 0.31, 1)


def _logistic(s: int, n: int) -> Problem:
    rng = np.random.default_rng(s)
    design = rng.standard_normal((n, s)) + 0.5 * rng.standard_normal((n, 1))
    design *= np.where(rng.logistic(size=n) < design @ rng.standard_normal(s) / 2, 1, -1)[:, None]
    return _sampled([stats.norm(0, 2.5)] * s, lambda b: log_expit(b @ design.T).sum(1), 1.1)


def _decay(x: Array) -> Array:
    """The likelihood of an exponential decay over a background, with unknown noise."""
    t = np.linspace(0, 5, 60)
    data = 3 * np.exp(-0.8 * t) + 0.4 + 0.1 * np.random.default_rng(0).standard_normal(60)
    height, rate, level, noise = x.T[:, :, None]
    squares = (((data - height * np.exp(-rate * t) - level) / noise) ** 2).sum(1)
    return -squares / 2 - 60 * np.log(np.sqrt(2 * np.pi) * noise[:, 0])


_EFFECTS, _ERRORS = np.array([[28, 8, -3, 7, -1, 1, 18, 12], [15, 10, 16, 11, 9, 11, 10, 18]])


def _schools(x: Array) -> Array:
    return stats.norm.logpdf(_EFFECTS, x[:, :1] + x[:, 1:2] * x[:, 2:], _ERRORS).sum(1)


def _schools_truth() -> float:
    def given(tau: float) -> Any:
        law = stats.multivariate_normal(cov=25 + np.diag(_ERRORS**2 + tau**2))
        return law.pdf(_EFFECTS) * stats.halfcauchy.pdf(tau, 0, 5)

    return _log_quad(given, 0, 10, 100, 1e4)


def _linear(s: int, n: int, noise: float) -> Problem:
    """A linear regression with normal priors and known noise."""
    rng = np.random.default_rng(s)
    design = rng.standard_normal((n, s)) + rng.standard_normal((n, 1))
    data = design @ rng.standard_normal(s) + noise * rng.standard_normal(n)
    law = stats.multivariate_normal(cov=design @ design.T + noise**2 * np.eye(n))

    def log_f(b: Array) -> Array:
        squares = ((b @ design.T - data) ** 2).sum(1)
        return -squares / (2 * noise**2) - n * np.log(np.sqrt(2 * np.pi) * noise)

    return [N] * s, log_f, lambda: law.logpdf(data)


def _banana(z: Array) -> Array:
    return -(((z[:, 1] - z[:, 0] ** 2 + 1) / 0.1) ** 2) / 2


def _rates() -> Problem:
    """Poisson counts, each with a rate of its own that has an exponential prior."""
    counts, times = np.array([[5, 1, 5, 14, 3, 19, 1, 22], [94, 16, 63, 126, 5, 31, 1, 10]])
    truth = (gammaln(counts + 1) - (counts + 1) * np.log(times + 1)).sum()
    return [stats.expon()] * 8, lambda x: np.log(x) @ counts - x @ times, lambda: truth


def _far_call(z: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(np.exp(0.3 * z.sum(1) / np.sqrt(8)) - np.exp(0.3 * 2.2), 0))


def _wide_box(x: Array) -> Array:
    return np.log(2000) + N.logpdf(x[:, 0]) + log_expit(-10 - x[:, 0])


def _product_peak(s: int, width: float) -> Problem:
    """Genz's product peak."""
    centres = np.linspace(0.2, 0.7, s)
    truth = np.log((np.arctan((1 - centres) / width) + np.arctan(centres / width)) / width).sum()
    return [U] * s, lambda x: -np.log(width**2 + (x - centres) ** 2).sum(1), lambda: truth


def _shell(s: int) -> Problem:
    def truth() -> float:
        return _log_quad(lambda r: stats.chi.pdf(r, s) * np.exp(-50 * (r - 2) ** 2), 0, 2, 5)

    return [N] * s, lambda z: -50 * (np.linalg.norm(z, axis=1) - 2) ** 2, truth


def _unknown_noise() -> Problem:
    """A normal sample of 40, whose mean and standard deviation are unknown."""
    data = 7 + 0.3 * np.random.default_rng(1).standard_normal(40)

    def given(sigma: float) -> Any:
        law = stats.multivariate_normal(cov=100 + sigma**2 * np.eye(40))
        return law.pdf(data) * stats.halfcauchy.pdf(sigma)

    def log_f(x: Array) -> Array:
        return stats.norm.logpdf(data, x[:, :1], x[:, 1:]).sum(1)

    return [stats.norm(0, 10), stats.halfcauchy()], log_f, lambda: _log_quad(given, 0.05, 0.3, 3)


def _coins() -> Problem:
    heads = np.arange(12) ** 2
    tails = 200 - heads

    def log_f(x: Array) -> Array:
        return np.log(x) @ heads + np.log1p(-x) @ tails

    return [U] * 12, log_f, lambda: betaln(heads + 1, tails + 1).sum()


def _student(s: int) -> Problem:
    """A peak with heavy tails in all directions."""

    def profile(square: Array) -> Array:
        return -(s + 3) / 2 * np.log1p(square / 0.03)

    def truth() -> float:
        law = stats.ncx2(s, s * 0.25)
        return _log_quad(lambda q: law.pdf(q) * np.exp(profile(q)), 0, 0.01, 0.1, 1, 10, 100)

    return [N] * s, lambda z: profile(((z - 0.5) ** 2).sum(1)), truth


PEAKS: dict[str, Problem] = {
    "bell 10": _bells(10, (0.4, 0.03, 1)),
    "two bells 6": _bells(6, (1 / 3, 0.07, 1), (2 / 3, 0.07, 1)),
    "resonance": ([U] * 4, _resonance, _resonance_truth),
    "logistic 10": _logistic(10, 400),
    "decay": _sampled(
        [stats.uniform(0, 10), stats.lognorm(1), stats.norm(0, 2), stats.expon()], _decay, 1.5
    ),
    "schools": ([stats.norm(0, 5), stats.halfcauchy(0, 5), *[N] * 8], _schools, _schools_truth),
}
MORE_PEAKS: dict[str, Problem] = {
    "wide box": (
        [stats.uniform(-1000, 2000)],
        _wide_box,
        lambda: _log_normal_mean(lambda t: np.exp(log_expit(-10 - t))),
    ),
    "linear 20": _linear(20, 100, 0.5),
    "linear 40": _linear(40, 100, 2),
    "banana": (
        [N] * 3,
        _banana,
        lambda: _log_normal_mean(
            lambda t: 0.1 * np.sqrt(2 * np.pi) * stats.norm.pdf(t * t - 1, 0, np.sqrt(1.01))
        ),
    ),
    "three bells 3": _bells(
        3, ([0.2, 0.2, 0.7], 0.02, 1), ([0.7, 0.3, 0.3], 0.04, 0.2), ([0.5, 0.8, 0.6], 0.03, 3)
    ),
    "rates 8": _rates(),
    "far call 8": (
        [N] * 8,
        _far_call,
        lambda: np.log(np.exp(0.045) * ndtr(-1.9) - np.exp(0.66) * ndtr(-2.2)),
    ),
    "student 5": _student(5),
}
HELD_OUT_PEAKS: dict[str, Problem] = {
    "product peak 6": _product_peak(6, 0.02),
    "diagonal bells 4": _bells(4, *((centre, 0.04, 1) for centre in (0.23, 0.39, 0.74))),
    "shell 3": _shell(3),
    "unknown noise": _unknown_noise(),
    "coins 12": _coins(),
    "logistic 20": _logistic(20, 200),
}


def _by_lines(g: Model, inputs: list[Any] | None = None) -> Problem:
    """Two variables: the roots of g along each of many lines, and the normal mass between them."""
    laws = inputs or [N, N]

    def fails(a: Array, b: Array) -> Array:
        turned = np.stack([0.8 * a - 0.6 * b, 0.6 * a + 0.8 * b], -1)  # No edge is along a line.
        z = turned.reshape(-1, 2)
        return (g(z if inputs is None else from_scores(laws, z)) <= 0).reshape(turned.shape[:-1])

    def truth() -> Any:
        lines, along = np.linspace(-8, 8, 4001), np.linspace(-9, 9, 1801)
        signs = fails(*np.meshgrid(lines, along, indexing="ij"))
        line, cell = np.nonzero(np.diff(signs, axis=1))
        low, high, leaving = along[cell], along[cell + 1], signs[line, cell]
        for _ in range(30):
            middle = (low + high) / 2
            same = fails(lines[line], middle) == leaving
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        masses = signs[:, 0] + np.bincount(line, np.where(leaving, -1, 1) * ndtr(-low), len(lines))
        return np.log(masses @ N.pdf(lines) * (lines[1] - lines[0]))

    return laws, g, truth


def _branches(z: Array) -> Array:
    a, b = (z[:, 0] + z[:, 1]) / np.sqrt(2), z[:, 0] - z[:, 1]
    return np.minimum(3 + 0.1 * b * b - abs(a), 7 / np.sqrt(2) - abs(b))


_LOADS, _LOAD = np.array([1, 2.6, 3.6, 3.6, 2.6, 1]), stats.gumbel_r(46600, 5850)
_STEEL = stats.lognorm(0.1, scale=2.1e11)
_BARS = [_STEEL, stats.lognorm(0.1, scale=2e-3), _STEEL, stats.lognorm(0.1, scale=1e-3)]


def _truss(x: Array) -> Array:
    """The margin on a deflection, under six loads and two kinds of bar."""
    return 0.14 - x[:, 4:] @ _LOADS * (19 / (x[:, 0] * x[:, 1]) + 13 / (x[:, 2] * x[:, 3]))


def _truss_truth() -> Any:
    """Convolve the loads' densities, and integrate over the two lognormal stiffnesses."""
    t = np.arange(0, 4e6, 50)
    masses = np.ones(1)
    for factor in _LOADS:
        masses = signal.fftconvolve(masses, _LOAD.pdf(t / factor) * 50 / factor)[: len(t)]
    z, weights = np.polynomial.hermite_e.hermegauss(60)
    soft = np.exp(0.1 * np.sqrt(2) * z) / 2.1e8
    beyond = np.cumsum(masses[::-1])[::-1] - masses / 2
    chances = np.interp(0.14 / np.add.outer(9.5 * soft, 13 * soft), t, beyond)
    return np.log(weights @ chances @ weights / (2 * np.pi))


def _both(z: Array) -> Array:
    return np.maximum(3 - z[:, 0] - 0.1 * z[:, 2] * z[:, 3], 2.5 - z[:, 1] + 0.2 * z[:, 4])


def _both_truth() -> Any:
    return _log_normal_mean(lambda t: ndtr(-3 / np.hypot(1, t / 10))) + log_ndtr(-2.5 / 1.04**0.5)


def _plane(s: int, distance: float) -> Problem:
    return [N] * s, lambda z: distance - z.sum(1) / np.sqrt(s), lambda: log_ndtr(-distance)


def _planes(s: int, *distances: float) -> Problem:
    """A series system of planes at right angles, none of which is along an axis."""
    normals = np.linalg.qr(np.random.default_rng(s).standard_normal((s, len(distances))))[0]
    truth = np.log(-np.expm1(log_ndtr(distances).sum()))
    return [N] * s, lambda z: (distances - z @ normals).min(1), lambda: truth


def _rp110(z: Array) -> Array:
    a, b = z.T
    return np.minimum(
        np.where(a <= 3.5, 0.85 - a / 10, 4 - a), np.where(b <= 2, 2.3 - b, 0.5 - b / 10)
    )


def _rp35(z: Array) -> Array:
    a, b = z.T
    return np.minimum(2 - b + np.exp(-a * a / 10) + (a / 5) ** 4, 4.5 - a * b)


def _rp57(z: Array) -> Array:
    a, b = z.T
    return np.minimum(np.maximum(3 - a * a + b**3, 2 - a - 8 * b), (a + 3) ** 2 + (b + 3) ** 2 - 4)


def _rp77_truth() -> Any:
    def given(t: float) -> Any:
        return ndtr((t - 6) / 1.25**0.5) if t <= 1 else ndtr(-4 - t)

    return _log_normal_mean(given)


RARE: dict[str, Problem] = {
    "plane 10": _plane(10, 5),
    "bowl 50": (
        [N] * 50,
        lambda z: 3.5 + 0.2 * (z[:, 1] - z[:, 2]) ** 2 - z.sum(1) / np.sqrt(50),
        lambda: _log_normal_mean(lambda t: ndtr(-3.5 - 0.4 * t * t)),
    ),
    "branches": _by_lines(_branches),
    "truss": ([*_BARS, *[_LOAD] * 6], _truss, _truss_truth),
    "both": ([N] * 5, _both, _both_truth),
    "claims": ([stats.expon()] * 12, lambda x: 32 - x.sum(1), lambda: stats.gamma.logsf(32, 12)),
}
MORE_RARE: dict[str, Problem] = {
    "half 6": _plane(6, 0),
    "far plane 20": _plane(20, 7),
    "plane 100": _plane(100, 4.5),
    "two planes 40": _planes(40, 4, 4.2),
    "five planes 8": _planes(8, 4, 4, 4.2, 4.4, 4.6),
    "sphere 5": ([N] * 5, lambda z: 30 - (z * z).sum(1), lambda: stats.chi2.logsf(30, 5)),
    "corner 4": ([N] * 4, lambda z: 2 - z.min(1), lambda: 4 * log_ndtr(-2)),
    "product 30": (
        [stats.lognorm(0.5)] * 30,
        lambda x: np.exp(2 * np.sqrt(30)) - x.prod(1),
        lambda: log_ndtr(-4),
    ),
    "uniform corner 6": ([U] * 6, lambda x: x.sum(1) - 0.3, lambda: np.log(0.3**6 / 720)),
    "counts 5": (
        [stats.poisson(4)] * 5,
        lambda x: 45 - x.sum(1),
        lambda: stats.poisson.logsf(44, 20),
    ),
}
HELD_OUT_RARE: dict[str, Problem] = {
    "RP22": _by_lines(lambda z: 2.5 - z.sum(1) / np.sqrt(2) + 0.1 * (z[:, 0] - z[:, 1]) ** 2),
    "RP25": _by_lines(
        lambda z: np.maximum(z[:, 0] ** 2 - 8 * z[:, 1] + 16, 32 - 16 * z[:, 0] + z[:, 1])
    ),
    "RP28": _by_lines(
        lambda x: x.prod(1) - 146.14, [stats.norm(78064, 11710), stats.norm(0.0104, 0.00156)]
    ),
    "RP31": _by_lines(lambda z: 2 - z[:, 1] + 256 * z[:, 0] ** 4),
    "RP35": _by_lines(_rp35),
    "RP54": (
        [stats.expon()] * 20,
        lambda x: x.sum(1) - 8.951,
        lambda: stats.gamma.logcdf(8.951, 20),
    ),
    "RP57": _by_lines(_rp57),
    "RP63": (
        [N] * 100,
        lambda z: 0.1 * (z[:, 1:] ** 2).sum(1) - 4.5 - z[:, 0],
        lambda: _log_normal_mean(lambda t: stats.chi2.cdf(45 + 10 * t, 99)),
    ),
    "RP77": (
        [stats.norm(10, 0.5), N, stats.norm(4, 1)],
        lambda x: np.where(x[:, 2] <= 5, x[:, 0] - x[:, 2], x[:, 2]) - x[:, 1],
        _rp77_truth,
    ),
    "RP89": _by_lines(lambda z: np.minimum(8 - z[:, 0] ** 2, 6 - z[:, 0] / 5) - z[:, 1]),
    "RP110": _by_lines(_rp110),
    "RP111": _by_lines(lambda z: 12.5 - abs(z.prod(1))),
}
