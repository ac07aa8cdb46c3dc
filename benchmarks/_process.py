"""Running code in a process of its own, which has its own instruction set and peak memory."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import wafom

_ROOT = Path(__file__).resolve().parents[1]
_SERVER = """
import json, sys, time
import wafom
from benchmarks._baseline import baseline
from benchmarks._measure import seconds, speed_up

def resident(key):
    return 1024 * next(int(x.split()[1]) for x in open("/proc/self/status") if x.startswith(key))

for line in sys.stdin:
    exec(json.loads(line))
    print(json.dumps(answer), flush=True)
"""


class Process:
    """A process that runs wafom on one instruction set."""

    def __init__(self, level: str) -> None:
        paths = os.pathsep.join([str(_ROOT), *sys.path])
        self._process = subprocess.Popen(
            [sys.executable, "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": paths, "WAFOM_SIMD": level},
            text=True,
        )

    def ask(self, code: str) -> Any:
        """Run some code, and return what it leaves in `answer`."""
        assert self._process.stdout
        print(json.dumps(code), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def __enter__(self) -> Process:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()


def levels() -> list[str]:
    """Return the instruction set in use, and AVX2 beside AVX-512 unless WAFOM_SIMD names one."""
    level = wafom.simd_level()
    return [level, "avx2"] if level == "avx512" and not os.environ.get("WAFOM_SIMD") else [level]
