"""The error bar of a sample, in a form that passes through functions of the means."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from .._locks import scipy_lock
from .jumps import hidden_share
from .sample import Sample
from .values import Array

with scipy_lock:
    from scipy.special import stdtrit

_DISAGREE = 4  # Standard errors by which two nets may differ before their blocks are disbelieved.
# What a surrogate leaves may lie in a few points. Of events that are seen only a few times, this
# many more may have been due than Student's interval allows for.
_UNSEEN = 2.5
_STRAY = 30  # A polynomial's largest residual is seldom more times its 64th largest.


def norm(rows: Array) -> Array:
    """Return the root of the sum of squares down each column, with no square out of range."""
    total: Array = np.hypot.reduce(rows, axis=0, initial=0.0)
    return total


@dataclasses.dataclass(frozen=True)
class Spread:
    """Means of k real components, and what is known of their errors.

    The outer products of `rows`, of shape (r, k), sum to the covariance of the means. The interval
    is `quantile` standard errors wide on each side, but no less than the rows of `guard` would make
    it, and no less than `least`. `rounding` adds to the standard error, and `bias` to the interval.
    """

    mean: Array
    rows: Array
    guard: Array
    rounding: Array
    least: Array
    bias: Array
    quantile: float

    @property
    def standard_error(self) -> Array:
        return np.hypot(norm(self.rows), self.rounding)

    @property
    def half_width(self) -> Array:
        seen = np.maximum(np.maximum(norm(self.rows), norm(self.guard)), self.least / self.quantile)
        return self.quantile * np.hypot(seen, self.rounding) + self.bias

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


def _rows(means: Array) -> Array:
    """Return the rows that stand for the error of the average of independent means."""
    count = len(means)
    rows: Array = (means - means.mean(axis=0)) / np.sqrt(count * (count - 1.0))
    return rows


def _unseen(sample: Sample, epsilon: float) -> Array:
    """Return what a surrogate's residual may hold beyond what the points have shown of it.

    Without a surrogate, f's own variation leaves room in the interval for a narrow peak. With one,
    a few values that stand far out may be the foot of such a peak, as high as f is varied.
    """
    assert sample.tails is not None
    top, count = sample.tails.largest.max(axis=1), sum(sample.lengths)
    bulk = np.maximum(sample.tails.largest[:, 0], sample.rounding(epsilon) * (count / _STRAY))
    peak = np.fmin(top * (top / (_STRAY * bulk)) ** 2, sample.plan.ordinary)
    return np.where(sample.plan.ordinary, _UNSEEN * np.maximum(top, peak) / count, 0)


def measure(sample: Sample, epsilon: float, confidence: float) -> Spread:
    """Return the spread of a sample whose stage is complete.

    Lanes of equal length are replicates. Then `guard` holds the rows of their first halves, if they
    are cut in two. Otherwise each lane is judged by its blocks.
    """
    assert sample.tails is not None
    lengths, miss = np.array(sample.lengths, float), 1 - confidence
    blocks = sample.sums * (sample.blocks / lengths[:, None, None])
    means, guard = blocks.mean(axis=1), blocks[0, :0]
    if len(lengths) > 1 and lengths[0] == lengths[1]:
        mean, rows, trials = means.mean(axis=0), _rows(means), len(lengths)
        freedom = trials - 1
        if sample.blocks == 2:
            guard = _rows(blocks[:, 0])
    else:
        # These weights suit an error that falls like 1/n². Up to 1/n^2.5, small nets do no harm.
        weights = lengths * np.minimum(lengths, 2.0**sample.plan.net.m) ** 3
        weights /= weights.sum()
        mean, freedom, trials = (weights[:, None] * means).sum(axis=0), sample.blocks - 1, 1
        own = [_rows(lane) for lane in blocks]
        parts = [weight * lane for weight, lane in zip(weights, own, strict=True)]
        # An error that all the blocks of a net share shows only against another shift.
        for other, lane in zip(means[1:], own[1:], strict=True):
            gap = other - means[0]
            shared = np.abs(gap) > _DISAGREE * np.hypot(norm(own[0]), norm(lane))
            parts.append(np.where(shared, gap / 2, 0)[None])
        rows = np.concatenate(parts)
    mean = sample.tails.centre + mean
    bias = np.zeros_like(mean)
    if sample.plan.surrogate is not None:
        mean = mean + sample.plan.surrogate.mean
        bias = _unseen(sample, epsilon)
    rounding, least = sample.rounding(epsilon), np.zeros_like(mean)
    if sample.profile is not None:
        cells = min(lengths[0], 2.0**sample.plan.net.m)
        hidden = hidden_share(trials * int(lengths[0] / cells), miss)
        height = sample.profile.height(epsilon)
        least = np.maximum(height, sample.tails.rare_step(height > 0)) * (hidden / cells)
    quantile = -float(stdtrit(freedom, miss / 2))
    return Spread(mean, rows, guard, rounding, least, bias, quantile)
