"""Rules, which say where the points of an estimate lie and what their values add up to."""

from __future__ import annotations

from ..encoding import register
from .focused import Focused
from .interface import Rule, Sample
from .lattice import Lattice
from .shifted_nets import ShiftedNets

__all__ = ["Focused", "Lattice", "Rule", "Sample", "ShiftedNets"]

register("rule/focused", Focused)
register("rule/lattice", Lattice)
register("rule/shifted nets", ShiftedNets)
