"""Finding the jobs that cannot run, before any job starts.

What depends on a job's size or budget is checked here. For all else, its search runs once on a net
of one or two points, which takes about a millisecond and makes the search's own checks.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from .. import _core
from .._arguments import integer, shape, worker_count
from .._names import ANNEAL
from .._search.result import SearchInterrupted
from .._search.settings import settings_of
from .jobs import BUDGETS, Job
from .methods import call

_REFUSALS = (ValueError, TypeError, OverflowError, MemoryError)
_SIZED = (*BUDGETS, "trials", "max_t", "extensible_from")
# These two are far below what any search needs, so that no job that could run is refused.
_BYTES_PER_POINT = 4
_SECONDS_PER_POINT = 1e-11


def _require_rows(given: dict[str, Any], m: int, *, local: bool) -> None:
    if len(given.keys() & BUDGETS) > 1:
        raise ValueError("give only one of seconds, sweeps and schedule")
    if "seconds" in given:
        if not given["seconds"] > 0:
            raise ValueError(f"seconds must be above 0, not {given['seconds']}")
        _core.require_time(given["seconds"], "the job", "lower seconds")
    sizes = m + 1 - integer("extensible_from", given.get("extensible_from", m), 0, m)
    if isinstance(bounds := given.get("max_t"), list) and len(bounds) != sizes:
        raise ValueError(
            f"max_t needs one bound for each of the {sizes} sizes from extensible_from to m, "
            f"not {len(bounds)}"
        )
    if local:  # The workers of a cluster may have more memory than this machine.
        what = f"a search by rows at m = {m}, at the very least,"
        _core.require_memory(_BYTES_PER_POINT * 2.0**m, what, "use a smaller m")


def _require_extensible(job: Job) -> None:
    start, m = job.settings.get("start"), job.size[1]
    kept = len(start["columns"][0]) if isinstance(start, dict) else None
    if (kept := job.settings.get("extensible_from", kept)) is None:
        raise ValueError("say with extensible_from how many columns of the start to keep")
    if kept >= m:
        raise ValueError(
            f"the start has {kept} columns already; raise m, or keep fewer with extensible_from"
        )


def _require_sized(job: Job, *, local: bool) -> None:
    """Make the checks that a run on a tiny net cannot."""
    settings = job.settings
    s, m, digits = shape(*job.size, settings.get("digits", _core.MAX_DIGITS))
    worker_count(job.incidental.get("workers"))
    sized = {name: settings[name] for name in _SIZED if name in settings}
    given = settings_of(s, objective=None, weights=None, **sized)
    del given["objective"], given["weights"]
    if job.method == ANNEAL:
        _require_rows(given, m, local=local)
        return
    seconds = given.get("trials", 1) * _SECONDS_PER_POINT * s * 2.0**m
    _core.require_time(seconds, "the job, at the very least,", "use fewer trials or a smaller m")
    if job.method == "extend":
        _require_extensible(job)
    if job.method == "random" and s * digits < m:
        raise ValueError(f"m = {m} independent columns need s * digits >= m, not {s * digits}")


def _tiny(job: Job) -> dict[str, Any]:
    """Return the job's settings at the least size and with the least budget."""
    settings = {name: value for name, value in job.settings.items() if name not in _SIZED}
    settings |= {"m": 0, "rng": 0, "workers": 1, "sweeps" if job.method == ANNEAL else "trials": 1}
    if job.method == "extend":
        settings |= {"m": 1, "extensible_from": 0}
    if isinstance(start := settings.get("start"), dict):
        settings["start"] = {**start, "columns": [[] for _ in start["columns"]]}
    return settings


def faults(jobs: Iterable[Job], *, local: bool) -> Iterator[tuple[Job, Exception]]:
    """Yield each job that cannot run, with the reason. `local` jobs use this machine's memory."""
    sound: set[int] = set()
    for job in jobs:
        try:
            _require_sized(job, local=local)
            tiny = _tiny(job)
            if (key := hash(json.dumps(tiny))) not in sound:
                call(tiny)
                sound.add(key)
        except _REFUSALS as error:
            yield job, error
        except SearchInterrupted:  # Its net is not one that the caller asked for.
            raise KeyboardInterrupt from None
