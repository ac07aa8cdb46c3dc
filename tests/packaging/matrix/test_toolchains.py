"""The C++ tests when optimised, under sanitizers, and on emulated processors."""

import platform

import pytest
import wafom

ADDRESS = "-O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"


@pytest.fixture
def assert_tests_pass(build, run, tool, checkout):
    def check(compiler, flags, **variables):
        folder = build(
            checkout,
            WAFOM_TESTS="ON",
            CMAKE_CXX_COMPILER=tool(compiler),
            CMAKE_CXX_FLAGS=flags,
            **variables,
        )
        report = run(tool("ctest"), "--test-dir", folder, "--output-on-failure", "--no-tests=error")
        assert "100% tests passed" in report

    return check


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_optimised(compiler, assert_tests_pass):
    assert_tests_pass(compiler, "-O2")


def test_address_and_undefined_behaviour_sanitizers(assert_tests_pass):
    assert_tests_pass("g++", ADDRESS)


def test_thread_sanitizer(assert_tests_pass):
    assert_tests_pass("g++", "-O1 -g1 -fsanitize=thread")


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86-64 compiler")
def test_x86_64_without_avx(assert_tests_pass, tool):
    assert_tests_pass(
        "g++",
        "-O2",
        CMAKE_SYSTEM_NAME="Linux",
        CMAKE_SYSTEM_PROCESSOR="x86_64",
        CMAKE_CROSSCOMPILING_EMULATOR=f"{tool('qemu-x86_64')};-cpu;Nehalem",
        WAFOM_TEST_LEVELS="avx512",  # No cap: the library must find out for itself.
    )


def test_aarch64(assert_tests_pass, tool):
    assert_tests_pass(
        "aarch64-linux-gnu-g++",
        "-O2 -Wno-psabi",  # GCC's notes on an ABI change in its version 10.
        CMAKE_SYSTEM_NAME="Linux",
        CMAKE_SYSTEM_PROCESSOR="aarch64",
        CMAKE_CROSSCOMPILING_EMULATOR=f"{tool('qemu-aarch64')};-L;/usr/aarch64-linux-gnu",
    )


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_a_consumers_own_flags_change_no_net(compiler, run, tool, checkout, tmp_path):
    flags = ("-std=c++20", "-O3", "-march=native", "-ffp-contract=fast", "-Wall", "-Werror")
    source, program = checkout / "cpp" / "examples" / "row_search.cpp", tmp_path / "row_search"
    run(tool(compiler), *flags, f"-I{checkout}/cpp/include", source, "-o", program)
    for s, m in [(3, 10), (8, 13), (24, 11)]:
        (tmp_path / "net.txt").write_text(run(program, s, m, 30, 1))
        assert wafom.read(tmp_path / "net.txt") == wafom.search(s, m, sweeps=30, rng=1).net
