"""The course of one estimate: the rounds of a pilot, the stages of a sample, and its checks."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ... import _core
from .. import tuning
from ..expectation import Outcome
from ..goal import Goal
from ..inputs import Inputs
from ..pilot.contest import pilot
from ..pilot.findings import Problem
from ..pilot.observer import Notebook, Round, Step
from ..plan import Plan
from ..propagation import Propagation
from ..regression.course import Course
from ..regression.survey import Survey
from ..rules import Sample
from ..source import child_seeds
from ..targets import Distribution, Mean
from ..values import Array, Form, checked
from .ledger import Ledger
from .records import Changes, Counts, Progress, Records, Setup, under
from .review import Review
from .signals import Uninterrupted


class Run:
    """Hands out the points of one stage at a time, and begins the next when their values are in.

    It is made from its records, and `first` is the plan that a pilot starts from. If `changes` is
    set, it notes there each record that changes. An exception or a signal leaves it sound.
    """

    def __init__(self, inputs: Inputs, records: Records, first: Plan | None) -> None:
        self.inputs, self._first = inputs, first
        self.setup: Setup = records["setup"]
        self.goal: Goal = records["goal"]
        self.earlier_goals: list[Goal] = records.get("earlier goals", [])
        self.counts: Counts = records.get("counts", Counts())
        self.plan: Plan | None = records.get("plan")
        self.progress: Progress = records.get("progress", Progress())
        self.changes: Changes | None = None
        self._notebook, self._noted = Notebook(), 0  # So many rounds are among the records.
        self._pilot: Step[Plan | str] | None = None
        self._round, self._sample = self.progress.check, None
        answers = under(records, "told/") if self.plan else self._read_notebook(records)
        if self.plan is not None and self.progress.sample is not None:
            self._sample = self._sample_of(self.plan, self.progress.sample)
        asked = under(records, "asked/")
        self._points = {id: points for id, (_, _, points) in asked.items() if points is not None}
        size = self.progress.rows if self._round is None else len(self._round.variables)
        batches = {id: (start, stop) for id, (start, stop, _) in asked.items()}
        self.ledger = Ledger(size, self.progress.taken, batches, answers)
        self._absorb()

    def _read_notebook(self, records: Records) -> dict[int, Array]:
        """Take in the pilot's rounds, and return the values so far of one that is unfinished."""
        pieces: dict[int, dict[int, Array]] = {}
        for key, values in records.items():
            if key.startswith("values/"):
                index, start = map(int, key.split("/")[1:])
                pieces.setdefault(index, {})[start] = values
        for index, round in under(records, "pilot/").items():
            self._noted, own = index + 1, dict(sorted(pieces.get(index, {}).items()))
            if round.variables is not None and sum(map(len, own.values())) < len(round.variables):
                self._round = round
                return own
            self._notebook.add(round, np.concatenate([*own.values()] or [np.zeros((0, 0))]))
        return {}

    def records(self) -> Records:
        """Return all that is needed to go on."""
        records = {"setup": self.setup, "goal": self.goal, "counts": self.counts}
        records["earlier goals"] = self.earlier_goals
        for id, rows in self.ledger.open.items():
            records[f"asked/{id}"] = (*rows, self._points.get(id))
        for start, values in self.ledger.answers.items():
            records[self._key(start)] = values
        if self.plan is not None:
            return {**records, "plan": self.plan, "progress": self.progress}
        if self.progress.outcome is not None:
            records["progress"] = self.progress
        for index, values in enumerate(self._notebook.values):
            records[f"pilot/{index}"] = self._notebook.rounds[index]
            if len(values):
                records[f"values/{index}/0"] = values
        if self._round is not None:
            records[f"pilot/{len(self._notebook.rounds)}"] = self._round
        return records

    def _key(self, start: int) -> str:
        return f"told/{start}" if self.plan else f"values/{len(self._notebook.rounds)}/{start}"

    def _note(self, key: str, value: Any) -> None:
        if self.changes is not None:
            self.changes.records[key] = value

    # Batches

    @property
    def pending(self) -> tuple[int, ...]:
        return (*(id for id, _ in self.counts.orphans), *self.ledger.open)

    @property
    def is_exploring(self) -> bool:
        """Whether the present points are chosen ones, at which f may have no value."""
        return self._round is not None and self._round.extreme is not None

    @property
    def is_optional(self) -> bool:
        """Whether the present points only test the estimate, which can do without them."""
        return self._round is not None and self._round.is_optional

    def ask(self, most: int, *, keep: bool) -> tuple[int, Any]:
        """Return the id and the points of a new batch. There must be a row to hand out.

        Unless it is to `keep` the batch among its records, a later run hands the rows out anew.
        """
        start, stop = self.ledger.upcoming(most)
        if (size := (stop - start) * self.inputs.d) > 2**20:
            _core.require_memory(16.0 * size, f"a batch of {stop - start} points", "ask for fewer")
        points, id = (self._rows if keep else self._lent_rows)(start, stop), self.counts.issued
        with Uninterrupted():
            self.ledger.issue(id, (start, stop))
            self.counts.issued += 1
            if keep:
                if self._round is None:
                    self._points[id] = points.copy()
                self._note(f"asked/{id}", (start, stop, self._points.get(id)))
                self._note("counts", self.counts)
        return id, points

    def points(self, id: Any) -> Any:
        """Return the points of a pending batch."""
        count = self._size(id)
        if id not in self.ledger.open:  # An orphan's points are lost, and its values are not used.
            u = np.random.default_rng(id).uniform(2.0**-53, 1, (count, self.inputs.s))
            return self.inputs.from_unit(u)
        return self._points[id].copy() if id in self._points else self._rows(*self.ledger.open[id])

    def _rows(self, start: int, stop: int) -> Any:
        if self._round is not None:
            return np.array(self._round.variables[start:stop], self.inputs.dtype)
        assert self._sample is not None
        return self._sample.points(start, stop)

    def _lent_rows(self, start: int, stop: int) -> Any:
        """Return rows that are not kept. A run on a device lends them in that device's form."""
        return self._rows(start, stop)

    def _sample_of(self, plan: Plan, state: Any = None) -> Sample:
        return plan.rule.sample(self.inputs, plan.integrand, state)

    def _size(self, id: Any) -> int:
        """Return the size of a batch that has no answer yet, or say why there is none."""
        if isinstance(id, bool) or not isinstance(id, int | np.integer):
            raise TypeError(f"id must be the integer batch.id, not {id!r}")
        if id in self.ledger.open:
            return self.ledger.open[int(id)][1] - self.ledger.open[int(id)][0]
        if (size := dict(self.counts.orphans).get(int(id))) is not None:
            return size
        if 0 <= id < self.counts.issued:
            raise ValueError(f"batch {id} has already been told, or was taken back")
        raise ValueError(f"the id {id} is unknown: no such batch has been handed out")

    def tell(self, id: Any, returned: Any, *, is_final: bool = False) -> None:
        """Take the values of a pending batch.

        At chosen points, NaN is accepted only where they are extreme, unless the answer `is_final`
        because nobody could run the job again.
        """
        array, form = self._checked(returned, self._size(id))
        values, id = self.setup.target.summed(array, form), int(id)
        if id in self.ledger.open and not np.isfinite(values).all():
            start, stop = self.ledger.open[id]
            required = np.ones(stop - start, bool)
            if self._round is not None and self._round.extreme is not None:
                required = ~(self._round.extreme[start:stop] | is_final)
            self.setup.target.require_valid(array[required], self.points(id)[required])
        with Uninterrupted():
            self.counts.form = form
            self.counts.evaluations += len(values)
            self._note("counts", self.counts)
            if id in self.ledger.open:
                self._answer(id, values)
            else:
                self.counts.orphans.remove((id, len(values)))

    def _checked(self, returned: Any, n: int) -> tuple[Any, Form]:
        """Return n values as an array, and the form of all the values with these among them."""
        known = self.counts.form
        shape = None if known is None else known.shape
        values = checked(returned, (n, self.inputs.d), shape, real=False)
        form = Form.of(values)
        if known is None:
            if not form.k:
                raise ValueError(f"f returned shape {values.shape}, which holds no numbers")
            self.goal.require_fit(form.shape)
            _core.require_memory(
                tuning.BYTES_PER_COMPONENT * form.k,
                f"the sums of values of shape {form.shape}",
                "estimate a part of the array at a time",
            )
            return values, form
        if form.is_complex and not known.is_complex:
            raise TypeError("f returned complex values after real ones; make them all complex")
        return values, Form(known.shape, known.is_complex, max(known.epsilon, form.epsilon))

    def _answer(self, id: int, values: Array) -> None:
        start = self.ledger.open[id][0]
        self._forget(id)
        if self.plan is None:
            self._note(self._key(start), values)
        elif self.changes is not None:
            self.changes.tell(start, values)
        self.ledger.answer(id, values)
        self._absorb()
        if self.changes is not None and self.changes.is_progress_due and self.ledger.taken:
            self.changes.note_progress(self.progress)

    def _absorb(self) -> None:
        """Give the sample every piece whose values are ready."""
        ledger = self.ledger
        while self._round is None and self._sample and (row := ledger.taken) < ledger.ready:
            if row + (n := self._sample.piece(row, ledger.answers[row].shape[1])) > ledger.ready:
                break
            self._sample.absorb(row, ledger.take(n))
            self.progress.sample, self.progress.taken = self._sample.state, ledger.taken

    def _forget(self, id: int) -> None:
        self._points.pop(id, None)
        self._note(f"asked/{id}", None)

    def take_back(self) -> None:
        """Forget the pending batches, so that their rows are handed out anew."""
        with Uninterrupted():
            for id in self.ledger.open:
                self._forget(id)
            self.ledger.take_back()

    # Stages

    def extend(self, goal: Goal) -> None:
        """Go on towards another goal. The present stage is finished first."""
        with Uninterrupted():
            if goal.differences(self.goal) and self.progress.warning is not None:
                self.progress.warning = None
                self._note("progress", self.progress)
            self.earlier_goals.append(self.goal)
            self._note("earlier goals", self.earlier_goals)
            self.goal = goal
            self._note("goal", goal)

    @property
    def committed(self) -> int:
        """The evaluations that will have been made at the end of the present stage."""
        orphaned = sum(size for _, size in self.counts.orphans)
        return self.counts.evaluations + self.ledger.unanswered + orphaned

    def advance(self) -> None:
        """Begin the next stage, if the last is complete and all is not done."""
        if self.progress.warning is not None or self.ledger.ready < self.ledger.size:
            return
        if self._sample is None:
            self._advance_pilot()
        else:
            self._advance_sample(self._sample)

    def _advance_pilot(self) -> None:
        assert self._first is not None
        if self._round is not None:
            with Uninterrupted():
                self._notebook.add(self._round, self.ledger.take(self.ledger.size))
                self._round, self.ledger = None, Ledger()
        # An exception ends a generator, and a new one goes on from the notebook.
        steps, self._pilot = self._pilot, None
        values = None if steps is None else self._notebook.values[-1]
        steps = steps or self._steps(self._problem(self._first))
        try:
            with np.errstate(all="ignore"):  # The steps look for overflow and NaN themselves.
                step: Round | Plan | str = steps.send(values)  # type: ignore[arg-type]
        except StopIteration as stop:
            step = stop.value
        if isinstance(step, str):
            with Uninterrupted():
                self.progress.warning = step
                self._note("progress", self.progress)
            return
        if isinstance(step, Plan):
            self._begin_sample(step)
            return
        with Uninterrupted():
            self._note_rounds(step)
            self._pilot, self._round, self.ledger = steps, step, Ledger(len(step.variables))

    def _steps(self, problem: Problem) -> Step[Plan | str]:
        """Return the plan for a sample, or the final warning if the rounds themselves suffice."""
        setup, keeps_all = self.setup, isinstance(self.setup.target, Distribution)
        if keeps_all or setup.target == Mean():
            course = Course(problem, self._notebook, self._report, keeps_all, setup.checks_tails)
            if (warning := (yield from course.steps())) is not None:
                return warning
        return (yield from pilot(problem, self._notebook)) if setup.adapt else problem.plan

    def _report(self, outcome: Outcome, survey: Survey | None) -> None:
        outcome = dataclasses.replace(outcome, evaluations=self.counts.evaluations)
        with Uninterrupted():
            self.progress.outcome, self.progress.survey = outcome, survey
            self._note("progress", dataclasses.replace(self.progress, survey=None))

    def _problem(self, first: Plan) -> Problem:
        setup, goal = self.setup, self.goal
        if goal.evaluations is not None:  # Values that the notebook lacks are spent all the same.
            lost = self.committed - sum(map(len, self._notebook.values))
            goal = dataclasses.replace(goal, evaluations=goal.evaluations - lost)
        given = "net" if setup.net else "weights" if setup.weights else None
        seed = child_seeds(setup.rng, 3)[2]
        return Problem(self.inputs, goal, seed, first, given, setup.proposers, self._form)

    def _form(self) -> Form:
        assert self.counts.form is not None
        return self.counts.form

    def _note_rounds(self, *more: Round) -> None:
        rounds = [*self._notebook.rounds, *more]
        for index in range(self._noted, len(rounds)):
            self._note(f"pilot/{index}", rounds[index])
        self._noted = len(rounds)

    def _begin_sample(self, plan: Plan) -> None:
        plan = dataclasses.replace(plan, rule=plan.rule.drawn(self.setup.rng))
        sample = self._sample_of(plan)
        rows = sample.grow(self.goal, self._review(plan).budget(0), plan.least)
        with Uninterrupted():
            self._note_rounds()
            self._note("plan", plan)
            self.plan, self._sample, self._notebook = plan, sample, Notebook()
            self._begin_stage(sample, rows)

    def _review(self, plan: Plan) -> Review:
        return Review(self.inputs, self.setup, self.goal, plan, self.committed)

    def _begin_stage(self, sample: Sample, rows: int, check: Round | None = None) -> None:
        progress, self._round, self.ledger = self.progress, check, Ledger(rows)
        progress.sample, progress.check = sample.state, check
        progress.rows, progress.taken = rows, 0
        if self.changes is not None:
            self.changes.note_progress(progress, is_new_stage=True)

    def _advance_sample(self, sample: Sample) -> None:
        """Judge the sample, and then grow it, check its tails, or finish."""
        assert self.plan is not None
        progress, review, answered = self.progress, self._review(self.plan), None
        if self._round is not None:
            values = [own for _, own in sorted(self.ledger.answers.items())]
            answered = self._round, np.concatenate(values)
        verdict, form, bound, check = review.decide(sample, self._form(), progress.bound, answered)
        is_done = not (verdict.grow or check)
        method = f"{self.plan.describe()}; {sample.describe()}"
        facts = self.counts.evaluations, is_done and not verdict.obstacle, method
        with Uninterrupted():
            progress.bound, progress.outcome = bound, Outcome(verdict.spread, form, *facts)
            if is_done:
                complaints = verdict.obstacle, sample.doubt(verdict.doubt)
                progress.warning, rows = "; also, ".join(filter(None, complaints)), 0
            elif check is not None:
                rows = len(check.variables)
            else:
                rows = sample.grow(self.goal, review.budget(sample.size), 0)
            self._begin_stage(sample, rows, check)

    def result(self) -> Any:
        """Return the answer of the last complete stage, or None."""
        outcome, survey = self.progress.outcome, self.progress.survey
        if isinstance(self.setup.target, Distribution):
            return outcome and survey and Propagation(self.inputs, outcome, survey)
        return None if outcome is None else self.setup.target.result(outcome, self._sample)
