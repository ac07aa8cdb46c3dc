"""The catalogue and integration from C++, where CMake may not look for Python."""

import re
import shutil
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy.special import ndtri

PROJECT = Path(__file__).with_name("standalone")
CATALOGUE = Path("python/wafom/_catalogue")


@pytest.fixture(scope="module")
def program(build):
    def make(name, **variables):
        flags = "-Wall -Wextra -Wpedantic -Wshadow -Werror"
        variables.update(CMAKE_DISABLE_FIND_PACKAGE_Python="ON", CMAKE_CXX_FLAGS=flags)
        return build(PROJECT, PROGRAM=name, **variables) / name

    return make


@pytest.fixture(scope="module")
def installed(program, prefix):
    return program("nets", CMAKE_PREFIX_PATH=prefix)


def answers(run, nets, requests):
    return run(nets, input="".join(f"{name} {s} {m}\n" for name, s, m in requests)).splitlines()


def assert_as_in_python(run, nets, requests):
    makers = {
        "best_net": wafom.best_net,
        "best_sequence": lambda s, m: wafom.best_sequence(s),
        "joe_kuo": wafom.sobol,
    }
    for (name, s, m), line in zip(requests, answers(run, nets, requests), strict=True):
        same = list(map(int, line.split())) == makers[name](s, m).columns.ravel().tolist()
        assert same, (name, s, m)


def test_every_net_is_pythons(installed, run):
    requests = [("best_net", s, m) for s in range(1, 33) for m in range(4, 21)]
    requests += [("best_sequence", s, 0) for s in range(1, 33)]
    requests += [("joe_kuo", 21201, 19), ("joe_kuo", 1, 0), ("joe_kuo", 300, 62)]
    assert_as_in_python(run, installed, requests)


def test_sizes_past_the_data_are_refused(installed, run):
    causes = {
        ("best_net", 33, 10): "ends at s = 32; .* search or joe_kuo",
        ("best_net", 0, 10): "s must be from 1 to 32",
        ("best_net", 4, 3): r"m from 4 to 20; .*best_sequence\(s\).prefix\(m\)",
        ("best_net", 4, 21): "m from 4 to 20",
        ("best_sequence", -1, 0): "s must be from 1 to 32",
        ("joe_kuo", 21202, 4): "end at s = 21201",
        ("joe_kuo", 0, 4): "s must be from 1",
        ("joe_kuo", 4, 63): "m must be from 0 to 62",
    }
    for cause, line in zip(causes.values(), answers(run, installed, causes), strict=True):
        assert re.search(cause, line)


def test_the_licence_goes_with_the_numbers(prefix):
    for path in ["include/wafom/detail/catalogue_data.inc", "share/doc/wafom/LICENSE.joe-kuo"]:
        assert "Copyright (c) 2008, Frances Y. Kuo and Stephen Joe" in (prefix / path).read_text()


@pytest.mark.parametrize("route", ["add_subdirectory", "FetchContent"])
def test_the_sources_serve_too(route, program, run, checkout, tmp_path):
    archive = tmp_path / "wafom.tar"
    with tarfile.open(archive, "w") as tar:
        for part in ["CMakeLists.txt", "LICENSE", "cpp", CATALOGUE]:
            tar.add(checkout / part, Path("wafom", part))
    nets = program("nets", ROUTE=route, CHECKOUT=checkout, ARCHIVE=archive)
    assert_as_in_python(run, nets, [("best_net", 7, 9), ("best_sequence", 2, 0), ("joe_kuo", 9, 9)])


def test_without_the_target_the_header_says_what_to_link(run, tool, checkout):
    header = checkout / "cpp/include/wafom/catalogue.hpp"
    with pytest.raises(AssertionError, match="link the CMake target wafom::catalogue"):
        run(tool("c++"), "-std=c++17", "-E", f"-I{checkout}/cpp/include", header)


@pytest.mark.parametrize(
    ("path", "old", "new", "cause"),
    [
        (CATALOGUE / "1/s02.json", '"version": 1', '"version": 12', r"version\s+'12'"),
        (CATALOGUE / "1/s02.json", '"version": 1,', "", r"version\s+''"),
        (CATALOGUE / "1/s02.json", '"7": {', '"8": {', r"is\s+damaged"),
        ("cpp/data/joe_kuo.txt", "# version 1", "# version 2", r"version\s+'2'"),
    ],
)
def test_other_versions_of_the_data_are_refused(path, old, new, cause, cmake, checkout, tmp_path):
    for part in ["cpp/cmake", "cpp/data", CATALOGUE]:
        shutil.copytree(checkout / part, tmp_path / part)
    (tmp_path / path).write_text((checkout / path).read_text().replace(old, new))
    with pytest.raises(AssertionError, match=cause):
        cmake(f"-Dcatalogue_include_dir={tmp_path}", "-P", tmp_path / "cpp/cmake/catalogue.cmake")


FUNCTIONS = {
    "smooth": lambda first, total: np.cos(total),
    "odd": lambda first, total: np.sin(total),
    "kink": lambda first, total: abs(first - 0.3),
    "jump": lambda first, total: total + (first >= 0.250001),
    "singular": lambda first, total: first**-0.8,
    "peak": lambda first, total: np.exp(-40 * total),
    "zero": lambda first, total: 0 * total,
}
CAUSES = ["that is the limit", "rounding allows", "needs atol", "are zero", "look extensible"]


def gist(warning):
    return [cause in warning for cause in CAUSES], re.findall(r"\d+ of \d+ make \d+%", warning)


@pytest.fixture(scope="module")
def integrals(program, prefix):
    return program("integrals", CMAKE_PREFIX_PATH=prefix)


@pytest.mark.parametrize(
    ("name", "net", "options", "warns"),
    [
        ("smooth", wafom.best_net(3, 12), {}, ""),
        ("smooth", wafom.best_net(3, 4), {"rng": 2**64 - 1, "replicates": 3}, ""),
        ("smooth", wafom.sobol(40, 9, digits=9), {"replicates": 600, "confidence": 0.5}, ""),
        ("smooth", wafom.best_sequence(4), {"rtol": 1e-5, "half_side": 0.7, "rng": 2**40}, ""),
        ("smooth", wafom.best_sequence(2), {"replicates": 2, "confidence": 0.9999}, ""),
        ("smooth", wafom.sobol(2, 21), {"replicates": 2}, ""),
        ("smooth", wafom.niederreiter_xing(6, 21), {"replicates": 2}, ""),
        ("smooth", wafom.random_net(2, 21, rng=1), {"replicates": 2}, "look extensible"),
        ("smooth", wafom.niederreiter_xing(6, 21).scrambled(1), {"replicates": 2}, "extensible"),
        ("smooth", wafom.best_sequence(8), {"rtol": 1e-9, "m": 10}, "that is the limit"),
        ("smooth", wafom.best_sequence(1), {"rtol": 1e-17, "half_side": 1e-9}, "rounding allows"),
        ("odd", wafom.best_sequence(2), {"rtol": 1e-3, "half_side": 1, "m": 9}, "needs atol"),
        ("odd", wafom.best_sequence(2), {"atol": 1e-5, "half_side": 1}, ""),
        ("kink", wafom.best_sequence(1), {"atol": 1e-7}, ""),
        ("jump", wafom.best_sequence(1), {"m": 10}, ""),
        ("jump", wafom.best_sequence(3), {"rtol": 2e-5}, ""),
        ("singular", wafom.best_net(2, 10), {}, "a few points"),
        ("peak", wafom.best_net(3, 6), {}, "a few points"),
        ("zero", wafom.best_sequence(2), {"rtol": 0.1, "m": 11}, "are zero"),
    ],
)
def test_integrate_agrees_with_python(name, net, options, warns, integrals, run, tmp_path):
    options = {"rng": 1, **options}
    wafom.write(net, tmp_path / "net.txt")
    words = [word for pair in options.items() for word in pair]
    output = run(integrals, name, *words, input=(tmp_path / "net.txt").read_text())
    numbers, warning = output.splitlines()
    estimate, error, low, high, *counts = map(float, numbers.split())

    if half := options.pop("half_side", None):
        options["bounds"] = (-half, half)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        f = FUNCTIONS[name]
        python = wafom.integrate(lambda x: f(x[:, 0], x.sum(axis=1)), net.s, net=net, **options)
    assert counts == [python.evaluations, python.converged, python.m]
    assert estimate == pytest.approx(python.estimate, rel=1e-13, abs=1e-6 * error)
    assert error == pytest.approx(python.standard_error, rel=1e-4, abs=0)
    assert high - low == pytest.approx(python.interval[1] - python.interval[0], rel=1e-4, abs=0)
    assert gist(warning) == gist(" ".join(str(entry.message) for entry in caught))
    assert warns in warning if warns else not warning


@pytest.mark.parametrize(
    ("names", "s", "options"),
    [
        ("smooth,jump,kink", 3, {"rtol": 2e-5}),
        ("jump,smooth", 1, {"m": 10}),
        ("odd,smooth,kink", 2, {"rtol": 1e-3, "atol": 1e-3, "normal": 1}),
    ],
)
def test_several_values_agree_with_python(names, s, options, integrals, run, tmp_path):
    wafom.write(wafom.best_sequence(s), tmp_path / "net.txt")
    words = [word for pair in options.items() for word in pair]
    lines = run(integrals, names, *words, input=(tmp_path / "net.txt").read_text()).splitlines()
    estimate, _, low, high, evaluations, converged, _ = np.loadtxt(lines[::2]).T

    def f(u):
        x = ndtri(u) if "normal" in options else u
        return np.transpose([FUNCTIONS[name](x[:, 0], x.sum(axis=1)) for name in names.split(",")])

    python = wafom.integrate(f, s, rng=0, **{k: v for k, v in options.items() if k != "normal"})
    assert set(evaluations) == {python.evaluations}
    assert converged.all()
    assert not any(lines[1::2])
    assert estimate == pytest.approx(python.estimate, rel=1e-13, abs=1e-14)
    assert high - low == pytest.approx(python.interval[1] - python.interval[0], rel=1e-4, abs=0)
