"""The time that importing the package adds to NumPy's own import."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator

from ._measure import Row

_PROGRAM = """
import time, numpy
start = time.perf_counter()
{statement}
print(time.perf_counter() - start)
"""


def _milliseconds_after_numpy(statement: str) -> float:
    command = [sys.executable, "-c", _PROGRAM.format(statement=statement)]
    return 1000 * min(float(subprocess.check_output(command)) for _ in range(7))


def run() -> Iterator[Row]:
    for statement, target in (
        ("import wafom", 50),
        ("from wafom import search, wafom", None),
        ("from wafom import Engine", None),  # This loads scipy.stats.
    ):
        time = _milliseconds_after_numpy(statement)
        yield Row(f"{statement}, after NumPy", time, "ms", at_most=target)
