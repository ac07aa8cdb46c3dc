"""The formats with one generating matrix a line: dnet, latnet and col."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._net import DigitalNet
from .columns import LAST_INTEGER, packed, require_unrounded, require_whole_end, row
from .entry import Entry, interlaced, lost_digits, stored
from .text import MAX_BITS, Line, Text, Value

if TYPE_CHECKING:
    from numpy.typing import NDArray

LATNET_TITLE = "Parameters for a digital net in base 2"
INTERLACING = ("s", "interlacing factor", "number of components")

_REVERSED_BYTES = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], dtype=np.uint8)


def components(values: Sequence[Value]) -> tuple[int, int]:
    """Return α and αs from the start of a LatNet Builder header, which is s or else s, α, αs."""
    s = values[0].within(1, _core.MAX_S)
    if len(values) == 1:
        return 1, s
    alpha = values[1].within(1, _core.MAX_DIGITS)
    if values[2].within(1, _core.MAX_S) != alpha * s:
        raise values[2].line.error(
            f"{s} dimensions interlaced by {alpha} have {alpha * s} components, "
            f"not {values[2].value}"
        )
    return alpha, alpha * s


def _columns(text: Text, rows: Sequence[Line], s: int, m: int, digits: int) -> NDArray[np.uint64]:
    # Rows are read before they are counted, since a stray line explains a wrong count.
    words = packed(((line, row(text, line, m)) for line in rows[: s if m else 0]), digits)
    for line in rows[s : s + 1]:
        line.integers()
    text.require_rows(rows, s if m else 0)
    return words.reshape(s, m)


def read_dnet(text: Text) -> list[Entry]:
    (base, dimension, size, width), rows = text.header("base", "s", "number of points", "digits")
    base.require_base_two()
    s, digits = dimension.within(1, _core.MAX_S), width.within(1, MAX_BITS)
    # The specification has m where real files have 2^m. The first row tells which is meant.
    m = len(rows[0].integers()) if rows else 0
    if size.value != m and (m > MAX_BITS or size.value != 1 << m):
        if size.value.bit_count() == 1 and (size.value > 64 or m < size.value.bit_length()):
            m = size.value.bit_length() - 1
        elif size.value <= MAX_BITS:
            m = size.value
        else:
            raise size.line.error(f"{size.value} is neither 2^m nor m, for rows of m = {m}")
    columns = _columns(text, rows, s, m, digits)
    require_whole_end(text, s * m, text.comments_after(width.line))
    return [stored(columns, digits)]


def _is_interlaced(text: Text) -> bool:
    """Whether a latnet header has five values. With m = 1, rows look like header lines."""
    lines = text.lines[:4]
    if len(lines) < 4 or any(len(line.fields()) != 1 for line in lines):
        return False
    return lines[1].integers() != [1] or "interlacing" in lines[1].comment.lower()


def read_latnet(text: Text) -> list[Entry]:
    names = INTERLACING if _is_interlaced(text) else INTERLACING[:1]
    (*start, size, width), rows = text.header(*names, "m", "digits")
    alpha, s = components(start)
    m, digits = size.within(0, MAX_BITS), width.within(1, MAX_BITS)
    comments = text.comments_after(width.line)
    if len(rows) == 3 * s or "original gen. matrices" in comments.lower():
        # The randomized style: the original matrices, their scrambles, and the net.
        text.require_rows(rows, 3 * s)
        for line in rows[s : 2 * s]:
            if any(x.bit_length() != digits - j for j, x in enumerate(line.integers()[:digits])):
                raise line.error(
                    f"the header promises {s} rows, or three blocks of {s} with scrambling "
                    "matrices in the second, but this is no such matrix"
                )
        rows = rows[2 * s :]
    columns = _columns(text, rows, s, m, digits)
    require_whole_end(text, s * m, comments)
    entry = interlaced(stored(columns, digits), alpha)
    return [entry.noting(*lost_digits(alpha * digits)) if alpha > 1 else entry]


def _reversed(words: NDArray[np.uint64], digits: int) -> NDArray[np.uint64]:
    """Return the words with the order of their `digits` bits reversed."""
    flipped = _REVERSED_BYTES[words.byteswap().view(np.uint8)].view(np.uint64)
    return flipped >> np.uint64(64 - digits)


def read_col(text: Text) -> list[Entry]:
    s, m = len(text.lines), len(text.lines[0].fields())
    if s > _core.MAX_S:
        raise text.lines[_core.MAX_S].error(f"there are {s} rows, past the limit of {_core.MAX_S}")
    columns = []
    digits = 1
    for line in text.lines:
        values = row(text, line, m)
        digits = max(digits, max(values).bit_length())
        low = values if digits <= 64 else [value % 2**64 for value in values]
        columns.append(np.array(low, dtype=np.uint64))
    words = np.stack(columns)
    require_unrounded(text.lines[0], words)
    require_whole_end(text, s * m)
    return [stored(_reversed(words, min(digits, 64)), digits)]


def spaced(columns: NDArray[np.uint64]) -> list[str]:
    """Return a line for each row of the array, unless rows are empty."""
    return [" ".join(map(str, values.tolist())) for values in columns if values.size]


def _body(net: DigitalNet) -> list[str]:
    end = f" {LAST_INTEGER} {net.columns[-1, -1]}." if net.m else ""
    return [f"# The columns of one generating matrix a line.{end}", *spaced(net.columns)]


def write_dnet(net: DigitalNet, comments: list[str]) -> list[str]:
    header = [
        "2 # base",
        f"{net.s} # dimensions",
        f"{1 << net.m} # 2^{net.m} points",
        f"{net.digits} # digits",
    ]
    return ["# dnet", *comments, *header, *_body(net)]


def write_latnet(net: DigitalNet, comments: list[str]) -> list[str]:
    header = [f"{net.s} # dimensions", f"{net.m} # columns", f"{net.digits} # digits"]
    return [f"# {LATNET_TITLE}", *comments, *header, *_body(net)]


def write_col(net: DigitalNet) -> list[str]:
    if net.m == 0:
        raise ValueError("the col format cannot hold a net with m = 0; use dnet")
    words = _reversed(net.columns, net.digits)
    used = max(int(words.max()).bit_length(), 1)
    if used < net.digits:
        warnings.warn(
            f"the col format does not record that the net has {net.digits} digits, and those past "
            f"{used} are all zero; read the file with digits={net.digits} for the same WAFOM",
            stacklevel=4,
        )
    return spaced(words)
