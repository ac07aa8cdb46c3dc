"""The published figures of Mori, Ohori, Matsumoto and Saito's 261 record nets (LowWAFOMNX)."""

from __future__ import annotations

import csv
import os
from pathlib import Path
from typing import NamedTuple


class Record(NamedTuple):
    log2_wafom: float
    t: int


def records() -> dict[tuple[int, int], Record]:
    """Read records.csv, with the columns s, m, log2_wafom and t, from the folder $WAFOM_DATA."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    path = Path(os.environ.get("WAFOM_DATA", default), "records.csv")
    if not path.is_file():
        raise FileNotFoundError(f"the published figures are not in {path}; set WAFOM_DATA")
    with path.open(newline="") as file:
        return {
            (int(row["s"]), int(row["m"])): Record(float(row["log2_wafom"]), int(row["t"]))
            for row in csv.DictReader(file)
        }
