"""The digital net."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from . import _core
from ._arguments import (
    Rng,
    choice,
    flag,
    integer,
    seed_of,
    shape,
    space_of,
    warn_if_narrow,
    words,
    worker_count,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike, DTypeLike, NDArray

_PICKLE_VERSION = 1
_DOUBLE, _FLOAT, _WORD = np.dtype(np.float64), np.dtype(np.float32), np.dtype(np.uint64)
_WRITERS: dict[np.dtype[Any], type[_core.DoubleWriter | _core.FloatWriter | _core.IntegerWriter]]
_WRITERS = {_DOUBLE: _core.DoubleWriter, _FLOAT: _core.FloatWriter, _WORD: _core.IntegerWriter}
_REMEMBERED_SEEDS = 8  # A loop of scrambles must not grow without end.
_SURELY_FITS = 2**25  # Bytes, below which a small draw skips the check of memory.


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

    See Also
    --------
    best_net, search : Good nets, ready-made or made for you.
    sobol, read : Classical nets, and nets from files.

    Examples
    --------
    >>> net = wafom.DigitalNet([[2, 1], [1, 2]], digits=2)
    >>> net.points().tolist()
    [[0.125, 0.125], [0.625, 0.375], [0.375, 0.625], [0.875, 0.875]]
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.
    __slots__ = ("_last_tiles", "_last_writer", "_m", "_net", "_s", "_seeds")
    _net: _core.Net
    _s: int
    _m: int
    _seeds: tuple[int, ...]  # Those whose random bits are in the columns. They change no result.
    _last_writer: tuple[np.dtype[Any] | None, str, Any]
    _last_tiles: tuple[Any, Any]  # The same for the last draw in another array library.

    def __init__(self, columns: ArrayLike, digits: int = 32) -> None:
        if isinstance(columns, np.ndarray) and columns.ndim == 2:
            shape(columns.shape[0], columns.shape[1], digits)  # Before a long conversion.
        array = words("columns", columns)
        if array.ndim != 2:
            raise ValueError(f"columns must have shape (s, m), not {array.shape}")
        _, _, digits = shape(array.shape[0], array.shape[1], digits)
        self._hold(_core.Net(array, digits))

    def _hold(self, core: _core.Net, seeds: tuple[int, ...] = ()) -> None:
        self._net, self._s, self._m, self._seeds = core, core.s, core.m, seeds
        self._last_writer, self._last_tiles = (None, "", None), (None, None)

    @property
    def s(self) -> int:
        """The number of dimensions."""
        return self._s

    @property
    def m(self) -> int:
        """The number of columns; the net has 2^m points."""
        return self._m

    @property
    def digits(self) -> int:
        """The number of binary digits of each coordinate."""
        return self._net.digits

    @property
    def columns(self) -> NDArray[np.uint64]:
        """The generating matrices, as a read-only (s, m) array."""
        return self._net.columns

    def prefix(self, m: int) -> DigitalNet:
        """Return the net of the first 2^m points.

        Returns
        -------
        DigitalNet
            It has the first m columns.

        See Also
        --------
        project, with_digits
        """
        return wrap(self._net.prefix(integer("the prefix's m", m, 0, self.m)), self._seeds)

    def project(self, coordinates: Iterable[int]) -> DigitalNet:
        """Return the net of the given coordinates, counted from 0, in the given order.

        Returns
        -------
        DigitalNet

        See Also
        --------
        prefix, with_digits
        """
        if not isinstance(coordinates, Iterable):
            raise TypeError(f"coordinates must be a list of integers, not {coordinates!r}")
        last = self.s - 1
        kept = [integer("a coordinate", i, 0, last) for i in coordinates]
        return wrap(self._net.project(kept), self._seeds)

    def with_digits(self, digits: int) -> DigitalNet:
        """Return the net with its last digits dropped, or with zero digits appended.

        Returns
        -------
        DigitalNet

        See Also
        --------
        prefix, project
        """
        digits = integer("digits", digits, 1, _core.MAX_DIGITS)
        return wrap(self._net.with_digits(digits), self._seeds)

    @overload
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
        normal: bool = False,
    ) -> NDArray[np.floating[Any]]: ...

    @overload
    def points(
        self,
        shift: Any = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
        dtype: Any = float,
        workers: int | None = None,
        normal: bool = False,
        xp: Any,
        device: Any = None,
    ) -> Any: ...

    def points(
        self,
        shift: Any = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
        dtype: Any = float,
        out: NDArray[np.floating[Any]] | None = None,
        workers: int | None = None,
        normal: bool = False,
        xp: Any = None,
        device: Any = None,
    ) -> Any:
        """Return points `start` to `stop` - 1 as an array of shape (count, s).

        A point is the midpoint of its cell, so no value is 0 or 1. Digits past 52 (23 for
        float32) are dropped before the midpoint is taken.

        Parameters
        ----------
        shift : (s,) or (..., s) integers, optional
            A digital shift, XORed into the coordinates; see `random_shift`. Several shifts give
            one copy of the points for each. With `xp` it may be an array of that library, also
            under `jit` or `vmap`, whose type has at least `digits` bits. A sign bit counts as one.
        start, stop : int
            The range of indices, all 2^m by default.
        order : "natural" or "gray"
            In Gray order, index n stands for point ``n ^ (n >> 1)``.
        dtype : float64 or float32
            The default is float32 on a device that has no float64, as with JAX's own default.
        out : array, optional
            A C-contiguous NumPy array to fill. It may be float32 without `dtype` saying so.
        workers : int, optional
            The most threads to use; by default, the cores this process may use. Another array
            library chooses its own.
        normal : bool
            If True, return the standard normal quantile of each value. That is always finite, and
            reaches 8.2 in float64 and 5.3 in float32.
        xp : module, optional
            The array library that makes the points, such as `torch`, `jax.numpy` or `cupy`. Uniform
            points have the same bits in all, and normal ones agree up to rounding.
        device : optional
            One of that library's devices, or a name such as ``"cuda:0"``. By default, that of the
            shift, or else the library's default.

        Returns
        -------
        points : array of shape (count, s), or (..., count, s) for several shifts

        See Also
        --------
        random_shift, nested_points, integers

        Examples
        --------
        >>> net = wafom.best_net(3, 6)
        >>> net.points(net.random_shift(1)).shape
        (64, 3)
        >>> net.points(net.random_shift(1, size=500)).shape
        (500, 64, 3)
        >>> wafom.DigitalNet([[2, 1]], digits=2).points(normal=True).round(2).tolist()
        [[-1.15], [0.32], [-0.32], [1.15]]
        """
        normal = normal is not False and flag("normal", normal)
        if (xp is None and device is None) or (space := space_of(xp, device)) is None:
            kind = _real_type(dtype, out)
            return self._fill(out, kind, shift, start, stop, order, workers, normal)
        from ._arrays.points import beside, points

        if out is not None:
            raise TypeError(f"out is for NumPy alone, so it cannot be given with xp={space.name}")
        worker_count(workers)
        start, count = self._range(start, stop)
        gray = choice("order", order, ("natural", "gray")) == "gray"
        space = beside(shift, space) if device is None else space
        rows, kind = range(start, start + count), space.float_type(dtype)
        return points(self, space, shift, rows, gray=gray, dtype=kind, normal=normal)

    def nested_points(
        self,
        rng: Rng = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
        dtype: DTypeLike = float,
        out: NDArray[np.floating[Any]] | None = None,
        workers: int | None = None,
        normal: bool = False,
    ) -> NDArray[np.floating[Any]]:
        """Return the points under Owen's nested uniform scramble.

        Each digit is flipped or not by a coin of its own for each coordinate and each value of the
        digits before it. All 52 digits (23 for float32) are scrambled, also those past `digits`,
        so every point is uniform, and no value is 0 or 1.

        The scramble keeps the t-value but **gives up a low WAFOM**, so a smooth integrand is better
        served by `random_shift`. Use it where the error must be close to normal, or where a
        theorem about scrambled nets must apply.

        Parameters
        ----------
        rng : seed or numpy.random.Generator, optional
            A point depends only on the seed and its index, in every release. To draw one scramble
            in blocks, give each call the same integer: a generator is advanced by each call.
        start, stop, order, dtype, out, workers, normal
            As in `points`.

        Returns
        -------
        points : array of shape (count, s)

        See Also
        --------
        points, random_shift, scrambled

        References
        ----------
        Owen, "Randomly permuted (t,m,s)-nets and (t,s)-sequences", Monte Carlo and Quasi-Monte
        Carlo Methods in Scientific Computing (1995).

        Examples
        --------
        >>> net = wafom.sobol(2, 3)
        >>> x = net.nested_points(rng=1)
        >>> sorted((8 * x[:, 0]).astype(int).tolist())
        [0, 1, 2, 3, 4, 5, 6, 7]
        >>> bool((net.nested_points(rng=1, start=5) == x[5:]).all())
        True
        """
        start, count = self._range(start, stop)
        writer, threads = self._writer(_WORD, order), worker_count(workers)
        write = writer.write_nested_normal if flag("normal", normal) else writer.write_nested
        out = _output(out, (count, self._s), _real_type(dtype, out))
        write(out, seed_of(rng), start, count, threads)
        return out

    def integers(
        self,
        shift: ArrayLike | None = None,
        *,
        start: int = 0,
        stop: int | None = None,
        order: Literal["natural", "gray"] = "natural",
    ) -> NDArray[np.uint64]:
        """Return what `points` does, but each value as the integer of all its digits.

        Returns
        -------
        uint64 array of shape (count, s), or (..., count, s) for several shifts

        See Also
        --------
        points : Describes the arguments.
        """
        return self._fill(None, _WORD, shift, start, stop, order, None)

    def _fill(
        self,
        out: NDArray[Any] | None,
        dtype: np.dtype[Any],
        shift: ArrayLike | None,
        start: int,
        stop: int | None,
        order: str,
        workers: int | None,
        normal: bool = False,
    ) -> NDArray[Any]:
        s = self._s
        start, count = self._range(start, stop)
        sizes: tuple[int, ...] = (count, s)
        if shift is not None:
            shift = words("shift", shift)
            if shift.shape != (s,):
                sizes = shift_copies(shift.shape, s) + sizes
            warn_if_narrow(shift, self.digits, stacklevel=3)
            if not shift.flags.aligned or (out is not None and np.may_share_memory(shift, out)):
                shift = shift.copy()
        out = _output(out, sizes, dtype)
        writer = self._writer(dtype, order)
        write = writer.write_normal if normal else writer.write
        write(out, shift, start, count, worker_count(workers))
        return out

    def _range(self, start: int, stop: int | None) -> tuple[int, int]:
        """Return the first index and the number of points."""
        size = 1 << self._m
        if not (type(start) is int and type(stop) is int and 0 <= start <= stop <= size):
            stop = size if stop is None else integer("stop", stop, 0, size)
            start = integer("start", start, 0, stop)
        return start, stop - start

    def _writer(self, dtype: np.dtype[Any], order: str) -> Any:
        # Making a writer costs as much as m points, so the last one is kept for the next draw.
        last_dtype, last_order, writer = self._last_writer
        if last_dtype is not dtype or last_order is not order:
            gray = choice("order", order, ("natural", "gray")) == "gray"
            if last_dtype is not dtype or last_order != order:
                writer = _WRITERS[dtype](self._net, gray)
            self._last_writer = (dtype, order, writer)
        return writer

    def random_shift(
        self, rng: Rng = None, *, size: int | Sequence[int] | None = None
    ) -> NDArray[np.uint64]:
        """Return a uniformly random digital shift for `points`, or several independent ones.

        A shift has the net's `digits`. Take ``with_digits(64)`` first if the net has few, or the
        shifted points stay on a coarse grid.

        Parameters
        ----------
        rng : seed or numpy.random.Generator, optional
            It may be the seed that made the net, if that is a `random_net` or a scramble of Sobol'
            points. The columns show this, and the shift then takes other random bits.
        size : int or tuple of ints, optional
            The number of shifts. With the same seed, a larger number begins with the same shifts.

        Returns
        -------
        shift : uint64 array of shape (s,), or ``(*size, s)``

        Warns
        -----
        UserWarning
            If the seed also made the net and its columns do not show that, as with a scramble of
            `best_net`. The points may then be biased.

        See Also
        --------
        points, nested_points

        Examples
        --------
        >>> net = wafom.best_net(2, 10)
        >>> means = net.points(net.random_shift(1, size=8)).prod(axis=-1).mean(axis=-1)
        >>> means.round(4).tolist()
        [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25]
        """
        seed = seed_of(rng)
        if seed in self._seeds and self._m and _core.shift_seed(self._net, seed) == seed:
            warnings.warn(
                "the net was drawn or scrambled with the same seed as its shift, so the two share "
                "their random bits and the points may be biased; use two different seeds",
                stacklevel=2,
            )
        if size is None:
            return _core.random_shifts(self._net, seed, 1)
        given = size if isinstance(size, tuple | list) else (size,)
        sizes = [integer("size", n, 0, 2**_core.MAX_M) for n in given]
        count = min(math.prod(sizes), 2**128)
        _core.require_memory(8.0 * count * self._s, f"an array of {count} shifts", "lower size")
        return _core.random_shifts(self._net, seed, count).reshape(*sizes, self._s)

    def scrambled(self, rng: Rng = None, *, matrices: ArrayLike | None = None) -> DigitalNet:
        """Return a linear scramble of the net, which has the same t-value but another WAFOM.

        The scramble is random unless `matrices` gives one unit lower-triangular matrix for each
        coordinate: as zeros and ones of shape (s, digits, digits), or as columns of shape
        (s, digits) in the bit order of `columns`.

        To randomise a low-WAFOM net, use `random_shift`: a scramble throws the gain away.

        Returns
        -------
        DigitalNet

        See Also
        --------
        random_shift, nested_points
        """
        if matrices is None:
            seed = seed_of(rng)
            # With fewer digits, a scramble and a shift take different bits of each random word.
            own = (seed,) if self.digits == _core.MAX_DIGITS else ()
            return wrap(self._net.scrambled(seed), own + self._seeds[:_REMEMBERED_SEEDS])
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
        return wrap(self._net.scrambled_by(array), self._seeds)

    def dual(self) -> NDArray[np.uint8]:
        """Return a basis of the perpendicular space, as 0/1 matrices of shape (count, s, digits).

        Entry ``[k, i, j]`` belongs to digit j + 1 of coordinate i. With independent columns,
        count is ``s * digits - m``.

        Returns
        -------
        array of shape (count, s, digits)
            Every dual word is the XOR of some of these.

        See Also
        --------
        dick_weight, weight_enumerator
        """
        return _core.dual(self._net)

    def plot(self, *, coordinates: Iterable[int] | None = None) -> Figure:
        """Draw the points in each pair of coordinates, with its t-value. This needs Matplotlib.

        More than 2^14 points would run together, so each panel of a larger net shows a square at
        the origin, enlarged. Its t-value is still that of the whole projection.

        Parameters
        ----------
        coordinates : list of int, optional
            Up to 12 coordinates, counted from 0; the first five by default. A single coordinate is
            drawn against the index of the point.

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        projection_t_values : Finds the worst pairs among many coordinates.

        Examples
        --------
        >>> figure = wafom.sobol(8, 8).plot(coordinates=[0, 6, 7])
        >>> len(figure.axes)
        3
        """
        from ._plots import net_picture

        return net_picture(self, coordinates)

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
            **({"seeds": self._seeds} if self._seeds else {}),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != _PICKLE_VERSION:
            raise ValueError(f"this net's pickle has version {state['version']}; upgrade wafom")
        columns = np.frombuffer(state["columns"], "<u8").reshape(state["shape"])
        DigitalNet.__init__(self, columns, state["digits"])
        self._seeds = state.get("seeds", ())


def shift_copies(sizes: tuple[int, ...], s: int) -> tuple[int, ...]:
    """Return the shape in which an array of some sizes holds several shifts."""
    if sizes[-1:] != (s,):
        raise ValueError(f"shift must have shape ({s},), or (..., {s}) for several, not {sizes}")
    return sizes[:-1]


def _real_type(dtype: DTypeLike, out: NDArray[Any] | None) -> np.dtype[Any]:
    """Return the type of the points that `dtype` and `out` ask for."""
    if dtype is float and out is None:
        return _DOUBLE
    kind = np.dtype(dtype)
    if out is not None:
        if not isinstance(out, np.ndarray):
            raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
        if dtype is not float and out.dtype != kind:
            raise ValueError(f"out has dtype {out.dtype}, but dtype is {kind}")
        kind = out.dtype
    if kind == _DOUBLE:
        return _DOUBLE
    if kind == _FLOAT:
        return _FLOAT
    raise ValueError(f"dtype must be float64 or float32, not {kind}")


def _output(out: NDArray[Any] | None, sizes: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return the array to fill: `out` once it is found fit, or else a new one."""
    if out is None:
        if (size := math.prod(sizes) * dtype.itemsize) >= _SURELY_FITS:
            _core.require_memory(
                float(size),
                f"an array of {math.prod(sizes[:-1])} points",
                "take them in blocks with start and stop",
            )
        return np.empty(sizes, dtype)
    if out.shape != sizes:
        raise ValueError(f"out must have shape {sizes}, not {out.shape}")
    if not out.flags.carray:
        raise ValueError("out must be C-contiguous, aligned and writeable")
    return out


def cursor(
    net: DigitalNet,
    shift: NDArray[np.uint64] | None,
    dtype: DTypeLike = float,
    normal: bool = False,
) -> Callable[[int, int], NDArray[Any]]:
    """Return a function of a first index and a count, which draws what `points` would.

    It is for many small draws in a row. It checks nothing, and cannot be interrupted.
    """
    kind = _core.DoubleCursor if _real_type(dtype, None) is _DOUBLE else _core.FloatCursor
    made = kind(net._net, [] if shift is None else shift.tolist())
    return made.draw_normal if normal else made.draw


def wrap(core: _core.Net, seeds: tuple[int, ...] = ()) -> DigitalNet:
    """Return the public net around one that the core made, perhaps from these seeds."""
    net = object.__new__(DigitalNet)
    net._hold(core, seeds)
    return net


def unwrap(net: DigitalNet) -> _core.Net:
    """Return the core's net inside a `net` argument."""
    if not isinstance(net, DigitalNet):
        raise TypeError(f"net must be a DigitalNet, not {type(net).__name__}")
    return net._net


def random_net(s: int, m: int, *, digits: int = 64, rng: Rng = None) -> DigitalNet:
    """Return a net drawn uniformly from those with m independent columns.

    Returns
    -------
    DigitalNet

    See Also
    --------
    random_search : The best of many such nets.

    Examples
    --------
    >>> wafom.random_net(4, 10, rng=1)
    <DigitalNet s=4 m=10 digits=64>
    """
    sizes, seed = shape(s, m, digits), seed_of(rng)
    return wrap(_core.random_net(*sizes, seed), (seed,))
