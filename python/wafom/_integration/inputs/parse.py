"""Checking one item of a list of inputs, and choosing the part that makes its variables."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from ..._locks import scipy_lock
from .continuous import Continuous
from .discrete import Discrete
from .joint import JointNormal
from .law import Law
from .part import Normal, Part, Uniform

RULE = "inputs must be a number of uniform variables, a SciPy distribution, or a list of them"


def _multivariate_normal(given: Any) -> Part:
    mean, covariance = np.array(given.mean, float), np.array(given.cov, float)
    if not (np.isfinite(mean).all() and np.isfinite(covariance).all()):
        raise ValueError("the mean and covariance of a multivariate normal must be finite")
    variances = np.diag(covariance)
    if (np.abs(covariance - covariance.T) > 1e-6 * np.sqrt(np.outer(variances, variances))).any():
        raise ValueError("the covariance of a multivariate normal must be symmetric")
    if np.count_nonzero(covariance) == np.count_nonzero(variances) == len(mean):
        return Normal(np.full(len(mean), -np.inf), mean, np.sqrt(variances))
    return JointNormal(mean, covariance)


def parse(given: Any, name: str) -> Part:
    """Return the part for an item, which error messages call by the name."""
    with scipy_lock:
        from scipy import stats

    if type(given).__name__ == "multivariate_normal_frozen":
        return _multivariate_normal(given)
    if isinstance(given, stats.rv_continuous | stats.rv_discrete) and given.shapes:
        raise TypeError(f"{name} lacks its parameters: write {given.name}({given.shapes})")
    quantile = getattr(given, "icdf", None) or getattr(given, "ppf", None)
    if isinstance(given, type) or not (quantile and hasattr(given, "support")):
        advice = ""
        if isinstance(given, tuple | list | np.ndarray | numbers.Real):
            advice = "; for a range, write scipy.stats.uniform(low, high - low)"
        raise TypeError(
            f"{RULE}, each univariate or a multivariate normal, but {name} is {given!r}{advice}"
        )
    with np.errstate(all="ignore"):
        low, high = (np.array(end, float, ndmin=1) for end in np.broadcast_arrays(*given.support()))
    if low.ndim > 1 or not low.size:
        raise ValueError(f"{name} has parameters of shape {low.shape}, not numbers or one row")
    if not (low <= high).all():
        raise ValueError(f"{name} has invalid parameters: its support is {given.support()}")
    law = Law(given)
    if law.is_discrete:
        return Discrete(law, low, high)
    if law.name == "uniform_gen" or type(given) is getattr(stats, "Uniform", None):
        if not np.isfinite(high - low).all():
            raise ValueError(f"{name} is uniform on a range that is not finite")
        return Uniform(low, high)
    if law.name in ("norm_gen", "lognorm_gen"):
        keys = [key for key in ("loc", "scale", "s") if key in law.parameters]
        return Normal(low, *(np.asarray(law.parameters[key], float) for key in keys))
    if hasattr(stats, "Normal") and type(given) in (stats.Normal, type(stats.Normal())):
        return Normal(low, np.asarray(given.mean()), np.asarray(given.standard_deviation()))
    return Continuous(law, low, high)
