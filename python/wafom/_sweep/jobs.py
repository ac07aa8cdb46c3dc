"""The jobs of a sweep: their canonical form, names and seeds, and running one."""

from __future__ import annotations

import functools
import hashlib
import inspect
import itertools
import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _core
from .._arguments import flag, integer, real, seed_of
from .._formats import record
from .._objective import core_of, weight_list
from .._search.result import SearchResult
from .._search.rows import search

MAX_JOBS = 100_000

_PARAMETERS = inspect.signature(search).parameters
_INCIDENTAL = ("checkpoint", "workers", "progress")  # These do not change the net.
_REAL = ("rough", "projections", "seconds", "temperature", "delta")
_BUDGETS = ("seconds", "sweeps", "schedule")
_DEFAULTS = {**{name: parameter.default for name, parameter in _PARAMETERS.items()}, "decay": None}


def digest(value: Any) -> str:
    """Return the SHA-256 of a value's JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    """One search. `settings` are its arguments that decide the net and are not at their default.

    They are plain values, as `record.restored` takes them.
    """

    settings: dict[str, Any]
    incidental: dict[str, Any]

    @property
    def size(self) -> tuple[int, int]:
        return self.settings["s"], self.settings["m"]

    @property
    def options(self) -> dict[str, Any]:
        """The settings but for the size."""
        return {name: value for name, value in self.settings.items() if name not in ("s", "m")}

    @functools.cached_property
    def name(self) -> str:
        """The name of the result's file."""
        s, m = self.size
        return f"s{s}-m{m}-{digest(self.settings)[:12]}.txt"

    def seed(self, sweep_seed: int) -> int:
        """Return the seed of the search, in a sweep with this seed."""
        return int(self.settings.get("rng", int(digest([sweep_seed, *self.size])[:16], 16)))

    def arguments(self, seed: int, workers: int) -> dict[str, Any]:
        """Return the arguments of `run_job`, in a sweep with this seed."""
        return {"rng": self.seed(seed), "workers": workers, **self.settings, **self.incidental}

    def brief(self) -> dict[str, Any]:
        """Return the settings with the long ones cut short, for people to read."""
        return {name: record.brief(value) for name, value in self.settings.items()}

    def __str__(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.brief().items())


class Outcome(NamedTuple):
    """What a worker sends back."""

    result: SearchResult
    seconds: float
    version: str


def run_job(arguments: dict[str, Any]) -> Outcome:
    """Run one search. This is all that a worker does, so it needs no shared directory."""
    began = time.perf_counter()
    result = search(**record.restored(arguments, min(arguments["s"], _core.MAX_S)))
    return Outcome(result, time.perf_counter() - began, _core.version)


def _plain(name: str, value: Any) -> Any:
    """Return a setting as JSON holds it, so that equal settings are written alike."""
    if name == "objective":
        if isinstance(value, dict):
            value = record.restored({name: value}, 0)[name]
        core_of(value)
        return record.plain({name: value})[name]
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(name, item) for item in value]
    if not isinstance(value, str | int | float):
        raise TypeError(f"{name} cannot be {value!r}")
    return float(value) if name in _REAL and type(value) is int else value


def _with_defaults(own: dict[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return a job's arguments, and those of the sweep that they do not replace."""
    replaced: tuple[str, ...] = ()
    for names, others in (
        (record.OBJECTIVE_KEYS, (*record.OBJECTIVE_KEYS, *record.WAFOM_KEYS)),
        (("delta", "rms"), record.OBJECTIVE_KEYS),
        (_BUDGETS, _BUDGETS),
    ):
        replaced += others if own.keys() & names else ()
    kept = {name: x for name, x in defaults.items() if x is not None and name not in replaced}
    return {**kept, **own}


def _require_one_figure(arguments: Mapping[str, Any]) -> None:
    """Refuse arguments that name an objective, and another or the settings that it replaces."""
    given = [name for name in record.OBJECTIVE_KEYS if arguments.get(name) is not None]
    for name in record.WAFOM_KEYS:
        if arguments.get(name) is not None and _plain(name, arguments[name]) != _DEFAULTS[name]:
            given += [name] if given else []
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} exclude each other")


def _job(given: Any, defaults: Mapping[str, Any]) -> Job:
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dict of search's arguments, not {given!r}")
    for name in given:
        if name not in _DEFAULTS:
            raise TypeError(f"search has no argument {name!r}, only {', '.join(_DEFAULTS)}")
    arguments = _with_defaults({name: x for name, x in given.items() if x is not None}, defaults)
    _require_one_figure(arguments)
    # Whether a value is in range is for the search to say, so that the other jobs still run.
    settings: dict[str, Any] = {
        name: integer(name, arguments.get(name), -(2**63), 2**63) for name in ("s", "m")
    }
    arguments["rms"] = flag("rms", arguments.get("rms", False))
    if "rng" in arguments:
        arguments["rng"] = seed_of(arguments["rng"])
    if "weights" in arguments:
        arguments["weights"] = weight_list(arguments["weights"])
    if "decay" in arguments:
        arguments["decay"] = real("decay", arguments["decay"], 0)
    for name, default in _DEFAULTS.items():
        if name in arguments and name not in (*settings, *_INCIDENTAL):
            value = _plain(name, arguments[name])
            if value != default or type(value) is not type(default):
                settings[name] = value
    return Job(settings, {name: arguments[name] for name in _INCIDENTAL if name in arguments})


def jobs_of(jobs: Iterable[Mapping[str, Any]], defaults: Mapping[str, Any]) -> list[Job]:
    """Return a `jobs` argument in canonical form."""
    if isinstance(jobs, Mapping | str) or not isinstance(jobs, Iterable):
        raise TypeError(f"jobs must be a list of dicts of search's arguments, not {jobs!r}")
    listed = list(itertools.islice(jobs, MAX_JOBS + 1))
    if len(listed) > MAX_JOBS:
        raise ValueError(f"a sweep takes at most {MAX_JOBS} jobs; split them among directories")
    _require_one_figure(defaults)
    result = []
    for index, given in enumerate(listed):
        try:
            result.append(_job(given, defaults))
        except (TypeError, ValueError) as error:
            raise type(error)(f"job {index}: {error}") from None
    return result
