"""Looking at the integrand beyond the points of a sample, to bound what they have missed.

Among n points, hardly any falls in a region of probability below 1/n. A narrow interval claims that
nothing happens there, although that is where models clip, fail and meet their rarest counts. So the
integrand is followed along rays into the tails and corners. Each change between two rungs of a ray
could be a jump just past the inner one, and would then move the mean by its height times the
probability beyond that rung.
"""

from __future__ import annotations

import dataclasses
import enum
import itertools
from collections.abc import Iterator

import numpy as np

from ..._locks import scipy_lock
from .. import tuning
from ..encoding import stored
from ..inputs import Inputs
from ..integrand import Integrand
from ..transforms.ends import EndMaps
from ..values import BELOW_ONE, Array, Indices, Mask
from .spread import norm

with scipy_lock:
    from scipy.special import ndtr, ndtri


class Reach(enum.IntEnum):
    """How far a check looks. Each also takes in those before it."""

    ATOMS = 0  # The rare values of count inputs.
    ENDS = 1  # The ends of bounded inputs.
    TAILS = 2  # The tails of unbounded ones.
    CORNERS = 3  # Where many inputs are extreme together.


@stored("tail bound")
@dataclasses.dataclass(frozen=True)
class TailBound:
    """What each component's mean may lack, by a check past a sample of `size` points.

    `is_whole` is False if the check could not afford a ray for every axis.
    """

    size: int
    unseen: Array
    is_whole: bool
    reach: int = 0

    def at(self, size: int) -> TailBound:
        """Return what it says of a larger sample, which has missed less."""
        return dataclasses.replace(self, unseen=self.unseen * (self.size / size))

    def after(self, earlier: TailBound | None, flat: Mask) -> TailBound:
        """Keep what an earlier check met in the `flat` components, since new rays may miss it."""
        if earlier is None:
            return self
        kept = earlier.at(self.size).unseen * flat
        return dataclasses.replace(self, unseen=np.maximum(self.unseen, kept))


@stored("rays")
@dataclasses.dataclass(frozen=True)
class Rays:
    """The rungs of some rays, one in each row of `axes`, from the inside outwards.

    `starts` has the first row of each ray, and `masses` the unseen probability past each rung.
    Rungs may share their variables, so `points` says which evaluation serves each. `is_diagonal`
    marks the rays along which many coordinates move, and `is_bounded` those that lead to an end of
    one continuous input. The last three fields are for the `TailBound`.
    """

    axes: Array
    masses: Array
    starts: Indices
    is_diagonal: Mask
    is_bounded: Mask
    points: Indices
    size: int
    is_whole: bool
    reach: int

    def bound(self, inputs: Inputs, integrand: Integrand, values: Array, flat: Mask) -> TailBound:
        """Return what each component's mean may lack, given the values of f.

        Along a diagonal any integrand changes by much, and a net is right about that all the same.
        So diagonals count only for the `flat` components, which a control or a constant follows.
        """
        with np.errstate(all="ignore"):
            placement = integrand.place(inputs, self.axes)
            residuals = integrand.residuals(values[self.points], placement)
            changes = np.diff(residuals, axis=0, append=residuals[-1:])
            # So near an end, a smooth function is a straight line, which the net allows for.
            rows = self.starts[self.is_bounded, None] + np.arange(2)
            gaps = np.abs(self.axes[rows + 1] - self.axes[rows]).sum(axis=2, keepdims=True)
            inner, outer = (changes[rows] / gaps).transpose(1, 0, 2)
            # The outer slope is the line's, unless a jump lies between the outer rungs.
            slopes = np.nan_to_num(np.where(4 * np.abs(inner) < np.abs(outer), inner, outer))
            changes[rows] -= slopes[:, None] * gaps
            changes = np.abs(changes)
        changes[self.starts[1:] - 1] = 0
        changes[~np.isfinite(changes)] = 0  # Where f has no value, it has no mass either.
        rays = np.add.reduceat(changes * self.masses[:, None], self.starts)
        rays[self.is_diagonal] *= flat
        # No point goes beyond where a law's quantile can be trusted.
        held = inputs.reach.sum() * np.abs(np.nan_to_num(residuals, posinf=0, neginf=0)).max(axis=0)
        return TailBound(self.size, norm(rays) + held, self.is_whole, self.reach)


def check_cost(inputs: Inputs, size: int) -> int:
    """Return the most evaluations that the check of a sample of some size takes."""
    rays = 2 * inputs.s + min(2**inputs.s, tuning.CORNER_RAYS) + 4
    wanted = len(tuning.FLAT_RAY_MASSES) * rays + tuning.ATOM_RUNGS * int(inputs.discrete.sum())
    small = min(size // tuning.SMALL_CHECK_SHARE, tuning.SMALL_CHECK)
    return min(wanted, max(size // tuning.CHECK_SHARE, small))


def is_lopsided(inputs: Inputs, i: int, size: int, least: float = tuning.LOPSIDED) -> bool:
    """Whether `size` points may well miss some values of a count that lie far from the others."""
    if (atoms := inputs.atoms(i)) is None:
        return False
    is_met = atoms.masses >= min(tuning.UNSEEN_EVENTS / size, atoms.masses.max())
    gaps = np.abs(atoms.values - np.average(atoms.values, weights=atoms.masses * is_met))
    deviation = np.sqrt(np.average(gaps**2, weights=atoms.masses * is_met))
    missed = (gaps * atoms.masses)[~is_met & (atoms.masses > tuning.LIGHTEST_ATOM)].sum()
    return bool(missed * size > least * deviation)


def _ladder(size: int, rungs: int) -> Array:
    """Return the masses of some rungs for a count input, whose rarest values may matter most."""
    first, rungs = tuning.RAY_MASSES[0] / size, min(max(rungs, 3), tuning.ATOM_RUNGS)
    last = max(first * tuning.ATOM_RAY_STEP ** (rungs - 1), tuning.LIGHTEST_ATOM)
    return np.geomspace(first, last, rungs)


def _directions(
    inputs: Inputs, effects: Array, trend: Array | None, rng: np.random.Generator, reach: Reach
) -> Iterator[Array]:
    """Yield the directions of rays in normal scores, the most telling first."""
    s, heaviest = inputs.s, np.argsort(-effects, kind="stable")

    def along(chosen: Mask) -> Iterator[Array]:
        for i, sign in itertools.product(heaviest[chosen[heaviest]], (1, -1)):
            yield sign * (np.arange(s) == i).astype(float)

    yield from along(inputs.discrete)
    if inputs.discrete.sum() > 1:  # Rare values may matter only together.
        yield inputs.discrete.astype(float)
    has_corners = reach == Reach.CORNERS and s > 1
    if has_corners:
        # A model's own limits are mostly on a sum of inputs, or on its output.
        for direction in (np.ones(s), *([] if trend is None or not trend.any() else [trend])):
            yield from (direction, -direction)
    if reach >= Reach.ENDS:
        yield from along(~inputs.discrete & (~inputs.gaussian | (reach >= Reach.TAILS)))
    if has_corners:
        sizes = np.maximum(effects, tuning.IDLE_CORNER_EFFECT * effects.mean()) ** 0.25
        signs = rng.choice([-1.0, 1.0], (8 * tuning.CORNER_RAYS, s))
        yield from rng.permutation(np.unique(signs, axis=0))[: tuning.CORNER_RAYS] * sizes


def rays_for(
    inputs: Inputs,
    integrand: Integrand,
    *,
    effects: Array | None,
    trend: Array | None,
    size: int,
    reach: Reach,
    limit: int,
    rng: np.random.Generator,
) -> tuple[Rays, Array] | None:
    """Return the rays past a sample of `size` points, and up to `limit` points that serve them.

    The points are axes that have passed all the transforms. `effects` and `trend` are the plan's.
    """
    effects = np.ones(inputs.s) if effects is None else effects
    ladder = _ladder(size, limit // max(3 * int(inputs.discrete.sum()), 1))
    usual = tuning.FLAT_RAY_MASSES if reach == Reach.CORNERS else tuning.RAY_MASSES
    maps = integrand.find(EndMaps)
    mapped = {(end.coordinate, end.upper) for end in (maps.ends if maps else ())}
    scores, masses, kinds, planned, is_whole = [], [], [], 0, True
    for direction in _directions(inputs, effects, trend, rng, reach):
        moving = np.flatnonzero(direction)
        if len(moving) == 1 and (moving[0], direction[moving[0]] > 0) in mapped:
            continue  # The map's own cutoff covers it, and floats are too coarse to show more.
        is_count = len(moving) == 1 and inputs.discrete[moving[0]]
        rungs = ladder if is_count else np.array(usual) / size
        rungs = np.minimum(rungs, 0.25)
        # The other coordinates are typical, and yet not at a centre where f may vanish.
        ray = np.tile(rng.normal(0, tuning.RAY_SCATTER, inputs.s), (len(rungs), 1))
        ray[:, moving] = np.outer(-ndtri(rungs), direction[moving] / np.linalg.norm(direction))
        if len(moving) > 1 and inputs.discrete[moving].all():  # The rungs are for all together.
            ray[:, moving] = -ndtri(rungs ** (1 / len(moving)))[:, None]
        ray = np.where(inputs.gaussian, ray, np.clip(ndtr(ray), 2.0**-53, BELOW_ONE))
        cost = len(rungs)
        if is_count:
            cost = len(np.unique(integrand.place(inputs, ray).variables, axis=0))
        if planned + cost > limit:
            if len(moving) == 1:
                is_whole = False
                break
        elif cost > 1:
            scores.append(ray)
            masses.append(np.minimum(rungs, tuning.UNSEEN_EVENTS / size))
            is_bounded = not (len(moving) > 1 or is_count or inputs.gaussian[moving[0]])
            kinds.append((len(moving) > 1 and not inputs.discrete[moving].all(), is_bounded))
            planned += cost
    if not scores:
        return None
    axes = np.concatenate(scores)
    variables = integrand.place(inputs, axes).variables
    _, first, points = np.unique(variables, axis=0, return_index=True, return_inverse=True)
    is_diagonal, ends = np.transpose(kinds)
    starts = np.cumsum([0, *map(len, scores[:-1])])
    rays = Rays(
        axes,
        np.concatenate(masses),
        starts,
        is_diagonal,
        ends,
        points.ravel(),
        size,
        is_whole,
        int(reach),
    )
    return rays, integrand.transformed(axes[first])
