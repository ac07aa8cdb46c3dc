"""WAFOM and integration error against the size of a net."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._arguments import Rng, integer, real, seed_of
from .._merit import t_value, wafom
from ..integrands import GENZ_FAMILIES, Integrand, genz
from ._inputs import (
    Curves,
    Delta,
    Nets,
    Sizes,
    bar,
    delta_of,
    dimension,
    generator,
    given_curves,
    integrand_list,
)
from ._quadrature import (
    net_blocks,
    prepare,
    random_blocks,
    root_mean_square,
    signed_errors,
)
from ._selection import curves_of
from ._tables import Table

MONTE_CARLO = "monte_carlo"
SHIFTS = 100
MAX_SHIFTS = 10**6


def wafom_by_size(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Nets | None = None,
    delta: Delta = 0.0,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return the WAFOM of each net, as in the paper's Figure 2.

    There is a row for each net, with the keys curve, s, m, digits, delta, wafom and t_value.
    `wafom.paper` describes the arguments.

    Returns
    -------
    list of dict
        One net in each row.

    See Also
    --------
    convergence_rates, select_nets

    Examples
    --------
    >>> table = wafom.paper.wafom_by_size(nets={"sobol": wafom.sobol(4, 10)})
    >>> [(row["curve"], row["m"]) for row in table]
    [('sobol', 8), ('sobol', 9), ('sobol', 10)]
    """
    curves = curves_of(nets, s, m, rng, workers, progress, delta)
    delta = delta_of(delta, next(iter(curves.values()))[0].s)
    return [
        {
            "curve": name,
            "s": net.s,
            "m": net.m,
            "digits": net.digits,
            "delta": delta,
            "wafom": wafom(net, delta=delta, workers=workers),
            "t_value": t_value(net, workers=workers),
        }
        for name, members in curves.items()
        for net in members
    ]


def genz_or(
    integrands: Iterable[Integrand] | None, s: int, random: np.random.Generator
) -> list[Integrand]:
    """Return the given integrands, or else one of each Genz family."""
    if integrands is None:
        return [genz(family, s, rng=random) for family in GENZ_FAMILIES]
    return integrand_list(integrands, s)


def shifted_errors(
    curves: Curves,
    functions: list[Integrand],
    shifts: int,
    random: np.random.Generator,
    progress: bool,
    monte_carlo: bool = False,
) -> Table:
    """Return the RMS error of each net on each function, and that of Monte Carlo if asked."""
    s = functions[0].s
    rules: list[tuple[str, int, Any]] = [
        (name, net.m, net) for name, members in curves.items() for net in members
    ]
    if monte_carlo:
        rules += [(MONTE_CARLO, size, None) for size in sorted({size for _, size, _ in rules})]
    points = shifts * sum(2.0**size for _, size, _ in rules)
    prepare(points, s, len(functions))
    twister = np.random.Generator(np.random.MT19937(seed_of(random)))
    table = []
    with bar(progress, f"integrating, s = {s}", points) as shown:
        for name, size, net in rules:
            errors = np.empty((shifts, len(functions)))
            for k in range(shifts):
                if net is None:
                    blocks = random_blocks(s, size, twister)
                else:
                    blocks = net_blocks(net, net.random_shift(random))
                errors[k] = signed_errors(blocks, functions)
                shown.update(2**size)
            for f, error in zip(functions, root_mean_square(errors), strict=True):
                table.append(
                    {"curve": name, "s": s, "m": size, "integrand": f.name, "error": error}
                )
    return table


def error_by_size(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Nets | None = None,
    integrands: Iterable[Integrand] | None = None,
    shifts: int = SHIFTS,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return the RMS error over `shifts` random digital shifts, as in the paper's Figure 3.

    The default integrands are the six Genz functions, with the paper's a and a random u. The curve
    "monte_carlo" is added, from as many independent samples of the Mersenne Twister.

    There is a row for each net and integrand, with the keys curve, s, m, integrand and error, which
    is absolute. `wafom.paper` describes the other arguments.

    Returns
    -------
    list of dict
        One error in each row.

    See Also
    --------
    convergence_rates, select_nets

    Examples
    --------
    >>> f = wafom.integrands.genz("gaussian", 4, rng=1)
    >>> qmc, mc = wafom.paper.error_by_size(m=10, nets=wafom.sobol(4, 10), integrands=[f], rng=1)
    >>> mc["curve"], qmc["error"] < mc["error"] / 10
    ('monte_carlo', True)
    """
    shifts = integer("shifts", shifts, 1, MAX_SHIFTS)
    random = generator(rng)
    curves = None if nets is None else given_curves(nets, s, m)
    if curves is not None and MONTE_CARLO in curves:
        raise ValueError(f"{MONTE_CARLO!r} names the curve that is added; call yours otherwise")
    s = dimension(s) if curves is None else next(iter(curves.values()))[0].s
    functions = genz_or(integrands, s, random)
    curves = curves or curves_of(None, s, m, random, workers, progress)
    return shifted_errors(curves, functions, shifts, random, progress, monte_carlo=True)


def convergence_rates(table: Table, *, column: str = "error") -> Table:
    """Return the rate α of a fit of `column` to N^-α, by least squares on the logarithms.

    There is a row for each curve, s and integrand that `table` has, with those keys, rate and
    standard_error. The rate is None without two sizes, or if a value is 0. The standard error is
    that of the slope, from the scatter about the line, and is None without three points.

    Returns
    -------
    list of dict
        One rate in each row.

    See Also
    --------
    error_by_size, wafom_by_size

    Examples
    --------
    >>> wafom.paper.convergence_rates([{"m": 1, "error": 0.25}, {"m": 2, "error": 0.0625}])
    [{'rate': 2.0, 'standard_error': None}]
    """
    groups: dict[tuple[tuple[str, Any], ...], list[tuple[int, float]]] = {}
    for row in table:
        for key in ("m", column):
            if key not in row:
                raise ValueError(f"the table has no column {key!r}, only {', '.join(row)}")
        names = tuple((key, row[key]) for key in ("curve", "s", "integrand") if key in row)
        groups.setdefault(names, []).append((row["m"], real(column, row[column], 0)))
    return [{**dict(names), **_fit(points)} for names, points in groups.items()]


def _fit(points: list[tuple[int, float]]) -> dict[str, float | None]:
    x, values = np.array(points, dtype=float).T
    if x.min() == x.max() or values.min() == 0:
        return {"rate": None, "standard_error": None}
    y = np.log2(values)
    x, y = x - x.mean(), y - y.mean()
    slope = float(x @ y / (x @ x))
    freedom = len(x) - 2
    scatter = math.sqrt(np.sum((y - slope * x) ** 2) / (freedom * (x @ x))) if freedom else None
    return {"rate": -slope, "standard_error": scatter}
