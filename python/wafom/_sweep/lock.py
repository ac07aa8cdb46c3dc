"""Keeping other sweeps out of a directory."""

from __future__ import annotations

import contextlib
import errno
import os
import pathlib
from collections.abc import Iterator

from .._atomic import Path
from .._file_lock import holding


@contextlib.contextmanager
def locked(path: Path) -> Iterator[pathlib.Path]:
    """Make the directory, and keep other sweeps out of it where the file system has locks."""
    if not os.fspath(path):
        raise ValueError("the name of the sweep's directory is empty")
    folder = pathlib.Path(os.path.realpath(path))
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "a sweep needs a directory, not a file", str(path))
    folder.mkdir(parents=True, exist_ok=True)
    name = folder / ".lock"
    if name.is_symlink() and not name.exists():
        name.unlink(missing_ok=True)
    advice = "wait for it, or choose another directory"
    with holding(name, f"another sweep is running in {str(path)!r}; {advice}"):
        yield folder
