"""`fit`: the runner that calls f for the steps of a fit."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._arguments import Rng, flag, integer, seed_of, worker_count
from .._objective import Objective, core_of, wrap
from .._search.rows import search
from . import tuning
from .inputs import Inputs
from .integrand import Integrand, Placement
from .pilot.fitting.objective import Effort, fitted, observe
from .pilot.fitting.probe import probe
from .pilot.observer import Notebook, Observer, Step, seed_from
from .pilot.trial import Design, Trial
from .values import Array, Form, checked, deviation, precision, require_finite

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MAX_S = 100_000
_FIRST_M = 8
_MAX_OUTPUTS = 128  # More are pooled into this many.
_CALL_NUMBERS = 2**21  # The most values that one call of f is asked for, but for the first call.
_DRAWS = 12
_FIRST_CALL = 16  # Points, which show how many outputs there are.


class _Pool:
    """Sums many outputs into a few, given their values on a shifted net.

    Each output is scaled to unit variance and gets a random sign, so that the power spectrum of a
    sum is on average the sum of the spectra. No output is left out, as it might be from a sample.
    """

    def __init__(self, values: Array, rng: np.random.Generator) -> None:
        n, k = values.shape
        parts = np.array_split(values, 1 + n * k // _CALL_NUMBERS, axis=1)
        spread = np.concatenate([deviation(part) for part in parts])
        # A rough output would hide a smooth one, so each sum takes outputs of like smoothness. The
        # means of the net's blocks show that.
        blocks = [
            deviation((part / n).reshape(min(n, 8), -1, part.shape[1]).sum(1)) for part in parts
        ]
        live = spread > 0
        roughness = np.concatenate(blocks) / np.where(live, spread, 1)
        self._order = np.argsort(np.where(live, roughness, np.inf), kind="stable")
        self._order = self._order[: max(live.sum(), 1)]
        self._starts = np.unique(np.arange(_MAX_OUTPUTS) * len(self._order) // _MAX_OUTPUTS)
        sizes = np.diff(self._starts, append=len(self._order))
        # Similar outputs may cancel, and leave only their differences. So each sum takes, of a few
        # draws of signs, the one that gives it most nearly its expected variance.
        draws = rng.choice([-1.0, 1.0], (_DRAWS, len(self._order)))
        draws *= np.where(live, spread, np.inf)[self._order]
        variances = np.array([self._sums(values, units).var(axis=0) for units in draws])
        best = np.abs(np.log(variances / sizes + 1e-300)).argmin(axis=0)
        self._units = draws[np.repeat(best, sizes), np.arange(len(self._order))]

    def __call__(self, values: Array) -> Array:
        return self._sums(values, self._units)

    def _sums(self, values: Array, units: Array) -> Array:
        sums = []
        for part in np.array_split(values, 1 + values.size // _CALL_NUMBERS):
            with np.errstate(over="ignore"):
                scaled = np.clip(part[:, self._order] / units, -1e30, 1e30)
            sums.append(np.add.reduceat(scaled, self._starts, axis=1))
        return np.concatenate(sums)


class _Caller:
    """Calls f, checks what it returns, and counts. It keeps at most `_MAX_OUTPUTS` for a point."""

    def __init__(
        self,
        f: Callable[[Array], ArrayLike],
        report: Callable[[int], object],
        rng: np.random.Generator,
    ) -> None:
        self._f, self._report, self._rng = f, report, rng
        self._pool: _Pool | None = None
        self._form: Form | None = None
        self.precision = 0.0
        self.count = 0

    def __call__(self, points: Array) -> Array:
        if self._pool is not None:
            return np.concatenate([self._pool(part) for part in self._parts(points)])
        values, done = np.empty((0, 0)), 0
        for part in self._parts(points):
            if done == 0:
                values = np.empty((len(points), part.shape[1]))
            values[done : done + len(part)] = part
            done += len(part)
        if values.shape[1] <= _MAX_OUTPUTS:
            return values
        self._pool = _Pool(values, self._rng)
        return self._pool(values)

    def _parts(self, points: Array) -> Iterator[Array]:
        while len(points):
            size = _FIRST_CALL if self._form is None else max(_CALL_NUMBERS // self._form.k, 1)
            yield self._evaluate(points[:size])
            points = points[size:]

    def _evaluate(self, points: Array) -> Array:
        shape = None if self._form is None else self._form.shape
        values = checked(self._f(points.copy()), (len(points), points.shape[1]), shape)
        if self._form is None:
            # The first net is held whole, beside a few copies of what one call returns.
            k, advice = values[0].size, "return fewer, such as a sample of the family"
            held = 2**_FIRST_M + 4 * _FIRST_CALL
            _core.require_memory(8.0 * k * held, f"a fit to {k} outputs", advice)
        require_finite(values, points)
        self._form = self._form or Form.of(values)
        if self._form.k == 0:
            raise ValueError(f"f returned values of shape {values.shape}, with nothing to fit")
        self.precision = max(self.precision, precision(values))
        self.count += len(points)
        self._report(len(points))
        return self._form.flatten(values)


def _steps(
    observer: Observer, evaluations: int, caller: _Caller, workers: int, rng: np.random.Generator
) -> Step[tuple[Objective, Array]]:
    """Return the objective, and each coordinate's total effect."""
    s, plain = observer.inputs.s, Integrand()
    equal = np.ones(s)
    m = min(_FIRST_M, evaluations.bit_length() - 3)
    design = Design.of(search(s, m, weights=equal, sweeps=1, rng=rng, workers=1).net, rng)
    values = yield from observe(observer, plain, design)
    # With very many coordinates, only the first points are kept for the probe to move.
    points = design.axes(observer.inputs, 0, min(len(values), tuning.ROUND_NUMBERS // s))
    trial = Trial(plain, design, Placement(points, points), values)
    if not (np.ptp(values, axis=0) > 0).any():
        return Objective.weighted(equal), equal
    left = evaluations - caller.count
    budget = min(max(left // 12, min(4 * s, left // 3), 2 * s), left * 3 // 4)
    if left - budget < 512:
        budget = left  # The rest would not pay for a net to fit on.
    effects, unmoved = yield from probe(observer, trial, budget)
    if not effects.any():
        return Objective.weighted(equal), equal
    # Beside a jump most moves change nothing, so a few may well have missed a coordinate's effect.
    cautious = effects + unmoved**2 * effects.mean() / 4
    # A variance is at most the sum of the effects.
    cautious /= min(cautious.sum(), 1)
    # Larger nets would tell little more of many coordinates, and take long to fit.
    effort = Effort(evaluations - caller.count, 14 if s <= 16 else 12 if s <= 2000 else 10, workers)
    every = np.ones(values.shape[1], bool)
    return (yield from fitted(observer, trial, every, cautious, caller.precision, effort)), effects


@contextlib.contextmanager
def _reporter(progress: bool, total: int) -> Iterator[Callable[[int], object]]:
    if not flag("progress", progress):
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=" evaluations") as bar:
        yield bar.update
        bar.total = bar.n


def fit(
    f: Callable[[Array], ArrayLike],
    s: int,
    *,
    evaluations: int = 16384,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Objective:
    """Learn from a sample of f which nets suit it, and return that as an objective for `search`.

    The objective serves nets of any size, and pays where one net is used many times: for a family
    of integrands, or for a far larger run. For a single integral, `expect` does this by itself.

    Parameters
    ----------
    f : callable
        Maps points of the unit cube, an array of shape (n, s), to real values of shape (n,) or
        (n, ...). An array of values stands for a family of integrands that one net must serve, each
        by its relative gain. More than 128 are pooled into 128 sums as they arrive.
    s : int
        The number of dimensions.
    evaluations : int
        The most points at which to evaluate f, at least 16. With fewer than about 1,000, the fit
        only learns how much each coordinate matters.
    rng : seed or numpy.random.Generator, optional
        A seed gives the same objective on any number of workers, within one release. Keep the
        objective's JSON, or the net, for longer.
    workers : int, optional
        The most threads for the fit's own work; by default, the cores this process may use.
    progress : bool
        Whether to draw a bar on standard error.

    Returns
    -------
    Objective
        Its `weights` say how much f varies along each coordinate, relative to the one that matters
        most. They are all 1 if f looked constant. Its value ranks nets, and is no error bar.

    Raises
    ------
    ValueError
        If f returns a NaN, an infinity or a wrong shape. The message shows the point or shape.
    MemoryError
        After the first call of f, if its values at 256 points would not fit in memory.

    See Also
    --------
    search : Finds a net for the objective.
    expect : Fits and integrates in one call.

    Examples
    --------
    >>> def f(x):
    ...     return np.exp(2 * x[:, 0] + x[:, 2] / 5)
    >>> objective = wafom.fit(f, 3, evaluations=2048, rng=1)
    >>> objective.weights.round(1).tolist()
    [1.0, 0.0, 0.1]
    >>> net = wafom.search(3, 10, objective=objective, sweeps=10, rng=1).net
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    s = integer("s", s, 1, _MAX_S)
    evaluations = integer("evaluations", evaluations, 16, 2**62)
    threads = _core.thread_count(worker_count(workers))
    generator = np.random.default_rng(seed_of(rng))
    with _reporter(progress, evaluations) as report:
        caller = _Caller(f, report, generator)
        inputs, notebook = Inputs(s, np.dtype(np.float64)), Notebook()
        observer = Observer(inputs, seed_from(generator), notebook, math.inf)
        steps = _steps(observer, evaluations, caller, threads, generator)
        round = next(steps)
        while True:
            notebook.add(round, caller(round.variables))
            try:
                round = steps.send(notebook.values[-1])
            except StopIteration as stop:
                objective, effects = stop.value
                return wrap(core_of(objective), np.sqrt(effects / effects.max()).tolist())
