"""All that a run of few evaluations has seen, as plain data."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..encoding import stored
from ..inputs import Inputs
from ..rules import ShiftedNets
from ..values import Array
from .cross_fit import CrossFit
from .estimate import Regression, Runs
from .indices import Pairs
from .probes import Probes


def sequence_axes(inputs: Inputs, rule: ShiftedNets, start: int, stop: int) -> Array:
    """Return the axes of some points of a drawn rule's net, under one shift."""
    shift = rule.net.random_shift(rule.seed)
    return inputs.to_axes(np.asarray(rule.net.points(shift, start=start, stop=stop, workers=1)))


@stored("survey")
@dataclasses.dataclass(frozen=True)
class Survey:
    """The `values` at the first points of a rule's net, their `fit`, and any further points."""

    rule: ShiftedNets
    values: Array
    fit: CrossFit
    confidence: float
    probes: tuple[Probes, Array] | None = None
    pairs: Pairs | None = None

    def regression(self, inputs: Inputs) -> Regression:
        axes = sequence_axes(inputs, self.rule, 0, len(self.values))
        found = Regression(inputs, self.fit, Runs(axes, inputs.from_axes(axes), self.values))
        if self.probes is not None:
            found.confront(*self.probes)
        return found
