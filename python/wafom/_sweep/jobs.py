"""The jobs of a sweep: their canonical form, names and seeds, and running one."""

from __future__ import annotations

import hashlib
import inspect
import itertools
import json
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _core
from .._arguments import flag, integer, seed_of
from .._search.result import SearchResult
from .._search.rows import search

MAX_JOBS = 100_000

_PARAMETERS = inspect.signature(search).parameters
_INCIDENTAL = ("checkpoint", "workers", "progress")  # These do not change the net.
_REAL = ("rough", "projections", "seconds", "temperature", "delta")


def digest(value: Any) -> str:
    """Return the SHA-256 of a value's JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    """One search. `settings` are its arguments that decide the net and are not at their default."""

    settings: dict[str, Any]
    incidental: dict[str, Any]

    @property
    def size(self) -> tuple[int, int]:
        return self.settings["s"], self.settings["m"]

    @property
    def options(self) -> dict[str, Any]:
        """The settings but for the size."""
        return {name: value for name, value in self.settings.items() if name not in ("s", "m")}

    @property
    def name(self) -> str:
        """The name of the result's file."""
        s, m = self.size
        return f"s{s}-m{m}-{digest(self.settings)[:12]}.txt"

    def seed(self, sweep_seed: int) -> int:
        """Return the seed of the search, in a sweep with this seed."""
        return int(self.settings.get("rng", int(digest([sweep_seed, *self.size])[:16], 16)))

    def arguments(self, seed: int, workers: int) -> dict[str, Any]:
        """Return the arguments of `search`, in a sweep with this seed."""
        return {"rng": self.seed(seed), "workers": workers, **self.settings, **self.incidental}

    def __str__(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.settings.items())


class Outcome(NamedTuple):
    """What a worker sends back."""

    result: SearchResult
    seconds: float
    version: str


def run_job(arguments: dict[str, Any]) -> Outcome:
    """Run one search. This is all that a worker does, so it needs no shared directory."""
    began = time.perf_counter()
    result = search(**arguments)
    return Outcome(result, time.perf_counter() - began, _core.version)


def _plain(name: str, value: Any) -> Any:
    """Return a setting as JSON holds it, so that equal settings are written alike."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(name, item) for item in value]
    if not isinstance(value, str | int | float):
        raise TypeError(f"{name} cannot be {value!r}")
    return float(value) if name in _REAL and type(value) is int else value


def _job(given: Any, defaults: Mapping[str, Any]) -> Job:
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dict of search's arguments, not {given!r}")
    for name in given:
        if name not in _PARAMETERS:
            raise TypeError(f"search has no argument {name!r}, only {', '.join(_PARAMETERS)}")
    arguments = {**defaults, **{name: value for name, value in given.items() if value is not None}}
    # Whether a value is in range is for the search to say, so that the other jobs still run.
    settings: dict[str, Any] = {
        name: integer(name, arguments.get(name), -(2**63), 2**63) for name in ("s", "m")
    }
    arguments["rms"] = flag("rms", arguments["rms"])
    if "rng" in arguments:
        arguments["rng"] = seed_of(arguments["rng"])
    for name, parameter in _PARAMETERS.items():
        if name in arguments and name not in (*settings, *_INCIDENTAL):
            value = _plain(name, arguments[name])
            if value != parameter.default or type(value) is not type(parameter.default):
                settings[name] = value
    return Job(settings, {name: arguments[name] for name in _INCIDENTAL if name in arguments})


def jobs_of(jobs: Iterable[Mapping[str, Any]], defaults: Mapping[str, Any]) -> list[Job]:
    """Return a `jobs` argument in canonical form."""
    if isinstance(jobs, Mapping | str) or not isinstance(jobs, Iterable):
        raise TypeError(f"jobs must be a list of dicts of search's arguments, not {jobs!r}")
    listed = list(itertools.islice(jobs, MAX_JOBS + 1))
    if len(listed) > MAX_JOBS:
        raise ValueError(f"a sweep takes at most {MAX_JOBS} jobs; split them among directories")
    result = []
    for index, given in enumerate(listed):
        try:
            result.append(_job(given, defaults))
        except (TypeError, ValueError) as error:
            raise type(error)(f"job {index}: {error}") from None
    return result
