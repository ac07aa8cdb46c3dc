"""What the functions that call `f` for an `Estimator` share: their options, and how they stop."""

from __future__ import annotations

import contextlib
import dataclasses
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from .. import _core
from .._arguments import flag, integer
from .estimator import Estimator, result_of, session_of
from .options import MAX_EVALUATIONS
from .run.runner import Runner

_SECONDS_PER_COORDINATE = 5e-10  # To make the points alone.


@dataclasses.dataclass(frozen=True)
class Calling:
    """How `f` is to be called. `careful` makes each batch a small part of the work."""

    f: Callable[[Any], Any]
    vectorized: bool
    batch: int | None
    executor: Executor | None
    progress: Any
    careful: bool

    @classmethod
    def checked(
        cls, f: Any, vectorized: Any, batch: Any, executor: Any, progress: Any, checkpoint: Any
    ) -> Calling:
        """Return what these arguments of `expect` say, or say what is wrong with them."""
        if not callable(f):
            raise TypeError(f"f must be callable, not {type(f).__name__}")
        batch = None if batch is None else integer("batch", batch, 1, MAX_EVALUATIONS)
        if progress is not None and not callable(progress):
            flag("progress, unless it is a callback,", progress)
        if hasattr(
            executor, "get_executor"
        ):  # Dask's client, whose own futures are of another kind.
            executor = executor.get_executor(pure=False)
        if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
        careful = executor is not None or checkpoint is not None or bool(progress)
        return cls(f, flag("vectorized", vectorized), batch, executor, progress, careful)

    def finish(self, estimator: Estimator) -> Any:
        """Return an estimator's final result. Any exception gets it as an attribute."""
        session = session_of(estimator)
        if (goal := session.run.goal).rtol is None:
            seconds = _SECONDS_PER_COORDINATE * session.run.inputs.s * goal.left(0)
            advice = "lower evaluations, or give rtol"
            _core.require_time(seconds, f"making {goal.left(0)} points", advice)
        with session.claimed():
            try:
                with _reporter(self.progress, estimator) as report:
                    options = self.vectorized, self.batch, self.careful
                    runner = Runner(self.f, session, *options, report)
                    if self.executor is None:
                        runner.run_here()
                    else:
                        runner.run_on(self.executor)
                return result_of(session, stacklevel=3)
            except BaseException as error:
                with contextlib.suppress(AttributeError):  # An exception may be frozen.
                    error.__dict__ = _Attributes(vars(error), estimator=estimator)
                raise


class _Attributes(dict[str, Any]):
    """Those of an exception. Its pickle has no estimator, if that could not be pickled.

    Otherwise a process pool would report the failure to pickle it, and hide the exception.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        kept = dict(self)
        try:
            pickle.dumps(kept.get("estimator"))
        except Exception:
            del kept["estimator"]
        return dict, (kept,)


@contextlib.contextmanager
def _reporter(progress: Any, estimator: Estimator) -> Iterator[Callable[[], object]]:
    """Yield what is to be called after each batch."""
    if callable(progress):
        yield lambda: progress(estimator)
    elif progress:
        from tqdm import tqdm

        session = session_of(estimator)
        with tqdm(initial=session.run.counts.evaluations, unit=" points") as bar:

            def draw() -> None:
                run = session.run
                bar.total = run.committed  # That of the stages so far.
                if (outcome := run.progress.outcome) is not None:
                    error = np.max(outcome.form.modulus(outcome.spread.half_width))
                    bar.set_postfix_str(f"error {error:.2g}", refresh=False)
                bar.update(run.counts.evaluations - bar.n)

            yield draw
            draw()
    else:
        yield lambda: None
