"""The target of `probability`."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .. import tuning
from ..accuracy.spread import Spread
from ..encoding import stored
from ..expectation import Expectation, Outcome
from ..rules import Sample
from ..values import Array, Form, require_finite

_LARGEST = 1e300  # Stands for an infinite margin among the stored values, which must be finite.


@stored("event")
@dataclasses.dataclass(frozen=True)
class Event:
    """Reads margins, which are at most 0 in the event. If that `is_likely`, the rest is sampled."""

    is_likely: bool = False

    @property
    def absence(self) -> str:
        return (
            f"is {'outside' if self.is_likely else 'in'} the event, and the values of g did not "
            "lead there; that may be impossible, or happen where g gives no sign of it"
        )

    def calibrated(self, values: Array, log_weights: Array) -> Event:
        return self

    def terms(self, values: Array, log_weights: Array) -> Array:
        terms = np.where(self.heights(values) <= 0, np.exp(log_weights)[:, None], 0)
        return 1 - terms if self.is_likely else terms

    def heights(self, values: Array) -> Array:
        return np.where(values == 0, 1e-100, -values) if self.is_likely else values

    def meaning(self, sums: Spread, epsilon: float = 0.0) -> Spread:
        return sums


@dataclasses.dataclass(frozen=True)
class Chance:
    """The chance that ``sign * g`` is at most ``sign * threshold``."""

    threshold: float
    sign: int
    reading = Event()

    def summed(self, values: Any, form: Form) -> Array:
        if values.dtype == bool:
            raise TypeError(
                "g must return the margin itself, which leads to the event, and not whether it is "
                "negative; for the chance of True, use expect"
            )
        if form.is_complex or form.k != 1:
            raise ValueError(
                "g must return one real margin for each point; for a system, return the least of "
                "its margins if one failure is enough, and the greatest if all must fail"
            )
        margins: Array = self.sign * (
            form.flatten(values).clip(-_LARGEST, _LARGEST) - self.threshold
        )
        return margins

    def require_valid(self, values: Any, points: Any) -> None:
        require_finite(np.where(np.isinf(values), 0, values), points)

    def answer(self, spread: Spread, form: Form) -> tuple[Spread, Form]:
        return dataclasses.replace(spread, mean=spread.mean.clip(0, 1)), form

    def result(self, outcome: Outcome, sample: Sample | None) -> Expectation:
        spread = dataclasses.replace(outcome.spread, limits=np.array([[0.0], [1.0]]))
        if sample is not None and not sample.tails.top.any():
            # Only the share of the points that follows the inputs' law bounds the chance for sure.
            spread = spread.at_least(spread.half_width * tuning.LOST_DILUTION)
        converged = outcome.converged and bool(spread.mean.any())
        return dataclasses.replace(outcome, spread=spread, converged=converged).expectation()
