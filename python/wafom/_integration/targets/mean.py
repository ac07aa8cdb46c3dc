"""The target of `expect`."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..accuracy.spread import Spread
from ..expectation import Expectation, Outcome
from ..rules import Sample
from ..values import Array, Form, require_finite


@dataclasses.dataclass(frozen=True)
class Mean:
    """The mean of each component of f."""

    reading = None

    def summed(self, values: Any, form: Form) -> Array:
        return form.flatten(values)

    def require_valid(self, values: Any, points: Any) -> None:
        require_finite(values, points)

    def answer(self, spread: Spread, form: Form) -> tuple[Spread, Form]:
        return spread, form

    def result(self, outcome: Outcome, sample: Sample | None) -> Expectation:
        return outcome.expectation()
