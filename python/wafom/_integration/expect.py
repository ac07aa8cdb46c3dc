"""One call from a model and its input distributions to an estimate."""

from __future__ import annotations

from collections.abc import Callable, Sequence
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


def expect(
    f: Callable[[Any], Any],
    inputs: Any,
    *,
    log: bool = False,
    log_likelihood: Callable[[Any], Any] | None = None,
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
    _proposers: Sequence[str] | None = None,
) -> Expectation:
    """Estimate the mean of `f` over random inputs, with a confidence interval.

    The points that `f` sees are not a sample of the inputs. For a histogram or quantiles of its
    values, use `propagate`.

    Parameters
    ----------
    f : callable
        Maps variables of shape (n, d), one point in each row, to real or complex values of shape
        (n,) or (n, ...). Each variable lies strictly inside its support, if that is continuous.
    inputs : int, distribution or list of distributions
        A number of variables that are uniform on (0, 1), or SciPy distributions of independent
        variables: frozen or of the newer kind, continuous or discrete. A number in the list is a
        constant. A `multivariate_normal`, whose covariance may be singular, a `multivariate_t`, a
        `dirichlet` and a `Copula` each give several dependent variables.
    log : bool
        If True, `f` returns logarithms, of any magnitude or minus infinity. The estimate and its
        interval are then logarithms of the mean. `rtol` is for the mean itself, and `atol` for its
        logarithm.
    log_likelihood : callable, optional
        Maps the variables to one logarithm for each point. The result is then the mean of `f` under
        the posterior whose prior is `inputs`, and has the attribute `log_evidence`.
    rtol, atol : float or array, optional
        Go on until half the width of the interval is at most ``max(atol, rtol * abs(estimate))``
        in every component. Arrays broadcast to the shape of a value. A mean of zero needs `atol`.
    evaluations : int, optional
        The most points at which to evaluate `f`. Without a tolerance, most of them are used,
        unless a surrogate makes more pointless, and the default is 65,536, or all of a `net` of up
        to 2^20 points. With one, the default is about 10^8.
    confidence : float
        The level of the interval.
    cost : float, optional
        Roughly the seconds that one evaluation takes. It says how long the library may think to
        save evaluations; from 1 on, it does all that it can. Nothing is timed. By default, a limit
        of at most 4,096 evaluations stands for a costly model, and all else for a cheap one.
    weights : (d,) numbers, optional
        How much `f` varies along each variable; only ratios count. A net is searched for them.
    net : DigitalNet, optional
        The net to use. By default, the catalogue's sequence, or Sobol's past 32 dimensions.
    adapt : bool
        Whether some evaluations may go to a pilot, which chooses a net, a change of variable and a
        polynomial surrogate for `f`, and to a check of what the sample has missed. Both try points
        far out in the tails and very near the ends, where `f` may return NaN. There is neither
        with `net`. For a costly model, up to 2,048 evaluations go to a polynomial that is fitted to
        them all, in place of a pilot.
    vectorized : bool
        If False, `f` takes one point of shape (d,), and returns one value.
    batch : int, optional
        The most points in one call of `f`, or in one task of the executor.
    dtype : float64 or float32
        The type of the variables. The default is float32 on a device that has no float64.
    executor : concurrent.futures.Executor, optional
        Runs the batches, many at a time. A Dask client will also do.
    checkpoint : path, optional
        A file that is brought up to date after every batch. The same call goes on from it, and so
        does one with a larger budget or a tighter tolerance.
    progress : bool or callable
        True shows a bar. A callable is given the `Estimator` after every batch.
    rng : seed or numpy.random.Generator, optional
        The same integer gives the same result within one release. Later ones may use better
        methods; `integrate` keeps its points for good.
    xp, device : optional
        An array library, such as `torch`, `jax.numpy` or `cupy`, and one of its devices. `f` then
        takes and returns arrays there, where the large sample is also made. Its values are
        detached from any gradient, and the result is NumPy's. A checkpoint can go on with another
        library or device, or with none, if `dtype` stays the same.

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
    propagate : The whole distribution of `f`, and which inputs matter.
    probability : The chance of a rare event.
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
    calling = Calling.checked(f, vectorized, batch, executor, progress, checkpoint, xp, device)
    if log_likelihood is not None:
        calling = calling.with_likelihood(log_likelihood)
    estimator = Estimator(
        inputs,
        log=log,
        log_likelihood=log_likelihood is not None,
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
        _proposers=_proposers,
        _stacklevel=3,
        _kind=calling.kind,
    )
    result: Expectation = calling.finish(estimator)
    return result
