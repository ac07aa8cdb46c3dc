"""Measuring a net for a command."""

from __future__ import annotations

import argparse
import warnings

from .._net import DigitalNet
from .output import Record, record


def numeric_delta(args: argparse.Namespace, net: DigitalNet) -> float | tuple[float, ...]:
    from .._merit import auto_delta

    delta: float | tuple[float, ...] = auto_delta(net.s) if args.delta == "auto" else args.delta
    return delta


def measured(net: DigitalNet, args: argparse.Namespace, *, with_t: bool = True) -> Record:
    """Return the net's figures under --delta, --rms and --workers."""
    from .._merit import t_value, wafom

    delta = numeric_delta(args, net)
    value = wafom(net, delta=delta, rms=args.rms, workers=args.workers)
    try:
        t = t_value(net, workers=args.workers) if with_t else None
    except (ValueError, MemoryError) as error:  # Out of reach, which is no reason to drop WAFOM.
        warnings.warn(f"t is left out: {error}", stacklevel=1)
        t = None
    return record(net, delta, args.rms, value, t)
