"""Searches that work row by row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Literal

from .. import _core
from .._arguments import Rng, integer, shape
from .._atomic import Path
from .._merit import Delta
from .._net import DigitalNet, unwrap
from .._objective import Numbers, Objective
from .call import CoreSearch, ProgressOption, run
from .checkpoint import CheckpointFile
from .result import SearchResult
from .settings import settings_of


def _run(
    core: CoreSearch,
    start: DigitalNet | None,
    settings: dict[str, Any],
    rng: Rng,
    checkpoint: Path | None,
    workers: int | None,
    progress: ProgressOption,
) -> SearchResult:
    s = settings["s"] or (0 if start is None else start.s)
    if checkpoint is None:
        return run(core, s, settings, workers, progress, save=None, resume=None)
    file = CheckpointFile(checkpoint)
    if rng is None and file.seed is not None:
        settings["rng"] = file.seed
    resume = file.resume(
        settings, (search if start is None else optimize).__kwdefaults__ or {}, start
    )
    return run(core, s, settings, workers, progress, save=file.save, resume=resume)


def search(
    s: int,
    m: int,
    *,
    weights: Numbers | None = None,
    objective: Objective | None = None,
    seconds: float | None = None,
    sweeps: int | None = None,
    max_t: int | Sequence[int] | None = None,
    extensible_from: int | None = None,
    digits: int = 64,
    rough: float = 0.0,
    projections: float = 0.0,
    temperature: float = 1.0,
    schedule: Sequence[Sequence[int]] | None = None,
    checkpoint: Path | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> SearchResult:
    """Find a regular net of 2^m points in s dimensions, for given weights, or with a low WAFOM.

    This is `optimize` from a start of its own choice. With `weights` or `objective`, a seed gives
    the same net within one release only, so write the net to a file to keep it.

    Parameters
    ----------
    s, m : int
    weights : one float for each coordinate, optional
        How much the integrand varies along each coordinate. Only ratios count.
    objective : Objective, optional
        What to minimise. This and `weights` exclude each other, and `delta`, `rms`, `rough` and
        `projections`.
    seconds, sweeps : optional
        The budget: a time, or a number of passes over the net's rows. By default it is the passes
        of a few seconds on one core, and with `weights` or `objective` of at most half a second for
        up to 2^12 points. With a seed and without `seconds`, the net is the same on any number of
        workers and on every instruction set.
    max_t : int, or one int for each size from `extensible_from` to m, optional
        A bound on the t-value. By default the search sets itself a low one, but none with
        `weights` or `objective`, or if `seconds` is too short for so many coordinates.
    extensible_from : int, optional
        Make every prefix with at least this many columns good, regular and bounded in t.
    digits : int
    rough : float
        How much to care for integrands with jumps, kinks or singular ends, at some cost in WAFOM.
        The search minimises log WAFOM (its square, for RMS) plus `rough` times the log of a
        variance typical of such integrands.
    projections : float
        The same for smooth integrands in which few variables interact, or the first matter most.
    temperature : float
        Where annealing starts, relative to the default. 0 makes every pass greedy.
    schedule : optional
        The budget that the `settings` of an earlier result give, to repeat it.
    checkpoint : path, optional
        A file in which to keep the search's state. If it exists, the search goes on from there.
    delta, rms
        The figure of merit; see `wafom`.
    rng : seed or generator, optional
        What `numpy.random.default_rng` takes.
    workers : int, optional
        The most threads to use; by default, the cores this process may use.
    progress : bool or callable
        True draws a bar on standard error. A callable is given a `Progress` now and then.

    Returns
    -------
    SearchResult
        The net, the value of its objective, its WAFOM and t-value, and the settings that repeat it.

    Raises
    ------
    ValueError
        If `max_t` cannot be met, or is not; the message gives the t reached.
    SearchInterrupted
        On Ctrl-C, with the best net so far.

    See Also
    --------
    fit : Makes an objective from the integrand itself.
    best_net : Nets that are already found.

    Examples
    --------
    >>> result = wafom.search(4, 10, sweeps=50, rng=1)
    >>> result.t_value, result.wafom < 2**-16.5
    (1, True)
    >>> net = wafom.search(100, 10, weights=np.arange(1.0, 101) ** -2, rng=1).net
    """
    s, m, digits = shape(s, m, digits)
    settings = {"s": s, "m": m, "digits": digits} | settings_of(
        s,
        weights=weights,
        objective=objective,
        seconds=seconds,
        sweeps=sweeps,
        schedule=schedule,
        temperature=temperature,
        rough=rough,
        projections=projections,
        max_t=max_t,
        extensible_from=extensible_from,
        delta=delta,
        rms=rms,
        rng=rng,
    )
    return _run(_core.search, None, settings, rng, checkpoint, workers, progress)


def optimize(
    net: DigitalNet,
    *,
    s: int | None = None,
    fixed: Iterable[int] | None = None,
    weights: Numbers | None = None,
    objective: Objective | None = None,
    seconds: float | None = None,
    sweeps: int | None = None,
    max_t: int | Sequence[int] | None = None,
    regular: bool = True,
    moves: Literal["any", "scramble"] = "any",
    extensible_from: int | None = None,
    rough: float = 0.0,
    projections: float = 0.0,
    temperature: float = 1.0,
    schedule: Sequence[Sequence[int]] | None = None,
    checkpoint: Path | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> SearchResult:
    """Improve a net row by row, or add coordinates to it, keeping its size and digits.

    The result meets the constraints, and is never worse than a start that meets them: in the
    objective if `objective` or `weights` is given, and else in WAFOM.

    Parameters
    ----------
    net : DigitalNet
    s : int, optional
        Add coordinates, up to this many. Weights are then for all s.
    fixed : list of int, optional
        The net's coordinates, from 0, that stay as they are, regular or not.
    max_t : int, or one int for each size from `extensible_from` to m, optional
        A bound on the t-value. By default there is none.
    regular : bool
        Whether each coordinate on its own must be perfectly stratified. This costs no WAFOM, and
        matters for integrands that are singular at the boundary.
    moves : "any" or "scramble"
        "scramble" stays among the linear scrambles of `net`, which have its t-value, and are
        regular only if it is.

    Returns
    -------
    SearchResult

    See Also
    --------
    search : Has the other options.

    Examples
    --------
    >>> start = wafom.sobol(6, 10)
    >>> result = wafom.optimize(start, sweeps=5, moves="scramble", rng=1)
    >>> result.t_value == wafom.t_value(start), result.wafom < wafom.wafom(start, delta="auto")
    (True, True)
    >>> wider = wafom.optimize(start, s=8, fixed=range(6), sweeps=5, rng=1).net
    >>> wider.s, wider.project(range(6)) == start
    (8, True)
    """
    core = partial(_core.optimize, unwrap(net))
    if s is not None:
        s = integer("s, which must be at least the net's own,", s, net.s, _core.MAX_S)
    settings = {"s": s} | settings_of(
        s or net.s,
        fixed=fixed,
        regular=regular,
        moves=moves,
        weights=weights,
        objective=objective,
        seconds=seconds,
        sweeps=sweeps,
        schedule=schedule,
        temperature=temperature,
        rough=rough,
        projections=projections,
        max_t=max_t,
        extensible_from=extensible_from,
        delta=delta,
        rms=rms,
        rng=rng,
    )
    return _run(core, net, settings, rng, checkpoint, workers, progress)
