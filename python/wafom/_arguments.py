"""Checks and conversions of the arguments that many functions share."""

from __future__ import annotations

import math
import numbers
import operator
import warnings
from collections.abc import Collection, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from ._arrays.space import Space

Rng: TypeAlias = (
    "int | np.integer[Any] | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator"
    " | np.random.Generator | np.random.RandomState | None"
)


class _Default(str):
    """A default that can be told from the same word, given on purpose."""


FLOAT64 = _Default("float64")
"""The default of `dtype`, which gives way to float32 on a device that has nothing wider."""


def is_default(dtype: Any) -> bool:
    """Say whether a `dtype` argument leaves the width of the floats open."""
    return dtype is None or dtype is float or isinstance(dtype, _Default)


def space_of(xp: Any, device: Any) -> Space | None:
    """Return the library and device that these arguments name, or None for NumPy's arrays."""
    if device is None and (xp is None or xp is np):
        return None
    from ._arrays import space  # Few calls need it.

    return space.space_of(xp, device)


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`, or say why it is not one."""
    try:
        if isinstance(value, bool):
            raise TypeError
        result = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}") from None
    if not low <= result <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {result}")
    return result


def real(name: str, value: Any, low: float, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`, or say why it is not one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    result = float(value)
    if not (math.isfinite(result) and low <= result <= high):
        bounds = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be finite and {bounds}, not {value!r}")
    return result


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool, refusing words such as "no", which would count as true."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of the `allowed` words."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, not {value!r}")
    return value


def shape(s: Any, m: Any, digits: Any) -> tuple[int, int, int]:
    """Check the three sizes of a net."""
    return (
        integer("s", s, 1, _core.MAX_S),
        integer("m", m, 0, _core.MAX_M),
        integer("digits", digits, 1, _core.MAX_DIGITS),
    )


def worker_count(workers: Any) -> int:
    """Return the core's form of `workers`, in which 0 stands for None."""
    return 0 if workers is None else integer("workers", workers, 1, _core.MAX_WORKERS)


def seed_of(rng: Rng) -> int:
    """Return the core's 64-bit seed. An integer is its own seed, so that C++ agrees with Python."""
    if isinstance(rng, int | np.integer) and 0 <= int(rng) < 2**64:
        return int(rng)
    try:
        if isinstance(rng, np.random.RandomState):  # Which default_rng takes only from NumPy 2.2.
            rng = rng._bit_generator
        elif not isinstance(rng, np.random.Generator | np.random.BitGenerator):
            # NumPy promises this stream for good, but not a Generator's.
            return int(np.random.PCG64(rng).random_raw())
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be None, a non-negative integer or a NumPy generator, not {rng!r}"
        ) from None
    return int(generator.integers(2**64, dtype=np.uint64))


def warn_if_narrow(shifts: NDArray[np.uint64], digits: int, stacklevel: int) -> None:
    """Warn of shifts that were drawn for fewer digits, and so leave the leading ones alone."""
    if not shifts.size or int(shifts.flat[0]) >> max(digits - 8, 0):
        return
    width = int(shifts.max()).bit_length()
    # Shifts drawn for all the digits look like this less than once in 10^9 times.
    if width > 0 and digits - width >= 8 and (digits - width) * shifts.size >= 30:
        warnings.warn(
            f"the shift has only {width} bits, but the net has {digits} digits, so the first "
            f"{digits - width} are not randomised; draw it with net.random_shift, or shift it left",
            stacklevel=stacklevel + 1,
        )


def _leaves(values: Any, depth: int = 0) -> Iterator[Any]:
    """Yield what nested lists hold, other than Python's own numbers."""
    if not isinstance(values, list | tuple):
        yield values
    elif depth < 32 and not set(map(type, values)) <= {int, float}:  # NumPy refuses deeper lists.
        for item in values:
            yield from _leaves(item, depth + 1)


def require_unmasked(name: str, values: Any) -> None:
    """Refuse masked entries, in whose place NumPy would silently use the data under the mask."""
    if any(hasattr(leaf, "mask") and np.ma.is_masked(leaf) for leaf in _leaves(values)):
        raise ValueError(
            f"{name} must have no masked entries; give them values with numpy.ma.filled"
        )


def words(name: str, values: ArrayLike) -> NDArray[np.uint64]:
    """Return `values` as uint64, without the rounding and wrapping that NumPy would allow."""
    require_unmasked(name, values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "uib":
        if values.dtype.kind == "i" and values.size and values.min() < 0:
            raise ValueError(f"{name} must not be negative, but one is {values.min()}")
        return np.asarray(values, dtype=np.uint64, order="C")
    # Through objects, since NumPy makes floats of a list with integers on both sides of 2^63.
    try:
        items = np.array(values, dtype=object)
    except ValueError:
        raise ValueError(f"{name} must not be ragged: the rows differ in shape") from None
    for leaf in _leaves(values):  # As objects, narrow floats have lost the mark of their type.
        if not isinstance(leaf, int | float) and (array := np.asarray(leaf)).dtype.kind == "f":
            _word(name, array.max(initial=0), min(2**53, 2 ** (np.finfo(array.dtype).nmant + 1)))
    flat = [x if type(x) is int and 0 <= x < 2**64 else _word(name, x, 2**53) for x in items.flat]
    return np.array(flat, dtype=np.uint64).reshape(items.shape)


def _word(name: str, value: Any, exact: int) -> int:
    if isinstance(value, list | tuple | range | np.ndarray):
        raise ValueError(f"{name} must not be ragged: the rows differ in length")
    if not isinstance(value, numbers.Real | np.bool_):
        raise TypeError(f"{name} must be integers, but one is {value!r}")
    if not isinstance(value, numbers.Integral | np.bool_):
        if not float(value).is_integer():
            raise ValueError(f"{name} must be integers, not fractional, but one is {value}")
        if float(value) >= exact:
            raise ValueError(
                f"{name} must be integers, but {value} is a float that may have lost digits"
            )
    result = int(value)  # type: ignore[arg-type]
    if result < 0:
        raise ValueError(f"{name} must not be negative, but one is {result}")
    if result >= 2**64:
        raise ValueError(f"{name} must fit in 64 digits, but one is wider: {result:#x}")
    return result
