"""A SciPy QMC engine over a digital net."""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import threading
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._arguments import FLOAT64, Rng, flag, integer, seed_of, space_of
from .._locks import scipy_lock
from .._net import DigitalNet, cursor
from .source import Source, choose, float_type

with scipy_lock:
    from scipy.stats.qmc import QMCEngine

if TYPE_CHECKING:
    from collections.abc import Callable

    from numpy.typing import NDArray
    from typing_extensions import Self

    from .._arrays.space import Space
    from .._objective import Numbers

    _Base = QMCEngine[np.float64]
else:
    _Base = QMCEngine

_PICKLE_VERSION = 2
_MAX_COUNT = 2**64
_SMALL_DRAW = 2**17  # The most values that are drawn without releasing the GIL.
_NOT_UNIFORM = "SciPy needs uniform points here, so give it an Engine without normal=True"

# SciPy 1.15 renamed the argument.
_RNG_KEYWORD = "rng" if "rng" in inspect.signature(QMCEngine.__init__).parameters else "seed"


def _is_power_of_two(n: int) -> bool:
    return n.bit_count() == 1


class Engine(_Base):
    """A `scipy.stats.qmc.QMCEngine` of low-WAFOM points, to use in place of SciPy's ``Sobol``.

    Parameters
    ----------
    d : int
        The number of dimensions.
    weights : one float for each coordinate, optional
        How much the integrand varies along each coordinate; only ratios count. The engine then
        searches a sequence of 2^28 points for them, in a second or a few, in any dimension. A later
        release may find a better one, so keep `net` if you need the same points there.
    net : DigitalNet, optional
        A net of `d` dimensions to draw from, in natural order. By default, ``best_sequence(d)``;
        past the catalogue's 32 dimensions, linearly scrambled Sobol' points, with a warning.
    scramble : bool
        Whether to randomise, by a digital shift of 64 digits, which makes every point uniform. A
        linear scramble would throw the gain away. If False, the points are ``net.points()``.
    rng : seed or numpy.random.Generator, optional
        The same integer gives the same points of a net in every release. A generator is advanced.
    catalogue : int, optional
        The number of the catalogue that holds the default net.
    seed : optional
        SciPy's older name for `rng`, which `scipy.integrate.qmc_quad` uses.
    dtype : float64 or float32
        The type of the points. Neither is ever 0 or 1, as float64 points rounded to float32 can be.
        The default is float32 on a device that has no float64.
    normal : bool
        If True, the engine draws standard normal variables, the quantiles of its uniform points.
    xp, device : optional
        The array library and device of the points, as in `DigitalNet.points`. A pickle names both.
    optimization : None
        Accepted because SciPy passes it. Its optimisations would destroy the net.

    See Also
    --------
    expect : An estimate with an error bar, in one call.
    DigitalNet.points : The same points, without an engine.

    Notes
    -----
    Threads may share an engine: each draw gets points of its own.

    SciPy's functions that take an engine, such as `qmc_quad` and `MultivariateNormalQMC`, take its
    points to be uniform, so do not give them one with `normal`.

    Examples
    --------
    >>> engine = wafom.Engine(4, rng=1)
    >>> x = engine.random_base2(12)
    >>> x.shape, round(float(x.prod(axis=1).mean()), 4)
    ((4096, 4), 0.0625)
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    def __init__(
        self,
        d: int,
        *,
        weights: Numbers | None = None,
        net: DigitalNet | None = None,
        scramble: bool = True,
        rng: Rng = None,
        catalogue: int | None = None,
        seed: Rng = None,
        dtype: Any = FLOAT64,
        optimization: None = None,
        normal: bool = False,
        xp: Any = None,
        device: Any = None,
        _source: Source | None = None,
    ) -> None:
        d = integer("d", d, 1, _core.MAX_S)
        if not isinstance(scramble, bool | np.bool_):
            raise TypeError(f"scramble must be True or False, not {scramble!r}")
        if rng is not None and seed is not None:
            raise TypeError("give rng or its older name seed, not both")
        given: object = optimization
        if given is _NOT_UNIFORM:
            raise ValueError(_NOT_UNIFORM)
        if isinstance(given, Source):  # SciPy is rebuilding an engine; see _start.
            _source = dataclasses.replace(given, net=given.net.project(range(d)))
        elif given is not None:
            raise ValueError(
                f"optimization must be None, not {given!r}: moving the points would destroy the net"
            )
        normal, space = flag("normal", normal), space_of(xp, device)
        kind = float_type(dtype) if space is None else space.float_type(dtype)
        number = seed_of(rng if seed is None else seed)
        if weights is not None:
            if net is not None or catalogue is not None:
                raise ValueError(
                    f"give weights or {'catalogue' if net is None else 'net'}, not both"
                )
            from .._search.weighted import weighted_sequence  # Few engines need the searches.

            net = weighted_sequence(weights, d)
        source = _source or choose("d", d, net, catalogue)
        self._start(source, bool(scramble), number, kind, normal, space)

    def _start(
        self,
        source: Source,
        scramble: bool,
        seed: int,
        dtype: np.dtype[Any],
        normal: bool,
        space: Space | None,
    ) -> None:
        foreign = set(vars(self))
        options: dict[str, Any] = {_RNG_KEYWORD: seed}
        super().__init__(source.net.s, **options)
        self._source, self._scramble, self._seed = source, scramble, seed
        self._net, self._dtype, self._normal, self._space = source.net, dtype, normal, space
        self._lock = threading.RLock()
        self._shift: NDArray[np.uint64] | None = None
        if scramble:
            self._net, self._shift = source.randomized(seed)
        self._size = 1 << self._net.m
        self._cursor: Callable[[int, int], NDArray[Any]] | None = None
        most = max(_SMALL_DRAW // source.net.s, 1)
        self._small_counts = {1 << k for k in range(most.bit_length())}
        if space is not None or type(self)._random is not Engine._random:
            self._small_counts = set()  # A subclass's own way to draw must not be passed by.
        # qmc_quad makes each replicate as type(self)(seed=child, **self._init_quad). Replicates are
        # randomised even if this engine is not, as with SciPy's own engines.
        self._init_quad = {"d": source.net.s, "dtype": dtype, "_source": source}
        if normal:  # It would take the first replicate's normal variables for uniform ones.
            self._init_quad["optimization"] = _NOT_UNIFORM
        # A distribution's `sample` builds engines of one dimension, and passes on nothing but
        # `scramble` and this attribute. So it carries the net.
        self._optimization: Any = source
        self._seed_children(0)
        self._own = {*vars(self).keys() - foreign, "_own"}  # The rest are a subclass's or a user's.

    def _seed_children(self, spawned: int) -> None:
        # qmc_quad spawns its replicates' seeds from self.rng. Before NumPy 2, a copy or pickle of a
        # generator forgets its seed sequence, so the generator is rebuilt instead.
        self._children = np.random.SeedSequence(self._seed, n_children_spawned=spawned)
        self.rng = np.random.default_rng(self._children)

    @property
    def net(self) -> DigitalNet:
        """The net that the points come from, before it is randomised."""
        return self._source.net

    @property
    def catalogue(self) -> int | None:
        """The number of the catalogue that `net` came from, or None if it came from none."""
        return self._source.catalogue

    @property
    def scramble(self) -> bool:
        """Whether the points are randomised."""
        return self._scramble

    def random(self, n: Any = 1, *, workers: Any = 1) -> NDArray[np.float64]:
        """Return the next `n` points. No uniform value is 0 or 1.

        Warns unless the draw is balanced: either it brings the total to a power of two, or `n` is
        a power of two that divides the number drawn before. Raises ValueError, and draws nothing,
        if the net has fewer than `n` points left. `workers` is the most threads to use; -1 or None
        means the cores this process may use.

        Returns
        -------
        array of shape (n, d)

        See Also
        --------
        random_base2
        """
        with self._lock:
            # A small, balanced draw needs no other check, and any would double its time.
            start = self.num_generated
            if (
                type(n) is type(workers) is type(start) is int
                and n in self._small_counts
                and workers == 1
                and 0 <= start <= self._size - n
                and start % n == 0
            ):
                if self._cursor is None:
                    self._cursor = cursor(self._net, self._shift, self._dtype, self._normal)
                sample = self._cursor(start, n)
                self.num_generated = start + n
                return sample
            return self._draw(n, workers)

    def random_base2(self, m: int) -> NDArray[np.float64]:
        """Return the next 2^m points. Raises ValueError unless the total becomes a power of two.

        Returns
        -------
        array of shape (2^m, d)

        See Also
        --------
        random
        """
        n = 1 << integer("m", m, 0, _core.MAX_M)
        with self._lock:
            drawn = self.num_generated
            if not _is_power_of_two(drawn + n):
                raise ValueError(
                    f"the balance of the points needs a power of 2 in all, but {drawn} are drawn "
                    f"and 2^{m} more make {drawn + n}; use random() to draw them anyway"
                )
            return self._draw(n, 1)

    def integers(
        self,
        l_bounds: Any,
        *,
        u_bounds: Any = None,
        n: Any = 1,
        endpoint: bool = False,
        workers: Any = 1,
    ) -> Any:
        """Return the next `n` points as integers within bounds, as any of SciPy's engines does.

        Raises ValueError if the engine has `normal` or `xp`.

        Returns
        -------
        array of shape (n, d)

        See Also
        --------
        random
        """
        if self._normal or self._space is not None:
            raise ValueError("integers needs an Engine without normal or xp")
        return super().integers(
            l_bounds, u_bounds=u_bounds, n=n, endpoint=endpoint, workers=workers
        )

    def reset(self) -> Self:
        """Go back to the first point, with the same randomisation.

        Returns
        -------
        Engine
            This engine.

        See Also
        --------
        fast_forward
        """
        with self._lock:
            self.num_generated = 0
            self._seed_children(0)
        return self

    def fast_forward(self, n: Any) -> Self:
        """Skip `n` points, in constant time.

        Returns
        -------
        Engine
            This engine.

        See Also
        --------
        reset
        """
        with self._lock:
            self.num_generated = self._stop_after(n)
        return self

    def _stop_after(self, n: Any) -> int:
        drawn, m = self.num_generated, self._net.m
        stop = drawn + integer("n", n, 0, _MAX_COUNT)
        if stop > 1 << m:
            raise ValueError(
                f"the net runs out: it has 2^{m} = {1 << m} points, {drawn} are used and {n} more "
                "are wanted; reset() the engine, or use a net with more columns"
            )
        return stop

    def _random(self, n: Any = 1, *, workers: Any = 1) -> NDArray[np.float64]:
        sample: NDArray[Any] = self._net.points(
            self._shift,
            start=self.num_generated,
            stop=self._stop_after(n),
            dtype=self._dtype,
            workers=None if workers == -1 else workers,
            normal=self._normal,
            xp=self._space and self._space.library,
            device=self._space and self._space.device,
        )
        return sample

    def _draw(self, n: Any, workers: Any) -> NDArray[np.float64]:
        start, stop = self.num_generated, self._stop_after(n)
        n = stop - start
        if self._space is None:
            size = float(self._dtype.itemsize * n * self.d)
            _core.require_memory(size, f"an array of {n} points", "draw them in blocks")
        # An aligned block of 2^k points is a shifted copy of the first 2^k, and just as good.
        if n and not (_is_power_of_two(stop) or (_is_power_of_two(n) and start % n == 0)):
            warnings.warn(
                f"the balance properties of the points need a power of 2 of them, but drawing {n} "
                f"after {start} makes {stop}, which can raise the error by orders of magnitude",
                stacklevel=3,
            )
        sample = self._random(n, workers=workers)
        self.num_generated = stop
        return sample

    def __repr__(self) -> str:
        return f"<Engine d={self.d} catalogue={self.catalogue} num_generated={self.num_generated}>"

    def __getstate__(self) -> dict[str, Any]:
        slots = [
            name
            for cls in type(self).__mro__
            for name, member in vars(cls).items()
            if inspect.ismemberdescriptor(member)
        ]
        # None of SciPy's or NumPy's objects, whose pickles do not open in every other release.
        # Version 1 serves wherever it can, so that more releases open the pickle.
        is_plain = not self._normal and self._space is None
        arrays = self._space and (self._space.name, self._space.address)
        return {
            "version": 1 if is_plain else _PICKLE_VERSION,
            **({} if is_plain else {"normal": self._normal, "arrays": arrays}),
            "net": self._source.net,
            "catalogue": self._source.catalogue,
            "needs_scramble": self._source.needs_scramble,
            "scramble": self._scramble,
            "seed": self._seed,
            "spawned": self._children.n_children_spawned,
            "num_generated": self.num_generated,
            "dtype": self._dtype.name,
            "attributes": {
                name: getattr(self, name)
                for name in (*vars(self), *slots)
                if name not in self._own and hasattr(self, name)
            },
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] not in (1, _PICKLE_VERSION):
            raise ValueError(f"this engine's pickle has version {state['version']}; upgrade wafom")
        source = Source(state["net"], state["catalogue"], state["needs_scramble"])
        dtype = np.dtype(state.get("dtype", "float64"))
        name, device = state.get("arrays") or ("numpy", None)
        space = space_of(importlib.import_module(name), device)
        normal = state.get("normal", False)
        self._start(source, state["scramble"], state["seed"], dtype, normal, space)
        self._seed_children(state["spawned"])
        self.num_generated = state["num_generated"]
        for name, value in state.get("attributes", {}).items():
            setattr(self, name, value)
