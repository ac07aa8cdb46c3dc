"""Samples whose points are made on a device, and whose sums are the host's own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._arrays.space import Space
from ..accuracy.spread import Spread
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand, Placement
from ..plan import Plan
from ..rules import Focused
from ..rules.focused import FocusedSample
from ..rules.lane_sample import LaneSample, LaneSums
from ..values import Array, chunk_size
from .chunks import Chunk, Chunks, rows_for
from .mixture import Placer
from .transforms import total, transform_on
from .units import Span, units_on
from .variables import Variables, is_made_on_a_device, scores

# The host only adds values, so it takes this many of its usual chunks of rows at a time.
_LONGER_PIECES = 16


class DeviceLanes(LaneSample):
    """Lends rows on the device, and takes their weights from there. `points` are the host's."""

    chunks: Chunks
    epsilon: float  # That of the variables.

    def __init__(self, rule: Any, inputs: Inputs, integrand: Integrand, state: Any) -> None:
        if state is None:
            longer = _LONGER_PIECES if integrand.control is None else 1
            state = LaneSums(min(longer * chunk_size(inputs.d), chunk_size(1)))
        super().__init__(rule, inputs, integrand, state)
        self._host = LaneSample(rule, inputs, integrand, state)

    def spans(self, start: int, stop: int) -> Iterator[Span]:
        """Yield the points in some rows, up to the end of the stage."""
        size, state = self._rule.size, self.state
        for lane, (had, length) in enumerate(zip(state.before, state.lengths, strict=True)):
            first, last = had + max(start, 0), min(had + stop, length)
            for copy in range(first // size, -(-last // size) if first < last else 0):
                ends = max(first - copy * size, 0), min(last - copy * size, size)
                yield Span(self._shift(lane, copy), *ends)
            start, stop = start - (length - had), stop - (length - had)

    def grow(self, goal: Goal, budget: int, least: int) -> int:
        self.chunks.clear()
        return super().grow(goal, budget, least)

    def points(self, start: int, stop: int) -> Any:
        return self._host.points(start, stop)

    def _place(self, chunk: Any) -> Placement:
        """Without a control, the sums need nothing of the points but their weights."""
        if self._integrand.control is not None:
            return super()._place(chunk)
        if self._placed is None or self._placed[0] != chunk:
            lengths, before, lane = self.state.lengths, self.state.before, chunk.lane
            row = sum(lengths[:lane]) - sum(before[: lane + 1]) + chunk.start
            logs = self.chunks.log_weights("integrand", row, row + chunk.size)
            weights, nothing = None if logs is None else np.exp(logs)[:, None], np.empty((0, 0))
            self._placed = chunk, Placement(nothing, nothing, weights)
        return self._placed[1]

    def absorb(self, row: int, values: Array) -> None:
        super().absorb(row, values)
        self.chunks.forget(row + len(values))

    def spread(self, epsilon: float, confidence: float) -> Spread:
        return super().spread(max(epsilon, self.epsilon), confidence)


class DeviceFocused(FocusedSample):
    """The same for importance sampling, around the lanes of the focus's own inputs."""

    def __init__(self, host: FocusedSample, lanes: DeviceLanes) -> None:
        vars(self).update(vars(host))
        self._inner, self.chunks = lanes, lanes.chunks

    def _rows(self, start: int, stop: int, which: int) -> Any:
        if which == 0:
            return super()._rows(start, stop, which)
        return self.chunks.log_weights("focus", start, stop)


def _maker(space: Space, plan: Plan, given: Inputs) -> Callable[[list[Span]], Chunk] | None:
    """Return the map from the points of a plan's rule to a chunk, if the device can do it all."""
    rule, integrand, inputs, mixture = plan.rule, plan.integrand, given, None
    if isinstance(rule, Focused):
        rule, inputs, mixture = rule.rule, rule.focus.inputs(given), rule.focus.mixture
    # A mixture's weights are differences of large logarithms, of which float32 would leave little.
    if not is_made_on_a_device(given) or (mixture is not None and space.widest != np.float64):
        return None
    units = units_on(space, rule)
    found = [transform_on(space, each, given.s) for each in (*integrand.outer, *integrand.inner)]
    maps = [each for each in found if each is not None]
    if units is None or len(maps) < len(found):
        return None
    to_axes, variables = scores(space, inputs.gaussian), Variables(space, given)
    placer = None if mixture is None else Placer(space, mixture, given.gaussian)

    def make(spans: list[Span]) -> Chunk:
        axes, terms, focus = to_axes(units(spans)), [], None
        for transform in maps:
            axes, logs = transform(axes)
            terms.append(logs)
        if placer is not None:
            axes, focus = placer(axes)
        # A control works on the host's own copy of the points, which has its weights too.
        return Chunk(variables(axes), None if integrand.control else total(terms), focus)

    return make


def sample_on(
    space: Space, plan: Plan, inputs: Inputs, state: Any
) -> DeviceLanes | DeviceFocused | None:
    """Return what `Rule.sample` does, but on a device, or None if the host must make the points."""
    with space.active():
        make = _maker(space, plan, inputs)
    if make is None:
        return None
    rule, integrand, host = plan.rule, plan.integrand, None
    if isinstance(rule, Focused):
        host = rule.sample(inputs, integrand, state)
        lanes = DeviceLanes(rule.rule, rule.focus.inputs(inputs), integrand, host.state.inner)
    else:
        lanes = DeviceLanes(rule, inputs, integrand, state)
    size = rows_for(space, max(inputs.s, inputs.d))
    lanes.chunks = Chunks(space, size, lambda start, stop: make(list(lanes.spans(start, stop))))
    lanes.epsilon = float(np.finfo(inputs.dtype).eps)
    return lanes if host is None else DeviceFocused(host, lanes)
