"""A function of a net as the objective of a search: calling it, and keeping it in a pickle."""

from __future__ import annotations

import contextlib
import pickle
import reprlib
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, SupportsFloat, TypeAlias

from .. import _core
from .._net import DigitalNet, wrap
from .._objective import Objective

Function: TypeAlias = Callable[[DigitalNet], SupportsFloat]

_is_pickling = ContextVar("is_pickling", default=False)


def is_function(objective: object) -> bool:
    """Return whether an `objective` argument is a function. An Objective is callable too."""
    return callable(objective) and not isinstance(objective, Objective)


def checked(function: Function) -> Callable[[_core.Net], float]:
    """Return the function as the core calls it. It may give a scalar of any array library."""

    def call(net: _core.Net) -> float:
        value = function(wrap(net))
        kind = getattr(getattr(value, "dtype", None), "kind", "f")
        is_scalar = hasattr(value, "__float__") and getattr(value, "shape", ()) == ()
        if not is_scalar or kind not in "fiu" or isinstance(value, bool):
            raise TypeError(
                f"the objective function must return one real number, not {reprlib.repr(value)}"
            )
        return float(value)

    return call


@dataclass(frozen=True)
class _StoredFunction:
    """Stands for a function in a pickle, and after it where the function could not come along.

    A lambda cannot be pickled, and a script's own function is missing in any other program.
    Neither may cost the nets that a search found.
    """

    name: str
    function: Function | None = None

    def __call__(self, _net: DigitalNet) -> float:
        raise RuntimeError(
            f"the pickle of this result could not keep its objective function {self.name}; "
            "give that function again"
        )

    def __deepcopy__(self, _memo: object) -> _StoredFunction:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        data = None
        # A method's object may hold results of searches with that very method.
        if self.function is not None and not _is_pickling.get():
            token = _is_pickling.set(True)
            try:
                with contextlib.suppress(Exception):
                    data = pickle.dumps(self.function)
            finally:
                _is_pickling.reset(token)
        return _load, (self.name, data)


def _load(name: str, data: bytes | None) -> _StoredFunction:
    """Pickles name this function, so it must stay where it is."""
    if data is not None:
        with contextlib.suppress(Exception):
            return _StoredFunction(name, pickle.loads(data))
    return _StoredFunction(name)


def _with_objective(fields: dict[str, Any], objective: Function) -> dict[str, Any]:
    settings = {**fields["settings"], "objective": objective}
    return {**fields, "objective": objective, "settings": settings}


def storable(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a result in a form that can always be pickled and loaded."""
    function = fields["objective"]
    if not is_function(function) or isinstance(function, _StoredFunction):
        return fields
    name = getattr(function, "__qualname__", type(function).__qualname__)
    return _with_objective(fields, _StoredFunction(name, function))


def restored(fields: dict[str, Any]) -> dict[str, Any]:
    """Undo `storable`, if the function is there."""
    stored = fields.get("objective")
    if isinstance(stored, _StoredFunction) and stored.function is not None:
        return _with_objective(fields, stored.function)
    return fields
