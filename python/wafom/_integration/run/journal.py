"""The checkpoint of a run: its records, in an SQLite file that is changed a few at a time.

Each record is JSON, with the bytes of its arrays beside it and a checksum over both. The large
arrays of a pilot and a plan recur from record to record, so each is stored once, under its digest.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from typing import Any

from ..._atomic import Path, require_writable
from ..._file_lock import holding
from ..encoding import decode, encode, require_version
from .records import VERSION, Records

_APPLICATION = int.from_bytes(b"wfom", "big")
_SHARED_BYTES = 256  # A smaller array costs less than a reference to it.
_WAIT_SECONDS = 60  # For another process, whose pilot may be thinking.
_TABLES = (
    "CREATE TABLE records (key TEXT PRIMARY KEY, body TEXT, arrays BLOB, checksum INTEGER)",
    "CREATE TABLE shared (digest TEXT PRIMARY KEY, array BLOB)",
    "CREATE TABLE revision (token INTEGER)",
    "INSERT INTO revision VALUES (0)",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


class Transaction:
    """The sole use of a journal for a moment. `revision` is None if it holds no run yet."""

    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection, self._name, self.revision = connection, name, None
        # Small pages keep the cost of a batch low, and freed ones need not be overwritten.
        connection.execute("PRAGMA page_size = 1024")
        connection.execute("PRAGMA secure_delete = OFF")
        connection.execute("BEGIN IMMEDIATE")
        if self._one("SELECT count(*) FROM sqlite_master"):
            if self._one("PRAGMA application_id") != _APPLICATION:
                raise ValueError(f"{name} is not a whole one of expect; choose another path")
            require_version(self._one("PRAGMA user_version"), VERSION, name)
            self.revision = self._one("SELECT token FROM revision")

    def _one(self, query: str, *parameters: Any) -> Any:
        row = self._connection.execute(query, parameters).fetchone()
        return row and row[0]

    def read(self) -> Records:
        """Return the records, but not those of a pilot that has ended."""
        query = "SELECT key, body, arrays, checksum FROM records"
        if self._one("SELECT 1 FROM records WHERE key = 'plan'"):
            query += " WHERE key NOT LIKE 'pilot/%' AND key NOT LIKE 'values/%'"
        rows = self._connection.execute(query).fetchall()
        return {row[0]: self._decode(*row) for row in rows}

    def _decode(self, key: str, body: str, arrays: bytes, checksum: int) -> Any:
        def get(place: Any) -> bytes:
            if not isinstance(place, str):
                return arrays[place[0] : place[1]]
            data: bytes = self._one("SELECT array FROM shared WHERE digest = ?", place)
            self._require(data is not None and _digest(data) == place)
            return data

        self._require(zlib.crc32(f"{key}{body}".encode() + arrays) == checksum)
        return decode(json.loads(body), get)

    def _require(self, is_sound: bool) -> None:
        if not is_sound:
            raise ValueError(f"{self._name} is damaged: its checksum is wrong")

    def commit(self, records: Records) -> None:
        """Store some records, and remove those that are None."""
        execute = self._connection.execute
        for statement in _TABLES if self.revision is None else ():
            execute(statement)
        for key, value in records.items():
            if value is None:
                execute("DELETE FROM records WHERE key = ?", (key,))
            else:
                execute("REPLACE INTO records VALUES (?, ?, ?, ?)", self._encode(key, value))
        token = int.from_bytes(os.urandom(7), "big")
        execute("UPDATE revision SET token = ?", (token,))
        execute("COMMIT")
        self.revision = token

    def _encode(self, key: str, value: Any) -> tuple[str, str, bytearray, int]:
        arrays, is_lasting = bytearray(), key.startswith(("pilot/", "plan"))

        def put(data: bytes) -> Any:
            if is_lasting and len(data) >= _SHARED_BYTES:
                row = _digest(data), data
                self._connection.execute("INSERT OR IGNORE INTO shared VALUES (?, ?)", row)
                return row[0]
            arrays.extend(data)
            return [len(arrays) - len(data), len(arrays)]

        body = json.dumps(encode(value, put), separators=(",", ":"))
        return key, body, arrays, zlib.crc32(arrays, zlib.crc32(f"{key}{body}".encode()))


class Journal:
    """A checkpoint's file, which is open only during a transaction. It must be writable."""

    def __init__(self, path: Path) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {path!r}")
        self.name = f"the checkpoint {os.fspath(path)!r}"
        self.path = os.path.realpath(path)  # f may well change the working directory.
        if not os.path.isfile(self.path) or not os.access(self.path, os.W_OK):
            require_writable(path)
        self._lock = f"{self.path}.lock"

    @property
    def exists(self) -> bool:
        return os.path.isfile(self.path) and os.path.getsize(self.path) > 0

    @property
    def is_database(self) -> bool:
        with open(self.path, "rb") as file:
            return file.read(6) == b"SQLite"

    @contextlib.contextmanager
    def transaction(self, path: str | None = None) -> Iterator[Transaction]:
        """Yield a transaction, on this file or one that is to replace it.

        A failure of the disk is an OSError, and a long wait for another process a TimeoutError.
        """
        try:
            connection = sqlite3.connect(path or self.path, _WAIT_SECONDS, isolation_level=None)
            with contextlib.closing(connection):
                yield Transaction(connection, self.name)
        except sqlite3.OperationalError as error:
            if "locked" in str(error):
                raise TimeoutError(f"{self.name} is kept busy by another process") from None
            raise OSError(f"cannot use {self.name}: {error}") from None
        except sqlite3.DatabaseError as error:
            raise ValueError(f"{self.name} is damaged or not whole: {error}") from None

    def replace(self, records: Records) -> None:
        """Put a journal of these records in the place of a file of another kind."""
        temporary = f"{self.path}.new"  # After a kill, the next attempt takes the same name.
        for leftover in (temporary, f"{temporary}-journal"):
            with contextlib.suppress(FileNotFoundError):
                os.unlink(leftover)
        with self.transaction(temporary) as transaction:
            transaction.commit(records)
        os.replace(temporary, self.path)

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Keep other writers out, or raise an OSError if another run does so now."""
        refusal = f"{self.name} is in use by another run; wait for it, or choose another path"
        with holding(self._lock, refusal) as file:
            # The last holder removes the file, perhaps just after we had opened it.
            if not os.fstat(file.fileno()).st_nlink:
                raise OSError(refusal)
            try:
                yield
            finally:
                with contextlib.suppress(OSError):
                    os.unlink(self._lock)

    def require_unclaimed(self) -> None:
        """Raise if a run has claimed the file, and remove what a killed one has left."""
        if os.path.exists(self._lock):
            with self.claimed():
                pass
