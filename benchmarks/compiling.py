"""Compiling a file that calls `search`, with the headers alone and with wafom::compiled."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ._measure import Row

_PROGRAM = """
#include <wafom/wafom.hpp>
int main() { return wafom::search(8, 12).t_value; }
"""


def _cost(*flags: str) -> tuple[float, float]:
    """Return the processor's seconds, and the megabytes of memory."""
    include = subprocess.check_output([sys.executable, "-m", "wafom", "--include-dir"], text=True)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "main.cpp")
        source.write_text(_PROGRAM)
        compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-O3", f"-I{include.strip()}"]
        process = subprocess.Popen([*compiler, *flags, "-c", source], cwd=folder)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run() -> Iterator[Row]:
    alone, linked = _cost(), _cost("-DWAFOM_COMPILED")
    for name, (seconds, memory) in ("the headers alone", alone), ("wafom::compiled", linked):
        yield Row(f"time with {name}", seconds, "s")
        yield Row("  memory", memory, "MB")
    yield Row("the second time over the first", linked[0] / alone[0], at_most=0.1)
