"""Integration errors of randomised point sets, each set shared by many integrands and sizes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

import numpy as np
import wafom
from scipy.special import ndtri
from scipy.stats import qmc

from ._cases import Array, Case

Draw: TypeAlias = Callable[[int], Array]
Sampler: TypeAlias = Callable[[int, int], Draw]
"""Given s and a seed, returns a function that draws the next n points."""

_BLOCK = 2**13  # Points at a time, which stay in the cache for all the integrands.


def engine(s: int, seed: int, net: wafom.DigitalNet | None = None) -> Draw:
    return wafom.Engine(s, net=net, rng=seed).random


def scipy_sobol(s: int, seed: int, bits: int = 64) -> Draw:
    # SciPy's default of 30 bits biases every coordinate by 2^-31, which would flatter us.
    return qmc.Sobol(s, bits=bits, seed=seed).random


def relative_errors(
    sampler: Sampler, cases: Sequence[Case], sizes: Sequence[int], seeds: Iterable[int]
) -> Array:
    """Return signed errors of shape (seeds, sizes, cases), for the first 2^m points at each m."""
    exact = np.array([case.f.integral for case in cases])
    any_normal = any(case.normal for case in cases)
    errors = []
    for seed in seeds:
        draw = sampler(cases[0].f.s, seed)
        excess, count = np.zeros(len(cases)), 0
        for m in sizes:
            while count < 2**m:
                n = min(_BLOCK, count or 2**m)
                x = np.asfortranarray(draw(n))  # NumPy is faster along long columns.
                z = ndtri(x) if any_normal else x
                # Sums of differences from the integral stay small, and so do their roundings.
                excess += [(f(z if normal else x) - f.integral).sum() for _, f, normal in cases]
                count += n
            errors.append(excess / count / np.abs(exact))
    return np.reshape(errors, (-1, len(sizes), len(cases)))


def median_error(errors: Array) -> Array:
    """The median over seeds, and no less than the rounding of the exact integral."""
    median: Array = np.maximum(np.median(np.abs(errors), axis=0), np.finfo(float).eps)
    return median


def rms_error(errors: Array) -> Array:
    rms: Array = np.maximum(np.sqrt(np.mean(errors**2, axis=0)), np.finfo(float).eps)
    return rms


def geometric_mean(values: Array | Sequence[float]) -> float:
    return float(np.exp(np.mean(np.log(values))))


def by_group(cases: Sequence[Case], values: Array) -> dict[str, float]:
    """Return the geometric mean over each group's cases."""
    groups = np.array([case.group for case in cases])
    return {str(group): geometric_mean(values[groups == group]) for group in dict.fromkeys(groups)}
