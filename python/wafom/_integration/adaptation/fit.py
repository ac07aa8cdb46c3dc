"""Fitting an objective to f: observe a net, fit, and search a larger net for the fit.

Each such net shows where the last model was wrong.
"""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

import numpy as np

from ..._net import DigitalNet
from ..._objective import Objective
from ..._search.rows import search
from .observer import deviation
from .probe import ROUND_NUMBERS, UnitStep
from .spectrum import Kind, Spectrum

if TYPE_CHECKING:
    from ..values import Array

_FIRST_M = 9
_FEW = 16  # Coordinates that a pilot can tell apart.
_RIVALS_UP_TO = 10  # The last size at which a smooth and a rough model are both fitted.
# By how much a kind of model must lower the loss. Jumps, kinks and the first digit's own weight can
# stand in for any misfit, and then spoil the nets of an f that has no need of them.
_HANDICAPS: dict[Kind, float] = {"smooth": 0, "rough": 8, "repeating": 100}
_STEPS = {9: 10, 10: 7, 11: 6}  # Of scoring, by size; 5 for larger ones.


@dataclasses.dataclass(frozen=True)
class Effort:
    """How much a fit may spend."""

    evaluations: int
    largest_m: int = 12
    workers: int = 1


def observe(net: DigitalNet, rng: np.random.Generator) -> UnitStep[tuple[Array, Array]]:
    """Return the first points of a random shift of a net, and f's values at all of them."""
    shift = net.random_shift(int(rng.integers(2**63)))
    size = 1 << min(max(ROUND_NUMBERS // net.s, 1).bit_length() - 1, net.m)

    def points(start: int, count: int) -> Array:
        return np.asarray(net.points(shift, start=start, stop=start + count, workers=1), np.float64)

    told = []
    for start in range(0, 1 << net.m, size):
        told.append((yield points(start, size)))
    return points(0, min(size, 256)), np.concatenate(told)


def pilot_sizes(effort: Effort) -> list[int]:
    """Return the sizes of the nets to observe. One large net shows more than two halves of it."""
    for m in range(effort.largest_m, _FIRST_M - 1, -1):
        small = [size for size in (_FIRST_M, _FIRST_M + 1) if size < m]
        between = [m - 1] if m - 1 > _FIRST_M + 1 else []
        choices = [[*small, *between, m], [*small, m]]
        for sizes in choices if between else [*choices, [*small[:1], m]]:
            if sum(1 << size for size in sizes) <= effort.evaluations:
                return sizes
    return []


def _design(s: int, largest_m: int) -> tuple[list[float], float]:
    """Return the strengths of the model's terms, and the power of the weighted objective beside it.

    A search finds the words that a model underrates, so a net must also be good for the weights:
    the more so, the less was seen of each coordinate.
    """
    if s > _FEW:
        return [0.05, 1], 0.625
    return ([0.02, 0.3, 10, 300, 1e4], 0.125) if largest_m >= 12 else ([0.05, 1, 100, 1e4], 0.25)


def guarded(effects: Array) -> Array:
    """Return total effects with none so low that a mistake about it would be ruinous.

    The modes of a series often take turns at having no effect of their own, by symmetry, and yet
    interact as strongly as their neighbours. So none is taken to be far below both of those.
    """
    raised: Array = np.maximum(effects, 1e-12 * effects.max())
    if len(effects) > _FEW:
        raised[1:-1] = np.maximum(raised[1:-1], np.minimum(effects[:-2], effects[2:]) / 2)
    return raised


def _repeats(repeating: Spectrum, smooth: Spectrum) -> bool:
    """Return whether two steps from the smooth fit promise enough to pay for a whole one."""
    repeating.start_from(smooth)
    repeating.improve(2)
    return repeating.loss < smooth.loss - _HANDICAPS["repeating"] / 2


def fitted(
    effects: Array,
    seen: list[tuple[DigitalNet, Array]],
    precision: float,
    effort: Effort,
    rng: np.random.Generator,
) -> UnitStep[Objective]:
    """Return an objective for f, whose coordinates have these total effects over its variance.

    `seen` has at least one net, with f's values on a shift of it, whose relative precision is
    given. Some effect, and the spread of some component there, must be above zero.
    """
    effects = guarded(effects)
    weighted = Objective.weighted(np.sqrt(effects))
    sizes = pilot_sizes(effort)
    if not sizes:
        return weighted
    spread = deviation(seen[0][1])
    live = spread > 0
    strengths, hedge = _design(len(effects), sizes[-1])
    kinds: list[Kind] = list(_HANDICAPS) if len(effects) <= _FEW else ["smooth"]
    models = [Spectrum(effects, np.array(strengths), kind, effort.workers) for kind in kinds]

    def take(net: DigitalNet, values: Array) -> None:
        # No net would help with values far beyond those seen first, and squares might overflow.
        with np.errstate(over="ignore"):
            scaled = np.clip(values[:, live] / spread[live], -1e30, 1e30)
        for model in models:
            model.observe(net, scaled, precision * np.sqrt((scaled**2).mean(axis=0) / 12))

    for net, values in seen:
        take(net, values)
    objective = weighted
    for m in sizes:
        net = search(len(effects), m, objective=objective, sweeps=3, rng=rng, workers=1).net
        take(net, (yield from observe(net, rng))[1])
        for model in models:
            if model.kind == "repeating" and m == sizes[0] and not _repeats(model, models[0]):
                continue
            model.improve(_STEPS.get(m, 5))
        best = min(models, key=lambda model: model.loss + _HANDICAPS[model.kind])
        # That f repeats itself shows at once, while jumps and kinks may need a larger net.
        rivals = ("smooth", "rough") if m < _RIVALS_UP_TO else ()
        models = [model for model in models if model is best or model.kind in rivals]
        objective = best.objective()
    return objective ** (1 - hedge) * weighted**hedge
