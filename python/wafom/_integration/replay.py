"""Running a pilot so that it can be stored: as the values it was sent, to be sent again."""

from __future__ import annotations

import hashlib
import warnings
from typing import Any

import numpy as np

from . import plan
from .plan import Pilot, Plan, Problem, Round
from .values import Array

_RESERVE = 2  # Evaluations, the fewest that give an interval.


def _digest(points: Any) -> str:
    return hashlib.sha256(np.ascontiguousarray(points).tobytes()).hexdigest()[:16]


class Replay:
    """A pilot, the values of its finished rounds, and a digest of each round begun."""

    def __init__(self, problem: Problem, values: list[Array], digests: list[str]) -> None:
        self.problem, self.values, self.digests = problem, values, digests
        self._pilot: Pilot | None = None
        self._step: Round | Plan | None = None  # What follows the first `_sent` rounds.
        self._sent = 0

    def step(self) -> Round | Plan:
        """Return the round that is next to be answered, or the plan if there is none."""
        try:
            if self._pilot is None or self._step is None:
                self._pilot, self._sent = plan.pilot(self.problem), 0
                self._step = self._next(None)
            while self._sent < len(self.values) and isinstance(self._step, Round):
                self._sent += 1
                self._step = self._next(self.values[self._sent - 1].copy())
        except BaseException:
            self._pilot = None  # An exception, even Ctrl-C, ends a generator.
            raise
        return self._step

    def _next(self, values: Any) -> Round | Plan:
        assert self._pilot is not None
        try:
            points, finite = self._pilot.send(values)
            while not len(points):
                points, finite = self._pilot.send(
                    np.zeros((0, 0 if values is None else values.shape[1]))
                )
        except StopIteration as stop:
            chosen: Plan = stop.value
            return chosen
        if self._sent < len(self.digests) and self.digests[self._sent] != _digest(points):
            warnings.warn(
                "the stored pilot was begun by another release or on another kind of machine, so "
                "the estimate goes on without it",
                stacklevel=2,
            )
            return self.problem.plan
        limit = self.problem.evaluations
        spent = sum(map(len, self.values[: self._sent]))
        if limit is not None and spent + len(points) > limit - _RESERVE:
            return self.problem.plan
        return Round(points, finite)

    def begin(self, round: Round) -> None:
        """Record that the points of the next round are being handed out."""
        self.digests.append(_digest(round.points))

    @property
    def is_waiting(self) -> bool:
        """Whether a round has been begun, and lacks its values."""
        return len(self.digests) > len(self.values)
