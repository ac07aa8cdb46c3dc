"""Turning a file's integers into columns, and noticing when they have been damaged."""

from __future__ import annotations

import itertools
import re
from array import array
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .text import Line, Text

if TYPE_CHECKING:
    from numpy.typing import NDArray

LAST_INTEGER = "The last integer is"


def require_width(line: Line, values: Sequence[int], digits: int) -> None:
    widest = max(values, default=0)
    if widest >> digits:
        raise line.error(
            f"{widest} has {widest.bit_length()} bits, and is wider than the header's "
            f"{digits} digits"
        )


def row(text: Text, line: Line, count: int) -> list[int]:
    """Return the `count` integers of a line."""
    values = line.integers()
    if len(values) < count and line is text.lines[-1]:
        raise line.error(
            f"the file is cut short: its last row has {len(values)} of {count} integers"
        )
    if len(values) != count:
        raise line.error(f"the row has {len(values)} integers, not {count}")
    return values


def packed(rows: Iterable[tuple[Line, Sequence[int]]], digits: int) -> NDArray[np.uint64]:
    """Return the integers of all rows in one flat array; of more than 64 digits, the first 64."""
    words = array("Q")
    first = None
    for line, values in rows:
        require_width(line, values, digits)
        words.extend(values if digits <= 64 else [value >> (digits - 64) for value in values])
        first = first or line
    result = np.array(words, dtype=np.uint64)
    if first and digits <= 64:
        require_unrounded(first, result)
    return result


def require_unrounded(line: Line, words: NDArray[np.uint64]) -> None:
    """Refuse integers of which a spreadsheet kept 15 figures and wrote the rest as zeros."""
    long = words[words >= np.uint64(10**15)]
    zeros = np.searchsorted(10 ** np.arange(15, 20, dtype=np.uint64), long, side="right")
    # Eight zeros in all, and no other digit, come by chance once in 10^8 files.
    if zeros.sum() >= 8 and not (long % np.uint64(10) ** zeros.astype(np.uint64)).any():
        raise line.error(
            f"from here on, integers such as {long[0]} have been rounded to 15 figures, as by a "
            "spreadsheet; go back to the original file"
        )


def _last_fields(text: Text, count: int) -> list[str]:
    """Return the file's last `count` fields, the very last first."""
    backwards = (field for line in reversed(text.lines) for field in reversed(line.fields()))
    return list(itertools.islice(backwards, count))


def _seems_cut(text: Text, last: str) -> ValueError:
    return text.last.error(
        f"the file seems cut short inside its last integer, {last}; "
        "if it is whole, end the line with a newline"
    )


def require_whole_end(text: Text, count: int, comments: str = "", *, stride: int = 1) -> None:
    """Refuse a file that shows signs of a cut inside the last of its body's `count` integers.

    Many sound files lack the last newline, so that alone is no sign. Ours state their last integer
    in `comments`. In others, it may be far shorter than the six before it, and than the previous
    column of its own matrix, which is `stride` integers back.
    """
    if not text.open_ended or count == 0:
        return
    last, *earlier = _last_fields(text, min(count, max(stride, 6) + 1))
    before = earlier[:6] + earlier[-1:]
    gap = 4 if len(earlier) >= 3 else 6  # Few neighbours are weaker evidence.
    stated = re.search(LAST_INTEGER + r" ([0-9]{1,20})", comments)
    if stated and stated[1].startswith(last):
        if stated[1] != last:
            raise text.cut_short(f"its last integer is {last}, and should be {stated[1]}")
    elif before and last != "0" and len(last) + gap <= min(map(len, before)):
        raise _seems_cut(text, last)


def require_random_end(text: Text, words: NDArray[np.uint64], digits: int) -> None:
    """Refuse an open end that is 10,000 times too small for a random word, unless others are."""
    *before, last = words[-7:].tolist()
    small = 2**digits // 10_000
    if text.open_ended and 0 < last < small <= min(before, default=small):
        raise _seems_cut(text, str(last))
