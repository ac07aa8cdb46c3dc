"""Print the polynomials of the normal quantile, for detail/variables/normal_coefficients.hpp.

It needs mpmath. Each polynomial interpolates its function at Chebyshev nodes, in 50 digits.
"""

from collections.abc import Callable
from typing import Any

import mpmath as mp  # type: ignore[import-not-found]

HEADER = """\
// Written by python/tools/normal_quantile.py. Each polynomial has its highest power first.
// For a probability u, let w = -log2(4 u (1 - u)).
#pragma once

#include <array>

namespace wafom::detail {{

/// log2((1 + s) / (1 - s)) / s in powers of s^2, for the ratios from sqrt(1/2) to sqrt(2).
inline constexpr std::array<double, {0}> log2_series = {1};

/// The quantile over u - 1/2, in powers of w - 4, for w up to 8.
inline constexpr std::array<double, {2}> normal_centre = {3};

/// Row k is the quantile's size in powers of sqrt(w) - 4 * 2^k, for w from 8 * 4^k to 32 * 4^k.
inline constexpr std::array<std::array<double, {4}>, 4> normal_tails = {{{{{5}}}}};

}}  // namespace wafom::detail"""


def tail_mass(w: Any) -> Any:
    y = mp.mpf(2) ** -w
    return y / (2 + 2 * mp.sqrt(1 - y))


def size(w: Any) -> Any:
    level = mp.log(tail_mass(w))
    return mp.findroot(lambda x: mp.log(mp.ncdf(-x)) - level, mp.sqrt(w * mp.log(4)))


def fit(f: Callable[[Any], Any], low: Any, high: Any, terms: int) -> str:
    return "{" + ", ".join(repr(float(c)) for c in mp.chebyfit(f, [low, high], terms)) + "}"


def tail(k: int, terms: int) -> str:
    middle = 4 * 2**k
    ends = (mp.sqrt(8 * 4**k) - middle, mp.sqrt(32 * 4**k) - middle)
    return fit(lambda z: size((z + middle) ** 2), *ends, terms)


def main() -> None:
    mp.mp.dps = 50
    widest = (3 - mp.sqrt(8)) ** 2
    log2 = fit(lambda t: 2 * mp.atanh(mp.sqrt(t)) / mp.sqrt(t) / mp.log(2), 0, widest, 7)
    centre = fit(lambda z: size(z + 4) / (0.5 - tail_mass(z + 4)), -4, 4, 23)
    tails = ", ".join(tail(k, 24) for k in range(4))
    print(HEADER.format(7, log2, 23, centre, 24, tails))


if __name__ == "__main__":
    main()
