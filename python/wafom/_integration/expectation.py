"""The result of `expect`."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .accuracy.spread import Spread
from .encoding import decode, encode, require_version, stored
from .results import plain, same_fields, warn
from .values import Array, Form

_PICKLE_VERSION = 1


@dataclasses.dataclass(frozen=True)
class Expectation:
    """What `expect` found. The numbers are scalars, or arrays in the shape of one value of `f`.

    Attributes
    ----------
    estimate : float, complex or array
        The estimated mean of `f`.
    standard_error : float or array
        The estimated size of its error. At a fixed budget it is cautious, often by far.
    interval : pair like `estimate`
        The low and high ends of the confidence interval, for each component on its own. Complex
        ends bound the real and imaginary parts separately.
    evaluations : int
        The number of points at which `f` was evaluated.
    converged : bool
        False if a tolerance was given and not met.
    method : str
        What was chosen, in words for people to read.

    See Also
    --------
    expect, Estimator

    Examples
    --------
    >>> result = wafom.expect(lambda x: x[:, 0] * x[:, 1], 2, evaluations=1024, rng=1)
    >>> round(result.estimate, 4), result.evaluations <= 1024
    (0.25, True)
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    estimate: Any
    standard_error: Any
    interval: tuple[Any, Any]
    evaluations: int
    converged: bool
    method: str
    _spread: Spread = dataclasses.field(repr=False, compare=False)
    _form: Form = dataclasses.field(repr=False, compare=False)

    @property
    def log_evidence(self) -> Expectation | None:
        """The logarithm of the likelihood's mean over the inputs, or None without a likelihood."""
        evidence: Expectation | None = vars(self).get("_evidence")
        return evidence

    def derive(self, function: Callable[[Any], Any]) -> Expectation:
        """Return the estimate and interval of a function of the means, such as a ratio.

        The errors of the components are correlated, and in a ratio they often cancel. The interval
        allows for that. It costs no evaluation of `f`.

        Parameters
        ----------
        function : callable
            Maps a value like `estimate` to a number or an array. It must be smooth across the
            interval. It is called about a hundred times, and a few more for each component.

        Returns
        -------
        Expectation
            Its `converged` is still about the means, not about their function.

        Warns
        -----
        scipy.integrate.IntegrationWarning
            If the function is far from linear across the interval, as a ratio is whose denominator
            may be zero.

        See Also
        --------
        expect : Estimates many means at once, if `f` returns an array.

        Examples
        --------
        >>> def f(x):
        ...     return np.stack([x[:, 0] * np.exp(x[:, 0]), np.exp(x[:, 0])], axis=1)
        >>> ratio = wafom.expect(f, 1, rng=1).derive(lambda means: means[0] / means[1])
        >>> round(ratio.estimate, 6)
        0.581977
        """
        if not callable(function):
            raise TypeError(f"function must be callable, not {type(function).__name__}")

        def call(row: Array) -> Any:
            return np.asarray(function(self._form.restore(row)[()]))[None]

        value = call(self._spread.mean)
        if value.dtype.kind not in "biufc" or not value.size:
            raise TypeError(f"the function must return numbers, not {value[0]!r}")
        if not np.isfinite(value).all():
            raise ValueError(f"the function is {value[0]} at the estimate {self.estimate}")
        form = Form.of(value)

        def g(row: Array) -> Array:
            try:
                near = call(row)
            except (ArithmeticError, ValueError):  # As from math.log, past the edge of its domain.
                return np.full(form.k, np.nan)
            if near.shape != value.shape or Form.of(near).is_complex > form.is_complex:
                return np.full(form.k, np.nan)
            flat: Array = form.flatten(near)[0]
            return flat

        with np.errstate(all="ignore"):
            spread, bend = self._spread.through(g, form.flatten(value)[0], form.epsilon)
            bend = bend - 1000 * spread.rounding
            if not np.isfinite(spread.half_width).all() or (4 * bend > spread.half_width).any():
                warn(
                    "the function is far from linear across the interval of the means, so its own "
                    "interval is rough; use more evaluations",
                    stacklevel=2,
                )
        return Outcome(spread, form, self.evaluations, self.converged, self.method).expectation()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expectation):
            return NotImplemented
        return same_fields(self, other) and self.log_evidence == other.log_evidence

    def __getstate__(self) -> dict[str, Any]:
        state = {
            "version": _PICKLE_VERSION,
            "spread": vars(self._spread),
            "form": {**vars(self._form), "shape": list(self._form.shape)},
            "facts": [self.evaluations, self.converged, self.method],
        }
        encoded: dict[str, Any] = encode(state)
        if self.log_evidence is not None:
            encoded["log_evidence"] = self.log_evidence
        return encoded

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_version(state["version"], _PICKLE_VERSION, "this expectation's pickle")
        vars(self).update(vars(Outcome.from_pickle(decode(state)).expectation()))
        vars(self).update(_evidence=state.get("log_evidence"))


@stored("outcome")
@dataclasses.dataclass(frozen=True)
class Outcome:
    """An estimate as it is stored. That of a posterior mean has the logarithm of its `evidence`."""

    spread: Spread
    form: Form
    evaluations: int
    converged: bool
    method: str
    evidence: Outcome | None = None

    @classmethod
    def from_pickle(cls, state: dict[str, Any]) -> Outcome:
        """Return the outcome that the decoded state of an `Expectation` holds."""
        form = Form(**{**state["form"], "shape": tuple(state["form"]["shape"])})
        return cls(Spread(**state["spread"]), form, *state["facts"])

    def expectation(self) -> Expectation:
        spread, form, (low, high) = self.spread, self.form, self.spread.interval
        result = Expectation(
            plain(form.restore(spread.mean)),
            plain(form.modulus(spread.standard_error)),
            (plain(form.restore(low)), plain(form.restore(high))),
            self.evaluations,
            self.converged,
            self.method,
            spread,
            form,
        )
        # The dataclass's fields are public and fixed, so this is a plain attribute.
        vars(result).update(_evidence=self.evidence and self.evidence.expectation())
        return result
