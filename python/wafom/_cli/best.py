"""Write a low-WAFOM net from the catalogue that ships with wafom."""

from __future__ import annotations

import argparse

from .._arguments import integer
from . import options
from .destination import Destination
from .measure import measured


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-s", type=int, required=True, help="dimensions")
    parser.add_argument("-m", type=int, required=True, help="columns, for 2^m points")
    parser.add_argument(
        "--sequence",
        action="store_true",
        help="the first m of the 32 columns of the extensible net, whose prefixes are good too",
    )
    parser.add_argument("--catalogue", type=int, metavar="N", help="the catalogue's number")
    options.add_output_options(parser)
    options.add_merit_options(parser, "auto")
    options.add_workers_option(parser)
    options.add_json_option(parser)


def run(args: argparse.Namespace) -> int:
    from .._catalogue import best_net, best_sequence, number

    destination = Destination(args)
    catalogue = number(args.catalogue)
    if args.sequence:
        net = best_sequence(args.s, catalogue=catalogue)
        net = net.prefix(integer("-m", args.m, 0, net.m))
    else:
        net = best_net(args.s, args.m, catalogue=catalogue)
    result = {**measured(net, args), "catalogue": catalogue, "sequence": args.sequence}
    kind = " --sequence" if args.sequence else ""
    origin = f"wafom best -s {net.s} -m {net.m}{kind} --catalogue {catalogue}"
    destination.deliver(net, result, origin, as_json=args.json)
    return 0
