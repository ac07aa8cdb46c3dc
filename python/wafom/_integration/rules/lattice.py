"""A shifted and folded lattice, which unlike a net can have almost any number of points."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand
from ..source import child_seeds
from ..values import BELOW_ONE, Array, Indices, chunk_size
from .lane_sample import LaneSample, LaneSums
from .lattice_search import BLOCKS


@dataclasses.dataclass(frozen=True)
class Lattice:
    """A lattice of `search_lattice`, each of whose blocks is a shifted lattice of `prime` points.

    Each shifted coordinate is folded by the tent map, which makes any continuous function periodic.
    """

    prime: int
    across: Indices
    along: Indices
    seed: int = 0
    rate: float = 2.0

    @property
    def size(self) -> int:
        return BLOCKS * self.prime

    @property
    def period(self) -> int:
        return self.prime

    def drawn(self, seed: int) -> Lattice:
        return dataclasses.replace(self, seed=child_seeds(seed, 2)[1])

    def sample(self, inputs: Inputs, integrand: Integrand, state: Any = None) -> LaneSample:
        return LaneSample(self, inputs, integrand, state or LaneSums(chunk_size(inputs.d)))

    def first_lengths(self, goal: Goal, budget: int, least: int) -> tuple[list[int], int]:
        return [self.size], BLOCKS

    def smallest_lane(self, blocks: int) -> int:
        return self.size

    def shift(self, seed: int) -> Array:
        shift: Array = np.array(child_seeds(seed, len(self.along)), float) / 2.0**64
        return shift

    def points(self, shift: Array, start: int, stop: int) -> Array:
        block, index = np.divmod(np.arange(start, stop), self.prime)
        x = np.outer(index, self.along) % self.prime / self.prime
        x += np.outer(block, self.across) % BLOCKS / BLOCKS + shift
        folded: Array = np.clip(2 * np.abs(x - np.rint(x)), 2.0**-53, BELOW_ONE)
        return folded

    def describe(self) -> str:
        return "a lattice searched for the pilot's weights"

    def describe_copies(self, copies: dict[int, int]) -> str:
        return f"shifted lattices: {copies[self.size]} of {self.size} points"
