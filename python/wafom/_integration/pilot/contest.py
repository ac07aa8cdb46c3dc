"""The pilot as a whole: each proposer in turn suggests plans, and the best one stays."""

from __future__ import annotations

import contextlib
import dataclasses
import math

import numpy as np

from .. import tuning
from ..integrand import Integrand
from ..plan import Plan
from ..rules import Focused
from .findings import Candidate, Findings, Problem, Proposer, Situation
from .focusing import FocusedObserver, Refocused, focused_plan, walk, weighted_problem
from .observer import Notebook, Observer, OutOfEvaluationsError, Step
from .opening import opening
from .proposers import PROPOSERS
from .trial import Design, Trial, try_out


def pilot(problem: Problem, notebook: Notebook) -> Step[Plan]:
    """Return the plan for a problem, going on from what the notebook holds."""
    limit = (problem.goal.evaluations or math.inf) * (1 - tuning.SAMPLE_SHARE)
    observer = Observer(problem.inputs, problem.seed, notebook, limit)
    state, rule = observer.milestone, problem.plan.rule
    if not isinstance(state, Refocused):
        if isinstance(rule, Focused):
            focus = yield from walk(problem, observer, rule.focus.reading)
        else:
            found = yield from _contest(problem, observer, state)
            if found is None or "focus" not in found.notes:
                return problem.plan if found is None else found.plan
            focus = found.notes["focus"]
        observer.mark(state := Refocused(focus, observer.spent))
    found = state.found
    if (weighted := weighted_problem(problem, state)) is not None:
        observer = FocusedObserver(problem, notebook, limit, state)
        found = yield from _contest(weighted, observer, found)
    return focused_plan(problem, state.focus, found.plan if found else None)


def _contest(problem: Problem, observer: Observer, found: Findings | None) -> Step[Findings | None]:
    """Give each proposer its turn, until one has found a focus."""
    limit = (problem.goal.evaluations or math.inf) * (1 - tuning.SAMPLE_SHARE)
    with contextlib.suppress(OutOfEvaluationsError):
        if found is None:
            if (found := (yield from opening(problem, observer))) is None:
                return None
            observer.mark(found)
        for name, proposer in PROPOSERS.items():
            if "focus" in found.notes:
                break
            if name in found.done or (
                problem.proposers is not None and name not in problem.proposers
            ):
                continue
            situation = Situation(problem, observer, found)
            if (wanted := proposer.wants(situation)) is not None:
                allowance = int(max(min(wanted, limit - observer.spent, 2**40), 0))
                found = yield from _turn(situation, proposer, allowance)
                found = dataclasses.replace(found, done=(*found.done, name))
                observer.mark(found)
    return found


def _turn(situation: Situation, proposer: Proposer, allowance: int) -> Step[Findings]:
    """Return the findings after one proposer's candidates have been judged."""
    found = situation.found
    candidates = yield from proposer.propose(situation, allowance)
    is_new = [_needs_trial(candidate, found) for candidate in candidates]
    untried = [candidate for candidate, new in zip(candidates, is_new, strict=True) if new]
    candidates = [candidate for candidate, new in zip(candidates, is_new, strict=True) if not new]
    if untried or situation.observer.has_stored("contest"):

        def choose(_: np.random.Generator) -> tuple[Design, list[Integrand], list[Candidate]]:
            return found.baseline.design, [each.plan.integrand for each in untried], untried

        trials, tried = yield from try_out(situation.observer, "contest", choose)
        pairs = zip(tried, trials, strict=True)
        candidates += [dataclasses.replace(each, trial=trial) for each, trial in pairs]
    scores = [_score(situation, candidate) for candidate in candidates]
    if not any(score < 1 for score in scores):
        return found
    best = candidates[int(np.argmin(scores))]
    trial, notes = best.trial or found.trial, found.notes | best.notes
    return dataclasses.replace(found, plan=best.plan, trial=trial, notes=notes)


def _needs_trial(candidate: Candidate, found: Findings) -> bool:
    return candidate.trial is None and candidate.plan.integrand is not found.plan.integrand


def _score(situation: Situation, candidate: Candidate) -> float:
    """Return a number that is below 1 if a candidate beats the plan so far, and less if by more."""
    found, trial = situation.found, candidate.trial
    if candidate.forecast is not None:
        aim, plain, spent = situation.aim, situation.plain, situation.observer.spent
        cost = aim.cost(plain, candidate.forecast, spent, candidate.plan.least)
        return cost / aim.cost(plain, None, spent)
    if trial is None:
        return math.nextafter(1, 0)
    return _against(trial, found, candidate.margin)


def _against(trial: Trial, found: Findings, margin: float) -> float:
    """Margins must not add up, so a plan as a whole must also hold its own against no change."""
    earned = max(margin, found.trial.excess(found.baseline), 1)
    score = max(trial.excess(found.trial) / margin, trial.excess(found.baseline) / earned)
    return math.inf if math.isnan(score) else score
