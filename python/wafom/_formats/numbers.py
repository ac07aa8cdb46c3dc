"""Files that hold one real number for each coordinate, such as weights or values of delta."""

from __future__ import annotations

import io
import itertools
import math
import re

import numpy as np

from .source import content_of, named
from .text import Line, fields_of, is_real, parse, quoted

_BRACKETS = str.maketrans("[]\u2212", "  -")  # Those of a JSON list, and a typeset minus.
_MISSING = ("n/a", "na", "none", "null")
_EMPTY_CELL = re.compile(r'[0-9]"? *[,;\t][ "]*[,;][\s",;]*[-+.0-9]')
_ROW_END = re.compile(r"[][;]")
_BARE_COMMA = re.compile(r"[0-9],[0-9]")
_NO_COMMA = re.compile(r'[0-9.]"?[\s;]+"?[-+.0-9]')
_QUOTED_COMMA = re.compile(r'"[^",]*[0-9],[0-9][^",]*"')


def _array(content: bytes) -> list[float]:
    array = np.load(io.BytesIO(content), allow_pickle=False)
    if array.dtype.kind not in "iuf" or array.size != max(array.shape, default=1):
        raise ValueError(f"expected a list of numbers, not {array.dtype} of shape {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError("the numbers must be finite")
    return [float(value) for value in array.flat]


def _row(line: Line) -> list[float]:
    mixed = _BARE_COMMA.search(line.data) and _NO_COMMA.search(line.data)
    if mixed or _QUOTED_COMMA.search(line.data):
        raise line.error("some commas may be decimal commas; write decimal points")
    if _EMPTY_CELL.search(line.data):
        raise line.error("a cell between two numbers is empty")
    fields = line.fields()
    for field in fields:
        if not is_real(field) or not math.isfinite(float(field)):
            raise line.error(f"{quoted(field)} is not a finite number")
    return list(map(float, fields))


def _is_title(line: Line) -> bool:
    """Whether a line is words, rather than a number that is missing or has a word before it."""
    fields = line.fields()
    is_cell = len(fields) <= 2 and (is_real(fields[-1]) or fields[0].lower() in _MISSING)
    return fields[0][0].isalpha() and not is_real(fields[0]) and not is_cell


def _require_flat(text: str) -> None:
    """Refuse a table whose rows are marked by brackets or semicolons, and a list that is cut."""
    if text.count("[") != text.count("]"):
        raise ValueError("the list's brackets do not match; the file may be cut short")
    counts = [count for part in _ROW_END.split(text) if (count := len(fields_of(part)))]
    if len(counts) > 1 and max(counts) > 1:
        raise ValueError(
            f"the file holds a table of {len(counts)} rows with up to {max(counts)} numbers each, "
            "but must be one row or one column; leave out any index"
        )


def _text(content: bytes) -> list[float]:
    whole = parse(content).lines
    lines = [line._replace(data=line.data.translate(_BRACKETS)) for line in whole]
    lines = [line for line in lines if fields_of(line.data)]
    titles = itertools.takewhile(_is_title, lines[:-1])
    skipped = {line.number for line in titles}
    lines = [line for line in lines if line.number not in skipped]
    if not lines:
        raise ValueError("the file holds no numbers")
    rows = [_row(line) for line in lines]
    is_list = any(line.data.lstrip().startswith("[") for line in whole)
    for line, row in zip(lines, rows, strict=True):
        if len(row) > 1 and len(rows) > 1 and not is_list:
            raise line.error(
                f"the row has {len(row)} numbers, but the file must be one row or one column; "
                "leave out any index, and write decimal points rather than commas"
            )
    _require_flat(" ".join(line.data for line in whole if line.number not in skipped))
    return [value for row in rows for value in row]


def read_numbers(name: str) -> list[float]:
    """Return the finite numbers of one row, one column, a JSON list or a NumPy array."""
    with named(name):
        content = content_of(name)
        return _array(content) if content.startswith(b"\x93NUMPY") else _text(content)
