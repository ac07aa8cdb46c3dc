"""How the steps of a pilot ask for values, and how they judge what they are told."""

from __future__ import annotations

import dataclasses
from collections.abc import Generator
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from ..._constructions import sobol
from ..plan import Round
from .walsh import walsh_transform

if TYPE_CHECKING:
    from ..._net import DigitalNet
    from ..inputs import Inputs
    from ..values import Array
    from .change import Change

_T = TypeVar("_T")
Step: TypeAlias = Generator[Round, "Array", _T]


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


def deviation(values: Array) -> Array:
    """Return each component's standard deviation, for values of any magnitude."""
    peak = np.maximum(np.abs(values).max(axis=0), np.finfo(np.float64).tiny)
    result: Array = peak * (values / peak).std(axis=0)
    return result


@dataclasses.dataclass(frozen=True)
class Sample:
    """What f is on one shifted net, under a change of variable.

    `values` are f less the centre, times the Jacobian: a function of `axes` that a surrogate may
    follow. `damping` is the weight of the widening, as a column.
    """

    change: Change
    net: DigitalNet
    axes: Array
    variables: Array
    values: Array
    damping: Array | float

    @property
    def integrand(self) -> Array:
        return self.values * self.damping


class Observer:
    """Asks for f's values, and counts them."""

    def __init__(self, inputs: Inputs, seed: int) -> None:
        self.inputs = inputs
        self.rng = np.random.default_rng(seed)
        self.spent = 0
        # A weight would turn a large constant part of f into noise, so values are taken from this.
        self.centre: Array | float = 0.0

    def seed(self) -> int:
        return int(self.rng.integers(2**63))

    def at_variables(self, x: Array, *, finite: bool = True) -> Step[Array]:
        """Return f less the centre. Unless `finite`, NaN and infinity are no errors."""
        values = yield Round(x, finite)
        self.spent += len(x)
        return values - self.centre

    def at_base(self, v: Array, *, finite: bool = True) -> Step[Array]:
        return (yield from self.at_variables(self.inputs.from_base(v), finite=finite))

    def sample(
        self, changes: list[Change], net: DigitalNet, *, finite: bool = True
    ) -> Step[list[Sample]]:
        """Observe the same shift of a net under each change, in one round."""
        u = np.asarray(net.points(net.random_shift(self.seed()), workers=1), np.float64)
        stages = []
        for change in changes:
            t, damping = change.axes(u)
            v, jacobian = change.base(t)
            stages.append((t, self.inputs.from_base(v), jacobian, damping))
        points = np.concatenate([stage[1] for stage in stages])
        told = np.split((yield from self.at_variables(points, finite=finite)), len(changes))
        return [
            Sample(change, net, t, x, values * column(jacobian), column(damping))
            for change, values, (t, x, jacobian, damping) in zip(changes, told, stages, strict=True)
        ]

    def sobol(self, m: int) -> DigitalNet:
        return sobol(self.inputs.s, m).scrambled(self.seed())


def column(weights: Array | None) -> Array | float:
    return 1.0 if weights is None else weights[:, None]
