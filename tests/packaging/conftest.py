import os

import pytest


@pytest.fixture(scope="session")
def cmake(run, tool):
    return lambda *arguments: run(tool("cmake"), *arguments)


@pytest.fixture(scope="session")
def build(cmake, tmp_path_factory):
    """Configure and build a CMake project, and return its build directory."""

    def call(source, **variables):
        folder = tmp_path_factory.mktemp("build")
        cmake("-S", source, "-B", folder, *(f"-D{name}={v}" for name, v in variables.items()))
        jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or os.cpu_count()
        cmake("--build", folder, "--parallel", jobs)
        return folder

    return call


@pytest.fixture(scope="session")
def prefix(build, cmake, checkout, tmp_path_factory):
    """The library, installed where CMake may not look for Python, and then moved."""
    folder = build(
        checkout,
        CMAKE_DISABLE_FIND_PACKAGE_Python="ON",
        CMAKE_DISABLE_FIND_PACKAGE_pybind11="ON",
    )
    parent = tmp_path_factory.mktemp("prefix")
    cmake("--install", folder, "--prefix", parent / "first")
    return (parent / "first").rename(parent / "moved here")
