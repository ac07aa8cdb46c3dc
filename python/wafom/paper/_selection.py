"""The nets that the paper compares."""

from __future__ import annotations

from .._arguments import Rng, integer, seed_of
from .._constructions import niederreiter_xing, sobol
from .._net import DigitalNet
from .._search.rows import search
from .._search.trials import random_search
from ._inputs import (
    DIGITS,
    Curves,
    Delta,
    Nets,
    Sizes,
    bar,
    curve,
    delta_of,
    dimension,
    generator,
    given_curves,
    require_measurable,
    sizes,
)

TRIALS = 10_000
SWEEPS = 100
MAX_NX_S = 16


def percentile_rank(trials: int) -> int:
    """Return the rank, from 1, of the net at the first percentile: 100 of 10,000."""
    return max(1, trials // 100)


def select_nets(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    trials: int = TRIALS,
    sweeps: int = SWEEPS,
    digits: int = DIGITS,
    delta: Delta = 0.0,
    nx: DigitalNet | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Curves:
    """Return the nets of the paper's sections 4.1 and 4.2, and ours: a list for each name.

    ==========  ==========================================================================
    best        the lowest WAFOM among `trials` random nets
    percentile  the lowest at the first percentile of them: the 100th of 10,000
    nx          Niederreiter–Xing: prefixes of `nx`, or ours, of which there is none for s > 16
    sobol       Sobol', with Joe and Kuo's numbers
    search      what `wafom.search` finds in `sweeps` passes
    ==========  ==========================================================================

    All have `digits` digits, and both searches minimise WAFOM at `delta`.

    Returns
    -------
    dict of lists of DigitalNet
        The other experiments take it as `nets`.

    See Also
    --------
    wafom_by_size, error_by_size

    Examples
    --------
    >>> nets = wafom.paper.select_nets(4, [6, 8], trials=200, sweeps=2, rng=1)
    >>> list(nets)
    ['best', 'percentile', 'nx', 'sobol', 'search']
    >>> nets["nx"]
    [<DigitalNet s=4 m=6 digits=30>, <DigitalNet s=4 m=8 digits=30>]
    """
    s, wanted = dimension(s), sizes(m)
    rank = percentile_rank(integer("trials", trials, 1, 2**62))
    sweeps = integer("sweeps", sweeps, 1, 2**31 - 1)
    delta = delta_of(delta, s)
    require_measurable(trials, wanted[-1])
    random = generator(rng)
    curves: Curves = {"best": [], "percentile": []}
    if nx is None and s <= MAX_NX_S:
        nx = niederreiter_xing(s, wanted[-1])
    if nx is not None:
        curves["nx"] = [net.with_digits(digits) for net in curve(nx, s, wanted, "nx")]
    curves["sobol"] = [sobol(s, size, digits=digits) for size in wanted]
    curves["search"] = []
    with bar(progress, f"searching, s = {s}", sum(2**size for size in wanted)) as shown:
        for size in reversed(wanted):  # The largest first, so that one too large fails at once.
            ranked = random_search(
                s,
                size,
                digits=digits,
                trials=trials,
                keep=rank,
                delta=delta,
                rng=seed_of(random),
                workers=workers,
            ).ranked
            found = search(
                s,
                size,
                digits=digits,
                sweeps=sweeps,
                delta=delta,
                rng=seed_of(random),
                workers=workers,
            )
            curves["best"].insert(0, ranked[0].net)
            curves["percentile"].insert(0, ranked[-1].net)
            curves["search"].insert(0, found.net)
            shown.update(2**size)
    return curves


def curves_of(
    nets: Nets | None,
    s: int | None,
    m: Sizes | None,
    rng: Rng,
    workers: int | None,
    progress: bool,
    delta: Delta = 0.0,
) -> Curves:
    """Return the curves that an experiment was given, or else select the paper's."""
    if nets is None:
        return select_nets(s, m, delta=delta, rng=rng, workers=workers, progress=progress)
    return given_curves(nets, s, m)
