"""Installing into clean environments, by each route and with each Python that the package claims.

The git route installs the last commit; the others install the files as they are.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import wafom

MAIN_JOB = ("search", "-s", 8, "-m", 12, "--sweeps", 20, "--seed", 1, "-o", "net.txt")
BUILDERS = ("pybind11", "scikit-build-core")


def interpreter(version):
    """Find a Python on the path or among pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    for path in (shutil.which(f"python{version}"), *pyenv.glob(f"versions/{version}.*/bin/python")):
        if path and subprocess.run([path, "-V"], capture_output=True).returncode == 0:
            return path
    return pytest.skip(f"Python {version} is not installed")


@pytest.fixture(scope="module")
def sdist(run, checkout, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, checkout)
    (archive,) = folder.iterdir()
    return archive


@pytest.fixture
def install(run, tmp_path):
    """Make an environment, check that the main job runs in it, and return its Python."""

    def call(version, *requirements):
        run(interpreter(version), "-m", "venv", tmp_path / "venv")
        scripts = tmp_path / "venv" / "bin"
        run(scripts / "pip", "install", "--prefer-binary", *requirements, cwd=tmp_path)
        run(scripts / "wafom", *MAIN_JOB, cwd=tmp_path)
        assert wafom.read(tmp_path / "net.txt") == wafom.search(8, 12, sweeps=20, rng=1).net
        return scripts / "python"

    return call


@pytest.fixture
def assert_tests_pass(run, checkout):
    def check(python):
        environment = {name: value for name, value in os.environ.items() if name != "CI"}
        report = run(python, "-m", "pytest", "-q", "tests/python", cwd=checkout, env=environment)
        assert " passed" in report.splitlines()[-1]

    return check


def test_wheel(install, run, checkout, tmp_path):
    run(interpreter("3.11"), "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, checkout)
    (wheel,) = tmp_path.glob("wafom-*.whl")
    install("3.11", wheel)


def test_git_url(install, checkout, tool):
    tool("git")
    install("3.12", f"git+{checkout.as_uri()}")


def test_sdist_with_the_oldest_versions(install, assert_tests_pass, sdist, checkout):
    bounds = re.findall(r'"([\w-]+)>=([\d.]+)"', (checkout / "pyproject.toml").read_text())
    oldest = [f"{name}=={version}.*" for name, version in bounds if name not in BUILDERS]
    assert len(oldest) == 5  # array-api-compat, NumPy, SciPy, tqdm and Matplotlib
    oldest.append("pyparsing<3.2")  # Later ones warn about the calls of that Matplotlib.
    assert_tests_pass(install("3.10", sdist, "psutil", "pytest", *oldest))


def test_sdist_with_the_newest_versions(install, assert_tests_pass, sdist):
    assert_tests_pass(install("3.13", f"{sdist}[plot,dask]", "pytest"))
