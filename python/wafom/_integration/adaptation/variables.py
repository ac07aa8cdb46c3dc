"""Choosing a change of variable, by observing each candidate on the same small net."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import normal
from .ends import GLANCE, singular_ends
from .observer import level
from .slopes import informative

if TYPE_CHECKING:
    from ..values import Array
    from .change import Change
    from .observer import Observer, Sample, Step

# A map at an end makes the error fall faster, which a small net shows only in part.
_END_ALLOWANCE = 2.0
_NORMAL_ALLOWANCE = 1 / 1.3  # The measure's own noise.
_LEADING_SHARE = 0.3  # With less on its first axis, no rotation or widening has been seen to pay.


class Choice(NamedTuple):
    """A sample, and each coordinate's share of the variation under its change of variable."""

    sample: Sample
    effects: Array


def _excess(candidate: Sample, present: Sample) -> float:
    """Return the mean, over the components, of the candidate's error over the present one's."""
    if not np.isfinite(candidate.integrand).all():
        return np.inf
    theirs, ours = level(candidate.integrand), level(present.integrand)
    live = np.ptp(present.integrand, axis=0) > 0
    return float(np.mean(theirs[live] / ours[live]))


def turn_normals(observer: Observer, present: Choice, gradients: Array | None) -> Step[Choice]:
    """Try widening the leading gaussian axes, and also rotating first if there are gradients."""
    sample, effects = present
    gaussian = sample.change.gaussian
    options: list[tuple[Change, Array]] = [(sample.change, effects)]
    if gradients is not None and gradients.shape[1] > 1:
        options.append(normal.rotated(sample.change, gradients, effects))
    changes, shares = [], []
    for change, share in options:
        if share[gaussian].max() >= _LEADING_SHARE:
            wide = normal.widened(change, normal.leading(share))
            wide = yield from normal.within_domain(observer, wide, sample.axes)
            if wide.words():
                changes.append(wide)
                shares.append(share)
    if not changes:
        return present
    samples = yield from observer.sample(changes, sample.net, finite=False)
    for candidate in map(Choice, samples, shares):
        if _excess(candidate.sample, present.sample) < _NORMAL_ALLOWANCE:
            present = candidate
    return present


def map_ends(
    observer: Observer, present: Choice, precision: float, looking: int, limit: int
) -> Step[Choice]:
    """Look for singular ends with `looking` evaluations, and try maps there within `limit` in all.

    The Jacobians of many maps vary more than most singularities, so fewer are tried in turn.
    """
    (sample, effects), inputs = present, observer.inputs
    n, last = len(sample.values), observer.spent + limit
    heaviest = np.argsort(-effects, kind="stable").tolist()
    bounded = [i for i in heaviest if inputs.kinds[i] != "discrete" and not inputs.unbounded[i]]
    bounded = bounded[: looking // (2 * GLANCE)]
    ladders = limit - n - 2 * GLANCE * len(bounded)
    point = sample.change.base(sample.axes[informative(sample, 1)])[0][0]
    step = sample.change.step
    doubts = dict((yield from singular_ends(observer, point, bounded, step, precision, ladders)))
    # A bounded f has steep ends wherever a density vanishes, and a surrogate minds none of them.
    ends = [end for end in doubts if end.exponent < 0.1 or inputs.uniform[end.coordinate]]
    ends.sort(key=lambda end: max(round(end.exponent, 1), 0) if end.exponent > -0.1 else -1)
    while ends and observer.spent + n <= last:
        doubt = sample.change.doubt + sum(doubts[end] for end in ends)
        change = dataclasses.replace(sample.change, ends=tuple(ends), doubt=doubt)
        (candidate,) = yield from observer.sample([change], sample.net, finite=False)
        if _excess(candidate, sample) < _END_ALLOWANCE:
            effects = effects.copy()
            effects[[end.coordinate for end in ends]] = effects.max()
            return Choice(candidate, effects / effects.sum())
        ends = ends[: len(ends) // 2]
    return present
