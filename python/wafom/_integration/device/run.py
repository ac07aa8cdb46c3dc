"""A run whose large sample is on a device."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..._arrays.space import Space
from .. import tuning
from ..goal import Goal
from ..inputs import Inputs
from ..pilot.findings import Problem
from ..plan import Plan
from ..rules import Sample
from ..run.records import Records
from ..run.run import Run
from .samples import DeviceFocused, DeviceLanes, sample_on

_ACCELERATION = 50  # Of a plain formula with its points, on a GPU against one core.


class _AcceleratedGoal(Goal):
    """Evaluations that take less time repay less of the pilot's thinking."""

    def evaluation_seconds(self, s: int) -> float:
        return super().evaluation_seconds(s) - tuning.CHEAP_SECONDS * s * (1 - 1 / _ACCELERATION)


class DeviceRun(Run):
    """Its records are those of any run. Only a runner is lent the device's rows."""

    def __init__(self, space: Space, inputs: Inputs, records: Records, first: Plan | None) -> None:
        self._space = space
        super().__init__(inputs, records, first)

    def _problem(self, first: Plan) -> Problem:
        problem = super()._problem(first)
        if not self._space.is_accelerator:
            return problem
        return dataclasses.replace(problem, goal=_AcceleratedGoal(**vars(problem.goal)))

    def _sample_of(self, plan: Plan, state: Any = None) -> Sample:
        return sample_on(self._space, plan, self.inputs, state) or super()._sample_of(plan, state)

    def _lent_rows(self, start: int, stop: int) -> Any:
        if self._round is None and isinstance(self._sample, DeviceLanes | DeviceFocused):
            return self._sample.chunks.rows(start, stop)
        return self._rows(start, stop)
