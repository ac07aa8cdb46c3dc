"""The benchmarks' interlaced rules against the definition of their criterion, and their PDEs."""

import importlib
import itertools
import math
import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[2]))  # The benchmarks are not installed.
interlaced = importlib.import_module("benchmarks._interlaced")
pdes = importlib.import_module("benchmarks._pdes")
Setting = interlaced.Setting

M, MODULUS = 4, 0b10011
AMPLITUDES = np.array([0.9, 0.5, 0.2])


def digits(n, q, count):
    """The first digits of n q / MODULUS after the point, by long division of polynomials."""
    product = 0
    for k in range(M):
        product ^= (n >> k & 1) * (q << k)
    product, quotient = product << count, 0
    for k in reversed(range(M + count)):
        if product >> (M + k) & 1:
            product ^= MODULUS << k
            quotient |= 1 << k
    return [quotient >> k & 1 for k in reversed(range(count))]


def omega(y, alpha):
    """The sum over k > 0 of Walsh function k at y, times 2^(-alpha * the number of k's bits)."""

    def walsh(k):
        return (-1) ** sum(digit for j, digit in enumerate(y) if k >> j & 1)

    first = sum(walsh(k) * 2.0 ** (-alpha * k.bit_length()) for k in range(1, 2**M))
    later = sum(2.0 ** (bits - 1 - alpha * bits) for bits in range(M + 1, 80))
    return first + (0 if any(y) else later)  # Unless y is 0, those of each later length cancel.


def criterion(vector, setting, omegas):
    alpha, beta = setting.alpha, setting.scale * AMPLITUDES
    total = 0
    for size in range(1, len(vector) + 1):
        for v in itertools.combinations(range(len(vector)), size):
            u = sorted({i // alpha for i in v})
            weight = sum(
                math.factorial(sum(nu))
                * math.prod(2 ** (n == alpha) * beta[j] ** n for j, n in zip(u, nu, strict=True))
                for nu in itertools.product(range(1, alpha + 1), repeat=len(u))
            )
            bits = len(u) * alpha * (alpha - 1) / 2
            if setting.graded:
                bits = sum(alpha - 1 - i % alpha for i in v)
            mean = math.prod(omegas[vector[i]] for i in v).mean()
            total += setting.walsh ** len(u) * 2**bits * weight * mean
    return total


@pytest.mark.parametrize(
    "setting",
    [
        Setting(2, 1, 1, False),
        Setting(2, 0.1, 0.5, True),
        Setting(3, 0.1, 0.25, False),
        Setting(3, 1, 1, True),
    ],
)
def test_each_component_minimises_the_criterion_of_the_definition(setting):
    assert interlaced.field(M)[0] == MODULUS
    omegas = {
        q: np.array([omega(digits(n, q, M), setting.alpha) for n in range(2**M)])
        for q in range(1, 2**M)
    }
    vector, value = interlaced.construct(M, AMPLITUDES, setting)
    assert len(set(vector)) == len(vector) == setting.alpha * len(AMPLITUDES)
    assert value == pytest.approx(criterion(vector, setting, omegas), rel=1e-12)
    for d in range(1, len(vector)):
        values = {
            q: criterion([*vector[:d], q], setting, omegas) for q in omegas.keys() - vector[:d]
        }
        assert values[vector[d]] <= min(values.values()) * (1 + 1e-12)


@pytest.mark.parametrize("alpha", [2, 3, 4])
def test_the_rule_interlaces_the_digits_of_its_components(alpha):
    setting = Setting(alpha, 0.1, 1, False)
    blocks = np.reshape(interlaced.construct(M, AMPLITUDES, setting)[0], (-1, alpha)).tolist()
    for n, point in enumerate(interlaced.rule(M, AMPLITUDES, setting).points()):
        for x, block in zip(point, blocks, strict=True):
            woven = np.transpose([digits(n, q, 26) for q in block]).ravel()[:52]
            assert x == woven @ 2.0 ** -np.arange(1, 53) + 2.0**-53


def test_dropping_the_negligible_orders_changes_nothing(monkeypatch):
    problem = 9, np.arange(1.0, 41) ** -2, Setting(3, 0.1, 1, False)
    vector, value = interlaced.construct(*problem)
    monkeypatch.setattr(interlaced, "NEGLIGIBLE", 0)
    assert interlaced.construct(*problem) == (vector, pytest.approx(value, rel=1e-12))


@pytest.mark.parametrize("name", pdes.PROBLEMS)
def test_the_rule_finds_the_tabulated_mean(name):
    net = interlaced.rule(10, pdes.PROBLEMS[name].amplitudes, Setting(3, 0.01, 0.25, False))
    assert max(pdes.errors(name, net, [None, 1])) < 3e-6 * pdes.MEANS[name][0]


@pytest.mark.parametrize(
    ("name", "solution"), [("reaction", 1 / math.cosh(2)), ("plate", 0.0351443)]
)
def test_with_a_constant_coefficient_the_solutions_are_the_known_ones(name, solution):
    assert pdes.PROBLEMS[name].f(np.full((1, pdes.S), 0.5)) == pytest.approx(solution, rel=0.01)
