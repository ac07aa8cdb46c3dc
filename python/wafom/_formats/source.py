"""An opened file, from which nets are taken by size."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._arguments import choice, integer
from .._atomic import Path
from .._net import DigitalNet
from . import database
from .entry import Entry, select, sizes
from .randomisations import Randomisation
from .recognise import READERS, Contents, read_text
from .text import MAX_BYTES, parse

if TYPE_CHECKING:
    from numpy.typing import NDArray

READABLE = (*READERS, "sqlite")


def name_of(path: Path) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a file's name, not {type(path).__name__}")
    return os.fsdecode(path)


def suffix_of(name: str) -> str:
    return os.path.splitext(name)[1].lower()


def require_size(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise ValueError(
            f"{what} {size / 1e6:.0f} MB, past the limit of {MAX_BYTES / 1e6:.0f} MB; "
            "split it by coordinates"
        )


def content_of(name: str) -> bytes:
    with open(name, "rb") as file:
        require_size(os.fstat(file.fileno()).st_size, "the file has")
        blocks, size = [], 0
        while block := file.read(1 << 20):  # A pipe has no size, and may have no end.
            blocks.append(block)
            size += len(block)
            require_size(size, "the file has at least")
    return b"".join(blocks)


@contextlib.contextmanager
def named(name: str) -> Iterator[None]:
    """Start the message of any ValueError with a file's name."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _optional(name: str, value: int | None, low: int, high: int) -> int | None:
    return None if value is None else integer(name, value, low, high)


class Source:
    """The contents of a file. Its errors and warnings start with the file's name."""

    def __init__(self, path: Path, format: str | None = None) -> None:
        self.name = name_of(path)
        if format is not None:
            format = choice("format", format.lower() if type(format) is str else format, READABLE)
        with named(self.name):
            content = content_of(self.name)
            self.contents: Contents
            self.comments = ""
            if format == "sqlite" or (format is None and content.startswith(database.SIGNATURE)):
                self.contents = database.read_sqlite(self.name, content)
            else:
                text = parse(content)
                self.contents = read_text(text, format, suffix_of(self.name))
                self.comments = "\n".join(line.comment for line in text.comments)

    @property
    def holds_one_net(self) -> bool:
        return not isinstance(self.contents, Randomisation) and len(self.contents) == 1

    def _select(self, s: int | None, m: int | None) -> list[Entry]:
        s, m = _optional("s", s, 1, _core.MAX_S), _optional("m", m, 0, _core.MAX_M)
        with named(self.name):
            if isinstance(self.contents, Randomisation):
                raise ValueError(f"the file holds {self.contents.kind}, not a net")
            return select(self.contents, s, m)

    def _build(self, entries: list[Entry]) -> list[DigitalNet]:
        notes = list(dict.fromkeys(note for entry in entries for note in entry.notes))
        if notes:
            more = "; and more of the kind" if len(notes) > 3 else ""
            warnings.warn(f"{self.name}: {'; '.join(notes[:3])}{more}", stacklevel=4)
        with named(self.name):
            return [entry.build(entry.s, entry.m) for entry in entries]

    def nets(self, s: int | None = None, m: int | None = None) -> list[DigitalNet]:
        """Return all nets that `s` and `m` pick or cut down."""
        return self._build(self._select(s, m))

    def net(self, s: int | None = None, m: int | None = None) -> DigitalNet:
        """Return the first net that `s` and `m` pick, provided that they settle its size."""
        entries = self._select(s, m)
        unasked = s is None and m is None and len(entries) > 1
        if unasked or len({(entry.s, entry.m) for entry in entries}) > 1:
            raise ValueError(
                f"{self.name}: there are {sizes(entries)}; pick one by s and m, or use read_all"
            )
        return self._build(entries[:1])[0]

    def take(
        self, s: int | None, m: int | None, digits: int | None
    ) -> DigitalNet | NDArray[np.uint64]:
        """Return the net or the randomisation, with `digits` digits if that is given."""
        digits = _optional("digits", digits, 1, _core.MAX_DIGITS)
        held = self.contents
        if not isinstance(held, Randomisation):
            net = self.net(s, m)
            return net if digits is None else net.with_digits(digits)
        s = _optional("s", s, 1, _core.MAX_S)
        with named(self.name):
            if m is not None:
                raise ValueError(f"the file holds {held.kind}, to which m does not apply")
            words = held.aligned(s, digits or held.digits)
        # Matrices show their digits in their shape, but nothing in a shift does.
        if digits is None and words.ndim == 1:
            warnings.warn(
                f"{self.name}: the shift fits only a net with {held.digits} digits; "
                "pass digits=net.digits to align it",
                stacklevel=3,
            )
        return words
