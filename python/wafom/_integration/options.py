"""Checks of the options that say what an estimator is to do."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .._arguments import flag, integer, real, require_unmasked
from .._net import DigitalNet, unwrap
from . import tuning
from .goal import Goal
from .results import confidence_level
from .targets import Chance, Distribution, LogMean, Mean, Posterior, Target
from .values import Array

MAX_EVALUATIONS = 2**48
_LARGEST = 1e299  # Of a threshold.
_WHOLE_NET_M = 20  # A net of up to this size is taken to be made for its size.


def _numbers(name: str, value: Any) -> Array:
    require_unmasked(name, value)
    try:
        array = np.array(value)
    except ValueError:
        raise ValueError(f"{name} must not be ragged") from None
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be real numbers, not {value!r}")
    if not (array >= 0).all():
        raise ValueError(f"{name} must not be negative or NaN, but is {value!r}")
    return array.astype(np.float64)


def goal_of(
    rtol: Any, atol: Any, evaluations: Any, confidence: Any, cost: Any, net: DigitalNet | None
) -> Goal:
    """Return the goal that the arguments of `expect` describe."""
    if isinstance(evaluations, float) and evaluations.is_integer():
        evaluations = int(evaluations)  # As in 1e6.
    if evaluations is not None:
        evaluations = integer("evaluations", evaluations, 2, MAX_EVALUATIONS)
    if rtol is not None or atol is not None:
        rtol = _numbers("rtol", 0 if rtol is None else rtol)
        atol = _numbers("atol", 0 if atol is None else atol)
        if np.isinf(rtol).any():
            raise ValueError("rtol must be finite; an infinite atol leaves a component free")
    elif evaluations is None:
        whole = net is not None and unwrap(net).m <= _WHOLE_NET_M
        evaluations = max(2, 1 << net.m) if net is not None and whole else tuning.DEFAULT_BUDGET
    cost = None if cost is None else real("cost", cost, 0)
    return Goal(rtol, atol, evaluations, confidence_level(confidence), cost)


def target_of(below: Any, above: Any, log: Any, log_likelihood: Any, propagate: Any) -> Target:
    """Return the question that the arguments of `Estimator` ask."""
    asked = {
        "below": below is not None,
        "above": above is not None,
        "log": flag("log", log),
        "log_likelihood": flag("log_likelihood", log_likelihood),
        "propagate": flag("propagate", propagate),
    }
    if len(names := [name for name, is_asked in asked.items() if is_asked]) > 1:
        raise ValueError(f"give {names[0]} or {names[1]}, not both")
    if asked["below"] or asked["above"]:
        threshold = real(names[0], above if below is None else below, -_LARGEST, _LARGEST)
        return Chance(threshold, 1 if above is None else -1)
    if propagate:
        return Distribution()
    return LogMean() if log else Posterior() if log_likelihood else Mean()


def log_goal(goal: Goal) -> Goal:
    """Return the goal for a mean, where `atol` is for its logarithm. That is a relative error."""
    if goal.rtol is None or goal.atol is None:
        return goal
    is_free = np.isinf(goal.atol)
    rtol = np.maximum(goal.rtol, -np.expm1(-goal.atol))
    return dataclasses.replace(goal, rtol=np.asarray(rtol), atol=np.where(is_free, np.inf, 0))


def distribution_goal(goal: Goal, net: DigitalNet | None, *, is_stated: bool) -> Goal:
    """Return the goal for a whole distribution. The limit `is_stated` unless it is the default."""
    most = MAX_EVALUATIONS if net is None else 1 << unwrap(net).m
    if not is_stated and goal.rtol is None:
        goal = dataclasses.replace(goal, evaluations=min(tuning.DISTRIBUTION_BUDGET, most))
    if (count := min(goal.evaluations or most, most)) < tuning.FEW_LEAST:
        raise ValueError(f"a distribution needs at least {tuning.FEW_LEAST} points, not {count}")
    if goal.rtol is None and goal.left(0) > most:
        raise ValueError(f"evaluations is {goal.evaluations}, but the net has only {most} points")
    return goal


def weights_of(weights: Any, d: int) -> Array:
    """Return a weight for each of d variables, or say why these are none."""
    array = _numbers("weights", weights)
    if array.shape != (d,):
        raise ValueError(f"weights must be one for each of {d} inputs, not of shape {array.shape}")
    if not (np.isfinite(array).all() and array.any()):
        raise ValueError("weights must be finite, and not all zero")
    return array
