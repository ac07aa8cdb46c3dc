"""The mean and variance of f, from values that have also taught its control variate."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from ... import _core
from .. import tuning
from ..accuracy.spread import Spread, norm
from ..inputs import Inputs
from ..values import Array, Mask, power_below
from .blocks import block_rows, rare_points, spread_of
from .cross_fit import CrossFit
from .ensemble import Ensemble
from .probes import Probes, hidden_heights


class Runs(NamedTuple):
    """Points as axes and as variables, and the values of f there."""

    axes: Array
    variables: Any
    values: Array


def _trust(plain: Array, controlled: Array, count: int, margin: float) -> Array:
    """Return the weight of a control in the mean of `count` terms, given some with and without it.

    A whole net may integrate f better than it does the rough residual. So there the control counts
    only once it makes the blocks agree better than they do without it, by a `margin`.
    """
    margin = margin if count == power_below(count) else 1
    with np.errstate(all="ignore"):
        ratio = margin * norm(block_rows(controlled)) / norm(block_rows(plain))
        weight: Array = np.nan_to_num(1 / (1 + ratio**4))
    return weight


class Regression:
    """A cross-fit, and what it leaves of f at the first points of a sequence.

    All arrays are in the units of the fit, with a column for each component. `y` has the values,
    `held` the predictions of polynomials that have not seen them, and `fitted` those of the average
    polynomial. `top` is the largest held-out residual. If there are probes, `farthest` is the
    largest residual with theirs, and `hidden` the height of an event that the sample may have
    missed, if its probability is `UNSEEN_EVENTS` over n. `extent` is the farthest value of all.
    Intervals are wider if it `is_cautious`, for when that costs no evaluation.

    For the components in `networks`, those take the place of the polynomials. They serve only for
    the mean, and only where every component has a fit of its own.
    """

    def __init__(
        self,
        inputs: Inputs,
        fit: CrossFit,
        runs: Runs,
        is_cautious: bool,
        networks: dict[int, Ensemble],
    ) -> None:
        self.networks, self._margin = networks, tuning.WHOLE_NET_MARGIN[is_cautious]
        self._is_tiny = len(runs.values) < tuning.TINY_NET
        self._least_factor = tuning.BUDGET_CAUTION if is_cautious or self._is_tiny else 1
        self.inputs, self.fit, self.runs, self.y = inputs, fit, runs, fit.standard(runs.values)
        self.fold = fit.fold_of(len(self.y))
        predictions = self._predictions(runs.axes, runs.variables)
        self.held: Array = predictions[np.arange(len(self.y)), self.fold] @ fit.loadings
        self.fitted: Array = predictions.mean(axis=1) @ fit.loadings
        self.residuals = self.y - self.held
        self.top: Array = np.abs(self.residuals).max(axis=0)
        self.hidden, self.farthest = 0 * self.top, np.full_like(self.top, np.inf)
        # In an unbounded tail the folds may disagree far more than at any of the points.
        scatter = fit.squares(fit.coefficients - fit.average.coefficients[:, None]).mean(axis=0)
        seen = fit.squares(predictions - predictions.mean(axis=1, keepdims=True)).mean(axis=0)
        self._stray = np.maximum(scatter - 2 * seen / len(self.y), 0) * inputs.gaussian.any()
        self.extent: Array = np.abs(self.y - self.y.mean(axis=0)).max(axis=0)
        self.fold_means: Array = fit.coefficients[0] @ fit.loadings
        for c, networks_of_c in networks.items():  # Far out, a network is no steeper than a line.
            self.fold_means[:, c], self._stray[c] = networks_of_c.means, 0

    def _predictions(self, axes: Array, variables: Any) -> Array:
        predictions = self.fit.predictions(axes, variables)
        for c, networks in self.networks.items():
            predictions[:, :, c] = networks.predictions(axes)
        return predictions

    def confront(self, probes: Probes, values: Array) -> None:
        """Take in the values of f at some probes. Where f has no value, it has no mass either."""
        with np.errstate(all="ignore"):
            variables = self.inputs.from_axes(probes.axes)
            far = self._predictions(probes.axes, variables) @ self.fit.loadings
            misses = self.fit.standard(values) - far.mean(axis=1)
            misses[~np.isfinite(misses)] = 0
            heights = hidden_heights(misses, self.top + far.std(axis=1), len(self.y))
        caps = np.abs(misses) * (probes.masses[:, None] * len(self.y) / tuning.UNSEEN_EVENTS)
        is_atom = probes.masses < 1  # These stand for separate events, and the others may be one.
        heights = np.minimum(heights, caps)
        self.hidden = 2 * heights[is_atom].sum(axis=0) + heights[~is_atom].max(axis=0, initial=0)
        self.extent = np.fmax(self.extent, np.fmax.reduce(np.abs(far.mean(axis=1) + misses)))
        self.farthest = np.maximum(np.abs(misses).max(axis=0), self.top)

    @property
    def unexplained(self) -> Array:
        """The share of each component's variance that the polynomials miss at new points."""
        variance = np.maximum(self.y.var(axis=0), np.finfo(np.float64).tiny)
        share: Array = np.minimum((self.residuals**2).mean(axis=0), variance) / variance
        return share

    def trust(self, count: int) -> Array:
        """Return the weight that the control would get in each mean over `count` points."""
        return _trust(self.y, self.residuals + self.fold_means[self.fold], count, self._margin)

    def helps(self, count: int) -> Mask:
        """Whether that is the greater part."""
        return self.trust(count) > 0.5

    def is_bold(self, count: int) -> Mask:
        """Whether its interval would then leave no room for an event that no point has met."""
        return self.helps(count) & (self.unexplained * count < tuning.BOLD_CLAIM**2)

    @property
    def inexact(self) -> Array:
        """A bound on what rounding and quadrature leave wrong in the polynomials' moments."""
        bound: Array = self.fit.average.rounding @ np.abs(self.fit.loadings)
        for c, networks in self.networks.items():
            bound[c] = networks.error
        return bound

    def unseen(self, heights: Array, confidence: float) -> Array:
        """Return what events of some heights, which no point has met, may add to a mean."""
        return heights * (tuning.UNSEEN_EVENTS * rare_points(len(self.y), confidence))

    def unseen_variance(self, confidence: float) -> Array:
        """Return what the hidden event may add to the variance."""
        return self.unseen(self.hidden * (self.hidden + 2 * self.extent), confidence)

    def _controlled(
        self, plain: Array, held_out: Array, correction: Array, confidence: float
    ) -> Spread:
        """Return the spread of the mean of some `plain` terms, with a control variate.

        `held_out` has each term less its own fold's control, plus that control's exact mean. These
        give the interval. The estimate takes the average polynomial as the control everywhere, and
        `correction` is its exact mean less that over the points. Each fold's own control would
        avoid a small bias, but the folds' errors would not cancel across the net.
        """
        weight = _trust(plain, held_out, len(plain), self._margin)
        terms = plain + weight * (held_out - plain)
        spread = spread_of(
            plain.mean(axis=0) + weight * correction, terms, plain, confidence, held_out
        )
        # All the blocks share the error of a term that the net integrates badly. Such terms are of
        # high order, so the interval nears that of a random sample as more is unexplained.
        random = norm(terms - terms.mean(axis=0)) / len(terms)
        shared = norm(spread.rows) * (
            self._least_factor + tuning.SHARED_ERROR * self.unexplained**2
        )
        spread = spread.at_least(spread.quantile * np.minimum(random, shared))
        # What a nearly trusted control leaves uncorrected is an error that no block shows.
        withheld = 2 * weight**4 * (1 - weight) * np.abs(correction)
        spread = dataclasses.replace(spread, bias=spread.bias + withheld)
        if self._is_tiny or self.inputs.gaussian.any() or 8 * self.fit.taught < 7 * len(plain):
            return spread
        is_polynomial = [c not in self.networks for c in range(len(weight))]
        gain = 1 - tuning.AVERAGING_GAIN * weight * is_polynomial
        return dataclasses.replace(spread, rows=gain * spread.rows, least=gain * spread.least)

    def _mean(self, confidence: float) -> Spread:
        held_out = self.residuals + self.fold_means[self.fold]
        correction = self.fold_means.mean(axis=0) - self.fitted.mean(axis=0)
        spread = self._controlled(self.y, held_out, correction, confidence)
        stray = np.sqrt(self._stray / len(self.y)) * self.trust(len(self.y))
        return dataclasses.replace(spread, bias=spread.bias + stray)

    def mean(self, epsilon: float, confidence: float) -> Spread:
        """Return the mean of f and its spread, for values of some precision."""
        fit, spread = self.fit, self._mean(confidence)
        bias = spread.bias + self.unseen(self.hidden, confidence)
        bias += self.inexact + tuning.SOLVER_ROUNDING * (self.top > 0)
        size = (np.abs(self.runs.values) / len(self.y)).sum(axis=0)
        rows, rounding = (
            fit.scale * spread.rows,
            _core.rounding_share(self.inputs.s, epsilon) * size,
        )
        mean, least = fit.centre + fit.scale * spread.mean, fit.scale * spread.least
        return Spread(mean, rows, rows[:0], rounding, least, fit.scale * bias, spread.quantile)

    def variance(self, confidence: float) -> Spread:
        """Return the variance of f and its spread, in the units of the fit."""
        fit, first = self.fit, self._mean(confidence)
        mean, plain = first.mean, (self.y - first.mean) ** 2
        exact = fit.squares(fit.coefficients[1:]) + (self.fold_means - mean) ** 2
        held_out = plain - (self.held - mean) ** 2 + exact[self.fold]
        average = fit.squares(fit.average.coefficients[1:])
        average += (self.fold_means.mean(axis=0) - mean) ** 2
        correction = average - ((self.fitted - mean) ** 2).mean(axis=0)
        spread = self._controlled(plain, held_out, correction, confidence)
        bias = spread.bias + self.unseen_variance(confidence) + first.half_width**2
        bias += 8 * self.inexact + tuning.SOLVER_ROUNDING * spread.mean
        return dataclasses.replace(spread, mean=np.maximum(spread.mean, 0), bias=bias)
