"""Running the same code with this version and with the first release, in processes of their own."""

from __future__ import annotations

import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

RELEASE = "0a5d857"
_ROOT = Path(__file__).resolve().parents[1]
_SERVER = """
import json, sys, time
import wafom
from benchmarks._measure import seconds

def resident(key):
    return 1024 * next(int(x.split()[1]) for x in open("/proc/self/status") if x.startswith(key))

for line in sys.stdin:
    exec(json.loads(line))
    print(json.dumps(answer), flush=True)
"""


@functools.cache
def release_folder() -> Path:
    """Return a folder that holds the release's package: $WAFOM_RELEASE, or one built from git."""
    if given := os.environ.get("WAFOM_RELEASE"):
        if not Path(given, "wafom", "__init__.py").exists():
            raise SystemExit(f"WAFOM_RELEASE={given} holds no package called wafom")
        return Path(given).resolve()
    folder = _ROOT / "build" / f"release-{RELEASE}"
    if folder.exists():
        return folder
    archive = subprocess.run(["git", "-C", _ROOT, "archive", RELEASE], capture_output=True)
    if archive.returncode != 0:
        raise SystemExit(
            f"this clone lacks commit {RELEASE}; fetch it, or install it with `pip install "
            "--no-deps --target FOLDER` and set WAFOM_RELEASE=FOLDER"
        )
    folder.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as work:
        source, built = Path(work, "source"), Path(work, "built")
        source.mkdir()
        subprocess.run(["tar", "-x", "-C", source], input=archive.stdout, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        subprocess.run([*pip, "--target", str(built), str(source)], check=True)
        built.rename(folder)
    return folder


class Version:
    """A process with one version of wafom, on one instruction set."""

    def __init__(self, *, released: bool, level: str) -> None:
        paths = [str(release_folder())] if released else []
        environment = {"PYTHONPATH": os.pathsep.join([*paths, str(_ROOT), *sys.path])}
        # Without -S, an editable install's import hook would come before the path.
        self._process = subprocess.Popen(
            [sys.executable, *(["-S"] if released else []), "-c", _SERVER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **environment, "WAFOM_SIMD": level},
            text=True,
        )
        if released and not Path(self.ask("answer = wafom.__file__")).is_relative_to(paths[0]):
            raise RuntimeError("the release is hidden by another wafom")

    def ask(self, code: str) -> Any:
        """Run some code, and return what it leaves in `answer`."""
        assert self._process.stdout
        print(json.dumps(code), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def __enter__(self) -> Version:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()


def levels() -> list[str]:
    """Return the instruction set in use, and AVX2 beside AVX-512 unless WAFOM_SIMD names one."""
    import wafom

    level = wafom.simd_level()
    return [level, "avx2"] if level == "avx512" and not os.environ.get("WAFOM_SIMD") else [level]
