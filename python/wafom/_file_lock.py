"""A lock on a file, which the system releases when the process ends."""

from __future__ import annotations

import contextlib
import errno
import os
import sys
from collections.abc import Iterator
from typing import BinaryIO

from ._atomic import Path

_BUSY = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
_FAR = 2**30  # Windows bars reading a locked byte, so ours lies where no copy of the file reads.

_held: set[BinaryIO] = set()


def _close_after_fork() -> None:
    """A forked worker shares our lock, and would keep it if we were killed."""
    while _held:
        _held.pop().close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_after_fork)


def _set(file: BinaryIO, *, held: bool) -> None:
    """Take or release a lock that belongs to this opening of the file, not to the process."""
    if sys.platform == "win32":
        import msvcrt

        file.seek(_FAR)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if held else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)


@contextlib.contextmanager
def holding(name: Path, refusal: str) -> Iterator[BinaryIO]:
    """Lock a file where the file system has locks. If it is held, raise an OSError of `refusal`."""
    with open(name, "ab", buffering=0) as file:
        _held.add(file)
        try:
            try:
                _set(file, held=True)
            except OSError as error:
                if error.errno in _BUSY:
                    raise OSError(refusal) from None
            yield file
        finally:
            _held.discard(file)
            with contextlib.suppress(OSError, ValueError):
                _set(file, held=False)
