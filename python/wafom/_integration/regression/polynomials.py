"""Polynomials that are orthonormal for each input, and sums of their products."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from .. import tuning
from ..encoding import stored
from ..inputs import Inputs
from ..values import Array

with scipy_lock:
    from scipy.special import ndtr, ndtri

_SCORES = np.arange(-2048, 2049) / 256  # On these the trapezoid rule integrates any law.

Term = tuple[tuple[int, int], ...]
"""A product of polynomials, as pairs of a coordinate and a positive degree."""


@stored("family")
@dataclasses.dataclass(frozen=True)
class Family:
    """The orthonormal polynomials of one coordinate, by their recurrence.

    That is ``norms[l] * p[l + 1] = (x - centres[l]) * p[l] - norms[l - 1] * p[l - 1]``, where x is
    the `variable` of f with that number, or the coordinate's axis if it is negative. The mean of
    ``p[l + 1]`` is 0 to within `errors[l]`.
    """

    centres: Array
    norms: Array
    errors: Array
    variable: int = -1


def _legendre() -> Family:
    degrees = np.arange(1.0, tuning.LEGENDRE_DEGREE + 1)
    return Family(0 * degrees + 0.5, degrees / np.sqrt(16 * degrees**2 - 4), 0 * degrees)


def _hermite() -> Family:
    degrees = np.arange(1.0, tuning.OTHER_DEGREE + 1)
    return Family(0 * degrees, np.sqrt(degrees), 0 * degrees)


def _stieltjes(x: Array, masses: Array, degree: int) -> tuple[Array, Array, Array]:
    """Return the recurrence for masses at x, and the values there of all but the constant."""
    centres, norms, rows = [], [0.0], [0 * x, np.ones_like(x)]
    for _ in range(min(degree, len(np.unique(x)) - 1)):
        centres.append(np.sum(masses * x * rows[-1] ** 2))
        row = (x - centres[-1]) * rows[-1] - norms[-1] * rows[-2]
        peak = np.abs(row).max()
        norms.append(peak * math.sqrt(np.sum(masses * (row / peak) ** 2)))
        rows.append(row / norms[-1])
    return np.array(centres), np.array(norms[1:]), np.reshape(rows[2:], (-1, len(x)))


def _own(inputs: Inputs, i: int) -> Family | None:
    """Return polynomials in the variable of a coordinate, unless its tails are too heavy."""
    if (atoms := inputs.atoms(i)) is not None:
        x, masses = atoms.values, atoms.masses
    else:
        x, masses = inputs.quantile(i, ndtr(_SCORES)), np.exp(-(_SCORES**2) / 2)
        masses /= masses.sum()
    with np.errstate(all="ignore"):
        centres, norms, rows = _stieltjes(x, masses, tuning.OTHER_DEGREE)
        parts = rows * masses
        errors = np.abs(parts.sum(axis=1))
        if atoms is None:
            # Coarser rules show what a kink of the density costs, and the far scores what is cut.
            errors += np.max([np.abs(k * parts[:, ::k].sum(axis=1)) for k in (2, 3)], axis=0)
            is_far = np.abs(_SCORES) > tuning.TRUSTED_SCORE
            errors += np.abs(parts[:, is_far]).sum(axis=1)
            errors[(parts * rows)[:, is_far].sum(axis=1) > tuning.TRUSTED_SQUARE] = np.inf
    degree = int(np.logical_and.accumulate(errors < tuning.TRUSTED_MEAN).sum())
    if degree < min(len(errors), 1 if inputs.gaussian[i] else tuning.LEAST_OWN_DEGREE):
        return None
    return Family(centres[:degree], norms[:degree], errors[:degree])


def choices(inputs: Inputs) -> list[list[Family]]:
    """Return one or two lists, each with a family for every coordinate.

    The first has polynomials in the variables themselves wherever they exist. For an unbounded
    law, those in its normal score suit a logarithm or a ratio better, and the second has these.
    """
    legendre, hermite, own = _legendre(), _hermite(), functools.cache(lambda i: _own(inputs, i))
    first = [hermite if is_gaussian else legendre for is_gaussian in inputs.gaussian]
    for i in np.flatnonzero(~(inputs.uniform | inputs.normal)).tolist():
        if (family := own(int(inputs.first_alike[i]))) is not None:
            first[i] = dataclasses.replace(family, variable=int(inputs.variable_of[i]))
    second = [hermite if inputs.gaussian[i] else family for i, family in enumerate(first)]
    return [first] if all(a is b for a, b in zip(first, second, strict=True)) else [first, second]


def arguments(families: Sequence[Family], axes: Array, variables: Any) -> Array:
    """Return the number that each family takes, at points given as axes and as variables."""
    sources = np.array([family.variable for family in families])
    if (sources < 0).all():
        return axes
    return np.where(sources < 0, axes, variables[:, sources])


def quick_variables(inputs: Inputs, families: Sequence[Family]) -> Callable[[Array], Array]:
    """Return a map from axes to those variables that the families take, good to five digits or so.

    It interpolates, since a million of SciPy's quantiles take a second for each input.
    """
    own, units = [i for i, family in enumerate(families) if family.variable >= 0], ndtr(_SCORES)
    table = functools.cache(lambda i: inputs.quantile(i, units))

    def make(axes: Array) -> Array:
        x = np.zeros((len(axes), inputs.d if own else 0))
        for i in own:
            if inputs.discrete[i]:
                x[:, families[i].variable] = inputs.quantile(i, axes[:, i])
            else:
                scores = axes[:, i] if inputs.gaussian[i] else ndtri(axes[:, i])
                x[:, families[i].variable] = np.interp(
                    scores, _SCORES, table(inputs.first_alike[i])
                )
        return x

    return make


def recurrences(families: Sequence[Family]) -> list[tuple[Array, Array]]:
    """Return the families as the core takes them."""
    return [(family.centres, family.norms) for family in families]


@stored("expansion")
@dataclasses.dataclass(frozen=True)
class Expansion:
    """Polynomials with the same sorted `terms`, of which the first is the constant.

    `coefficients` has a row for each term and a column for each polynomial. Since the terms are
    orthonormal, the first row has the means, and the squares of the others sum to the variances.
    """

    families: list[Family]
    terms: list[Term]
    coefficients: Array

    def values(self, axes: Array, variables: Any) -> Array:
        """Return values of shape (n, polynomials)."""
        x = arguments(self.families, axes, variables)
        return _core.sum_products(recurrences(self.families), self.terms, self.coefficients, x)

    def with_coefficients(self, coefficients: Array) -> Expansion:
        return dataclasses.replace(self, coefficients=coefficients)

    @property
    def rounding(self) -> Array:
        """A bound on the error of each mean."""
        errors = [math.prod(self.families[i].errors[j - 1] for i, j in term) for term in self.terms]
        bound: Array = np.array(errors[1:]) @ np.abs(self.coefficients[1:])
        return bound
