import contextlib
import math
import warnings

import definitions
import numpy as np
import pytest
import wafom
from definitions import any_net, mean_product, sum_over_dual
from wafom import DigitalNet

METHODS = ["auto", "exact", "transform", "table", "direct"]
SMALL_NETS = {
    "m = 0": any_net(2, 0, 4),
    "s = 1": any_net(1, 5, 12),
    "square": any_net(3, 6, 4),
    "one digit": any_net(11, 4, 1),
    "small dual": wafom.random_net(2, 10, digits=6, rng=0),
    "whole grid": wafom.random_net(2, 6, digits=3, rng=0),
    "m > s * digits": any_net(2, 9, 3),
    "m > s * digits, not the grid": DigitalNet([[1, 2, 3, 3, 0], [1, 0, 1, 1, 0]], 2),
    "dependent columns": DigitalNet([[9, 3, 10, 0], [5, 12, 9, 0]], 4),
    "zero": DigitalNet([[0, 0], [0, 0]], 5),
}


@contextlib.contextmanager
def allowing_noise():
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*may be off by")
        yield


@pytest.mark.parametrize(
    ("columns", "value", "errors"),
    [
        ([4, 2, 1], 0, [0, -0.0013, -0.0020]),
        ([4, 2], 2**-3, [-0.0625, -0.0638, -0.0637]),
        ([5, 2], 2**-4, [0, 0.0299, 0.0449]),  # The paper prints these with the wrong sign.
        ([4, 3], 2**-5, [0, 0.0143, 0.0215]),
        ([5, 3], 2**-6, [0, -0.0013, -0.0137]),
    ],
)
def test_the_toy_table_of_matsumoto_and_ohori(columns, value, errors):
    net = DigitalNet([columns], digits=3)
    for method in METHODS:
        assert wafom.wafom(net, method=method) == pytest.approx(value, abs=1e-15)
    found = [np.mean(net.points() ** k) - 1 / (k + 1) for k in (1, 2, 3)]
    assert found == pytest.approx(errors, abs=5.1e-5)


@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize("delta", [-3, -1, 0, 2, "mixed"])
@pytest.mark.parametrize("name", SMALL_NETS)
def test_every_method_gives_the_sum_over_the_dual(name, delta, rms):
    net, power = SMALL_NETS[name], 1 + rms
    if delta == "mixed":
        delta = [(3 * i + 1) % 5 for i in range(net.s)]
    expected = float(sum_over_dual(net, delta, power))
    largest_term = float(sum_over_dual(net.prefix(0), delta, power) + 1)
    for method in METHODS:
        if method == "transform" and np.min(delta) <= -1:
            continue
        with allowing_noise():
            value = wafom.wafom(net, delta=delta, rms=rms, method=method) ** power
        if method in ("auto", "exact"):
            assert math.isclose(value, expected, rel_tol=1e-14 if method == "exact" else 1e-6)
        else:
            assert abs(value - expected) < 1e-14 * largest_term


@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize(("s", "m", "delta"), [(1, 6, 0), (1, 5, 9), (2, 5, -2), (3, 4, 25)])
def test_all_64_digits_count_at_any_magnitude(s, m, delta, rms):
    net = wafom.search(s, m, sweeps=2, delta=delta, rms=rms, rng=0).net
    expected = float(mean_product(net, delta, 1 + rms)) ** (0.5 if rms else 1)
    assert math.isclose(
        wafom.wafom(net, delta=delta, rms=rms, method="exact"), expected, rel_tol=1e-13
    )
    assert math.isclose(wafom.wafom(net, delta=delta, rms=rms), expected, rel_tol=1e-6)


@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize("s", [1, 2, 4, 32])
def test_auto_has_six_digits_on_both_sides_of_its_switch(s, rms):
    for m in range(0, 17, 2):
        net = wafom.random_net(s, m, rng=m)
        for delta in [-1.5, -0.999, "auto", 6.5]:
            exact = wafom.wafom(net, delta=delta, rms=rms, method="exact")
            assert exact > 0
            assert math.isclose(wafom.wafom(net, delta=delta, rms=rms), exact, rel_tol=1e-6)


def test_a_small_dual_or_dependent_columns_make_any_m_cheap():
    net = DigitalNet([[3 << k for k in range(39)]], digits=40)  # The dual is one word, of all ones.
    assert wafom.wafom(net) == 2.0 ** -sum(range(41))
    small = any_net(3, 4, 30)
    repeated = DigitalNet(np.tile(small.columns, 15), digits=30)
    assert wafom.wafom(repeated) == wafom.wafom(small)


@pytest.mark.parametrize("method", ["transform", "table", "direct"])
def test_a_method_that_gives_noise_says_so(method):
    with pytest.warns(RuntimeWarning, match="may be off by.*auto"):
        assert 0 <= wafom.wafom(wafom.random_net(1, 16, rng=0), delta=3, method=method) < 1e-14


@pytest.mark.parametrize("digits", [2, 10, 52])
@pytest.mark.parametrize("delta", [0, -2, [1.5, 0, 3]])
def test_approximate_is_the_relative_error_on_an_exponential(delta, digits):
    net = any_net(3, 7, digits)
    rates = np.broadcast_to(2.0 ** (1 - np.array(delta)), 3)
    error = np.exp(-net.points() @ rates).mean() / np.prod(-np.expm1(-rates) / rates) - 1
    assert wafom.wafom(net, delta=delta, method="approximate") == pytest.approx(abs(error), 1e-6)


def test_approximate_rms_is_the_spread_over_all_shifts():
    net = any_net(2, 3, 4)
    means = np.array(
        [np.exp(-net.points(shift).sum(axis=1)).mean() for shift in np.ndindex(16, 16)]
    )
    value = wafom.wafom(net, delta=1, rms=True, method="approximate")
    assert value == pytest.approx(means.std() / means.mean(), 1e-6)


def test_auto_delta_has_the_published_values():
    found = [wafom.auto_delta(s) for s in (1, 4, 8, 16, 32)]
    assert found == pytest.approx([-0.70578, 1.41728, 2.54659, 3.60992, 4.64060], abs=1e-5)


def test_delta_comes_in_any_form():
    net, delta = any_net(3, 6, 20), wafom.auto_delta(3)
    for same in ["auto", np.float64(delta), np.array(delta), [delta] * 3, np.full(3, delta)]:
        assert wafom.wafom(net, delta=same) == wafom.wafom(net, delta=delta)
    assert wafom.wafom(net) == wafom.wafom(net, delta=(0, 0, 0)) != wafom.wafom(net, delta=delta)


@pytest.mark.parametrize("method", METHODS)
def test_workers_do_not_change_a_value(method):
    net = any_net(2, 21, 16)  # From this m on, threads share the passes over a table.
    values = {wafom.wafom(net, delta=-0.5, method=method, workers=n) for n in (1, 2, 5)}
    assert len(values) == 1
    assert values.pop() == pytest.approx(wafom.wafom(net, delta=-0.5, method="exact"), abs=1e-13)


@pytest.mark.parametrize("digits", [1, 3, 12])
@pytest.mark.parametrize("s", [1, 2, 3, 6])
def test_the_t_value_follows_its_definition(s, digits):
    for m in range(10):
        for net in [any_net(s, m, digits, m), wafom.niederreiter_xing(s, m, digits=digits)]:
            assert wafom.t_value(net) == definitions.t_value(net)


def test_the_t_value_of_nets_too_large_for_a_table():
    assert wafom.t_value(wafom.sobol(2, 62)) == 0
    assert wafom.t_value(wafom.niederreiter_xing(4, 44)) == 1
    assert wafom.t_value(wafom.sobol(40, 62).project([*range(40), 7])) == 61
    assert wafom.t_value(wafom.random_net(32, 62, digits=5, rng=0)) == 57


def test_the_t_value_from_a_table_that_threads_share():
    net = wafom.niederreiter_xing(16, 21).scrambled(0)
    assert wafom.t_value(net, workers=3) == wafom.t_value(net, workers=1) <= 15


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"delta": math.nan}, ValueError, "delta.*NaN"),
        ({"delta": [0, math.nan]}, ValueError, "delta.*NaN"),
        ({"delta": math.inf}, ValueError, "delta.*infinite"),
        ({"delta": [1, 2, 3]}, ValueError, "s = 2 numbers, but its length is 3"),
        ({"delta": [1]}, ValueError, "length is 1"),
        ({"delta": []}, ValueError, "length is 0"),
        ({"delta": [[1, 2]]}, ValueError, "one number per coordinate"),
        ({"delta": [1, [2, 3]]}, ValueError, "one number per coordinate"),
        ({"delta": "2"}, ValueError, "'auto', not '2'"),
        ({"delta": None}, TypeError, "delta must be"),
        ({"delta": -40}, OverflowError, "overflows.*larger delta"),
        ({"delta": -1e300, "method": "direct"}, OverflowError, "overflows"),
        ({"delta": 2000}, ValueError, "underflows.*smaller delta"),
        ({"delta": -1, "method": "transform"}, ValueError, "delta > -1"),
        ({"method": "fast"}, ValueError, "'auto', 'transform'"),
        ({"rms": "no"}, TypeError, "True or False"),
        ({"workers": 0}, ValueError, "workers"),
    ],
)
def test_bad_options_are_refused(options, error, cause):
    with pytest.raises(error, match=cause):
        wafom.wafom(any_net(2, 4, 64), **options)


@pytest.mark.parametrize("figure", [wafom.wafom, wafom.t_value])
def test_points_are_not_a_net(figure):
    with pytest.raises(TypeError, match="DigitalNet, not ndarray"):
        figure(np.zeros((4, 2)))
