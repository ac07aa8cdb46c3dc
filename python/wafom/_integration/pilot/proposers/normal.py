"""Rotating normal inputs to the principal axes of f's gradient, and widening the leading axes."""

from __future__ import annotations

import dataclasses

import numpy as np

from ... import tuning
from ...integrand import Integrand, chained
from ...plan import Plan
from ...transforms.rotation import Rotation
from ...transforms.widening import Widening
from ...values import Array, Mask
from ..findings import Candidate, Situation
from ..observer import Observer, Step
from ..trial import Trial


def wants(situation: Situation) -> int | None:
    gaussian = situation.inputs.gaussian
    if situation.found.plan.effects is None or not gaussian.any():
        return None
    return 2 * (situation.found.trial.size + domain_cost(gaussian))


def propose(situation: Situation, allowance: int) -> Step[list[Candidate]]:
    """Suggest widening the leading gaussian axes, and also rotating first."""
    found, gaussian, candidates = situation.found, situation.inputs.gaussian, []

    def options(_: np.random.Generator) -> list[Plan]:
        plans = [found.plan]
        if "gradients" in found.notes:
            plans.insert(0, rotated(found.plan, found.notes["gradients"], gaussian))
        plans = [plan for plan in plans if _effects(plan)[gaussian].max() >= tuning.LEADING_SHARE]
        return plans[: allowance // (found.trial.size + domain_cost(gaussian))]

    for plan in situation.observer.decide("axes", options):
        wide = widening(gaussian, tuning.ADDED_VARIANCE * _effects(plan))
        integrand = yield from within_domain(situation.observer, plan.integrand, wide, found.trial)
        if integrand.find(Widening) or integrand.find(Rotation):
            plan = dataclasses.replace(plan, integrand=integrand)
            candidates.append(Candidate(plan, margin=tuning.CLEAR_GAIN))
    return candidates


def _effects(plan: Plan) -> Array:
    assert plan.effects is not None
    return plan.effects


def rotated(plan: Plan, gradients: Array, gaussian: Mask) -> Plan:
    """Return the plan whose first gaussian axes are the principal ones of some gradients."""
    count, size = len(gradients), int(gaussian.sum())
    left, sizes, directions = np.linalg.svd(gradients[:, gaussian], full_matrices=False)
    rank = min(tuning.ROTATED_AXES, int((sizes > 1e-7 * sizes[0]).sum()))
    rotation = Rotation.onto(directions[:rank], gaussian, len(gaussian))
    energies = (rotation.inverse(gradients)[:, gaussian] ** 2).sum(axis=0)
    if count <= size:
        # The axes fit these gradients better than they will the next. How far each gradient lies
        # from the span of the others shows what the remaining axes really hold.
        missed = 1 / ((left / np.maximum(sizes, 1e-9 * sizes[0])) ** 2).sum(axis=1)
        energies += missed.sum() / size * (1 if count > 1 else 0.1)
    effects = _effects(plan).copy()
    effects[gaussian] = energies * (effects[gaussian].sum() / energies.sum())
    trend = None if plan.trend is None else rotation.inverse(plan.trend)
    integrand = plan.integrand.with_inner(rotation)
    return dataclasses.replace(plan, integrand=integrand, effects=effects, trend=trend)


def widening(gaussian: Mask, added: Array) -> Widening:
    """Return the transform that adds some variance to each gaussian axis."""
    added = np.where(gaussian & (added > tuning.LEAST_ADDED_VARIANCE), added, 0)
    added[np.argsort(-added, kind="stable")[tuning.ROTATED_AXES :]] = 0
    return Widening(gaussian, np.sqrt(1 + added))


def domain_cost(gaussian: Mask) -> int:
    """Return the most evaluations that `within_domain` takes."""
    count = min(int(gaussian.sum()), tuning.ROTATED_AXES)
    return 2 * (count + tuning.DOMAIN_DIAGONALS * (count > 1))


def within_domain(
    observer: Observer, integrand: Integrand, wide: Widening, trial: Trial
) -> Step[Integrand]:
    """Return the integrand with as much of a widening as stays where f is finite.

    A model may be undefined five deviations out, where only widened points would ever go. So f is
    tried at the far ends of each widened axis, and then of some diagonals, from a trial's points.
    """
    inputs, sizes = observer.inputs, []

    def far(design: tuple[Array, Array]) -> Array:
        widths, directions = design
        moving = inputs.gaussian & (widths > 1)
        ends = tuning.DOMAIN_REACH * np.concatenate([directions, -directions]) * widths[moving]
        axes = trial.placement.axes[np.arange(len(ends)) % trial.size]
        axes[:, moving] = ends
        return chained(integrand.inner, axes)[0]

    widths = wide.widths
    for label in ("far axes", "far diagonals"):
        count = int((inputs.gaussian & (widths > 1)).sum())
        is_single = label == "far axes"
        if count < 2 - is_single:
            break

        def design(rng: np.random.Generator) -> tuple[Array, Array]:
            signs = rng.choice([-1.0, 1.0], (tuning.DOMAIN_DIAGONALS, count))  # noqa: B023
            return widths, np.eye(count) if is_single else signs / np.sqrt(count)  # noqa: B023

        (widths, _), values = yield from observer.observe(label, design, far, finite=False)
        sizes.append(np.abs(np.nan_to_num(values - integrand.centre, posinf=0, neginf=0)).max(0))
        finite = np.isfinite(values).reshape(2, len(values) // 2, -1).all(axis=(0, 2))
        widths, moving = widths.copy(), np.flatnonzero(inputs.gaussian & (widths > 1))
        widths[moving[~finite] if is_single else moving[: 0 if finite.all() else None]] = 1
    if (widths == 1).all():
        return integrand
    if (widths[inputs.gaussian] > 1).any():  # A quantile is trusted only so far.
        beyond = inputs.reach[inputs.gaussian].sum() * np.max(sizes, axis=0)
        integrand = dataclasses.replace(integrand, cutoff=integrand.cutoff + beyond)
    return integrand.with_outer(Widening(inputs.gaussian, widths))
