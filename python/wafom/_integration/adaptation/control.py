"""What is taken from f before the net integrates it, and comes back as an exact mean."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np

from .observer import column
from .surrogate import Surrogate

if TYPE_CHECKING:
    from ..inputs import Inputs
    from ..values import Array
    from .change import Change


@dataclasses.dataclass(frozen=True)
class Control:
    """A constant, and perhaps a surrogate of the rest of f, under the weights of a change."""

    inputs: Inputs
    change: Change
    centre: Array
    surrogate: Surrogate | None

    @property
    def mean(self) -> Array:
        return self.centre if self.surrogate is None else self.centre + self.surrogate.mean

    @property
    def rounding(self) -> Array:
        floor: Array = np.finfo(np.float64).eps * np.abs(self.centre) + self.change.doubt
        return floor if self.surrogate is None else floor + self.surrogate.rounding

    def __call__(self, u: Array, base: Array) -> Array:
        axes, damping = self.change.axes(u)
        values = np.tile(self.centre, (len(u), 1))
        if self.change.ends:
            values *= column(self.change.base(axes)[1])
        if self.surrogate is not None:
            needed = (self.surrogate.own >= 0).any()
            values += self.surrogate(axes, self.inputs.from_base(base) if needed else base)
        return values * column(damping)

    def state(self) -> dict[str, Any]:
        polynomial = self.surrogate and self.surrogate.state()
        return {"centre": self.centre, "polynomial": polynomial}

    @classmethod
    def from_state(cls, state: dict[str, Any], inputs: Inputs, change: Change) -> Control:
        surrogate = state["polynomial"] and Surrogate(**state["polynomial"])
        return cls(inputs, change, state["centre"], surrogate)
