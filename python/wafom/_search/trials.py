"""Searches that draw many nets and keep the best."""

from __future__ import annotations

from functools import partial

from .. import _core
from .._arguments import Rng, integer, shape
from .._merit import Delta
from .._net import DigitalNet, unwrap
from .._objective import Numbers, Objective
from .call import ProgressOption, run
from .function import Function
from .result import SearchResult
from .settings import settings_of


def random_search(
    s: int,
    m: int,
    *,
    digits: int = 64,
    trials: int = 10_000,
    keep: int = 1,
    weights: Numbers | None = None,
    objective: Objective | Function | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> SearchResult:
    """Return the best of `trials` random nets: the search of Matsumoto and Ohori.

    The `keep` best are in the result's `ranked`. A seed gives the same nets on any number of
    workers. See `search`, which finds far better nets, for the other options.

    Parameters
    ----------
    objective : Objective or callable, optional
        What to minimise instead of WAFOM. A function takes a `DigitalNet` and returns a real
        number, which may be negative or infinite but not NaN. Of equal nets, the earliest wins.
        The function is called once for each trial, in order and on your own thread. Only an
        explicit `workers` above 1 calls it from several threads at once, which helps if it
        releases the GIL, as this library's measures do.

    Returns
    -------
    SearchResult

    Notes
    -----
    An exception from `objective` or `progress` ends the search. It keeps its type, and gains the
    attribute `result`: the `SearchResult` so far, or None if there was no net yet. If it has a
    `result` of its own, the name is `search_result`.

    See Also
    --------
    search, optimize

    Examples
    --------
    >>> result = wafom.random_search(4, 8, trials=500, keep=3, rng=1)
    >>> result.wafom == result.ranked[0].wafom < result.ranked[2].wafom
    True
    >>> wafom.random_search(4, 8, trials=500, objective=wafom.t_value, rng=1).value
    3.0
    """
    s, m, digits = shape(s, m, digits)
    settings = {"s": s, "m": m, "digits": digits} | settings_of(
        s,
        trials=trials,
        keep=keep,
        weights=weights,
        objective=objective,
        delta=delta,
        rms=rms,
        rng=rng,
    )
    return run(_core.random_search, s, settings, workers, progress)


def scramble_search(
    net: DigitalNet,
    *,
    trials: int = 10_000,
    keep: int = 1,
    digits: int = 64,
    weights: Numbers | None = None,
    objective: Objective | Function | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> SearchResult:
    """Return the best of `trials` linear scrambles of ``net.with_digits(digits)``: Harase's search.

    All have the same t-value. The first trial is the net itself, so the result is never worse.
    The `keep` best are in the result's `ranked`. See `random_search` for a function as
    `objective`, and `search` for the other options.

    Returns
    -------
    SearchResult

    See Also
    --------
    search, optimize

    Examples
    --------
    >>> start = wafom.niederreiter_xing(4, 10)
    >>> result = wafom.scramble_search(start, trials=200, rng=1)
    >>> result.t_value, result.wafom < wafom.wafom(start, delta="auto")
    (1, True)
    >>> dick = lambda net: wafom.w_alpha(net, 2)
    >>> wafom.scramble_search(start, trials=50, objective=dick, rng=1).value < dick(start)
    True
    """
    core = unwrap(net)
    settings = {"digits": shape(net.s, net.m, digits)[2]} | settings_of(
        net.s,
        trials=trials,
        keep=keep,
        weights=weights,
        objective=objective,
        delta=delta,
        rms=rms,
        rng=rng,
    )
    return run(partial(_core.scramble_search, core), net.s, settings, workers, progress)


def extend_search(
    net: DigitalNet,
    m: int,
    *,
    trials: int = 1_000,
    weights: Numbers | None = None,
    objective: Objective | Function | None = None,
    delta: Delta = "auto",
    rms: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: ProgressOption = False,
) -> SearchResult:
    """Grow `net` to `m` columns, each the best of `trials` random ones, keeping its points.

    This is Harase's search for extensible point sets. A regular coordinate stays regular. The
    history has an entry for each new column, and an interrupted search gives the columns that it
    has. A function as `objective` is given nets of each new size in turn; see `random_search`.
    See `search` for the other options.

    Returns
    -------
    SearchResult

    See Also
    --------
    search, optimize

    Examples
    --------
    >>> start = wafom.sobol(4, 8)
    >>> wafom.extend_search(start, 10, trials=100, rng=1).net.prefix(8) == start
    True
    """
    core = unwrap(net)
    m = integer("m, which must exceed the net's own,", m, net.m + 1, _core.MAX_M)
    settings = {"m": m} | settings_of(
        net.s, trials=trials, weights=weights, objective=objective, delta=delta, rms=rms, rng=rng
    )
    return run(partial(_core.extend_search, core), net.s, settings, workers, progress)
