"""The rival for parametric PDEs: interlaced polynomial lattice rules with SPOD weights.

The criterion and its fast component-by-component construction are those of Dick, Kuo, Le Gia,
Nuyens and Schwab (arXiv:1309.4624), in base 2. A rule of order alpha interlaces the digits of alpha
components of a polynomial lattice to make each coordinate. The criterion bounds its worst error:

    E = the mean over the points y of the sum over the nonempty sets v of components of
        weight(the coordinates that v touches) * the product over i in v of omega(y_i).

The weight of a set u of coordinates is smoothness-driven, product and order dependent (SPOD):

    the sum over nu in {1, ..., alpha}^u of |nu|! * the product over j in u of gamma_j(nu_j),
    gamma_j(nu) = C 2^(alpha (alpha - 1) / 2) beta_j^nu, and twice that if nu = alpha.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
import wafom
from scipy import fft, special

from ._models import Array

NEGLIGIBLE = 1e-18
"""The highest orders |nu| are dropped while their terms are this much less than the largest."""


class Setting(NamedTuple):
    alpha: int
    walsh: float
    """The constant C in the bound on Walsh coefficients."""
    scale: float
    """beta_j over the amplitude of mode j."""
    graded: bool
    """Whether to sharpen the bound. It then gives component t of a coordinate the factor
    2^(alpha - t), where the paper charges the coordinate with the product of all those factors."""


@functools.cache
def field(m: int) -> tuple[int, Array]:
    """Return the least primitive polynomial of degree m, and the powers of z modulo it."""
    for modulus in range(2**m + 1, 2 ** (m + 1), 2):
        powers = [1]
        while (power := min(2 * powers[-1], 2 * powers[-1] ^ modulus)) != 1:
            powers.append(power)
        if len(powers) == 2**m - 1:
            return modulus, np.array(powers)
    raise ValueError(f"m must be at least 1, not {m}")


def _raising(gamma: Array, count: int) -> Array:
    """Return the matrix that takes the terms of each order l < count to those of order l + nu."""
    matrix, low = np.zeros((count + len(gamma), count)), np.arange(count)
    for nu, factor in enumerate(gamma, 1):
        matrix[low + nu, low] = factor * special.poch(low + 1, nu)
    return matrix


def construct(m: int, amplitudes: Array, setting: Setting) -> tuple[list[int], float]:
    """Return the generating vector of a rule of 2^m points, and its criterion.

    Each component minimises the criterion, given those before it. None is used twice: where the
    weights are large, the plain method repeats one again and again, which makes a poor rule.
    """
    alpha, powers = setting.alpha, field(m)[1]
    if alpha * len(amplitudes) > len(powers):
        raise ValueError(f"2^{m} points allow only {len(powers)} different components")
    # Point z^a has the value of z^(a + b) / modulus in the component z^b, so one correlation scores
    # every b. omega depends only on the place of that value's first nonzero digit.
    place = m + 1 - np.frexp(powers)[1]
    at_zero = 1 / (2**alpha - 2)
    omega = at_zero * (1 - (2**alpha - 1) * 2.0 ** ((1 - alpha) * place))
    spectrum = fft.rfft(omega)
    nu = np.arange(1, alpha + 1)
    grades = 2.0 ** (alpha - nu) if setting.graded else np.ones(alpha)
    constant = setting.walsh * 2 ** (alpha * (alpha - 1) / 2) / grades.prod()

    # Row l sums the terms of order l at each point. The origin is last, and has the largest terms.
    terms = np.ones((1, 2**m))
    unused = np.ones(len(powers), bool)
    vector: list[int] = []
    for beta in setting.scale * amplitudes:
        raised = _raising(constant * np.where(nu == alpha, 2, 1) * beta**nu, len(terms)) @ terms
        weight = raised.sum(axis=0)
        excess = np.zeros(2**m)  # The product of 1 + omega over this coordinate so far, less 1.
        for grade in grades:
            signal = (weight * (1 + excess))[:-1]
            scores = fft.irfft(spectrum * fft.rfft(signal).conj(), len(powers))
            best = int(np.argmin(np.where(unused, scores, np.inf))) if vector else 0
            unused[best] = False
            vector.append(int(powers[best]))
            excess += grade * np.append(np.roll(omega, -best), at_zero) * (1 + excess)
        raised *= excess
        raised[: len(terms)] += terms
        terms = raised[: 1 + np.flatnonzero(raised[:, -1] >= NEGLIGIBLE * raised[:, -1].max())[-1]]
    return vector, float(terms[1:].sum() / 2**m)


def rule(m: int, amplitudes: Array, setting: Setting) -> wafom.DigitalNet:
    """Return the rule as a net of 64 digits.

    The paper cuts each component off after m digits. Going on with its expansion keeps the bound,
    and lowers the error of order 2 on the smoothest models.
    """
    lattice = wafom.polynomial_lattice(field(m)[0], construct(m, amplitudes, setting)[0])
    return wafom.interlace(lattice, setting.alpha, digits=64)
