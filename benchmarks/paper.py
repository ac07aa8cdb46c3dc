"""The time and memory of `wafom paper`. The full run takes minutes."""

from __future__ import annotations

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from ._measure import Row

_PROGRAM = "import sys; from wafom._cli import main; sys.exit(main())"


def _measure(name: str, options: list[str], limit: float, folder: str) -> Iterator[Row]:
    command = [sys.executable, "-c", _PROGRAM, "paper", "-o", folder, "--workers", "2", *options]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    elapsed = time.perf_counter() - start
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield Row(f"{name}, two workers: time", elapsed, "s", at_most=limit)
    yield Row(f"{name}: processor time", usage.ru_utime + usage.ru_stime, "s")
    yield Row(f"{name}: peak memory", peak / 1e6, "MB", at_most=1000)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        yield from _measure("wafom paper --quick", ["--quick"], 30, folder)
    with tempfile.TemporaryDirectory() as folder:
        yield from _measure("wafom paper", [], 600, folder)
        with Path(folder, "t_frequencies.csv").open(encoding="utf-8") as file:
            frequencies = {int(r["t_value"]): int(r["frequency"]) for r in csv.DictReader(file)}
    # Imported late: a child's peak memory starts from that of its parent.
    from wafom.paper._claims import homogeneity

    p = homogeneity(frequencies)
    yield Row("frequencies of t against the paper's", p, "p-value", at_least=0.001)
