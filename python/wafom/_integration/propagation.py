"""The result of `propagate`."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import presentation
from .accuracy.spread import Spread, normal_quantile
from .encoding import decode, encode, require_version
from .expectation import Expectation, Outcome
from .inputs import Inputs
from .regression.estimate import Regression
from .regression.indices import sobol_indices
from .regression.quantiles import Marginal, surrogate_samples
from .regression.survey import Survey
from .results import plain
from .values import Array, Form

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

_PICKLE_VERSION = 1


class Propagation:
    """What `propagate` found about the output of a model. Printing it shows a table.

    Each figure is an `Expectation`, with an `estimate` and an `interval`, and costs no further
    evaluation of `f`. If a value of `f` is an array, each of its entries is treated on its own, and
    so are the real and imaginary parts of a complex one.

    See Also
    --------
    propagate

    Examples
    --------
    >>> output = wafom.propagate(lambda x: x[:, 0] + 2 * x[:, 1], 2, evaluations=64, rng=1)
    >>> output.first_order.estimate.round(6)
    array([0.2, 0.8])
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    def __init__(self, inputs: Inputs, outcome: Outcome, survey: Survey) -> None:
        self._inputs, self._outcome, self._survey = inputs, outcome, survey

    @property
    def mean(self) -> Expectation:
        """The mean of the output. Its `evaluations`, `converged` and `method` are the run's."""
        return self._outcome.expectation()

    @property
    def std(self) -> Expectation:
        """The standard deviation of the output."""
        spread = self._regression.variance(self._survey.confidence)
        variances = spread.mean + np.outer([0, -1, 1], spread.half_width)
        return self._expectation(np.sqrt(variances.clip(0)) * self._survey.fit.scale, ())

    def quantile(self, q: ArrayLike) -> Expectation:
        """Return the values below which the output stays with probabilities `q`.

        Parameters
        ----------
        q : float or array
            Each lies strictly between 0 and 1. Where the evaluations say nothing of so far a tail,
            an end of the interval is infinite.

        Returns
        -------
        Expectation
            Its shape is that of `q`, followed by that of a value.

        See Also
        --------
        cdf
        """
        levels, fit = _reals("q", q), self._survey.fit
        if not ((levels > 0) & (levels < 1)).all():
            raise ValueError(f"q must lie strictly between 0 and 1, but is {q!r}")
        found = [self._marginal(c).quantile(levels.ravel()) for c in range(len(fit.scale))]
        return self._expectation(fit.centre + fit.scale * np.stack(found, axis=-1), levels.shape)

    def cdf(self, y: ArrayLike) -> Expectation:
        """Return the probability that the output is at most `y`.

        Parameters
        ----------
        y : float or array

        Returns
        -------
        Expectation
            Its shape is that of `y`, followed by that of a value.

        See Also
        --------
        quantile
        """
        bounds = _reals("y", y)
        with np.errstate(over="ignore"):
            columns = self._survey.fit.standard(bounds.reshape(-1, 1)).clip(-1e300, 1e300).T
        found = [self._marginal(c).cdf(column) for c, column in enumerate(columns)]
        return self._expectation(np.stack(found, axis=-1), bounds.shape)

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The variables that each Sobol' index is about: one, or several that are dependent."""
        blocks = [tuple(block.variables) for block in self._inputs.blocks]
        constants = set(range(self._inputs.d)).difference(*blocks)
        return sorted([*blocks, *((i,) for i in constants)])

    @property
    def first_order(self) -> Expectation:
        """The share of the variance that each of the `groups` causes alone, on the last axis."""
        return self._indices[0]

    @property
    def total_order(self) -> Expectation:
        """The share of the variance in which each of the `groups` has a part, on the last axis."""
        return self._indices[1]

    @property
    def unexplained(self) -> Any:
        """The share of the variance that the surrogate misses, at points that it has not seen."""
        return plain(self._outcome.form.restore(self._regression.unexplained))

    def surrogate(self, x: ArrayLike) -> Any:
        """Return the values of the polynomial that stands in for `f`.

        Parameters
        ----------
        x : array of shape (n, d)
            The variables, as `f` takes them. The polynomial is good where they are likely to lie.

        Returns
        -------
        array of shape (n,) or (n, ...)

        See Also
        --------
        unexplained
        """
        points, fit, form = _reals("x", x), self._survey.fit, self._outcome.form
        if points.ndim != 2 or points.shape[1] != self._inputs.d:
            raise ValueError(f"x must have shape (n, {self._inputs.d}), not {points.shape}")
        values = fit.average.values(self._inputs.axes_of(points), points) @ fit.loadings
        many = Form((len(points), *form.shape), form.is_complex, form.epsilon)
        return many.restore((fit.centre + fit.scale * values).ravel())

    def plot(self, *, names: Sequence[str] | None = None, entry: Any = None) -> Figure:
        """Draw the density of the output and the Sobol' indices. This needs Matplotlib.

        Parameters
        ----------
        names : list of str, optional
            A label for each of the `groups`.
        entry : int or tuple of int, optional
            Which entry of an array value to draw; the first by default. Of a complex one, the real
            part is drawn.

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        propagate
        """
        form, fit = self._outcome.form, self._survey.fit
        if names is not None and (isinstance(names, str) or len(names) != len(self.groups)):
            raise ValueError(f"names must be a list of {len(self.groups)} labels, not {names!r}")
        places = np.arange(math.prod(form.shape)).reshape(form.shape)
        place = 0 if entry is None else places[entry]
        if np.ndim(place):
            raise ValueError(f"entry must pick one number from a value of shape {form.shape}")
        c = int(place) * (1 + form.is_complex)
        sample = fit.centre[c] + fit.scale[c] * self._marginal(c).sample
        return presentation.picture(self._summary(c, names), sample)

    def __repr__(self) -> str:
        return presentation.table(self._outcome, self._summary)

    def _summary(self, c: int, names: Sequence[str] | None = None) -> presentation.Summary:
        """Return the figures of one real component."""
        form, fit = self._outcome.form, self._survey.fit
        entry = np.unravel_index(c // (1 + form.is_complex), form.shape) if form.shape else ()
        part = np.imag if form.is_complex and c % 2 else np.real

        def rows(found: Expectation) -> Array:
            return np.array([part(np.asarray(x)[entry]) for x in (found.estimate, *found.interval)])

        quantiles = self._marginal(c).quantile(np.array(presentation.LEVELS))
        return presentation.Summary(
            self._survey.confidence,
            float(self._regression.unexplained[c]),
            np.column_stack(
                [rows(self.mean), rows(self.std), fit.centre[c] + fit.scale[c] * quantiles]
            ),
            list(names or (", ".join(f"x{i}" for i in group) for group in self.groups)),
            rows(self.first_order),
            rows(self.total_order),
        )

    @functools.cached_property
    def _regression(self) -> Regression:
        found = self._survey.regression(self._inputs)
        if not found.y.any():  # A constant may be the indicator of an event that no point has met.
            found.hidden = np.maximum(found.hidden, 1)
        return found

    @functools.cached_property
    def _samples(self) -> tuple[Array, Array]:
        return surrogate_samples(self._regression, self._survey.rule.seed)

    @functools.cached_property
    def _first_marginal(self) -> Marginal:
        return Marginal(self._regression, self._samples, 0, self._survey.confidence)

    def _marginal(self, c: int) -> Marginal:
        """Each holds a large sample, so only the first is kept."""
        if c == 0:
            return self._first_marginal
        return Marginal(self._regression, self._samples, c, self._survey.confidence)

    @functools.cached_property
    def _indices(self) -> list[Expectation]:
        return [self._index(is_total=is_total) for is_total in (False, True)]

    def _index(self, *, is_total: bool) -> Expectation:
        survey, form, groups = self._survey, self._outcome.form, self.groups
        rows = np.zeros((3, len(groups), form.k))
        firsts = [block.variables[0] for block in self._inputs.blocks]
        is_random = np.isin([group[0] for group in groups], firsts)
        rows[:, is_random] = sobol_indices(
            self._regression, survey.pairs, is_total, survey.confidence
        )
        entries = rows.reshape(3, len(groups), -1, 1 + form.is_complex).swapaxes(1, 2)
        return self._expectation(entries, (), (len(groups),))

    def _expectation(
        self, rows: Array, before: tuple[int, ...], after: tuple[int, ...] = ()
    ) -> Expectation:
        """Return estimates with the ends of their intervals, and axes around those of a value."""
        rows, outcome = rows.reshape(3, -1), self._outcome
        mean, limits = rows[0], np.array([rows.min(axis=0), rows.max(axis=0)])
        z = normal_quantile(1 - self._survey.confidence)
        reach = np.abs(limits - mean).max(axis=0) * (1 + 1e-12)  # Past rounding, to the limits.
        # How the errors go together is unknown, so they are of the kind that adds up at its worst.
        errors, none = reach / z, rows[:0]
        spread = Spread(mean, none, none, errors, 0 * mean, 0 * mean, z, limits)
        form = Form(
            before + outcome.form.shape + after, outcome.form.is_complex, outcome.form.epsilon
        )
        return Outcome(
            spread, form, outcome.evaluations, outcome.converged, outcome.method
        ).expectation()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Propagation):
            return NotImplemented
        return self.__getstate__()["state"] == other.__getstate__()["state"]  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        inputs = self._inputs
        state = encode([inputs.dtype.name, inputs.factors(), self._outcome, self._survey])
        return {"version": _PICKLE_VERSION, "inputs": inputs.given, "state": state}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        require_version(stored["version"], _PICKLE_VERSION, "this propagation's pickle")
        dtype, factors, self._outcome, self._survey = decode(stored["state"])
        self._inputs = Inputs(stored["inputs"], np.dtype(dtype))
        self._inputs.adopt(factors)


def _reals(name: str, given: ArrayLike) -> Array:
    array = np.asarray(given)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be real numbers, not {given!r}")
    if np.isnan(array).any():
        raise ValueError(f"{name} must not hold NaN")
    return array.astype(np.float64)
