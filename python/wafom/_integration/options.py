"""Checks of the options that say what an estimator is to do."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arguments import integer, real, require_unmasked
from .._net import DigitalNet, unwrap
from . import tuning
from .goal import Goal
from .results import confidence_level
from .values import Array

MAX_EVALUATIONS = 2**48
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


def weights_of(weights: Any, d: int) -> Array:
    """Return a weight for each of d variables, or say why these are none."""
    array = _numbers("weights", weights)
    if array.shape != (d,):
        raise ValueError(f"weights must be one for each of {d} inputs, not of shape {array.shape}")
    if not (np.isfinite(array).all() and array.any()):
        raise ValueError("weights must be finite, and not all zero")
    return array
