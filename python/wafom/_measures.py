"""Measures of a net's dual beside WAFOM, and the Walsh coefficients that they weigh."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._arguments import flag, integer, require_unmasked, words, worker_count
from ._merit import Delta, numeric_delta
from ._net import DigitalNet, unwrap

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_MAX_ALPHA = 2**31 - 1
_MAX_GRID_BITS = 26
_BLOCK = 2**16  # Points in one call of an integrand.
_BLOCK_ENTRIES = 2**22  # Entries that one NumPy operation covers, so that Ctrl-C is heard.


def w_alpha(
    net: DigitalNet, alpha: int, *, infinite: bool = False, workers: int | None = None
) -> float:
    """Return Dick's W_α, which bounds the error for integrands of smoothness α; lower is better.

    It is the sum of ``2**-dick_weight(A, alpha=alpha)`` over the nonzero words A of the net's
    dual. Only positive terms are added, so it is accurate however small it is. It takes up to
    ``alpha * s * digits`` steps and ``8 * (alpha + 1)`` bytes a point.

    Parameters
    ----------
    net : DigitalNet
    alpha : int
        At least 1. From ``net.digits`` on, the discretised value is WAFOM.
    infinite : bool
        Sum over words of any length, not only of ``net.digits`` digits. The points are then the
        corners of their cells: their further digits are zero. It needs alpha >= 2.
    workers : int, optional
        The most threads to use; by default, the cores this process may use.

    Returns
    -------
    float

    Raises
    ------
    OverflowError
        If the value is too large for a float, as with s in the thousands.
    MemoryError
        If the tables do not fit.

    See Also
    --------
    wafom, dick_weight

    References
    ----------
    Matsumoto and Ohori, "Walsh figure of merit for digital nets: an easy measure for higher order
    convergent QMC", arXiv:1412.0168, section 5.3.

    Examples
    --------
    The only nonzero dual word is 111, whose last two ones are digits 2 and 3:

    >>> wafom.w_alpha(wafom.DigitalNet([[0b011, 0b101]], digits=3), 2) == 2.0**-5
    True
    """
    return _core.w_alpha(
        unwrap(net),
        integer("alpha", alpha, 1, _MAX_ALPHA),
        flag("infinite", infinite),
        worker_count(workers),
    )


def weight_enumerator(
    net: DigitalNet, *, max_weight: int | None = None, workers: int | None = None
) -> list[int]:
    """Return a list whose entry w is the exact number of dual words of Dick weight w.

    Entry 0 is 1, for the zero word, so the next nonzero entry marks the minimum weight. The sum
    of the later entries times 2^-w tends to WAFOM. The time is about ``max_weight**2`` steps a
    point for every 27 bits of the counts.

    Parameters
    ----------
    net : DigitalNet
    max_weight : int, optional
        The last weight in the list. The default is 16 past the weight of the m + 1 lightest
        digits, which no minimum exceeds, or the weight of the heaviest word if that is less.
    workers : int, optional
        The most threads to use; by default, the cores this process may use.

    Returns
    -------
    list of int
        Its length is ``max_weight + 1``.

    See Also
    --------
    dick_weight, wafom

    Examples
    --------
    >>> wafom.weight_enumerator(wafom.DigitalNet([[0b011, 0b101]], digits=3))
    [1, 0, 0, 0, 0, 0, 1]
    """
    core = unwrap(net)
    if max_weight is not None:
        max_weight = integer("max_weight", max_weight, 0, _core.MAX_WEIGHT)
    radices, digits = _core.weight_counts(core, max_weight, worker_count(workers))
    counts = digits.pop()
    for radix, row in zip(reversed(radices[:-1]), reversed(digits), strict=True):
        counts = [count * radix + digit for count, digit in zip(counts, row, strict=True)]
    return counts if max_weight is None else counts + [0] * (max_weight + 1 - len(counts))


def dick_weight(matrix: ArrayLike, *, alpha: int | None = None, delta: Delta = 0.0) -> Any:
    """Return Dick's weight of a word: the sum of j + delta over its ones, where j is the digit.

    Parameters
    ----------
    matrix : zeros and ones of shape (s, digits), or (..., s, digits) for many words
        Row i is coordinate i, and starts with digit j = 1, as in `DigitalNet.dual`. A single
        coordinate may have shape (digits,).
    alpha : int, optional
        Count only the last alpha ones of each row; 1 gives the weight behind the t-value.
    delta : float, one float per coordinate, or "auto"

    Returns
    -------
    int, float or array
        An int if delta is zero and a float otherwise; for many words, an array of them.

    See Also
    --------
    DigitalNet.dual, weight_enumerator

    Examples
    --------
    >>> word = [[1, 0, 0, 1], [0, 1, 1, 1], [0, 0, 1, 0]]
    >>> wafom.dick_weight(word), wafom.dick_weight(word, alpha=2)
    (17, 15)
    """
    # An integer array stays as it is: a basis of the dual would grow eightfold as words.
    require_unmasked("matrix", matrix)
    is_integer = isinstance(matrix, np.ndarray) and matrix.dtype.kind in "uib"
    array = np.asarray(matrix) if is_integer else words("matrix", matrix)
    if array.ndim == 0 or 0 in array.shape[-2:]:
        raise ValueError(f"matrix must have shape (s, digits), not {array.shape}")
    array = np.atleast_2d(array)
    *stack, s, digits = array.shape
    if alpha is not None:
        alpha = integer("alpha", alpha, 1, _MAX_ALPHA)
    deltas = np.array(numeric_delta(delta, s))
    if deltas.shape not in ((), (s,)):
        raise ValueError(f"delta must be one number or s = {s} numbers, not {deltas.size}")
    if not np.isfinite(deltas).all():
        raise ValueError(f"delta must be finite, not {delta!r}")
    shifts = np.broadcast_to(deltas, s) if deltas.any() else np.zeros(s, np.int64)

    array = array.reshape(-1, s, digits)
    weights = np.empty(len(array), shifts.dtype)
    step = _BLOCK_ENTRIES // (s * digits) + 1
    for start in range(0, len(array), step):
        block = array[start : start + step, :, ::-1]
        ones = block != 0
        if (wrong := block[block != ones]).size:
            raise ValueError(f"matrix must hold zeros and ones, not {wrong[0]}")
        if alpha is not None:
            ones &= ones.cumsum(axis=2) <= alpha
        positions = ones.sum(axis=1) @ np.arange(digits, 0, -1)
        weights[start : start + step] = positions + ones.sum(axis=2) @ shifts
    return weights.reshape(stack) if stack else weights.item()


def walsh_coefficients(
    f: Callable[[NDArray[Any]], ArrayLike], s: int, digits: int
) -> NDArray[np.inexact[Any]]:
    """Return all Walsh coefficients of `f`, sampled at the midpoints of a small grid.

    Entry ``[k_1, ..., k_s]`` is the mean of ``f(B) * (-1)**(A, B)`` over the cells B, where digit
    j of coordinate i of the word A is bit j - 1 of k_i. Entry 0 is thus the midpoint rule, and the
    entries over a net's dual add up to the mean of `f` over its points.

    Parameters
    ----------
    f : callable
        It maps points of shape (n, s) to real or complex values of shape (n,) or (n, ...).
    s, digits : int
        The grid has 2^digits cells along each of s axes; ``s * digits`` is at most 26.

    Returns
    -------
    array
        Its shape is ``(2**digits,) * s``, followed by the shape of one value.

    See Also
    --------
    DigitalNet.dual, dick_weight

    Examples
    --------
    >>> wafom.walsh_coefficients(lambda x: x[:, 0], 1, 2).tolist()
    [0.5, -0.25, -0.125, 0.0]
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    s = integer("s", s, 1, _core.MAX_S)
    digits = integer("digits", digits, 1, _core.MAX_DIGITS)
    bits = s * digits
    if bits > _MAX_GRID_BITS:
        raise ValueError(
            f"a grid with s = {s} and digits = {digits} has 2^{bits} cells, past the limit of "
            f"2^{_MAX_GRID_BITS}; lower s * digits to {_MAX_GRID_BITS}"
        )
    # In this net of all cells, a point's index has the same bits as the word of its digits.
    columns = np.zeros((s, s, digits), np.uint64)
    columns[range(s), range(s - 1, -1, -1)] = 1 << np.arange(digits - 1, -1, -1)
    values = _sample(f, DigitalNet(columns.reshape(s, bits), digits))
    _transform(values.reshape(-1), bits)
    return values.reshape((2**digits,) * s + values.shape[1:])


def _sample(f: Callable[[NDArray[Any]], ArrayLike], grid: DigitalNet) -> NDArray[np.inexact[Any]]:
    """Return the values of `f` at all the points, divided by their number."""
    size = 2**grid.m
    values: NDArray[Any] = np.empty(0)
    start, stop = 0, min(size, 64)  # The first call is small, since a value may be a large array.
    while start < size:
        returned = f(grid.points(start=start, stop=stop, workers=1))
        require_unmasked("the values of f", returned)
        block = np.asarray(returned)
        if block.dtype.kind not in "biufc":
            raise TypeError(f"f must return an array of numbers, not of dtype {block.dtype}")
        expected = (stop - start, *(values if start else block).shape[1:])
        if block.shape != expected:
            raise ValueError(
                f"f must map points of shape {(stop - start, grid.s)}, one in each row, to shape "
                f"{expected}, but returned shape {block.shape}"
            )
        if not np.isfinite(block).all():
            where = tuple(np.argwhere(~np.isfinite(block))[0])
            point = grid.points(start=start + where[0], stop=start + where[0] + 1)[0]
            raise ValueError(f"f returned {block[where]} at the point {point.tolist()}")
        width = math.prod(expected[1:])
        dtype = np.dtype(complex if "c" in (block.dtype.kind, values.dtype.kind) else float)
        if start == 0 or dtype != values.dtype:
            what = f"a table of {size * width} Walsh coefficients"
            _core.require_memory(float(size * width * dtype.itemsize), what, "lower s or digits")
            values, earlier = np.empty((size, *expected[1:]), dtype), values
            values.reshape(-1)[: start * width] = earlier.reshape(-1)[: start * width]
        values[start:stop] = block.astype(dtype) / size
        start, stop = stop, min(size, stop + min(_BLOCK, _BLOCK_ENTRIES // (width + 1) + 1))
    return values


def _transform(values: NDArray[Any], bits: int) -> None:
    """Replace 2^bits equal runs of `values` by their Walsh–Hadamard transform."""
    for level in range(bits):
        pairs = values.reshape(2**level, 2, values.size >> (level + 1))
        width = pairs.shape[2]
        height = _BLOCK_ENTRIES // (width + 1) + 1
        for row in range(0, len(pairs), height):
            for column in range(0, width, _BLOCK_ENTRIES):
                block = pairs[row : row + height, :, column : column + _BLOCK_ENTRIES]
                difference = block[:, 0] - block[:, 1]
                block[:, 0] += block[:, 1]
                block[:, 1] = difference
