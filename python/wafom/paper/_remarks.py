"""The experiments behind the paper's remarks."""

from __future__ import annotations

import functools
import time
import timeit
from collections.abc import Callable, Iterable
from typing import Final

from .. import _core
from .._arguments import Rng, integer, seed_of
from .._constructions import niederreiter_xing
from .._measures import w_alpha
from .._merit import t_value, wafom
from .._net import DigitalNet
from .._search.trials import random_search, scramble_search
from ..integrands import Integrand
from ._by_size import MAX_SHIFTS, SHIFTS, genz_or, shifted_errors
from ._inputs import (
    DIGITS,
    Curve,
    Curves,
    Delta,
    Nets,
    Sizes,
    bar,
    curve,
    delta_of,
    dimension,
    generator,
    require_measurable,
    sizes,
)
from ._selection import TRIALS, curves_of
from ._tables import Table
from ._versus_t import population

_METHODS: Final = ("direct", "table", "approximate", "exact", "transform")
_SHORTEST_TIMING = 0.02


def _seconds(call: Callable[[], object], repeats: int) -> float:
    """Return the least processor time of a call, which other processes disturb little."""
    timer = timeit.Timer(call, timer=time.process_time)
    number = 1
    while (first := timer.timeit(number)) < _SHORTEST_TIMING:
        number *= 4
    return min([first, *timer.repeat(repeats - 1, number)]) / number


def method_speeds(
    s: int | None = None,
    m: int | None = None,
    *,
    nets: Iterable[DigitalNet] | None = None,
    repeats: int = 5,
    rng: Rng = None,
) -> Table:
    """Time each way to evaluate WAFOM on one core, for the remark in the paper's section 3.2.

    The net is a random one of 30 digits, with s = 4 and m = 16 by default; or `nets`, all of one
    size. There is a row for each net and method, with the keys method, s, m, digits, seconds (the
    least processor time of `repeats` timings) and speedup (over "direct").

    Returns
    -------
    list of dict
        One timing in each row.

    See Also
    --------
    wafom.wafom : Describes the methods.

    Examples
    --------
    >>> [row["method"] for row in wafom.paper.method_speeds(4, 8, repeats=1)]
    ['direct', 'table', 'approximate', 'exact', 'transform']
    """
    repeats = integer("repeats", repeats, 1, 1000)
    count, net_at = population(s, 16 if m is None and nets is None else m, 1, DIGITS, nets, rng)
    table = []
    for net in map(net_at, range(count)):
        seconds = {
            method: _seconds(functools.partial(wafom, net, method=method, workers=1), repeats)
            for method in _METHODS
        }
        table += [
            {
                "method": method,
                "s": net.s,
                "m": net.m,
                "digits": net.digits,
                "seconds": seconds[method],
                "speedup": seconds["direct"] / seconds[method],
            }
            for method in _METHODS
        ]
    return table


def exponential_approximation(
    s: int | None = None,
    m: int | None = None,
    *,
    count: int = 1000,
    nets: Iterable[DigitalNet] | None = None,
    delta: Delta = 0.0,
    rng: Rng = None,
) -> Table:
    """Return WAFOM beside Ohori and Yoshiki's approximation, from the paper's section 3.2.

    The approximation is the relative error in integrating exp(-2^(1-δ) Σ x_i). The nets are `count`
    random ones of 30 digits, with s = 4 and m = 12 by default; or `nets`, all of one size. There is
    a row for each, with the keys s, m, delta, wafom and approximation.

    Returns
    -------
    list of dict
        One net in each row.

    See Also
    --------
    wafom.wafom : Computes it with ``method="approximate"``.

    Examples
    --------
    >>> (row,) = wafom.paper.exponential_approximation(count=1, rng=1)
    >>> 0.5 < row["approximation"] / row["wafom"] < 1
    True
    """
    count, net_at = population(s, m, count, DIGITS, nets, rng)
    delta = delta_of(delta, net_at(0).s)
    return [
        {
            "s": net.s,
            "m": net.m,
            "delta": delta,
            "wafom": wafom(net, delta=delta),
            "approximation": wafom(net, delta=delta, method="approximate"),
        }
        for net in map(net_at, range(count))
    ]


def hybrid(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Curve | None = None,
    integrands: Iterable[Integrand] | None = None,
    trials: int = TRIALS,
    shifts: int = SHIFTS,
    delta: Delta = 0.0,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Compare Harase's hybrid with its two parents, as at the end of the paper's section 5.2.

    `nets` is one curve to start from: by default our Niederreiter–Xing nets, of 30 digits. The
    result has three curves: "unscrambled" is the start, "hybrid" has the lowest WAFOM of `trials`
    linear scrambles of it, and "best" the lowest of as many random nets.

    There is a row for each net and integrand, with the keys of `error_by_size` and delta, wafom and
    t_value. `wafom.paper` describes the other arguments.

    Returns
    -------
    list of dict
        One error in each row.

    See Also
    --------
    wafom.scramble_search, wafom.random_search

    Examples
    --------
    >>> table = wafom.paper.hybrid(4, 8, trials=50, shifts=2, rng=1)
    >>> t = {row["curve"]: row["t_value"] for row in table}
    >>> t["unscrambled"], t["hybrid"]
    (1, 1)
    """
    shifts = integer("shifts", shifts, 1, MAX_SHIFTS)
    random = generator(rng)
    if nets is None:
        nets = [niederreiter_xing(dimension(s), size, digits=DIGITS) for size in sizes(m)]
        m = None
    starts = curve(nets, None if s is None else dimension(s), None if m is None else sizes(m))
    delta = delta_of(delta, starts[0].s)
    require_measurable(integer("trials", trials, 1, 2**62), starts[-1].m)
    functions = genz_or(integrands, starts[0].s, random)
    curves: Curves = {"unscrambled": starts, "hybrid": [], "best": []}
    with bar(progress, f"scrambling, s = {starts[0].s}", sum(2**net.m for net in starts)) as shown:
        for net in reversed(starts):  # The largest first, so that one too large fails at once.
            scrambled = scramble_search(
                net,
                trials=trials,
                digits=net.digits,
                delta=delta,
                rng=seed_of(random),
                workers=workers,
            )
            drawn = random_search(
                net.s,
                net.m,
                trials=trials,
                digits=net.digits,
                delta=delta,
                rng=seed_of(random),
                workers=workers,
            )
            curves["hybrid"].insert(0, scrambled.net)
            curves["best"].insert(0, drawn.net)
            shown.update(2**net.m)
    merits = [
        {"delta": delta, "wafom": wafom(net, delta=delta, workers=workers), "t_value": t_value(net)}
        for members in curves.values()
        for net in members
    ]
    errors = shifted_errors(curves, functions, shifts, random, progress)
    return [{**row, **merits[k // len(functions)]} for k, row in enumerate(errors)]


def w_alpha_by_size(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Nets | None = None,
    alphas: Iterable[int] | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return Dick's W_α beside WAFOM, which the paper's section 5.3 calls the case α = digits.

    By default `alphas` is 2, 3 and the net's digits. There is a row for each net and α, with the
    keys curve, s, m, digits, alpha, w_alpha and wafom (δ = 0). `wafom.paper` describes the other
    arguments.

    Returns
    -------
    list of dict
        One value in each row.

    See Also
    --------
    wafom.w_alpha, wafom_by_size

    Examples
    --------
    >>> row = wafom.paper.w_alpha_by_size(nets=wafom.sobol(2, 8, digits=20))[-1]
    >>> row["alpha"], round(row["w_alpha"] / row["wafom"], 6)
    (20, 1.0)
    """
    if alphas is not None:
        if not isinstance(alphas, Iterable):
            raise TypeError(f"alphas must be a list of integers, not {alphas!r}")
        alphas = [integer("an alpha", alpha, 1, _core.MAX_DIGITS) for alpha in alphas]
        if not alphas:
            raise ValueError("alphas must hold at least one value")
    curves = curves_of(nets, s, m, rng, workers, progress)
    listed = [(name, net) for name, members in curves.items() for net in members]
    table = []
    with bar(progress, f"W_α, s = {listed[0][1].s}", sum(2**net.m for _, net in listed)) as shown:
        for name, net in listed:
            row = {"curve": name, "s": net.s, "m": net.m, "digits": net.digits}
            merit = wafom(net, workers=workers)
            for alpha in alphas or sorted({2, 3, net.digits}):
                table.append(
                    {**row, "alpha": alpha, "w_alpha": w_alpha(net, alpha), "wafom": merit}
                )
            shown.update(2**net.m)
    return table


def lower_bound(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Nets | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return the lowest WAFOM of each size beside Yoshiki's bound, from the paper's section 3.1.

    The bound is 2^(-C m²/s) for any C > 1/2 with m ≥ s (sqrt(C + 1/16) + 3/4) / (C - 1/2). The
    least such C, which gives the strongest bound, is 1/2 + 3s/(2m) + (s/m)². There is none at
    m = 0, and no bound for a net that can fill its grid (m ≥ s · digits): then both are None.

    There is a row for each size, with the keys curve (the one with the lowest WAFOM), s, m, wafom
    (δ = 0), constant and bound. `wafom.paper` describes the arguments.

    Returns
    -------
    list of dict
        One size in each row.

    See Also
    --------
    wafom_by_size

    Examples
    --------
    >>> (row,) = wafom.paper.lower_bound(nets=wafom.sobol(4, 8))
    >>> row["constant"], row["bound"] == 2**-24, row["wafom"] > row["bound"]
    (1.5, True, True)
    """
    lowest: dict[int, tuple[float, str, DigitalNet]] = {}
    for name, members in curves_of(nets, s, m, rng, workers, progress).items():
        for net in members:
            merit = wafom(net, workers=workers)
            if net.m not in lowest or merit < lowest[net.m][0]:
                lowest[net.m] = merit, name, net
    table = []
    for size, (merit, name, net) in sorted(lowest.items()):
        constant = bound = None
        if 0 < size < net.s * net.digits:
            constant = 0.5 + 1.5 * net.s / size + (net.s / size) ** 2
            bound = 2 ** -(constant * size**2 / net.s)
        table.append(
            {
                "curve": name,
                "s": net.s,
                "m": size,
                "wafom": merit,
                "constant": constant,
                "bound": bound,
            }
        )
    return table
