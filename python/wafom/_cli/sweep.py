"""Search for a net of each size in a grid, on this machine or on a cluster."""

from __future__ import annotations

import argparse
import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._arguments import integer, real, shape
from . import options
from .output import INTERRUPTED, one_line, tell

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SOME_FAILED = 1
_CONNECT_SECONDS = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    sizes = options.size_range
    add("-s", type=sizes, required=True, metavar="S[:S]", help="dimensions, both ends included")
    add("-m", type=sizes, required=True, metavar="M[:M]", help="columns, both ends included")
    add("-o", "--output", required=True, metavar="DIR", help="a rerun skips the results in it")
    add("--digits", type=int, default=64, metavar="N", help="digits of the nets (default: 64)")
    options.add_merit_options(parser, "auto")
    budget = parser.add_mutually_exclusive_group().add_argument
    budget("--seconds", type=float, metavar="S", help="the time to spend on each search")
    budget("--sweeps", type=int, metavar="N", help="the passes over all rows in each search")
    add("--max-t", type=int, metavar="T", help="the largest t-value allowed")
    add("--rough", type=float, metavar="R", help="how much to care for rough integrands")
    add("--projections", type=float, metavar="P", help="the same for few variables at a time")
    add("--extensible-from", type=int, metavar="M", help="make every prefix from M columns good")
    add("--seed", type=int, metavar="N", help="(default: the directory's, or a fresh one)")
    add(
        "--workers",
        type=int,
        metavar="N",
        help="cores to use (default: all); on a cluster, threads for each search (default: 1)",
    )
    cluster = parser.add_mutually_exclusive_group().add_argument
    cluster("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    cluster(
        "--mpi",
        action="store_true",
        help="run on MPI ranks, as in: mpiexec -n 9 python -m mpi4py.futures -m wafom sweep --mpi",
    )


def _grid(args: argparse.Namespace, most: int) -> list[dict[str, Any]]:
    """Return the jobs, unless an option is so wrong that they would all fail."""
    for end in (0, -1):
        shape(args.s[end], args.m[end], args.digits)
    if (count := len(args.s) * len(args.m)) > most:
        raise ValueError(f"the grid has {count} sizes, but a sweep takes {most}; split it")
    for name in ("seconds", "rough", "projections"):
        if getattr(args, name) is not None:
            real(f"--{name}", getattr(args, name), 0)
    for name, low, high in (
        ("sweeps", 1, sys.maxsize),
        ("max_t", 0, sys.maxsize),
        ("extensible_from", 0, args.m[-1]),
    ):
        if getattr(args, name) is not None:
            integer(f"--{name.replace('_', '-')}", getattr(args, name), low, high)
    if isinstance(args.delta, tuple) and list(args.s) != [len(args.delta)]:
        raise ValueError(f"--delta has {len(args.delta)} numbers, so -s must be {len(args.delta)}")
    names = ("digits", "seconds", "sweeps", "max_t", "rough", "projections", "extensible_from")
    shared = {name: getattr(args, name) for name in names}
    return [{"s": s, "m": m, **shared} for s in args.s for m in args.m]


@contextlib.contextmanager
def _dask(address: str) -> Iterator[Executor]:
    if not address.strip():
        raise ValueError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # It logs tracebacks.
    with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            tell(f"waiting for a worker to join {address}")
        yield client.get_executor(pure=False)
        if client.status != "running":
            tell(f"lost the scheduler at {address}; the same command runs what is left")


@contextlib.contextmanager
def _mpi() -> Iterator[Executor]:
    try:
        from mpi4py.futures import MPIPoolExecutor
    except (ImportError, RuntimeError):  # The latter is for a missing MPI library.
        raise ImportError("--mpi needs an MPI library, and mpi4py: pip install mpi4py") from None
    with MPIPoolExecutor() as executor:
        yield executor


def run(args: argparse.Namespace) -> int:
    from .. import _sweep
    from .._sweep.directory import SUMMARY
    from .._sweep.jobs import MAX_JOBS, jobs_of

    jobs = jobs_of(_grid(args, MAX_JOBS), {"delta": args.delta, "rms": args.rms})
    cluster: contextlib.AbstractContextManager[Executor | None] = contextlib.nullcontext()
    if args.mpi or args.scheduler is not None:
        cluster = _mpi() if args.mpi else _dask(args.scheduler)
    try:
        with cluster as executor:
            bar = sys.stderr.isatty()
            state = _sweep.run(jobs, args.output, executor, args.seed, args.workers, bar)
    except KeyboardInterrupt:
        tell("interrupted; the finished searches are kept, and the same command runs the rest")
        return INTERRUPTED
    for problem in _sweep.problems(state):
        tell(problem)
    failed, summary = len(state.failed), one_line(os.path.join(args.output, SUMMARY))
    print(f"{len(jobs) - failed} of {len(jobs)} searches done, {failed} failed; see {summary}")
    return _SOME_FAILED if failed else 0
