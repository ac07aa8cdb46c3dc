"""The SQLite table of the R package LowWAFOMNX."""

from __future__ import annotations

import contextlib
from pathlib import Path

import numpy as np

from .. import _core
from .entry import Entry, stored

SIGNATURE = b"SQLite format 3\0"


def _require_whole(content: bytes) -> None:
    """SQLite reads the missing end of its last page as zeros, so the length is checked here."""
    if not content.startswith(SIGNATURE):
        raise ValueError("the file is not an SQLite database")
    page = int.from_bytes(content[16:18], "big")
    page = 65536 if page == 1 else max(page, 512)
    needed = page * max(int.from_bytes(content[28:32], "big"), -(-len(content) // page))
    if len(content) < needed:
        raise ValueError(f"the database is cut short: it has {len(content)} of {needed} bytes")


def _entry(number: int, s: object, m: object, blob: object) -> Entry:
    if not (isinstance(s, int) and isinstance(m, int) and isinstance(blob, bytes)):
        raise ValueError(f"row {number}: dimr and dimf2 must be integers, and data a blob")
    if not (1 <= s <= _core.MAX_S and 0 <= m <= _core.MAX_M):
        raise ValueError(f"row {number}: no net has s = {s} and m = {m}")
    if len(blob) != 8 * s * m:
        raise ValueError(
            f"row {number}: s = {s} and m = {m} need {8 * s * m} bytes, but there are {len(blob)}"
        )
    return stored(np.frombuffer(blob, ">u8").reshape(m, s).T, 64)


def read_sqlite(path: str, content: bytes) -> list[Entry]:
    import sqlite3  # Some builds of Python lack it, and can still read the other formats.

    _require_whole(content)
    uri = Path(path).resolve().as_uri() + "?mode=ro"
    try:
        with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=0.5)) as database:
            # A view or a computed column is a program, which might never end.
            kinds = "SELECT type FROM sqlite_master WHERE lower(name) = 'digitalnet'"
            if database.execute(kinds).fetchall() != [("table",)]:
                raise ValueError("the database has no table named digitalnet")
            if any(column[6] for column in database.execute("PRAGMA table_xinfo(digitalnet)")):
                raise ValueError("the table digitalnet has computed columns")
            rows = database.execute("SELECT dimr, dimf2, data FROM digitalnet")
            entries = [_entry(number, *row) for number, row in enumerate(rows, 1)]
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise ValueError(f"the database cannot be read: {ascii(str(error))[1:-1]}") from None
    if not entries:
        raise ValueError("the table digitalnet is empty")
    return sorted(entries, key=lambda entry: (entry.s, entry.m))
