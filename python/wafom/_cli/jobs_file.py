"""The file of `wafom sweep --jobs`: a JSON list of objects, or one object on each line."""

from __future__ import annotations

import functools
import json
import os
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

import wafom

from .. import _core
from .._formats.numbers import read_numbers
from .._formats.source import Source, content_of, named
from .._formats.text import decode
from .._names import NAMED_NETS
from .figure import read_objective

if TYPE_CHECKING:
    from .._sweep.jobs import Job

_EXAMPLE = '{"s": 8, "m": 10, "decay": 2}'
_BETWEEN = re.compile(r"(?:[\s,]|#.*)*")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        raise ValueError(f"an object has {max(names, key=names.count)!r} twice")
    return fields


def _values(text: str) -> list[Any]:
    decoder = json.JSONDecoder(object_pairs_hook=_unique)
    values, end = [], 0
    while (gap := _BETWEEN.match(text, end)) and gap.end() < len(text):
        try:
            value, end = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise ValueError(
                f"line {error.lineno}, column {error.colno}: {error.msg}; "
                f"jobs are JSON objects, such as {_EXAMPLE}"
            ) from None
        except RecursionError:
            raise ValueError("the JSON is nested too deeply") from None
        values += value if isinstance(value, list) else [value]
    return values


def _is_file(key: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    return value.lower() not in NAMED_NETS if key == "start" else (key, value) != ("delta", "auto")


def read_jobs(name: str) -> list[dict[str, Any]]:
    """Return the jobs, with the content of any file that they name in place of its name.

    For a start, that is a `Source`, since the job's size may pick one of its nets.
    """
    readers = {"objective": functools.cache(read_objective)}
    readers["weights"] = readers["delta"] = functools.cache(read_numbers)
    readers["start"] = functools.cache(Source)
    with named(name):
        jobs = _values(decode(content_of(name)).replace("\r\n", "\n").replace("\r", "\n"))
        if not jobs:
            raise ValueError(f"the file holds no jobs, such as {_EXAMPLE}")
        for index, job in enumerate(jobs):
            if not isinstance(job, dict):
                raise ValueError(f"job {index} is not a JSON object, such as {_EXAMPLE}")
            if isinstance(job.get("method"), str):
                job["method"] = job["method"].lower()
            for key, read in readers.items():
                if _is_file(key, job.get(key)):
                    job[key] = read(os.path.join(os.path.dirname(name), job[key]))
    return jobs


def require_fitting(jobs: Iterable[Job]) -> None:
    """Refuse a job whose weights, deltas or objective do not suit its number of coordinates."""
    for job in jobs:
        s, settings = job.size[0], job.settings
        try:
            for name in ("weights", "delta"):
                if isinstance(values := settings.get(name), list) and len(values) != s:
                    raise ValueError(f"{name} has {len(values)} numbers, but s is {s}")
            if "weights" in settings:
                wafom.Objective.weighted(settings["weights"])
            if "objective" in settings and 1 <= s <= _core.MAX_S:
                _require_suited(json.dumps(settings["objective"]), s)
        except (ValueError, OverflowError) as error:
            raise ValueError(f"the job ({job}) cannot run: {error}") from None


@functools.lru_cache(maxsize=1024)
def _require_suited(objective: str, s: int) -> None:
    """Evaluate an objective on a net of one point, which takes no time and makes all its checks."""
    wafom.Objective.from_json(objective)(wafom.DigitalNet(np.zeros((s, 0), np.uint64), 1))
