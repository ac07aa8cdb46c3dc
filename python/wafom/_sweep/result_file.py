"""A job's result: a dnet file, with the rest of the result as JSON in its comments.

Version 1 of that record has no `version`, `value` or `from_job`, and repeats the job's settings.
From version 3 on, its job may have a `method` and a `start`.
"""

from __future__ import annotations

import pathlib
from typing import Any

from .._formats import record, write
from .._formats.source import Source
from .._net import DigitalNet
from .._search.result import RankedNet, SearchResult
from .jobs import Job, Outcome, digest

VERSION = 3  # Of the record, and of the directory that may hold it.


def _checksum(net: DigitalNet, fields: dict[str, Any]) -> str:
    return digest([net.digits, net.columns.tolist(), fields])


def save(folder: pathlib.Path, job: Job, outcome: Outcome) -> None:
    """Write the file, whole or not at all."""
    result = outcome.result
    settings = record.plain(result.settings)
    if "decay" in job.settings:
        del settings["weights"]
        settings["decay"] = job.settings["decay"]
    # A list with a number for each coordinate is written only once.
    from_job = [name for name, value in job.settings.items() if settings.get(name) == value]
    fields = {
        "version": VERSION,
        "value": result.value,
        "wafom": result.wafom,
        **({} if "delta" in settings else {"delta": result.delta}),
        "rms": result.rms,
        "t_value": result.t_value,
        "job": job.settings,
        "from_job": from_job,
        "settings": {name: value for name, value in settings.items() if name not in from_job},
        "seconds": outcome.seconds,
        "found_by": outcome.version,
        "history": result.history,
        "values": result.values,
    }
    fields["sha256"] = _checksum(result.net, fields)
    write(result.net, folder / job.name, comment=record.comment(record.SWEEP_MARK, fields))


def load(path: pathlib.Path, seed: int) -> tuple[Job, Outcome]:
    """Read the file of a sweep with this seed, or raise a ValueError that says what is wrong."""
    if not path.is_file():
        raise ValueError("it is a link to nothing" if path.is_symlink() else "it is not a file")
    source = Source(path, "dnet")
    net, fields = source.net(), record.find(source.comments, record.SWEEP_MARK)
    if fields is None:
        raise ValueError("its record is missing or cut short")
    if fields.pop("sha256", None) != _checksum(net, fields):
        raise ValueError("its checksum is wrong")
    if fields.get("version", 1) > VERSION:
        raise ValueError(f"it has version {fields['version']}, which needs a later wafom")
    job = Job(fields["job"], {})
    if job.name != path.name:
        raise ValueError(f"it is a copy of {job.name}")
    shared = {name: job.settings[name] for name in fields.get("from_job", ())}
    settings = record.restored({**shared, **fields["settings"]}, net.s)
    if settings["rng"] != job.seed(seed):
        raise ValueError("it comes from a sweep with another seed")
    delta = (fields if "delta" in fields else settings)["delta"]
    result = SearchResult(
        net=net,
        wafom=fields["wafom"],
        t_value=fields["t_value"],
        delta=tuple(delta) if isinstance(delta, list) else delta,
        rms=fields["rms"],
        ranked=(RankedNet(net, fields["wafom"]),),
        history=tuple((seconds, value) for seconds, value in fields["history"]),
        settings=settings,
        value=fields.get("value"),  # type: ignore[arg-type]  # The result works out a missing one.
        values=tuple(fields.get("values", ())),
    )
    return job, Outcome(result, fields["seconds"], fields["found_by"])
