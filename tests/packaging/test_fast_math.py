"""The C++ Engine gives Python's points, in a program whose files differ in -ffast-math."""

import os
import re
from pathlib import Path

import numpy as np
import pytest
import wafom

SOURCE = Path(__file__).with_name("standalone") / "draws.cpp"
FLAGS = ("-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror")
ARITHMETIC = re.compile(
    r"\t(v?(add|sub|mul|div|sqrt|min|max|u?comi)[sp]d|v?f(add|sub|mul|div|n?m))"
)

all_tests = pytest.mark.skipif(
    not os.environ.get("WAFOM_ALL_TESTS"), reason="tests/run --all runs it"
)


@pytest.fixture(scope="module")
def compile_with(run, tool, checkout, catalogue_include):
    folders = (f"-I{checkout}/cpp/include", f"-I{catalogue_include}")
    return lambda compiler, *flags, **options: run(
        tool(compiler), *FLAGS, *folders, *flags, **options
    )


@pytest.fixture(scope="module")
def strict_object(compile_with, tmp_path_factory):
    """Unoptimised, so that it calls whichever copy of an inline function the linker keeps."""
    path = tmp_path_factory.mktemp("strict") / "strict.o"
    compile_with("g++", "-O0", "-c", SOURCE, "-o", path)
    return path


def inline_arithmetic(disassembly):
    """Return the inline functions that compute with doubles. Each has a section of its own."""
    sections = re.findall(r"section \.text\.(_Z\S+):(.*?)(?=Disassembly|\Z)", disassembly, re.S)
    return {name for name, code in sections if ARITHMETIC.search(code)}


@pytest.mark.parametrize(
    ("compiler", "level", "fast"),
    [
        ("g++", "-O0", "-ffast-math"),
        ("clang++", "-O2", "-ffast-math"),
        pytest.param("g++", "-O3", "-ffast-math -march=native", marks=all_tests),
        pytest.param(
            "clang++",
            "-O0",
            "-fassociative-math -fno-signed-zeros -DWAFOM_FAST_MATH",
            marks=all_tests,
        ),
    ],
)
def test_both_kinds_of_file_draw_pythons_points(
    compiler, level, fast, compile_with, strict_object, run, tool, tmp_path
):
    objects = [tmp_path / "fast.o", strict_object]  # The linker keeps the first copy that it sees.
    compile_with(compiler, level, *fast.split(), "-DFAST", "-c", SOURCE, "-o", objects[0])
    run(tool(compiler), *objects, "-pthread", "-o", tmp_path / "draws")
    in_fast, in_strict = (inline_arithmetic(run(tool("objdump"), "-d", path)) for path in objects)
    assert in_fast
    assert in_strict
    assert not in_fast & in_strict

    cases = [(1, 0), (8, 1), (31, 2**64 - 1), (130, 5)]
    output = run(tmp_path / "draws", input=" ".join(f"{s} {seed}" for s, seed in cases))
    lines = iter(output.splitlines())
    for s, seed in cases:
        net = None if s <= 32 else wafom.sobol(s, 32).scrambled(seed)
        uniform = wafom.Engine(s, net=net, rng=seed).random(2048)[1000:1300]
        normal = wafom.Engine(s, net=net, rng=seed, normal=True).random(2048)[1300:1600]
        for rounding in (0, 1e-14, 1e-14):
            drawn = np.array(next(lines).split(), float).reshape(600, s)
            np.testing.assert_array_equal(drawn[:300], uniform)
            np.testing.assert_allclose(drawn[300:], normal, rtol=rounding, atol=0)


@pytest.mark.parametrize(
    ("compiler", "flag", "cause"),
    [
        ("g++", "-ffast-math", "integrate depends on every rounding"),
        ("clang++", "-funsafe-math-optimizations", "-DWAFOM_FAST_MATH"),
    ],
)
def test_the_catalogue_says_why_it_cannot_integrate(compiler, flag, cause, compile_with):
    program = """#include <wafom/catalogue.hpp>
    auto result = wafom::integrate([](const double* x) { return *x; }, wafom::best_net(1, 4));"""
    stop = "-Wfatal-errors"
    with pytest.raises(AssertionError, match=cause):
        compile_with(compiler, flag, stop, "-fsyntax-only", "-xc++", "-", input=program)
