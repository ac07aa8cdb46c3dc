"""Sobol' indices: those of the polynomials, and what the residual adds to them.

Let f be a polynomial p plus a residual r, and let P take the part of a function that an index is
about. Then |Pf|² = |Pp|² + 2 <Pp, r> + |Pr|². The coefficients give the first term, and held-out
points the second. The third lies between 0 and the residual's variance. Only pairs of points that
share some inputs can tell where, and a large budget has room for those.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from .. import tuning
from ..encoding import stored
from ..inputs import Inputs
from ..values import Array
from .blocks import spread_of
from .estimate import Regression


@stored("pairs")
@dataclasses.dataclass(frozen=True)
class Pairs:
    """A pick-freeze design on the first m points of a sample, and the values of f in it.

    `partners` has the axes of m other points. The design has these, and then for each block of
    inputs the m points of the sample with that block taken from their partners.
    """

    partners: Array
    values: Array


def paired_axes(inputs: Inputs, axes: Array, partners: Array) -> Array:
    """Return the points of a pick-freeze design."""
    mixed = np.tile(axes[: len(partners)], (len(inputs.blocks), 1, 1))
    for points, block in zip(mixed, inputs.blocks, strict=True):
        points[:, block.coordinates] = partners[:, block.coordinates]
    return np.concatenate([partners, *mixed])


def _paired_terms(regression: Regression, pairs: Pairs, is_total: bool) -> Array:
    """Return terms of shape (blocks, m, k) whose means are |Pr|², after Jansen or Saltelli."""
    inputs, fit, m = regression.inputs, regression.fit, len(pairs.partners)
    axes = paired_axes(inputs, regression.runs.axes, pairs.partners)
    rows = np.arange(len(axes))
    held = fit.predictions(axes, inputs.from_axes(axes))[rows, regression.fold[rows % m]]
    residuals = (fit.standard(pairs.values) - held @ fit.loadings).reshape(len(axes) // m, m, -1)
    changes = residuals[1:] - regression.residuals[:m]
    terms: Array = changes**2 / 2 if is_total else residuals[0] * changes
    return terms


def _members(regression: Regression, is_total: bool) -> Array:
    """Return 1 for each term, after the constant, and each block whose index that term is in."""
    blocks, terms = regression.inputs.blocks, regression.fit.expansion.terms[1:]
    block_of = np.repeat(np.arange(len(blocks)), [len(block.coordinates) for block in blocks])
    members = np.zeros((len(terms), len(blocks)))
    for row, term in zip(members, terms, strict=True):
        row[block_of[[i for i, _ in term]]] = 1
    return members if is_total else members * (members.sum(axis=1, keepdims=True) == 1)


def _parts(regression: Regression, members: Array) -> Array:
    """Return Pp at each point, for its own fold, in the shape (n, blocks, fitted components)."""
    fit, (axes, variables, _) = regression.fit, regression.runs
    parts = np.empty((len(axes), members.shape[1], len(fit.loadings)))
    for j in range(tuning.FOLDS):
        rows = regression.fold == j
        own = np.pad(members, ((1, 0), (0, 0)))[:, :, None] * fit.coefficients[:, [j]]
        expansion = fit.expansion.with_coefficients(own.reshape(len(own), -1))
        parts[rows] = expansion.values(axes[rows], variables[rows]).reshape(-1, *parts.shape[1:])
    return parts


def sobol_indices(
    regression: Regression, pairs: Pairs | None, is_total: bool, confidence: float
) -> Array:
    """Return first-order or total indices, and their intervals' ends, in shape (3, blocks, k)."""
    fit, fold, tiny = regression.fit, regression.fold, np.finfo(np.float64).tiny
    own, average = fit.coefficients[1:], fit.average.coefficients[1:]
    scatter = (own - average[:, None]).reshape(len(own) * tuning.FOLDS, len(fit.loadings))
    r = regression.residuals - regression.residuals.mean(axis=0)
    deviations = regression.held - regression.fold_means[fold]
    whole = fit.squares(own)[fold] + 2 * deviations * r + r**2  # Its mean is the variance of f.
    variance = np.maximum(whole.mean(axis=0), regression.y.var(axis=0) / 2 + tiny)
    left, squares = (r**2).mean(axis=0), regression.y**2
    most_left = left + spread_of(left, r**2, r**2, confidence).half_width
    unseen = regression.unseen_variance(confidence) + 8 * regression.inexact
    # The folds' corrections are noisy, and the average polynomial is better alone if it fits well.
    rough = 1.0 if pairs is not None else left / (left + tuning.ROUGH_SHARE * variance)
    members = _members(regression, is_total)
    guess = min((2 if is_total else 0.25) / members.shape[1], 1)  # If the folds have found nothing.
    parts, found = _parts(regression, members), []
    paired = None if pairs is None else _paired_terms(regression, pairs, is_total)
    for b, member in enumerate(members.T > 0):
        terms = fit.squares(own[member])[fold] + 2 * (parts[:, b] @ fit.loadings) * r
        # The residual is likely to be spread over the inputs as the folds' disagreement is.
        share = fit.squares(scatter[np.repeat(member, tuning.FOLDS)]) + guess * tiny
        rest = left * share / (fit.squares(scatter) + tiny)
        smooth = (fit.squares(average[member]) + rest) / (fit.squares(average) + left + tiny)
        low, high = 0 * left, most_left
        if paired is not None:
            rest = paired[b].mean(axis=0)
            reach = spread_of(rest, paired[b], r, confidence).half_width
            low, high = np.clip([rest - reach, rest + reach], 0, most_left)
        index = (terms.mean(axis=0) + np.clip(rest, low, high)) / variance
        spread = spread_of(index, (terms - index * whole) / variance, squares, confidence)
        reach = spread.half_width + unseen / variance + tuning.SOLVER_ROUNDING
        least, most = (terms.mean(axis=0) + np.array([low, high])) / variance
        found.append([smooth + rough * (index - smooth), least - reach, most + reach])
    indices: Array = np.clip(found, 0, 1).swapaxes(0, 1)
    return indices
