"""How evaluations are divided among nets, and when there are enough.

The error of a good net falls faster than 1/√n, so one large net beats many small ones. A budget
therefore goes to one net, whose blocks give the interval. That interval is as wide as one of many
small nets, so a tolerance is met sooner by a few whole nets, whose spread is their real error.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .intervals import Spread, measure, norm
from .sample import Sample
from .values import Array, Form, name_component

DEFAULT_BUDGET = 2**16
_DEFAULT_LENGTH = 2**24  # The limit of a lane, if a tolerance comes without one.
_FIRST_LENGTH = 64  # From here on, each coordinate of the catalogue's sequences is stratified.
_SEARCH_FOR_SUPPORT = 2**16  # Evaluations, while hardly any value is other than zero.


def net_sizes(budget: int, least: int = 16) -> list[int]:
    """Return the sizes of the nets for a budget: its leading binary digits, for 8/9 of it."""
    top = 1 << (budget.bit_length() - 1)
    return [top, *(top >> i for i in (1, 2, 3) if budget & top >> i and top >> i >= least)]


@dataclasses.dataclass(frozen=True)
class Verdict:
    """What a complete stage shows. `lengths` are those of the next stage's lanes, if any."""

    spread: Spread
    lengths: list[int] | None = None
    obstacle: str = ""


@dataclasses.dataclass(frozen=True)
class Goal:
    """What the user asked for. The tolerances are both None, or both arrays."""

    rtol: Array | None
    atol: Array | None
    evaluations: int | None
    confidence: float

    @property
    def shifts(self) -> int:
        """The fewest replicates that are safe.

        Where one term dominates the error, each replicate errs by the same amount with a random
        sign. All the signs must agree less often than the interval may miss.
        """
        return max(4, 1 + math.ceil(-math.log2(1 - self.confidence)))

    def left(self, spent: int) -> int:
        """Return the evaluations that the estimate may use, after a pilot has spent some."""
        if self.evaluations is None:
            return self.shifts * _DEFAULT_LENGTH
        return self.evaluations - spent

    def layout(self, budget: int, columns: int, least: int = 0) -> tuple[list[int], int]:
        """Return the first lengths of the lanes, and the number of blocks in each.

        With a tolerance they begin with about `least` points, if the budget allows.
        """
        if self.rtol is not None and budget >= self.shifts * _FIRST_LENGTH:
            length = 1 << (min(least * 3 // 2, budget) // self.shifts).bit_length() >> 1
            return [max(length, _FIRST_LENGTH)] * self.shifts, 2
        if budget >= self.shifts << columns:  # The net is small enough for whole replicates.
            length = max(1 << columns, 1 << max((budget // (2 * self.shifts)).bit_length() - 1, 0))
            return [length] * (budget // length), 1
        # The net's own error is the largest of those of its b blocks' contrasts once in b times.
        blocks = 1 << min(max(4, round(-math.log2(1 - self.confidence))), 8)
        sizes = net_sizes(budget, min(blocks, max(2, 1 << max(budget.bit_length() - 3, 0))))
        return sizes, min(blocks, sizes[-1])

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

    def judge(self, sample: Sample, form: Form, budget: int) -> Verdict:
        """Decide whether a sample whose stage is complete must grow."""
        with np.errstate(all="ignore"):
            full = measure(sample, form.epsilon, self.confidence)
        if not (np.isfinite(full.mean).all() and np.isfinite(full.rounding).all()):
            raise OverflowError("the sum of f's values is too large for a float; scale f down")
        spread = dataclasses.replace(full, guard=full.guard[:0])
        if self.rtol is None or self.atol is None:
            return Verdict(spread)
        size, width = form.modulus(spread.mean), form.modulus(spread.half_width)
        tolerance = np.maximum(self.atol, self.rtol * size)
        unmet = width > tolerance
        lanes, length = len(sample.lengths), sample.lengths[0]
        longer = None
        if sample.lengths == [length] * self.shifts:
            if 2 * lanes * length <= budget:
                longer = [2 * length] * lanes
            elif budget // length > lanes:
                longer = [length] * (budget // length)
        if not unmet.any():
            is_open = _is_sparse(sample) or _may_hide_a_failure(sample, tolerance)
            if longer and sum(longer) <= _SEARCH_FOR_SUPPORT and is_open:
                return Verdict(spread, longer)
            # Doubling stops where the spread is small by luck. So the interval stays as wide as at
            # half the size, as far as the tolerance allows.
            earlier = form.modulus(full.half_width)
            with np.errstate(all="ignore"):
                room = np.where(earlier > tolerance, tolerance / earlier, 1).min()
                guarded = dataclasses.replace(full, guard=full.guard * (0.999 * room))
                while (form.modulus(guarded.half_width) > tolerance).any():
                    guarded = dataclasses.replace(guarded, guard=guarded.guard * 0.9)
            return Verdict(guarded)
        floor = form.modulus(spread.rounding)
        seen = form.modulus(np.maximum(norm(spread.rows), spread.least / spread.quantile))
        hopeless = (tolerance < spread.quantile * floor) & (seen <= floor)
        if longer and (unmet & ~hopeless).any():
            return Verdict(spread, longer)
        return Verdict(spread, None, _obstacle(size, width, tolerance, hopeless))


def _is_sparse(sample: Sample) -> bool:
    """Whether the values are all zero, or one of them makes an eighth of a component's sum."""
    assert sample.tails is not None
    largest = sample.tails.largest.max(axis=1)
    return not sample.magnitude.any() or bool((8 * largest > sample.magnitude).any())


def _may_hide_a_failure(sample: Sample, tolerance: Any) -> bool:
    """Whether the values are all 1, at too few points to show a probability of 1 - tolerance."""
    assert sample.tails is not None
    is_certain = (sample.tails.centre == 1).all() and not sample.tails.largest.any()
    return bool(is_certain and sum(sample.lengths) * np.min(tolerance) < 3)  # The rule of three.


def _obstacle(size: Any, width: Any, tolerance: Any, hopeless: Any) -> str:
    """Say why the tolerance is not met, for the component that misses it by most."""
    worst = int(np.argmax(width - tolerance))
    component = name_component(worst, np.shape(width))
    size, width, tolerance, hopeless = (
        np.ravel(x)[worst] for x in (size, width, tolerance, hopeless)
    )
    if hopeless:
        reason = "rounding allows no less, so loosen rtol or atol"
    else:
        reason = "the evaluations are used up, so loosen rtol or atol, or raise evaluations"
    if size <= width:
        reason += " (a mean near zero needs atol)"
    return (
        f"the estimate did not converge: the error{component} may be {width:.2g} against a "
        f"tolerance of {tolerance:.2g}; {reason}"
    )
