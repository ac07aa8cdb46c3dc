"""Each way in which another C++ project takes the library. The consumer has two source files."""

import json
import os
import sys
from pathlib import Path

import pytest
import wafom

CONSUMER = Path(__file__).with_name("consumer")
ALL = bool(os.environ.get("WAFOM_ALL_TESTS"))  # As by tests/run --all.


@pytest.fixture
def assert_works(run):
    def check(program):
        version, level, value = run(program).split()
        assert (version, level) == (wafom.__version__, wafom.simd_level())
        assert float(value) == pytest.approx(wafom.wafom(wafom.random_net(4, 10, rng=1)), rel=1e-12)

    return check


def test_find_package_after_install(build, prefix, assert_works):
    folder = build(CONSUMER, CMAKE_PREFIX_PATH=prefix, WANTED_VERSION=wafom.__version__)
    assert_works(folder / "consumer")


def test_another_major_version_is_not_found(build, prefix):
    with pytest.raises(AssertionError, match=r"compatible\s+with\s+requested\s+version"):
        build(CONSUMER, CMAKE_PREFIX_PATH=prefix, WANTED_VERSION="0.9")


def test_add_subdirectory_brings_nothing_else(build, cmake, checkout, assert_works, tmp_path):
    folder = build(
        CONSUMER,
        CHECKOUT=checkout,
        CMAKE_EXPORT_COMPILE_COMMANDS="ON",
        CMAKE_DISABLE_FIND_PACKAGE_Python="ON",
    )
    assert_works(folder / "consumer")
    commands = json.loads((folder / "compile_commands.json").read_text())
    assert sorted(Path(entry["file"]).name for entry in commands) == ["main.cpp", "other.cpp"]
    flags = [word for entry in commands for word in entry["command"].split()]
    assert [flag for flag in flags if flag.startswith(("-W", "-m", "-O"))] == []
    cmake("--install", folder, "--prefix", tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_cmake_package_in_the_wheel(build, run, assert_works):
    folder = run(sys.executable, "-m", "wafom", "--cmake-dir").strip()
    assert_works(build(CONSUMER, wafom_DIR=folder) / "consumer")


def test_with_the_compiled_target_a_file_only_declares_the_searches(run, tool, checkout, tmp_path):
    source, compiled = checkout / "cpp" / "examples" / "row_search.cpp", tmp_path / "search.o"
    flags = ("-std=c++17", "-DWAFOM_COMPILED", f"-I{checkout}/cpp/include")
    run(tool("clang++"), *flags, "-c", source, "-o", compiled)
    symbols = run(tool("nm"), "--demangle", compiled)
    assert " U wafom::search(" in symbols
    assert "anneal" not in symbols
    assert "avx2" not in symbols


def test_the_wheel_holds_every_header(run, checkout):
    def files(folder):
        return sorted(path.relative_to(folder) for path in folder.rglob("*"))

    folder = Path(run(sys.executable, "-m", "wafom", "--include-dir").strip())
    generated = Path("wafom/detail/catalogue_data.inc")
    assert files(folder) == sorted([*files(checkout / "cpp" / "include"), generated])


@pytest.mark.parametrize("compiler", ["g++", "clang++"] if ALL else ["clang++"])
def test_bare_compiler_gets_the_vector_kernels(
    compiler, run, tool, checkout, assert_works, tmp_path
):
    include, program = f"-I{checkout}/cpp/include", tmp_path / "consumer"
    flags = ("-std=c++17", include, "-include", "wafom/wafom.hpp")  # Every header, in both files.
    run(tool(compiler), *flags, *CONSUMER.glob("*.cpp"), "-o", program)
    assert_works(program)
