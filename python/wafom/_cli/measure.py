"""Measuring a net for a command."""

from __future__ import annotations

import argparse
import warnings

from .._merit import numeric_delta, t_value, wafom
from .._net import DigitalNet
from .output import Record, record


def measured(
    net: DigitalNet, args: argparse.Namespace, *, with_t: bool = True, needs_wafom: bool = True
) -> Record:
    """Return the net's figures under --delta, --rms and --workers."""
    delta = numeric_delta(args.delta, net.s)
    try:
        value = wafom(net, delta=delta, rms=args.rms, workers=args.workers)
    except OverflowError as error:  # As at delta = 0 from about 760 dimensions.
        if needs_wafom:
            raise
        warnings.warn(f"WAFOM is left out: {error}", stacklevel=1)
        value = None
    try:
        t = t_value(net, workers=args.workers) if with_t else None
    except (ValueError, MemoryError) as error:  # Out of reach, which is no reason to drop WAFOM.
        warnings.warn(f"t is left out: {error}", stacklevel=1)
        t = None
    return record(net, delta, args.rms, value, t)
