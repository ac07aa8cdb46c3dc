"""What the checkpoint of `expect` costs in time and in writes. It needs Linux."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import wafom

from ._measure import Row

_INPUTS = 4


def _written() -> int:
    return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])


def _ask_and_tell(path: Path, evaluations: int, batch: int, outputs: int) -> tuple[float, int]:
    """Return the seconds that a run takes, and the bytes that it writes."""
    began, before, rates = time.perf_counter(), _written(), np.linspace(0.1, 1, outputs)
    estimator = wafom.Estimator(_INPUTS, evaluations=evaluations, checkpoint=path, rng=0)
    while job := estimator.ask(batch):
        estimator.tell(job.id, np.exp(np.outer(job.points.sum(axis=1), rates)))
    return time.perf_counter() - began, _written() - before


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        small, large = (_ask_and_tell(folder / f"{n}.db", n, 1, 1) for n in (512, 2048))
        yield Row("asking for one point and telling it", 1000 * large[0] / 2048, "ms")
        yield Row("  the bytes that this writes", large[1] / 2048, "bytes")
        yield Row("  time for 2,048 points against 512", large[0] / small[0], at_most=6)
        written = _ask_and_tell(folder / "wide.db", 2000, 64, 1000)[1]
        share = written / (8 * 2000 * (_INPUTS + 1000))
        yield Row("writes for 2,000 points of 1,000 outputs, over their bytes", share, at_most=3)
        path = folder / "long.db"
        wafom.expect(lambda x: x[:, 0] < x[:, 1], 2, evaluations=10**8, checkpoint=path, rng=0)
        yield Row("the file after 10^8 evaluations", path.stat().st_size / 1e6, "MB", at_most=2)
