"""The stored state of an estimator: plain JSON values, in a pickle or in a checkpoint file."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import warnings
from typing import Any

import numpy as np

from .._atomic import Path, require_writable, write_text
from .._net import DigitalNet
from .._stored import read_document

VERSION = 1
_FORMAT = "wafom expectation"
_MAX_BYTES = 2**31


def encode(value: Any) -> Any:
    """Return nested lists and dicts of numbers, strings, arrays and nets as JSON holds them."""
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, DigitalNet):
        return {"$net": encode(value.columns), "digits": value.digits}
    if isinstance(value, np.ndarray):
        kind = value.dtype.newbyteorder("<")
        text = base64.b64encode(value.astype(kind, copy=False).tobytes()).decode()
        return {"$array": text, "dtype": kind.str, "shape": list(value.shape)}
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any) -> Any:
    """Undo `encode`, but that tuples have become lists."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "$net" in value:
        return DigitalNet(decode(value["$net"]), value["digits"])
    if "$array" in value:
        flat = np.frombuffer(base64.b64decode(value["$array"]), value["dtype"])
        return flat.astype(flat.dtype.newbyteorder("=")).reshape(value["shape"])
    return {key: decode(item) for key, item in value.items()}


def require_version(version: Any, what: str) -> None:
    if version != VERSION:
        raise ValueError(f"{what} has version {version!r}; upgrade wafom to open it")


def _canonical(state: Any) -> tuple[str, str]:
    """Return the text of an encoded state, and its checksum."""
    text = json.dumps(state, sort_keys=True)
    return text, hashlib.sha256(text.encode()).hexdigest()


class Checkpoint:
    """A file that is replaced whole. Making one makes sure that it can be written."""

    def __init__(self, path: Path) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be a path, not {path!r}")
        self.name = f"the checkpoint {os.fspath(path)!r}"
        require_writable(path)
        self._path = os.path.realpath(path)  # f may well change the working directory.
        self._has_failed = False

    def load(self) -> dict[str, Any] | None:
        """Return the saved state, or None if there is none."""
        if not os.path.isfile(self._path) or not os.path.getsize(self._path):
            return None
        document = read_document(self._path, _FORMAT, _MAX_BYTES)
        if document is None:
            raise ValueError(f"{self.name} is not a whole one of expect; choose another path")
        require_version(document.get("version"), self.name)
        if document.get("sha256") != _canonical(document.get("state"))[1]:
            raise ValueError(f"{self.name} is damaged: its checksum is wrong")
        state: dict[str, Any] = decode(document["state"])
        return state

    def save(self, state: dict[str, Any]) -> None:
        """Write the state. A failure only warns, since an error would lose the work."""
        text, digest = _canonical(encode(state))
        head = f'"format": "{_FORMAT}", "version": {VERSION}, "sha256": "{digest}"'
        try:
            write_text(self._path, f'{{{head}, "state": {text}}}\n')
            self._has_failed = False
        except OSError as error:
            if not self._has_failed:
                self._has_failed = True
                message = f"{self.name} is out of date, but the work goes on: {error.strerror}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
