"""The jobs of a sweep: their canonical form, names and seeds, and running one."""

from __future__ import annotations

import functools
import hashlib
import itertools
import json
import re
import reprlib
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .. import _core
from .._arguments import choice, flag, integer, real, seed_of
from .._formats import record
from .._names import ANNEAL, METHODS
from .._net import DigitalNet
from .._objective import Objective, core_of, weight_list
from .._search.result import SearchResult
from .._search.settings import KEYWORDS
from .methods import arguments_of, call, kept_columns, plain_start

MAX_JOBS = 100_000
BUDGETS = ("seconds", "sweeps", "schedule")

_LONGEST_LABEL = 200
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_INCIDENTAL = ("checkpoint", "workers", "progress")  # These do not change the net.
_REAL = ("rough", "projections", "seconds", "temperature", "delta")


def digest(value: Any) -> str:
    """Return the SHA-256 of a value's JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Job:
    """One search. `settings` are its arguments that decide the net and are not at their default.

    They are plain values, as `record.restored` takes them. `label` is what the user calls the
    job's name. `is_strict` says that the job was given a name, a method or a start.
    """

    settings: dict[str, Any]
    incidental: dict[str, Any]
    label: str | None = None
    is_strict: bool = False

    @property
    def method(self) -> str:
        return str(self.settings.get("method", ANNEAL))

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
        fields = ({"name": self.label} if self.label else {}) | self.brief()
        return ", ".join(f"{name}={value!r}" for name, value in fields.items())


class Outcome(NamedTuple):
    """What a worker sends back."""

    result: SearchResult
    seconds: float
    version: str


def run_job(arguments: dict[str, Any]) -> Outcome:
    """Run one search. This is all that a worker does, so it needs no shared directory."""
    began = time.perf_counter()
    result = call(arguments)
    return Outcome(result, time.perf_counter() - began, _core.version)


def _plain(name: str, value: Any) -> Any:
    """Return a setting as JSON holds it, so that equal settings are written alike."""
    if name == "objective":
        if isinstance(value, dict):
            value = record.restored({name: value}, 0)[name]
        if callable(value) and not isinstance(value, Objective):
            raise TypeError(
                "a sweep stores its jobs, so their objective must be a wafom.Objective; "
                "give a function to random_search, scramble_search or extend_search directly"
            )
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
        (BUDGETS, BUDGETS),
    ):
        replaced += others if own.keys() & names else ()
    kept = {name: x for name, x in defaults.items() if x is not None and name not in replaced}
    return {**kept, **own}


def _require_one_figure(arguments: Mapping[str, Any]) -> None:
    """Refuse arguments that name an objective, and another or the settings that it replaces."""
    given = [name for name in record.OBJECTIVE_KEYS if arguments.get(name) is not None]
    for name in record.WAFOM_KEYS:
        if arguments.get(name) is not None and _plain(name, arguments[name]) != KEYWORDS[name]:
            given += [name] if given else []
    if len(given) > 1:
        raise ValueError(f"{given[0]} and {given[1]} exclude each other")


def _label(name: Any) -> str:
    if not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}")
    if len(name) > _LONGEST_LABEL or _CONTROL.search(name):
        raise ValueError(
            f"name must be one line of at most {_LONGEST_LABEL} characters, without control codes, "
            f"not {reprlib.repr(name)}"
        )
    return name


def _arguments(
    given: Mapping[str, Any], defaults: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a job's arguments with those of the sweep that apply, and all that it may have."""
    own = {name: x for name, x in given.items() if x is not None and name != "name"}
    method = choice("method", own.get("method", defaults.get("method") or ANNEAL), METHODS)
    allowed = arguments_of(method, "start" in own)
    for name in given:
        # None leaves an argument out, so the rows of one table can hold jobs of several methods.
        is_blank = name not in own and any(name in arguments_of(x, True) for x in METHODS)
        if name != "name" and name not in allowed and not is_blank:
            raise TypeError(
                f"the method {method!r} has no argument {name!r}, only name, {', '.join(allowed)}"
            )
    if isinstance(start := own.get("start"), DigitalNet):
        own = {"s": start.s, **({} if method == "extend" else {"m": start.m}), **own}
    applying = {name: x for name, x in defaults.items() if name in allowed}
    return _with_defaults(own, applying), allowed


def _job(given: Any, defaults: Mapping[str, Any]) -> Job:
    if not isinstance(given, Mapping):
        raise TypeError(f"expected a dict of search's arguments, not {given!r}")
    label = None if given.get("name") is None else _label(given["name"]) or None
    arguments, allowed = _arguments(given, defaults)
    _require_one_figure(arguments)
    # Whether a value is in range is for the rehearsal to say.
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
    for name, default in allowed.items():
        if name in arguments and name not in (*settings, *_INCIDENTAL, "start"):
            value = _plain(name, arguments[name])
            if value != default or type(value) is not type(default):
                settings[name] = value
    if "start" in arguments:
        method = settings.get("method", ANNEAL)
        kept = kept_columns(method, settings["m"], settings.get("extensible_from"))
        settings["start"] = plain_start(arguments["start"], settings["s"], kept)
    incidental = {name: arguments[name] for name in _INCIDENTAL if name in arguments}
    return Job(settings, incidental, label, bool(label or arguments.keys() & {"method", "start"}))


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
