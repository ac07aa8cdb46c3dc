"""The bounds on the error under digital shifts, from the paper's section 6."""

from __future__ import annotations

import math

import numpy as np

from .._arguments import Rng, integer
from .._merit import wafom
from ..integrands import Integrand
from ._by_size import MAX_SHIFTS, SHIFTS
from ._inputs import Nets, Sizes, bar, generator
from ._quadrature import net_blocks, prepare, root_mean_square, signed_errors
from ._selection import curves_of
from ._tables import Table


def exponential(s: int, digits: int) -> Integrand:
    """Return exp(-2 Σ x), scaled so that its mean over the midpoints of all cells is 1.

    At those midpoints it is the product, over each digit j of each coordinate, of
    1 ± tanh(2^-j). So its Walsh coefficient at a word is the product of tanh(2^-j) over the word's
    ones, which is a little less than 2^-μ. The constant in the paper's bounds is therefore 1.
    """
    offset = s * (1 - sum(math.log(math.cosh(2.0**-j)) for j in range(1, digits + 1)))
    return Integrand("exponential", s, 1.0, lambda x: np.exp(offset - 2 * x.sum(axis=1)))


def shift_bounds(
    s: int | None = None,
    m: Sizes | None = None,
    *,
    nets: Nets | None = None,
    shifts: int = SHIFTS,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Return the errors under digital shifts beside their bounds, from the paper's section 6.

    By the theorem of Goda, Ohori, Suzuki and Yoshiki, no shift has an error above a constant times
    WAFOM, and the RMS error is at most that constant times the RMS WAFOM. The constant depends on
    the integrand. Here that is exp(-2 Σ x) divided by its mean, for which the constant is 1 and
    the bounds are nearly attained. Errors below about 1e-15 are lost in rounding.

    There is a row for each net, with the keys curve, s, m, largest_error, wafom, rms_error,
    standard_error (that of rms_error) and rms_wafom. Both WAFOMs have δ = 0. `wafom.paper`
    describes the arguments.

    Returns
    -------
    list of dict
        One net in each row.

    See Also
    --------
    error_by_size, wafom.wafom

    Examples
    --------
    >>> (row,) = wafom.paper.shift_bounds(nets=wafom.sobol(4, 8), rng=1)
    >>> row["largest_error"] < row["wafom"], 0.5 < row["rms_error"] / row["rms_wafom"] < 1
    (True, True)
    """
    shifts = integer("shifts", shifts, 2, MAX_SHIFTS)
    random = generator(rng)
    curves = curves_of(nets, s, m, random, workers, progress)
    listed = [(name, net) for name, members in curves.items() for net in members]
    s, points = listed[0][1].s, sum(2.0**net.m for _, net in listed)
    prepare(shifts * points, s, 1)
    table = []
    with bar(progress, f"shifting, s = {s}", points) as shown:
        for name, net in listed:
            merit, rms_merit = (wafom(net, rms=rms, workers=workers) for rms in (False, True))
            f = exponential(s, net.digits)
            drawn = (net.random_shift(random) for _ in range(shifts))
            errors = np.array([signed_errors(net_blocks(net, shift), [f]) for shift in drawn])
            (rms,) = root_mean_square(errors)
            # A square root has half the relative error of the mean square.
            relative = np.std((errors / rms) ** 2, ddof=1) / math.sqrt(shifts) / 2 if rms else 0
            table.append(
                {
                    "curve": name,
                    "s": s,
                    "m": net.m,
                    "largest_error": float(np.abs(errors).max()),
                    "wafom": merit,
                    "rms_error": rms,
                    "standard_error": float(relative * rms),
                    "rms_wafom": rms_merit,
                }
            )
            shown.update(2**net.m)
    return table
