"""Reading and writing the files in which nets are published."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from .._arguments import choice
from .._atomic import Path, write_text
from .._net import DigitalNet, unwrap
from . import flat, matrices
from .source import Source, name_of, require_size, suffix_of
from .text import comment_lines

if TYPE_CHECKING:
    from numpy.typing import NDArray

COMMENTED = {"dnet": matrices.write_dnet, "latnet": matrices.write_latnet}
_BARE = {"col": matrices.write_col, "hiroshima": flat.write_hiroshima, "ohori": flat.write_ohori}
WRITABLE = (*COMMENTED, *_BARE)


@overload
def read(
    path: Path,
    format: Literal["dshift", "lmscramble"],
    *,
    s: int | None = None,
    digits: int | None = None,
) -> NDArray[np.uint64]: ...


@overload
def read(
    path: Path,
    format: str | None = None,
    *,
    s: int | None = None,
    m: int | None = None,
    digits: int | None = None,
) -> DigitalNet | Any: ...


def read(
    path: Path,
    format: str | None = None,
    *,
    s: int | None = None,
    m: int | None = None,
    digits: int | None = None,
) -> DigitalNet | NDArray[np.uint64]:
    """Return the net in a file of at most 256 MB.

    A ``dshift`` file gives the array that ``points(shift=...)`` takes, and an ``lmscramble`` file
    the one that ``scrambled(matrices=...)`` takes.

    Parameters
    ----------
    path : str or path
    format : str, optional
        One of "dnet", "latnet", "col", "hiroshima", "ohori", "sqlite", "soboljk", "sobol",
        "plattice", "dshift" and "lmscramble". By default it is recognised from the file, which is
        refused if it has two readings.
    s, m : int, optional
        Keep the first s coordinates and m columns. Where a file's nets differ in s or m, these
        pick among them instead; of several with that size, the first is returned. A Sobol'
        sequence has m = 32 unless the file or the caller says otherwise.
    digits : int, optional
        Drop the last digits, or append zero digits. For a shift or a scramble, give the digits of
        the net that it is meant for.

    Returns
    -------
    DigitalNet, or an array for a shift or a scramble

    Raises
    ------
    ValueError
        If the file is damaged or ambiguous. The message gives the line and the cause.

    Warns
    -----
    UserWarning
        If the file holds more than the result can: digits past 64, columns past 62, or a shift
        beside the net. Also for a ``dshift`` file without `digits`.

    See Also
    --------
    read_all, write

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "net.txt")
    ...     wafom.write(wafom.random_net(4, 10, rng=1), path)
    ...     wafom.read(path, s=3, m=8)
    <DigitalNet s=3 m=8 digits=64>
    """
    return Source(path, format).take(s, m, digits)


def read_all(path: Path, format: str | None = None) -> list[DigitalNet]:
    """Return every net in a file: in the file's order, or by s and then m for a database.

    Formats, errors and warnings are those of `read`.

    Returns
    -------
    list of DigitalNet

    See Also
    --------
    read
    """
    return Source(path, format).nets()


def checked_format(name: str, format: str) -> str:
    """Return `format` if it can be written, and would be read back from a file of this name."""
    format = choice("format", format.lower() if type(format) is str else format, WRITABLE)
    if suffix_of(name) == ".col" and format in ("hiroshima", "ohori"):
        raise ValueError(f"a file named {name!r} would be read as col, not {format}; rename it")
    return format


def render(net: DigitalNet, format: str, comment: str = "") -> str:
    """Return the text of a net's file."""
    unwrap(net)
    if not isinstance(comment, str):
        raise TypeError(f"comment must be text, not {type(comment).__name__}")
    widest = len(str(net.columns.max(initial=0) if format != "col" else 2**net.digits))
    require_size(net.columns.size * (widest + 1) + len(comment), "the file would have up to")
    if format in COMMENTED:
        lines = COMMENTED[format](net, comment_lines(comment))
    elif comment:
        raise ValueError(f"the {format} format has no place for a comment; use dnet or latnet")
    else:
        lines = _BARE[format](net)
    return "\n".join([*lines, ""])


def write(net: DigitalNet, path: Path, format: str = "dnet", *, comment: str | None = None) -> None:
    """Write a net to a file, whole or not at all: on any failure, an earlier file stays as it was.

    Parameters
    ----------
    net : DigitalNet
    path : str or path
    format : "dnet", "latnet", "col", "hiroshima" or "ohori"
        QMCPy reads "dnet". A "col" file is recognised only by the extension ``.col``, and does
        not record digits that are zero throughout; a warning says so if there are any.
    comment : str, optional
        Any text, of any number of lines. Only "dnet" and "latnet" have a place for it.

    See Also
    --------
    read
    """
    name = name_of(path)
    write_text(name, render(net, checked_format(name, format), "" if comment is None else comment))
