"""A function of another library's arrays, as one that the runner can call like any other."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable
from typing import Any

import array_api_compat as compat

from ..._arrays.space import Space, Tensor
from ..run.calls import ForeignValuesError


@dataclasses.dataclass(frozen=True)
class Rows:
    """A batch on the device. Only a part of it, as for the message of an error, is NumPy's."""

    space: Space
    array: Tensor

    def __len__(self) -> int:
        return int(self.array.shape[0])

    def __getitem__(self, rows: int | slice) -> Any:
        return self.space.fetch(self.array[rows, ...])

    def copy(self) -> Rows:
        with self.space.active():
            return Rows(self.space, self.space.copy(self.array))


@dataclasses.dataclass(frozen=True)
class Model:
    """Calls `f` on the device, and returns NumPy's values. It can be pickled if `f` can."""

    f: Callable[[Any], Any]
    space: Space
    name: str

    def __call__(self, x: Any) -> Any:
        space = self.space
        with space.active():
            values = self.f(x.array if isinstance(x, Rows) else space.put(x))
            if values is None or isinstance(values, numbers.Number):
                return values  # A function of one point may return a number, and None is refused.
            self._require_own(values)
            return space.fetch(values)

    def _require_own(self, values: Any) -> None:
        space, kind = self.space, type(values)
        if not space.owns(values):
            found = f"{kind.__module__}.{kind.__name__}".removeprefix("builtins.")
            raise ForeignValuesError(
                f"with xp={space.name}, {self.name} must return one array of that library, not "
                f"a {found}"
            )
        if not space.holds(values):
            raise ForeignValuesError(
                f"{self.name} returned values on the device {compat.device(values)}, but its "
                f"points are on {space.device}; keep them there, or choose that one with device="
            )
        if "bfloat16" in str(values.dtype) or "float8" in str(values.dtype):
            raise ForeignValuesError(
                f"{self.name} returned values of {values.dtype}, whose rounding the interval "
                "cannot allow for; compute them in float32 or float64"
            )
