"""The points of a run of few evaluations, which are the first of one sequence."""

from __future__ import annotations

import numpy as np

from ..inputs import Inputs
from ..rules import ShiftedNets
from ..values import Array


def sequence_axes(inputs: Inputs, rule: ShiftedNets, start: int, stop: int) -> Array:
    """Return the axes of some points of a drawn rule's net, under one shift."""
    shift = rule.net.random_shift(rule.seed)
    return inputs.to_axes(np.asarray(rule.net.points(shift, start=start, stop=stop, workers=1)))
