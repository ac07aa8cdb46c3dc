"""Handing a sweep's jobs to an executor, and storing what comes back."""

from __future__ import annotations

import contextlib
import math
import queue
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future

from .. import _core
from .directory import Directory
from .jobs import Job, Outcome, run_job
from .processes import LocalProcesses

_SUMMARY_SHARE = 0.05  # Of the time, at most, goes to rewriting the summary of a large sweep.


def _failure(error: Exception) -> Future[Outcome]:
    future: Future[Outcome] = Future()
    future.set_exception(error)
    return future


def _submit(executor: Executor, arguments: dict[str, object]) -> Future[Outcome]:
    try:
        return executor.submit(run_job, arguments)
    except Exception as error:  # Such as a pool that an earlier job broke.
        return _failure(error)


@contextlib.contextmanager
def _keeping_summary(directory: Directory) -> Iterator[Callable[[], None]]:
    """Yield a function that brings the summary up to date if that is due."""
    due, written = -math.inf, -1

    def refresh() -> None:
        nonlocal due, written
        began, count = time.monotonic(), len(directory.done) + len(directory.failed)
        if count != written and began >= due:
            written = count if directory.write_summary() else -1
            due = began + (time.monotonic() - began) / _SUMMARY_SHARE

    refresh()
    try:
        yield refresh
    finally:
        due = -math.inf
        refresh()


def dispatch(
    directory: Directory,
    executor: Executor | None,
    workers: int,
    report: Callable[[Job], object],
    refused: Mapping[str, Exception],
) -> None:
    """Run the directory's pending jobs, and report each as it ends. 0 workers is the default."""
    pending = directory.pending()
    ended: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
    running: dict[Future[Outcome], Job] = {}

    def store(future: Future[Outcome]) -> Job:
        job = running[future]
        error = CancelledError("the executor dropped it") if future.cancelled() else None
        if cause := error or future.exception():
            directory.failed[job.name] = f"{type(cause).__name__}: {cause}"
        else:
            directory.add(job, future.result())
        del running[future]
        return job

    def wind_up() -> None:
        for future in reversed(list(running)):
            if not future.cancel() and future.done() and future.exception() is None:
                store(future)

    with contextlib.ExitStack() as stack:
        refresh_summary = stack.enter_context(_keeping_summary(directory))
        threads = workers or 1
        if executor is None:
            cores = _core.thread_count(workers)
            count = max(1, min(cores, len(pending) - len(refused)))
            executor = stack.enter_context(contextlib.closing(LocalProcesses(count)))
            threads = cores // count
        stack.callback(wind_up)
        for job in pending:
            if job.name in refused:
                future = _failure(refused[job.name])
            else:
                future = _submit(executor, job.arguments(directory.seed, threads))
            running[future] = job
            future.add_done_callback(ended.put)
        while running:
            # The timeout lets in a Ctrl-C that another thread received.
            with contextlib.suppress(queue.Empty):
                report(store(ended.get(timeout=0.1)))
            refresh_summary()
