"""The state of an estimate, which asks for points and is told their values."""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arguments import Rng, flag, integer, seed_of
from .._atomic import Path
from .._net import DigitalNet, unwrap
from .encoding import decode, encode, require_version
from .inputs import Inputs
from .options import MAX_EVALUATIONS, distribution_goal, goal_of, log_goal, target_of, weights_of
from .plan import Plan, first_plan
from .results import warn
from .run import version_1
from .run.journal import Journal
from .run.records import VERSION, Setup
from .run.run import Run
from .run.runner import natural_size
from .run.session import RunKind, Session
from .source import float_type, warn_of_prefix
from .targets.logarithm import Posterior, paired

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray


@dataclasses.dataclass(frozen=True, eq=False)
class Batch:
    """What `Estimator.ask` returns.

    Attributes
    ----------
    id : int
        The number under which `Estimator.tell` takes the values.
    points : array of shape (rows, variables)
        One point in each row.

    See Also
    --------
    Estimator

    Examples
    --------
    >>> batch = wafom.Estimator(3, rng=1).ask(10)
    >>> batch.id, batch.points.shape
    (0, (10, 3))
    """

    __module__ = "wafom"

    id: int
    points: NDArray[Any]


class Estimator:
    """The state of `expect`, for when you evaluate `f` yourself: `ask` for points, `tell` values.

    It can be pickled at any moment, and threads can share it. The result is that of `expect` with
    the same options, whatever the sizes of the batches and the order of the answers.

    Parameters
    ----------
    inputs, rtol, atol, evaluations, confidence, cost, weights, net, adapt, dtype, rng
        As for `expect`.
    below, above : float, optional
        With either, the values are margins, and the result is that of `probability`.
    log : bool
        Whether the values and the result are logarithms, as for `expect`.
    log_likelihood : bool
        Whether `tell` also takes log likelihoods, and the result is a mean under the posterior.
    checkpoint : path, optional
        A file that is brought up to date by every `ask` and `tell`. If it exists, the estimator
        goes on from it, with the same batches pending. Several estimators and processes may share
        it. A pickle or a copy does not write to it.
    propagate : bool
        If True, this is the state of `propagate`, and its result is a `Propagation`.

    See Also
    --------
    expect : The same, with the loop written for you.

    Examples
    --------
    >>> estimator = wafom.Estimator(3, evaluations=5000, rng=1)
    >>> while not estimator.done:
    ...     batch = estimator.ask(700)
    ...     estimator.tell(batch.id, np.exp(batch.points.sum(axis=1)))
    >>> round(estimator.result().estimate, 4)
    5.0732
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    def __init__(
        self,
        inputs: Any,
        *,
        below: float | None = None,
        above: float | None = None,
        log: bool = False,
        log_likelihood: bool = False,
        rtol: ArrayLike | None = None,
        atol: ArrayLike | None = None,
        evaluations: int | None = None,
        confidence: float = 0.95,
        cost: float | None = None,
        weights: ArrayLike | None = None,
        net: DigitalNet | None = None,
        adapt: bool = True,
        dtype: DTypeLike = "float64",
        checkpoint: Path | None = None,
        rng: Rng = None,
        propagate: bool = False,
        _proposers: Sequence[str] | None = None,
        _stacklevel: int = 2,
        _kind: RunKind = Run,
    ) -> None:
        laws = Inputs(inputs, float_type(dtype))
        goal = goal_of(rtol, atol, evaluations, confidence, cost, net)
        target = target_of(below, above, log, log_likelihood, propagate)
        goal = log_goal(goal) if log else goal
        if propagate:
            goal = distribution_goal(goal, net, is_stated=evaluations is not None)
        if net is not None and weights is not None:
            raise ValueError("give net or weights, not both")
        if net is not None:
            unwrap(net)
        scales = None if weights is None else weights_of(weights, laws.d)
        journal = None if checkpoint is None else Journal(checkpoint)
        setup = Setup(
            inputs=journal and laws.identity(),
            factors=laws.factors(),
            dtype=laws.dtype.name,
            adapt=flag("adapt", adapt),
            checks_tails=bool(adapt) and net is None,
            weights=_digest(scales),
            net=_digest(net),
            rng=seed_of(rng),
            target=target,
            proposers=None if _proposers is None else list(_proposers),
        )
        first = functools.partial(first_plan, laws, net, scales, target.reading)
        self._session = Session(laws, {"setup": setup, "goal": goal}, first, _kind)
        if journal is not None:
            self._session.attach(journal, any_seed=rng is None)
        is_new = not self._session.run.counts.issued
        if is_new and net is not None and goal.rtol is None:
            used = goal.left(0).bit_length() - 1
            warn_of_prefix(net, used, "raise evaluations, or use a smaller net", _stacklevel)

    @property
    def done(self) -> bool:
        """Whether no more values are needed."""
        with self._session.access() as run:
            run.advance()
            return run.progress.warning is not None

    @property
    def evaluations(self) -> int:
        """The number of values told so far."""
        with self._session.access(saves=False) as run:
            return run.counts.evaluations

    @property
    def pending(self) -> tuple[int, ...]:
        """The ids of the batches that have been handed out and not told, the oldest first."""
        with self._session.access(saves=False) as run:
            return run.pending

    def ask(self, n: int | None = None) -> Batch | None:
        """Hand out points at which `f` is needed.

        Parameters
        ----------
        n : int, optional
            The most points to hand out. By default, as many as suit the processor's cache.

        Returns
        -------
        Batch or None
            None means that all is `done`, or that the next points depend on batches that are
            `pending`.

        See Also
        --------
        tell, ask_again
        """
        most = None if n is None else integer("n", n, 1, MAX_EVALUATIONS)
        with self._session.access(writes=True) as run:
            run.advance()
            if run.ledger.next_row is None:
                return None
            return Batch(*run.ask(most or natural_size(run), keep=True))

    def ask_again(self, id: int) -> Batch:
        """Return a pending batch once more, with the same id and points, as when a job was lost.

        Returns
        -------
        Batch

        See Also
        --------
        ask, pending
        """
        with self._session.access() as run:
            points = run.points(id)
        return Batch(int(id), points)

    def tell(self, id: int, values: ArrayLike, *, log_likelihood: ArrayLike | None = None) -> None:
        """Take the values of `f` at the points of a pending batch.

        Parameters
        ----------
        id : int
            The batch's id. Batches may be told in any order.
        values : array of shape (rows,) or (rows, ...)
            Real or complex, in the order of the points.
        log_likelihood : array of shape (rows,), optional
            For an estimator that was made with ``log_likelihood=True``, and only for such a one.

        Raises
        ------
        ValueError
            For an id that is unknown or has been told, a wrong shape, or a value that is not
            finite. Nothing has then changed, and the batch can be told again. Only at the extreme
            points that `adapt` chooses may a value be NaN, as a sign that `f` has none there.

        See Also
        --------
        ask, result
        """
        with self._session.access(writes=True) as run:
            if isinstance(run.setup.target, Posterior) != (log_likelihood is not None):
                raise TypeError(
                    "tell takes log_likelihood if, and only if, the estimator was made with "
                    "log_likelihood=True"
                )
            run.tell(id, values if log_likelihood is None else paired(values, log_likelihood))

    def result(self) -> Any:
        """Return the estimate.

        Returns
        -------
        Expectation or Propagation
            Before all is `done`, a run with a tolerance gives that of its last complete stage,
            with `converged` False.

        Raises
        ------
        RuntimeError
            If no stage is complete yet.

        See Also
        --------
        done, expect
        """
        return result_of(self._session, stacklevel=2)

    def __repr__(self) -> str:
        run = self._session.run
        facts = f"inputs={run.inputs.d} evaluations={run.counts.evaluations}"
        return f"<Estimator {facts} pending={len(run.pending)}>"

    def __getstate__(self) -> dict[str, Any]:
        with self._session.access(saves=False) as run:
            records = run.records()
            is_piloting = run.plan is None and run.progress.warning is None
            state = encode({"records": records, "first": is_piloting and self._session.first()})
        return {"version": VERSION, "inputs": run.inputs.given, "state": state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        require_version(stored["version"], VERSION, "this estimator's pickle")
        state = decode(stored["state"])
        if stored["version"] == 1:
            if version_1.loses_work(state):
                version_1.warn_of_loss()
            state = {"records": version_1.records_of(state, None), "first": version_1.first(state)}
        laws = Inputs(stored["inputs"], np.dtype(state["records"]["setup"].dtype))
        first: Plan = state["first"]
        self._session = Session(laws, state["records"], lambda: first)


def session_of(estimator: Estimator) -> Session:
    """Return what an estimator holds, for the functions that run it."""
    return estimator._session


def result_of(session: Session, stacklevel: int) -> Any:
    """Return the result of a session, with its warning."""
    with session.access() as run:
        run.advance()
        result, warning = run.result(), run.progress.warning
    if result is None:
        raise RuntimeError(
            f"there is no estimate yet: {run.counts.evaluations} values have been told, and "
            f"{len(run.pending)} batches are pending; go on until done is True"
        )
    warn(warning or "", stacklevel + 1)
    return result


def _digest(value: Any) -> str | None:
    if value is None:
        return None
    return hashlib.sha256(json.dumps(encode(value)).encode()).hexdigest()[:16]
