"""Rotating normal inputs to the principal axes of f's gradient, and widening the leading axes."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from .change import LEAST_TAIL

if TYPE_CHECKING:
    from ..values import Array
    from .change import Change
    from .observer import Observer, Step

_MOST_AXES = 32
# The variance that widening adds, shared among the axes as their effects are. More would damp the
# tails no better, and the weight's own variation would begin to tell.
_WIDENING = 1.5
_LEAST_WIDENING = 0.03
_DIAGONALS = 16
_REACH = 6.5  # In standard deviations; one point in 10^10 lies further out.


def rotated(change: Change, gradients: Array, effects: Array) -> tuple[Change, Array]:
    """Return the change that turns the first gaussian coordinates into the principal axes.

    `gradients` has a row for each sample of the gradient in the gaussian coordinates. The effects
    of all coordinates after the rotation come second.
    """
    count, size = gradients.shape
    left, sizes, directions = np.linalg.svd(gradients, full_matrices=False)
    rank = min(_MOST_AXES, int((sizes > 1e-7 * sizes[0]).sum()))
    # Reflections leave alone what they need not move, and cost s times the rank for each point.
    packed, factors = np.linalg.qr(directions[:rank].T, mode="raw")
    mirrors = np.triu(packed, 1) + np.eye(rank, size)
    partner = np.zeros((0, size))
    for mirror, factor in zip(mirrors, factors, strict=True):
        image = mirror + (mirrors[: len(partner)] @ mirror) @ partner
        partner = np.vstack([partner, -factor * image])
    energies = ((gradients + gradients @ partner.T @ mirrors) ** 2).sum(axis=0)
    if count <= size:
        # The axes fit these samples better than the next: see how far each lies from the others.
        missed = 1 / ((left / np.maximum(sizes, 1e-9 * sizes[0])) ** 2).sum(axis=1)
        energies += missed.sum() / size * (1 if count > 1 else 0.1)
    rotation = np.zeros((2, rank, len(effects)))
    rotation[:, :, change.gaussian] = mirrors, partner
    effects = effects.copy()
    effects[change.gaussian] = energies * (effects[change.gaussian].sum() / energies.sum())
    return dataclasses.replace(change, rotation=rotation), effects


def widened(change: Change, added: Array) -> Change:
    """Return the change with some variance added to each gaussian axis."""
    added = np.where(change.gaussian & (added > _LEAST_WIDENING), added, 0)
    added[np.argsort(-added, kind="stable")[_MOST_AXES:]] = 0
    return dataclasses.replace(change, widths=np.sqrt(1 + added))


def leading(effects: Array) -> Array:
    """Return the variance to add to each axis."""
    added: Array = _WIDENING * effects / effects.sum()
    return added


def within_domain(observer: Observer, change: Change, axes: Array) -> Step[Change]:
    """Return the change without the widening that would reach where f is not finite.

    A model may be undefined five deviations out, where only widened points would ever go. So f is
    tried at the far ends of each widened axis, and then of some diagonals, from typical `axes`.
    """

    def finite(wide: Any, directions: Array) -> Step[Any]:
        far = _REACH * np.concatenate([directions, -directions]) * change.widths[wide]
        t = axes[np.arange(len(far)) % len(axes)]
        t[:, wide] = far
        values = yield from observer.at_base(change.base(t)[0], finite=False)
        sizes.append(np.abs(np.where(np.isfinite(values), values, 0)).max(axis=0))
        return np.isfinite(values).reshape(2, len(directions), -1).all(axis=(0, 2))

    widths, doubt = change.widths.copy(), change.doubt
    sizes: list[Array] = []
    if len(wide := np.flatnonzero(change.gaussian & (widths > 1))):
        widths[wide[~(yield from finite(wide, np.eye(len(wide))))]] = 1
    if len(wide := np.flatnonzero(change.gaussian & (widths > 1))) > 1:
        signs = observer.rng.choice([-1.0, 1.0], (_DIAGONALS, len(wide)))
        if not (yield from finite(wide, signs / np.sqrt(len(wide)))).all():
            widths[wide] = 1
    if (widths[change.gaussian] > 1).any() and (change.gaussian & ~change.normal).any():
        doubt = doubt + 16 * LEAST_TAIL * np.max(sizes, axis=0)  # A quantile goes no further.
    return dataclasses.replace(change, widths=widths, doubt=doubt)


def most_trials(gaussian: int) -> int:
    """Return the most evaluations that `within_domain` takes for that many gaussian coordinates."""
    return 2 * (min(gaussian, _MOST_AXES) + _DIAGONALS)
