"""Where a command puts the net that it gives."""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import stat
import sys
from collections.abc import Iterable

from .._atomic import require_writable, write_text
from .._formats import COMMENTED, WRITABLE, checked_format, render
from .._formats.source import Source, suffix_of
from .._net import DigitalNet
from .output import Record, summary, tell

_BY_SUFFIX = {".csv": "ohori", **{f".{name}": name for name in WRITABLE}}
_MISLEADING = (".sqlite", ".sqlite3", ".db", ".npy", ".npz", ".json", ".xlsx", ".gz")


def require_not_input(path: str | None, inputs: Iterable[str | None], what: str) -> None:
    """Refuse an output, or standard output for None, that is one of the inputs by any name."""
    for name in filter(None, inputs):
        same = False
        with contextlib.suppress(OSError):
            target = os.stat(sys.stdout.fileno() if path is None else path)
            same = stat.S_ISREG(target.st_mode) and os.path.samestat(target, os.stat(name))
        if same:
            raise ValueError(f"{what} would overwrite the input {name!r}; give -o another file")


class Destination:
    """The file of -o and --format, or else standard output. Checked before any work is done."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.path: str | None = None if args.output == "-" else args.output
        suffix = suffix_of(self.path or "")
        if suffix in _MISLEADING and args.format is None:
            raise ValueError(
                f"a net cannot be written as {suffix}; the formats are {', '.join(WRITABLE)}"
            )
        self.format = checked_format(self.path or "", args.format or _BY_SUFFIX.get(suffix, "dnet"))
        if self.path is not None:
            require_writable(self.path)
        require_not_input(self.path, args.input_files, "the net")

    def protect(self, source: object) -> None:
        """Refuse to replace the file that a net came from, unless that is all it holds."""
        if isinstance(source, Source) and not source.holds_one_net:
            require_not_input(self.path, [source.name], "one net")

    def _text(self, net: DigitalNet, comment: str) -> str:
        return render(net, self.format, comment if self.format in COMMENTED else "")

    def write(self, net: DigitalNet, comment: str) -> None:
        if self.path is None:
            print(self._text(net, comment), end="")
        else:
            write_text(self.path, self._text(net, comment))

    def deliver(self, net: DigitalNet, result: Record, origin: str, *, as_json: bool) -> None:
        """Write the net, with its figures and `origin` as the comment, and print the figures."""
        comment = f"{summary(result)}\n{origin}"
        if self.path is not None:
            try:
                self.write(net, comment)
            except (OSError, ValueError):
                tell("the net follows on standard output, since its file could not be written")
                print(render(net, "dnet", comment), end="", flush=True)
                raise
            print(json.dumps(result, allow_nan=False) if as_json else summary(result))
        elif as_json:
            print(json.dumps({**result, "columns": net.columns.tolist()}, allow_nan=False))
        else:
            self.write(net, comment)
