"""One call from a model and its input distributions to an estimate."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from .. import _core
from .._arguments import Rng, flag, integer
from .._atomic import Path
from .._net import DigitalNet
from .estimator import Estimator
from .expectation import Expectation
from .options import MAX_EVALUATIONS
from .runner import Runner, reporter

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike

_SECONDS_PER_COORDINATE = 5e-10  # To make the points alone.


def expect(
    f: Callable[[Any], ArrayLike],
    inputs: Any,
    *,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    evaluations: int | None = None,
    confidence: float = 0.95,
    weights: ArrayLike | None = None,
    net: DigitalNet | None = None,
    adapt: bool = True,
    vectorized: bool = True,
    batch: int | None = None,
    dtype: DTypeLike = "float64",
    executor: Executor | None = None,
    checkpoint: Path | None = None,
    progress: bool | Callable[[Estimator], object] | None = False,
    rng: Rng = None,
) -> Expectation:
    """Estimate the mean of `f` over random inputs, with a confidence interval.

    Parameters
    ----------
    f : callable
        Maps variables of shape (n, d), one point in each row, to real or complex values of shape
        (n,) or (n, ...). Each variable lies strictly inside its support, if that is continuous.
    inputs : int, distribution or list of distributions
        A number of variables that are uniform on (0, 1), or SciPy distributions of independent
        variables: frozen or of the newer kind, continuous or discrete. A `multivariate_normal`,
        whose covariance may be singular, gives several variables.
    rtol, atol : float or array, optional
        Go on until half the width of the interval is at most ``max(atol, rtol * abs(estimate))``
        in every component. Arrays broadcast to the shape of a value. A mean of zero needs `atol`.
    evaluations : int, optional
        The most points at which to evaluate `f`. Without a tolerance, most of them are used, and
        the default is 65,536, or all of a `net` of up to 2^20 points. With one, the default is
        about 10^8.
    confidence : float
        The level of the interval.
    weights : (d,) numbers, optional
        How much `f` varies along each variable; only ratios count. A net is searched for them.
    net : DigitalNet, optional
        The net to use. By default, the catalogue's sequence, or Sobol's past 32 dimensions.
    adapt : bool
        Whether some evaluations may go to a pilot, which chooses a net, a change of variable and a
        polynomial surrogate for `f`. It tries points far out in the tails and very near the ends,
        where `f` may return NaN. There is none with `net`, or for under 1,000 evaluations.
    vectorized : bool
        If False, `f` takes one point of shape (d,), and returns one value.
    batch : int, optional
        The most points in one call of `f`, or in one task of the executor.
    dtype : float64 or float32
        The type of the variables.
    executor : concurrent.futures.Executor, optional
        Runs the batches, many at a time. A Dask client will also do.
    checkpoint : path, optional
        A file that is brought up to date after every batch. The same call goes on from it.
    progress : bool or callable
        True shows a bar. A callable is given the `Estimator` after every batch.
    rng : seed or numpy.random.Generator, optional
        The same integer gives the same result within one release. Later ones may use better
        methods; `integrate` keeps its points for good.

    Returns
    -------
    Expectation
        With `estimate`, `interval`, `standard_error`, `evaluations`, `converged` and `method`.

    Raises
    ------
    ValueError
        If `f` returns a NaN, an infinity or a wrong shape. The message shows the point or shape.
        This and any other exception, Ctrl-C too, gets an attribute `estimator`, which holds every
        finished batch.

    Warns
    -----
    scipy.integrate.IntegrationWarning
        If the tolerance is not met, if all values are zero, or if a few points carry the result.

    See Also
    --------
    Estimator : The same, for when you evaluate `f` yourself.
    Expectation.derive : Intervals for ratios and other functions of the means.
    integrate : Integrals over a box, from the same points in every release.

    Examples
    --------
    >>> from scipy import stats
    >>> inputs = [stats.norm(0, 0.5), stats.uniform(1, 2)]
    >>> result = wafom.expect(lambda x: np.cos(x[:, 0]) * x[:, 1], inputs, rtol=1e-4, rng=1)
    >>> result.converged, round(result.estimate, 3)
    (True, 1.765)
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    vectorized = flag("vectorized", vectorized)
    batch = None if batch is None else integer("batch", batch, 1, MAX_EVALUATIONS)
    if progress is not None and not callable(progress):
        flag("progress, unless it is a callback,", progress)
    if executor is not None:
        executor = _executor(executor)
    estimator = Estimator(
        inputs,
        rtol=rtol,
        atol=atol,
        evaluations=evaluations,
        confidence=confidence,
        weights=weights,
        net=net,
        adapt=adapt,
        dtype=dtype,
        checkpoint=checkpoint,
        rng=rng,
        _stacklevel=3,
    )
    if rtol is None and atol is None:
        count = estimator._goal.left(0)
        seconds = _SECONDS_PER_COORDINATE * estimator._inputs.s * count
        _core.require_time(seconds, f"making {count} points", "lower evaluations, or give rtol")
    careful = executor is not None or checkpoint is not None or bool(progress)
    estimator._ledger.take_back()  # What a stopped run had handed out is lost.
    try:
        with reporter(progress, estimator) as report:
            runner = Runner(f, estimator, vectorized, batch, careful, report)
            if executor is None:
                runner.run_here()
            else:
                runner.run_on(executor)
        return estimator._report(stacklevel=2)
    except BaseException as error:
        estimator._ledger.take_back()
        with contextlib.suppress(AttributeError):  # An exception may be frozen.
            error.estimator = estimator  # type: ignore[attr-defined]
        raise


def _executor(given: Any) -> Executor:
    if hasattr(given, "get_executor"):  # Dask's client, whose own futures are of another kind.
        given = given.get_executor(pure=False)
    if isinstance(given, type) or not hasattr(given, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {given!r}")
    executor: Executor = given
    return executor
