"""One tail of a continuous law, whose far quantiles are trusted only where the CDF agrees."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ..._locks import scipy_lock
from ..values import Array
from .law import Law

with scipy_lock:
    from scipy.special import ndtri

if TYPE_CHECKING:
    from numpy.typing import NDArray

FAR = 1e-6  # A quantile is checked if the probability beyond it is less than this.
# The quantiles at these tail probabilities, the rungs, bracket all the others. Most faults show
# within the first set of far rungs, and then the second, which can be slow, is not tried.
_NEAR_RUNGS = np.array([0.5, 0.4, 0.3, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, FAR])
_FAR_RUNGS: tuple[Array, Array] = (
    np.logspace(-7, -16, 10),
    np.array([1e-18, 1e-20, 1e-25, 1e-30, 1e-40, 1e-50, 1e-70, 1e-100, 1e-150, 1e-200, 1e-300]),
)
_AGREEMENT = 0.01  # The CDF may differ by this share of the tail probability.
_SECANT_STEPS = 8  # After these, every second step of a search is a bisection.


def _or_nan(function: Callable[[Array], Array], x: Array) -> Array:
    """Return a function's values, with NaN in each row for which it raises an exception."""
    try:
        return function(x)
    except Exception:
        if len(x) == 1:
            return np.full(x.shape, np.nan)
        return np.concatenate([_or_nan(function, row[None]) for row in x])


def _halfway(a: Array, b: Array) -> Array:
    """Return the geometric mean of numbers of one sign, and otherwise the arithmetic one."""
    same_sign = np.sign(a) == np.sign(b)
    return np.where(same_sign, np.sign(a) * np.sqrt(abs(a)) * np.sqrt(abs(b)), a / 2 + b / 2)


class Tail:
    """The quantiles of one side of a law, as a function of the probability p beyond them.

    Arrays have a column for each of the law's. `end` is the end of its support on this side.
    """

    def __init__(self, law: Law, upper: bool, end: Array) -> None:
        self._law, self._upper, self._end = law, upper, end
        self._outward = 1.0 if upper else -1.0
        self._has_cdf = any(map(law.defines, ("cdf", "pdf", "logpdf")))

    def _unchecked(self, p: Array) -> Array:
        if self._upper and not self._law.defines("isf"):
            return self._law.call("ppf", 1 - p)
        return self._law.call("isf" if self._upper else "ppf", p)

    def _attempt(self, p: Array) -> Array:
        """Return SciPy's far quantiles, or NaN. Where the upper one fails, the lower may not."""
        x = _or_nan(self._unchecked, p)
        if self._upper and np.isnan(x).any():
            x = np.where(np.isnan(x), _or_nan(functools.partial(self._law.call, "ppf"), 1 - p), x)
        return x

    def _beyond(self, x: Array) -> Array:
        if self._upper and not self._law.defines("sf"):
            return 1 - self._law.call("cdf", x)
        return self._law.call("sf" if self._upper else "cdf", x)

    def _confirms(self, p: Array, x: Array) -> NDArray[np.bool_]:
        """Say whether p is the probability beyond x, or beyond a point a few floats from it."""
        if not self._has_cdf:
            return np.isfinite(x)
        step = self._outward * (np.abs(x) * 2.0**-50 + np.finfo(float).tiny)
        inner, outer = np.split(self.masses(np.concatenate([x - step, x + step])), 2)
        return np.isfinite(x) & (inner >= p * (1 - _AGREEMENT)) & (outer <= p * (1 + _AGREEMENT))

    def _across(self, rungs: Array) -> Array:
        return np.repeat(rungs[:, None], len(self._end), axis=1)

    @functools.cached_property
    def _near_ladder(self) -> tuple[Array, Array]:
        p = self._across(_NEAR_RUNGS)
        return p, self._unchecked(p)

    @functools.cached_property
    def _far_ladder(self) -> tuple[Array, Array]:
        """The rungs and their quantiles. A rung that is not confirmed repeats the one before."""
        p = [self._across(np.array([FAR]))[0]]
        x = [self._unchecked(p[0][None])[0]]
        for rungs in map(self._across, _FAR_RUNGS):
            found = self._attempt(rungs)
            for rung, value, sound in zip(rungs, found, self._confirms(rungs, found), strict=True):
                at_end = np.abs(value - self._end) <= np.abs(value) * 2.0**-50 + 1e-300
                sound &= (self._outward * (value - x[-1]) > 0) | at_end
                p.append(np.where(sound, rung, p[-1]))
                x.append(np.where(sound, value, x[-1]))
            if (p[-1] > rungs[-2]).all():
                break
        return np.array(p), np.array(x)

    def reach(self) -> Array:
        """Return the least tail probability of each column whose quantile is confirmed."""
        with np.errstate(all="ignore"):
            return np.array(self._far_ladder[0][-1])

    def candidates(self, p: Array) -> Array:
        """Return every column's quantiles at a row of probabilities, unchecked and perhaps NaN."""
        p = self._across(p)
        if self._law.defines("ppf"):
            return self._attempt(p)
        x = np.empty(p.shape)
        self.fill(x, p, np.ones(p.shape, bool))
        return x

    def masses(self, x: Array) -> Array:
        """Return the probabilities beyond x, or NaN where SciPy has none."""
        return _or_nan(self._beyond, x)

    def fill(self, x: Array, p: Array, chosen: NDArray[np.bool_]) -> None:
        """Set the chosen entries of x to the quantiles of the tail probabilities p."""
        far = chosen & (p < FAR)
        for mask, function in ((chosen & ~far, self._near), (far, self._far)):
            if (rows := mask[:, 0] if len(self._end) == 1 else mask.any(axis=1)).any():
                with np.errstate(all="ignore"):
                    x[mask] = function(np.where(mask, p, FAR)[rows])[mask[rows]]

    def _near(self, p: Array) -> Array:
        if self._law.defines("ppf"):
            return self._unchecked(p)
        # SciPy would search for one root at a time, and without a bracket.
        return self._search(p, np.full(p.shape, np.nan), *self._near_ladder)

    def _far(self, p: Array) -> Array:
        """Return quantiles that are held at the reach. Each is checked, since faults are patchy."""
        rungs, known = self._far_ladder
        p = np.maximum(p, rungs[-1])
        x = np.where(p == rungs[-1], known[-1], np.nan)
        if self._law.defines("ppf") and (rows := np.isnan(x).any(axis=1)).any():
            found = self._attempt(p[rows])
            x[rows] = np.where(np.isnan(x[rows]) & self._confirms(p[rows], found), found, x[rows])
        return self._search(p, x, rungs, known)

    def _search(self, p: Array, x: Array, rungs: Array, known: Array) -> Array:
        """Replace each NaN in x with the root of the CDF that lies between two rungs.

        The secant method works on normal scores, in which a quantile is nearly a straight line.
        """
        if not (unsettled := np.isnan(x)).any():
            return x
        j = sum((rung >= p for rung in rungs[1:-1]), np.zeros(p.shape, int))
        goal = ndtri(p)
        inner, outer = (np.take_along_axis(known, i, axis=0) for i in (j, j + 1))
        miss, old_miss = (ndtri(np.take_along_axis(rungs, i, axis=0)) - goal for i in (j, j + 1))
        new, old = inner, outer
        for step in itertools.count():
            guess = new - miss * (new - old) / (miss - old_miss)
            inside = (np.minimum(inner, outer) <= guess) & (guess <= np.maximum(inner, outer))
            middle = _halfway(inner, outer)
            # The error of a secant step is about the product of the last two.
            close = inside & (abs(miss) < 1e-9) & (abs(miss * old_miss) < 1e-17)
            tight = ~((np.minimum(inner, outer) < middle) & (middle < np.maximum(inner, outer)))
            x = np.where(unsettled & (close | tight), np.where(inside, guess, middle), x)
            unsettled &= ~(close | tight)
            if not (rows := unsettled.any(axis=1)).any():
                break
            old, old_miss, miss = new, miss, miss.copy()
            new = np.where(inside & (step < _SECANT_STEPS or step % 2 == 1), guess, middle)
            miss[rows] = ndtri(self.masses(new[rows]).clip(0, 1)) - goal[rows]
            inner, outer = np.where(miss > 0, new, inner), np.where(miss > 0, outer, new)
        return x
