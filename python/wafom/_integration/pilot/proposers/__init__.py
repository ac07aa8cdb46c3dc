"""The steps of a pilot, in the order in which they have their turn."""

from __future__ import annotations

from ..findings import Proposer
from . import atoms, ends, jump, lattice, nets, normal, peak, screening, surrogate

PROPOSERS: dict[str, Proposer] = {
    "jump": jump,
    "screening": screening,
    "ends": ends,
    "peak": peak,
    "normal": normal,
    "atoms": atoms,
    "surrogate": surrogate,
    "lattice": lattice,
    "net": nets,
}
