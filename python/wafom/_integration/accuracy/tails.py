"""The largest values of a sample, and what they say of those that it has missed.

The rule for when a few points carry an estimate is that of the core's `tails.hpp`.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ... import _core
from .. import tuning
from ..encoding import stored
from ..values import Array, Mask, name_component


@stored("tails")
@dataclasses.dataclass
class Tails:
    """The largest deviations of k components from a typical value, and their share of the variance.

    `largest` has a row for each component, in rising order. `squares` is the sum of
    all squared deviations, in units of `unit` squared, so that it stays within range.
    """

    centre: Array
    largest: Array
    unit: Array
    squares: Array
    count: int = 0

    @classmethod
    def around(cls, values: Array) -> Tails:
        """Return an empty record, centred on the median of some values of shape (n, k)."""
        kept, k = _core.KEPT_DEVIATIONS, values.shape[1]
        some, unit = np.sort(values[:kept], axis=0), np.full(k, np.finfo(np.float64).tiny)
        return cls(some[len(some) // 2].copy(), np.zeros((k, kept)), unit, np.zeros(k))

    def add(self, values: Array, blocks: int = 1) -> tuple[Array, Array]:
        """Take in finite values of shape (n, k).

        Returns the sums of their deviations in equal blocks, and the sum of their absolute values.
        """
        sums = _core.tally(values, blocks, self.centre, self.largest, self.unit, self.squares)
        self.count += len(values)
        return sums[:-1], sums[-1]

    @property
    def top(self) -> Array:
        """The largest deviation of each component."""
        return self.largest[:, -1]

    @property
    def root_mean_square(self) -> Array:
        return self.unit * np.sqrt(self.squares / self.count)

    def rare_step(self, has_jump: Mask) -> Array:
        """Return, for each component, the height of a step that few points cross, or 0.

        Such a step is near an end, where slabs show only a part of it, or none if it is very rare.
        """
        is_rare = tuning.RARE_STEP * self.squares < self.count * (self.top / self.unit) ** 2
        is_level = self.largest[:, -16] > 0.9 * self.top  # Unlike a singular end.
        return np.where(is_rare & (has_jump & is_level | (self.largest[:, 0] == 0)), self.top, 0)

    def unseen(self, ordinary: Array | float, rounding: Array) -> Array:
        """Return what a control's residual may hold beyond what the points have shown of it.

        Without a control, f's own variation leaves room in the interval for a narrow peak. With
        one, a few values that stand far out may be the foot of a peak that is `ordinary` in height.
        """
        usual = np.maximum(tuning.STRAY_RESIDUAL * self.largest[:, 0], rounding * self.count)
        peak = np.fmin(self.top * (self.top / usual) ** 2, ordinary)
        return np.where(ordinary, tuning.UNSEEN_EVENTS * np.maximum(self.top, peak) / self.count, 0)

    def is_steep(self) -> Mask:
        """Return whether each component's largest values fall off as if it barely had a mean.

        Such a tail shows among far fewer points than one that only lacks a variance.
        """
        count = min(self.count // tuning.STEEP_TAIL_SHARE, tuning.STEEP_TAIL_POINTS)
        if count < tuning.STEEP_TAIL_LEAST:
            return np.zeros(len(self.centre), bool)
        with np.errstate(all="ignore"):
            logs = np.log(self.largest[:, -count:] / self.largest[:, -count - 1, None])
            # An indicator's deviations fall in one step, and a power law's all along.
            is_falling = logs[:, -1] > logs[:, count // 2] + tuning.STEEP_INDEX
            steep: Mask = (logs.mean(axis=1) > tuning.STEEP_INDEX) & is_falling
            return steep & np.isfinite(logs[:, 0])

    def doubt(
        self,
        shape: tuple[int, ...],
        epsilon: float,
        floor: Array | float = 0.0,
        suspects: Mask | None = None,
    ) -> str:
        """Return why the interval cannot be trusted, or "". `shape` is that of one value.

        Deviations up to `floor` are no cause for doubt. Beyond it, the `suspects` are doubted
        whatever the core's rule says. Complex values have two components each.
        """
        parts, floors = len(self.centre) // max(math.prod(shape), 1), np.zeros_like(self.centre)
        floors += floor
        zero = (self.top == 0) & (self.centre == 0) & (floors == 0)
        if zero.size and (zero := zero.reshape(-1, parts).all(axis=1)).any():
            return _core.zeros_warning(self.count, name_component(int(zero.argmax()), shape))
        few = _core.few_carry(
            self.centre, self.largest, self.unit, self.squares, self.count, epsilon, floors
        )
        if suspects is not None:
            few |= suspects & (self.top > floors)
        if not few.any():
            return ""
        j = int(few.argmax())
        name = name_component(j // parts, shape)
        return _core.few_carry_warning(
            self.largest, j, self.unit[j], self.squares[j], self.count, name
        )
