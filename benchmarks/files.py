"""Reading and writing net files, and streaming points."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import wafom

from ._measure import Row, seconds, working_memory

_S, _M = 21_201, 32


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        net = wafom.random_net(_S, _M, rng=0)
        times = {}
        for format in ("dnet", "latnet", "col", "hiroshima", "ohori"):
            path = folder / f"net.{format}"
            wafom.write(net, path, format)
            times[format] = seconds(partial(wafom.read, path), 3)
            yield Row(f"read {format}, s = {_S}, m = {_M}", times[format], "s", at_most=1)

        path = folder / "net.dnet"
        baseline = seconds(partial(np.loadtxt, path, dtype=np.uint64, skiprows=6), 3)
        yield Row("read dnet, time against numpy.loadtxt", times["dnet"] / baseline)
        yield Row("write dnet", seconds(partial(wafom.write, net, path), 3), "s")

        large = folder / "large.dnet"
        wafom.write(wafom.random_net(10 * _S, _M, rng=0), large)
        growth = seconds(partial(wafom.read, large), 2) / times["dnet"]
        yield Row("read dnet, time for ten times the rows", growth)
        memory = working_memory("wafom.read", f"wafom.read({str(large)!r})")
        yield Row("read dnet, memory against the file's size", memory / large.stat().st_size)

        for m in (16, 22):
            command = ["points", str(path), "-s", "8", "-m", str(m), "--npy", "-o", "/dev/null"]
            wafom.write(wafom.random_net(8, m, rng=0), path)
            memory = working_memory("from wafom._cli import main", f"assert not main({command})")
            yield Row(f"wafom points, s = 8, m = {m}: working memory", memory / 1e6, "MB")
