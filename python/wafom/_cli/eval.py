"""Print the WAFOM and t-value of the nets in files."""

from __future__ import annotations

import argparse
import itertools
import json
from collections.abc import Iterable

from .._formats.source import Source
from .._merit import numeric_delta
from .._net import DigitalNet
from . import options
from .measure import measured
from .output import cells, delta_text, one_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="files of nets")
    for flag, what in (("-s", "dimensions"), ("-m", "columns")):
        text = f"the {what} to keep, or of the nets to pick: a number, or a range such as 8:16"
        parser.add_argument(flag, type=options.size_range, help=text)
    options.add_digits_option(parser)
    options.add_merit_options(parser, 0.0)
    options.add_input_format(parser, "--format")
    parser.add_argument("--no-t", action="store_true", help="skip the t-value, slow for large nets")
    options.add_workers_option(parser)
    options.add_json_option(parser)


def _nets(args: argparse.Namespace) -> list[tuple[str, DigitalNet]]:
    """Read every file first, so that a bad one is refused before the long work."""
    nets = []
    for name in args.files:
        source = Source(name, args.input_format)
        for s, m in itertools.product(args.s or [None], args.m or [None]):
            nets += [(name, net) for net in source.nets(s, m)]
    if args.digits is None:
        return nets
    return [(name, net.with_digits(args.digits)) for name, net in nets]


def _print_table(nets: list[tuple[str, DigitalNet]], args: argparse.Namespace) -> None:
    """Print each row as soon as it is known."""
    name_width = max(len("file"), *(len(one_line(name)) for name, _ in nets))
    widths = {
        "s": max(len(str(net.s)) for _, net in nets),
        "m": 2,
        "digits": 2,
        "t": 2,
        "delta": max(len(delta_text(numeric_delta(args.delta, net.s))) for _, net in nets),
    }

    def show(name: str, texts: Iterable[str], titles: Iterable[str]) -> None:
        padded = (
            text.rjust(max(len(title), widths.get(title, 12)))
            for text, title in zip(texts, titles, strict=True)
        )
        print(one_line(name).ljust(name_width), *padded, sep="  ", flush=True)

    for number, (name, net) in enumerate(nets):
        row = cells(measured(net, args, with_t=not args.no_t))
        if number == 0:
            show("file", row, row)
        show(name, row.values(), row)


def run(args: argparse.Namespace) -> int:
    nets = _nets(args)
    if args.json:
        rows = [{"file": name, **measured(net, args, with_t=not args.no_t)} for name, net in nets]
        print(json.dumps(rows if len(rows) > 1 else rows[0], allow_nan=False))
    else:
        _print_table(nets, args)
    return 0
