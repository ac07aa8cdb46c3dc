"""The pilot's steps, each against its definition."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats
from wafom._integration.adaptation import bases, normal
from wafom._integration.adaptation.change import Change, End
from wafom._integration.adaptation.ends import singular_ends
from wafom._integration.adaptation.observer import Observer, level
from wafom._integration.adaptation.slopes import slopes
from wafom._integration.adaptation.surrogate import Growth
from wafom._integration.adaptation.warps import choose_warps
from wafom._integration.inputs import Inputs

EPSILON = np.finfo(float).eps


def drive(step, f):
    values = None
    with np.errstate(all="ignore"):
        while True:
            try:
                points = step.send(values).points
            except StopIteration as stop:
                return stop.value
            values = np.reshape(f(points), (len(points), -1)).astype(float)


def observed(f, inputs, dtype=np.float64):
    observer = Observer(Inputs(inputs, np.dtype(dtype)), 0)
    (sample,) = drive(observer.sample([Change.none(observer.inputs)], observer.sobol(8)), f)
    return observer, sample


def newton(basis, x):
    factors = (np.asarray(x)[..., None] - basis.nodes[:-1]) * basis.scales
    return np.cumprod(np.insert(factors, 0, 1, axis=-1), axis=-1)


def test_the_level_is_the_median_of_the_walsh_spectrum():
    values = np.random.default_rng(0).random((64, 3))
    spectrum = linalg.hadamard(64) @ values / 64
    assert level(values) == pytest.approx(np.median(abs(spectrum[1:]), axis=0), 1e-12)


@pytest.mark.parametrize(
    ("basis", "moment"),
    [
        (bases.uniform(), lambda n: Fraction(1, n + 1)),
        (bases.uniform().mirrored(0.5), lambda n: Fraction(1, n + 1)),
        (bases.normal(), lambda n: math.prod(range(1, n, 2)) * (1 - n % 2)),
        (bases.normal().mirrored(0), lambda n: math.prod(range(1, n, 2)) * (1 - n % 2)),
        (bases.bounded(stats.beta(2, 3).ppf), lambda n: Fraction(24, (n + 2) * (n + 3) * (n + 4))),
        (
            bases.bounded(stats.triang(0.25).ppf),
            lambda n: Fraction(8, 3 * (n + 1) * (n + 2)) * (1 - Fraction(1, 4) ** (n + 1)),
        ),
        (
            bases.discrete(stats.binom(6, 0.25).ppf),
            lambda n: sum(Fraction(math.comb(6, j) * 3 ** (6 - j) * j**n, 4**6) for j in range(7)),
        ),
    ],
)
def test_the_means_of_a_basis_agree_with_rational_arithmetic(basis, moment):
    if moment(0) != 1:
        moment = lambda n, raw=moment: raw(n) / raw(0)  # noqa: E731
    coefficients = [Fraction(1)]
    for degree in range(1, min(len(basis.nodes), 48)):
        node, scale = Fraction(basis.nodes[degree - 1]), Fraction(basis.scales[degree - 1])
        pairs = zip([0, *coefficients], [*coefficients, 0], strict=True)
        coefficients = [(lower - node * same) * scale for lower, same in pairs]
        exact = sum(c * moment(n) for n, c in enumerate(coefficients))
        assert abs(basis.means[degree] - exact) <= basis.errors[degree] < 1e-4


@pytest.mark.parametrize("warp", [0.25, -8.0, 4096.0])
def test_a_warped_basis_has_its_means_and_norms(warp):
    basis = bases.uniform(warp)
    assert bases.warped(basis.places, warp) == pytest.approx(basis.nodes, 1e-8)
    assert 0 < basis.places.min() < basis.places.max() < 1

    def moments(u):
        row = newton(basis, bases.warped(u, warp))[:12]
        return np.array([row, row**2])

    means, squares = integrate.quad_vec(moments, 0, 1, epsrel=1e-13)[0]
    assert basis.means[:12] == pytest.approx(means, abs=1e-13)
    assert squares == pytest.approx(1)


def test_a_variable_with_one_value_or_very_many_has_no_basis():
    assert bases.discrete(stats.bernoulli(1).ppf) is None
    assert bases.discrete(stats.randint(0, 10**6).ppf) is None


def test_a_surrogate_reproduces_polynomials_and_their_means():
    def f(x):
        u, z, b, n = x.T
        return np.stack([3 + u**5 * z**2 - b * n, (u - 0.5) * z**4 * b**2 + n**3], axis=1)

    inputs = [stats.uniform(0, 2), stats.norm(), stats.beta(2, 3), stats.binom(4, 0.5)]
    observer, sample = observed(f, inputs)
    growth = Growth(observer, sample, np.ones(4), np.zeros(4))
    for _ in range(6):
        surrogate = drive(growth.grow(100), f)
    assert surrogate(sample.axes, sample.variables) == pytest.approx(sample.values, abs=1e-11)
    errors = abs(surrogate.mean - [3 + 32 / 6 - 0.8, 0.5 * 3 * 0.2 + 14])
    assert (errors <= surrogate.rounding).all()
    assert surrogate.rounding.max() < 1e-11


def test_the_grid_finds_a_term_that_vanishes_along_the_axes():
    def f(x):
        return np.exp(x[:, :3].sum(axis=1)) + (x[:, 3:] - 0.5).prod(axis=1)

    observer, sample = observed(f, 6)
    growth = Growth(observer, sample, np.ones(6), np.zeros(6))
    for _ in range(5):
        surrogate = drive(growth.grow(128), f)
    assert surrogate(sample.axes, sample.variables) == pytest.approx(sample.values, abs=1e-6)


def test_a_warp_finds_the_pole_and_leaves_other_functions_alone():
    def f(x):
        return np.log(x[:, 0] + 1 / 64) * x[:, 1] ** 2 + np.log(1.25 - x[:, 2])

    assert drive(choose_warps(*observed(f, 3), np.ones(3), 99), f).tolist() == [64, 0, -4]
    for g in (lambda x: np.sin(x.sum(axis=1)), lambda x: abs(x - 0.4).sum(axis=1)):
        assert not drive(choose_warps(*observed(g, 3), np.ones(3), 99), g).any()


def ends_of(f, dtype=np.float64):
    observer, sample = observed(f, 2, dtype)
    step = sample.change.step
    found = drive(singular_ends(observer, np.array([0.3, 0.6]), [0, 1], step, 2 * step, 99), f)
    return [(e.coordinate, e.upper, round(e.exponent, 2), e.power) for e, _ in found]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x: np.exp(x[:, 1]) / np.sqrt(x[:, 0]), [(0, False, -0.5, 2)]),
        (lambda x: np.log1p(-x[:, 1]) * (1 + x[:, 0]), [(1, True, 0, 3)]),
        (lambda x: (x[:, 0] * (1 - x[:, 0])) ** -0.75, [(0, False, -0.75, 4), (0, True, -0.75, 4)]),
        (lambda x: np.sqrt(x[:, 1]), [(1, False, 0.5, 2)]),
        (lambda x: np.cos(x[:, 0]) + x[:, 1] ** 2 + 100, []),
        (lambda x: x[:, 0] < 0.5, []),
        (lambda x: 1 / x[:, 0], []),
    ],
)
def test_singular_ends_are_found(f, expected, dtype):
    assert ends_of(f, dtype) == expected


def test_a_change_keeps_means():
    change = dataclasses.replace(
        Change.none(Inputs([stats.uniform(), stats.uniform(), stats.expon()], np.dtype(float))),
        widths=np.array([1, 3, 1.5]),
        ends=(End(0, False, -0.5, 2, 2.0**-100), End(0, True, -0.75, 4, 2.0**-30)),
    )
    x, w = special.roots_legendre(60)
    u = np.stack(np.meshgrid(*[(x + 1) / 2] * 3), axis=-1).reshape(-1, 3)
    masses = np.prod(np.meshgrid(*[w / 2] * 3), axis=0).ravel()
    v, weights = change(u)
    assert 0 < v.min() < v.max() < 1
    values = v[:, 0] ** -0.5 * (1 - v[:, 0]) ** -0.75 * v[:, 1] ** 2 * v[:, 2] * (1 - v[:, 2])
    assert masses @ (weights * values) == pytest.approx(special.beta(0.5, 0.25) / 18, 1e-7)


def test_a_rotation_is_orthogonal_and_puts_the_gradients_first():
    directions = np.linalg.qr(np.random.default_rng(0).standard_normal((7, 2)))[0].T

    def f(x):
        a, b = directions @ x[:, 1:].T
        return a + 0.1 * b * b + 0.01 * x[:, 0]

    observer, sample = observed(f, [stats.uniform(), *[stats.norm()] * 7])
    effects, gradients = drive(slopes(observer, sample, 32, EPSILON), f)
    change, effects = normal.rotated(sample.change, gradients, effects)
    matrix = change.base(np.eye(8))[0]
    assert matrix @ matrix.T == pytest.approx(np.eye(8), abs=1e-14)
    assert matrix[0].tolist() == np.eye(8)[0].tolist()
    assert abs(matrix[1:3, 1:] @ directions.T) == pytest.approx(np.eye(2), abs=0.05)
    assert effects[1] > 0.9
    assert effects[3:].max() < 1e-9


def test_no_axis_is_widened_to_where_f_has_no_value():
    def f(x):
        return np.sqrt(7 + x[:, 0]) + x[:, 1]

    def joint(x):
        return np.sqrt(11 + x.sum(axis=1))

    observer, sample = observed(f, [stats.norm()] * 2)
    wide = normal.widened(sample.change, np.full(2, 1.25))
    assert drive(normal.within_domain(observer, wide, sample.axes), f).widths.tolist() == [1, 1.5]
    centre = np.zeros((1, 2))
    assert drive(normal.within_domain(observer, wide, centre), joint).widths.tolist() == [1, 1]
