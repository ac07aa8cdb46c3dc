"""Polynomials fitted with one fold of the points left out, so that every point can test one."""

from __future__ import annotations

import dataclasses
import functools
import itertools
import math
from collections import defaultdict
from typing import Any

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from .. import tuning
from ..encoding import stored
from ..values import Array, Indices
from .polynomials import Expansion, Family, Term, arguments, recurrences


def folds(count: int) -> list[slice]:
    """Cut the first points of a sequence into runs, which are nets if `count` is a power of two."""
    edges = np.arange(tuning.FOLDS + 1) * count // tuning.FOLDS
    return [slice(start, stop) for start, stop in itertools.pairwise(edges.tolist())]


def _coefficients(fits: list[_core.GreedyFit], count: int) -> dict[Term, Array]:
    """Return each term's coefficient in every fit, when these have `count` terms."""
    found: dict[Term, Array] = defaultdict(lambda: np.zeros(len(fits)))
    for j, fit in enumerate(fits):
        terms = fit.terms()[:count]
        for term, coefficient in zip(terms, fit.coefficients(len(terms)), strict=True):
            found[tuple(term)][j] = coefficient
    return found


def _select(
    families: list[Family], x: Array, y: Array, most_terms: int
) -> tuple[float, dict[Term, Array]]:
    """Return the sum of squared errors, and each term's coefficient in the fit for each fold.

    The folds choose their own terms. Only the number of terms is chosen by all held-out points.
    """
    fits, n = [], len(y)
    for fold in folds(n):
        order = np.roll(np.arange(n), -fold.stop)
        taught = n - (fold.stop - fold.start)
        preferences = tuning.RIDGE, tuning.ORPHAN_WEIGHT, tuning.IMPORTANCE, tuning.BREADTH
        fits.append(
            _core.GreedyFit(recurrences(families), x[order], y[order], taught, *preferences)
        )
    most, count = min(tuning.TERMS_PER_POINT * taught, most_terms), 1
    noise = n * (64 * np.finfo(np.float64).eps) ** 2  # The values are at most 1.
    while True:
        step = 1 + count // tuning.TERM_GROWTH
        count += step
        errors = np.zeros(count)
        for fit in fits:
            fit.grow(step, 2 * step + tuning.SHORTLIST)
            own = fit.errors()
            errors += own + own[-1:] * (count - len(own))
        best = int(np.argmin(np.fmin(np.maximum(errors, noise), np.inf))) + 1
        if count >= min(most, tuning.PATIENCE[0] * best + tuning.PATIENCE[1]):
            break
    # The folds' polynomials may agree at the points and part far out in a tail. Their exact
    # scatter is a lower bound on their error. If it exceeds the held-out one, try fewer terms.
    error, found = math.inf, _coefficients(fits, 1)
    while best and errors[best - 1] < error:
        own_found = _coefficients(fits, best)
        scatter = n * np.var([*own_found.values()], axis=1).sum()
        if (bound := max(errors[best - 1], scatter)) < error:
            error, found = bound, own_found
        best -= 1 + best // (2 * tuning.TERM_GROWTH)
    return float(error), found


def _representatives(y: Array) -> tuple[Array, Array]:
    """Return a few columns, and the weights with which they make all of them most nearly.

    Principal components would mix better, but the later ones lack the low terms that lead a greedy
    search to the high ones.
    """
    with scipy_lock:
        from scipy.linalg import qr

    triangle, order = qr(y, mode="r", pivoting=True)
    sizes = np.abs(np.diag(triangle))[: tuning.MOST_FITS[0]]
    columns = y[:, order[: max(int((sizes > tuning.LEAST_PIVOT * sizes[0]).sum()), 1)]]
    return columns, np.asarray(np.linalg.lstsq(columns, y, rcond=None)[0], np.float64)


@stored("cross fit")
@dataclasses.dataclass(frozen=True)
class CrossFit:
    """Polynomials for k components: one for each fold of `taught` points, fitted to the others.

    The coefficients of the `expansion` have a column for each fold and each *fitted* component,
    which is all of them or a few. A component is its `centre`, plus its `scale` times the fitted
    ones weighted by its column of `loadings`. The methods work in units of that scale, in which no
    square leaves the floats.
    """

    expansion: Expansion
    centre: Array
    scale: Array
    loadings: Array
    taught: int

    @classmethod
    def of(
        cls,
        choices: list[list[Family]],
        axes: Array,
        variables: Any,
        values: Array,
        most_terms: int = tuning.MOST_TERMS,
    ) -> CrossFit:
        """Fit values of shape (n, k), in whichever list of families predicts them best."""
        centre = np.sort(values, axis=0)[len(values) // 2]
        scale = np.abs(values - centre).max(axis=0)
        scale[scale == 0] = np.abs(centre[scale == 0]) + (centre[scale == 0] == 0)
        n = len(values)
        most = int(np.clip(tuning.FITTED_VALUES // n, *tuning.MOST_FITS))
        y, loadings = (values - centre) / scale, np.eye(min(len(centre), most))
        if len(centre) > most:  # The many values of a field or a path move together.
            y, loadings = _representatives(y)
        points = [arguments(families, axes, variables) for families in choices]
        trials = [
            [_select(families, x, column, most_terms) for column in y.T]
            for families, x in zip(choices, points, strict=True)
        ]
        misses = np.array([[error for error, _ in trial] for trial in trials])
        best = int(np.log(misses + np.finfo(np.float64).tiny).sum(axis=1).argmin())
        terms = sorted({term for _, found in trials[best] for term in found})
        coefficients = np.array([[found[term] for _, found in trials[best]] for term in terms])
        columns = coefficients.transpose(0, 2, 1).reshape(len(terms), -1)
        return cls(Expansion(choices[best], terms, columns), centre, scale, loadings, n)

    @property
    def coefficients(self) -> Array:
        """Those of the fitted components, in the shape (terms, folds, fitted)."""
        return self.expansion.coefficients.reshape(-1, tuning.FOLDS, len(self.loadings))

    @functools.cached_property
    def average(self) -> Expansion:
        """The mean of the folds' polynomials, which is closer to f than any of them."""
        return self.expansion.with_coefficients(self.coefficients.mean(axis=1))

    def squares(self, coefficients: Array) -> Array:
        """Return each component's sum of squares over terms, from those of the fitted ones."""
        gram = np.einsum("t...i,t...j->...ij", coefficients, coefficients)
        total: Array = (gram @ self.loadings * self.loadings).sum(axis=-2)
        return np.maximum(total, 0)

    def standard(self, values: Array) -> Array:
        """Return values of f in the units of the fit."""
        return (values - self.centre) / self.scale

    def predictions(self, axes: Array, variables: Any) -> Array:
        """Return each fold's values of the fitted components, in shape (n, folds, fitted)."""
        return self.expansion.values(axes, variables).reshape(len(axes), tuning.FOLDS, -1)

    def fold_of(self, count: int) -> Indices:
        """Return, for each of the first points, a fold whose polynomial has not seen it."""
        runs = [*folds(self.taught), *folds(count - self.taught)]
        return np.repeat(
            np.arange(len(runs)) % tuning.FOLDS, [run.stop - run.start for run in runs]
        )
