"""The file in which a search by rows keeps its state: JSON, replaced whole about once a second."""

from __future__ import annotations

import hashlib
import json
import os
import reprlib
import warnings
from typing import Any

from .. import _core
from .._atomic import Path, require_writable, write_text
from .._net import DigitalNet, unwrap
from .._objective import core_of
from .._stored import read_document

_FORMAT = "wafom checkpoint"
_VERSION = 1
_MAX_BYTES = 2**30


def _encode(net: _core.Net | None) -> dict[str, Any] | None:
    return None if net is None else {"digits": net.digits, "columns": net.columns.tolist()}


def _decode(fields: dict[str, Any] | None) -> _core.Net | None:
    return None if fields is None else unwrap(DigitalNet(fields["columns"], fields["digits"]))


def _digest(search: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(search, sort_keys=True).encode()).hexdigest()


def _difference(name: str, theirs: Any, ours: Any) -> str:
    shown = reprlib.repr(theirs), reprlib.repr(ours)
    if name == "objective" or shown[0] == shown[1]:
        return f"another value of {name}"
    return f"{name} = {shown[0]}, not {shown[1]}"


class CheckpointFile:
    """Reads the file at `path` if there is one, and makes sure that it can be written."""

    def __init__(self, path: Path) -> None:
        # A callback may change directory.
        self._path = os.path.join(os.getcwd(), os.fsdecode(path))
        require_writable(path)
        self._saved = self._read() if os.path.isfile(path) and os.path.getsize(path) else None
        self._identity: dict[str, Any] = {}
        self._has_failed = False

    def _read(self) -> dict[str, Any]:
        document = read_document(self._path, _FORMAT, _MAX_BYTES)
        if document is None:
            raise ValueError(f"{self._path!r} is not a whole checkpoint; choose another path")
        if document.get("version") != _VERSION:
            raise ValueError(
                f"the checkpoint {self._path!r} has version {document.get('version')!r}; "
                "upgrade wafom to resume it"
            )
        search: dict[str, Any] = document.get("search", {})
        if document.get("sha256") != _digest(search):
            raise ValueError(f"the checkpoint {self._path!r} is damaged: its checksum is wrong")
        return search

    @property
    def seed(self) -> int | None:
        """The seed of the saved search."""
        return None if self._saved is None else self._saved["settings"]["rng"]

    def resume(
        self, settings: dict[str, Any], defaults: dict[str, Any], start: DigitalNet | None
    ) -> Any:
        """Return the core's state, or None for a new search. Refuse that of another search."""
        core = None if start is None else unwrap(start)
        if settings["objective"] is not None:
            settings = {**settings, "objective": core_of(settings["objective"]).tree()}
        self._identity = {"settings": settings, "start": _encode(core)}
        saved = self._saved
        if saved is None:
            return None
        # An option that the file lacks is newer than it, and so stood at its default.
        theirs = {**defaults, **saved["settings"]}
        settings = {**defaults, **settings}
        differences = [
            _difference(name, theirs.get(name), settings.get(name))
            for name in sorted(theirs.keys() | settings.keys())
            if theirs.get(name) != settings.get(name)
        ]
        if saved["start"] != self._identity["start"]:
            differences.append("another start")
        if differences:
            raise ValueError(
                f"the checkpoint {self._path!r} is of a search with {'; '.join(differences)}; "
                "repeat its arguments, or choose another path"
            )
        runs = [(run["sweeps"], _decode(run["net"]), run["began"]) for run in saved["runs"]]
        values = [float(value) for value in saved.get("values", ())]
        return runs, _decode(saved["best"]), saved["seconds"], saved["history"], values

    def save(self, state: Any) -> None:
        """Write the core's state. A failure only warns, since an error would lose the net."""
        runs, best, seconds, history, values = state
        search = {
            **self._identity,
            "runs": [{"sweeps": n, "net": _encode(net), "began": at} for n, net, at in runs],
            "best": _encode(best),
            "seconds": seconds,
            "history": history,
            "values": [repr(value) for value in values],  # JSON has no NaN and no infinity.
        }
        document = {"format": _FORMAT, "version": _VERSION, "sha256": _digest(search)}
        try:
            write_text(self._path, json.dumps({**document, "search": search}) + "\n")
        except OSError as error:
            if not self._has_failed:
                warnings.warn(
                    f"the checkpoint is out of date, but the search goes on: {error.strerror}",
                    RuntimeWarning,
                    stacklevel=5,  # The caller of the search.
                )
            self._has_failed = True
