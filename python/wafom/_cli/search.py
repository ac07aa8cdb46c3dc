"""Search for a net with a low WAFOM."""

from __future__ import annotations

import argparse
import json
import os
import sys
from typing import TYPE_CHECKING, Any

import wafom

from .._formats.source import Source
from .._net import DigitalNet
from . import options
from .destination import Destination
from .output import INTERRUPTED, record, tell

if TYPE_CHECKING:
    from .._search.result import SearchResult

# The options that only some methods take, and those methods.
_METHODS = {
    "from": ("anneal", "scramble", "extend"),
    "seconds": ("anneal",),
    "sweeps": ("anneal",),
    "max_t": ("anneal",),
    "rough": ("anneal",),
    "projections": ("anneal",),
    "checkpoint": ("anneal",),
    "extensible_from": ("anneal", "extend"),
    "trials": ("random", "scramble", "extend"),
}
_CONSTRUCTIONS = {"nx": "niederreiter_xing", "sobol": "sobol"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-s", type=int, help="dimensions; with --from FILE, how many of the file's to keep")
    add("-m", type=int, help="columns, for 2^m points; with --from FILE, how many to keep")
    options.add_output_options(parser)
    add(
        "--method",
        choices=("anneal", "random", "scramble", "extend"),
        default="anneal",
        help="anneal row by row (the default), try random nets, try linear scrambles of the "
        "start, or add columns to the start up to -m",
    )
    add("--from", metavar="FILE|nx|sobol", help="the start: a file, Niederreiter-Xing or Sobol'")
    options.add_input_format(parser, "--from-format")
    add("--digits", type=int, default=64, metavar="N", help="digits of the result (default: 64)")
    options.add_merit_options(parser, "auto")
    add("--seconds", type=float, metavar="S", help="anneal: the time to spend")
    add("--sweeps", type=int, metavar="N", help="anneal: the passes over the rows")
    add("--max-t", type=int, metavar="T", help="anneal: the largest t-value allowed")
    add("--rough", type=float, metavar="R", help="anneal: how much to care for rough integrands")
    add(
        "--projections",
        type=float,
        metavar="P",
        help="anneal: the same for few variables at a time",
    )
    add("--checkpoint", metavar="FILE", help="anneal: save the state here, and resume from it")
    add(
        "--extensible-from",
        type=int,
        metavar="M",
        help="anneal: make every prefix from M columns up good; extend: start from M columns",
    )
    add("--trials", type=int, metavar="N", help="random, scramble, extend: the candidates to try")
    add("--seed", type=int, metavar="N", help="(default: a fresh one, which is recorded)")
    options.add_workers_option(parser)
    options.add_json_option(parser)


def _check(args: argparse.Namespace) -> None:
    start, method = getattr(args, "from"), args.method
    for name, methods in _METHODS.items():
        if getattr(args, name) is not None and method not in methods:
            raise ValueError(
                f"--{name.replace('_', '-')} does not apply to --method {method}, "
                f"only to {', '.join(methods)}"
            )
    if start is None and method in ("scramble", "extend"):
        raise ValueError(f"--method {method} needs a start: --from FILE, nx or sobol")
    if start is None or start in _CONSTRUCTIONS:
        if args.s is None or args.m is None:
            raise ValueError("give the size with -s and -m, or a start with --from FILE")
        if args.input_format is not None:
            raise ValueError("--from-format applies only to --from FILE")
        if method == "extend" and args.extensible_from is None:
            raise ValueError(f"say with --extensible-from how many columns of {start} to keep")
    if method == "extend" and args.m is None:
        raise ValueError("--method extend needs -m, the number of columns to reach")
    paths = [os.path.realpath(path) for path in (args.output, args.checkpoint) if path]
    if len(set(paths)) < len(paths):
        raise ValueError("-o and --checkpoint must be different files")


def _start(args: argparse.Namespace) -> DigitalNet | None:
    name = getattr(args, "from")
    m = args.extensible_from if args.method == "extend" else args.m
    if name is None:
        return None
    if name in _CONSTRUCTIONS:
        net: DigitalNet = getattr(wafom, _CONSTRUCTIONS[name])(args.s, m, digits=args.digits)
        return net
    net = Source(name, args.input_format).net(args.s, m)
    if args.method == "extend" and net.m >= args.m:
        raise ValueError(
            f"the start has {net.m} columns already; raise -m, or keep fewer with --extensible-from"
        )
    return net.with_digits(args.digits)


def _call(args: argparse.Namespace, start: DigitalNet | None) -> tuple[str, dict[str, Any]]:
    """Return the name of the search to run, and its arguments but for the start."""
    given = {name: getattr(args, name) for name in _METHODS if name != "from"}
    given.update(delta=args.delta, rms=args.rms, rng=args.seed, workers=args.workers)
    size = {"s": args.s, "m": args.m, "digits": args.digits}
    name, more = {
        "anneal": ("search", size) if start is None else ("optimize", {}),
        "random": ("random_search", size),
        "scramble": ("scramble_search", {"digits": args.digits}),
        "extend": ("extend_search", {"m": args.m, "extensible_from": None}),
    }[args.method]
    return name, {key: value for key, value in (given | more).items() if value is not None}


def run(args: argparse.Namespace) -> int:
    _check(args)
    destination = Destination(args)
    start = _start(args)
    name, keywords = _call(args, start)
    starts = [] if start is None else [start]
    found: SearchResult
    interrupted = False
    try:
        found = getattr(wafom, name)(*starts, **keywords, progress=sys.stderr.isatty())
    except wafom.SearchInterrupted as interruption:
        found, interrupted = interruption.result, True

    result = record(found.net, found.delta, found.rms, found.wafom, found.t_value)
    result.update(function=name, settings=found.settings, interrupted=interrupted)
    origin = [f"Found by wafom {wafom.__version__} with {name}"]
    if start is not None:
        sizes = {"s": start.s, "m": start.m, "digits": start.digits}
        result["start"] = {"from": getattr(args, "from"), **sizes}
        origin.append(f"start: {json.dumps(result['start'])}")
    origin.append(f"settings: {json.dumps(found.settings)}")
    if interrupted:
        origin.append("The search was interrupted; this is the best net until then.")
    destination.deliver(found.net, result, "\n".join(origin), as_json=args.json)
    if interrupted:
        tell("interrupted; the best net so far has been written")
    return INTERRUPTED if interrupted else 0
