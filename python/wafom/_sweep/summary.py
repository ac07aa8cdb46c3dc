"""The CSV summary of a sweep. It is only ever written: the results' files are the record."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from .._formats import record
from .._names import ANNEAL
from .._spreadsheet import text_cell
from .jobs import Job, Outcome

_COLUMNS = (
    *("s", "m", "digits", "delta", "rms", "wafom", "log2_wafom", "t_value", "seed", "seconds"),
    *("status", "file", "job", "error"),
)
_OBJECTIVE_COLUMNS = ("objective", "value", "log2_value")  # Only where some job has one.
_NAME_COLUMNS = ("name", "method")  # Only where some job has a name or another method.


def _log2(value: float) -> float:
    return math.log2(value) if value > 0 else -math.inf


def _row(job: Job, state: Outcome | str | None) -> dict[str, Any]:
    s, m = job.size
    row: dict[str, Any] = {"s": s, "m": m, "job": json.dumps(job.brief()), "method": job.method}
    row["objective"] = record.objective_name(job.settings)
    if state is None:
        return {**row, "status": "pending"}
    if isinstance(state, str):
        return {**row, "status": "failed", "error": state}
    result = state.result
    delta = record.brief(result.delta)
    return {
        **row,
        "digits": result.net.digits,
        "delta": delta if isinstance(delta, str) else json.dumps(delta),
        "rms": result.rms,
        "wafom": result.wafom,
        "log2_wafom": _log2(result.wafom),
        "value": result.value,
        "log2_value": _log2(result.value),
        "t_value": result.t_value,
        "seed": result.settings["rng"],
        "seconds": f"{state.seconds:.3f}",
        "status": "done",
        "file": job.name,
    }


def summary(
    states: Iterable[tuple[Job, Outcome | str | None]], labels: Mapping[str, list[str]]
) -> str:
    """Return the table of jobs, each with its outcome, its error, or None if it is yet to run.

    Equal jobs share a result's file, which has a row for each of their names in `labels`.
    """
    ordered = sorted(states, key=lambda pair: (pair[0].size, pair[0].name))
    rows = [
        {**_row(job, state), "name": text_cell(label)}
        for job, state in ordered
        for label in labels.get(job.name) or [""]
    ]
    rows.sort(key=lambda row: (row["s"], row["m"], row["name"], row["method"]))
    more: tuple[str, ...] = _OBJECTIVE_COLUMNS if any(row["objective"] for row in rows) else ()
    if any(row["name"] or row["method"] != ANNEAL for row in rows):
        more += _NAME_COLUMNS
    text = io.StringIO()
    writer = csv.DictWriter(text, (*_COLUMNS, *more), lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
