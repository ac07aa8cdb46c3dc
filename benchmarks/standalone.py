"""Integration from C++, against a plain loop that gives no interval."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from ._measure import Row


def run() -> Iterator[Row]:
    include = subprocess.check_output([sys.executable, "-m", "wafom", "--include-dir"], text=True)
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "standalone")
        compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-O3", "-pthread"]
        source = Path(__file__).with_suffix(".cpp")
        subprocess.run([*compiler, f"-I{include.strip()}", source, "-o", program], check=True)
        loop, one, two = map(float, subprocess.check_output([program]).split())
    yield Row(
        "wafom::integrate of exp(sum), s = 8, 16 x 2^18 points", 1e9 * one / 2**22, "ns/point"
    )
    yield Row("its time over that of a plain loop", one / loop)
    yield Row("two workers against one", one / two)
