"""Telling the generating vector of an ordinary lattice rule, which people mistake for a net."""

from __future__ import annotations

from .text import Text, fields_of, is_integer

_GLANCE = 20  # Components, or lines.


def _components(text: Text) -> list[str]:
    """Return the first entries of a file's one row, or of its one column beside any index."""
    rows = [fields_of(line.data.strip("[] \t"), _GLANCE)[:_GLANCE] for line in text.lines[:_GLANCE]]
    rows = [row for row in rows if row and not row[0][0].isalpha()]  # Without titles.
    if len(rows) == 1:
        return rows[0]
    if all(len(row) == 1 for row in rows):
        return [row[0] for row in rows]
    indices = [row[0] for row in rows if 2 <= len(row) <= 3]  # A third column may hold the error.
    if indices in ([str(k + first) for k in range(len(rows))] for first in (0, 1)):
        return [row[1] for row in rows]
    return []


def is_generating_vector(text: Text) -> bool:
    """Whether the file lists 1 and then larger integers, perhaps after s and the number of points.

    In a net's first matrix, or its first column, a 1 is followed by a number below 4.
    """
    fields = _components(text)
    if not all(is_integer(field) and len(field) <= 20 for field in fields):
        return False
    values = list(map(int, fields))
    if values[:1] != [1] and len(values) > 2 and values[1] > max(values[2:]):
        values = values[2:]
    return len(values) >= 3 and values[0] == 1 and min(values[1:3]) > 3
