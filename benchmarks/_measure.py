"""What the benchmarks share: a row of results, timing, and peak memory."""

from __future__ import annotations

import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One measured figure, and its target if it has one."""

    name: str
    value: float
    unit: str = "times"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def missed(self) -> bool:
        low = -math.inf if self.at_least is None else self.at_least
        high = math.inf if self.at_most is None else self.at_most
        return not low <= self.value <= high

    def __str__(self) -> str:
        bounds = (("at least", self.at_least), ("at most", self.at_most))
        target = ", ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)
        verdict = "MISSED" if self.missed else "met" if target else ""
        return f"{self.name:<72} {self.value:>10.4g} {self.unit:<9} {target:<15} {verdict}".rstrip()


def seconds(f: Callable[[], object], repeats: int = 7) -> float:
    """Return the best time of a call."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        f()
        best = min(best, time.perf_counter() - start)
    return best


def speed_up(slow: Callable[[], object], fast: Callable[[], object], duration: float = 2) -> float:
    """Return how many times faster `fast` is, by the best time of each.

    The two take turns for `duration` seconds, so that a busy neighbour hits both, and not always.
    """
    times: list[tuple[float, float]] = []
    end = time.perf_counter() + duration
    while not times or time.perf_counter() < end:
        times.append((seconds(slow, 3), seconds(fast, 3)))
    return min(pair[0] for pair in times) / min(pair[1] for pair in times)


def working_memory(setup: str, statement: str) -> int:
    """Return the bytes by which `statement` raises the peak memory of a fresh Linux process."""
    program = f"""
import wafom
def status(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith(key))
{setup}
before = status("VmRSS")
{statement}
print(1024 * (status("VmHWM") - before))
"""
    return int(subprocess.check_output([sys.executable, "-c", program]))
