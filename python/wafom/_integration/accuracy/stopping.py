"""Deciding whether a sample is large enough, and what to warn of if it is the last."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np

from .. import tuning
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand
from ..values import Array, Form, Mask, name_component
from .spread import Spread, norm
from .tail_check import Reach, TailBound, is_lopsided
from .tails import Tails


@dataclasses.dataclass(frozen=True)
class Evidence:
    """What a sample shows after a whole stage.

    `spread` is that of the answer, whose values have the `form`. `upcoming` is the size of the
    sample after one more stage, or 0 if it cannot grow. `bound` is from a check of the tails, if
    one has been made.
    """

    inputs: Inputs
    integrand: Integrand
    form: Form
    spread: Spread
    tails: Tails
    upcoming: int
    bound: TailBound | None = None

    @property
    def is_constant(self) -> Mask:
        """Whether each component of f has had the same value at every point."""
        constant: Mask = (self.tails.top == 0) & (np.asarray(self.integrand.ordinary) == 0)
        return constant

    @property
    def is_flat(self) -> Mask:
        """Whether a control or a constant follows each component."""
        return self.is_constant | (np.asarray(self.integrand.ordinary) > 0)

    @property
    def resolution(self) -> Array:
        """The half-width below which an interval claims more than the points alone can show."""
        variation = np.maximum(self.tails.root_mean_square, self.integrand.ordinary)
        resolution: Array = tuning.BOLD_CLAIM * variation / self.tails.count
        return resolution

    def reach(self) -> Reach:
        """Return how far a check of the tails must look, given how much the interval claims."""
        claimed = dataclasses.replace(self.spread, guard=self.spread.guard[:0]).half_width
        bold = claimed < self.resolution
        if self.is_constant.any() or (bold & self.is_flat).any():
            return Reach.CORNERS
        if bold.any():
            return Reach.TAILS
        # A smooth f hardly changes near an end, so there a look costs nothing but its points.
        is_cheap = (
            2 * len(tuning.RAY_MASSES) * self.inputs.s * tuning.CHECK_SHARE <= self.tails.count
        )
        return Reach.ENDS if is_cheap else Reach.ATOMS


@dataclasses.dataclass(frozen=True)
class Verdict:
    """The spread to report, and whether to go on. If not, `obstacle` says why a tolerance fails."""

    spread: Spread
    grow: bool = False
    obstacle: str = ""
    doubt: str = ""


def judge(goal: Goal, evidence: Evidence) -> Verdict:
    """Decide whether a sample must grow."""
    full = evidence.spread
    if not (np.isfinite(full.mean).all() and np.isfinite(full.rounding).all()):
        raise OverflowError("the sum of f's values is too large for a float; scale f down")
    if evidence.bound is not None:
        full = full.at_least(evidence.bound.unseen)
    full = full.at_least(_unmet_events(goal, evidence))
    spread = dataclasses.replace(full, guard=full.guard[:0])
    tolerance = goal.tolerance(evidence.form.modulus(spread.mean))
    if tolerance is not None:
        verdict = _against_tolerance(evidence, full, spread, tolerance)
    else:
        # Once rounding limits the result, more points would only cost values of the control.
        is_exact = (spread.half_width <= tuning.ROUNDED * spread.quantile * spread.rounding).all()
        is_done = is_exact and evidence.integrand.control is not None
        verdict = Verdict(spread, grow=bool(evidence.upcoming) and not is_done)
    if verdict.grow:
        return verdict
    return dataclasses.replace(verdict, doubt=_doubt(evidence) or verdict.doubt)


def _is_zero(evidence: Evidence) -> Mask:
    """Return whether each entry of a value, with its imaginary part if any, has always been 0."""
    is_zero = evidence.is_constant & (evidence.spread.mean == 0)
    entries: Mask = is_zero.reshape(*evidence.form.shape, -1).all(axis=-1)
    return entries


def _unmet_events(goal: Goal, evidence: Evidence) -> Array:
    """Return the half-width that the constant components need.

    A constant may be the indicator of an event that no point has met, or a multiple of one. By the
    rule of three, its chance is then below 3/n at the level of 95 %. Only for a budget is a
    constant beside varying components believed, if the corners have confirmed it.
    """
    is_believed = evidence.bound is not None and goal.rtol is None
    is_doubted = evidence.is_constant & (evidence.is_constant.all() or not is_believed)
    heights = np.where(is_doubted, np.abs(evidence.spread.mean), 0)
    heights[np.repeat(np.ravel(_is_zero(evidence)), 1 + evidence.form.is_complex)] = 1
    return heights * (-math.log(1 - goal.confidence) / evidence.tails.count)


def _for_a_constant(evidence: Evidence, spread: Spread, tolerance: Array) -> Verdict:
    """Judge a sample whose values are all the same."""
    is_unmet = (evidence.form.modulus(spread.half_width) > tolerance).any()
    may_search = 0 < evidence.upcoming <= tuning.SEARCH_FOR_EVENTS
    is_zero = _is_zero(evidence).all()
    # Nobody integrates 0 on purpose, so there the search for an event goes on to the limit.
    if (may_search and (is_unmet or is_zero)) or (evidence.upcoming and is_unmet and is_zero):
        return Verdict(spread, grow=True)
    if not (is_unmet or is_zero):
        return Verdict(spread)
    reason = f"all {evidence.tails.count} values were the same, which leaves room for a rare event"
    return Verdict(spread, obstacle=f"the estimate did not converge: {reason}")


def _against_tolerance(
    evidence: Evidence, full: Spread, spread: Spread, tolerance: Array
) -> Verdict:
    """Judge a sample by a tolerance. `full` is the `spread` with its guard."""
    form, is_zero = evidence.form, _is_zero(evidence)
    if evidence.is_constant.all():
        return _for_a_constant(evidence, spread, tolerance)
    size, width = form.modulus(spread.mean), form.modulus(spread.half_width)
    # A constant beside components that vary is mostly meant to be one, as at a fixed boundary. So
    # it never prolongs a run, and fails a tolerance only if that is 0.
    is_constant = evidence.is_constant.reshape(*form.shape, -1).all(axis=-1)
    unseen = is_constant & (width > tolerance)
    doubt = _constant_doubt(evidence, unseen & ~is_zero)
    tolerance = np.where(is_constant & (tolerance > 0), np.inf, tolerance)
    if not (unmet := width > tolerance).any():
        may_search = 0 < evidence.upcoming <= tuning.SEARCH_FOR_EVENTS
        if may_search and (_is_sparse(evidence) or _lopsided_input(evidence) is not None):
            return Verdict(spread, grow=True)
        if evidence.bound is not None and not evidence.bound.is_whole:
            # Some tails are unchecked, so claim no more than the tolerance asks for.
            allowed = np.repeat(np.ravel(tolerance), 1 + form.is_complex) / 2
            wider = np.minimum(tuning.UNSEEN_EVENTS * evidence.resolution, allowed)
            if (form.modulus(spread.at_least(wider).half_width) <= tolerance).all():
                full = full.at_least(wider)
        return Verdict(_guarded(full, form, tolerance), doubt=doubt)
    floor = form.modulus(spread.rounding)
    seen = form.modulus(np.maximum(norm(spread.rows), spread.least / spread.quantile))
    hopeless = (tolerance < spread.quantile * floor) & (seen <= floor)
    if evidence.upcoming and (unmet & ~hopeless & ~is_constant).any():
        return Verdict(spread, grow=True)
    return Verdict(spread, False, _obstacle(size, width, tolerance, hopeless, is_zero), doubt)


def _constant_doubt(evidence: Evidence, unseen: Mask) -> str:
    """Name the first constant entry that too few points have shown to meet its tolerance."""
    if not unseen.any():
        return ""
    return (
        f"all {evidence.tails.count} values{name_component(int(np.argmax(unseen)), unseen.shape)} "
        "are the same, and its interval allows for a rare event; if it is meant to be constant, "
        "give it an infinite atol"
    )


def _guarded(full: Spread, form: Form, tolerance: Array) -> Spread:
    """Keep the interval as wide as at half the size, as far as the tolerance allows.

    Doubling tends to stop where the spread is small by luck.
    """
    earlier = form.modulus(full.half_width)
    with np.errstate(all="ignore"):
        room = np.where(earlier > tolerance, tolerance / earlier, 1).min()
        guarded = dataclasses.replace(full, guard=full.guard * (0.999 * room))
        while (form.modulus(guarded.half_width) > tolerance).any():
            guarded = dataclasses.replace(guarded, guard=guarded.guard * 0.9)
    return guarded


def _is_sparse(evidence: Evidence) -> bool:
    """Whether some component has left its usual value at only a handful of points."""
    tails = evidence.tails
    rest = tails.largest[:, -tuning.SPARSE_POINTS]
    is_sparse = rest < tails.top / tuning.SPARSE_RATIO
    return bool((is_sparse & (np.asarray(evidence.integrand.ordinary) == 0)).any())


def _lopsided_input(evidence: Evidence) -> int | None:
    """Return a count input whose rare values lie far out, unless they have been tried."""
    if evidence.bound is None:
        inputs, visited = evidence.inputs, evidence.integrand.shared_coordinates
        for i in np.flatnonzero(inputs.discrete).tolist():
            if i not in visited and is_lopsided(inputs, i, evidence.tails.count):
                return int(inputs.variable_of[i])
    return None


def _doubt(evidence: Evidence) -> str:
    """Return why the interval cannot be trusted, or ""."""
    integrand, tails, form = evidence.integrand, evidence.tails, evidence.form
    floor: Array | float = 0.0
    if not integrand.is_plain:
        floor = tuning.ROUNDING_NOISE * evidence.spread.rounding + integrand.ordinary
    if doubt := tails.doubt(form.shape, form.epsilon, floor, tails.is_steep()):
        return doubt
    if (variable := _lopsided_input(evidence)) is None:
        return ""
    return (
        f"input {variable} has rare values far from its usual ones, which {tails.count} points may "
        "have missed, and the interval does not allow for them; use more evaluations"
    )


def _obstacle(size: Any, width: Any, tolerance: Any, hopeless: Any, is_zero: Any) -> str:
    """Say why the tolerance is not met, for the component that misses it by most."""
    worst = int(np.argmax(width - tolerance))
    component = name_component(worst, np.shape(width))
    size, width, tolerance, hopeless, is_zero = (
        np.ravel(x)[worst] for x in (size, width, tolerance, hopeless, is_zero)
    )
    if is_zero:
        reason = "if it is meant to be 0, give it an atol"
    elif hopeless:
        reason = "rounding allows no less, so loosen rtol or atol"
    else:
        reason = "the evaluations are used up, so loosen rtol or atol, or raise evaluations"
    if size <= width and not is_zero:
        reason += " (a mean near zero needs atol)"
    return (
        f"the estimate did not converge: the error{component} may be {width:.2g} against a "
        f"tolerance of {tolerance:.2g}; {reason}"
    )
