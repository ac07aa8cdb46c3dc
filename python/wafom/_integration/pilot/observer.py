"""How the steps of a pilot ask for values, in a way that can be stored and resumed anywhere.

A step is a generator. Each of its requests has a label and a *design*, the plain data from which
the points are made. The notebook keeps the designs with their values. To resume, the step runs
again and is given the stored designs in place of its own. It learns from those, so it loses no
value even where its arithmetic or its constants have changed.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .. import tuning
from ..encoding import stored
from ..inputs import Inputs
from ..values import Array, Mask

_T = TypeVar("_T")
_MILESTONE = "milestone"


@stored("round")
@dataclasses.dataclass
class Round:
    """Points at which f is wanted. `variables` is None once their values are in, or if it has none.

    `extreme` is None if every value must be finite. Otherwise the points are chosen ones, at which
    f may have no value, and it marks those that lie far out in a tail or very near an end. If
    the round `is_optional`, f may even refuse them.
    """

    label: str
    design: Any
    variables: Any = None
    extreme: Mask | None = None
    is_optional: bool = False

    @classmethod
    def at(cls, label: str, design: Any, inputs: Inputs, axes: Array, *, finite: bool) -> Round:
        """Return the round at axes that have passed all the transforms."""
        extreme: Any = None
        if not finite:
            near = np.minimum(axes, 1 - axes) < tuning.EXTREME_GAP
            extreme = np.where(inputs.gaussian, abs(axes) > tuning.EXTREME_SCORE, near).any(axis=1)
        return cls(label, design, inputs.from_axes(axes), extreme)

    @classmethod
    def optional(cls, label: str, design: Any, inputs: Inputs, axes: Array) -> Round:
        """Return a round that only tests an estimate."""
        round = cls.at(label, design, inputs, axes, finite=False)
        return dataclasses.replace(round, is_optional=True)


Step: TypeAlias = Generator[Round, "Array", _T]
"""Yields rounds, and is sent their values as float64 of shape (n, k)."""


@dataclasses.dataclass
class Notebook:
    """The finished rounds of a pilot, with the values of each."""

    rounds: list[Round] = dataclasses.field(default_factory=list)
    values: list[Array] = dataclasses.field(default_factory=list)

    def add(self, round: Round, values: Array) -> None:
        self.rounds.append(dataclasses.replace(round, variables=None, extreme=None))
        self.values.append(values)


class OutOfEvaluationsError(Exception):
    """A step has asked for more points than the limit leaves."""


class Observer:
    """Asks for f's values or recalls them, and counts them.

    Whoever answers a round adds it to the notebook. No more than `limit` points are asked for.
    """

    def __init__(self, inputs: Inputs, seed: int, notebook: Notebook, limit: float) -> None:
        self.inputs, self._seed, self._notebook, self._limit = inputs, seed, notebook, limit
        labels = [round.label for round in notebook.rounds]
        last = max((i for i, label in enumerate(labels) if label == _MILESTONE), default=-1)
        # The rounds of a regression are spent, and no step of the pilot asks for them again.
        self._unread = [i for i in range(last + 1, len(labels)) if not labels[i].startswith("few/")]
        self.milestone: Any = notebook.rounds[last].design if last >= 0 else None
        """What `mark` was last given before the pilot was resumed, or None."""

    @property
    def spent(self) -> int:
        """The evaluations that the steps have been given so far."""
        values = self._notebook.values
        return sum(map(len, values)) - sum(len(values[i]) for i in self._unread)

    def mark(self, state: Any) -> None:
        """Store all that later steps need, so that the earlier ones never run again."""
        self._unread = []
        self._notebook.add(Round(_MILESTONE, state), np.zeros((0, 0)))

    def has_stored(self, label: str) -> bool:
        """Whether the next request under a label will be answered from the notebook."""
        return any(self._notebook.rounds[i].label == label for i in self._unread)

    def decide(self, label: str, design: Callable[[np.random.Generator], _T]) -> _T:
        """Return a choice that later requests depend on: the stored one, or else a new one."""
        if not self.has_stored(label):
            self._notebook.add(Round(label, design(self._generator())), np.zeros((0, 0)))
            self._unread.append(len(self._notebook.rounds) - 1)
        chosen: _T = self._recall(label)[0]
        return chosen

    def observe(
        self,
        label: str,
        design: Callable[[np.random.Generator], _T],
        axes: Callable[[_T], Array],
        *,
        finite: bool = True,
    ) -> Step[tuple[_T, Array]]:
        """Return a design, stored or new, and f's values at its points.

        `axes` makes those from the design, as they are after all the transforms. Unless `finite`,
        NaN and infinity are no errors.
        """
        if self.has_stored(label):
            return self._recall(label)
        chosen = design(self._generator())
        points = axes(chosen)
        if sum(map(len, self._notebook.values)) + len(points) > self._limit:
            raise OutOfEvaluationsError
        return chosen, (yield self.round(label, chosen, points, finite=finite))

    def round(self, label: str, design: Any, axes: Array, *, finite: bool) -> Round:
        """Return the round that asks for f at some axes."""
        return Round.at(label, design, self.inputs, axes, finite=finite)

    def _generator(self) -> np.random.Generator:
        """Each entry has random numbers of its own, which do not depend on what was recalled."""
        return np.random.default_rng([self._seed, len(self._notebook.rounds)])

    def _recall(self, label: str) -> tuple[Any, Array]:
        i = next(i for i in self._unread if self._notebook.rounds[i].label == label)
        self._unread.remove(i)
        return self._notebook.rounds[i].design, self._notebook.values[i]


def seed_from(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))
