"""Write a low-WAFOM net from the catalogue that ships with wafom."""

from __future__ import annotations

import argparse

from . import options
from .destination import Destination
from .measure import measured


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-s", type=int, required=True, help="dimensions")
    parser.add_argument("-m", type=int, required=True, help="columns, for 2^m points")
    parser.add_argument("--catalogue", type=int, metavar="N", help="the catalogue's number")
    options.add_output_options(parser)
    options.add_merit_options(parser, "auto")
    options.add_workers_option(parser)
    options.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from .._catalogue import best_net, number

    destination = Destination(args)
    catalogue = number(args.catalogue)
    net = best_net(args.s, args.m, catalogue=catalogue)
    result = {**measured(net, args), "catalogue": catalogue}
    origin = f"wafom best -s {net.s} -m {net.m} --catalogue {catalogue}"
    destination.deliver(net, result, origin, as_json=args.json)
    return 0
