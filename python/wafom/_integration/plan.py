"""What an estimate is made with, as plain data."""

from __future__ import annotations

import dataclasses

from .. import _catalogue
from .._net import DigitalNet, unwrap
from .encoding import stored
from .focus import Focus, Reading
from .inputs import Inputs
from .integrand import Integrand
from .rules import Focused, Rule, ShiftedNets
from .values import Array


@stored("plan")
@dataclasses.dataclass(frozen=True)
class Plan:
    """A rule, and the integrand that it is applied to.

    No tolerance counts as met before `least` points. If a pilot has found them, `effects` has each
    axis's share of the variation, and `trend` the direction of the axes in which f rises. `remarks`
    say what went wrong in the pilot. The control is taken to need `point_seconds` at each point.
    """

    rule: Rule
    integrand: Integrand = dataclasses.field(default_factory=Integrand)
    least: int = 0
    effects: Array | None = None
    trend: Array | None = None
    remarks: tuple[str, ...] = ()
    point_seconds: float = 0.0

    def describe(self) -> str:
        return "; ".join([*self.integrand.describe(), *self.remarks, self.rule.describe()])


def first_plan(
    inputs: Inputs, net: DigitalNet | None, weights: Array | None, reading: Reading | None = None
) -> Plan:
    """Return the plan that needs no values of `f`, and changes nothing."""
    if reading is not None:
        return Plan(Focused(first_plan(inputs, net, weights).rule, Focus(reading)))
    s = inputs.s
    if net is not None:
        if unwrap(net).s not in (s, inputs.d) or net.s < s:
            advice = f"; net.project(range({s})) keeps the first {s}" if net.s > s else ""
            need = f"there are {s} inputs" if s == inputs.d else f"the inputs take {s} coordinates"
            raise ValueError(f"{need}, but the net has {net.s}{advice}")
        return Plan(ShiftedNets(net if net.s == s else net.project(range(s)), "the given net"))
    if weights is not None:
        from .._search.weighted import weighted_sequence  # Few runs need the searches.

        net = weighted_sequence(inputs.coordinate_weights(weights))
        return Plan(ShiftedNets(net, "a sequence searched for the weights"))
    if s <= _catalogue.MAX_S:
        return Plan(ShiftedNets(_catalogue.best_sequence(s), "the catalogue's sequence", "permute"))
    return Plan(ShiftedNets.sobol(range(s)))
