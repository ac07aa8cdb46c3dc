"""A directory of nets, which a command reads like one file that holds them all."""

from __future__ import annotations

import os
import pathlib
import re
import warnings

from .._formats import record
from .._formats.entry import Entry, select
from .._formats.randomisations import Randomisation
from .._formats.source import Source, named
from .._names import ANNEAL
from .._net import DigitalNet


def _natural_order(name: str) -> list[str | int]:
    """Return a key that puts s4 before s10."""
    return [int(part) if k % 2 else part for k, part in enumerate(re.split("([0-9]+)", name))]


class Folder:
    """The files of nets directly in a directory. Any other file is skipped with a warning.

    `output` is the command's own file, which may be there from an earlier run.
    """

    def __init__(self, name: str, format: str | None, output: str | None) -> None:
        from .._sweep.directory import SUMMARY
        from .._sweep.manifest import MANIFEST, read_manifest

        self.name = name
        manifest = read_manifest(pathlib.Path(name))
        self._labels = manifest.labels if manifest else {}
        own = (MANIFEST, SUMMARY) if manifest else ()
        self.inputs = [os.path.join(name, file) for file in own]
        self._files: list[tuple[Source, list[Entry]]] = []
        for file in sorted(os.listdir(name), key=_natural_order):
            path = os.path.join(name, file)
            if file.startswith(".") or file in own or not os.path.isfile(path):
                continue
            try:
                self._add(Source(path, format))
            except (ValueError, OSError) as error:
                if output is None or os.path.realpath(path) != os.path.realpath(output):
                    warnings.warn(f"a file is skipped: {error}", stacklevel=1)
        if not self._files:
            raise ValueError(f"{name}: the directory holds no file of nets")

    def _add(self, source: Source) -> None:
        self.inputs.append(source.name)
        if isinstance(source.contents, Randomisation):
            raise ValueError(f"{source.name}: it holds {source.contents.kind}, not a net")
        self._files.append((source, list(source.contents)))

    def nets(self, s: int | None, m: int | None) -> list[tuple[Source, DigitalNet]]:
        """Return the nets of a size: picked where their sizes differ, cut down where they agree."""
        entries = [entry for _, own in self._files for entry in own]
        with named(self.name):
            # A net that is cut down keeps the function that builds it.
            chosen = {entry.build for entry in select(entries, s, m)}
        return [
            (source, net)
            for source, own in self._files
            if any(entry.build in chosen for entry in own)
            for net in source.nets(s, m)
        ]

    def jobs(self, source: Source) -> list[dict[str, str | None]]:
        """Return the name and method of each job of a sweep whose result is in this file."""
        job = (record.find(source.comments, record.SWEEP_MARK) or {}).get("job")
        if not isinstance(job, dict):
            return [{}]
        labels = self._labels.get(os.path.basename(source.name)) or [""]
        return [{"name": x or None, "method": str(job.get("method", ANNEAL))} for x in labels]
