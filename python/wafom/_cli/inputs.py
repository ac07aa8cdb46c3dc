"""The nets that a command is given: files, or the names of constructions."""

from __future__ import annotations

import os

from .._formats.source import Source
from .._names import NAMED_NETS
from .._net import DigitalNet


class Construction:
    """A named sequence, which stands wherever a `Source` does."""

    comments = ""

    def __init__(self, name: str, format: str | None) -> None:
        self.name = name
        if format is not None:
            raise ValueError(f"a format applies only to a file, not to the construction {name}")

    def net(self, s: int | None, m: int | None, digits: int = 64) -> DigitalNet:
        if s is None or m is None:
            raise ValueError(f"give the size of the {self.name} net with -s and -m")
        return NAMED_NETS[self.name.lower()](s, m, digits=digits)

    def nets(self, s: int | None, m: int | None) -> list[DigitalNet]:
        return [self.net(s, m)]


def is_construction(name: str) -> bool:
    """Whether `name` is that of a construction, and of no file."""
    return name.lower() in NAMED_NETS and (os.path.isdir(name) or not os.path.lexists(name))


def source_of(name: str, format: str | None) -> Source | Construction:
    return Construction(name, format) if is_construction(name) else Source(name, format)
