"""Finding the direction of a jump, for a payoff that has no gradient to rotate by."""

from __future__ import annotations

import dataclasses

import numpy as np

from ...._locks import scipy_lock
from ... import tuning
from ...values import Array, Mask
from ..findings import Candidate, Situation
from ..observer import Step
from ..trial import on_plateau

with scipy_lock:
    from scipy.special import expit


def _divide(values: Array) -> tuple[int, float] | None:
    """Return a component and a level that split the values most evenly, unless f hardly jumps."""
    for component, column in enumerate(values.T[: tuning.GRADIENT_COMPONENTS]):
        levels = np.unique(column)[:-1]
        rarer = np.abs((column > levels[:, None]).mean(axis=1) - 0.5)
        if len(levels) and rarer.min() < 0.5 - 1.5 / len(column):
            return component, float(levels[rarer.argmin()])
    return None


def wants(situation: Situation) -> int | None:
    found, values = situation.found, situation.found.baseline.values
    if not found.share or situation.inputs.gaussian.sum() < 2 or situation.problem.given:
        return None
    if len(np.unique(values[:, 0])) > 16 or not on_plateau(values).mean() > 0.9:
        return None
    # The rest of the share is for the trials of the rotation.
    wanted = min(situation.spare - 3 * found.trial.size, tuning.JUMP_POINTS * situation.inputs.s)
    return wanted if _divide(values) and wanted >= 4 * situation.inputs.s else None


def _boundary(x: Array, sides: Mask, start: Array) -> tuple[Array, float]:
    """Return the coefficients of a logistic regression, and the share that it gets wrong."""
    coefficients, ridge = start, np.eye(x.shape[1]) / (1 + start @ start) * x.shape[1] / 16
    for _ in range(8):
        chances = expit(x @ coefficients)
        hessian = (x.T * (chances * (1 - chances) + 1e-9)) @ x + ridge
        step = np.linalg.solve(hessian, x.T @ (sides - chances) - ridge @ coefficients)
        coefficients = coefficients + step / max(
            1, np.linalg.norm(step) / (1 + np.linalg.norm(coefficients))
        )
    return coefficients, float(((x @ coefficients > 0) != sides).mean())


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """Fit a plane between the two sides, and then draw points ever closer to it."""
    observer, trial, gaussian = situation.observer, situation.found.trial, situation.inputs.gaussian
    component, level = _divide(trial.values) or (0, 0.0)
    x = np.column_stack([np.ones(trial.size), trial.placement.axes[:, gaussian]])
    sides = trial.values[:, component] > level
    plane, wrong = _boundary(x, sides, np.zeros(x.shape[1]))
    if wrong > min(sides.mean(), 1 - sides.mean()) / 2 and not observer.has_stored("jump"):
        return []

    def near(rng: np.random.Generator) -> Array:
        shape = allowance // tuning.JUMP_ROUNDS, len(gaussian)
        axes = situation.inputs.to_axes(rng.uniform(2.0**-53, 1, shape))
        logits, wanted = plane[0] + axes[:, gaussian] @ plane[1:], rng.normal(0, 2, len(axes))
        axes[:, gaussian] += np.outer(wanted - logits, plane[1:] / (plane[1:] @ plane[1:]))
        return axes

    for _ in range(tuning.JUMP_ROUNDS):
        axes, values = yield from observer.observe("jump", near, lambda axes: axes, finite=False)
        x = np.vstack([x, np.column_stack([np.ones(len(axes)), axes[:, gaussian]])])
        sides = np.append(sides, values[:, component] > level)
        plane = _boundary(x, sides, plane)[0]
    trend = np.zeros(len(gaussian))
    trend[gaussian] = plane[1:] / np.linalg.norm(plane[1:])
    effects = np.where(gaussian, trend**2, 1 / len(trend))
    plan = dataclasses.replace(situation.found.plan, effects=effects / effects.sum(), trend=trend)
    return [Candidate(plan, notes={"gradients": trend[None]})]
