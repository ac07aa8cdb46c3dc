"""Search for a net with a low WAFOM, or for one that suits given weights."""

from __future__ import annotations

import argparse
import json
import os
import sys
from typing import TYPE_CHECKING, Any

import wafom

from .._arguments import shape
from .._formats import record as stored
from .._formats.source import Source
from .._names import METHODS
from .._net import DigitalNet
from . import figure, options
from .destination import Destination
from .inputs import Construction, is_construction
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

# The log2 WAFOM, at delta "auto", of the record net of the size that the README searches for.
_RECORDS = {(8, 14): -21.3873}
_RECORD_CREDIT = "Mori, Ohori, Matsumoto and Saito, R package LowWAFOMNX 1.1.1"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-s", type=int, help="dimensions; with --from FILE, how many of the file's to keep")
    add("-m", type=int, help="columns, for 2^m points; with --from FILE, how many to keep")
    options.add_output_options(parser)
    add(
        "--method",
        choices=METHODS,
        default="anneal",
        help="anneal row by row (the default), try random nets, try linear scrambles of the "
        "start, or add columns to the start up to -m",
    )
    add("--from", metavar="FILE|nx|sobol", help="the start: a file, Niederreiter-Xing or Sobol'")
    options.add_input_format(parser, "--from-format")
    add("--digits", type=int, default=64, metavar="N", help="digits of the result (default: 64)")
    options.add_merit_options(parser, "auto")
    figure.add_objective_options(parser)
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


def _is_named(start: str) -> bool:
    """Scripts rely on the first two meaning the constructions even where a file has the name."""
    return start in ("nx", "sobol") or is_construction(start)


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
    if start is None or _is_named(start):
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


def _start(args: argparse.Namespace, destination: Destination) -> DigitalNet | None:
    name = getattr(args, "from")
    m = args.extensible_from if args.method == "extend" else args.m
    if name is None:
        return None
    if _is_named(name):
        return Construction(name, None).net(args.s, m, args.digits)
    source = Source(name, args.input_format)
    destination.protect(source)
    net = source.net(args.s, m)
    if args.method == "extend" and net.m >= args.m:
        raise ValueError(
            f"the start has {net.m} columns already; raise -m, or keep fewer with --extensible-from"
        )
    return net.with_digits(args.digits)


def _call(args: argparse.Namespace, start: DigitalNet | None) -> tuple[str, dict[str, Any]]:
    """Return the name of the search to run, and its arguments but for the start."""
    given = {name: getattr(args, name) for name in _METHODS if name != "from"}
    s = shape(args.s, args.m, args.digits)[0] if start is None else start.s
    given.update(stored.restored(figure.to_search_for(args), s))
    given.update(rng=args.seed, workers=args.workers)
    size = {"s": args.s, "m": args.m, "digits": args.digits}
    name, more = {
        "anneal": ("search", size) if start is None else ("optimize", {}),
        "random": ("random_search", size),
        "scramble": ("scramble_search", {"digits": args.digits}),
        "extend": ("extend_search", {"m": args.m, "extensible_from": None}),
    }[args.method]
    return name, {key: value for key, value in (given | more).items() if value is not None}


def _print_record(found: SearchResult) -> None:
    """Print the published record, if we know one that the result compares with."""
    net = found.net
    known = _RECORDS.get((net.s, net.m))
    if known and (net.digits, found.delta, found.rms) == (64, wafom.auto_delta(net.s), False):
        print(f"The published record for this size has log2 WAFOM = {known} ({_RECORD_CREDIT}).")


def run(args: argparse.Namespace) -> int:
    _check(args)
    destination = Destination(args)
    start = _start(args, destination)
    name, keywords = _call(args, start)
    starts = [] if start is None else [start]
    found: SearchResult
    interrupted = False
    try:
        found = getattr(wafom, name)(*starts, **keywords, progress=sys.stderr.isatty())
    except wafom.SearchInterrupted as interruption:
        found, interrupted = interruption.result, True

    result = record(found.net, found.delta, found.rms, found.wafom, found.t_value)
    if objective := figure.given_objective(args):
        result.update(figure.fields(objective, found.value))
    settings = stored.plain(found.settings)
    result.update(function=name, settings=dict(settings), interrupted=interrupted)
    if args.decay is not None:
        del settings["weights"]
        settings["decay"] = args.decay
    origin = [f"Found by wafom {wafom.__version__} with {name}"]
    if start is not None:
        sizes = {"s": start.s, "m": start.m, "digits": start.digits}
        result["start"] = {"from": getattr(args, "from"), **sizes}
        origin.append(f"start: {json.dumps(result['start'])}")
    origin.append(stored.comment(stored.SEARCH_MARK, settings))
    if interrupted:
        origin.append("The search was interrupted; this is the best net until then.")
    destination.deliver(found.net, result, "\n".join(origin), as_json=args.json)
    if destination.path is not None and not args.json and not objective:
        _print_record(found)
    if interrupted:
        tell("interrupted; the best net so far has been written")
    return INTERRUPTED if interrupted else 0
