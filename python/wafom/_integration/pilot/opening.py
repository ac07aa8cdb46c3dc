"""The first look at f, which decides whether a pilot pays and how much it may spend."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .. import tuning
from ..integrand import Integrand
from ..values import Array, deviation, power_below
from .findings import Findings, Problem, Situation
from .observer import Observer, Step
from .trial import Design, Trial, try_out


def opening(problem: Problem, observer: Observer) -> Step[Findings | None]:
    """Return the findings of a first trial, or None if even that would not pay."""
    s, need = problem.inputs.s, problem.goal.evaluations or math.inf
    if problem.given == "net" or not _repays(need, s):
        return None
    if problem.goal.rtol is None and not observer.has_stored("glance"):
        share = _share(int(need), s)
    else:
        found = yield from _first(problem, observer, "glance", tuning.GLANCE_M)
        glance = Situation(problem, observer, found)
        plain, likely = (glance.aim.need([glance.forecast(h)]) for h in (0, tuning.LIKELY_HOPE))
        if (likely < tuning.LEAST_NEED or not _repays(likely, s)) and not observer.has_stored(
            "first"
        ):
            return found
        need = min(need, plain)
        wanted = max(need * tuning.TOLERANCE_SHARE, 2 * s)
        share = observer.spent + int(min(wanted, tuning.GREATEST_SHARE / 2))
    m = int(np.clip((share // tuning.TRIALS_IN_SHARE).bit_length() - 1, *tuning.TRIAL_M))
    found = yield from _first(problem, observer, "first", m)
    spread = deviation(found.trial.changed)
    share = min(share, tuning.PILOT_NUMBERS // len(spread))
    varies = (spread > 4 * Situation(problem, observer, found).rounding).any()
    if share < found.trial.size + s or not (varies and np.isfinite(spread).all()):
        return found
    # A tolerance that seemed to need a pilot is not met by a few hundred points, except by luck.
    plan = dataclasses.replace(found.plan, least=tuning.LEAST_NEED // 3)
    return dataclasses.replace(found, plan=plan, share=share, need=need)


def _repays(evaluations: float, s: int) -> bool:
    least = max(tuning.LEAST_BUDGET, tuning.BUDGET_PER_COORDINATE * s)
    return evaluations >= least and s <= tuning.PILOT_COORDINATES


def free_share(budget: int, s: int) -> int:
    """Return what a budget's largest power of two leaves over, or 0 if no pilot can live on it."""
    spare = budget - power_below(budget)
    return spare if spare >= max(budget // 16, 2 * s, tuning.LEAST_BUDGET // 4) else 0


def _share(budget: int, s: int) -> int:
    return min(free_share(budget, s) or budget, budget // 4, tuning.GREATEST_SHARE)


def _first(problem: Problem, observer: Observer, label: str, m: int) -> Step[Findings]:
    """Return findings with a trial of f as it is, and with no share."""

    def choose(rng: np.random.Generator) -> tuple[Design, list[Integrand], None]:
        return Design.sobol(problem.inputs.s, m, rng), [problem.plan.integrand], None

    (trial,), _ = yield from try_out(observer, label, choose, finite=True)
    integrand = dataclasses.replace(trial.integrand, centre=_centre(trial.values))
    trial = Trial(integrand, trial.design, trial.placement, trial.values)
    return Findings(dataclasses.replace(problem.plan, integrand=integrand), trial, trial, 0, 0)


def _centre(values: Array) -> Array:
    """Return a mean that no outlier moves, and that is exact for a constant."""
    ordered, margin = np.sort(values, axis=0), round(len(values) / 100)
    low, middle, high = ordered[[margin, len(values) // 2, -1 - margin]]
    centre: Array = middle + (np.clip(values, low, high) - middle).mean(axis=0)
    return centre
