"""Files that hold one real number for each coordinate, such as weights or values of delta."""

from __future__ import annotations

import io
import math
import re

import numpy as np

from .source import content_of, named
from .text import Line, fields_of, is_real, parse, quoted

_BRACKETS = str.maketrans("[]\u2212", "  -")  # Those of a JSON list, and a typeset minus.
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
    fields = line.fields()
    for field in fields:
        if not is_real(field) or not math.isfinite(float(field)):
            raise line.error(f"{quoted(field)} is not a finite number")
    return list(map(float, fields))


def _text(content: bytes) -> list[float]:
    whole = parse(content).lines
    lines = [line._replace(data=line.data.translate(_BRACKETS)) for line in whole]
    lines = [line for line in lines if fields_of(line.data)]
    while (
        len(lines) > 1 and lines[0].fields()[0][0].isalpha() and not is_real(lines[0].fields()[0])
    ):
        del lines[0]  # A title.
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
    return [value for row in rows for value in row]


def read_numbers(name: str) -> list[float]:
    """Return the finite numbers of one row, one column, a JSON list or a NumPy array."""
    with named(name):
        content = content_of(name)
        return _array(content) if content.startswith(b"\x93NUMPY") else _text(content)
