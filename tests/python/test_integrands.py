import decimal
import itertools
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from wafom.integrands import GENZ_FAMILIES, genz, hamukazu, hellekalek

EPSILON = 2.0**-52

DEFINITIONS = {
    "oscillatory": lambda x, a, u: math.cos(2 * math.pi * u[0] + sum(a * x)),
    "product_peak": lambda x, a, u: math.prod(1 / (a**2 + (x - u) ** 2)),
    "corner_peak": lambda x, a, u: (1 + sum(a * x)) ** -(len(a) + 1),
    "gaussian": lambda x, a, u: math.exp(-sum(a**2 * (x - u) ** 2)),
    "continuous": lambda x, a, u: math.exp(-sum(a * abs(x - u))),
    "discontinuous": lambda x, a, u: 0 if any(x[:2] > u[:2]) else math.exp(sum(a * x)),
}


def gauss_legendre(f, breaks, order):
    """The tensor rule on the boxes into which each coordinate's breaks cut the cube."""
    z, w = np.polynomial.legendre.leggauss(order)
    nodes, weights = [], []
    for inner in breaks:
        edges = np.array([0, *inner, 1])
        half = np.diff(edges)[:, None] / 2
        nodes.append((edges[:-1, None] + half * (z + 1)).ravel())
        weights.append((half * w).ravel())
    x = np.stack(np.meshgrid(*nodes), axis=-1).reshape(-1, len(breaks))
    return math.fsum(f(x) * np.prod(np.meshgrid(*weights), axis=0).ravel())


@pytest.mark.parametrize("family", GENZ_FAMILIES)
@pytest.mark.parametrize("s", [1, 2, 5, 32])
def test_values_follow_the_definition(family, s):
    f = genz(family, s, rng=s)
    x = np.random.default_rng(0).random((50, s))
    x[0] = 0
    before = x.copy()
    expected = [DEFINITIONS[family](point, **f.parameters) for point in x]
    floor = 1e-14 if family == "oscillatory" else 0
    np.testing.assert_allclose(f(x), expected, rtol=1e-13, atol=floor)
    np.testing.assert_array_equal(x, before)
    assert f(x[:0]).shape == (0,)


@pytest.mark.parametrize("family", GENZ_FAMILIES)
@pytest.mark.parametrize("s", [1, 2, 3])
@pytest.mark.parametrize("a", [None, 1e-7, 2.5])
def test_integrals_agree_with_quadrature(family, s, a):
    if family == "product_peak" and a == 1e-7:
        a = 1e7  # This family is flat for large a.
    f = genz(family, s, a=a, rng=7)
    quadrature = gauss_legendre(f, f.parameters["u"][:, None], 24)
    assert f.integral == pytest.approx(quadrature, rel=2e-14, abs=0)


@pytest.mark.parametrize("a", [[1e-9, 1e-3, 1, 200], [1e4] * 3, np.linspace(0.1, 0.3, 8)])
def test_corner_peak_agrees_with_the_exact_sum_over_corners(a):
    slopes = [Fraction(float(slope)) for slope in a]
    total = sum(
        (-1) ** size / (1 + sum(corner, Fraction(0)))
        for size in range(len(a) + 1)
        for corner in itertools.combinations(slopes, size)
    )
    exact = float(total / math.factorial(len(a)) / math.prod(slopes))
    assert genz("corner_peak", len(a), a=a).integral == pytest.approx(exact, 4 * EPSILON, 0)


@pytest.mark.parametrize("s", [*range(1, 33), 64, 100])
def test_corner_peak_keeps_its_digits_in_many_dimensions(s):
    # With equal slopes, the sum over the corners is a beta function.
    exact = float(1 / math.prod(1 + k * Fraction(0.185) for k in range(1, s + 1)))
    tolerance = (4 + math.sqrt(s)) * EPSILON
    assert genz("corner_peak", s, a=0.185).integral == pytest.approx(exact, tolerance, 0)


def test_oscillatory_keeps_its_digits_near_a_zero_of_the_cosine():
    def series(x, power):  # The cosine for power 0, the sine for 1.
        return sum(
            (-1) ** k * x ** (2 * k + power) / math.factorial(2 * k + power) for k in range(60)
        )

    f = genz("oscillatory", 32, a=np.linspace(0.6, 1.16715, 32), u=0)
    with decimal.localcontext(decimal.Context(prec=50)):
        halves = [Decimal(a) / 2 for a in f.parameters["a"]]
        cosine = series(sum(halves), 0)
        exact = float(cosine * math.prod(series(half, 1) / half for half in halves))
    assert abs(cosine) < 1e-3
    assert f.integral == pytest.approx(exact, 10 * EPSILON, 0)


@pytest.mark.parametrize(
    ("family", "mean"),
    list(zip(GENZ_FAMILIES, [0.9, 0.725, 0.185, 0.703, 0.204, 0.43], strict=True)),
)
def test_default_parameters_are_the_papers(family, mean):
    a = genz(family, 10).parameters["a"]
    assert a.mean() == pytest.approx(mean)
    assert a[-1] == pytest.approx(2 * a[0])
    np.testing.assert_allclose(np.diff(a), a[1] - a[0])
    assert genz(family, 1).parameters["a"].tolist() == [mean]


def test_the_seed_decides_u():
    first, again, other = (genz("gaussian", 3, rng=seed).integral for seed in (0, 0, 1))
    assert first == again != other
    assert genz("gaussian", 3).integral != genz("gaussian", 3).integral


def test_parameters_are_copied():
    a = np.ones(2)
    f = genz("corner_peak", 2, a=a)
    a[:] = 5
    assert f([[0.5, 0.5]]).tolist() == [0.125]


def test_hellekalek():
    f = hellekalek()
    x = [0.9, 0.2, 0.3, 0.8]
    expected = math.prod(xi**p - 1 / (1 + p) for xi, p in zip(x, [1.1, 1.7, 2.3, 2.9], strict=True))
    assert f([x])[0] == pytest.approx(expected, 1e-14)
    assert gauss_legendre(f, [[]] * 4, 12) == pytest.approx(f.integral, abs=1e-17)


def test_hamukazu():
    f = hamukazu()
    assert f([[0.1, 0.2, 0.3, 0.4]])[0] == pytest.approx(16 * 0.5 * 0.4 * 0.3 * 0.2)
    jumps = [np.arange(1, k) / k for k in (5, 7, 11, 13)]
    assert gauss_legendre(f, jumps, 1) == pytest.approx(f.integral, 1e-14)


@pytest.mark.parametrize(
    "f", [hellekalek(), hamukazu(), *(genz(family, 4, rng=0) for family in GENZ_FAMILIES)], ids=repr
)
def test_pickling(f):
    x = np.random.default_rng(0).random((9, 4))
    copy = pickle.loads(pickle.dumps(f))
    assert (copy.name, copy.s, copy.integral) == (f.name, 4, f.integral)
    np.testing.assert_array_equal(copy(x), f(x))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: genz("peak", 2), ValueError, "'product_peak'"),
        (lambda: genz("gaussian", 0), ValueError, "s must be from 1"),
        (lambda: genz("gaussian", 2, a=[1, 2, 3]), ValueError, r"shape \(2,\), not \(3,\)"),
        (lambda: genz("gaussian", 2, a=[1, 0]), ValueError, "a must be from .* not 0"),
        (lambda: genz("gaussian", 2, a="1"), TypeError, "a must be real"),
        (lambda: genz("gaussian", 2, u=[0.5, math.nan]), ValueError, "u must be from .* not nan"),
        (lambda: genz("gaussian", 2, rng=-1), ValueError, "rng must be"),
        (lambda: genz("discontinuous", 3, a=800), OverflowError, "too large"),
        (lambda: hamukazu()(np.zeros((4, 9))), ValueError, r"\(n, 4\), not \(4, 9\)"),
        (lambda: hamukazu()(np.zeros(4)), ValueError, r"\(n, 4\), not \(4,\)"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
