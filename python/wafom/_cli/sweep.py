"""Search for a net of each size in a grid or each job in a file, here or on a cluster."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import logging
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .. import _core
from .._arguments import integer, real
from .._formats.source import Source
from .._names import ANNEAL, METHODS
from . import figure, options
from .advice import for_shell
from .jobs_file import read_jobs, require_fitting
from .output import INTERRUPTED, one_line, tell

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .._sweep.jobs import Job

_SOME_FAILED = 1
_CONNECT_SECONDS = 10
_FILLED_IN = (
    *("method", "digits", "seconds", "sweeps", "trials"),
    *("max_t", "rough", "projections", "extensible_from"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-s",
        type=options.sizes,
        metavar="SIZES",
        help="dimensions, as in 8, 4:16, 4:16:4 or 4,8,16",
    )
    add("-m", type=options.sizes, metavar="SIZES", help="columns, likewise")
    add(
        "--jobs",
        metavar="FILE",
        help='jobs as JSON, such as {"s": 8, "m": 10, "decay": 2}; the other options fill in what '
        "a job leaves out",
    )
    add("-o", "--output", required=True, metavar="DIR", help="a rerun skips the results in it")
    add(
        "--method",
        choices=METHODS,
        help="the search, as in 'wafom search' (default: anneal); scramble and extend start from "
        "Niederreiter-Xing nets up to s = 16 and from Sobol' beyond, unless a job has a start",
    )
    add("--digits", type=int, default=64, metavar="N", help="digits of the nets (default: 64)")
    options.add_merit_options(parser, "auto")
    figure.add_objective_options(parser)
    budget = parser.add_mutually_exclusive_group().add_argument
    budget("--seconds", type=float, metavar="S", help="the time to spend on each search")
    budget("--sweeps", type=int, metavar="N", help="the passes over all rows in each search")
    add("--trials", type=int, metavar="N", help="random, scramble, extend: the candidates to try")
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


def _check(args: argparse.Namespace) -> None:
    """Refuse an option that is so wrong that all jobs would fail."""
    if args.jobs is None and not (args.s and args.m):
        raise ValueError("give the sizes with -s and -m, or a file of jobs with --jobs")
    for name, values, low, high in (
        ("s", args.s, 1, _core.MAX_S),
        ("m", args.m, 0, _core.MAX_M),
        ("digits", [args.digits], 1, _core.MAX_DIGITS),
    ):
        for value in values or ():
            integer(name, value, low, high)
    for name in ("seconds", "rough", "projections"):
        if getattr(args, name) is not None:
            real(f"--{name}", getattr(args, name), 0)
    for name, low, high in (
        ("sweeps", 1, sys.maxsize),
        ("trials", 1, sys.maxsize),
        ("max_t", 0, sys.maxsize),
        ("extensible_from", 0, max(args.m or [_core.MAX_M])),
    ):
        if getattr(args, name) is not None:
            integer(f"--{name.replace('_', '-')}", getattr(args, name), low, high)
    for name in ("delta", "weights"):
        values = getattr(args, name)
        if isinstance(values, list) and args.s not in (None, [len(values)]):
            raise ValueError(f"--{name} has {len(values)} numbers, so -s must be {len(values)}")


def _with_start(job: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """Return the job, with the net that its size picks in place of the file of its start."""
    from .._sweep.methods import kept_columns

    if not isinstance(source := job.get("start"), Source):
        return job
    method = job.get("method") or args.method or ANNEAL
    kept = kept_columns(method, job["m"], job.get("extensible_from", args.extensible_from))
    return {**job, "start": source.net(job["s"], kept)}


def _require_used(args: argparse.Namespace, jobs: list[Job]) -> None:
    """Refuse an option that none of the jobs' methods takes."""
    from .._sweep.methods import arguments_of

    methods = sorted({job.method for job in jobs})
    for name in _FILLED_IN:
        if getattr(args, name) is not None and not any(
            name in arguments_of(method, False) for method in methods
        ):
            raise ValueError(
                f"--{name.replace('_', '-')} applies to none of the jobs, "
                f"whose method is {' or '.join(methods)}"
            )


def _jobs(args: argparse.Namespace, most: int) -> list[dict[str, Any]]:
    """Return the file's jobs, or one empty job, at each size of the grid that it leaves open."""
    jobs: list[dict[str, Any]] = []
    for job in [{}] if args.jobs is None else read_jobs(args.jobs):
        s, m = ([job[key]] if key in job else getattr(args, key) or [None] for key in "sm")
        if (count := len(jobs) + len(s) * len(m)) > most:
            raise ValueError(f"the grid has {count} sizes, but a sweep takes {most}; split it")
        jobs += [{**job, "s": size[0], "m": size[1]} for size in itertools.product(s, m)]
    return [_with_start(job, args) for job in jobs]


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

    _check(args)
    defaults = {**{name: getattr(args, name) for name in _FILLED_IN}, **figure.to_search_for(args)}
    jobs = jobs_of(_jobs(args, MAX_JOBS), defaults)
    _require_used(args, jobs)
    require_fitting(jobs)
    local = not args.mpi and args.scheduler is None
    refused = _sweep.refusals(jobs, args.output, local=local)
    cluster: contextlib.AbstractContextManager[Executor | None] = contextlib.nullcontext()
    if not local:
        cluster = _mpi() if args.mpi else _dask(args.scheduler)
    try:
        with cluster as executor:
            bar = sys.stderr.isatty()
            state = _sweep.run(jobs, args.output, executor, args.seed, args.workers, bar, refused)
    except KeyboardInterrupt:
        tell("interrupted; the finished searches are kept, and the same command runs the rest")
        return INTERRUPTED
    for problem in _sweep.problems(state, refused):
        tell(for_shell(problem))
    failed = sum(job.name in state.failed for job in jobs)
    summary = one_line(os.path.join(args.output, SUMMARY))
    print(f"{len(jobs) - failed} of {len(jobs)} searches done, {failed} failed; see {summary}")
    return _SOME_FAILED if failed else 0
