"""Test functions on the unit cube, each with its exact integral.

They are those of Matsumoto and Ohori, "Walsh Figure of Merit for Digital Nets: An Easy Measure for
Higher Order Convergent QMC" (arXiv:1412.0168).
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from . import _core
from ._arguments import Rng, choice, integer, require_unmasked, seed_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

__all__ = ["GENZ_FAMILIES", "Integrand", "genz", "hamukazu", "hellekalek"]

_Array: TypeAlias = "NDArray[np.float64]"


@dataclasses.dataclass(frozen=True, eq=False)
class Integrand:
    """A function on the unit cube with a known integral. It maps shape (n, s) to shape (n,).

    Attributes
    ----------
    name : str
    s : int
        The number of dimensions.
    integral : float
        The integral over the unit cube.
    function : callable
        Called as ``function(x, **parameters)``. The integrand is picklable if this is.
    parameters : mapping of str to arrays
        For a Genz function, ``"a"`` and ``"u"``.

    See Also
    --------
    genz, hellekalek, hamukazu

    Examples
    --------
    >>> f = wafom.integrands.Integrand("sum", 2, 1.0, lambda x: x.sum(axis=1))
    >>> f([[0.25, 0.5]]).tolist()
    [0.75]
    """

    name: str
    s: int
    integral: float
    function: Callable[..., _Array] = dataclasses.field(repr=False)
    parameters: Mapping[str, _Array] = dataclasses.field(default_factory=dict, repr=False)

    def __call__(self, x: ArrayLike) -> _Array:
        """Evaluate the function at points of shape (n, s).

        Returns
        -------
        array of shape (n,)
        """
        require_unmasked("the points", x)
        points = np.asarray(x, dtype=np.float64)
        if points.ndim != 2 or points.shape[1] != self.s:
            raise ValueError(f"{self.name} takes points of shape (n, {self.s}), not {points.shape}")
        return self.function(points, **self.parameters)


def _offsets(x: _Array, u: _Array) -> _Array:
    """Return x - u with one row a coordinate, since NumPy is slow along short rows."""
    return np.subtract(x.T, u[:, None], order="C")


def _oscillatory(x: _Array, a: _Array, u: _Array) -> _Array:
    values: _Array = np.cos(math.tau * u[0] + x @ a)
    return values


def _oscillatory_integral(a: _Array, u: _Array) -> float:
    # The phase grows with s, so its rounding error is carried into the cosine.
    terms = [math.tau * u[0], *(a / 2)]
    phase = math.fsum(terms)
    cosine = math.cos(phase) - math.fsum([*terms, -phase]) * math.sin(phase)
    return cosine * math.prod(math.sin(half) / half for half in (a / 2).tolist())


def _product_peak(x: _Array, a: _Array, u: _Array) -> _Array:
    y = _offsets(x, u)
    y *= y
    y += (a * a)[:, None]
    values: _Array = 1 / y.prod(axis=0)
    return values


def _product_peak_integral(a: _Array, u: _Array) -> float:
    # atan((1 - u) / a) + atan(u / a), as one angle.
    return float(np.prod(np.arctan2(a, a * a - u * (1 - u)) / a))


def _corner_peak(x: _Array, a: _Array, u: _Array) -> _Array:
    return (1 + x @ a) ** -(len(a) + 1.0)


def _corner_peak_integral(a: _Array, u: _Array) -> float:
    # The usual sum over the 2^s corners cancels. Instead, z^-(s+1) is the mean of exp(-t (z - 1))
    # over t ~ Gamma(s + 1), which splits by coordinate and is positive. The trapezoidal rule in
    # y = log(t / (s + 1)) converges long before 8192 nodes; the excess averages the roundings out.
    k = len(a) + 1
    tail = 45 / k + 10 / math.sqrt(k)
    low, high = -math.log1p(a.sum()) - tail, math.log1p(tail)
    y = np.linspace(low, high, 8192)
    t = k * np.exp(y)
    density = np.exp(k * (y - np.expm1(y)))
    terms = density.copy()
    for slope in a:
        terms *= np.expm1(-slope * t) / (-slope * t)
    return float(terms.sum() / density.sum())


def _gaussian(x: _Array, a: _Array, u: _Array) -> _Array:
    y = _offsets(x, u)
    y *= y
    return np.exp(-(a * a) @ y)


def _gaussian_integral(a: _Array, u: _Array) -> float:
    # The constant goes into each factor's own divisor, or its rounding would count s times.
    return math.prod(
        (math.erf(ai * (1 - ui)) + math.erf(ai * ui)) / (ai + ai * 0.1283791670955126)  # 2/sqrt(pi)
        for ai, ui in zip(a.tolist(), u.tolist(), strict=True)
    )


def _continuous(x: _Array, a: _Array, u: _Array) -> _Array:
    y = _offsets(x, u)
    return np.exp(-a @ np.abs(y, out=y))


def _continuous_integral(a: _Array, u: _Array) -> float:
    return float(np.prod(-(np.expm1(-a * u) + np.expm1(-a * (1 - u))) / a))


def _discontinuous(x: _Array, a: _Array, u: _Array) -> _Array:
    values: _Array = np.exp(x @ a)
    for i in range(min(2, len(a))):
        values[x[:, i] > u[i]] = 0
    return values


def _discontinuous_integral(a: _Array, u: _Array) -> float:
    ends = np.concatenate([u[:2], np.ones_like(u[2:])])
    return float(np.prod(np.expm1(a * ends) / a))


# The mean of the a_i, the function and its integral.
_GENZ = {
    "oscillatory": (0.9, _oscillatory, _oscillatory_integral),
    "product_peak": (0.725, _product_peak, _product_peak_integral),
    "corner_peak": (0.185, _corner_peak, _corner_peak_integral),
    "gaussian": (0.703, _gaussian, _gaussian_integral),
    "continuous": (0.204, _continuous, _continuous_integral),
    "discontinuous": (0.43, _discontinuous, _discontinuous_integral),
}

GENZ_FAMILIES: tuple[str, ...] = tuple(_GENZ)
"""The families of `genz`, in the paper's order. The first four are smooth."""


def _parameter(name: str, value: ArrayLike, s: int, low: float, high: float) -> _Array:
    """Return one number, or s of them, as a new array of shape (s,)."""
    require_unmasked(name, value)
    try:
        given = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be one number or {s}, not {value!r}") from None
    if given.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be real numbers, not {value!r}")
    if given.shape not in ((), (s,)):
        raise ValueError(f"{name} must be one number or have shape ({s},), not {given.shape}")
    array = np.full(s, given, dtype=np.float64)
    outside = ~((array >= low) & (array <= high))
    if outside.any():
        raise ValueError(f"{name} must be from {low:g} to {high:g}, not {array[outside][0]}")
    return array


def genz(
    family: str,
    s: int,
    *,
    a: ArrayLike | None = None,
    u: ArrayLike | None = None,
    rng: Rng = None,
) -> Integrand:
    """Return a function of one of Genz's six families.

    =============  ============================================================  =========
    family         f(x)                                                          mean of a
    =============  ============================================================  =========
    oscillatory    cos(2π u_1 + Σ a_i x_i)                                       0.9
    product_peak   Π 1 / (a_i² + (x_i - u_i)²)                                   0.725
    corner_peak    (1 + Σ a_i x_i)^-(s+1)                                        0.185
    gaussian       exp(-Σ a_i² (x_i - u_i)²)                                     0.703
    continuous     exp(-Σ a_i abs(x_i - u_i))                                    0.204
    discontinuous  exp(Σ a_i x_i), or 0 if x_1 > u_1 or x_2 > u_2                0.43
    =============  ============================================================  =========

    The product peak is written as in Matsumoto and Ohori's paper. Genz has a_i^-2 for its a_i², so
    pass the reciprocals of parameters meant for his form.

    No integral suffers cancellation: its relative error is about sqrt(s) roundings.

    Parameters
    ----------
    family : str
        One of `GENZ_FAMILIES`.
    s : int
        The number of dimensions.
    a : float or (s,) floats, optional
        Positive. By default the paper's: an arithmetic progression with a_s = 2 a_1 and the mean
        in the table.
    u : float or (s,) floats, optional
        From 0 to 1. By default uniformly random.
    rng : seed or numpy.random.Generator, optional
        The source of the default `u`.

    Returns
    -------
    Integrand

    Raises
    ------
    OverflowError
        If the integral is too large for a float.

    See Also
    --------
    hellekalek, hamukazu

    Examples
    --------
    >>> f = wafom.integrands.genz("corner_peak", 2, a=[1, 2])
    >>> f([[0.5, 0.25]]).tolist(), round(f.integral, 12)
    ([0.125], 0.104166666667)
    """
    mean, function, integral_of = _GENZ[choice("family", family, _GENZ)]
    s = integer("s", s, 1, _core.MAX_S)
    if a is None:
        a = np.linspace(2 * mean / 3, 4 * mean / 3, s) if s > 1 else mean
    if u is None:
        u = np.random.default_rng(seed_of(rng)).random(s)
    # The limits on a keep its square a normal float.
    parameters = {"a": _parameter("a", a, s, 1e-150, 1e150), "u": _parameter("u", u, s, 0, 1)}
    for array in parameters.values():
        array.setflags(write=False)
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        integral = integral_of(**parameters)
    if not math.isfinite(integral):
        raise OverflowError(
            f"the integral of {family} with s = {s} is too large for a float; lower s or change a"
        )
    return Integrand(family, s, integral, function, parameters)


def _hellekalek(x: _Array) -> _Array:
    powers = np.array([[1.1], [1.7], [2.3], [2.9]])
    values: _Array = (np.power(x.T, powers, order="C") - 1 / (1 + powers)).prod(axis=0)
    return values


def hellekalek() -> Integrand:
    """Return Hellekalek's function Π (x_i^p_i - 1 / (1 + p_i)), with p = 1.1, 1.7, 2.3 and 2.9.

    Returns
    -------
    Integrand
        It has four dimensions.

    See Also
    --------
    genz, hamukazu

    Examples
    --------
    >>> wafom.integrands.hellekalek()
    Integrand(name='hellekalek', s=4, integral=0.0)
    """
    return Integrand("hellekalek", 4, 0.0, _hellekalek)


def _hamukazu(x: _Array) -> _Array:
    y = np.multiply(x.T, [[5.0], [7.0], [11.0], [13.0]], order="C")
    values: _Array = 16 * (y - np.floor(y)).prod(axis=0)
    return values


def hamukazu() -> Integrand:
    """Return Hamukazu's function 16 {5 x_1} {7 x_2} {11 x_3} {13 x_4}, where {y} = y - floor(y).

    Returns
    -------
    Integrand
        It has four dimensions.

    See Also
    --------
    genz, hellekalek

    Examples
    --------
    >>> wafom.integrands.hamukazu()([[0.5, 0.5, 0.5, 0.25]]).tolist()
    [0.5]
    """
    return Integrand("hamukazu", 4, 1.0, _hamukazu)
