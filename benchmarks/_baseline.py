"""The published way to evaluate WAFOM, compiled from baseline.cpp."""

from __future__ import annotations

import ctypes
import functools
import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wafom


@functools.cache
def _library() -> ctypes.CDLL:
    source = Path(__file__).with_name("baseline.cpp")
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "baseline.so")
        compiler = os.environ.get("CXX", "c++")
        subprocess.run([compiler, "-O3", "-shared", "-fPIC", source, "-o", target], check=True)
        library = ctypes.CDLL(str(target))
    library.baseline_wafom.restype = ctypes.c_double
    return library


def baseline(net: wafom.DigitalNet, delta: float = 2.0) -> Callable[[], float]:
    """Return a call that evaluates a 64-digit net, once it is seen to give the right value."""
    library = _library()
    tables = np.empty(4 * 65536)
    library.baseline_tables(ctypes.c_double(delta), tables.ctypes)
    columns = np.ascontiguousarray(net.columns.T)
    call = functools.partial(library.baseline_wafom, tables.ctypes, columns.ctypes, net.s, net.m)
    if not math.isclose(call(), wafom.wafom(net, delta=delta), rel_tol=1e-6, abs_tol=1e-14):
        raise RuntimeError("the baseline and the library disagree")
    return call
