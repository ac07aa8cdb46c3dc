"""A whole run: the experiments that are not finished yet, then the tables, figures and report."""

from __future__ import annotations

import pathlib
import platform
import time
from collections.abc import Callable

import matplotlib
import numpy as np
import scipy

from .. import __version__
from .._atomic import Path, replacing, require_writable, write_text
from .._merit import simd_level
from ._claims import judge
from ._directory import Directory, Result
from ._experiments import DERIVED, EXPERIMENTS, FROM_NETS, Settings, derived, run_experiment
from ._figures import FIGURES, as_png
from ._report import report
from ._tables import Table, Tables, as_csv

REPORT = "report.html"
OUTPUTS = (
    *(f"{name}.csv" for name in (*EXPERIMENTS, *DERIVED, "claims")),
    *(f"{name}.png" for name in FIGURES),
    REPORT,
)


def _processor() -> str:
    """Return the processor's model, which `platform` does not know on Linux."""
    cpuinfo = pathlib.Path("/proc/cpuinfo")
    for line in cpuinfo.read_text(errors="replace").splitlines() if cpuinfo.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _environment() -> dict[str, str]:
    return {
        "wafom": __version__,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
        "SciPy": scipy.__version__,
        "Matplotlib": matplotlib.__version__,
        "system": f"{platform.system()} {platform.machine()}",
        "processor": _processor(),
        "SIMD": simd_level(),
    }


def reproduce(
    path: Path,
    settings: Settings,
    *,
    workers: int | None = None,
    progress: bool = False,
    say: Callable[[str], None] = print,
) -> Table:
    """Fill the directory `path`, `say` a line for each experiment, and return the claims."""
    directory = Directory(path, settings.plain(), OUTPUTS)
    results: dict[str, Result] = {}
    for step, name in enumerate(EXPERIMENTS, 1):
        nets = results["nets"].table if name in FROM_NETS else []
        result = directory.load(name, nets)
        outcome = "kept"
        if result is None:
            stale = directory.result_path(name).exists()
            require_writable(directory.result_path(name))
            start = time.perf_counter()
            table = run_experiment(name, settings, nets, workers, progress)
            result = Result(table, round(time.perf_counter() - start, 3), _environment())
            directory.store(name, nets, result)
            outcome = f"{result.seconds:.1f} s"
            if stale:
                outcome += ", in place of a result that was damaged or from other inputs"
        results[name] = result
        write_text(directory.path / f"{name}.csv", as_csv(result.table))
        say(f"[{step}/{len(EXPERIMENTS)}] {name}: {outcome}")

    tables: Tables = {name: result.table for name, result in results.items()}
    tables |= derived(tables)
    tables["claims"] = judge(tables, their_nx=settings.nx_origin(4) == "file")
    for name in (*DERIVED, "claims"):
        write_text(directory.path / f"{name}.csv", as_csv(tables[name]))
    images = {name: as_png(name, tables, settings) for name in FIGURES}
    for name, image in images.items():
        with replacing(directory.path / f"{name}.png") as file:
            file.write(image)
    write_text(directory.path / REPORT, report(tables, images, settings, results))
    return tables["claims"]
