"""The targets of `expect` that are given logarithms: `log=True`, and a posterior mean."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import tuning
from ..accuracy.spread import Spread
from ..encoding import stored
from ..expectation import Expectation, Outcome
from ..rules import Sample
from ..transforms.mixture import log_sum
from ..values import Array, Form, checked, readable, require_finite

# Stands for minus infinity among the stored values, which must be finite.
_LEAST_LOG = -1e300
_ERRORS = "rows", "guard", "rounding", "least", "bias"  # The arrays of a spread, but its mean.


def _logs(values: Array) -> Array:
    return np.where(values > _LEAST_LOG, values, -np.inf)


@stored("exponentials")
@dataclasses.dataclass(frozen=True)
class Exponentials:
    """Reads logarithms, less a `scale` for each component, which is -inf until a value has shown.

    A term that is too large for that scale is cut short, and `excess` keeps the logarithm of the
    sum of such terms. That happens only where a single point carries the result.
    """

    scale: Array | float = -np.inf
    excess: Array | float = -np.inf
    absence = "has a logarithm above minus infinity, so a narrow peak may have been missed"

    def calibrated(self, values: Array, log_weights: Array) -> Exponentials:
        total = log_sum(_logs(values) + log_weights[:, None])
        scale = np.where(np.isfinite(self.scale), self.scale, total - np.log(len(values)))
        excess = np.where(total > scale + tuning.LARGEST_LOG_TERM, total, -np.inf)
        return Exponentials(scale, np.logaddexp(self.excess, excess))

    def terms(self, values: Array, log_weights: Array) -> Array:
        logs = values - np.nan_to_num(self.scale, neginf=0) + log_weights[:, None]
        return np.exp(np.minimum(logs, tuning.LARGEST_LOG_TERM))

    def heights(self, values: Array) -> Array:
        return _logs(values)

    def meaning(self, sums: Spread, epsilon: float = 0.0) -> Spread:
        # A logarithm's own rounding is a relative error of its exponential.
        epsilon = max(epsilon, float(np.finfo(float).eps))
        lost = np.minimum(epsilon * np.abs(np.nan_to_num(self.scale, neginf=0)), 1)
        return dataclasses.replace(sums, rounding=sums.rounding + lost * np.abs(sums.mean))

    def logarithm(self, outcome: Outcome, size: int) -> Outcome:
        """Return the outcome for the logarithms of some means of `size` terms."""
        spread, scale = outcome.spread, np.nan_to_num(self.scale, neginf=0)
        mean, half = spread.mean.clip(0), spread.half_width
        with np.errstate(divide="ignore"):
            logs = scale + np.log([mean, (mean - half).clip(0), mean + half])
        logs[0] = np.maximum(logs[0], self.excess - np.log(size))
        logs[1:, (mean == 0) | np.isfinite(self.excess)] = [[-np.inf], [np.inf]]
        relative = {name: getattr(spread, name) / np.where(mean > 0, mean, 1) for name in _ERRORS}
        # The interval reaches further down than up, so its upper half is cut short.
        relative["least"] = np.where(np.isfinite(logs[1]), logs[0] - logs[1].clip(-1e308), np.inf)
        spread = Spread(mean=logs[0], quantile=spread.quantile, limits=logs[1:], **relative)
        return dataclasses.replace(outcome, spread=spread)


@dataclasses.dataclass(frozen=True)
class LogMean:
    """The logarithm of the mean of each component of exp(f)."""

    reading = Exponentials()

    def summed(self, values: Any, form: Form) -> Array:
        if form.is_complex:
            raise TypeError("with log=True, f must return real numbers, not complex ones")
        return np.maximum(form.flatten(values), _LEAST_LOG)

    def require_valid(self, values: Any, points: Any) -> None:
        require_finite(np.where(values == -np.inf, 0, values), points)

    def answer(self, spread: Spread, form: Form) -> tuple[Spread, Form]:
        return spread, form

    def result(self, outcome: Outcome, sample: Sample | None) -> Expectation:
        assert sample is not None
        reading: Exponentials = sample.state.reading
        return reading.logarithm(outcome, sample.size).expectation()


@stored("likelihoods")
@dataclasses.dataclass(frozen=True)
class Likelihoods:
    """Reads f and a log likelihood, as the terms weight * (f - `centre`) and weight."""

    weights: Exponentials = dataclasses.field(default_factory=Exponentials)
    centre: Array | None = None
    absence = "has a likelihood above 0, so there is no posterior to average over"

    def calibrated(self, values: Array, log_weights: Array) -> Likelihoods:
        weights, centre = self.weights.calibrated(values[:, -1:], log_weights), self.centre
        if centre is None and np.isfinite(weights.scale).all():
            shares, top = weights.terms(values[:, -1:], log_weights)[:, 0], values[:, -1].argmax()
            centre = values[top, :-1] + shares @ (values[:, :-1] - values[top, :-1]) / shares.sum()
        return Likelihoods(weights, centre)

    def terms(self, values: Array, log_weights: Array) -> Array:
        weights = self.weights.terms(values[:, -1:], log_weights)
        centre = 0 if self.centre is None else self.centre
        return np.hstack([(values[:, :-1] - centre) * weights, weights])

    def heights(self, values: Array) -> Array:
        return _logs(values[:, -1:])

    def meaning(self, sums: Spread, epsilon: float = 0.0) -> Spread:
        """Divide by the last mean, with the errors that the delta method gives."""
        total = sums.mean[-1] if sums.mean[-1] > 0 else 1.0
        ratios, centre = sums.mean[:-1] / total, 0 if self.centre is None else self.centre
        rows, guard = ((r[:, :-1] - r[:, -1:] * ratios) / total for r in (sums.rows, sums.guard))
        rounding, least, bias = (
            (b[:-1] + b[-1] * np.abs(ratios)) / total
            for b in (sums.rounding, sums.least, sums.bias)
        )
        rounding = rounding + np.finfo(float).eps * np.abs(centre)
        return Spread(centre + ratios, rows, guard, rounding, least, bias, sums.quantile)


@dataclasses.dataclass(frozen=True)
class Posterior:
    """The mean of f under the inputs' law times a likelihood. Its values come from `paired`."""

    reading = Likelihoods()

    def summed(self, values: Any, form: Form) -> Array:
        values = form.flatten(values)
        logs = np.maximum(values[:, [form.k // 2]], _LEAST_LOG)
        # Where the likelihood is 0, f need have no value.
        return np.hstack([np.where(logs > _LEAST_LOG, values[:, : form.k // 2], 0), logs])

    def require_valid(self, values: Any, points: Any) -> None:
        logs = values[:, 1].reshape(len(values), -1)[:, 0].real if len(values) else np.zeros(0)
        for row in np.flatnonzero(~(logs < np.inf))[:1]:
            raise ValueError(
                f"the log likelihood is {logs[row]} at the point {points[row].tolist()}"
            )
        require_finite(values[logs > _LEAST_LOG, 0], points[logs > _LEAST_LOG])

    def answer(self, spread: Spread, form: Form) -> tuple[Spread, Form]:
        return spread, dataclasses.replace(form, shape=form.shape[1:])

    def result(self, outcome: Outcome, sample: Sample | None) -> Expectation:
        assert sample is not None
        weights, sums = sample.state.reading.weights, sample.state.sums
        last = {name: getattr(sums, name)[..., -1:] for name in ("mean", *_ERRORS)}
        spread = weights.meaning(dataclasses.replace(sums, **last), outcome.form.epsilon)
        evidence = dataclasses.replace(outcome, spread=spread, form=Form((), False, 0.0))
        if not spread.mean[0] > 0:  # No point had any likelihood.
            unknown = dataclasses.replace(outcome.spread, mean=outcome.spread.mean * np.nan)
            outcome = dataclasses.replace(outcome, spread=unknown, converged=False)
        evidence = weights.logarithm(evidence, sample.size)
        return dataclasses.replace(outcome, evidence=evidence).expectation()


def paired(values: Any, log_likelihood: Any) -> Any:
    """Return n values of f and their log likelihoods as one array, of shape (n, 2, ...)."""
    logs = np.ma.filled(np.ma.asarray(readable(log_likelihood)), np.nan)
    if logs.dtype.kind not in "iuf" or logs.ndim != 1:
        raise TypeError(
            "the log likelihood must be one real number for each point, not an array of "
            f"{logs.dtype} with shape {logs.shape}"
        )
    if np.shape(values)[:1] != logs.shape:
        raise ValueError(f"f has shape {np.shape(values)}, but the log likelihood {logs.shape}")
    values = checked(values, (len(logs), 0), None, real=False)
    logs = np.broadcast_to(logs.reshape(-1, *[1] * (values.ndim - 1)), values.shape)
    return np.stack([values, logs], axis=1)


@dataclasses.dataclass(frozen=True)
class WithLikelihood:
    """Calls f and a log likelihood at the same points. It can be pickled if they can."""

    f: Callable[[Any], Any]
    log_likelihood: Callable[[Any], Any]
    vectorized: bool

    def __call__(self, x: Any) -> Any:
        logs = self.log_likelihood(x.copy())
        return paired(self.f(x), logs) if self.vectorized else paired([self.f(x)], [logs])[0]
