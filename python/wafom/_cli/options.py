"""Argument types and options that several commands share."""

from __future__ import annotations

import argparse
import math

from .._formats import WRITABLE
from .._formats.source import READABLE

_LONGEST_RANGE = 1_000_000


def size_range(text: str) -> range:
    """Parse ``N``, or ``FIRST:LAST`` with both ends included."""
    ends = text.split(":")
    if len(ends) > 2 or not all(end.isascii() and end.isdigit() for end in ends):
        raise argparse.ArgumentTypeError(f"expected a size or a range such as 10:18, not {text!r}")
    first, last = int(ends[0]), int(ends[-1])
    if first > last:
        raise argparse.ArgumentTypeError(f"the range {text} is empty; put the smaller end first")
    if last > _LONGEST_RANGE:
        raise argparse.ArgumentTypeError(f"sizes go up to {_LONGEST_RANGE}, not {last}")
    return range(first, last + 1)


def delta(text: str) -> str | float | tuple[float, ...]:
    """Parse ``auto``, a number, or one number for each coordinate with commas between."""
    if text.lower() == "auto":
        return "auto"
    try:
        values = tuple(map(float, text.split(",")))
    except ValueError:
        values = (math.nan,)
    if not all(map(math.isfinite, values)):
        raise argparse.ArgumentTypeError(
            f"expected 'auto', a finite number, or one for each coordinate as in 1,1.5,2, "
            f"not {text!r}"
        )
    return values if len(values) > 1 else values[0]


def add_merit_options(parser: argparse.ArgumentParser, default_delta: str | float) -> None:
    """Add --delta and --rms."""
    parser.add_argument(
        "--delta",
        type=delta,
        default=default_delta,
        metavar="D",
        help="WAFOM's delta: a number, one for each coordinate as in 1,1.5,2, or auto "
        "(default: %(default)s)",
    )
    parser.add_argument("--rms", action="store_true", help="use the root-mean-square WAFOM")


def add_workers_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")


def add_digits_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--digits", type=int, metavar="N", help="drop digits, or append zeros")


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_input_format(parser: argparse.ArgumentParser, flag: str) -> None:
    parser.add_argument(
        flag,
        dest="input_format",
        type=str.lower,
        choices=READABLE,
        metavar="F",
        help=f"the input's format: {', '.join(READABLE)} (default: recognised from the file)",
    )


def add_input_options(parser: argparse.ArgumentParser, format_flag: str) -> None:
    """Add FILE, its format, and -s and -m to pick one net from it."""
    parser.add_argument("file", metavar="FILE", help="a file of nets")
    parser.add_argument("-s", type=int, help="the dimensions to keep, or of the net to pick")
    parser.add_argument("-m", type=int, help="the columns to keep, or of the net to pick")
    add_input_format(parser, format_flag)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    """Add -o and --format, for a command that gives a net."""
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="the net's file (default: standard output)"
    )
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=WRITABLE,
        metavar="F",
        help=f"the output's format: {', '.join(WRITABLE)} (default: dnet, but col for .col and "
        "ohori for .csv)",
    )
