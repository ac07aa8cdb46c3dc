"""Integration with an error estimate, from independent digital shifts of a net."""

from __future__ import annotations

import dataclasses
import math
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._arguments import Rng, integer, real, require_unmasked, seed_of
from .._locks import scipy_lock
from .._net import DigitalNet
from .replicates import Replicates
from .results import confidence_level, plain, same_fields, warn
from .source import choose, warn_of_prefix
from .values import Array

with scipy_lock:
    from scipy.special import stdtrit

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_FIRST_M = 5  # Every run passes through each m from here on.
_FIRST_STOP = 8  # With fewer points, the replicates too often miss a feature together.
_DEFAULT_M = 16
_WHOLE_NET_M = 20  # A net of up to this size is taken to be made for its size.
_DEFAULT_LIMIT = 24
_MAX_REPLICATES = 2**20
_SECONDS_PER_COORDINATE = 5e-10  # To make the points alone.


@dataclasses.dataclass(frozen=True)
class IntegrationResult:
    """What `integrate` found. The numbers are floats, or arrays in the shape of one value of `f`.

    Attributes
    ----------
    estimate : float or array
        The mean of the replicates, each an unbiased estimate of the integral.
    standard_error : float or array
        From the spread of the replicates, and never less than what rounding can hide.
    interval : pair of floats or of arrays
        The low and high ends of the confidence interval, for each component on its own.
    evaluations : int
        The number of points at which `f` was evaluated: ``replicates * 2**m``.
    converged : bool
        False if a tolerance was given and not met.
    m : int
        Each replicate has 2^m points.
    catalogue : int or None
        The number of the catalogue that the net came from, or None if it came from none.

    See Also
    --------
    integrate
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    estimate: Any
    standard_error: Any
    interval: tuple[Any, Any]
    evaluations: int
    converged: bool
    m: int
    catalogue: int | None

    def __eq__(self, other: object) -> bool:
        return same_fields(self, other) if type(other) is type(self) else NotImplemented


def integrate(
    f: Callable[[Array], ArrayLike],
    s: int,
    *,
    m: int | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    bounds: ArrayLike | None = None,
    net: DigitalNet | None = None,
    replicates: int = 16,
    confidence: float = 0.95,
    rng: Rng = None,
    catalogue: int | None = None,
) -> IntegrationResult:
    """Integrate `f` over a box, with independent digital shifts of a net.

    No point is evaluated twice, and memory does not grow with their number.

    Parameters
    ----------
    f : callable
        Maps an array of shape (n, s) to real values of shape (n,) or (n, ...). It is called on
        blocks of points, of any n.
    s : int
        The number of dimensions.
    m : int, optional
        Without a tolerance, each replicate has 2^m points: by default all of a `net` of up to 2^20
        points, and otherwise 2^16. With a tolerance, 2^m is the limit: by default 2^24, or the
        whole net if that is less.
    rtol, atol : float, optional
        Double the points, from 2^8, until half the width of the interval is at most
        ``max(atol, rtol * abs(estimate))`` in every component. An integral of zero needs `atol`.
    bounds : s pairs (low, high), optional
        A finite pair for each coordinate, or one pair for all. By default (0, 1). Points lie
        strictly inside.
    net : DigitalNet, optional
        A net of `s` dimensions. By default, ``best_sequence(s)``; past the catalogue's 32
        dimensions, linearly scrambled Sobol' points, with a warning.
    replicates : int
        The number of independent shifts, at least 2.
    confidence : float
        The level of the interval, which is Student's. With a tolerance the interval allows half
        the chance of a miss, since doubling tends to stop where the spread is small by luck.
    rng : seed or numpy.random.Generator, optional
        The same integer gives the same points in every release.
    catalogue : int, optional
        The number of the catalogue that holds the default net.

    Returns
    -------
    IntegrationResult

    Raises
    ------
    ValueError
        If `f` returns a NaN, an infinity or a wrong shape. The message shows the point or shape.

    Warns
    -----
    scipy.integrate.IntegrationWarning
        If the limit is reached, or rounding puts the tolerance out of reach. `converged` is then
        False. Also if all values are zero, or a few points carry their variance.
    UserWarning
        If by default only a part of `net` is used, and it does not look extensible.

    See Also
    --------
    expect : Smaller errors for the same cost, from distributions, with restarts.

    Examples
    --------
    >>> result = wafom.integrate(lambda x: np.exp(x.sum(axis=1)), 3, rtol=1e-7, rng=1)
    >>> result.converged, round(result.estimate, 4)
    (True, 5.0732)
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    s = integer("s", s, 1, _core.MAX_S)
    adaptive = rtol is not None or atol is not None
    rtol = 0.0 if rtol is None else real("rtol", rtol, 0)
    atol = 0.0 if atol is None else real("atol", atol, 0)
    replicates = integer("replicates", replicates, 2, _MAX_REPLICATES)
    confidence = confidence_level(confidence)
    box = None if bounds is None else _box(bounds, s)
    volume = 1.0 if box is None else _volume(box[1] - box[0])
    seed = seed_of(rng)
    source = choose("s", s, net, catalogue)
    last = _last_m(m, source.net.m, adaptive)
    if net is not None and m is None and not adaptive:
        warn_of_prefix(net, last, f"pass m={net.m} to use them all, or m={last} to accept that")
    if not adaptive:
        _core.require_time(
            _SECONDS_PER_COORDINATE * s * replicates * 2.0**last,
            f"integrating with {replicates} replicates of 2^{last} points",
            "lower m, or give rtol",
        )

    miss = (1 - confidence) / (2 if adaptive else 1)
    quantile = -float(stdtrit(replicates - 1, miss / 2))
    sums = Replicates(f, source, box, replicates, seed)
    spreads: list[Array] = []
    obstacle = ""
    for m in range(min(_FIRST_M, last), last + 1):
        sums.extend(1 << m, seek_jumps=m == last or (adaptive and m >= _FIRST_STOP))
        with np.errstate(over="ignore", under="ignore"):
            estimate, spread, rounding = (volume * value for value in sums.statistics())
        if not np.isfinite(estimate).all():
            raise OverflowError("the integral is too large for a float; scale f down")
        spreads = [spread, *spreads[:3]]
        spread_bound = _spread_in_one_dimension(spreads) if s == 1 else spread
        hidden = volume * (sums.jump() * _core.hidden_share(replicates, miss) / sums.count)
        spread_bound = np.maximum(spread_bound, hidden / quantile)
        half_width = quantile * np.hypot(spread_bound, rounding)
        if not adaptive or m < min(_FIRST_STOP, last):
            continue
        if m < min(_DEFAULT_M, last) and not rounding.any():
            continue  # All zero so far: more likely a small support than a zero function.
        tolerance = np.maximum(atol, rtol * np.abs(estimate))
        unmet = half_width > tolerance
        hopeless = (tolerance < quantile * rounding) & (spread_bound <= rounding)
        if not unmet.any():
            break
        if m == last or (hopeless | ~unmet).all():
            obstacle = _obstacle(m, source.net.m, estimate, half_width, tolerance, hopeless)
            break

    warn("; also, ".join(filter(None, (obstacle, sums.doubt()))), stacklevel=2)
    return IntegrationResult(
        estimate=plain(estimate),
        standard_error=plain(np.hypot(spread, rounding)),
        interval=(plain(estimate - half_width), plain(estimate + half_width)),
        evaluations=replicates * sums.count,
        converged=not obstacle,
        m=sums.count.bit_length() - 1,
        catalogue=source.catalogue,
    )


def _spread_in_one_dimension(spreads: list[Array]) -> Array:
    """Return the largest of the latest spreads, newest first, each halved for every doubling since.

    In one dimension a jump or a kink lies in a single cell, where all replicates can fall on the
    same side of it and agree on a wrong value. They seldom do so at four sizes in a row.
    """
    largest: Array = np.max([spread / 2**age for age, spread in enumerate(spreads)], axis=0)
    return largest


def _last_m(m: int | None, columns: int, adaptive: bool) -> int:
    if m is None:
        if adaptive:
            return min(columns, _DEFAULT_LIMIT)
        return columns if columns <= _WHOLE_NET_M else _DEFAULT_M
    m = integer("m", m, 0, _core.MAX_M)
    if m > columns:
        raise ValueError(
            f"m is {m}, but the net has only 2^{columns} points; lower m or use a larger net"
        )
    return m


def _box(bounds: ArrayLike, s: int) -> tuple[Array, Array]:
    """Return the lower and upper corners."""
    rule = f"bounds must be one pair (low, high), or {s} of them"
    require_unmasked("bounds", bounds)
    try:
        given = np.asarray(bounds)
    except ValueError:
        raise ValueError(f"{rule}, not {bounds!r}") from None
    if given.dtype.kind not in "iuf":
        raise TypeError(f"{rule}, of real numbers, not {bounds!r}")
    corners = (
        "; for two corners, pass np.transpose([lower, upper])" if given.shape == (2, s) else ""
    )
    if given.shape not in ((2,), (s, 2)):
        raise ValueError(f"{rule}, not of shape {given.shape}{corners}")
    low, high = np.broadcast_to(given.astype(np.float64), (s, 2)).T
    for i, pair in enumerate(zip(low.tolist(), high.tolist(), strict=True)):
        if not math.isfinite(pair[1] - pair[0]):
            raise ValueError(
                f"bounds must be finite, but coordinate {i} has {pair}; map an infinite range "
                "onto (0, 1) inside f"
            )
        if pair[0] >= pair[1]:
            raise ValueError(f"bounds need low < high, but coordinate {i} has {pair}{corners}")
        if math.nextafter(*pair) == pair[1]:
            raise ValueError(f"no float lies between the bounds {pair} of coordinate {i}")
    return low, high


def _volume(widths: Array) -> float:
    fraction, exponent = 1.0, 0  # Apart, so that no partial product leaves the range of a float.
    for width in widths.tolist():
        fraction, gained = math.frexp(fraction * width)
        exponent += gained
    if not sys.float_info.min_exp <= exponent <= sys.float_info.max_exp:
        raise OverflowError(
            f"the box's volume, about 2^{exponent}, is outside the range of a float; rescale the "
            "coordinates"
        )
    return math.ldexp(fraction, exponent)


def _obstacle(
    m: int, columns: int, estimate: Array, half_width: Array, tolerance: Array, hopeless: Any
) -> str:
    """Say why the tolerance is not met, for the component that misses it by most."""
    worst = np.unravel_index(np.argmax(half_width - tolerance), np.shape(estimate))
    if hopeless[worst]:
        reason = "rounding allows no less, so loosen rtol or atol"
    else:
        advice = "use a larger net" if m == columns else "raise m"
        reason = f"that is the limit, so loosen rtol or atol, or {advice}"
    if abs(estimate[worst]) <= half_width[worst]:
        reason += " (an integral near zero needs atol)"
    component = f" of component {[int(i) for i in worst]}" if worst else ""
    return (
        f"integrate did not converge: with 2^{m} points a replicate, the error{component} may be "
        f"{half_width[worst]:.2g} against a tolerance of {tolerance[worst]:.2g}; {reason}"
    )
