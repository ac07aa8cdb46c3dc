import functools
import importlib.util
import os
import re
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

FLAGS = ("-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror")


@pytest.fixture
def include(checkout):
    return checkout / "cpp" / "include"


def test_the_umbrella_header_includes_every_public_header(include):
    included = re.findall(r"#include <wafom/(.*)>", (include / "wafom" / "wafom.hpp").read_text())
    public = {path.name for path in include.glob("wafom/*.hpp")}
    assert set(included) == public - {"wafom.hpp", "catalogue.hpp"}


def headers(include):
    return sorted(path.relative_to(include).as_posix() for path in include.rglob("*.hpp"))


def chains(include):
    """Split the headers into lists in which each includes, directly or not, all before it.

    Compiling a list in order checks each as if alone, since it is parsed after nothing that it
    does not bring in itself. That takes a fraction of the time of one compilation for each.
    """

    @functools.cache
    def closure(header):
        direct = re.findall(r"^#include <(wafom/.*\.hpp)>", (include / header).read_text(), re.M)
        return {header}.union(*map(closure, direct))

    left = sorted(headers(include), key=lambda header: -len(closure(header)))
    while left:
        chain = [left[0]]
        for header in left[1:]:
            if header in closure(chain[-1]):
                chain.append(header)
        left = [header for header in left if header not in chain]
        yield chain[::-1]


@pytest.fixture
def compile_each_alone(run, tool):
    def check(compiler, include, *flags):
        command = (tool(compiler), *FLAGS, "-fsyntax-only", f"-I{include}", *flags, "-xc++", "-")

        def compile_twice_included(chain):
            return run(*command, input="".join(f"#include <{header}>\n" * 2 for header in chain))

        with ThreadPoolExecutor(int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"))) as pool:
            assert set(pool.map(compile_twice_included, chains(include))) == {""}

    return check


def test_every_header_compiles_alone_without_warnings(
    include, catalogue_include, compile_each_alone
):
    compile_each_alone("clang++", include, f"-I{catalogue_include}")


def test_a_header_that_leans_on_a_neighbour_is_caught(compile_each_alone, tmp_path):
    (tmp_path / "wafom").mkdir()
    for name, text in (
        ("a", "struct A {};"),
        ("b", "struct B : A {};"),
        ("both", "#include <wafom/a.hpp>\n#include <wafom/b.hpp>"),
    ):
        (tmp_path / "wafom" / f"{name}.hpp").write_text(f"#pragma once\n{text}\n")
    with pytest.raises(AssertionError, match=r"b\.hpp:2"):
        compile_each_alone("clang++", tmp_path)


@pytest.fixture(scope="module")
def zig(tmp_path_factory):
    """Zig's Clang, which brings the system headers of other platforms."""
    if importlib.util.find_spec("ziglang") is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("ziglang is not installed")
    cache = tmp_path_factory.mktemp("zig")
    variables = (f"ZIG_{scope}_CACHE_DIR={cache}" for scope in ("GLOBAL", "LOCAL"))
    return ("env", *variables, sys.executable, "-m", "ziglang", "c++")


@pytest.mark.skipif(not os.environ.get("WAFOM_ALL_TESTS"), reason="tests/run --all runs it")
@pytest.mark.parametrize("target", ["x86_64-windows-gnu", "x86_64-macos", "aarch64-macos"])
def test_the_headers_compile_for_other_systems(
    target, zig, include, catalogue_include, run, tmp_path
):
    source = tmp_path / "all.cpp"
    lines = [f"#include <{header}>" for header in headers(include)]
    source.write_text(
        "\n".join([*lines, "auto size = wafom::points(wafom::best_net(2, 4)).size();\n"])
    )
    folders = (f"-I{include}", f"-I{catalogue_include}")
    run(*zig, "-target", target, *FLAGS, "-O0", *folders, "-c", source, "-o", tmp_path / "all.o")


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_fast_math_and_its_parts_are_refused(compiler, include, run, tool):
    def compile_with(header, flags):
        command = (tool(compiler), *FLAGS, "-fsyntax-only", f"-I{include}", *flags.split())
        run(*command, "-xc++", "-", input=f"#include <wafom/detail/{header}>\n")

    compile_with("base/strict_math.hpp", "-fno-math-errno -fno-trapping-math -ffp-contract=fast")
    for header, flags in (
        ("simd/interface.hpp", "-funsafe-math-optimizations"),
        ("base/strict_math.hpp", "-ffast-math"),
        ("base/strict_math.hpp", "-ffast-math -fno-finite-math-only"),
        ("base/strict_math.hpp", "-fassociative-math -fno-signed-zeros -fno-trapping-math"),
        ("base/strict_math.hpp", "-freciprocal-math"),
        ("base/strict_math.hpp", "-ffinite-math-only"),
    ):
        with pytest.raises(AssertionError, match="cannot be compiled with -ffast-math"):
            compile_with(header, flags)
