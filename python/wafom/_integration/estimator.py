"""The state of an estimate, which asks for points and is told their values."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import threading
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._arguments import Rng, flag, integer, seed_of
from .._atomic import Path
from .._net import DigitalNet, unwrap
from . import storage
from .expectation import Expectation, expectation, restored
from .inputs import Inputs
from .interrupts import Uninterrupted
from .ledger import Ledger
from .options import MAX_EVALUATIONS, goal_of, weights_of
from .plan import Plan, Problem, Round, first_plan
from .replay import Replay
from .results import warn
from .sample import Sample, chunk_size
from .source import child_seeds, float_type, warn_of_prefix
from .stopping import Goal
from .values import Form, checked, require_finite

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

_FIRST_BATCH = 64  # Small, since a value may turn out to be a large array.
_BYTES_PER_COMPONENT = 8.0 * 1024  # For sums, largest values, and a chunk that is being added.


@dataclasses.dataclass(frozen=True, eq=False)
class Batch:
    """Points, one in each row, and the id under which `Estimator.tell` takes their values."""

    id: int
    points: NDArray[Any]


class Estimator:
    """The state of `expect`, for when you evaluate `f` yourself: `ask` for points, `tell` values.

    It can be pickled at any moment, and threads can share it. The result is that of `expect` with
    the same options, whatever the sizes of the batches and the order of the answers.

    Parameters
    ----------
    inputs, rtol, atol, evaluations, confidence, weights, net, adapt, dtype, rng
        As for `expect`.
    checkpoint : path, optional
        A file that is brought up to date by every `ask` and `tell`. If it exists, the estimator
        goes on from it, with the same batches pending. A pickle or a copy does not write to it.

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
        rtol: ArrayLike | None = None,
        atol: ArrayLike | None = None,
        evaluations: int | None = None,
        confidence: float = 0.95,
        weights: ArrayLike | None = None,
        net: DigitalNet | None = None,
        adapt: bool = True,
        dtype: DTypeLike = "float64",
        checkpoint: Path | None = None,
        rng: Rng = None,
        _stacklevel: int = 2,
    ) -> None:
        self._inputs = Inputs(inputs, float_type(dtype))
        self._goal = goal_of(rtol, atol, evaluations, confidence, net)
        if net is not None and weights is not None:
            raise ValueError("give net or weights, not both")
        if net is not None:
            unwrap(net)
        scales = None if weights is None else weights_of(weights, self._inputs.d)
        self._options = {
            "dtype": self._inputs.dtype.name,
            "adapt": flag("adapt", adapt),
            "weights": _digest(scales),
            "net": _digest(net),
            "rng": seed_of(rng),
        }
        self._lock = threading.RLock()
        self._checkpoint = None if checkpoint is None else storage.Checkpoint(checkpoint)
        self._signature = None if checkpoint is None else self._inputs.signature()
        if self._checkpoint is not None and (saved := self._checkpoint.load()) is not None:
            if rng is None:
                self._options["rng"] = saved["options"]["rng"]
            self._require_same(saved, self._checkpoint.name)
            self._restore(saved)
            return
        plan = first_plan(self._inputs, net, scales)
        if net is not None and self._goal.rtol is None:
            used = self._goal.left(0).bit_length() - 1
            warn_of_prefix(net, used, "raise evaluations, or use a smaller net", _stacklevel)
        self._ledger = Ledger()
        self._form: Form | None = None
        self._evaluations = 0
        self._budget = 0  # Of the sample, which is what the pilot leaves.
        self._result: Expectation | None = None
        self._warning: str | None = None  # Not None once all is done.
        self._sample: Sample | None = None
        self._replay: Replay | None = None
        if self._options["adapt"]:
            self._replay = Replay(self._problem(plan), [], [])
        else:
            self._begin_sample(plan)

    @property
    def done(self) -> bool:
        """Whether no more values are needed."""
        with self._lock:
            self._advance()
            return self._warning is not None

    @property
    def evaluations(self) -> int:
        """The number of values told so far."""
        return self._evaluations

    @property
    def pending(self) -> tuple[int, ...]:
        """The ids of the batches that have been handed out and not told, the oldest first."""
        with self._lock:
            self._advance()
            return tuple(self._ledger.open)

    def ask(self, n: int | None = None) -> Batch | None:
        """Hand out points at which `f` is needed.

        Parameters
        ----------
        n : int, optional
            The most points to hand out. By default, as many as suit the processor's cache.

        Returns
        -------
        Batch or None
            An object with `points`, of shape (rows, variables), and an integer `id`. None means
            that all is `done`, or that the next points depend on batches that are `pending`.

        See Also
        --------
        tell, ask_again
        """
        with self._lock:
            batch = self._ask(None if n is None else integer("n", n, 1, MAX_EVALUATIONS))
            if batch is not None:
                self._save()
            return batch

    def ask_again(self, id: int) -> Batch:
        """Return a pending batch once more, with the same id and points, as when a job was lost.

        Returns
        -------
        Batch

        See Also
        --------
        ask, pending
        """
        with self._lock:
            self._advance()
            rows = self._ledger.rows(id)
            return Batch(int(id), self._points(*rows))

    def tell(self, id: int, values: ArrayLike) -> None:
        """Take the values of `f` at the points of a pending batch.

        Parameters
        ----------
        id : int
            The batch's id. Batches may be told in any order.
        values : array of shape (rows,) or (rows, ...)
            Real or complex, in the order of the points.

        Raises
        ------
        ValueError
            For an id that is unknown or has been told, a wrong shape, or a value that is not
            finite. Nothing has then changed, and the batch can be told again.

        See Also
        --------
        ask, result
        """
        with self._lock:
            self._advance()
            start, stop = self._ledger.rows(id)
            array, form = self._checked(values, stop - start)
            rows = form.flatten(array)
            if not np.isfinite(rows).all() and (self._replay is None or self._round().finite):
                require_finite(array, self._points(start, stop))
            with Uninterrupted():
                self._form = form
                self._ledger.answer(int(id), rows)
                self._evaluations += len(rows)
                if self._sample is not None:
                    self._sample.absorb(self._ledger, form.k)
                elif self._replay is not None and self._ledger.ready == self._ledger.size:
                    self._replay.values.append(self._ledger.take(self._ledger.size))
                self._save()

    def result(self) -> Expectation:
        """Return the estimate.

        Returns
        -------
        Expectation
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
        return self._report(stacklevel=2)

    def _report(self, stacklevel: int) -> Expectation:
        with self._lock:
            self._advance()
            if self._result is None:
                raise RuntimeError(
                    f"there is no estimate yet: {self._evaluations} values have been told, and "
                    f"{len(self._ledger.open)} batches are pending; go on until done is True"
                )
            warn(self._warning or "", stacklevel + 1)
            return self._result

    def _ask(self, most: int | None) -> Batch | None:
        self._advance()
        if most is None:
            most = _FIRST_BATCH
            if self._form is not None and self._ledger.free:
                most = chunk_size(max(self._inputs.d, self._form.k))
                most -= self._ledger.free[0][0] % most
        if (rows := self._ledger.upcoming(most)) is None:
            return None
        if (count := rows[1] - rows[0]) * self._inputs.d > 2**20:
            what = f"a batch of {count} points"
            _core.require_memory(16.0 * count * self._inputs.d, what, "ask for fewer")
        points = self._points(*rows)
        with Uninterrupted():
            return Batch(self._ledger.issue(rows), points)

    def _round(self) -> Round:
        assert self._replay is not None
        step = self._replay.step()
        assert isinstance(step, Round)
        return step

    def _points(self, start: int, stop: int) -> NDArray[Any]:
        if self._sample is not None:
            return self._sample.points(start, stop)
        return np.array(self._round().points[start:stop], self._inputs.dtype)

    def _checked(self, returned: Any, n: int) -> tuple[NDArray[Any], Form]:
        """Return n values as an array, and the form of all the values with these among them."""
        known = self._form
        shape = None if known is None else known.shape
        values = checked(returned, (n, self._inputs.d), shape, real=False)
        form = Form.of(values)
        if known is None:
            if not form.k:
                raise ValueError(f"f returned shape {values.shape}, which holds no numbers")
            self._goal.require_fit(form.shape)
            _core.require_memory(
                _BYTES_PER_COMPONENT * form.k,
                f"the sums of values of shape {form.shape}",
                "estimate a part of the array at a time",
            )
            return values, form
        if form.is_complex and not known.is_complex:
            raise TypeError("f returned complex values after real ones; make them all complex")
        return values, Form(known.shape, known.is_complex, max(known.epsilon, form.epsilon))

    def _problem(self, plan: Plan) -> Problem:
        goal, seed = self._goal, child_seeds(self._seed, 3)[2]
        given = next((key for key in ("net", "weights") if self._options[key] is not None), None)
        limits = goal.evaluations, goal.rtol, goal.atol
        return Problem(self._inputs, *limits, seed, plan, given, self._known_form)

    def _known_form(self) -> Form:
        assert self._form is not None
        return self._form

    @property
    def _seed(self) -> int:
        seed: Any = self._options["rng"]
        return int(seed)

    def _advance(self) -> None:
        """Begin the next stage, if the last is complete. An exception leaves all as it was."""
        if self._replay is not None:
            step = self._replay.step()
            if isinstance(step, Plan):
                self._begin_sample(step)
            elif not self._replay.is_waiting:
                with Uninterrupted():
                    self._replay.begin(step)
                    self._ledger.begin(len(step.points))
        elif self._sample is not None and self._ledger.taken == self._ledger.size:
            self._judge(self._sample)

    def _begin_sample(self, plan: Plan) -> None:
        net_seed, shift_seed = child_seeds(self._seed, 2)
        # Batches are open here only if a stored pilot was given up, and they count as spent.
        spent = self._evaluations + sum(stop - start for start, stop in self._ledger.open.values())
        budget = self._goal.left(spent)
        lengths, blocks = self._goal.layout(budget, plan.net.m, plan.least)
        sample = Sample(plan.drawn(net_seed), self._inputs, shift_seed, blocks)
        with Uninterrupted():
            self._ledger.begin(sample.grow(lengths))
            self._sample, self._budget, self._replay = sample, budget, None

    def _judge(self, sample: Sample) -> None:
        form = self._form
        assert form is not None
        assert sample.tails is not None
        verdict = self._goal.judge(sample, form, self._budget)
        converged = verdict.lengths is None and not verdict.obstacle
        method = f"{sample.plan.words}; {_describe(sample)}"
        result = expectation(verdict.spread, form, self._evaluations, converged, method)
        with Uninterrupted():
            self._result = result
            if verdict.lengths is not None:
                self._ledger.begin(sample.grow(verdict.lengths))
                return
            floor = 0.0 if sample.plan.surrogate is None else 64 * verdict.spread.rounding
            doubt = sample.tails.doubt(form.shape, form.epsilon, floor + sample.plan.ordinary)
            self._warning = "; also, ".join(filter(None, (verdict.obstacle, doubt)))
            self._sample = None
            self._save()

    def __repr__(self) -> str:
        facts = f"inputs={self._inputs.d} evaluations={self._evaluations}"
        return f"<Estimator {facts} pending={len(self._ledger.open)}>"

    def _state(self) -> dict[str, Any]:
        replay = self._replay
        return {
            "goal": vars(self._goal),
            "options": self._options,
            "factors": self._inputs.factors(),
            "ledger": self._ledger.state(),
            "form": None if self._form is None else vars(self._form),
            "evaluations": self._evaluations,
            "budget": self._budget,
            "result": None if self._result is None else self._result.__getstate__(),
            "warning": self._warning,
            "sample": None if self._sample is None else self._sample.state(),
            "pilot": replay and [replay.problem.plan.state(), replay.values, replay.digests],
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._goal, self._options = Goal(**state["goal"]), state["options"]
        self._inputs.adopt(state["factors"])
        self._ledger = Ledger.from_state(state["ledger"])
        self._form = state["form"] and Form.from_state(state["form"])
        self._evaluations, self._budget = state["evaluations"], state["budget"]
        self._result = state["result"] and restored(state["result"])
        self._warning = state["warning"]
        self._sample = state["sample"] and Sample.from_state(state["sample"], self._inputs)
        self._replay = None
        if state["pilot"] is not None:
            plan, values, digests = state["pilot"]
            problem = self._problem(Plan.from_state(plan, self._inputs))
            self._replay = Replay(problem, values, digests)

    def _save(self) -> None:
        if self._checkpoint is not None:
            self._checkpoint.save({**self._state(), "inputs": self._signature})

    def _require_same(self, saved: dict[str, Any], name: str) -> None:
        ours, theirs = {**vars(self._goal), **self._options}, {**saved["goal"], **saved["options"]}
        differences = [
            f"other {key}" if key == "weights" else "another net" if key == "net"
            else f"{key} = {theirs[key]}, not {value}"
            for key, value in ours.items()
            if not np.array_equal(value, theirs[key])
        ]  # fmt: skip
        signature = np.asarray(self._signature)
        if signature.shape != saved["inputs"].shape or not np.allclose(
            signature, saved["inputs"], rtol=1e-10, atol=0
        ):
            differences.append("other inputs")
        if differences:
            raise ValueError(
                f"{name} is of a run with {'; '.join(differences)}; repeat its arguments, or "
                "choose another path"
            )

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            state = storage.encode(self._state())
        return {"version": storage.VERSION, "inputs": self._inputs.given, "state": state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        storage.require_version(stored["version"], "this estimator's pickle")
        state = storage.decode(stored["state"])
        self._inputs = Inputs(stored["inputs"], np.dtype(state["options"]["dtype"]))
        self._lock, self._checkpoint, self._signature = threading.RLock(), None, None
        self._restore(state)


def _digest(value: Any) -> str | None:
    if value is None:
        return None
    return hashlib.sha256(json.dumps(storage.encode(value)).encode()).hexdigest()[:16]


def _describe(sample: Sample) -> str:
    """Say how many nets of which sizes a sample has."""
    size = 1 << sample.plan.net.m
    nets: dict[int, int] = {}
    for length in sample.lengths:
        nets[min(length, size)] = nets.get(min(length, size), 0) + max(length // size, 1)
    sizes = [f"{count} of 2^{points.bit_length() - 1}" for points, count in nets.items()]
    return f"shifted nets: {', '.join(sizes)} points"
