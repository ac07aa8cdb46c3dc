"""The arguments of the searches, as the plain values that the core, a checkpoint and a result hold.

This checks their types. Whether they are in range and go together is for the core to say.
"""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import partial
from typing import Any

from .. import _core
from .._arguments import choice, flag, integer, require_unmasked, seed_of
from .._merit import numeric_delta
from .._objective import Objective, core_of, weight_list
from .function import Function, is_function
from .schedule import expanded

_MAX_SWEEPS = 10**9
_MAX_TRIALS = 10**12

KEYWORDS = {"delta": "auto", "rms": False, "rough": 0.0, "projections": 0.0}
"""The options that `objective` and `weights` replace, and their defaults."""


def _schedule(runs: Sequence[Sequence[int]]) -> list[list[int]]:
    try:
        counts = [
            [integer("a count in schedule", n, 0, _MAX_SWEEPS) for n in run]
            for run in expanded(runs)
        ]
    except TypeError:
        raise TypeError("schedule must be lists of integers, as in a result's settings") from None
    if not counts:
        raise ValueError("schedule must not be empty")
    return counts


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    return float(value)


def _max_t(bound: Any) -> int | list[int]:
    if isinstance(bound, Mapping | Set):
        raise TypeError(
            f"max_t must be a bound, or a list with one for each size from extensible_from to m, "
            f"not a {type(bound).__name__}"
        )
    if not isinstance(bound, Iterable) or isinstance(bound, str | bytes):
        return integer("max_t", bound, 0, _core.MAX_M)
    require_unmasked("max_t", bound)
    bounds = [integer("max_t", t, 0, _core.MAX_M) for t in bound]
    if not bounds:
        raise ValueError("max_t must be a bound, or one for each size, not empty")
    return bounds


def _fixed(coordinates: Any) -> list[int]:
    if not isinstance(coordinates, Iterable) or isinstance(coordinates, str | bytes | Mapping):
        raise TypeError(f"fixed must be a list of coordinates, not {coordinates!r}")
    return sorted({integer("a coordinate in fixed", i, 0, _core.MAX_S) for i in coordinates})


def _objective(objective: Objective) -> Objective:
    if is_function(objective):
        raise TypeError(
            "a search by rows scores all values of a row at once, so its objective must be a "
            "wafom.Objective; a function can steer random_search, scramble_search and extend_search"
        )
    core_of(objective)
    return objective


def _trial_objective(objective: Any) -> Any:
    if not callable(objective):
        raise TypeError(
            "objective must be a wafom.Objective or a function of a net, "
            f"not {reprlib.repr(objective)}"
        )
    return objective


_REQUIRED: dict[str, Callable[[Any], Any]] = {
    "moves": lambda moves: choice("moves", moves, ("any", "scramble")),
    "projections": partial(_number, "projections"),
    "regular": lambda regular: flag("regular", regular),
    "rms": lambda rms: flag("rms", rms),
    "rng": seed_of,
    "rough": partial(_number, "rough"),
    "temperature": partial(_number, "temperature"),
    "trials": lambda trials: integer("trials", trials, 1, _MAX_TRIALS),
}
_OPTIONAL: dict[str, Callable[[Any], Any]] = {
    "extensible_from": lambda size: integer("extensible_from", size, 0, _core.MAX_M),
    "fixed": _fixed,
    "max_t": _max_t,
    "objective": _objective,
    "schedule": _schedule,
    "seconds": partial(_number, "seconds"),
    "sweeps": lambda sweeps: integer("sweeps", sweeps, 1, _MAX_SWEEPS),
    "weights": weight_list,
}


def settings_of(s: int, **options: Any) -> dict[str, Any]:
    """Return the options of a search in s dimensions, as plain values."""
    settings: dict[str, Any] = {}
    replaced = options["objective"] is not None or options["weights"] is not None
    for name, value in options.items():
        if name == "delta":
            if replaced and isinstance(value, str) and value == "auto":
                continue
            delta = numeric_delta(value, s)
            settings[name] = list(delta) if isinstance(delta, tuple) else delta
        elif name == "keep":
            settings[name] = integer(name, value, 1, settings["trials"])
        elif name == "objective" and "trials" in options and value is not None:
            settings[name] = _trial_objective(value)
        elif name in _OPTIONAL:
            settings[name] = None if value is None else _OPTIONAL[name](value)
        elif (plain := _REQUIRED[name](value)) != KEYWORDS.get(name) or not replaced:
            settings[name] = plain
    return settings


def objective_of(settings: Mapping[str, Any]) -> Objective | Function:
    """Return what a search with these settings minimises."""
    if settings.get("objective") is not None:
        own: Objective | Function = settings["objective"]
        return own
    if settings.get("weights") is not None:
        return Objective.weighted(settings["weights"])
    given: dict[str, Any] = {**KEYWORDS, **settings}
    objective = Objective.wafom(given["delta"], given["rms"])
    for name, term in (("rough", Objective.rough), ("projections", Objective.projections)):
        if given[name] > 0:
            objective *= term() ** given[name]
    return objective
