"""The points of all the rounds of a walk, as one weighted sample."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ...._locks import scipy_lock
from ... import tuning
from ...focus import Reading
from ...transforms.mixture import Lobe, Mixture, from_scores, log_normal, log_sum
from ...values import Array, power_below
from ..findings import Problem
from ..observer import Observer, Step
from ..trial import Design

with scipy_lock:
    from scipy.special import ndtri


def normalised(logs: Array) -> Array:
    """Return weights that sum to 1 along the last axis, from their logarithms."""
    weights: Array = np.exp(logs - log_sum(logs, -1)[..., None])
    return weights


def effective(weights: Array) -> float:
    """Return Kish's effective number of points: n equal weights give n."""
    return float(weights.sum() ** 2 / (weights @ weights))


def flattened(logs: Array, least: float) -> Array:
    """Return weights to the highest power, up to 1, that leaves `least` points effective."""
    for power in 0.8 ** np.arange(40):
        if effective(weights := normalised(power * logs)) >= least:
            break
    return weights


def centred(s: int, scale: float = 1.0) -> Lobe:
    """Return the inputs' own law, or one that is `scale` times as wide."""
    return Lobe(np.zeros(s), scale * np.eye(s))


def scout(s: int) -> Lobe:
    """Return a law that is wide enough to meet what no slope leads to, in a few dimensions."""
    return centred(s, 1 + tuning.SCOUT_WIDTH / math.sqrt(s))


def own_law(s: int) -> Mixture:
    return Mixture((centred(s),), np.ones(1))


def mixture(lobes: list[Lobe], masses: Array, spare: Lobe | None = None) -> Mixture:
    """Return the mixture whose shares are near the masses, and give a small one to `spare`."""
    slots, kept = tuning.MIXTURE_SLOTS, 0 if spare is None else tuning.SPARE_SLOTS
    counts = np.ones(len(lobes))
    for _ in range(slots - kept - len(lobes)):  # Each slot goes where it saves most variance.
        counts[np.argmax(masses**2 / (counts * (counts + 1)))] += 1
    if spare is not None:
        lobes, counts = [*lobes, spare], np.append(counts, kept)
    return Mixture(tuple(lobes), counts / slots)


@dataclasses.dataclass(frozen=True)
class Schedule:
    """The points in a walk's `first` round, and in `each` later one.

    Until the pilot has spent `free` evaluations, the final net loses nothing. A walk that has not
    arrived by then goes on, up to `most`.
    """

    first: int
    each: int
    free: int
    most: int

    @classmethod
    def of(cls, problem: Problem, *, is_event: bool) -> Schedule:
        s, budget = problem.inputs.s, problem.goal.evaluations
        # A round should have enough points for a regression, and for a lobe's moments.
        terms = 4 * s if is_event else min((s + 1) * (s + 2), 24 * s)
        each = max(
            power_below(terms * 4 / 3), tuning.EVENT_ROUND if is_event else tuning.PEAK_ROUND
        )
        free, most = tuning.FREE_ROUNDS * each, tuning.MOST_ROUNDS * each
        if budget is not None:
            each = min(each, power_below(budget * 4 / 3 / tuning.FEWEST_ROUNDS))
            most = min(most, int(budget * tuning.WALK_SHARE))
            if problem.goal.rtol is None:
                spare = budget - power_below(budget * (1 - tuning.LEAST_WALK_SHARE))
                free = min(spare, max(free, int(budget * tuning.LEAST_WALK_SHARE / 2)), 4 * free)
                each = max(each, power_below(free / 16))
        first = each // 2 if is_event else 2 * each
        return cls(first, each if s <= tuning.WALK_COORDINATES else 0, min(free, most), most)

    @property
    def repays(self) -> bool:
        return self.each >= tuning.LEAST_ROUND


class Pool:
    """Scores `z` and f's `values`, with the weights that make them a sample of the inputs' law.

    A point is weighted as if drawn from the blend of all the rounds' mixtures, which is Veach's
    balance heuristic. So no weight is larger than the widest round allows.
    """

    def __init__(self, observer: Observer, reading: Reading, schedule: Schedule) -> None:
        self._observer, self.reading, self.schedule = observer, reading, schedule
        self.s = observer.inputs.s
        self.z, self.values, self.log_weights = np.zeros((0, self.s)), np.zeros(0), np.zeros(0)
        self.newest = slice(0)
        self._rounds: list[tuple[Mixture, float]] = []
        self._log_blend = np.zeros(0)

    def __len__(self) -> int:
        return len(self.z)

    @property
    def heights(self) -> Array:
        """What the walk follows, which is NaN where f has no value."""
        heights = self.reading.heights(self.values)
        return np.where(np.isfinite(self.values).all(axis=1, keepdims=True), heights, np.nan)

    def calibrated(self) -> Reading:
        kept = np.isfinite(self.values).all(axis=1)
        return self.reading.calibrated(
            self.values[kept], self.log_weights[kept] + math.log(len(self))
        )

    def is_cut(self, log_weights: Array) -> bool:
        """Whether a target with these weights has mass where the inputs' floats give out."""
        inputs = self._observer.inputs
        gaps = np.where(inputs.gaussian[:, None], inputs.reach, [0, np.finfo(inputs.dtype).eps])
        low, high = ndtri(np.where(inputs.discrete[:, None], 0, 16 * gaps).clip(0, 0.5)).T
        is_last = ((self.z < low) | (self.z > -high)).any(axis=1)
        return bool(normalised(log_weights) @ is_last > tuning.CUT_SHARE)

    def room(self, *, has_arrived: bool) -> int:
        """Return the points that the walk may still ask for."""
        return (self.schedule.free if has_arrived else self.schedule.most) - self._observer.spent

    @property
    def is_replaying(self) -> bool:
        """Whether a resumed pilot has more rounds in store, which the walk must learn from."""
        return self._observer.has_stored("walk")

    def generator(self) -> np.random.Generator:
        """Return random numbers that depend only on how far the walk has come."""
        return np.random.default_rng(len(self))

    def add(self, proposal: Mixture, n: int, *, finite: bool = False) -> Step[None]:
        """Observe a round of n points from a mixture, or else the stored round."""

        def design(rng: np.random.Generator) -> tuple[Mixture, Design, int]:
            return proposal, Design.sobol(self.s, max(n - 1, 1).bit_length(), rng), n

        def scores(chosen: tuple[Mixture, Design, int]) -> Array:
            drawn, (net, shift), size = chosen[0], (chosen[1].net, chosen[1].shift), chosen[2]
            return drawn.draw(ndtri(net.points(shift, stop=size, workers=1)))[0]

        def axes(chosen: tuple[Mixture, Design, int]) -> Array:
            return from_scores(scores(chosen), self._observer.inputs.gaussian)

        chosen, values = yield from self._observer.observe("walk", design, axes, finite=finite)
        self.take(chosen[0], scores(chosen), values)

    def take(self, proposal: Mixture, z: Array, values: Array) -> None:
        """Take in points that were drawn from a mixture."""
        self.newest = slice(len(self), len(self) + len(z))
        earlier = [np.full(len(z), -np.inf)]
        earlier += [other.log_density(z) + size for other, size in self._rounds]
        self._rounds.append((proposal, math.log(len(z))))
        self.values = np.concatenate([self.values, values]) if len(self) else values
        self.z = np.concatenate([self.z, z])
        self._log_blend = np.logaddexp(
            np.append(self._log_blend, log_sum(np.array(earlier))),
            proposal.log_density(self.z) + math.log(len(z)),
        )
        self.log_weights = log_normal(self.z) - self._log_blend


def regress(features: Array, values: Array, weights: Array) -> tuple[Array, Array]:
    """Return the coefficients of a weighted least-squares fit, and its residuals."""
    weighted = features.T * weights
    gram = weighted @ features
    gram[np.diag_indices_from(gram)] *= 1 + 1e-9  # The features may be linearly dependent.
    gram[np.diag_indices_from(gram)] += 1e-100
    coefficients = np.asarray(np.linalg.solve(gram, weighted @ values), float)
    return coefficients, values - features @ coefficients


def capped(logs: Array, least: float) -> Array:
    """Return weights whose largest are cut down so far that `least` points are effective."""
    for cap in np.sort(logs)[::-1][: int(least) + 1]:
        if effective(weights := normalised(np.minimum(logs, cap))) >= least:
            break
    return weights


def basis(leading: Array) -> Array:
    """Return orthonormal columns: those along `leading`, then others near the inputs' axes."""
    axes, triangle = np.linalg.qr(np.column_stack([leading, np.eye(len(leading))]))
    signed: Array = axes * np.where(np.diag(triangle) < 0, -1, 1)
    return signed
