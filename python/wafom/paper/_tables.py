"""Tables: lists of dicts that have the same keys."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import Any, TypeAlias

Row: TypeAlias = dict[str, Any]
Table: TypeAlias = list[Row]
Tables: TypeAlias = dict[str, Table]


def where(table: Table, **wanted: object) -> Table:
    """Return the rows that have the `wanted` values."""
    return [row for row in table if all(row[key] == value for key, value in wanted.items())]


def column(table: Table, key: str, /, **wanted: object) -> list[Any]:
    """Return one column of the rows that have the `wanted` values."""
    return [row[key] for row in where(table, **wanted)]


def distinct(table: Table, key: str) -> list[Any]:
    """Return the values of a column, once each, in the order of their first rows."""
    return list(dict.fromkeys(column(table, key)))


def as_csv(table: Iterable[Row]) -> str:
    """Return a table as CSV, with floats in full and None as an empty field."""
    rows = list(table)
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
