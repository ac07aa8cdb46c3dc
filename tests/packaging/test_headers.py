import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

FLAGS = ("-std=c++17", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror", "-fsyntax-only")


@pytest.fixture
def include(checkout):
    return checkout / "cpp" / "include"


def test_the_umbrella_header_includes_every_public_header(include):
    included = re.findall(r"#include <wafom/(.*)>", (include / "wafom" / "wafom.hpp").read_text())
    public = {path.name for path in include.glob("wafom/*.hpp")}
    assert set(included) == public - {"wafom.hpp", "catalogue.hpp"}


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_every_header_compiles_alone_without_warnings(
    compiler, include, catalogue_include, run, tool
):
    command = (tool(compiler), *FLAGS, f"-I{include}", f"-I{catalogue_include}", "-xc++", "-")

    def compile_twice_included(header):
        return run(*command, input=f"#include <{header.relative_to(include)}>\n" * 2)

    with ThreadPoolExecutor(int(os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2"))) as pool:
        assert set(pool.map(compile_twice_included, include.rglob("*.hpp"))) == {""}


def test_fast_math_is_refused(include, run, tool):
    with pytest.raises(AssertionError, match="cannot be compiled with -ffast-math"):
        run(
            tool("c++"),
            "-std=c++17",
            "-ffast-math",
            "-E",
            f"-I{include}",
            include / "wafom/wafom.hpp",
        )
