"""Targets, which say what question a run answers."""

from __future__ import annotations

from typing import Any, Protocol

from ..accuracy.spread import Spread
from ..encoding import register
from ..expectation import Outcome
from ..rules import Sample
from ..values import Array, Form
from .mean import Mean

__all__ = ["Mean", "Target"]


class Target(Protocol):
    """A frozen dataclass of plain data, registered below."""

    def summed(self, values: Array, /) -> Array:
        """Return the columns whose means are wanted, given the flat values of f."""

    def answer(self, spread: Spread, form: Form, /) -> tuple[Spread, Form]:
        """Turn the spread of those means, for values of some form, into what a tolerance is for."""

    def result(self, outcome: Outcome, sample: Sample | None, /) -> Any:
        """Return the public result, given the answer and the sample that it came from."""


register("target/mean", Mean)
