"""A grid of searches, on one machine or on a cluster."""

from __future__ import annotations

import contextlib
import math
import os
import time
import warnings
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from .._arguments import Rng, flag, seed_of, worker_count
from .._atomic import Path
from .._merit import Delta
from .._objective import Numbers, Objective
from .._search.call import ProgressOption
from .._search.result import Progress, SearchResult
from .directory import SUMMARY, Directory
from .dispatch import dispatch
from .jobs import Job, jobs_of
from .lock import locked
from .rehearsal import faults


@contextlib.contextmanager
def _reporter(progress: ProgressOption, directory: Directory) -> Iterator[Callable[[Job], object]]:
    total = len(directory.jobs)
    skipped = total - len(directory.pending())
    began, count = time.monotonic(), skipped
    if callable(progress):

        def call(job: Job) -> None:
            nonlocal count
            count += 1
            done = directory.done.get(job.name)
            figures = (done[1].result.wafom, done[1].result.value) if done else (math.inf, math.inf)
            progress(Progress(count / total, time.monotonic() - began, *figures))

        yield call
    elif progress is not None and flag("progress, unless it is a callback,", progress):
        from tqdm import tqdm

        with tqdm(total=total, initial=skipped, unit="job", miniters=0) as bar:

            def draw(job: Job) -> None:
                if job.name in directory.failed:
                    bar.set_postfix_str(f"{len(directory.failed)} failed", refresh=False)
                bar.update()

            yield draw
    else:
        yield lambda _: None


def refusals(jobs: Sequence[Job], path: Path, *, local: bool) -> dict[str, Exception]:
    """Warn of each job that has no result and cannot run, and return the reasons by its file.

    If any job has a name, a method or a start, raise a ValueError instead. Programs whose jobs have
    none of these rely on the other jobs running.
    """
    is_strict = any(job.is_strict for job in jobs)
    unfinished = {job.name: job for job in jobs if not os.path.exists(os.path.join(path, job.name))}
    refused = {}
    for job, error in faults(unfinished.values(), local=local):
        if is_strict:
            raise ValueError(f"the job ({job}) cannot run: {error}") from None
        warnings.warn(f"the job ({job}) failed: {type(error).__name__}: {error}", stacklevel=3)
        refused[job.name] = error
    return refused


def run(
    jobs: Sequence[Job],
    path: Path,
    executor: Executor | None,
    rng: Rng,
    workers: int | None,
    progress: ProgressOption,
    refused: Mapping[str, Exception],
) -> Directory:
    """Run the jobs that have no result at `path`, but for those that are `refused`."""
    seed, cores = None if rng is None else seed_of(rng), worker_count(workers)
    with locked(path) as folder:
        directory = Directory(folder, jobs, seed)
        with _reporter(progress, directory) as report:
            dispatch(directory, executor, cores, report, refused)
    return directory


def problems(directory: Directory, refused: Container[str]) -> Iterator[str]:
    """Yield a line for each damaged file, each job that ran and failed, and a stale summary."""
    for name, cause in directory.damaged.items():
        action = "its job was run again" if name in directory.jobs else "it was ignored"
        kept = f"; it is kept as {directory.moved[name]}" if name in directory.moved else ""
        yield f"{name} was changed or was damaged, so {action}: {cause}{kept}"
    if (error := directory.summary_error) is not None:
        yield (
            f"{SUMMARY} is out of date ({error.strerror}), but the results are whole; "
            "if a program holds it open, close that and run the sweep again"
        )
    for name, job in directory.jobs.items():
        if name in directory.failed and name not in refused:
            yield f"the job ({job}) failed: {directory.failed[name]}"


def sweep(
    jobs: Iterable[Mapping[str, Any]],
    directory: Path,
    *,
    executor: Executor | None = None,
    weights: Numbers | None = None,
    objective: Objective | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> list[SearchResult | None]:
    """Run many searches, and keep each result in a directory as soon as it is found.

    A second call runs only the jobs that have no result yet. This function has nothing to do with
    the argument `sweeps` of `search`, which counts passes over the rows of one net.

    Parameters
    ----------
    jobs : dicts
        The arguments of `search` for each job. Jobs start in this order. In place of `weights`,
        a job may have a `decay` d, which stands for the weights j^-d of coordinates j = 1 to s.

        A job's `name` labels it in the summary; naming or renaming a finished job repeats no work.
        Its `method` is "anneal" (the default), "random", "scramble" or "extend". It then has the
        options of `search`, `random_search`, `scramble_search` or `extend_search`, but for `keep`.

        The last two begin from the job's `start`: a net, "nx", "nx-generic" or "sobol". The default
        is "nx" (Niederreiter–Xing) up to s = 16, and "sobol" beyond. With a `start`, "anneal" calls
        `optimize`. A start is cut to the job's s and m, which default to a given net's own, and has
        its `digits`. For "extend", m is the size to reach, and `extensible_from` is the number of
        the start's columns to keep.
    directory : path
        Gets a dnet file for each result, and ``summary.csv``. Only this process uses it.
    executor : concurrent.futures.Executor, optional
        Such as Dask's ``Client.get_executor()`` or mpi4py's ``MPIPoolExecutor()``; it is left
        running. By default, jobs run in local processes, which need no ``__main__`` guard.
    weights, objective, delta, rms
        What to minimise, for the jobs that give none of these themselves; see `search`.
    rng : seed or generator, optional
        A job without its own `rng` has a seed made from this and its s and m. By default, that of
        the directory, or a fresh one for a new directory.
    workers : int, optional
        The cores for the local processes to share, all by default. With an `executor`, the threads
        of each job, one by default.
    progress : bool or callable
        True draws a bar on standard error. A callable is given a `Progress` as each job ends, with
        that job's WAFOM and objective's value, or infinity if it failed.

    Returns
    -------
    list of SearchResult or None
        In the order of `jobs`, with None for a job that failed.

    Raises
    ------
    ValueError
        If the directory holds results of other settings. More sizes, methods and names may always
        be added. Also, before any job starts, if some job has a name, a method or a start, and any
        job has arguments with which it cannot run.

    Warns
    -----
    UserWarning
        After all jobs have ended, for each one that failed and each file that was set aside, with
        the cause. In a sweep without names, methods and starts, a job that cannot run is reported
        before any job starts, and the others run.

    See Also
    --------
    search : One search.

    Examples
    --------
    >>> import tempfile
    >>> jobs = [{"s": 4, "m": m, "sweeps": 5} for m in (6, 8)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     [result.net for result in wafom.sweep(jobs, folder, rng=1)]
    [<DigitalNet s=4 m=6 digits=64>, <DigitalNet s=4 m=8 digits=64>]

    Harase's search against the search by rows:

    >>> jobs = [
    ...     {"name": "Harase", "method": "scramble", "s": 4, "m": 10, "trials": 200},
    ...     {"name": "rows", "s": 4, "m": 10, "sweeps": 20},
    ... ]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     harase, rows = wafom.sweep(jobs, folder, rng=1)
    >>> rows.wafom < harase.wafom
    True
    """
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for a Dask client, pass client.get_executor()"
        )
    listed = jobs_of(jobs, {"weights": weights, "objective": objective, "delta": delta, "rms": rms})
    refused = refusals(listed, directory, local=executor is None)
    state = run(listed, directory, executor, rng, workers, progress, refused)
    for problem in problems(state, refused):
        warnings.warn(problem, stacklevel=2)
    return [state.done[job.name][1].result if job.name in state.done else None for job in listed]
