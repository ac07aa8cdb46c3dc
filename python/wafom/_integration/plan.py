"""What an estimate is made with, and how a pilot may choose it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from .. import _catalogue, _core
from .._constructions import sobol
from .._net import DigitalNet, unwrap
from .inputs import Inputs
from .source import child_seeds
from .values import Array, Form

if TYPE_CHECKING:
    from numpy.typing import NDArray

_SOBOL_COLUMNS = 32


class Change(Protocol):
    """A change of variable."""

    def __call__(self, u: Array, /) -> tuple[Array, Array | None]:
        """Map unit points to what `Inputs.from_base` takes, and to weights unless all are 1."""

    def state(self) -> dict[str, Any]:
        """Return data that `storage.encode` takes, from which `Plan.from_state` rebuilds this."""


class Surrogate(Protocol):
    """A control variate of k components, whose `mean` is exact but for `rounding`."""

    @property
    def mean(self) -> Array: ...

    @property
    def rounding(self) -> Array: ...

    def __call__(self, u: Array, base: Array, /) -> Array:
        """Return values of shape (n, k) at unit points, given also after the change of variable."""

    def state(self) -> dict[str, Any]:
        """Return data that `storage.encode` takes, from which `Plan.from_state` rebuilds this."""


@dataclasses.dataclass(frozen=True)
class Plan:
    """A net that is to integrate ``f * weight - surrogate``, and words that say so.

    The net always gets digital shifts. Before that, `randomize` may "permute" its coordinates, or
    "scramble" it linearly. Either makes it a matter of chance whether the net is unlucky for `f`,
    which the blocks of one net cannot show. No tolerance counts as met before `least` points.
    `ordinary` is the standard deviation of each component that a polynomial follows, and 0 for the
    others. Up to that, a residual that stands out widens the interval and brings no warning.
    """

    net: DigitalNet
    randomize: Literal["shift", "permute", "scramble"]
    words: str
    change: Change | None = None
    surrogate: Surrogate | None = None
    least: int = 0
    ordinary: Array | float = 0.0

    def drawn(self, seed: int) -> Plan:
        """Return the plan with a net of 64 digits that needs nothing more than shifts."""
        net = self.net.with_digits(_core.MAX_DIGITS)
        if self.randomize == "permute":
            net = net.project(np.argsort(np.array(child_seeds(seed, net.s), np.uint64)).tolist())
        elif self.randomize == "scramble":
            net = net.scrambled(seed)
        return dataclasses.replace(self, net=net, randomize="shift")

    def state(self) -> dict[str, Any]:
        return {
            "net": self.net,
            "randomize": self.randomize,
            "words": self.words,
            "least": self.least,
            "ordinary": self.ordinary,
            "change": None if self.change is None else self.change.state(),
            "surrogate": None if self.surrogate is None else self.surrogate.state(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], inputs: Inputs) -> Plan:
        plan = cls(state["net"], state["randomize"], state["words"])
        if state["change"] is None:
            return plan
        from .adaptation import change, control

        restored = change.Change.from_state(state["change"])
        surrogate = control.Control.from_state(state["surrogate"], inputs, restored)
        limits = {key: state[key] for key in ("least", "ordinary")}
        return dataclasses.replace(plan, change=restored, surrogate=surrogate, **limits)


@dataclasses.dataclass(frozen=True)
class Problem:
    """What a pilot knows. `plan` is the one that would be used without it.

    `evaluations` is the limit for the pilot and the estimate together; None stands for a tolerance
    without one. `rtol` and `atol` are both None, or both broadcast to the shape of a value.
    `given` is "net" or "weights" if the user chose the plan's net so. `form` may be called once
    some values have been sent.
    """

    inputs: Inputs
    evaluations: int | None
    rtol: Array | None
    atol: Array | None
    seed: int
    plan: Plan
    given: str | None
    form: Callable[[], Form]


class Round(NamedTuple):
    """Variables of shape (n, d) at which a pilot wants `f`, and whether it must be finite there."""

    points: NDArray[Any]
    finite: bool = True


# It is sent the values of each round as float64 of shape (n, k), a complex one as two columns.
Pilot: TypeAlias = Generator[Round, Array, Plan]


def pilot(problem: Problem) -> Pilot:
    """Return the pilot of `adapt=True`. Given the same values, it must ask for the same points."""
    from .adaptation.pilot import pilot

    return pilot(problem)


def first_plan(inputs: Inputs, net: DigitalNet | None, weights: Array | None) -> Plan:
    """Return the plan that needs no values of `f`."""
    s = inputs.s
    if net is not None:
        if unwrap(net).s not in (s, inputs.d):
            advice = f"; net.project(range({s})) keeps the first {s}" if net.s > s else ""
            raise ValueError(f"there are {inputs.d} inputs, but the net has {net.s}{advice}")
        return Plan(net if net.s == s else net.project(range(s)), "shift", "the given net")
    if weights is not None:
        from .._search.weighted import weighted_sequence

        net = weighted_sequence(inputs.coordinate_weights(weights))
        return Plan(net, "shift", "a sequence searched for the weights")
    if s <= _catalogue.MAX_S:
        return Plan(_catalogue.best_sequence(s), "permute", "the catalogue's sequence")
    return Plan(sobol(s, _SOBOL_COLUMNS), "scramble", "scrambled Sobol' points")
