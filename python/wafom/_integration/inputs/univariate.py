"""Checking a univariate distribution, and choosing the part that makes its variables."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._locks import scipy_lock
from .continuous import Continuous
from .discrete import Discrete
from .law import Law
from .part import Normal, Part, Uniform


def univariate(given: Any, name: str, rule: str) -> Part:
    """Return the part for a distribution. Errors call it by the name, and may state the rule."""
    with scipy_lock:
        from scipy import stats

    if isinstance(given, stats.rv_continuous | stats.rv_discrete) and given.shapes:
        raise TypeError(f"{name} lacks its parameters: write {given.name}({given.shapes})")
    quantile = getattr(given, "icdf", None) or getattr(given, "ppf", None)
    if isinstance(given, type) or not (quantile and hasattr(given, "support")):
        advice = ""
        if isinstance(given, tuple | list | np.ndarray):
            advice = "; for a range, write scipy.stats.uniform(low, high - low)"
        raise TypeError(f"{rule}, but {name} is {given!r}{advice}")
    law = Law(given)
    low, high = law.support()
    if low.ndim > 1 or not low.size:
        raise ValueError(f"{name} has parameters of shape {low.shape}, not numbers or one row")
    if not (low <= high).all():
        raise ValueError(f"{name} has invalid parameters: its support is {given.support()}")
    if law.is_discrete:
        return Discrete(law, low, high)
    if law.name == "uniform" or type(given) is getattr(stats, "Uniform", None):
        if not np.isfinite(high - low).all():
            raise ValueError(f"{name} is uniform on a range that is not finite")
        return Uniform(low, high)
    if law.name in ("norm", "lognorm"):
        keys = [key for key in ("loc", "scale", "s") if key in law.parameters]
        return Normal(low, *(np.asarray(law.parameters[key], float) for key in keys))
    if hasattr(stats, "Normal") and type(given) in (stats.Normal, type(stats.Normal())):
        return Normal(low, np.asarray(given.mean()), np.asarray(given.standard_deviation()))
    return Continuous(law, low, high)
