"""The target of `expect`."""

from __future__ import annotations

import dataclasses

from ..accuracy.spread import Spread
from ..expectation import Expectation, Outcome
from ..rules import Sample
from ..values import Array, Form


@dataclasses.dataclass(frozen=True)
class Mean:
    """The mean of each component of f."""

    def summed(self, values: Array) -> Array:
        return values

    def answer(self, spread: Spread, form: Form) -> tuple[Spread, Form]:
        return spread, form

    def result(self, outcome: Outcome, sample: Sample | None) -> Expectation:
        return outcome.expectation()
