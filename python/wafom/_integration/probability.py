"""One call from a margin and its input distributions to the chance of a failure."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from .._arguments import FLOAT64, Rng
from .._atomic import Path
from .._net import DigitalNet
from .driving import Calling
from .estimator import Estimator
from .expectation import Expectation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def probability(
    g: Callable[[Any], Any],
    inputs: Any,
    *,
    below: float | None = None,
    above: float | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    evaluations: int | None = None,
    confidence: float = 0.95,
    cost: float | None = None,
    weights: ArrayLike | None = None,
    net: DigitalNet | None = None,
    adapt: bool = True,
    vectorized: bool = True,
    batch: int | None = None,
    dtype: Any = FLOAT64,
    executor: Executor | None = None,
    checkpoint: Path | None = None,
    progress: bool | Callable[[Estimator], object] | None = False,
    rng: Rng = None,
    xp: Any = None,
    device: Any = None,
) -> Expectation:
    """Estimate the chance that `g` passes a threshold, even if it is as small as 1e-12.

    A pilot follows the values of `g` to the event, and the points are then drawn there, with
    importance weights. No method can see a failure region that no values lead to.

    Parameters
    ----------
    g : callable
        Maps variables of shape (n, d) to n real numbers, which may be infinite. Return the margin
        itself, and not whether it is negative. For a system, return the least of its margins if
        one failure is enough, and the greatest if all must fail.
    inputs : int, distribution or list of distributions
        As for `expect`.
    below, above : float, optional
        The event is ``g <= below`` or ``g >= above``. Give at most one; the default is ``below=0``.
    rtol, atol, evaluations, confidence, cost, weights, net, adapt
        As for `expect`. Without `adapt`, the points follow the inputs' own law. A `net` gives the
        points of the estimate, and does not stop the pilot's walk.
    vectorized, batch, dtype, executor, checkpoint, progress, rng, xp, device
        As for `expect`.

    Returns
    -------
    Expectation
        Its `estimate` and `interval` lie in [0, 1]. If no point met the event, the estimate is 0
        and `converged` is False.

    Raises
    ------
    ValueError
        If `g` returns a NaN, or more than one number for a point.

    Warns
    -----
    scipy.integrate.IntegrationWarning
        If the event is not found, if the tolerance is not met, or if few points are effective.

    See Also
    --------
    expect, Estimator

    Examples
    --------
    >>> from scipy import stats
    >>> loads = [stats.expon()] * 12
    >>> result = wafom.probability(lambda x: x.sum(axis=1), loads, above=32, rtol=0.02, rng=1)
    >>> result.converged, f"{result.estimate:.1e}"
    (True, '1.7e-05')
    """
    calling = Calling.checked(g, vectorized, batch, executor, progress, checkpoint, xp, device)
    estimator = Estimator(
        inputs,
        below=0 if below is None and above is None else below,
        above=above,
        rtol=rtol,
        atol=atol,
        evaluations=evaluations,
        confidence=confidence,
        cost=cost,
        weights=weights,
        net=net,
        adapt=adapt,
        dtype=calling.float_type(dtype),
        checkpoint=checkpoint,
        rng=rng,
        _stacklevel=3,
        _kind=calling.kind,
    )
    result: Expectation = calling.finish(estimator)
    return result
