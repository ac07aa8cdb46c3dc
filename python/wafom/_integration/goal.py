"""What the user has asked for: a budget, a tolerance, or both."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from . import tuning
from .encoding import stored
from .values import Array


@stored("goal")
@dataclasses.dataclass(frozen=True)
class Goal:
    """The tolerances are both None, or both arrays. `cost` is the stated one, in seconds."""

    rtol: Array | None
    atol: Array | None
    evaluations: int | None
    confidence: float
    cost: float | None = None

    @property
    def shifts(self) -> int:
        """The fewest replicates that are safe.

        Where one term dominates the error, each replicate errs by the same amount with a random
        sign. All the signs must agree less often than the interval may miss.
        """
        return max(4, 1 + math.ceil(-math.log2(1 - self.confidence)))

    @property
    def seconds(self) -> float:
        """What one evaluation is taken to cost."""
        if self.cost is not None:
            return self.cost
        is_small = self.evaluations is not None and self.evaluations <= tuning.COSTLY_BUDGET
        return tuning.COSTLY_SECONDS if is_small else 0.0

    def evaluation_seconds(self, s: int) -> float:
        """Return the time of one evaluation in s inputs, or infinity if no other time counts."""
        if self.seconds >= tuning.UNHURRIED_COST:
            return math.inf
        return self.seconds + tuning.CHEAP_SECONDS * s

    def affordable(self, s: int, point_seconds: float) -> float:
        """Return the most points of a budget that are worth a control's time at each."""
        if self.rtol is not None or not point_seconds:
            return math.inf
        evaluating = self.left(0) * self.evaluation_seconds(s)
        seconds = tuning.CONTROL_SECONDS + tuning.CONTROL_SHARE * evaluating
        return max(seconds / point_seconds, 4 * tuning.FIRST_CONTROLLED_STAGE)

    def left(self, spent: int) -> int:
        """Return the evaluations that the sample may use, if so many have gone elsewhere."""
        if self.evaluations is None:
            return self.shifts * tuning.LONGEST_LANE
        return self.evaluations - spent

    def tolerance(self, size: Array) -> Array | None:
        """Return the half-width that is good enough for means of some absolute values."""
        if self.rtol is None or self.atol is None:
            return None
        tolerance: Array = np.maximum(self.atol, self.rtol * size)
        return tolerance

    def require_fit(self, shape: tuple[int, ...]) -> None:
        """Raise unless the tolerances broadcast to the shape of a value."""
        for name, tolerance in (("rtol", self.rtol), ("atol", self.atol)):
            if tolerance is None:
                continue
            try:
                np.broadcast_to(tolerance, shape)
            except ValueError:
                raise ValueError(
                    f"{name} has shape {tolerance.shape}, but a value of f has shape {shape}"
                ) from None

    def differences(self, earlier: Goal) -> list[str]:
        """Say which of its arguments are not those of an earlier goal. The cost is left out."""
        names = ("rtol", "atol", "evaluations", "confidence")
        pairs = ((name, getattr(earlier, name), getattr(self, name)) for name in names)
        return [f"{name} = {old}, not {new}" for name, old, new in pairs if not _same(old, new)]

    def extends(self, earlier: Goal, committed: int) -> bool:
        """Whether it asks for no less than an earlier goal, which has planned so many points."""
        old, new = (goal.evaluations or math.inf for goal in (earlier, self))
        if self.confidence != earlier.confidence or new < (committed if old == math.inf else old):
            return False
        if new != old or self.rtol is None or not self.differences(earlier):
            return True
        pairs: Any = (self.rtol, earlier.rtol), (self.atol, earlier.atol)
        return earlier.rtol is not None and any(a.min() < b.max() for a, b in pairs)


def _same(first: Array | float | None, second: Array | float | None) -> bool:
    return np.array_equal(np.asarray(first), np.asarray(second))
