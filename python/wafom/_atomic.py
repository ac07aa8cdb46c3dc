"""Writing a file whole or not at all."""

from __future__ import annotations

import contextlib
import errno
import os
import re
import shutil
import stat
from collections.abc import Iterator
from typing import BinaryIO, TypeAlias

Path: TypeAlias = "str | os.PathLike[str]"


def _is_stream(path: Path) -> bool:
    """Whether `path` is a device, a pipe or an open descriptor, and so cannot be replaced."""
    if re.fullmatch(r"/dev/std(out|err)|/(dev|proc/self)/fd/[0-9]+", os.fspath(path)):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _cannot_write(path: Path, error: OSError) -> OSError:
    return OSError(error.errno, f"cannot write {os.fspath(path)!r}: {error.strerror}")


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
        raise _cannot_write(path, error) from None


def require_writable(path: Path) -> None:
    """Raise now the OSError that `replacing(path)` would raise after the work is done."""
    if not _is_stream(path):
        file, _ = _open_beside(path)
        file.close()
        os.unlink(file.name)
    elif not os.access(path, os.W_OK):
        raise _cannot_write(path, OSError(errno.EACCES, os.strerror(errno.EACCES)))


def require_space(path: Path, size: int, advice: str) -> None:
    """Raise an OSError unless `path` can be written, and its disk has `size` bytes free."""
    require_writable(path)
    if not _is_stream(path):
        free = shutil.disk_usage(os.path.dirname(os.path.realpath(path))).free
        if size > free:
            cause = f"it needs {size / 1e9:.4g} GB, but {free / 1e9:.4g} GB is free; {advice}"
            raise _cannot_write(path, OSError(errno.ENOSPC, cause))


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` only if the block ends well."""
    if _is_stream(path):
        with open(path, "ab") as stream:  # Standard output may be a file that holds more.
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
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(file.name)
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            raise _cannot_write(path, error) from None
        raise


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text` in UTF-8."""
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))
