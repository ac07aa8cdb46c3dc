"""Fitting an objective to f: observe a net, fit, and search a larger net for the fit.

Each such net shows where the last model was wrong.
"""

from __future__ import annotations

import dataclasses

import numpy as np

from ...._net import DigitalNet
from ...._objective import Objective
from ...._search.rows import search
from ... import tuning
from ...integrand import Integrand, chained
from ...values import Array, Mask, deviation, power_below
from ..observer import Observer, Step
from ..trial import Design, Trial
from .spectrum import Kind, Spectrum

_KINDS: list[Kind] = ["smooth", "rough", "repeating"]


@dataclasses.dataclass(frozen=True)
class Effort:
    """How much a fit may spend."""

    evaluations: int
    largest_m: int = 12
    workers: int = 1


def observe(observer: Observer, integrand: Integrand, design: Design) -> Step[Array]:
    """Return the values of an integrand that has no control, in rounds of bounded size."""
    inputs, told, done, n = observer.inputs, [], 0, 1 << design.net.m

    def next_part(_: np.random.Generator) -> tuple[int, int]:
        return done, min(done + power_below(tuning.ROUND_NUMBERS // inputs.s), n)

    while done < n:
        part, values = yield from observer.observe(
            "net", next_part, lambda part: integrand.transformed(design.axes(inputs, *part))
        )
        weights = None
        if not integrand.is_plain:
            weights = chained((*integrand.outer, *integrand.inner), design.axes(inputs, *part))[1]
        told.append(integrand.weighted(values, weights))
        done = part[1]
    return np.concatenate(told)


def pilot_sizes(effort: Effort) -> list[int]:
    """Return the sizes of the nets to observe. One large net shows more than two halves of it."""
    for m in range(effort.largest_m, tuning.FIRST_FITTED_M - 1, -1):
        small = [size for size in (tuning.FIRST_FITTED_M, tuning.FIRST_FITTED_M + 1) if size < m]
        between = [m - 1] if m - 1 > tuning.FIRST_FITTED_M + 1 else []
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
    if s > tuning.DISTINCT_COORDINATES:
        return [0.05, 1], 0.625
    return ([0.02, 0.3, 10, 300, 1e4], 0.125) if largest_m >= 12 else ([0.05, 1, 100, 1e4], 0.25)


def guarded(effects: Array) -> Array:
    """Return total effects with none so low that a mistake about it would be ruinous.

    The modes of a series often take turns at having no effect of their own, by symmetry, and yet
    interact as strongly as their neighbours. So none is taken to be far below both of those.
    """
    raised: Array = np.maximum(effects, 1e-12 * effects.max())
    if len(effects) > tuning.DISTINCT_COORDINATES:
        raised[1:-1] = np.maximum(raised[1:-1], np.minimum(effects[:-2], effects[2:]) / 2)
    return raised


def _repeats(repeating: Spectrum, smooth: Spectrum) -> bool:
    """Return whether two steps from the smooth fit promise enough to pay for a whole one."""
    repeating.start_from(smooth)
    repeating.improve(2)
    return repeating.loss < smooth.loss - tuning.MODEL_HANDICAPS["repeating"] / 2


def fitted(
    observer: Observer,
    trial: Trial,
    components: Mask,
    effects: Array,
    precision: float,
    effort: Effort,
) -> Step[Objective]:
    """Return an objective for some components of the integrand that a trial shows.

    `effects` are the coordinates' total effects over the variance, and `precision` is that of the
    values. Some effect, and the spread of one of the components in the trial, must be above zero.
    """
    effects = guarded(effects)
    weighted = Objective.weighted(np.sqrt(effects))
    sizes = observer.decide("fit", lambda _: pilot_sizes(effort))
    if not sizes:
        return weighted
    spread = deviation(trial.residuals)
    live = components & (spread > 0)
    strengths, hedge = _design(len(effects), sizes[-1])
    kinds = _KINDS if len(effects) <= tuning.DISTINCT_COORDINATES else _KINDS[:1]
    models = [Spectrum(effects, np.array(strengths), kind, effort.workers) for kind in kinds]

    def take(net: DigitalNet, values: Array) -> None:
        # No net would help with values far beyond those seen first, and squares might overflow.
        with np.errstate(over="ignore"):
            scaled = np.clip(values[:, live] / spread[live], -1e30, 1e30)
        for model in models:
            model.observe(net, scaled, precision * np.sqrt((scaled**2).mean(axis=0) / 12))

    def searched(rng: np.random.Generator) -> Design:
        net = search(len(effects), m, objective=objective, sweeps=3, rng=rng, workers=1).net
        return Design.of(net, rng)

    take(trial.design.net, trial.residuals)
    objective = weighted
    for m in sizes:
        design = observer.decide("fitted net", searched)
        take(design.net, (yield from observe(observer, trial.integrand, design)))
        for model in models:
            if model.kind == "repeating" and m == sizes[0] and not _repeats(model, models[0]):
                continue
            model.improve(tuning.SCORING_STEPS.get(m, 5))
        best = min(models, key=lambda model: model.loss + tuning.MODEL_HANDICAPS[model.kind])
        # That f repeats itself shows at once, while jumps and kinks may need a larger net.
        rivals = ("smooth", "rough") if m < tuning.RIVAL_MODELS_M else ()
        models = [model for model in models if model is best or model.kind in rivals]
        objective = best.objective()
    return objective ** (1 - hedge) * weighted**hedge
