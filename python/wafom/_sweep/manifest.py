"""The file that makes a directory a sweep's: its format's version, its seed and its jobs' names.

Versions 1 and 2 have no names. A name is only a label, so it is kept here and not in a result's
file: naming a finished job, or renaming it, repeats no work.
"""

from __future__ import annotations

import json
import pathlib
from typing import Any, NamedTuple

from .._atomic import write_text
from .._stored import read_document
from .result_file import VERSION

MANIFEST = "sweep.json"

_FORMAT = "wafom sweep"
_MAX_BYTES = 2**28


class Manifest(NamedTuple):
    seed: int
    labels: dict[str, list[str]]  # The names of the jobs of each result's file.
    version: int = VERSION


def _are_labels(labels: Any) -> bool:
    return isinstance(labels, dict) and all(
        isinstance(names, list) and all(isinstance(name, str) for name in names)
        for names in labels.values()
    )


def read_manifest(folder: pathlib.Path) -> Manifest | None:
    """Return the manifest, or None if it is absent, damaged or not that of a sweep."""
    path = folder / MANIFEST
    document = read_document(str(path), _FORMAT, _MAX_BYTES) if path.is_file() else None
    if document is None:
        return None
    if document.get("version") not in range(1, VERSION + 1):
        raise ValueError(
            f"the sweep in {str(folder)!r} has version {document.get('version')!r}; "
            "upgrade wafom to go on with it"
        )
    seed, labels = document.get("seed"), document.get("names", {})
    if type(seed) is not int or not _are_labels(labels):
        return None
    return Manifest(seed, labels, document["version"])


def write_manifest(folder: pathlib.Path, seed: int, labels: dict[str, list[str]]) -> Manifest:
    """Write the manifest in the present version, and return it."""
    document = {"format": _FORMAT, "version": VERSION, "seed": seed, "names": labels}
    write_text(folder / MANIFEST, json.dumps(document) + "\n")
    return Manifest(seed, labels)
