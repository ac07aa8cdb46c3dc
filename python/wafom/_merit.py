"""WAFOM and the t-value."""

from __future__ import annotations

import reprlib
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from . import _core
from ._arguments import choice, flag, integer, require_unmasked, worker_count
from ._net import DigitalNet, unwrap

if TYPE_CHECKING:
    from numpy.typing import NDArray

Delta: TypeAlias = "float | Sequence[float] | NDArray[Any] | Literal['auto']"

# In the order of the core's enumeration.
METHODS = ("auto", "transform", "exact", "table", "direct", "approximate")


def _not_a_delta(delta: object) -> str:
    return f"delta must be a number, one number per coordinate or 'auto', not {reprlib.repr(delta)}"


def numeric_delta(delta: Delta, s: int) -> float | tuple[float, ...]:
    """Return a `delta` argument as a number or as numbers; the core checks their values."""
    if type(delta) is float or type(delta) is int:
        return float(delta)
    if isinstance(delta, str):
        if delta != "auto":
            raise ValueError(_not_a_delta(delta))
        return _core.auto_delta(s)
    require_unmasked("delta", delta)
    try:
        values = np.asarray(delta)
    except ValueError:
        raise ValueError(_not_a_delta(delta)) from None
    if values.dtype.kind not in "iuf":
        raise TypeError(_not_a_delta(delta))
    if values.ndim > 1:
        raise ValueError(_not_a_delta(delta))
    return float(values) if values.ndim == 0 else tuple(values.astype(float).tolist())


def wafom(
    net: DigitalNet,
    *,
    delta: Delta = 0.0,
    rms: bool = False,
    method: Literal["auto", "transform", "exact", "table", "direct", "approximate"] = "auto",
    workers: int | None = None,
) -> float:
    """Return the Walsh figure of merit of a net; lower is better.

    It is the sum of 2^-mu(A) over the nonzero words A of the net's dual, where each set digit j
    of coordinate i adds j + delta_i to mu. Values compare only at equal `delta` and digits.

    Parameters
    ----------
    net : DigitalNet
    delta : float, one float per coordinate, or "auto"
        A larger delta suits integrands whose derivatives grow more slowly. "auto" stands for
        ``auto_delta(net.s)``.
    rms : bool
        Square the terms and take the root, which bounds the root-mean-square error over
        digital shifts [2]_.
    method : str
        "auto" takes the fastest method whose error bound is below 1e-6 of the value.
        "transform", "table" and "direct" have an absolute error of about 1e-15, and warn when
        that may be 1 % of the value; "transform" is the fastest, and needs delta > -1. "exact"
        is accurate at any magnitude, and needs 8 bytes a point. "approximate" is not WAFOM but
        the net's relative error on ``exp(-2**(1 - delta) * sum(x))``, which follows it closely.
    workers : int, optional
        The most threads to use; by default, the cores this process may use.

    Returns
    -------
    float

    Raises
    ------
    OverflowError
        If the value is too large for a float, as with a large s and a small delta.
    MemoryError
        If only the exact method is accurate enough, and its table does not fit.

    See Also
    --------
    t_value, w_alpha : Other measures of a net.
    Objective : Measures that weigh the coordinates.

    References
    ----------
    .. [1] M. Matsumoto and R. Ohori, "Walsh figure of merit for digital nets: an easy measure
       for higher order convergent QMC", arXiv:1412.0168.
    .. [2] T. Goda, R. Ohori, K. Suzuki and T. Yoshiki, as cited in section 6 of [1]_.

    Examples
    --------
    The dual of these four points has one nonzero word, 111, of weight 1 + 2 + 3:

    >>> net = wafom.DigitalNet([[0b011, 0b101]], digits=3)
    >>> wafom.wafom(net, method="exact") == 2.0**-6
    True
    """
    core = unwrap(net)
    index = METHODS.index(choice("method", method, METHODS))
    value, error = _core.wafom(
        core, numeric_delta(delta, core.s), flag("rms", rms), index, worker_count(workers)
    )
    if error > 0.01 * value and method in ("transform", "table", "direct"):
        warnings.warn(
            f"method={method!r} gives {value:.3g}, but may be off by {error:.3g}; "
            "use method='auto'",
            RuntimeWarning,
            stacklevel=2,
        )
    return value


def auto_delta(s: int) -> float:
    """Return the delta at which WAFOM tells nets in `s` dimensions apart well.

    It is the value behind the published low-WAFOM nets, whose authors write c = 1 - delta.

    Returns
    -------
    float
        The number that ``delta="auto"`` stands for.

    See Also
    --------
    wafom

    Examples
    --------
    >>> round(wafom.auto_delta(8), 5)
    2.54659
    """
    return _core.auto_delta(integer("s", s, 1, _core.MAX_S))


def t_value(net: DigitalNet, *, workers: int | None = None) -> int:
    """Return the least t for which the points are a (t, m, s)-net; lower is better.

    The value is exact. Digits past the net's own count as zeros. Where it would take days, as it
    can past m = 32 in many dimensions, a ValueError gives an upper bound.

    Returns
    -------
    int
        From 0 to m.

    See Also
    --------
    wafom : A finer measure, which predicts the error on smooth functions.

    Examples
    --------
    >>> wafom.t_value(wafom.niederreiter_xing(4, 12))
    1
    """
    return _core.t_value(unwrap(net), worker_count(workers))


def simd_level() -> str:
    """Return the instruction set in use: "avx512", "avx2", "neon" or "scalar".

    It is the widest that the processor has, unless the environment variable ``WAFOM_SIMD`` names
    a narrower one before the first computation.

    Returns
    -------
    str
    """
    return _core.simd_level()
