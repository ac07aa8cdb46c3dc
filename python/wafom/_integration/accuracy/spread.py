"""The error bar of a sample, in a form that passes through functions of the means."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from ..._locks import scipy_lock
from ..encoding import stored
from ..values import Array

with scipy_lock:
    from scipy.special import ndtri, stdtrit


def student_quantile(freedom: int, miss: float) -> float:
    """Return the standard errors on each side of an interval that misses with some chance."""
    return -float(stdtrit(freedom, miss / 2))


def normal_quantile(miss: float) -> float:
    """Return the same where the standard error is known exactly."""
    return -float(ndtri(miss / 2))


def error_rows(means: Array) -> Array:
    """Return the rows that stand for the error of the average of independent means."""
    count = len(means)
    rows: Array = (means - means.mean(axis=0)) / np.sqrt(count * (count - 1.0))
    return rows


def norm(rows: Array) -> Array:
    """Return the root of the sum of squares down each column, with no square out of range."""
    total: Array = np.hypot.reduce(rows, axis=0, initial=0.0)
    return total


@stored("spread")
@dataclasses.dataclass(frozen=True)
class Spread:
    """Means of k real components, and what is known of their errors.

    The outer products of `rows`, of shape (r, k), sum to the covariance of the means. The interval
    is `quantile` standard errors wide on each side, but no less than the rows of `guard` would make
    it, and no less than `least`. `rounding` adds to the standard error, and `bias` to the interval.
    If there are `limits`, their two rows cut the interval off.
    """

    mean: Array
    rows: Array
    guard: Array
    rounding: Array
    least: Array
    bias: Array
    quantile: float
    limits: Array | None = None

    @property
    def standard_error(self) -> Array:
        return np.hypot(norm(self.rows), self.rounding)

    @property
    def half_width(self) -> Array:
        seen = np.maximum(np.maximum(norm(self.rows), norm(self.guard)), self.least / self.quantile)
        return self.quantile * np.hypot(seen, self.rounding) + self.bias

    @property
    def interval(self) -> Array:
        """The low and the high ends, in two rows."""
        with np.errstate(invalid="ignore"):  # The logarithm of a mean may be infinite.
            ends = np.array([self.mean - self.half_width, self.mean + self.half_width])
        if self.limits is None:
            return ends
        return np.where(np.isnan(ends), self.limits, ends.clip(*self.limits))

    def at_least(self, half_width: Array | float) -> Spread:
        """Return the spread with an interval that is no narrower than this."""
        return dataclasses.replace(self, least=np.maximum(self.least, half_width))

    def through(
        self, g: Callable[[Array], Array], mean: Array, epsilon: float
    ) -> tuple[Spread, Array]:
        """Return the spread of `mean`, which is g of the means, and how far g bends.

        This is the delta method, with differences taken on the scale of the interval.
        """

        def differences(step: Array) -> tuple[Array, Array]:
            """Return the odd and even parts of the change of g over a step to either side."""
            up, down = g(self.mean + step) - mean, g(self.mean - step) - mean
            parts = np.array([(up - down) / 2, (up + down) / 2])
            odd, even = np.where(np.isfinite(parts), parts, np.inf)
            return odd, even

        def mapped(rows: Array) -> tuple[Array, Array]:
            parts = np.reshape(
                [differences(self.quantile * row) for row in rows], (-1, 2, len(mean))
            )
            return parts[:, 0] / self.quantile, np.abs(parts[:, 1]).sum(axis=0)

        def worst(bounds: Array) -> Array:
            """Return the change of g if each mean errs by its bound, in the worst direction."""
            total = np.zeros_like(mean)
            for i in np.flatnonzero(bounds):
                step = np.zeros_like(bounds)
                step[i] = bounds[i]
                total += np.abs(differences(step)).sum(axis=0)
            return total

        rows, bend = mapped(self.rows)
        spread = Spread(
            mean=mean,
            rows=rows,
            guard=mapped(self.guard)[0],
            rounding=worst(self.rounding) + epsilon * np.abs(mean),
            least=worst(self.least),
            bias=worst(self.bias) + bend,
            quantile=self.quantile,
        )
        return spread, bend
