"""The example programs, built against an installed library, agree with Python."""

import math
import subprocess

import numpy as np
import pytest
import wafom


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


def test_a_missing_file_is_reported(examples, tmp_path):
    done = subprocess.run([examples / "evaluate", tmp_path / "absent", "0"], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr.count(b"\n")) == (2, b"", 1)
