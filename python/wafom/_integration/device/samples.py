"""Samples whose points are made on a device, and whose sums are the host's own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from ..._arrays.space import Space
from ..accuracy.spread import Spread
from ..goal import Goal
from ..inputs import Inputs
from ..integrand import Integrand, Placement
from ..plan import Plan
from ..rules import Focused
from ..rules.focused import FocusedSample, FocusedSums
from ..rules.lane_sample import LaneSample
from ..values import Array, chunk_size
from .chunks import Chunk, Chunks, rows_for
from .mixture import Placer
from .transforms import total, transform_on
from .units import Span, units_on
from .variables import Variables, is_made_on_a_device, scores

# The host only adds values, so it takes this many of its usual chunks of rows at a time.
_LONGER_PIECES = 16

_Make: TypeAlias = Callable[[list[Span], Inputs], Chunk]


class DeviceLanes(LaneSample):
    """Has `chunks` on the device, and takes their weights from there. `points` are the host's.

    The variables are those of the `given` inputs, with the tables that `tables` names.
    """

    def __init__(self, host: LaneSample, space: Space, given: Inputs, make: _Make) -> None:
        super().__init__(host._rule, host._inputs, host._integrand, host.state)
        self._host, self._given, self._make = host, given, make
        size = rows_for(space, max(given.s, given.d))
        self.chunks, self.tables = Chunks(space, size, self._chunk), self.state.tables
        if not self.state.lengths and self._integrand.control is None:
            self.state.chunk = min(_LONGER_PIECES * self.state.chunk, chunk_size(1), size)

    def _chunk(self, start: int, stop: int) -> Chunk:
        return self._make(list(self._spans(start, stop)), self.tables.inputs(self._given))

    def _spans(self, start: int, stop: int) -> Iterator[Span]:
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
            found = self.chunks.weights("integrand", row, row + chunk.size)
            weights, nothing = None if found is None else found[:, None], np.empty((0, 0))
            self._placed = chunk, Placement(nothing, nothing, weights)
        return self._placed[1]

    def absorb(self, row: int, values: Array) -> None:
        super().absorb(row, values)
        self.chunks.forget(row + len(values))

    def spread(self, epsilon: float, confidence: float) -> Spread:
        # Float32 variables round the values too, whatever type f gives them.
        return super().spread(max(epsilon, float(np.finfo(self._given.dtype).eps)), confidence)


class DeviceFocused(FocusedSample):
    """The same for importance sampling, around the lanes of the focus's own inputs."""

    def __init__(
        self,
        rule: Focused,
        inputs: Inputs,
        integrand: Integrand,
        state: FocusedSums,
        lanes: DeviceLanes,
    ) -> None:
        super().__init__(rule, inputs, integrand, state)
        self._inner, self.chunks = lanes, lanes.chunks
        if rule.focus.mixture is not None:
            lanes.tables = state.tables

    def _rows(self, start: int, stop: int, which: int) -> Any:
        if which == 0:
            return super()._rows(start, stop, which)
        return self.chunks.weights("focus", start, stop)


def _maker(space: Space, plan: Plan, given: Inputs) -> _Make | None:
    """Return the map from the points of a plan's rule to a chunk, if the device can do it all."""
    rule, integrand, inputs, mixture = plan.rule, plan.integrand, given, None
    if isinstance(rule, Focused):
        inputs, mixture, rule = rule.focus.inputs(given), rule.focus.mixture, rule.rule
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

    def make(spans: list[Span], tabulated: Inputs) -> Chunk:
        axes, terms, focus = to_axes(units(spans)), [], None
        for transform in maps:
            axes, logs = transform(axes)
            terms.append(logs)
        if placer is not None:
            axes, focus = placer(axes)
        # A control works on the host's own copy of the points, which has its weights too.
        logs = None if integrand.control else total(terms)
        weights = None if logs is None else space.xp.exp(logs)
        return Chunk(variables(axes, tabulated), weights, focus)

    return make


def sample_on(
    space: Space, plan: Plan, inputs: Inputs, state: Any
) -> DeviceLanes | DeviceFocused | None:
    """Return what `Rule.sample` does, but on a device, or None if the host must make the points."""
    with space.active():
        make = _maker(space, plan, inputs)
    if make is None:
        return None
    host: Any = plan.rule.sample(inputs, plan.integrand, state)
    if not isinstance(plan.rule, Focused):
        return DeviceLanes(host, space, inputs, make)
    lanes = DeviceLanes(host._inner, space, inputs, make)
    return DeviceFocused(plan.rule, inputs, plan.integrand, host.state, lanes)
