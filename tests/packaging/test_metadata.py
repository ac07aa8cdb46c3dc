import importlib.metadata
import importlib.resources
import sys

import wafom


def test_the_version_is_the_same_everywhere(checkout):
    assert importlib.metadata.version("wafom") == wafom.__version__
    assert f"\nversion: {wafom.__version__}\n" in (checkout / "CITATION.cff").read_text("utf-8")


def test_type_information_is_shipped():
    package = importlib.resources.files("wafom")
    assert (package / "py.typed").is_file()
    assert (package / "_core.pyi").is_file()


def test_heavy_dependencies_load_on_first_use(run):
    program = "import sys, wafom; wafom.search(4, 6, sweeps=1); wafom.sweep; print(*sys.modules)"
    loaded = set(run(sys.executable, "-c", program).split())
    assert "wafom._sweep" in loaded
    assert not loaded & {"scipy", "matplotlib", "dask", "distributed", "mpi4py", "tqdm"}
