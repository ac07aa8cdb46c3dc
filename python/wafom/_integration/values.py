"""Checks of what an integrand returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

Array: TypeAlias = "NDArray[np.float64]"


def checked(
    returned: Any, points: tuple[int, int], shape: tuple[int, ...] | None, *, real: bool = True
) -> NDArray[Any]:
    """Return what `f` made of points of the given shape, or say what is wrong with it.

    `shape` is that of one earlier value, if there was any. Masked values become NaN.
    """
    n = points[0]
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
        raise ValueError(
            f"f must map points of shape {points}, one in each row, to shape ({n},) or "
            f"({n}, ...), but returned shape {values.shape}"
        )
    if shape is not None and values.shape[1:] != shape:
        raise ValueError(
            f"f returned shape {values.shape} for points of shape {points}, but its "
            f"earlier values call for {(n, *shape)}"
        )
    if isinstance(returned, np.ma.MaskedArray) and returned.mask.any():
        return np.where(returned.mask, np.nan, values)
    return values


def has_masked(value: Any) -> bool:
    """Whether an array, or any in nested lists, has masked entries, which NumPy would uncover."""
    if isinstance(value, list | tuple):
        return any(map(has_masked, value))
    return bool(np.ma.is_masked(value))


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
