"""Argument types and options that several commands share."""

from __future__ import annotations

import argparse
import math
import os
import warnings
from typing import Any

from .._formats import WRITABLE
from .._formats.numbers import read_numbers
from .._formats.source import READABLE
from .._formats.text import is_integer, quoted

_LARGEST_SIZE = 1_000_000


def _span(text: str) -> range:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) > 3 or not all(map(is_integer, parts)):
        raise argparse.ArgumentTypeError(
            f"expected a size, a range such as 10:18 or 4:16:4, or a list such as 4,8,16, "
            f"not {text!r}"
        )
    first, last, step = int(parts[0]), int(parts[:2][-1]), int(parts[2]) if parts[2:] else 1
    if first > last:
        raise argparse.ArgumentTypeError(f"the range {text} is empty; put the smaller end first")
    if last > _LARGEST_SIZE:
        raise argparse.ArgumentTypeError(f"sizes go up to {_LARGEST_SIZE}, not {last}")
    if step == 0 or step > last > first:
        raise argparse.ArgumentTypeError(
            f"the step of {text} must be from 1 to its last size; the order is FIRST:LAST:STEP"
        )
    return range(first, last + 1, step)


def sizes(text: str) -> list[int]:
    """Parse ``N`` and ``FIRST:LAST[:STEP]``, with both ends included and commas between."""
    return list(dict.fromkeys(size for part in text.split(",") for size in _span(part)))


class Stored(argparse.Action):
    """An option that names a figure. It keeps the last value, and notes them all in `given`."""

    def __call__(self, _: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        setattr(args, self.dest, value)
        args.given += ((flag, value),)


def warn_of_repeats(args: argparse.Namespace) -> None:
    """Warn of each option whose earlier values are dropped, but for those in `repeatable`."""
    for flag in dict(args.given):
        values = [value for own, value in args.given if own == flag]
        if flag not in args.repeatable and values.count(values[0]) < len(values):
            warnings.warn(f"{flag} is given more than once, and only the last counts", stacklevel=1)


class Loaded(Stored):
    """An option that may name a file, which is then noted in `input_files`.

    `const` turns the text into the value and the name of the file, or None.
    """

    def __call__(self, parser: Any, args: argparse.Namespace, text: Any, flag: Any = None) -> None:
        try:
            value, name = self.const(text)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        super().__call__(parser, args, value, flag)
        args.input_files += () if name is None else (name,)


def numbers(text: str, expected: str) -> tuple[list[float], str | None]:
    """Parse finite numbers with commas between, or else read them from the file of this name."""
    try:
        values = list(map(float, text.split(",")))
    except ValueError:
        if os.path.exists(text):
            return read_numbers(text), text
        values = [math.nan]
    if not all(map(math.isfinite, values)):
        raise argparse.ArgumentTypeError(
            f"expected {expected}, or a file of them, but {quoted(text)} is neither"
        )
    return values, None


def _delta(text: str) -> tuple[str | float | list[float], str | None]:
    if text.lower() == "auto":
        return "auto", None
    values, name = numbers(text, "'auto', a finite number, one for each coordinate as in 1,1.5,2")
    return values if len(values) > 1 or name else values[0], name


def add_merit_options(parser: argparse.ArgumentParser, default_delta: str | float) -> None:
    """Add --delta and --rms."""
    parser.add_argument(
        "--delta",
        action=Loaded,
        const=_delta,
        default=default_delta,
        metavar="D|FILE",
        help="WAFOM's delta: a number, one for each coordinate as in 1,1.5,2, a file of "
        "them, or auto (default: %(default)s)",
    )
    parser.add_argument("--rms", action="store_true", help="use the root-mean-square WAFOM")


def add_workers_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: all cores)")


def add_digits_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--digits", type=int, metavar="N", help="drop digits, or append zeros")


def add_json_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_input_format(parser: argparse.ArgumentParser, flag: str) -> None:
    parser.set_defaults(format_flag=flag)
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
    parser.add_argument(
        "file", metavar="FILE|nx|sobol", help="a file of nets, Niederreiter-Xing or Sobol'"
    )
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
