"""The classical nets: Sobol', Niederreiter–Xing, polynomial lattices, and interlacing."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from . import _core
from ._arguments import flag, integer, shape, words
from ._locks import scipy_lock
from ._net import DigitalNet, unwrap, wrap

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

_JOE_KUO_DIMENSIONS = 21_201


def sobol(s: int, m: int, *, digits: int = 64) -> DigitalNet:
    """Return the first 2^m points of Sobol's sequence, with Joe and Kuo's direction numbers.

    The direction numbers come from SciPy, for s up to 21,201. In Gray order, and as corners of
    their cells, the points are those of ``scipy.stats.qmc.Sobol(s, scramble=False)``. Digits past
    m are zero.

    Returns
    -------
    DigitalNet

    See Also
    --------
    best_sequence, niederreiter_xing

    References
    ----------
    Joe and Kuo, "Constructing Sobol sequences with better two-dimensional projections", SIAM
    Journal on Scientific Computing 30 (2008).

    Examples
    --------
    >>> (wafom.sobol(2, 2).integers(order="gray") / 2.0**64).tolist()
    [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]]
    """
    s, m, digits = shape(s, m, digits)
    if s > _JOE_KUO_DIMENSIONS:
        raise ValueError(
            f"Joe and Kuo's direction numbers end at s = {_JOE_KUO_DIMENSIONS}, not {s}; "
            "load others with read, or use polynomial_lattice or random_net"
        )
    polynomials = primitive_polynomials(s - 1)
    degrees = [polynomial.bit_length() - 1 for polynomial in polynomials]
    count = max(degrees, default=1)
    numbers = _direction_numbers(s, count, jump=True)
    if not (numbers & 1).all():
        numbers = _direction_numbers(s, count, jump=False)
    initial = [row[:degree] for row, degree in zip(numbers[1:].tolist(), degrees, strict=True)]
    return sobol_from(polynomials, initial, m, digits)


def _direction_numbers(s: int, count: int, *, jump: bool) -> NDArray[np.int64]:
    """Return SciPy's m_1 to m_count for each of s dimensions, as read from its points.

    In Gray order, points 2^k - 1 and 2^k differ by column k. Walking there takes seconds when s is
    large. Setting the engine's counter takes none, and the step is the same from any state. If an
    engine ignored its counter, some of the numbers would come out even.
    """
    with scipy_lock:
        from scipy.stats import qmc

        engine = qmc.Sobol(s, scramble=False)
    point = engine.random(1)[0]
    numbers = np.empty((s, count), np.int64)
    for k in range(count):
        if jump:
            engine.num_generated = 2**k
        elif k > 1:
            point = engine.fast_forward(2 ** (k - 1) - 2).random(1)[0]
        previous, point = point, engine.random(1)[0]
        scale = 2.0 ** (k + 1)
        numbers[:, k] = (previous * scale).astype(np.int64) ^ (point * scale).astype(np.int64)
    return numbers


def primitive_polynomials(count: int) -> list[int]:
    """Return the first primitive polynomials at z = 2, by degree and then value: 3, 7, 11, ..."""
    return _core.primitive_polynomials(integer("the number of polynomials", count, 0, _core.MAX_S))


def sobol_from(
    polynomials: Sequence[int], initial: Sequence[Sequence[int]], m: int, digits: int
) -> DigitalNet:
    """Return the Sobol' net with the given polynomials and m_k in dimensions 2 to s."""
    _, m, digits = shape(len(polynomials) + 1, m, digits)
    try:
        return wrap(_core.sobol(polynomials, initial, m, digits))
    except TypeError:
        raise ValueError(
            "Sobol' polynomials and direction numbers must be integers from 1 to 2^64 - 1"
        ) from None


def niederreiter_xing(s: int, m: int, *, digits: int = 64, generic: bool = False) -> DigitalNet:
    """Return the first 2^m points of a Niederreiter–Xing sequence, for s up to 16.

    Each s from 4 is computed from its own algebraic curve, and t is at most the curve's genus for
    every m: 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 13, 14 and 15 for s = 4 to 16. Smaller s are the first
    coordinates of s = 4. The matrices are not Pirsic's, and their t is no larger for m = 10 to 18.

    Parameters
    ----------
    s, m, digits : int
        The dimensions, the columns and the binary digits.
    generic : bool
        Whether to expand the curve's functions in a generic way, which is fixed for all releases.
        The t-value is the same. For s up to 4, WAFOM is far lower: the plain expansions are so
        symmetric that it falls no faster than 1 / N. From s = 7 on there is little difference.

    Returns
    -------
    DigitalNet

    See Also
    --------
    best_net, sobol

    References
    ----------
    Niederreiter and Xing, "Low-discrepancy sequences and global function fields with many rational
    places", Finite Fields and Their Applications 2 (1996).

    Examples
    --------
    >>> wafom.t_value(wafom.niederreiter_xing(8, 16))
    5
    >>> plain, generic = (wafom.niederreiter_xing(4, 16, generic=g) for g in (False, True))
    >>> wafom.wafom(generic) < wafom.wafom(plain) / 2
    True
    """
    return wrap(_core.niederreiter_xing(*shape(s, m, digits), flag("generic", generic)))


def polynomial_lattice(modulus: int, vector: ArrayLike, *, digits: int = 64) -> DigitalNet:
    """Return the polynomial lattice with the given modulus and generating vector.

    A polynomial over F2 is written as its value at z = 2, so z^3 + z + 1 is 11. Digit j of
    coordinate i of point u is the coefficient of z^-j in ``u(z) vector[i](z) / modulus(z)``.

    Parameters
    ----------
    modulus : int
        A polynomial of degree m, from 1 to 62. For a higher-order rule, take a `prefix`.
    vector : (s,) integers
        Polynomials of degree below m.
    digits : int
        The classical rule stops at m digits.

    Returns
    -------
    DigitalNet

    See Also
    --------
    sobol, niederreiter_xing, interlace

    Examples
    --------
    >>> wafom.polynomial_lattice(0b1011, [1, 0b11], digits=3).columns.tolist()
    [[1, 2, 5], [3, 7, 6]]
    """
    modulus = integer("modulus", modulus, 0, 2**64 - 1)
    array = words("vector", vector)
    if array.ndim != 1:
        raise ValueError(f"vector must have shape (s,), not {array.shape}")
    digits = integer("digits", digits, 1, _core.MAX_DIGITS)
    return wrap(_core.polynomial_lattice(modulus, array.tolist(), digits))


def interlace(net: DigitalNet, alpha: int, *, digits: int | None = None) -> DigitalNet:
    """Return Dick's interlacing of `net`: a net of order alpha in ``net.s // alpha`` dimensions.

    Each new coordinate takes digit 1 of alpha consecutive coordinates, then their digit 2, and so
    on.

    Parameters
    ----------
    net : DigitalNet
    alpha : int
        The order, from 1 to 64. It must divide ``net.s``.
    digits : int, optional
        The digits to keep. By default all ``alpha * net.digits`` of them up to 64, with a warning
        if a nonzero digit falls past those.

    Returns
    -------
    DigitalNet

    See Also
    --------
    w_alpha : The measure that interlacing lowers.

    References
    ----------
    Dick, "Walsh spaces containing smooth functions and quasi-Monte Carlo rules of arbitrary high
    order", SIAM Journal on Numerical Analysis 46 (2008).

    Examples
    --------
    >>> wafom.interlace(wafom.sobol(8, 12), 2)
    <DigitalNet s=4 m=12 digits=64>
    """
    core = unwrap(net)
    limit = _core.MAX_DIGITS
    alpha = integer("alpha", alpha, 1, limit)
    if digits is None:
        digits = min(alpha * net.digits, limit)
        if (last := _core.last_interlaced_digit(core, alpha)) > limit:
            warnings.warn(
                f"interlacing gives {last} digits, and only the first {limit} are kept; "
                f"pass digits={limit} to accept that",
                stacklevel=2,
            )
    return wrap(_core.interlace(core, alpha, integer("digits", digits, 1, limit)))
