"""All that a run of few evaluations has seen, as plain data."""

from __future__ import annotations

import dataclasses

from ..encoding import stored
from ..inputs import Inputs
from ..rules import ShiftedNets
from ..values import Array
from .cross_fit import CrossFit
from .ensemble import Ensemble
from .estimate import Regression, Runs
from .indices import Pairs
from .probes import Probes
from .sequence import sequence_axes


@stored("survey")
@dataclasses.dataclass(frozen=True)
class Survey:
    """The `values` at the first points of a rule's net, their `fit`, and any further points."""

    rule: ShiftedNets
    values: Array
    fit: CrossFit
    confidence: float
    is_cautious: bool
    probes: tuple[Probes, Array] | None = None
    pairs: Pairs | None = None

    def regression(self, inputs: Inputs, networks: dict[int, Ensemble] | None = None) -> Regression:
        """Return what the fit leaves of f. For some components, `networks` may replace it."""
        axes = sequence_axes(inputs, self.rule, 0, len(self.values))
        runs = Runs(axes, inputs.from_axes(axes), self.values)
        found = Regression(inputs, self.fit, runs, self.is_cautious, networks or {})
        if self.probes is not None:
            found.confront(*self.probes)
        return found
