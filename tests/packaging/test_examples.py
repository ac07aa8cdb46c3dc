"""The example programs, built against an installed library, agree with Python."""

import math
import subprocess

import numpy as np
import pytest
import wafom
from scipy.special import ndtr


@pytest.fixture(scope="module")
def examples(build, checkout, prefix):
    # Unoptimised, which builds in half the time and must give the same nets.
    flags = "-Wall -Wextra -Wpedantic -Wshadow -Werror"
    return build(checkout / "cpp" / "examples", CMAKE_PREFIX_PATH=prefix, CMAKE_CXX_FLAGS=flags)


@pytest.fixture(scope="module")
def net():
    return wafom.search(4, 10, sweeps=10, rng=1).net


@pytest.fixture
def path(net, tmp_path):
    wafom.write(net, tmp_path / "net.txt")
    return tmp_path / "net.txt"


def figures(output):
    return {name: float(value) for name, value in map(str.split, output.splitlines())}


def test_evaluate(examples, run, net, path):
    assert figures(run(examples / "evaluate", path, 1.5)) == pytest.approx(
        {"delta": 1.5, "wafom": wafom.wafom(net, delta=1.5), "t": wafom.t_value(net)}, rel=1e-9
    )


def test_scramble_search(examples, run, path):
    path.write_text(run(examples / "scramble_search", 5, 10, 300, 7))
    expected = wafom.scramble_search(wafom.niederreiter_xing(5, 10), trials=300, rng=7)
    assert wafom.read(path) == expected.net


@pytest.mark.parametrize(("s", "m", "seed"), [(2, 9, 0), (8, 12, 7), (20, 10, 2**64 - 1)])
def test_row_search(s, m, seed, examples, run, path):
    path.write_text(run(examples / "row_search", s, m, 20, seed))
    assert wafom.read(path) == wafom.search(s, m, sweeps=20, rng=seed).net


def test_integrate(examples, run, net, path):
    found = figures(run(examples / "integrate", path, 7))
    python = wafom.integrate(lambda x: np.exp(x.sum(axis=1)), 4, net=net, rng=7)
    assert found["estimate"] == pytest.approx(python.estimate, rel=1e-12)
    assert found["standard_error"] == pytest.approx(python.standard_error, rel=1e-6)
    assert found["exact"] == pytest.approx((math.e - 1) ** 4)
    assert abs(found["estimate"] - found["exact"]) < 5 * found["standard_error"] < 1e-3


def test_greeks(examples, run):
    def price(spot=100, volatility=0.2, rate=0.03, strike=105, years=2):
        spread = volatility * math.sqrt(years)
        d = (math.log(spot / strike) + rate * years) / spread + spread / 2
        return spot * ndtr(d) - strike * math.exp(-rate * years) * ndtr(d - spread)

    # Differences of Black and Scholes's price owe nothing to the example's formulas for the Greeks.
    expected = {
        "price": price(),
        "delta": (price(100.01) - price(99.99)) / 0.02,
        "gamma": (price(100.01) - 2 * price() + price(99.99)) / 0.01**2,
        "vega": (price(volatility=0.2001) - price(volatility=0.1999)) / 0.0002,
        "rho": (price(rate=0.0301) - price(rate=0.0299)) / 0.0002,
    }
    rows = [line.split() for line in run(examples / "greeks").splitlines()[1:]]
    assert [row[0] for row in rows] == list(expected)
    for name, *numbers in rows:
        _, low, high, exact = map(float, numbers)
        assert exact == pytest.approx(expected[name], rel=1e-5)
        assert low < expected[name] < high < low * 1.004


def test_a_missing_file_is_reported(examples, tmp_path):
    done = subprocess.run([examples / "evaluate", tmp_path / "absent", "0"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (2, b"", 1)
