"""Writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Iterator
from typing import BinaryIO, TypeAlias

Path: TypeAlias = "str | os.PathLike[str]"


def _is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _open_beside(path: Path) -> tuple[BinaryIO, str]:
    """Open a new temporary file, and return it with the real path that it is to replace."""
    name = os.fspath(path)
    target = os.path.realpath(name)
    try:
        if os.path.isdir(target) or name.endswith(os.sep):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        with contextlib.suppress(FileNotFoundError):
            os.close(os.open(target, os.O_WRONLY))  # A read-only file, or a name that is too long.
        temporary = os.path.join(os.path.dirname(target), f".wafom-{os.urandom(8).hex()}.tmp")
        return open(temporary, "xb"), target
    except OSError as error:
        raise OSError(error.errno, f"cannot write {name!r}: {error.strerror}") from None


def require_writable(path: Path) -> None:
    """Raise now the OSError that `replacing(path)` would raise after the work is done."""
    if not _is_stream(path):
        file, _ = _open_beside(path)
        file.close()
        os.unlink(file.name)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends well."""
    if _is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    file, target = _open_beside(path)
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(file.name, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(file.name)
        raise


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text` in UTF-8."""
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))
