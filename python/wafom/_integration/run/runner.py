"""Evaluating `f` on all the batches of a run, here or through an executor."""

from __future__ import annotations

import concurrent.futures
import contextlib
import dataclasses
import functools
import os
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import tuning
from ..values import chunk_size
from .calls import attempt, evaluate, explore
from .run import Run
from .session import Session

_Task: TypeAlias = Callable[..., tuple[Any, float]]
_Running: TypeAlias = "dict[concurrent.futures.Future[tuple[Any, float]], int]"


def natural_size(run: Run, rows_for: Callable[[int], int] = chunk_size) -> int:
    """Return the size of a batch that suits the cache or a device, and ends with a chunk."""
    if run.counts.form is None:
        return tuning.FIRST_BATCH
    size = rows_for(max(run.inputs.d, run.counts.form.k))
    return size - (run.ledger.next_row or 0) % size


class _Job(NamedTuple):
    id: int
    points: Any
    task: _Task


def _once(task: _Task, token: bytes, *arguments: Any) -> tuple[Any, float]:
    """The `token` keeps an executor that remembers its calls from repeating an old failure."""
    return task(*arguments)


@dataclasses.dataclass
class Runner:
    """Takes a session's run to its end. `careful` makes each batch a small part of the work.

    `rows_for` returns the size of a batch that suits `f`, given the numbers in each row.
    """

    f: Callable[[Any], Any]
    session: Session
    vectorized: bool
    batch: int | None
    careful: bool
    rows_for: Callable[[int], int]
    report: Callable[[], object]
    _affordable: int = 1  # Points in a batch, for a function of one point.

    def _size(self, run: Run) -> int:
        most, form = self.batch, run.counts.form
        if most is None and (self.careful or not self.vectorized):
            width = max(run.inputs.d, form.k if form else 1)
            share = min(run.ledger.size // tuning.BATCHES_IN_A_STAGE, self.rows_for(width))
            most = max(share, 16) if self.vectorized else max(min(share, self._affordable), 1)
        most = most or natural_size(run, self.rows_for)
        if self.vectorized and form is None:
            # On a square batch, a function of one point such as x[0] * x[1] gives the right shape.
            most -= most == run.inputs.d > 1
        return most

    def _ask(self) -> _Job | None:
        with self.session.access(saves=False) as run:
            run.advance()
            if run.ledger.next_row is None:
                return None
            task, form = functools.partial(evaluate, self.f), run.counts.form
            if form is not None and run.is_exploring:
                call = attempt if run.is_optional else explore
                task = functools.partial(call, self.f, np.full(form.shape, np.nan))
            return _Job(*run.ask(self._size(run), keep=False), task)

    def _tell(self, id: int, values: Any, seconds: float) -> None:
        with self.session.access(writes=True) as run:
            run.tell(id, values, is_final=True)
        if not self.vectorized:
            self._affordable = min(int(tuning.BATCH_SECONDS / max(seconds, 1e-9)), 2 * len(values))

    def _points(self, id: int) -> Any:
        with self.session.access(saves=False) as run:
            return run.points(id)

    def run_here(self) -> None:
        while (job := self._ask()) is not None:
            again = functools.partial(self._points, job.id)
            self._tell(job.id, *job.task(job.points, self.vectorized, again))
            del job  # The next one can then take its place in the cache.
            self.report()

    def run_on(self, executor: concurrent.futures.Executor) -> None:
        # Only Dask's executor has a client, which counts the threads of its cluster.
        threads = getattr(getattr(executor, "_client", None), "nthreads", None)
        running: _Running = {}
        try:
            while True:
                workers = getattr(executor, "_max_workers", None)
                if threads is not None:
                    workers = max(sum(threads().values()), 1)  # A cluster may grow.
                room = 2 * workers if isinstance(workers, int) else tuning.BATCHES_IN_FLIGHT
                while len(running) < room and not (running and self._is_clogged()):
                    if (job := self._ask()) is None:
                        break
                    arguments = job.task, os.urandom(16), job.points, self.vectorized
                    running[executor.submit(_once, *arguments)] = job.id
                if not running:
                    return
                done, _ = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
                for future in sorted(done, key=running.__getitem__):
                    self._tell(running[future], *future.result())
                    del running[future]
                    self.report()
        except BaseException as error:
            wait = isinstance(error, Exception)
            # Dask would also cancel a batch that has begun, and does not say which those are.
            self._salvage(running, cancel=not (wait and threads), wait=wait)
            raise

    def _is_clogged(self) -> bool:
        ledger, form = self.session.run.ledger, self.session.run.counts.form
        ahead = (ledger.next_row or 0) - ledger.ready
        return form is not None and ahead * form.k > tuning.MOST_WAITING

    def _salvage(self, running: _Running, *, cancel: bool, wait: bool) -> None:
        """Keep what has finished and, if `wait`, what has begun. If `cancel`, drop the rest."""
        begun = [future for future in running if future.done() or not (cancel and future.cancel())]
        finished = [future for future in begun if future.done()]
        unfinished = [future for future in begun if wait and future not in finished]
        for group in (finished, concurrent.futures.as_completed(unfinished)):
            for future in group:
                if not future.cancelled() and future.exception() is None:
                    with contextlib.suppress(Exception):  # The first failure is the one to show.
                        self._tell(running[future], *future.result())
