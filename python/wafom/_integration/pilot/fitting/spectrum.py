"""A model of the squares of f's Walsh coefficients, fitted to f's values on some nets.

The model is a sum of a few of the core's "fitted" terms. Its parameters are logarithms, with a
Gaussian prior that is centred on each coordinate's total effect. They maximise Whittle's likelihood
of the nets' periodograms, by damped Fisher scoring.
"""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .... import _core
from ...._locks import scipy_lock
from ...._net import DigitalNet, unwrap
from ...._objective import Objective, from_tree
from .walsh import walsh_transform

if TYPE_CHECKING:
    from ...values import Array

with scipy_lock:
    from scipy.linalg.lapack import dposv

Kind = Literal["smooth", "rough", "repeating"]

_COUNTS = 5
_NAMES = (*(f"h{n + 1}" for n in range(_COUNTS)), "growth", "jump", "kink", "lead")
_DIGITS = np.arange(1.0, _COUNTS + 1)

_ROUGH = slice(_COUNTS, _COUNTS + 2)  # The jump and the kink, among a group's parameters,
_ROUGH_NAMES = slice(_COUNTS + 1, _COUNTS + 3)  # and in a kernel, which has the growth too.

_HEAVY = 16  # Coordinates with corrections of their own.


def _coarse(values: Array) -> Array:
    """Round logarithms, which hides the last bits of the platform's linear algebra."""
    rounded: Array = np.round(values * 256) / 256
    return rounded


def _prior_covariance(terms: int, groups: int, leads: bool) -> Array:
    """Return that of the parameters. A correction is partly shared by the groups and the terms."""
    further = _DIGITS - 1
    own = np.ones((_COUNTS + 2, _COUNTS + 2))
    own[:_COUNTS, :_COUNTS] += np.outer(further, further) + np.minimum.outer(further, further)
    own += np.diag([2] * _COUNTS + [8, 8])
    if leads:
        own = np.pad(own, (0, 1))
        own[-1, -1] = 1
    size = 1 + len(own) * groups
    corrections = np.flatnonzero(np.arange(terms * size) % size)
    covariance = 9 * np.eye(terms * size)
    shared = np.kron(np.eye(terms) + 0.5, np.kron(np.eye(groups) + 1, own))
    covariance[np.ix_(corrections, corrections)] = shared
    return covariance


@functools.lru_cache(maxsize=6)
def _prior_precision(terms: int, groups: int, leads: bool) -> Array:
    return np.linalg.inv(_prior_covariance(terms, groups, leads)).astype(np.float64)


class Spectrum:
    """The model, for coordinates with these total effects over f's variance, all above zero.

    It has a term for each of the `strengths`. In that of strength c, a coordinate with the share e
    of the variance begins with a weight of about c e / (1 + c e). So a weak term is nearly
    additive, and in a strong one even slight coordinates interact. Only the "rough" kind has
    jumps and kinks, and only the "repeating" kind gives the first digit a weight of its own.
    """

    def __init__(self, effects: Array, strengths: Array, kind: Kind, workers: int) -> None:
        self.kind, self._workers, self._heavy = kind, workers, min(_HEAVY, len(effects))
        # Past the heaviest, coordinates of about the same rank share their corrections.
        ranks = np.argsort(np.argsort(-effects, kind="stable"))
        classes = np.searchsorted([4 * _HEAVY, 16 * _HEAVY], ranks, side="right")
        self._group = np.where(ranks < _HEAVY, ranks, _HEAVY + classes)
        self._groups = int(self._group.max()) + 1
        self._seen: list[_core.Periodogram] = []
        self._scales: Array | None = None

        weights = np.outer(strengths, effects / effects.sum())
        weights /= 1 + weights
        weights /= np.maximum(weights.sum(axis=1, keepdims=True) / 2, 1)
        first = np.log(3 * weights)[..., None]
        # A slight coordinate may still be strongly curved, so further digits cost it less.
        counts = first * (1 + 0.3 * (_DIGITS - 1))
        leads = [np.zeros_like(first)] if kind == "repeating" else []
        self._centre = _coarse(np.concatenate([counts, first - [8, 4], *leads], axis=2))
        self._factors = _coarse(np.log(effects.sum() / strengths / 2))
        self._precision = _prior_precision(len(strengths), self._groups, bool(leads))
        self._theta = np.zeros(len(self._precision))
        self._support = np.zeros(len(self._precision))
        self._damping = 0.3
        self.loss = np.inf
        """Minus the logarithm of the posterior density, after the last `improve`."""

    def observe(self, net: DigitalNet, values: Array, rounding: Array) -> None:
        """Take in the values, of shape (2^m, k), of f on a shift of a net, in natural order.

        They must have a variance of about 1, and absolute errors of about `rounding`.
        """
        n = len(values)
        power = walsh_transform(values - values.mean(axis=0)) ** 2
        noise = (rounding**2 + 2.0**-104) / n
        if self._scales is None:
            # Each member of a family counts by its relative gain, however smooth it is.
            typical = np.maximum(np.median(power[1:], axis=0), power[1:].mean(axis=0) * 1e-9)
            inverse = 1 / (typical + noise)
            self._scales = inverse / inverse.sum()
        pooled, floor = (power * self._scales).sum(axis=1), float((noise * self._scales).sum())
        negligible = 0.3 * (np.quantile(pooled[1:], 0.3) + floor)
        self._seen.append(_core.Periodogram(unwrap(net), pooled.tolist(), floor, negligible))

    def start_from(self, plain: Spectrum) -> None:
        """Take over the fit of a model that is like this one, but has no leads."""
        factors, groups = plain._split(plain._theta)
        padded = np.pad(groups, [(0, 0), (0, 0), (0, 1)]).reshape(len(factors), -1)
        self._theta = np.column_stack([factors, padded]).ravel()

    def _split(self, parameters: Array) -> tuple[Array, Array]:
        """Return the entries of the terms' factors, and the others by term, group and name."""
        rows = parameters.reshape(len(self._factors), -1)
        return rows[:, 0], rows[:, 1:].reshape(len(rows), self._groups, -1)

    def _unpacked(self, theta: Array) -> tuple[Array, Array]:
        """Return the terms' factors, and their kernels by term, coordinate and name."""
        factors, groups = self._split(theta)
        logs = self._centre + groups[:, self._group]
        # Each further digit brings a bounded factor, so that the tables stay within a float.
        steps = np.clip(np.diff(logs[..., :_COUNTS], axis=2, prepend=0), -45, 12)
        growth = np.minimum(steps[..., -2:].mean(axis=2, keepdims=True), 5)
        rough = np.clip(logs[..., _ROUGH], -200, 12)
        leads = np.clip(logs[..., _ROUGH.stop :], -12, 3)
        logs = np.concatenate([steps.cumsum(axis=2), growth, rough, leads], axis=2)
        kernels = np.exp(np.maximum(logs, -200))
        kernels[..., _ROUGH_NAMES] *= self.kind == "rough"
        return np.exp(self._factors + factors), kernels

    def _evidence(self, theta: Array, *, loss_only: bool = False) -> tuple[Any, ...]:
        factors, kernels = self._unpacked(theta)
        loss, *rest = _core.evidence(
            factors.tolist(),
            kernels,
            self._group.tolist(),
            self._heavy,
            self._seen[::-1],
            loss_only,
            self._workers,
        )
        return loss / 2 + theta @ self._precision @ theta / 2, *rest

    def improve(self, steps: int) -> None:
        """Take up to so many steps towards the best fit."""
        for _ in range(steps):
            self.loss, expected, observed, information = self._evidence(self._theta)
            self._support = expected
            gradient = (expected - observed) / 2 + self._precision @ self._theta
            # A weight that is off by a large factor should move by that factor's logarithm.
            excess = np.clip(np.log((observed + 0.01) / (expected + 0.01)), -3, 30) + 1e-9
            scale = np.sqrt(np.expm1(excess) / excess / 2)
            curvature = information.reshape(len(scale), -1) * np.outer(scale, scale)
            if self._descend(gradient, curvature + self._precision, expected * scale**2) < 1:
                return

    def _descend(self, gradient: Array, curvature: Array, stiffness: Array) -> float:
        """Take a step that lowers the loss, damped as Marquardt does, and return by how much."""
        for _ in range(5):
            damped = curvature + np.diag(self._damping * stiffness)
            # Cholesky's method, in half the time of a general one. A bad step is rejected below.
            step = dposv(damped.T, gradient, lower=True, overwrite_a=True)[1]
            theta = _coarse(self._theta - np.clip(step, -3, 3))
            gain: float = self.loss - self._evidence(theta, loss_only=True)[0]
            self._damping = min(max(self._damping * (1 / 3 if gain > 0 else 5), 0.003), 30)
            if gain > 0:
                self._theta, self.loss = theta, self.loss - gain
                return gain
        return 0.0

    def objective(self) -> Objective:
        """Return the variance of a net's estimate over that of f, as the model has it."""
        factors, kernels = self._unpacked(self._theta)
        # Jumps and kinks that explain next to nothing here would still rule much larger nets.
        _, support = self._split(self._support)
        kernels[..., _ROUGH_NAMES] *= support[:, self._group, _ROUGH] > 2
        brief = np.vectorize(lambda value: float(f"{value:.3g}"))
        names = _NAMES[: kernels.shape[2]]
        parts = [
            {"kind": "fitted", **dict(zip(names, brief(kernel).T.tolist(), strict=True))}
            for kernel in kernels
        ]
        return from_tree({"kind": "sum", "factors": brief(factors).tolist(), "parts": parts})
