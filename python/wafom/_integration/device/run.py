"""A run whose large sample is on a device."""

from __future__ import annotations

from typing import Any

from ..._arrays.space import Space
from ..inputs import Inputs
from ..plan import Plan
from ..rules import Sample
from ..run.records import Records
from ..run.run import Run
from .samples import DeviceFocused, DeviceLanes, sample_on


class DeviceRun(Run):
    """Its records are those of any run. Only a runner is lent the device's rows."""

    def __init__(self, space: Space, inputs: Inputs, records: Records, first: Plan | None) -> None:
        self._space = space
        super().__init__(inputs, records, first)

    def _sample_of(self, plan: Plan, state: Any = None) -> Sample:
        return sample_on(self._space, plan, self.inputs, state) or super()._sample_of(plan, state)

    def _lent_rows(self, start: int, stop: int) -> Any:
        if self._round is None and isinstance(self._sample, DeviceLanes | DeviceFocused):
            return self._sample.chunks.rows(start, stop)
        return self._rows(start, stop)
