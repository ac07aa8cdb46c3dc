"""The CSV summary of a sweep. It is only ever written: the results' files are the record."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable
from typing import Any

from .jobs import Job, Outcome

_COLUMNS = (
    *("s", "m", "digits", "delta", "rms", "wafom", "log2_wafom", "t_value", "seed", "seconds"),
    *("status", "file", "job", "error"),
)


def _row(job: Job, state: Outcome | str | None) -> dict[str, Any]:
    s, m = job.size
    row: dict[str, Any] = {"s": s, "m": m, "job": json.dumps(job.settings)}
    if state is None:
        return {**row, "status": "pending"}
    if isinstance(state, str):
        return {**row, "status": "failed", "error": state}
    result = state.result
    return {
        **row,
        "digits": result.net.digits,
        "delta": json.dumps(result.delta),
        "rms": result.rms,
        "wafom": result.wafom,
        "log2_wafom": math.log2(result.wafom) if result.wafom > 0 else -math.inf,
        "t_value": result.t_value,
        "seed": result.settings["rng"],
        "seconds": f"{state.seconds:.3f}",
        "status": "done",
        "file": job.name,
    }


def summary(states: Iterable[tuple[Job, Outcome | str | None]]) -> str:
    """Return the table of jobs, each with its outcome, its error, or None if it is yet to run."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for job, state in sorted(states, key=lambda pair: (pair[0].size, pair[0].name)):
        writer.writerow(_row(job, state))
    return text.getvalue()
