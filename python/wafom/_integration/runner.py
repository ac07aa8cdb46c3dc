"""Calling `f` on an estimator's batches, here or through an executor."""

from __future__ import annotations

import concurrent.futures
import contextlib
import dataclasses
import functools
import re
import sys
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .estimator import _FIRST_BATCH, Batch, Estimator
from .sample import chunk_size

if TYPE_CHECKING:
    from numpy.typing import NDArray

_BATCH_SECONDS = 0.1  # For a function of one point: long enough to hide the cost of a batch.
_BATCHES_IN_A_STAGE = 64  # Where they are shared among workers, saved or shown.
_IN_FLIGHT = 256  # Batches, for an executor that does not tell its number of workers.
_DOMAIN_ERROR = re.compile("math domain error|expected a (positive|nonnegative|number|finite)")
_MOST_WAITING = 2**24  # Numbers that wait in memory for an earlier batch.
_RETRY_SECONDS = 1.0  # A batch that took longer to fail is not run again to find the point.

Again: TypeAlias = "Callable[[], NDArray[Any]] | None"


def add_note(error: BaseException, note: str) -> None:
    """Add a line to what an exception shows, and keep its type."""
    if sys.version_info >= (3, 11):
        error.add_note(note)
    elif len(error.args) == 1 and isinstance(error.args[0], str):
        error.args = (f"{error.args[0]}\n{note}",)
    else:
        error.args = (*error.args, note)


def _culprit(f: Callable[[Any], Any], points: NDArray[Any], error: Exception) -> int | None:
    """Return a row at which `f` alone raises such an error, found by halving the batch.

    That takes at most as many evaluations as the batch, which gave no values.
    """

    def fails(start: int, stop: int) -> bool:
        try:
            f(points[start:stop].copy())
        except Exception as other:
            return type(other) is type(error)
        return False

    start, stop, is_seen = 0, len(points), True
    while stop - start > 1:
        middle = (start + stop) // 2
        is_seen = fails(start, middle)
        start, stop = (start, middle) if is_seen else (middle, stop)
    return start if is_seen or fails(start, stop) else None


def _place(f: Callable[[Any], Any], points: NDArray[Any], error: Exception, seconds: float) -> str:
    """Say where a vectorised `f` failed, after it took some seconds to do so."""
    advice = "a function of one point needs vectorized=False"
    is_cheap = len(points) == 1 or seconds < _RETRY_SECONDS
    if is_cheap and (row := _culprit(f, points, error)) is not None:
        return f"the point {points[row].tolist()}" + ("" if row else f"; {advice}")
    return (
        f"one of {len(points)} points, of which the first is {points[0].tolist()}; batch=1 "
        f"would show which, and {advice}"
    )


def evaluate(
    f: Callable[[Any], Any], points: NDArray[Any], vectorized: bool, again: Again = None
) -> tuple[Any, float]:
    """Return the values of `f` at some points, and the seconds that each took.

    `f` may change what it is given. So it gets a copy, unless `again` can make the points anew.
    """
    began, values, point = time.perf_counter(), [], points[0]
    try:
        if vectorized:
            return f(points if again else points.copy()), 0.0
        for point in points:
            value = f(point.copy())
            if value is None:
                raise TypeError("f must return a number or an array of numbers, not None")
            if isinstance(value, np.ma.MaskedArray):
                value = np.ma.filled(np.ma.asarray(value) * 1.0, np.nan)
            values.append(np.array(value))  # A copy, since f may use its array again.
    except Exception as error:
        where = f"the point {point.tolist()}"
        if vectorized:
            where = _place(f, again() if again else points, error, time.perf_counter() - began)
        add_note(error, f"f failed at {where}")
        raise
    return values, (time.perf_counter() - began) / len(points)


def explore(
    f: Callable[[Any], Any],
    missing: Any,
    points: NDArray[Any],
    vectorized: bool,
    again: Again = None,
) -> tuple[Any, float]:
    """Like `evaluate`, at points that a pilot tries although `f` may have no value there.

    Where NumPy gives NaN or infinity, Python's own arithmetic raises, so that gives `missing`.
    """

    def forgiving(point: NDArray[Any]) -> Any:
        try:
            return f(point)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not _DOMAIN_ERROR.match(str(error)):
                raise
            return missing

    try:
        with np.errstate(all="ignore"):
            return evaluate(f if vectorized else forgiving, points, vectorized, again)
    except Exception as error:
        add_note(
            error, "the pilot tries points far out in the tails and ends; adapt=False does not"
        )
        raise


@dataclasses.dataclass
class Runner:
    """Runs an estimator to its end. `careful` makes each batch a small part of the work."""

    f: Callable[[Any], Any]
    estimator: Estimator
    vectorized: bool
    batch: int | None
    careful: bool
    report: Callable[[Estimator], object]
    _affordable: int = 1  # Points in a batch, for a function of one point.

    def _ask(self) -> Batch | None:
        estimator, most = self.estimator, self.batch
        if most is None and (self.careful or not self.vectorized):
            estimator._advance()
            width = max(estimator._inputs.d, estimator._form.k if estimator._form else 1)
            share = min(estimator._ledger.size // _BATCHES_IN_A_STAGE, chunk_size(width))
            most = max(share, 16) if self.vectorized else max(min(share, self._affordable), 1)
        if self.vectorized and estimator._form is None:
            # On a square batch, a function of one point such as x[0] * x[1] gives the right shape.
            most = most or _FIRST_BATCH
            most -= most == estimator._inputs.d > 1
        return estimator._ask(most)

    def _task(self) -> Callable[..., tuple[Any, float]]:
        """Return what evaluates the batch that was asked for last."""
        estimator, form = self.estimator, self.estimator._form
        if form is None or estimator._replay is None or estimator._round().finite:
            return functools.partial(evaluate, self.f)
        return functools.partial(explore, self.f, np.full(form.shape, np.nan))

    def _tell(self, id: int, values: Any, seconds: float) -> None:
        self.estimator.tell(id, values)
        if not self.vectorized:
            self._affordable = min(int(_BATCH_SECONDS / max(seconds, 1e-9)), 2 * len(values))

    def _points(self, id: int) -> NDArray[Any]:
        return self.estimator.ask_again(id).points

    def run_here(self) -> None:
        while (batch := self._ask()) is not None:
            again = functools.partial(self._points, batch.id)
            self._tell(batch.id, *self._task()(batch.points, self.vectorized, again))
            del batch  # The next one can then take its place in the cache.
            self.report(self.estimator)

    def run_on(self, executor: concurrent.futures.Executor) -> None:
        workers = getattr(executor, "_max_workers", None)
        room = 2 * workers if isinstance(workers, int) else _IN_FLIGHT
        running: dict[concurrent.futures.Future[tuple[Any, float]], int] = {}
        try:
            while True:
                while len(running) < room and not (running and self._is_clogged()):
                    if (batch := self._ask()) is None:
                        break
                    future = executor.submit(self._task(), batch.points, self.vectorized)
                    running[future] = batch.id
                if not running:
                    return
                done, _ = concurrent.futures.wait(running, return_when="FIRST_COMPLETED")
                for future in sorted(done, key=running.__getitem__):
                    self._tell(running[future], *future.result())
                    del running[future]
                    self.report(self.estimator)
        except BaseException as error:
            self._salvage(running, wait=isinstance(error, Exception))
            raise

    def _is_clogged(self) -> bool:
        ledger, form = self.estimator._ledger, self.estimator._form
        ahead = ledger.free[0][0] - ledger.ready if ledger.free else 0
        return form is not None and ahead * form.k > _MOST_WAITING

    def _salvage(self, running: dict[concurrent.futures.Future[Any], int], *, wait: bool) -> None:
        """Keep what has finished and, if `wait`, what has begun. Cancel the rest."""
        begun = [future for future in running if future.done() or not future.cancel()]
        finished = [future for future in begun if future.done() and not future.cancelled()]
        unfinished = [future for future in begun if wait and not future.done()]
        for group in (finished, concurrent.futures.as_completed(unfinished)):
            for future in group:
                if future.exception() is None:
                    with contextlib.suppress(Exception):  # The first failure is the one to show.
                        self.estimator.tell(running[future], future.result()[0])


@contextlib.contextmanager
def reporter(progress: Any, estimator: Estimator) -> Iterator[Callable[[Estimator], object]]:
    """Yield what is to be called after each batch."""
    if callable(progress):
        yield progress
    elif progress:
        from tqdm import tqdm

        with tqdm(initial=estimator.evaluations, unit=" points") as bar:

            def draw(_: Estimator) -> None:
                ledger, result = estimator._ledger, estimator._result
                left = sum(stop - start for start, stop in (*ledger.free, *ledger.open.values()))
                bar.total = estimator.evaluations + left  # Of the stages so far.
                if result is not None:
                    error = np.max(np.abs(result.interval[1] - result.estimate))
                    bar.set_postfix_str(f"error {error:.2g}", refresh=False)
                bar.update(estimator.evaluations - bar.n)

            yield draw
            estimator._advance()
            draw(estimator)
    else:
        yield lambda _: None
