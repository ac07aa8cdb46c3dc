"""The steps of a pilot, in the order in which they have their turn."""

from __future__ import annotations

from ..findings import Proposer
from . import atoms, ends, lattice, nets, normal, screening, surrogate

PROPOSERS: dict[str, Proposer] = {
    "screening": screening,
    "ends": ends,
    "normal": normal,
    "atoms": atoms,
    "surrogate": surrogate,
    "lattice": lattice,
    "net": nets,
}
