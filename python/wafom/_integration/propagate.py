"""One call from a model and its input distributions to the distribution of its output."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from .._arguments import FLOAT64, Rng
from .._atomic import Path
from .._net import DigitalNet
from .driving import Calling
from .estimator import Estimator
from .propagation import Propagation

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


def propagate(
    f: Callable[[Any], Any],
    inputs: Any,
    *,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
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
) -> Propagation:
    """Find the distribution of `f` over random inputs, and which inputs it depends on.

    One set of evaluations gives the mean, the standard deviation, quantiles, the CDF and Sobol'
    indices, each with a confidence interval. They come from a sparse polynomial, and the intervals
    from values that it has not seen. Where it fits badly, they are wide.

    Parameters
    ----------
    f, inputs
        As for `expect`.
    rtol, atol : float or array, optional
        Go on until the mean meets this tolerance, as in `expect`.
    evaluations : int, optional
        The most points at which to evaluate `f`, at least 32. Every value is kept in memory. The
        default is 1,024, or about a million with a tolerance.
    adapt : bool
        Whether a few evaluations may go to points far out in the tails and corners, where `f` may
        return NaN. Without them, a narrow interval misses whatever happens only there.
    confidence, cost, weights, net, vectorized, batch, dtype, executor, checkpoint, progress, rng
        As for `expect`.
    xp, device : optional
        The array library and device on which `f` works, as for `expect`. The result is NumPy's.

    Returns
    -------
    Propagation

    Warns
    -----
    scipy.integrate.IntegrationWarning
        As for `expect`.

    See Also
    --------
    expect : The mean alone, for which it has further methods.
    Estimator : With ``propagate=True``, the same for when you evaluate `f` yourself.

    Examples
    --------
    >>> from scipy import stats
    >>> inputs = [stats.norm(0, 0.5), stats.uniform(1, 2)]
    >>> def f(x):
    ...     return np.exp(x[:, 0]) * x[:, 1]
    >>> output = wafom.propagate(f, inputs, evaluations=100, rng=1)
    >>> round(output.std.estimate, 2), output.total_order.estimate.round(2)
    (1.42, array([0.79, 0.27]))
    """
    calling = Calling.checked(f, vectorized, batch, executor, progress, checkpoint, xp, device)
    estimator = Estimator(
        inputs,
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
        propagate=True,
        _stacklevel=3,
        _kind=calling.kind,
    )
    result: Propagation = calling.finish(estimator)
    return result
