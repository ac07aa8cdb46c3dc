"""How much f varies along each coordinate, from moving a few points one coordinate at a time."""

from __future__ import annotations

import numpy as np

from ...values import Array, deviation
from ..moves import far_moves, moved_values
from ..observer import Observer, Step
from ..trial import Trial, on_plateau


def _squares(changes: Array, spread: Array) -> Array:
    """Return each group's share of the variance. A linear f changes by 2.84 times it, squared."""
    live = spread > 0
    shares: Array = ((changes[:, :, live] / spread[live]) ** 2).mean(axis=(0, 2)) / 2.84
    return shares


def probe(observer: Observer, trial: Trial, budget: int) -> Step[tuple[Array, float]]:
    """Move some of the points of a trial on the unit cube, for at most `budget` evaluations.

    Return each coordinate's total effect over f's variance, and the share of the moves of the
    heaviest coordinate that changed nothing, as they do beside a jump. With very many coordinates,
    the lighter ones move in groups.
    """
    s, spread = observer.inputs.s, deviation(trial.values)
    count = min(max(budget // s, 2), len(trial.placement.axes), 64)
    moves = budget // count
    if moves == 0:
        return np.zeros(s), 1.0
    # Points on a plateau, such as an option's zero, would mostly stay on it.
    plateau = on_plateau(trial.values[: len(trial.placement.axes)])
    chosen = np.argsort(plateau, kind="stable")[:count]
    share = 1.0 if plateau.all() else max(1 - plateau.mean(), count / len(plateau))
    points, values = trial.placement.axes[chosen], trial.values[chosen, None]
    moved = observer.decide("probe", lambda rng: far_moves(points, rng))

    # People put their important variables first, so the first groups are the smallest.
    edges = np.arange(s + 1)
    if moves < s:
        wanted = max(moves // 2, 1)
        edges = np.unique(np.ceil(s * (np.arange(wanted + 1) / wanted) ** 1.5).astype(int))
    groups = np.column_stack([edges[:-1], edges[1:]])
    changes = (yield from moved_values(observer, trial.integrand, points, moved, groups)) - values
    totals = _squares(changes, spread)
    effects = np.repeat(totals / np.diff(edges), np.diff(edges))

    singles: list[int] = []
    for start, stop in groups[np.argsort(-totals, kind="stable")].tolist():
        if 1 < stop - start <= moves - len(groups) - len(singles):
            singles += range(start, stop)
    if singles:
        groups = np.add.outer(singles, [0, 1])
        alone = yield from moved_values(observer, trial.integrand, points, moved, groups)
        effects[singles] = _squares(alone - values, spread)
    return share * effects, float((changes[:, np.argmax(totals)] == 0).all(axis=1).mean())
