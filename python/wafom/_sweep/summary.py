"""The CSV summary of a sweep. It is only ever written: the results' files are the record."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

from .._formats import record
from .jobs import Job, Outcome

_COLUMNS = (
    *("s", "m", "digits", "delta", "rms", "wafom", "log2_wafom", "t_value", "seed", "seconds"),
    *("status", "file", "job", "error"),
)
_OBJECTIVE_COLUMNS = ("objective", "value", "log2_value")  # Only where some job has one.


def _log2(value: float) -> float:
    return math.log2(value) if value > 0 else -math.inf


def _row(job: Job, state: Outcome | str | None) -> dict[str, Any]:
    s, m = job.size
    row: dict[str, Any] = {"s": s, "m": m, "job": json.dumps(job.brief())}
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


def summary(states: Iterable[tuple[Job, Outcome | str | None]]) -> str:
    """Return the table of jobs, each with its outcome, its error, or None if it is yet to run."""
    ordered = sorted(states, key=lambda pair: (pair[0].size, pair[0].name))
    rows = [_row(job, state) for job, state in ordered]
    more = _OBJECTIVE_COLUMNS if any(row["objective"] for row in rows) else ()
    text = io.StringIO()
    writer = csv.DictWriter(text, (*_COLUMNS, *more), lineterminator="\n", extrasaction="ignore")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
