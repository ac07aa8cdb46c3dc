"""What the functions that call `f` for an `Estimator` share: their options, and how they stop."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._arguments import flag, integer, space_of
from .estimator import Estimator, result_of, session_of
from .options import MAX_EVALUATIONS
from .run.run import Run
from .run.runner import Runner
from .run.session import RunKind
from .targets.logarithm import WithLikelihood
from .values import chunk_size

if TYPE_CHECKING:
    from .._arrays.space import Space

_SECONDS_PER_COORDINATE = 5e-10  # To make the points alone,
_ACCELERATED_SECONDS = 5e-12  # and the same on a fast GPU.


@dataclasses.dataclass(frozen=True)
class Calling:
    """How `f` is to be called. `careful` makes each batch a small part of the work.

    If there is a `space`, the user's function works on its arrays, and `f` is wrapped around that.
    """

    f: Callable[[Any], Any]
    vectorized: bool
    batch: int | None
    executor: Executor | None
    progress: Any
    careful: bool
    space: Space | None

    @classmethod
    def checked(
        cls,
        f: Any,
        vectorized: Any,
        batch: Any,
        executor: Any,
        progress: Any,
        checkpoint: Any,
        xp: Any,
        device: Any,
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
        vectorized, space = flag("vectorized", vectorized), space_of(xp, device)
        return cls(_model(f, space, "f"), vectorized, batch, executor, progress, careful, space)

    def with_likelihood(self, log_likelihood: Any) -> Calling:
        """Return the same for `f` together with a log likelihood."""
        if not callable(log_likelihood):
            raise TypeError(f"log_likelihood must be callable, not {type(log_likelihood).__name__}")
        logs = _model(log_likelihood, self.space, "log_likelihood")
        return dataclasses.replace(self, f=WithLikelihood(self.f, logs, self.vectorized))

    def float_type(self, dtype: Any) -> Any:
        """Return the `dtype` of an estimator, given that of `expect`."""
        return dtype if self.space is None else self.space.float_type(dtype)

    @property
    def kind(self) -> RunKind:
        """The kind of run. The host makes points that go to another process, or one by one."""
        is_here = self.executor is None or isinstance(self.executor, ThreadPoolExecutor)
        if self.space is None or not (is_here and self.vectorized):
            return Run
        from .device.run import DeviceRun

        return functools.partial(DeviceRun, self.space)

    @property
    def _rows_for(self) -> Callable[[int], int]:
        if self.space is None:
            return chunk_size
        from .device.chunks import rows_for

        return functools.cache(functools.partial(rows_for, self.space))

    def finish(self, estimator: Estimator) -> Any:
        """Return an estimator's final result. Any exception gets it as an attribute."""
        session = session_of(estimator)
        if (goal := session.run.goal).rtol is None:
            is_fast = self.space is not None and self.space.is_accelerator
            each = _ACCELERATED_SECONDS if is_fast else _SECONDS_PER_COORDINATE
            seconds = each * session.run.inputs.s * goal.left(0)
            advice = "lower evaluations, or give rtol"
            _core.require_time(seconds, f"making {goal.left(0)} points", advice)
        with session.claimed():
            try:
                with _reporter(self.progress, estimator) as report:
                    options = self.vectorized, self.batch, self.careful, self._rows_for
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


def _model(f: Callable[[Any], Any], space: Space | None, name: str) -> Callable[[Any], Any]:
    if space is None:
        return f
    from .device.model import Model

    return Model(f, space, name)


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
