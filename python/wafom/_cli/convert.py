"""Write a net in another format."""

from __future__ import annotations

import argparse
import os

from .._formats import record
from . import figure, options
from .destination import Destination
from .inputs import source_of
from .output import one_line


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser, "--from-format")
    options.add_digits_option(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    destination = Destination(args)
    source = source_of(args.file, args.input_format)
    destination.protect(source)
    net = source.net(args.s, args.m)
    if args.digits is not None:
        net = net.with_digits(args.digits)
    lines = [f"Converted from {one_line(os.path.basename(args.file))}"]
    if searched := figure.first_coordinates(figure.recorded(source.comments), net.s):
        lines.append(record.comment(record.FIGURE_MARK, searched))
    destination.write(net, "\n".join(lines))
    return 0
