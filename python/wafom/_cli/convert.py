"""Write a net in another format."""

from __future__ import annotations

import argparse
import os

from .._formats.source import Source
from . import options
from .destination import Destination


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser, "--from-format")
    options.add_digits_option(parser)
    options.add_output_options(parser)


def run(args: argparse.Namespace) -> int:
    destination = Destination(args)
    net = Source(args.file, args.input_format).net(args.s, args.m)
    if args.digits is not None:
        net = net.with_digits(args.digits)
    destination.write(net, f"Converted from {os.path.basename(args.file)}")
    return 0
