"""Write the points of a net as CSV or as a NumPy array."""

from __future__ import annotations

import argparse
import contextlib
import sys
from typing import TYPE_CHECKING

import numpy as np

from .._arguments import integer
from .._atomic import replacing, require_space
from .._formats import read
from .._formats.source import suffix_of
from .._net import DigitalNet
from . import options
from .destination import require_not_input
from .inputs import source_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

_BLOCK_VALUES = 1 << 16


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser, "--format")
    add = parser.add_argument
    add("-o", "--output", metavar="FILE", help="the points' file (default: standard output)")
    add("--npy", action="store_true", help="write a NumPy array; implied by the extension .npy")
    add("--start", type=int, default=0, metavar="N", help="the first index (default: 0)")
    add("--stop", type=int, metavar="N", help="one past the last index (default: 2^m)")
    add("--order", choices=("natural", "gray"), default="natural", help="(default: natural)")
    shift = parser.add_mutually_exclusive_group()
    shift.add_argument("--seed", type=int, metavar="N", help="apply a random digital shift")
    shift.add_argument("--shift", metavar="FILE", help="apply the shift in a dshift file")


def _shift(args: argparse.Namespace, net: DigitalNet) -> NDArray[np.uint64] | None:
    if args.shift is not None:
        return read(args.shift, "dshift", s=net.s, digits=net.digits)
    return None if args.seed is None else net.random_shift(args.seed)


def _csv(block: NDArray[np.floating]) -> bytes:
    """Each value has the fewest decimal digits that read back as the same float."""
    line = ",".join(["%r"] * block.shape[1]) + "\n"
    return (line * len(block) % tuple(block.ravel().tolist())).encode()


def run(args: argparse.Namespace) -> int:
    path = None if args.output == "-" else args.output
    require_not_input(path, [args.file, args.shift], "the points")
    source = source_of(args.file, args.input_format)
    net = source.net(args.s, args.m)
    shift = _shift(args, net)
    stop = 1 << net.m if args.stop is None else integer("--stop", args.stop, 0, 1 << net.m)
    start = integer("--start", args.start, 0, stop)
    binary = args.npy or suffix_of(path or "") == ".npy"
    if path is not None:
        # A value in CSV has at least one figure for each digit, up to the 17 of a float.
        size = (stop - start) * net.s * (8 if binary else min(net.digits, 15) + 4)
        require_space(path, size, "take fewer points with -m or --stop")
    step = max(_BLOCK_VALUES // net.s, 1)
    with contextlib.nullcontext(sys.stdout.buffer) if path is None else replacing(path) as file:
        if binary:
            if file.isatty():
                raise ValueError("a NumPy array is not for a terminal; give -o, or a pipe")
            descr = np.dtype(float).str
            header = {"descr": descr, "fortran_order": False, "shape": (stop - start, net.s)}
            np.lib.format.write_array_header_1_0(file, header)
        for first in range(start, stop, step):
            block = net.points(shift, start=first, stop=min(first + step, stop), order=args.order)
            file.write(block.tobytes() if binary else _csv(block))
    return 0
