import math
import os
import signal
import threading
from fractions import Fraction

import numpy as np
import pytest
import wafom


def small_net(seed):
    """A net small enough to list every word; some have dependent columns or zero rows."""
    rng = np.random.default_rng(seed)
    s = int(rng.integers(1, 5))
    digits = int(rng.integers(1, 12 // s + 1))
    columns = rng.integers(2**digits, size=(s, rng.integers(0, s * digits + 2)))
    if seed % 3 == 0:
        columns &= rng.integers(2**digits, size=(s, 1))
    return wafom.DigitalNet(columns, digits)


def dual_words(net):
    """Every word perpendicular to all the columns, the zero word first, as 0/1 matrices."""
    bits = net.s * net.digits
    every = (np.arange(2**bits)[:, None] >> np.arange(bits)) & 1
    columns = (net.columns.T.astype(int)[:, :, None] >> np.arange(net.digits - 1, -1, -1)) & 1
    perpendicular = ~(every @ columns.reshape(net.m, bits).T % 2).any(axis=1)
    return every[perpendicular].reshape(-1, net.s, net.digits)


def mu(word, alpha=None):
    rows = ([j for j, bit in enumerate(row, 1) if bit] for row in word.tolist())
    return sum(sum(row[::-1][:alpha]) for row in rows)


def span(basis):
    choices = (np.arange(2 ** len(basis))[:, None] >> np.arange(len(basis))) & 1
    return np.tensordot(choices, basis, axes=1) % 2


SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_dual_is_a_basis_of_the_perpendicular_words(seed):
    net = small_net(seed)
    basis = net.dual()
    assert basis.dtype == np.uint8
    assert basis.shape[1:] == (net.s, net.digits)
    assert sorted(span(basis).tolist()) == sorted(dual_words(net).tolist())


def test_dual_of_a_full_size_net():
    net = wafom.random_net(5, 62, rng=1)
    basis = net.dual()
    assert basis.shape == (5 * 64 - 62, 5, 64)
    columns = (net.columns[:, :, None] >> np.arange(63, -1, -1, dtype=np.uint64)) & np.uint64(1)
    assert not (np.einsum("kij,icj->kc", basis, columns) % 2).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_w_alpha_equals_the_sum_over_the_dual(seed):
    net = small_net(seed)
    words = dual_words(net)[1:]
    for alpha in (1, 2, 3, 5, 1000):
        expected = math.fsum(2.0 ** -mu(word, alpha) for word in words)
        assert wafom.w_alpha(net, alpha) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_infinite_w_alpha_is_the_limit_of_more_zero_digits(seed):
    net = small_net(seed)
    for alpha in (2, 3, 4, 7, 63, 64, 2**31 - 1):
        limit = wafom.w_alpha(net.with_digits(64), alpha)
        assert wafom.w_alpha(net, alpha, infinite=True) == pytest.approx(limit, rel=1e-13, abs=0)


def test_infinite_w_2_equals_the_closed_form_of_its_walsh_series():
    def omega(x):  # Baldeaux, Dick, Leobacher, Nuyens and Pillichshammer (2012).
        if x == 0:
            return Fraction(3, 2)
        first = -math.floor(math.log2(x))
        return 1 - 2 * x + (1 - Fraction(5, 2**first)) / 2 + (2 - first) * x

    net = wafom.random_net(3, 7, digits=9, rng=2)
    points = net.integers().tolist()
    total = sum(math.prod(1 + omega(Fraction(x, 2**9)) for x in point) for point in points)
    expected = float(total / 2**7 - 1)
    assert wafom.w_alpha(net, 2, infinite=True) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("alpha", [2, 5, 15, 16, 17])
def test_w_alpha_keeps_its_accuracy_when_tiny(alpha):
    # The dual is the one word of 17 ones.
    net = wafom.DigitalNet([[3 << k for k in range(16)]], digits=17)
    assert wafom.w_alpha(net, alpha) == 2.0 ** -sum(range(18 - alpha, 18))


@pytest.mark.parametrize(("s", "m", "digits"), [(1, 14, 64), (4, 10, 30), (9, 8, 64)])
def test_w_alpha_falls_to_wafom(s, m, digits):
    net = wafom.random_net(s, m, digits=digits, rng=s)
    values = [wafom.w_alpha(net, alpha) for alpha in (1, 2, 3, digits - 1, digits, digits + 1)]
    assert values[0] > values[1] > values[2] > values[3]
    assert values[3:] == pytest.approx([wafom.wafom(net, method="exact")] * 3, rel=1e-12, abs=0)


def test_w_alpha_does_not_depend_on_threads_or_repeated_points():
    net = wafom.random_net(2, 18, digits=20, rng=3)
    value = wafom.w_alpha(net, 2, workers=1)
    assert wafom.w_alpha(net, 2, workers=3) == value
    assert wafom.w_alpha(wafom.DigitalNet(np.tile(net.columns, 3), 20), 2) == value


@pytest.mark.parametrize("seed", SEEDS)
def test_weight_enumerator_counts_the_dual(seed):
    net = small_net(seed)
    weights = [mu(word) for word in dual_words(net)]
    expected = np.bincount(weights, minlength=101).tolist()
    for max_weight in (0, 1, 6, 100):
        assert wafom.weight_enumerator(net, max_weight=max_weight) == expected[: max_weight + 1]
    default = wafom.weight_enumerator(net)
    assert default == expected[: len(default)]
    assert any(default[1:]) == (len(weights) > 1)


def test_weight_enumerator_is_exact_past_64_bits():
    net = wafom.random_net(4, 5, digits=24, rng=4)
    counts = wafom.weight_enumerator(net, max_weight=4 * 24 * 25 // 2)
    assert all(type(count) is int for count in counts)
    assert max(counts) > 2**64
    assert sum(counts) == 2 ** (4 * 24 - 5)
    total = sum(Fraction(count, 2**weight) for weight, count in enumerate(counts)) - 1
    assert float(total) == pytest.approx(wafom.wafom(net, method="exact"), rel=1e-13)
    for max_weight in (30, 90, 300):
        assert wafom.weight_enumerator(net, max_weight=max_weight) == counts[: max_weight + 1]


def test_weight_enumerator_of_the_even_weight_code():
    counts = wafom.weight_enumerator(wafom.DigitalNet([[1]] * 700, digits=1), max_weight=700)
    assert counts == [math.comb(700, w) * (1 - w % 2) for w in range(701)]


def test_default_max_weight_passes_the_largest_possible_minimum():
    net = wafom.DigitalNet([[3 << k for k in range(10)]], 11)
    assert wafom.weight_enumerator(net) == [1] + [0] * 65 + [1]


def test_weight_enumerator_does_not_depend_on_threads():
    net = wafom.niederreiter_xing(8, 13)
    counts = wafom.weight_enumerator(net, workers=1)
    assert wafom.weight_enumerator(net, workers=3) == counts
    assert sum(count > 0 for count in counts[1:]) > 16
    partial = sum(count / 2**weight for weight, count in enumerate(counts) if weight)
    assert 0.9 * wafom.wafom(net) < partial < wafom.wafom(net)


def test_dick_weight_of_the_papers_example():
    word = [[1, 0, 0, 1], [0, 1, 1, 1], [0, 0, 1, 0]]
    assert [wafom.dick_weight(word, alpha=alpha) for alpha in (1, 2, 3, None)] == [11, 15, 17, 17]
    assert type(wafom.dick_weight(word)) is int
    assert wafom.dick_weight(word, delta=0.5) == 20
    assert wafom.dick_weight(word, alpha=2, delta=[1, -0.25, 10]) == 15 + 2 - 0.5 + 10
    assert wafom.dick_weight(word, delta="auto") == pytest.approx(17 + 6 * wafom.auto_delta(3))
    assert wafom.dick_weight(np.array(word[1], bool)) == 9
    assert wafom.dick_weight(np.ones((2, 100))) == 10100


@pytest.mark.parametrize("seed", range(12))
def test_dick_weight_of_many_words(seed):
    net = small_net(seed)
    words = dual_words(net)[1:]
    for alpha in (None, 1, 2):
        assert wafom.dick_weight(words, alpha=alpha).tolist() == [mu(w, alpha) for w in words]
    total = (2.0 ** -wafom.dick_weight(words, delta=0.3)).sum()
    assert total == pytest.approx(wafom.wafom(net, delta=0.3, method="exact"), rel=1e-12, abs=0)


def smooth(x):
    return np.exp(x @ np.arange(1, x.shape[1] + 1) / 3)


def test_walsh_coefficients_follow_the_definition():
    cells = np.arange(8)
    signs = np.array([[(-1) ** (k & int(f"{b:03b}"[::-1], 2)).bit_count() for b in range(8)]
                      for k in range(8)])  # fmt: skip
    grid = np.stack(np.meshgrid(cells, cells, indexing="ij"), axis=-1).reshape(-1, 2)
    expected = signs @ smooth((grid + 0.5) / 8).reshape(8, 8) @ signs.T / 64
    assert wafom.walsh_coefficients(smooth, 2, 3) == pytest.approx(expected, abs=1e-15)


@pytest.mark.parametrize("seed", range(12))
def test_poisson_summation(seed):
    net = small_net(seed)
    coefficients = wafom.walsh_coefficients(smooth, net.s, net.digits)
    indices = dual_words(net) @ 2 ** np.arange(net.digits)
    assert coefficients[tuple(indices.T)].sum() == pytest.approx(smooth(net.points()).mean())


def test_walsh_coefficients_of_the_exponential_decay_with_dicks_weight():
    digits = 18
    coefficients = wafom.walsh_coefficients(lambda x: np.exp(-2 * x[:, 0]), 1, digits)
    words = (np.arange(2**digits)[:, None, None] >> np.arange(digits)) & 1
    weights = wafom.dick_weight(words)
    ratios = (coefficients / coefficients[0] * 2.0**weights)[weights < 35]
    assert ratios.min() > 0.89
    assert ratios.max() < 1.001


def test_walsh_coefficients_of_vector_and_complex_values(monkeypatch):
    real = wafom.walsh_coefficients(smooth, 2, 4)
    monkeypatch.setattr("wafom._measures._BLOCK_ENTRIES", 24)
    both = wafom.walsh_coefficients(lambda x: smooth(x)[:, None] * [1, 2j], 2, 4)
    assert both == pytest.approx(real[:, :, None] * [1, 2j], abs=1e-15)
    # Real for the first points, and complex only later.
    root = wafom.walsh_coefficients(lambda x: np.emath.sqrt(0.99 - x[:, 0]), 1, 7)
    assert root[0] == pytest.approx(np.emath.sqrt(0.99 - (np.arange(128) + 0.5) / 128).mean())


NET = wafom.DigitalNet([[3, 5]], 3)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: wafom.w_alpha(NET, 0), ValueError, "alpha must be from 1"),
        (lambda: wafom.w_alpha(NET, 2.5), TypeError, "alpha must be an integer"),
        (lambda: wafom.w_alpha(NET, 1, infinite=True), ValueError, "diverges"),
        (lambda: wafom.w_alpha([[1]], 2), TypeError, "DigitalNet"),
        (lambda: wafom.w_alpha(wafom.sobol(2, 50), 2), MemoryError, "GB.*smaller m"),
        (lambda: wafom.w_alpha(wafom.random_net(3000, 4), 2), OverflowError, "fewer coordinates"),
        (lambda: wafom.weight_enumerator(NET, max_weight=-1), ValueError, "max_weight"),
        (lambda: wafom.weight_enumerator(wafom.sobol(2, 50)), ValueError, "days.*max_weight"),
        (lambda: wafom.random_net(100_000, 1).dual(), MemoryError, "GB.*project"),
        (lambda: wafom.dick_weight([[0, 2]]), ValueError, "zeros and ones, not 2"),
        (lambda: wafom.dick_weight(np.array([[0, -1]])), ValueError, "zeros and ones, not -1"),
        (lambda: wafom.dick_weight([[0, 0.5]]), ValueError, "fractional"),
        (lambda: wafom.dick_weight([[0, 1], [1]]), ValueError, "ragged"),
        (lambda: wafom.dick_weight(1), ValueError, "shape"),
        (lambda: wafom.dick_weight([[1]], alpha=0), ValueError, "alpha"),
        (lambda: wafom.dick_weight([[1]], delta=[1, 2]), ValueError, "s = 1 numbers"),
        (lambda: wafom.dick_weight([[1]], delta=math.nan), ValueError, "finite"),
        (lambda: wafom.walsh_coefficients(smooth, 4, 32), ValueError, r"2\^128 cells"),
        (lambda: wafom.walsh_coefficients(None, 1, 2), TypeError, "callable"),
        (lambda: wafom.walsh_coefficients(np.sum, 1, 2), ValueError, r"returned shape \(\)"),
        (lambda: wafom.walsh_coefficients(lambda x: None, 1, 2), TypeError, "numbers"),
        (
            lambda: wafom.walsh_coefficients(lambda x: np.where(x > 0.8, np.inf, x), 1, 2),
            ValueError,
            r"inf at the point \[0.875\]",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: wafom.w_alpha(wafom.random_net(500, 20, rng=1), 3),
        lambda: wafom.weight_enumerator(wafom.random_net(8, 30, rng=1)),
        lambda: wafom.weight_enumerator(wafom.random_net(100, 2, rng=1), max_weight=200_000),
    ],
)
def test_ctrl_c_stops_a_call_that_would_take_minutes(call):
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
