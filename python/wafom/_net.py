"""The digital net."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _core
from ._arguments import Rng, choice, integer, seed_of, shape, warn_if_narrow, words, worker_count

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

_PICKLE_VERSION = 1


class DigitalNet:
    """A base-2 digital net of 2^m points in s dimensions. Immutable, hashable and picklable.

    Parameters
    ----------
    columns : (s, m) integers
        The columns of the s generating matrices. Of a column's `digits` bits, the top one is
        digit 1, worth 1/2. Coordinate i of point u is the XOR of ``columns[i, k]`` over the set
        bits k of u. Columns may be dependent; points then repeat.
    digits : int
        The number of binary digits of each coordinate, from 1 to 64.

    Examples
    --------
    >>> net = wafom.DigitalNet([[2, 1], [1, 2]], digits=2)
    >>> net.points().tolist()
    [[0.125, 0.125], [0.625, 0.375], [0.375, 0.625], [0.875, 0.875]]
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.
    __slots__ = ("_net",)
    _net: _core.Net

    def __init__(self, columns: ArrayLike, digits: int = 32) -> None:
        if isinstance(columns, np.ndarray) and columns.ndim == 2:
            shape(columns.shape[0], columns.shape[1], digits)  # Before a long conversion.
        array = words("columns", columns)
        if array.ndim != 2:
            raise ValueError(f"columns must have shape (s, m), not {array.shape}")
        _, _, digits = shape(array.shape[0], array.shape[1], digits)
        self._net = _core.Net(array, digits)

    @property
    def s(self) -> int:
        """The number of dimensions."""
        return self._net.s

    @property
    def m(self) -> int:
        """The number of columns; the net has 2^m points."""
        return self._net.m

    @property
    def digits(self) -> int:
        """The number of binary digits of each coordinate."""
        return self._net.digits

    @property
    def columns(self) -> NDArray[np.uint64]:
        """The generating matrices, as a read-only (s, m) array."""
        return self._net.columns

    def prefix(self, m: int) -> DigitalNet:
        """Return the net of the first 2^m points."""
        return wrap(self._net.prefix(integer("the prefix's m", m, 0, self.m)))

    def project(self, coordinates: Iterable[int]) -> DigitalNet:
        """Return the net of the given coordinates, counted from 0, in the given order."""
        if not isinstance(coordinates, Iterable):
            raise TypeError(f"coordinates must be a list of integers, not {coordinates!r}")
        last = self.s - 1
        return wrap(self._net.project([integer("a coordinate", i, 0, last) for i in coordinates]))

    def with_digits(self, digits: int) -> DigitalNet:
        """Return the net with its last digits dropped, or with zero digits appended."""
        return wrap(self._net.with_digits(integer("digits", digits, 1, _core.MAX_DIGITS)))

    def points(
        self,
        shift: ArrayLike | None = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
        dtype: DTypeLike = float,
        out: NDArray[np.floating[Any]] | None = None,
        workers: int | None = None,
    ) -> NDArray[np.floating[Any]]:
        """Return points `start` to `stop` - 1 as an array of shape (count, s).

        A point is the midpoint of its cell, so no value is 0 or 1. Digits past 52 (23 for
        float32) are dropped before the midpoint is taken.

        Parameters
        ----------
        shift : (s,) integers, optional
            A digital shift, XORed into the coordinates; see `random_shift`.
        start, stop : int
            The range of indices, all 2^m by default.
        order : "natural" or "gray"
            In Gray order, index n stands for point ``n ^ (n >> 1)``.
        dtype : float64 or float32
        out : array, optional
            A C-contiguous array to fill. It may be float32 without `dtype` saying so.
        workers : int, optional
            The most threads to use; by default, the cores this process may use.
        """
        kind = np.dtype(dtype)
        if out is not None:
            if not isinstance(out, np.ndarray):
                raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
            if dtype is not float and out.dtype != kind:
                raise ValueError(f"out has dtype {out.dtype}, but dtype is {kind}")
            kind = out.dtype
        if kind not in (np.float64, np.float32):
            raise ValueError(f"dtype must be float64 or float32, not {kind}")
        return self._fill(out, kind, shift, start, stop, order, workers)

    def integers(
        self,
        shift: ArrayLike | None = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
    ) -> NDArray[np.uint64]:
        """Return what `points` does, but each value as the integer of all its digits."""
        return self._fill(None, np.dtype(np.uint64), shift, start, stop, order, None)

    def _fill(
        self,
        out: NDArray[Any] | None,
        dtype: np.dtype[Any],
        shift: ArrayLike | None,
        start: int,
        stop: int | None,
        order: str,
        workers: int | None,
    ) -> NDArray[Any]:
        s, size = self.s, 1 << self.m
        stop = size if stop is None else integer("stop", stop, 0, size)
        start = integer("start", start, 0, stop)
        gray = choice("order", order, ("natural", "gray")) == "gray"
        shifts: list[int] = []
        if shift is not None:
            array = words("shift", shift)
            if array.shape != (s,):
                raise ValueError(f"shift must have shape ({s},), not {array.shape}")
            warn_if_narrow(array, self.digits, stacklevel=3)
            shifts = array.tolist()
        count = stop - start
        if out is None:
            _core.require_memory(
                float(count * s * dtype.itemsize),
                f"an array of {count} points",
                "take them in blocks with start and stop",
            )
            out = np.empty((count, s), dtype)
        elif out.shape != (count, s):
            raise ValueError(f"out must have shape {(count, s)}, not {out.shape}")
        elif not out.flags.carray:
            raise ValueError("out must be C-contiguous, aligned and writeable")
        self._net.fill(out, shifts, start, gray, worker_count(workers))
        return out

    def random_shift(self, rng: Rng = None) -> NDArray[np.uint64]:
        """Return a uniformly random digital shift, of shape (s,), for `points`."""
        return np.array(self._net.random_shift(seed_of(rng)), dtype=np.uint64)

    def scrambled(self, rng: Rng = None, *, matrices: ArrayLike | None = None) -> DigitalNet:
        """Return a linear scramble of the net, which has the same t-value but another WAFOM.

        The scramble is random unless `matrices` gives one unit lower-triangular matrix for each
        coordinate: as zeros and ones of shape (s, digits, digits), or as columns of shape
        (s, digits) in the bit order of `columns`.

        To randomise a low-WAFOM net, use `random_shift`: a scramble throws the gain away.
        """
        if matrices is None:
            return wrap(self._net.scrambled(seed_of(rng)))
        if rng is not None:
            raise ValueError("give rng or matrices, not both")
        s, digits = self.s, self.digits
        array = words("matrices", matrices)
        if array.shape == (s, digits, digits):
            if array.max() > 1:
                raise ValueError(f"matrices must hold zeros and ones, not {array.max()}")
            positions = np.arange(digits - 1, -1, -1, dtype=np.uint64)
            array = np.bitwise_or.reduce(array << positions[:, None], axis=1)
        if array.shape != (s, digits):
            raise ValueError(
                f"matrices must have shape {(s, digits, digits)} or {(s, digits)}, "
                f"not {array.shape}"
            )
        return wrap(self._net.scrambled_by(array))

    def dual(self) -> NDArray[np.uint8]:
        """Return a basis of the perpendicular space, as 0/1 matrices of shape (count, s, digits).

        Entry ``[k, i, j]`` belongs to digit j + 1 of coordinate i. With independent columns,
        count is ``s * digits - m``.
        """
        return _core.dual(self._net)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, DigitalNet):
            return NotImplemented
        return self.digits == other.digits and np.array_equal(self.columns, other.columns)

    def __hash__(self) -> int:
        return hash((self.s, self.digits, self.columns.tobytes()))

    def __repr__(self) -> str:
        return f"<DigitalNet s={self.s} m={self.m} digits={self.digits}>"

    def __getstate__(self) -> dict[str, Any]:
        # Plain bytes, since NumPy's own pickles do not open in every other NumPy.
        return {
            "version": _PICKLE_VERSION,
            "shape": (self.s, self.m),
            "digits": self.digits,
            "columns": self.columns.astype("<u8").tobytes(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _PICKLE_VERSION:
            raise ValueError(f"this net's pickle has version {state['version']}; upgrade wafom")
        columns = np.frombuffer(state["columns"], "<u8").reshape(state["shape"])
        DigitalNet.__init__(self, columns, state["digits"])


def wrap(core: _core.Net) -> DigitalNet:
    """Return the public net around one that the core made."""
    net = object.__new__(DigitalNet)
    net._net = core
    return net


def unwrap(net: DigitalNet) -> _core.Net:
    """Return the core's net inside a `net` argument."""
    if not isinstance(net, DigitalNet):
        raise TypeError(f"net must be a DigitalNet, not {type(net).__name__}")
    return net._net


def random_net(s: int, m: int, *, digits: int = 64, rng: Rng = None) -> DigitalNet:
    """Return a net drawn uniformly from those with m independent columns.

    Examples
    --------
    >>> wafom.random_net(4, 10, rng=1)
    <DigitalNet s=4 m=10 digits=64>
    """
    return wrap(_core.random_net(*shape(s, m, digits), seed_of(rng)))
