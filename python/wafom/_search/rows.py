"""Searches that work row by row."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, Literal

from .. import _core
from .._arguments import Rng, choice, flag, integer, real, shape
from .._atomic import Path
from .._merit import Delta
from .._net import DigitalNet, unwrap
from .call import CoreSearch, ProgressOption, common_settings, run
from .checkpoint import CheckpointFile
from .result import SearchResult

_MAX_SWEEPS = 10**9


def _schedule(runs: Sequence[Sequence[int]]) -> list[list[int]]:
    try:
        counts = [[integer("a count in schedule", n, 0, _MAX_SWEEPS) for n in run] for run in runs]
    except TypeError:
        raise TypeError("schedule must be lists of integers, as in a result's settings") from None
    if not counts:
        raise ValueError("schedule must not be empty")
    return counts


def _row_settings(
    m: int,
    seconds: float | None,
    sweeps: int | None,
    schedule: Sequence[Sequence[int]] | None,
    temperature: float,
    rough: float,
    projections: float,
    max_t: int | Sequence[int] | None,
    extensible_from: int | None,
) -> dict[str, Any]:
    if isinstance(max_t, Iterable) and not isinstance(max_t, str):
        max_t = [integer("max_t", t, 0, _core.MAX_M) for t in max_t]
        if not max_t:
            raise ValueError("max_t must be a bound, or one for each size, not empty")
    elif max_t is not None:
        max_t = integer("max_t", max_t, 0, _core.MAX_M)
    if schedule is not None:
        schedule = _schedule(schedule)
    if extensible_from is not None:
        extensible_from = integer("extensible_from", extensible_from, 0, m)
    return {
        "seconds": None if seconds is None else real("seconds", seconds, 0),
        "sweeps": None if sweeps is None else integer("sweeps", sweeps, 1, _MAX_SWEEPS),
        "schedule": schedule,
        "temperature": real("temperature", temperature, 0),
        "rough": real("rough", rough, 0, 100),
        "projections": real("projections", projections, 0, 100),
        "max_t": max_t,
        "extensible_from": extensible_from,
    }


def _run(
    core: CoreSearch,
    start: DigitalNet | None,
    settings: dict[str, Any],
    rng: Rng,
    checkpoint: Path | None,
    workers: int | None,
    progress: ProgressOption,
) -> SearchResult:
    if checkpoint is None:
        return run(core, settings, workers, progress, save=None, resume=None)
    file = CheckpointFile(checkpoint)
    if rng is None and file.seed is not None:
        settings["rng"] = file.seed
    resume = file.resume(settings, start)
    return run(core, settings, workers, progress, save=file.save, resume=resume)


def search(
    s: int,
    m: int,
    *,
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
    """Find a regular net of 2^m points in s dimensions with a low WAFOM and a low t-value.

    This is `optimize` from a start of its own choice: Niederreiter-Xing matrices, a Sobol'
    sequence, or a random net whose t it drives down.

    Parameters
    ----------
    s, m : int
    seconds, sweeps : optional
        The budget; by default, the sweeps of a few seconds on one core. With a seed and without
        `seconds`, the net is the same on any number of workers and on every instruction set.
    max_t : int, or one int for each size from `extensible_from` to m, optional
        A bound on the t-value. By default the search sets itself a low one.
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
        Where annealing starts, relative to the default. 0 makes every sweep greedy.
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

    Raises
    ------
    ValueError
        If `max_t` is not met; the message gives the t reached.
    SearchInterrupted
        On Ctrl-C, with the best net so far.

    Examples
    --------
    >>> result = wafom.search(4, 10, sweeps=50, rng=1)
    >>> result.t_value, result.wafom < 2**-16.5
    (1, True)
    """
    s, m, digits = shape(s, m, digits)
    settings = {
        "s": s,
        "m": m,
        "digits": digits,
        **_row_settings(
            m, seconds, sweeps, schedule, temperature, rough, projections, max_t, extensible_from
        ),
        **common_settings(s, delta, rms, rng),
    }
    return _run(_core.search, None, settings, rng, checkpoint, workers, progress)


def optimize(
    net: DigitalNet,
    *,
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
    """Improve a net row by row, keeping its size and digits.

    The result meets the constraints, and is never worse than a start that meets them.

    Parameters
    ----------
    net : DigitalNet
    max_t : int, or one int for each size from `extensible_from` to m, optional
        A bound on the t-value. By default there is none.
    regular : bool
        Whether each coordinate on its own must be perfectly stratified. This costs no WAFOM, and
        matters for integrands that are singular at the boundary.
    moves : "any" or "scramble"
        "scramble" stays among the linear scrambles of `net`, which have its t-value, and are
        regular only if it is.

    See `search` for the other options.

    Examples
    --------
    >>> start = wafom.sobol(6, 10)
    >>> result = wafom.optimize(start, sweeps=5, moves="scramble", rng=1)
    >>> result.t_value == wafom.t_value(start), result.wafom < wafom.wafom(start, delta="auto")
    (True, True)
    """
    core = partial(_core.optimize, unwrap(net))
    settings = {
        "regular": flag("regular", regular),
        "moves": choice("moves", moves, ("any", "scramble")),
        **_row_settings(
            net.m,
            seconds,
            sweeps,
            schedule,
            temperature,
            rough,
            projections,
            max_t,
            extensible_from,
        ),
        **common_settings(net.s, delta, rms, rng),
    }
    return _run(core, net, settings, rng, checkpoint, workers, progress)
