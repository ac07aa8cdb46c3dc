"""What a pilot aims at: the least error for a budget, or the fewest evaluations for a tolerance."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ..values import Array

_SIZES = 2.0 ** np.arange(8, 44, 0.25)
# An interval comes from sixteenths of a net, and is about as wide as the error of one of them.
_BLOCKS = 16


def power_below(n: float) -> int:
    """Return the largest power of two that is at most n, or 1."""
    return 1 << max(int(n).bit_length() - 1, 0)


@dataclasses.dataclass(frozen=True)
class Forecast:
    """Each component's error is `level` at `points` points, and falls as n^-`rate` to `floor`."""

    points: int
    level: Array
    rate: Array | float
    floor: Array

    def errors(self, n: Array | float) -> Array:
        """Return the errors of nets of n points; an array of sizes gives a row for each."""
        ratio = self.points / np.asarray(n, float)[..., None]
        errors: Array = self.level * ratio**self.rate + self.floor
        return errors


@dataclasses.dataclass(frozen=True)
class Goal:
    """A limit on all evaluations, a tolerance for each component, or both."""

    limit: int | None
    tolerance: Array | None

    def need(self, forecasts: list[Forecast]) -> float:
        """Return the points that meet the tolerance, if each component takes its best forecast."""
        if self.tolerance is None:
            return math.inf
        met = [
            forecast.errors(_SIZES / _BLOCKS) <= np.maximum(self.tolerance, 2 * forecast.floor)
            for forecast in forecasts
        ]
        enough = np.any(met, axis=0).all(axis=1)
        return float(_SIZES[enough.argmax()]) if enough.any() else math.inf

    def cost(self, plain: Forecast, residual: Forecast | None, spent: int, least: int = 0) -> float:
        """Return what a plan costs after `spent` evaluations, if its net needs `least` points.

        That is the total of evaluations or, where the limit is reached, a larger number that grows
        with the error. Errors are relative to the plain forecast's, so that no component is
        sacrificed to another.
        """
        forecasts = [plain] if residual is None else [plain, residual]
        total = spent + max(self.need(forecasts), least)
        limit = _SIZES[-1] if self.limit is None else self.limit
        if total <= limit:
            return total
        errors = np.min([each.errors(power_below(limit - spent)) for each in forecasts], axis=0)
        reference = plain.errors(limit)
        return float(limit * (1 + np.mean(errors[reference > 0] / reference[reference > 0])))
