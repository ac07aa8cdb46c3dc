"""A grid of searches, on one machine or on a cluster."""

from __future__ import annotations

import contextlib
import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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


def run(
    jobs: Sequence[Job],
    path: Path,
    executor: Executor | None,
    rng: Rng,
    workers: int | None,
    progress: ProgressOption,
) -> Directory:
    """Run the jobs that have no result at `path`."""
    seed, cores = None if rng is None else seed_of(rng), worker_count(workers)
    with locked(path) as folder:
        directory = Directory(folder, jobs, seed)
        with _reporter(progress, directory) as report:
            dispatch(directory, executor, cores, report)
    return directory


def problems(directory: Directory) -> Iterator[str]:
    """Yield a line for each damaged file, each failed job, and a summary that is out of date."""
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
        if name in directory.failed:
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
        If the directory holds results of other settings. More sizes may always be added.

    Warns
    -----
    UserWarning
        After all jobs have ended, for each one that failed and each file that was set aside, with
        the cause.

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
    """
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for a Dask client, pass client.get_executor()"
        )
    listed = jobs_of(jobs, {"weights": weights, "objective": objective, "delta": delta, "rms": rms})
    state = run(listed, directory, executor, rng, workers, progress)
    for problem in problems(state):
        warnings.warn(problem, stacklevel=2)
    return [state.done[job.name][1].result if job.name in state.done else None for job in listed]
