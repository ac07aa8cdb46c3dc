"""Calling `f` on one batch, and saying where it failed if it does."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..._notes import add_note
from .. import tuning
from ..values import readable

if TYPE_CHECKING:
    from numpy.typing import NDArray

_DOMAIN_ERROR = re.compile("math domain error|expected a (positive|nonnegative|number|finite)")

Again: TypeAlias = "Callable[[], NDArray[Any]] | None"


class ForeignValuesError(TypeError, ValueError):
    """`f` returned arrays of the wrong library, device or type, for which no point is to blame."""


def _culprit(f: Callable[[Any], Any], points: NDArray[Any], error: Exception) -> int | None:
    """Return a row at which `f` alone raises such an error, found by halving the batch.

    That takes at most as many evaluations as the batch, which gave no values.
    """

    def fails(start: int, stop: int) -> bool:
        try:
            f(points[start:stop].copy())
        except Exception as other:
            return type(other) is type(error)
        return False

    start, stop, is_seen = 0, len(points), True
    while stop - start > 1:
        middle = (start + stop) // 2
        is_seen = fails(start, middle)
        start, stop = (start, middle) if is_seen else (middle, stop)
    return start if is_seen or fails(start, stop) else None


def _place(f: Callable[[Any], Any], points: NDArray[Any], error: Exception, seconds: float) -> str:
    """Say where a vectorised `f` failed, after it took some seconds to do so."""
    advice = "a function of one point needs vectorized=False"
    is_cheap = len(points) == 1 or seconds < tuning.RETRY_SECONDS
    if is_cheap and (row := _culprit(f, points, error)) is not None:
        return f"the point {points[row].tolist()}" + ("" if row else f"; {advice}")
    return (
        f"one of {len(points)} points, of which the first is {points[0].tolist()}; batch=1 "
        f"would show which, and {advice}"
    )


def evaluate(
    f: Callable[[Any], Any], points: NDArray[Any], vectorized: bool, again: Again = None
) -> tuple[Any, float]:
    """Return the values of `f` at some points, and the seconds that each took.

    `f` may change what it is given. So it gets a copy, unless `again` can make the points anew.
    """
    began, values, point = time.perf_counter(), [], np.empty(0)
    try:
        if vectorized:
            return f(points if again else points.copy()), 0.0
        for point in points:
            value = readable(f(point.copy()))
            if value is None:
                raise TypeError("f must return a number or an array of numbers, not None")
            if isinstance(value, np.ma.MaskedArray):
                value = np.ma.filled(np.ma.asarray(value) * 1.0, np.nan)
            values.append(np.array(value))  # A copy, since f may use its array again.
    except ForeignValuesError:
        raise
    except Exception as error:
        where = f"the point {point.tolist()}"
        if vectorized:
            where = _place(f, again() if again else points, error, time.perf_counter() - began)
        add_note(error, f"f failed at {where}")
        raise
    return values, (time.perf_counter() - began) / len(points)


def explore(
    f: Callable[[Any], Any],
    missing: Any,
    points: NDArray[Any],
    vectorized: bool,
    again: Again = None,
) -> tuple[Any, float]:
    """Like `evaluate`, at points that are chosen although `f` may have no value there.

    Where NumPy gives NaN or infinity, Python's own arithmetic raises, so that gives `missing`.
    """

    def forgiving(point: NDArray[Any]) -> Any:
        try:
            return f(point)
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, ValueError) and not _DOMAIN_ERROR.match(str(error)):
                raise
            return missing

    try:
        with np.errstate(all="ignore"):
            return evaluate(f if vectorized else forgiving, points, vectorized, again)
    except Exception as error:
        add_note(error, "expect tries points far out in the tails and ends; adapt=False does not")
        raise


def attempt(
    f: Callable[[Any], Any],
    missing: Any,
    points: NDArray[Any],
    vectorized: bool,
    again: Again = None,
) -> tuple[Any, float]:
    """Like `evaluate`, at points that only test an estimate. One that `f` refuses gives `missing`.

    A model may refuse what a sample would hardly ever reach, such as a count past the end of its
    table. A failure of the system is no such refusal.
    """

    def forgiving(x: NDArray[Any]) -> Any:
        try:
            return f(x.copy())
        except (OSError, MemoryError):
            raise
        except Exception:
            if not vectorized:
                return missing
            return [missing] if len(x) == 1 else [forgiving(row)[0] for row in x[:, None]]

    with np.errstate(all="ignore"):
        return evaluate(forgiving, points, vectorized, again)
