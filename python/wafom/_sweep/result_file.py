"""A job's result: a dnet file, with the rest of the result as JSON in one comment."""

from __future__ import annotations

import json
import pathlib
from typing import Any

from .._formats import read, write
from .._net import DigitalNet
from .._search.result import RankedNet, SearchResult
from .jobs import Job, Outcome, digest

_MARK = "wafom sweep result: "


def _checksum(net: DigitalNet, fields: dict[str, Any]) -> str:
    return digest([net.digits, net.columns.tolist(), fields])


def save(folder: pathlib.Path, job: Job, outcome: Outcome) -> None:
    """Write the file, whole or not at all."""
    result = outcome.result
    fields = {
        "wafom": result.wafom,
        "delta": result.delta,
        "rms": result.rms,
        "t_value": result.t_value,
        "job": job.settings,
        "settings": result.settings,
        "seconds": outcome.seconds,
        "found_by": outcome.version,
        "history": result.history,
    }
    record = json.dumps({**fields, "sha256": _checksum(result.net, fields)})
    write(result.net, folder / job.name, comment=_MARK + record)


def load(path: pathlib.Path, seed: int) -> tuple[Job, Outcome]:
    """Read the file of a sweep with this seed, or raise a ValueError that says what is wrong."""
    if not path.is_file():
        raise ValueError("it is a link to nothing" if path.is_symlink() else "it is not a file")
    net = read(path, "dnet")
    record = path.read_text("utf-8", "replace").partition(_MARK)[2].partition("\n")[0]
    try:
        fields = json.loads(record)
    except (ValueError, RecursionError):
        raise ValueError("its record is missing or cut short") from None
    if not isinstance(fields, dict) or fields.pop("sha256", None) != _checksum(net, fields):
        raise ValueError("its checksum is wrong")
    job, delta = Job(fields["job"], {}), fields["delta"]
    if job.name != path.name:
        raise ValueError(f"it is a copy of {job.name}")
    if fields["settings"]["rng"] != job.seed(seed):
        raise ValueError("it comes from a sweep with another seed")
    result = SearchResult(
        net=net,
        wafom=fields["wafom"],
        t_value=fields["t_value"],
        delta=tuple(delta) if isinstance(delta, list) else delta,
        rms=fields["rms"],
        ranked=(RankedNet(net, fields["wafom"]),),
        history=tuple((seconds, value) for seconds, value in fields["history"]),
        settings=fields["settings"],
    )
    return job, Outcome(result, fields["seconds"], fields["found_by"])
