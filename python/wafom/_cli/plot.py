"""Draw a net's points in each pair of its first coordinates, with their t-values."""

from __future__ import annotations

import argparse

from .._atomic import replacing, require_writable
from .._formats.source import suffix_of
from . import options
from .destination import require_not_input
from .inputs import source_of

_SUFFIXES = (".png", ".pdf", ".svg")
_DOTS_PER_INCH = 150


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_input_options(parser, "--format")
    add = parser.add_argument
    text = f"the picture's file, which ends in one of {', '.join(_SUFFIXES)}"
    add("-o", "--output", required=True, metavar="FILE", help=text)
    text = "the coordinates to draw, counted from 0, as in 0,3,7 or 10:14 (default: the first five)"
    add("--coordinates", type=options.sizes, metavar="LIST", help=text)


def run(args: argparse.Namespace) -> int:
    from .._plots import chosen_coordinates, draw_projections, matplotlib_module

    suffix = suffix_of(args.output)
    if suffix not in _SUFFIXES:
        raise ValueError(f"-o must end in one of {', '.join(_SUFFIXES)}, but is {args.output!r}")
    require_not_input(args.output, [args.file], "the picture")
    require_writable(args.output)
    net = source_of(args.file, args.input_format).net(args.s, args.m)
    chosen = chosen_coordinates(net, args.coordinates)
    figure = matplotlib_module("figure").Figure()  # Without pyplot, it needs no display.
    draw_projections(figure, net, chosen)
    with replacing(args.output) as file:
        figure.savefig(file, format=suffix[1:], dpi=_DOTS_PER_INCH)
    return 0
