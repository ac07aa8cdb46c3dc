"""Points one at a time from C++: wafom::Engine beside a Gray-code loop and Boost's sobol."""

from __future__ import annotations

from collections.abc import Iterator

from ._measure import Row
from ._program import output_of

DIMENSIONS = (4, 32, 200)


def run() -> Iterator[Row]:
    for flags in ([], ["-march=native"]):
        lines = map(str.split, output_of("engine.cpp", flags, DIMENSIONS).splitlines())
        seconds = {(int(s), name): float(time) for s, name, time in lines}
        for s in DIMENSIONS:
            own, loop = seconds[s, "engine"], min(seconds[s, "loop32"], seconds[s, "loop64"])
            yield Row(f"next() at s = {s}, {' '.join(['-O3', *flags])}", 1e9 * own, "ns/point")
            yield Row("  faster than the better of two Gray-code loops", loop / own, at_least=1)
            if (s, "boost") in seconds:
                yield Row("  faster than Boost's sobol", seconds[s, "boost"] / own)
            yield Row("  next_normal()", 1e9 * seconds[s, "normal"], "ns/point")
    if (DIMENSIONS[0], "boost") not in seconds:
        print("Boost's headers are not installed, so its rows are skipped.")
