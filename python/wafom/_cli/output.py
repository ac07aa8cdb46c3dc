"""What the commands print."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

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
    net: DigitalNet, delta: float | Sequence[float], rms: bool, wafom: float, t: int | None
) -> Record:
    """Return the keys of --json. JSON has no -Infinity, so the logarithm of 0 is None."""
    return {
        "s": net.s,
        "m": net.m,
        "digits": net.digits,
        "delta": list(delta) if isinstance(delta, Sequence) else delta,
        "rms": rms,
        "wafom": wafom,
        "log2_wafom": math.log2(wafom) if wafom > 0 else None,
        "t_value": t,
    }


def delta_text(delta: float | Sequence[float]) -> str:
    return ",".join(f"{d:.7g}" for d in (delta if isinstance(delta, Sequence) else [delta]))


def cells(result: Record) -> dict[str, str]:
    """Return a record's figures as text, under their titles."""
    name = "RMS WAFOM" if result["rms"] else "WAFOM"
    log2, t = result["log2_wafom"], result["t_value"]
    return {
        **{key: str(result[key]) for key in ("s", "m", "digits")},
        "t": "-" if t is None else str(t),
        "delta": delta_text(result["delta"]),
        name: f"{result['wafom']:.6e}",
        f"log2 {name}": "-inf" if log2 is None else f"{log2:.4f}",
    }


def summary(result: Record) -> str:
    return ", ".join(f"{title} = {text}" for title, text in cells(result).items())
