import os
import shutil
import subprocess
import sysconfig

import pytest


@pytest.fixture(scope="session")
def tool():
    """Find a program. Without it a test is skipped, but fails in CI, which installs them all."""

    def find(name):
        path = shutil.which(name, path=sysconfig.get_path("scripts")) or shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
        return path

    return find


@pytest.fixture(scope="session")
def run():
    """Run a program that must succeed, and return its standard output."""

    def call(*command, **options):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
        assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-8000:]}"
        return done.stdout

    return call


@pytest.fixture(scope="session")
def checkout(pytestconfig):
    return pytestconfig.rootpath


@pytest.fixture(scope="session")
def catalogue_include(run, tool, checkout, tmp_path_factory):
    """The folder of headers that wafom::catalogue adds."""
    folder = tmp_path_factory.mktemp("catalogue")
    script = checkout / "cpp" / "cmake" / "catalogue.cmake"
    run(tool("cmake"), f"-Dcatalogue_include_dir={folder}", "-P", script)
    return folder
