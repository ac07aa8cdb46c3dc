"""Whether a large budget stays with one net, in which every value counts, or passes to the pilot.

A pilot's values are left out of the estimate, so it halves a net. It repays that for a smooth f, a
peak, a rare count, mostly unbounded inputs and many inputs. A few glances at the first points of
the net tell these apart, except that networks follow a steep smooth f as they do a kinked one.
There the pilot's surrogate is tried, and the run comes back if the networks promise more.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from .. import tuning
from ..accuracy.tail_check import is_lopsided
from ..pilot.contest import pilot
from ..pilot.findings import Findings, Problem, Situation
from ..pilot.forecast import Forecast
from ..pilot.observer import Notebook, Observer, Step
from ..pilot.opening import free_share
from ..pilot.proposers import PROPOSERS
from ..pilot.trial import level
from ..values import Array, power_below
from .estimate import Regression


def glances(problem: Problem) -> list[int]:
    """Return the sizes at which a budget may pass to the pilot, or none if it does so at once."""
    inputs, budget = problem.inputs, problem.goal.evaluations or 0
    counts = np.flatnonzero(inputs.discrete).tolist()
    if (
        problem.given
        or problem.goal.rtol is not None
        or not tuning.FEW_BUDGET < budget <= tuning.FEW_MOST
        or inputs.s > tuning.WHOLE_NET_INPUTS
        or inputs.gaussian.sum() >= min(tuning.ROTATED_INPUTS, inputs.s // 2 + 1)
        or any(is_lopsided(inputs, i, budget, tuning.VERY_LOPSIDED) for i in counts)
    ):
        return []
    most = min(budget // tuning.WORTH_A_PILOT, (free_share(budget, inputs.s) or budget) // 2)
    return [size for size in tuning.GLANCES if size <= most]


def has_networks(regression: Regression) -> bool:
    """Whether networks help some component."""
    return bool(regression.helps(len(regression.y))[list(regression.networks)].any())


def stays(problem: Problem, regression: Regression, is_last: bool) -> bool:
    """Whether to go on with the net after a glance."""
    values, inputs = np.abs(regression.runs.values), problem.inputs
    n, k = values.shape
    sizes = values / (values.max(axis=0) + np.finfo(np.float64).tiny)
    effective = sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1)
    if k > tuning.NETWORK_COMPONENTS or (effective < tuning.PEAKED_SHARE * n).any():
        return False
    left = regression.unexplained * n
    if n == tuning.FEW_GLANCE and not is_last:  # So few points can only rule out a kink.
        return bool(regression.networks) or bool((left >= tuning.SMOOTH_RESIDUAL / 2).all())
    if has_networks(regression) or (left < tuning.SMOOTH_RESIDUAL).any():
        return False
    # Even where no control helps, a pilot can widen unbounded inputs, or fit a net for nothing.
    is_worth_trying = inputs.gaussian.any() or free_share(problem.goal.evaluations or 0, inputs.s)
    return not (is_last and is_worth_trying)


def comes_back(problem: Problem, notebook: Notebook, left: Array) -> Step[bool]:
    """Run the pilot up to its choice of a net, and say whether the networks promise less error.

    `left` is the deviation of what they have left of each component.
    """
    steps = [name for name in PROPOSERS if name not in ("lattice", "net")]
    plan = yield from pilot(dataclasses.replace(problem, proposers=steps), notebook)
    observer = Observer(problem.inputs, problem.seed, notebook, 0)
    if not isinstance(found := observer.milestone, Findings):
        return found is None  # Or else it has found a peak.
    if plan.integrand.control is None and not (plan.integrand.outer or plan.integrand.inner):
        return True
    situation, trial = Situation(problem, observer, found), found.trial
    points = min(situation.left, tuning.FEW_MOST)
    size = power_below(int(points))
    errors = situation.forecast(0).errors(size)
    if plan.integrand.control is not None:
        residuals = plan.integrand.residuals(trial.values, trial.placement)
        controlled = Forecast(trial.size, level(residuals), tuning.RESIDUAL_RATE, 0 * errors)
        errors = np.minimum(errors, controlled.errors(size))
    return bool((left / np.sqrt(points) <= tuning.NETWORK_HOPE * errors).all())
