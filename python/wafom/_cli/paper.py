"""Rerun the experiments of Matsumoto and Ohori's paper, and report on its claims."""

from __future__ import annotations

import argparse
import contextlib
import dataclasses
import os
import sys

from .output import one_line


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="DIR",
        help="where the tables, figures and report go; a rerun keeps the finished experiments",
    )
    parser.add_argument(
        "--quick", action="store_true", help="use few nets and shifts: seconds, not minutes"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    parser.add_argument(
        "--nx",
        nargs="+",
        action="extend",
        default=[],
        metavar="FILE",
        help="Niederreiter-Xing matrices, such as Pirsic's, in place of ours: "
        "a file with s = 4, one with s = 8, or both; or the word 'generic', for ours with "
        "generic expansions, which have a lower WAFOM at s = 4",
    )
    parser.add_argument("--workers", type=int, metavar="N", help="default: all available cores")


def _say(line: str) -> None:
    with contextlib.suppress(BrokenPipeError):  # The files are wanted even if nobody reads this.
        print(line, flush=True)


def run(args: argparse.Namespace) -> int:
    try:
        import matplotlib.figure
    except ImportError as error:
        raise ImportError(
            f"the figures need Matplotlib ({error}); install it with: pip install 'wafom[plot]'"
        ) from None
    if matplotlib.__version_info__ < (3, 7):
        raise ImportError(
            f"the figures need Matplotlib 3.7 or later, not {matplotlib.__version__}; "
            "install it with: pip install 'wafom[plot]'"
        )

    from .._arguments import integer, worker_count
    from ..paper._experiments import QUICK, Settings, read_nx
    from ..paper._report import summary
    from ..paper._run import REPORT, reproduce

    if not args.output:
        raise ValueError("-o needs the name of a directory")
    worker_count(args.workers)
    settings = QUICK if args.quick else Settings()
    settings = dataclasses.replace(
        settings,
        seed=integer("--seed", args.seed, 0, 2**64 - 1),
        nx=read_nx(args.nx, settings.sizes[-1]),
    )
    claims = reproduce(
        args.output,
        settings,
        workers=args.workers,
        progress=sys.stderr.isatty(),
        say=_say,
    )
    print(summary(claims))
    print(one_line(os.path.join(args.output, REPORT)))
    return 0
