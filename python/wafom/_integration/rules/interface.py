"""What every rule can do."""

from __future__ import annotations

from typing import Any, Protocol

from ..accuracy.spread import Spread
from ..accuracy.tails import Tails
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand
from ..values import Array


class Sample(Protocol):
    """The points of one estimate, and what has been summed of their values. It grows in stages.

    The rows of a stage are numbered from 0. No result may depend on the sizes of the batches.
    """

    @property
    def state(self) -> Any:
        """Plain data or a part, from which `Rule.sample` makes this again."""

    @property
    def size(self) -> int:
        """The number of its points, with those of the present stage."""

    @property
    def tails(self) -> Tails:
        """The record of the integrand's largest values."""

    def upcoming(self, goal: Goal, budget: int) -> int:
        """Return its size after one more stage, or 0 if that would exceed `budget`."""

    def grow(self, goal: Goal, budget: int, least: int) -> int:
        """Begin a stage and return its rows. With a tolerance, the first has about `least`."""

    def points(self, start: int, stop: int) -> Any:
        """Return a new array of the variables in some rows of the stage."""

    def piece(self, row: int, k: int) -> int:
        """Return how many rows, from this one on, it takes in at once."""

    def absorb(self, row: int, values: Array) -> None:
        """Take in the values of f in a piece, of shape (n, k). Pieces come in order."""

    def spread(self, epsilon: float, confidence: float) -> Spread:
        """Return the mean of f and its error after a whole stage, for values of some precision."""

    def doubt(self, usual: str) -> str:
        """Return why that spread cannot be trusted, or "", given what its tails suggest."""

    def describe(self) -> str:
        """Say how large it is, for `Expectation.method`."""


class Rule(Protocol):
    """A frozen dataclass of plain data, registered in this package."""

    def drawn(self, seed: int) -> Rule:
        """Return the rule with every random choice made that a later release might make anew."""

    def sample(self, inputs: Inputs, integrand: Integrand, state: Any = None) -> Sample:
        """Return an empty sample of a drawn rule, or the one that had this state."""

    def describe(self) -> str:
        """Say where its points come from, for `Expectation.method`."""
