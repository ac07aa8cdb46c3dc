"""A digital net under independent shifts."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from ... import _core
from ..._constructions import sobol
from ..._net import DigitalNet
from .. import tuning
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand
from ..source import child_seeds
from ..values import chunk_size
from .lane_sample import LaneSample, LaneSums
from .lanes import first_lengths


@dataclasses.dataclass(frozen=True)
class ShiftedNets:
    """A net, with words that say where it is from, and the `seed` of its shifts once it is drawn.

    Before the shifts, `randomize` may "permute" its coordinates or "scramble" it linearly. Either
    makes it a matter of chance whether the net is unlucky for f, which its blocks cannot show.
    """

    net: DigitalNet
    origin: str
    randomize: Literal["shift", "permute", "scramble"] = "shift"
    seed: int = 0
    rate: float = 2.0

    @classmethod
    def sobol(cls, coordinates: Iterable[int]) -> ShiftedNets:
        """Return the rule of scrambled Sobol' points, with their coordinates in some order."""
        order = list(coordinates)
        net = sobol(len(order), tuning.SOBOL_COLUMNS).project(order)
        return cls(net, "scrambled Sobol' points", "scramble")

    def drawn(self, seed: int) -> ShiftedNets:
        net_seed, shift_seed = child_seeds(seed, 2)
        net = self.net.with_digits(_core.MAX_DIGITS)
        if self.randomize == "permute":
            order = np.argsort(np.array(child_seeds(net_seed, net.s), np.uint64))
            net = net.project(order.tolist())
        elif self.randomize == "scramble":
            net = net.scrambled(net_seed)
        return ShiftedNets(net, self.origin, "shift", shift_seed, self.rate)

    def sample(self, inputs: Inputs, integrand: Integrand, state: Any = None) -> LaneSample:
        return LaneSample(self, inputs, integrand, state or LaneSums(chunk_size(inputs.d)))

    def describe(self) -> str:
        return self.origin

    @property
    def size(self) -> int:
        return 1 << self.net.m

    @property
    def period(self) -> None:
        return None

    def first_lengths(self, goal: Goal, budget: int, least: int) -> tuple[list[int], int]:
        return first_lengths(goal, budget, self.net.m, least)

    def smallest_lane(self, blocks: int) -> int:
        return blocks

    def shift(self, seed: int) -> Any:
        return self.net.random_shift(seed)

    def points(self, shift: Any, start: int, stop: int) -> Any:
        return self.net.points(shift, start=start, stop=stop, workers=1)

    def describe_copies(self, copies: dict[int, int]) -> str:
        sizes = [f"{count} of 2^{size.bit_length() - 1}" for size, count in copies.items()]
        return f"shifted nets: {', '.join(sizes)} points"
