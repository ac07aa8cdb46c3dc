"""Integration from C++, against a plain loop that gives no interval."""

from __future__ import annotations

from collections.abc import Iterator

from ._measure import Row
from ._program import output_of


def run() -> Iterator[Row]:
    loop, one, two = map(float, output_of("standalone.cpp").split())
    yield Row(
        "wafom::integrate of exp(sum), s = 8, 16 x 2^18 points", 1e9 * one / 2**22, "ns/point"
    )
    yield Row("its time over that of a plain loop", one / loop)
    yield Row("two workers against one", one / two)
