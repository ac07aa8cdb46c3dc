"""The normal law's functions in the standard's own operations, for a library that lacks them.

Each is a smooth factor, interpolated once from SciPy's values, times what carries its tails.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from .._locks import scipy_lock

# These put each factor's singularities far from its interval. More terms would only add rounding.
_QUANTILE_OFFSET, _QUANTILE_DEGREE = 8.0, 44
_TAIL_OFFSET, _TAIL_DEGREE = 5.0, 24
_DEEPEST = 37.0  # Of -log(4 u (1 - u)), which is 35.4 at u = 2^-53.


def _fitted(f: Callable[[Any], Any], degree: int, low: float, high: float) -> Chebyshev:
    """Interpolate at Chebyshev's nodes, and once more for what rounding has left."""
    first = Chebyshev.interpolate(f, degree, (low, high))
    return first + Chebyshev.interpolate(lambda t: f(t) - first(t), degree, (low, high))


@functools.cache
def _factors() -> tuple[Chebyshev, Chebyshev]:
    with scipy_lock:
        from scipy import special

    def quantile(t: Any) -> Any:
        depth = 1 / t - _QUANTILE_OFFSET
        width = np.sqrt(-np.expm1(-depth))
        size = np.where(
            width < 0.5,
            np.sqrt(2) * special.erfinv(width),
            -special.ndtri(np.exp(-depth) / (2 + 2 * width)),
        )
        return size / width

    def tail(t: Any) -> Any:
        return special.erfcx((1 / t - _TAIL_OFFSET) / np.sqrt(2)) / (2 * t)

    ends = 1 / (_DEEPEST + _QUANTILE_OFFSET), 1 / _QUANTILE_OFFSET
    return _fitted(quantile, _QUANTILE_DEGREE, *ends), _fitted(
        tail, _TAIL_DEGREE, 0, 1 / _TAIL_OFFSET
    )


def _evaluate(series: Chebyshev, t: Any) -> Any:
    """Sum a series by Clenshaw's recurrence."""
    offset, scale = map(float, series.mapparms())
    first, *middle, last = series.coef.tolist()
    twice, current, previous = t * (2 * scale) + 2 * offset, last, 0.0
    for coefficient in reversed(middle):
        current, previous = twice * current - previous + coefficient, current
    return twice * current / 2 - previous + first


def ndtri(xp: Any, u: Any) -> Any:
    """Return the normal quantiles of numbers from 2^-53 to 1 - 2^-53."""
    depth = -xp.log(4 * u * (1 - u))
    return (2 * u - 1) * _evaluate(_factors()[0], 1 / (depth + _QUANTILE_OFFSET))


def ndtr(xp: Any, z: Any) -> Any:
    """Return the normal distribution function, with all the digits of the lower tail."""
    t = 1 / (xp.abs(z) + _TAIL_OFFSET)
    beyond = xp.exp(z * z / -2) * t * _evaluate(_factors()[1], t)
    return xp.where(z < 0, beyond, 1 - beyond)
