"""Forecasts of a plan's error, and what they make it cost for a budget or for a tolerance."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from .. import tuning
from ..encoding import stored
from ..values import Array, deviation, power_below
from .trial import Trial, level

_SIZES = 2.0 ** np.arange(8, 44, 0.25)


@stored("forecast")
@dataclasses.dataclass(frozen=True)
class Forecast:
    """Each component's error is `level` at `points` points, and falls as n^-`rate` to `floor`.

    A control takes `fixed_seconds` to make, and `point_seconds` at each point.
    """

    points: int
    level: Array
    rate: Array | float
    floor: Array
    fixed_seconds: float = 0.0
    point_seconds: float = 0.0

    @classmethod
    def of(cls, trial: Trial, floor: Array, *, hope: float, is_normal: bool) -> Forecast:
        """Return the error without a control: at `hope` 0 with any net, at 1 with a fitted one.

        The further a small net is ahead of random points, the faster its error goes on to fall.
        """
        values, n = trial.residuals, trial.size
        levels = level(values)
        lead = np.log(deviation(values) / (1.5 * math.sqrt(n) * levels)) / math.log(n)
        lead = np.clip(np.nan_to_num(lead), 0, tuning.GREATEST_LEAD)
        rate = np.polyval(tuning.RATE_BY_LEAD, lead) + hope * np.polyval(tuning.FITTED_RATE, lead)
        return cls(n, levels, np.minimum(rate, tuning.NORMAL_RATE) if is_normal else rate, floor)

    def seconds(self, n: float) -> float:
        return self.fixed_seconds + self.point_seconds * n

    def errors(self, n: Array | float) -> Array:
        """Return the errors of nets of n points; an array of sizes gives a row for each."""
        ratio = self.points / np.asarray(n, float)[..., None]
        errors: Array = self.level * ratio**self.rate + self.floor
        return errors


@dataclasses.dataclass(frozen=True)
class Aim:
    """A goal in the pilot's terms.

    It has a `limit` on all evaluations, a `tolerance` for each real component, or both. One
    evaluation takes `seconds`, which is infinite if our own time does not count at all. A
    `moment` of thinking is allowed in any case.
    """

    limit: int | None
    tolerance: Array | None
    seconds: float
    moment: float

    def thinking(self, evaluations: float) -> float:
        """Return the seconds that may go to saving a part of so many evaluations.

        Nothing is timed. Steps compare this with their own estimates, so a seed repeats a result.
        """
        return self.moment + tuning.THINKING_SHARE * self.seconds * max(evaluations, 1)

    def need(self, forecasts: list[Forecast]) -> float:
        """Return the points that meet the tolerance, if each component takes its best forecast."""
        if self.tolerance is None:
            return math.inf
        sizes = _SIZES / tuning.INTERVAL_NETS
        met = [
            forecast.errors(sizes) <= np.maximum(self.tolerance, 2 * forecast.floor)
            for forecast in forecasts
        ]
        enough = np.any(met, axis=0).all(axis=1)
        return float(_SIZES[enough.argmax()]) if enough.any() else math.inf

    def cost(self, plain: Forecast, residual: Forecast | None, spent: int, least: int = 0) -> float:
        """Return what a plan costs after `spent` evaluations, if its net needs `least` points.

        That is the total of evaluations, among which the time of a control counts. Where the limit
        is reached, it is a larger number that grows with the error. Errors are relative to the
        plain forecast's, so that no component is sacrificed to another.
        """
        forecasts = [plain] if residual is None else [plain, residual]
        points = max(self.need(forecasts), least)
        total = spent + points
        if residual is not None and math.isfinite(points):
            seconds = residual.seconds(points * tuning.CONTROLLED_NEED)
            total += (
                max(seconds - self.thinking(min(self.need([plain]), _SIZES[-1])), 0) / self.seconds
            )
        limit = _SIZES[-1] if self.limit is None else self.limit
        if total <= limit:
            return total
        errors = np.min([each.errors(power_below(limit - spent)) for each in forecasts], axis=0)
        reference = plain.errors(limit)
        return float(limit * (1 + np.mean(errors[reference > 0] / reference[reference > 0])))
