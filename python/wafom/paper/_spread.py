"""How well WAFOM tells random nets apart at each δ, from the paper's section 7."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._arguments import Rng, integer
from .._merit import wafom
from .._net import DigitalNet
from ..integrands import Integrand
from ._by_size import MAX_SHIFTS, genz_or
from ._inputs import DIGITS, Delta, bar, delta_of, generator
from ._quadrature import net_blocks, prepare, root_mean_square, signed_errors
from ._tables import Table
from ._versus_t import population

SPREAD_SHIFTS = 4


def spread_by_delta(
    s: int | None = None,
    m: int | None = None,
    *,
    count: int = 1000,
    nets: Iterable[DigitalNet] | None = None,
    deltas: Iterable[Delta] = (0.0, 1.0, "auto"),
    integrands: Iterable[Integrand] | None = None,
    shifts: int = SPREAD_SHIFTS,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return how much WAFOM varies among nets at each δ, and how good the nets are that it picks.

    The paper's section 7 says that WAFOM varies too little to grade nets in many dimensions, and
    that a suitable δ mends this, even for s = 16. The nets are `count` random ones of 30 digits,
    with s = 16 and m = 12 by default; or `nets`, all of one size.

    There is a row for each δ and integrand, with the keys s, m, delta and integrand, and these:

    - low, median and high are the 10th, 50th and 90th percentiles of WAFOM.
    - error_of_best is the RMS error of the tenth of the nets with the lowest WAFOM, each under
      `shifts` digital shifts, and error_of_all is that of all the nets.

    `wafom.paper` describes the other arguments.

    Returns
    -------
    list of dict
        One δ and integrand in each row.

    See Also
    --------
    wafom.auto_delta, wafom_versus_t

    Examples
    --------
    >>> table = wafom.paper.spread_by_delta(count=20, shifts=1, rng=1)
    >>> spread = {row["delta"]: row["high"] / row["low"] for row in table}
    >>> spread[0] < 1.01 < spread[wafom.auto_delta(16)]
    True
    """
    shifts = integer("shifts", shifts, 1, MAX_SHIFTS)
    if not isinstance(deltas, Iterable) or isinstance(deltas, str):
        raise TypeError(f"deltas must be a list of numbers, not {deltas!r}")
    random = generator(rng)
    s = 16 if s is None and nets is None else s
    count, net_at = population(s, m, count, DIGITS, nets, random)
    s, m = net_at(0).s, net_at(0).m
    numbers = [delta_of(delta, s) for delta in deltas]
    if not numbers:
        raise ValueError("deltas must hold at least one value")
    functions = genz_or(integrands, s, random)
    prepare(count * shifts * 2.0**m, s, len(functions))

    merits, errors = np.empty((count, len(numbers))), np.empty((count, len(functions)))
    with bar(progress, f"grading nets, s = {s}", count) as shown:
        for k, net in enumerate(map(net_at, range(count))):
            merits[k] = [wafom(net, delta=delta, workers=workers) for delta in numbers]
            drawn = net.random_shift(random, size=shifts)
            signed = [signed_errors(net_blocks(net, shift), functions) for shift in drawn]
            errors[k] = root_mean_square(np.array(signed))
            shown.update()

    table = []
    for delta, values in zip(numbers, merits.T, strict=True):
        low, median, high = np.quantile(values, [0.1, 0.5, 0.9]).tolist()
        row = {"s": s, "m": m, "delta": delta, "low": low, "median": median, "high": high}
        best = errors[np.argsort(values, kind="stable")[: max(count // 10, 1)]]
        table += [
            {**row, "integrand": f.name, "error_of_best": of_best, "error_of_all": of_all}
            for f, of_best, of_all in zip(
                functions, root_mean_square(best), root_mean_square(errors), strict=True
            )
        ]
    return table
