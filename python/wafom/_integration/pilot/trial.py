"""What an integrand is on a small shifted net, and how large its error is there."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..._constructions import sobol
from ..._net import DigitalNet
from ..encoding import stored
from ..inputs import Inputs
from ..integrand import Integrand, Placement
from ..values import Array, Indices, deviation
from .fitting.walsh import walsh_transform
from .observer import Observer, Step, seed_from

_T = TypeVar("_T")


def level(values: Array) -> Array:
    """Return, for each component, the typical error of a net like the one that gave the values.

    The Walsh-Hadamard transform of the values sorts f's Walsh coefficients into n classes. The
    error is the sum of class 0, which the mean hides, but the median of the others is a steady
    measure of it: one net gives what would take dozens of shifts. A linear function leaves most
    classes empty, so no level is put below the n^-3/2 that scrambling gives it.
    """
    median = np.median(np.abs(walsh_transform(values)[1:]), axis=0)
    levels: Array = np.maximum(median, deviation(values) * len(values) ** -1.5)
    return levels


@stored("shifted net")
@dataclasses.dataclass(frozen=True)
class Design:
    """A net under one shift."""

    net: DigitalNet
    shift: Any

    @classmethod
    def of(cls, net: DigitalNet, rng: np.random.Generator) -> Design:
        return cls(net, net.random_shift(seed_from(rng)))

    @classmethod
    def sobol(cls, s: int, m: int, rng: np.random.Generator) -> Design:
        return cls.of(sobol(s, m).scrambled(seed_from(rng)), rng)

    def axes(self, inputs: Inputs, start: int = 0, stop: int | None = None) -> Array:
        """Return the axes of its points, before any transform."""
        u = self.net.points(self.shift, start=start, stop=stop, workers=1)
        return inputs.to_axes(np.asarray(u, np.float64))


@stored("trial")
@dataclasses.dataclass(frozen=True)
class Trial:
    """The values of f on a design, under the transforms of an integrand that has no control."""

    integrand: Integrand
    design: Design
    placement: Placement
    values: Array

    @classmethod
    def of(cls, inputs: Inputs, integrand: Integrand, design: Design, values: Array) -> Trial:
        return cls(integrand, design, integrand.place(inputs, design.axes(inputs)), values)

    @property
    def size(self) -> int:
        return len(self.values)

    @property
    def changed(self) -> Array:
        """The values of the function of the axes that a control would follow."""
        return self.integrand.changed(self.values, self.placement)

    @property
    def residuals(self) -> Array:
        """The values of the integrand."""
        return self.integrand.residuals(self.values, self.placement)

    def informative(self, count: int) -> Indices:
        """Return the indices of some points, last those on a plateau, such as an option's zero."""
        return np.argsort(on_plateau(self.values), kind="stable")[:count]

    def excess(self, other: Trial) -> float:
        """Return the mean, over the components, of its error over that of another trial."""
        ours, theirs = self.residuals, other.residuals
        if not np.isfinite(ours).all():
            return np.inf
        live = np.ptp(theirs, axis=0) > 0
        return float(np.mean(level(ours)[live] / level(theirs)[live])) if live.any() else 1.0


def on_plateau(values: Array) -> Any:
    """Return whether each row of values is one that many points share."""
    _, inverse, ties = np.unique(values, axis=0, return_inverse=True, return_counts=True)
    return ties[inverse.ravel()] > max(len(values) // 16, 1)


def try_out(
    observer: Observer,
    label: str,
    choose: Callable[[np.random.Generator], tuple[Design, list[Integrand], _T]],
    *,
    finite: bool = False,
) -> Step[tuple[list[Trial], _T]]:
    """Observe some integrands on the same design, in one round.

    `choose` returns these, and any other data that must stay with them if the pilot is resumed.
    """

    def axes(chosen: tuple[Design, list[Integrand], _T]) -> Array:
        points = chosen[0].axes(observer.inputs)
        return np.concatenate([integrand.transformed(points) for integrand in chosen[1]])

    chosen, values = yield from observer.observe(label, choose, axes, finite=finite)
    design, integrands, extra = chosen
    pairs = zip(integrands, np.split(values, len(integrands)), strict=True)
    return [Trial.of(observer.inputs, each, design, own) for each, own in pairs], extra
