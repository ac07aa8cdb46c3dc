"""Building and running a benchmark that is written in C++."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path


def output_of(name: str, flags: Sequence[str] = (), arguments: Sequence[object] = ()) -> str:
    """Compile the file of that name in this folder against the package's headers, and run it."""
    include = subprocess.check_output([sys.executable, "-m", "wafom", "--include-dir"], text=True)
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "program"), Path(__file__).with_name(name)
        compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-O3", "-pthread", *flags]
        subprocess.run([*compiler, f"-I{include.strip()}", source, "-o", program], check=True)
        return subprocess.check_output([program, *map(str, arguments)], text=True)
