"""Targets, which say what question a run answers."""

from __future__ import annotations

from typing import Any, Protocol

from ..accuracy.spread import Spread
from ..encoding import register
from ..expectation import Outcome
from ..focus import Reading
from ..rules import Sample
from ..values import Array, Form
from .chance import Chance
from .distribution import Distribution
from .logarithm import LogMean, Posterior
from .mean import Mean

__all__ = ["Chance", "Distribution", "LogMean", "Mean", "Posterior", "Target"]


class Target(Protocol):
    """A frozen dataclass of plain data, registered below."""

    @property
    def reading(self) -> Reading | None:
        """How the summed columns become the terms of the means, unless they are those terms."""

    def summed(self, values: Any, form: Form, /) -> Array:
        """Return the columns that are kept of some values of f. Valid values give finite ones."""

    def require_valid(self, values: Any, points: Any, /) -> None:
        """Raise a ValueError that shows the first point whose value is not valid."""

    def answer(self, spread: Spread, form: Form, /) -> tuple[Spread, Form]:
        """Turn the spread of those means, for values of some form, into what a tolerance is for."""

    def result(self, outcome: Outcome, sample: Sample | None, /) -> Any:
        """Return the public result, given the answer and the sample that it came from."""


register("target/chance", Chance)
register("target/log mean", LogMean)
register("target/mean", Mean)
register("target/posterior", Posterior)
register("target/distribution", Distribution)
