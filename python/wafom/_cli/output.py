"""What the commands print."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from .._formats.record import brief_numbers

if TYPE_CHECKING:
    from .._net import DigitalNet

INTERRUPTED = 130

Record: TypeAlias = dict[str, Any]


def one_line(text: str) -> str:
    """Return `text` with line breaks and terminal controls spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def tell(message: str) -> None:
    """Print one line on standard error."""
    with contextlib.suppress(OSError):
        print(f"wafom: {one_line(message)}", file=sys.stderr)


def record(
    net: DigitalNet, delta: float | Sequence[float], rms: bool, wafom: float | None, t: int | None
) -> Record:
    """Return the keys of --json. JSON has no -Infinity, so the logarithm of 0 is None."""
    return {
        "s": net.s,
        "m": net.m,
        "digits": net.digits,
        "delta": list(delta) if isinstance(delta, Sequence) else delta,
        "rms": rms,
        "wafom": wafom,
        "log2_wafom": math.log2(wafom) if wafom and wafom > 0 else None,
        "t_value": t,
    }


def cells(result: Record) -> dict[str, str]:
    """Return a record's figures as text, under their titles. A dash is for one left out."""
    name = "RMS WAFOM" if result["rms"] else "WAFOM"
    texts = {
        **{key: str(result[key]) for key in ("s", "m", "digits")},
        "t": "-" if result["t_value"] is None else str(result["t_value"]),
        "delta": brief_numbers(result["delta"]),
        **_value_cells(name, result["wafom"]),
    }
    if "objective" in result:
        texts["objective"] = result["objective"] or "-"
        texts.update(_value_cells("value", result["value"]))
    return texts


def _value_cells(name: str, value: float | None) -> dict[str, str]:
    if value is None:
        return {name: "-", f"log2 {name}": "-"}
    return {
        name: f"{value:.6e}",
        f"log2 {name}": f"{math.log2(value):.4f}" if value > 0 else "-inf",
    }


def summary(result: Record) -> str:
    return ", ".join(f"{title} = {text}" for title, text in cells(result).items())
