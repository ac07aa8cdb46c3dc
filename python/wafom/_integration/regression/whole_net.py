"""Whether a large budget stays with one whole net, in which every value counts, or gets a pilot.

A pilot's values are left out of the estimate, so it halves a net. It repays that for a smooth f, a
peak, a rare count, mostly unbounded inputs and many inputs. A few glances at the first points of
the net tell these apart.
"""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..accuracy.tail_check import is_lopsided
from ..pilot.findings import Problem
from ..pilot.opening import free_share
from .estimate import Regression


def glances(problem: Problem) -> list[int]:
    """Return the sizes at which a budget may pass to the pilot, or none if it does so at once."""
    inputs, budget = problem.inputs, problem.goal.evaluations or 0
    if (
        problem.given
        or problem.goal.rtol is not None
        or not tuning.FEW_BUDGET < budget <= tuning.FEW_MOST
        or inputs.s > tuning.WHOLE_NET_INPUTS
        or inputs.gaussian.sum() >= min(tuning.ROTATED_INPUTS, inputs.s // 2 + 1)
        or any(is_lopsided(inputs, i, budget) for i in np.flatnonzero(inputs.discrete).tolist())
    ):
        return []
    most = min(budget // tuning.WORTH_A_PILOT, (free_share(budget, inputs.s) or budget) // 2)
    return [size for size in tuning.GLANCES if size <= most]


def stays(problem: Problem, regression: Regression, is_last: bool) -> bool:
    """Whether to go on with the net after a glance."""
    values, inputs = np.abs(regression.runs.values), problem.inputs
    n, k = values.shape
    sizes = values / (values.max(axis=0) + np.finfo(np.float64).tiny)
    effective = sizes.sum(axis=0) ** 2 / np.maximum((sizes**2).sum(axis=0), 1)
    if k > tuning.NETWORK_COMPONENTS or (effective < tuning.PEAKED_SHARE * n).any():
        return False
    leads = np.array(
        [regression.networks[c].lead if c in regression.networks else 1 for c in range(k)]
    )
    is_kinked = leads >= tuning.KINKED_LEAD
    is_smooth = regression.unexplained * leads**2 * n < tuning.SMOOTH_RESIDUAL
    if (is_smooth & ~is_kinked).any():
        return False
    # Even where no control helps, a pilot can widen unbounded inputs, or fit a net for nothing.
    is_worth_trying = inputs.gaussian.any() or free_share(problem.goal.evaluations or 0, inputs.s)
    return bool(is_kinked.all() or not (is_last and is_worth_trying))
