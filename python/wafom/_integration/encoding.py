"""Turning parts and plain data into what JSON can hold, and back.

Plain data are numbers, strings, arrays and nets, and lists, tuples and dicts of these. A *part* is
a dataclass whose fields are plain data or other parts. It is stored as the name of its kind and its
fields. Once released, a kind keeps its name and its fields, and a new field needs a default.
"""

from __future__ import annotations

import base64
import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._net import DigitalNet

_Part = TypeVar("_Part", bound=type)

_KINDS: dict[str, type] = {}
_NAMES: dict[type, str] = {}


def register(name: str, kind: type) -> None:
    """Let the instances of a dataclass be stored under a name."""
    if _KINDS.setdefault(name, kind) is not kind:
        raise ValueError(f"another kind of part is already called {name!r}")
    _NAMES[kind] = name


def stored(name: str) -> Callable[[_Part], _Part]:
    """Return a decorator that registers a dataclass."""

    def decorate(kind: _Part) -> _Part:
        register(name, kind)
        return kind

    return decorate


def _as_text(data: bytes) -> Any:
    return base64.b64encode(data).decode()


def encode(value: Any, put: Callable[[bytes], Any] = _as_text) -> Any:
    """Return a value as JSON holds it. `put` returns what stands for the bytes of an array."""
    if isinstance(value, np.ndarray):
        kind = value.dtype.newbyteorder("<")
        data = put(value.astype(kind, copy=False).tobytes())
        return {"$array": data, "dtype": kind.str, "shape": list(value.shape)}
    if isinstance(value, dict):
        return {key: encode(item, put) for key, item in value.items()}
    if isinstance(value, list):
        return [encode(item, put) for item in value]
    if isinstance(value, tuple):
        return {"$tuple": [encode(item, put) for item in value]}
    if isinstance(value, DigitalNet):
        return {"$net": encode(value.columns, put), "digits": value.digits}
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {"$kind": _NAMES[type(value)], **encode(fields, put)}
    return value.item() if isinstance(value, np.generic) else value


def decode(value: Any, get: Callable[[Any], bytes] = base64.b64decode) -> Any:
    """Undo `encode`, where `get` undoes its `put`."""
    if isinstance(value, list):
        return [decode(item, get) for item in value]
    if not isinstance(value, dict):
        return value
    if "$array" in value:
        flat = np.frombuffer(get(value["$array"]), value["dtype"])
        return flat.astype(flat.dtype.newbyteorder("=")).reshape(value["shape"])
    fields = {key: decode(item, get) for key, item in value.items()}
    if "$tuple" in fields:
        return tuple(fields["$tuple"])
    if "$net" in fields:
        return DigitalNet(fields["$net"], fields["digits"])
    if (name := fields.pop("$kind", None)) is None:
        return fields
    if name not in _KINDS:
        raise ValueError(
            f"the stored run has a part of the kind {name!r}; upgrade wafom to open it"
        )
    return _KINDS[name](**fields)


def require_version(version: Any, newest: int, what: str) -> None:
    """Raise unless a stored version is one from 1 to `newest`."""
    if version not in range(1, newest + 1):
        raise ValueError(f"{what} has version {version!r}; upgrade wafom to open it")
