"""The values of an integrand: checks of what it returns, and helpers for arrays of them."""

from __future__ import annotations

import dataclasses
import math
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import tuning
from .encoding import stored

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"
Mask: TypeAlias = "NDArray[np.bool_]"
Indices: TypeAlias = "NDArray[np.intp]"

BELOW_ONE = 1 - 2.0**-53
"""The greatest unit number."""


@stored("form")
@dataclasses.dataclass(frozen=True)
class Form:
    """The shape, kind and precision of one value, which is held as a flat row of real numbers."""

    shape: tuple[int, ...]
    is_complex: bool
    epsilon: float

    @classmethod
    def of(cls, values: NDArray[Any]) -> Form:
        """Return the form of each of an array's rows."""
        return cls(values.shape[1:], values.dtype.kind == "c", precision(values))

    @property
    def k(self) -> int:
        """The number of real components."""
        return math.prod(self.shape) * (1 + self.is_complex)

    def flatten(self, values: NDArray[Any]) -> Array:
        """Return n values as a new array of shape (n, k), imaginary parts beside the real ones."""
        rows = np.array(values, np.complex128 if self.is_complex else np.float64, order="C")
        return rows.reshape(len(values), -1).view(np.float64)

    def restore(self, row: Array) -> NDArray[Any]:
        """Return k real components as a new value."""
        return (
            np.array(row).view(np.complex128 if self.is_complex else np.float64).reshape(self.shape)
        )

    def modulus(self, row: Array) -> Array:
        """Return the absolute values of the value that k real components stand for."""
        sizes: Array = np.abs(self.restore(row))
        return sizes


def readable(returned: Any) -> Any:
    """Return values without any gradient, or say that they lie where NumPy cannot read them."""
    if isinstance(returned, np.ndarray | np.generic) or not hasattr(returned, "__dlpack__"):
        return returned
    try:
        return np.asarray(returned.detach() if hasattr(returned, "detach") else returned)
    except (TypeError, RuntimeError) as error:
        raise TypeError(
            f"NumPy cannot read values of {returned.dtype} on the device {returned.device}; give "
            "expect their library and device as xp and device, or return NumPy's arrays"
        ) from error


def checked(
    returned: Any, points: tuple[int, int], shape: tuple[int, ...] | None, *, real: bool = True
) -> NDArray[Any]:
    """Return what `f` made of points of the given shape, or say what is wrong with it.

    `shape` is that of one earlier value, if there was any. Masked values become NaN.
    """
    n, returned = points[0], readable(returned)
    try:
        values = np.asarray(returned)
    except ValueError:
        raise ValueError("f must return values that all have the same shape") from None
    if real and values.dtype.kind == "c":
        raise TypeError(
            "f returned complex values; return np.stack([z.real, z.imag], axis=-1) instead"
        )
    if values.dtype.kind not in "biufc":
        found = "None" if returned is None else f"values of dtype {values.dtype}"
        raise TypeError(f"f must return an array of {'real ' * real}numbers, not {found}")
    if values.shape[:1] != (n,):
        one_point = not real and shape is None and values.shape in ((), points[1:])
        advice = "; a function of one point needs vectorized=False" if one_point else ""
        raise ValueError(
            f"f must map points of shape {points}, one in each row, to shape ({n},) or "
            f"({n}, ...), but returned shape {values.shape}{advice}"
        )
    if shape is not None and values.shape[1:] != shape:
        raise ValueError(
            f"f returned shape {values.shape} for points of shape {points}, but its "
            f"earlier values call for {(n, *shape)}"
        )
    if values.ndim > 1 and isinstance(returned, list | tuple):  # NumPy drops the masks of rows.
        returned = np.ma.stack(returned) if any(map(np.ma.is_masked, returned)) else values
    if isinstance(returned, np.ma.MaskedArray) and returned.mask.any():
        return np.where(returned.mask, np.nan, values)
    return values


def precision(values: NDArray[Any]) -> float:
    """Return the relative spacing of the values' type, or of float64 if that is wider."""
    least = float(np.finfo(np.float64).eps)
    return max(least, float(np.finfo(values.dtype).eps)) if values.dtype.kind in "fc" else least


def require_finite(values: NDArray[Any], points: NDArray[Any]) -> None:
    """Raise a ValueError that shows the first point whose value is NaN or infinite."""
    bad = np.argwhere(~np.isfinite(values))
    if len(bad):
        component = f" in component {bad[0, 1:].tolist()}" if values.ndim > 1 else ""
        raise ValueError(
            f"f returned {values[tuple(bad[0])]}{component} at the point "
            f"{points[bad[0, 0]].tolist()}"
        )


def name_component(index: int, shape: tuple[int, ...]) -> str:
    """Return words such as " of component [1, 2]" for a flat index, or none for a scalar."""
    return f" of component {[int(i) for i in np.unravel_index(index, shape)]}" if shape else ""


def deviation(values: Array) -> Array:
    """Return the standard deviation of each column, for values of any magnitude."""
    peak = np.maximum(np.abs(values).max(axis=0), np.finfo(np.float64).tiny)
    result: Array = peak * (values / peak).std(axis=0)
    return result


def power_below(n: float) -> int:
    """Return the largest power of two that is at most n, or 1."""
    return 1 << max(int(n).bit_length() - 1, 0)


def chunk_size(width: int) -> int:
    """Return the power of two of rows, each of `width` numbers, to handle at a time."""
    return power_below(max(tuning.CHUNK_NUMBERS // width, tuning.LEAST_CHUNK))
