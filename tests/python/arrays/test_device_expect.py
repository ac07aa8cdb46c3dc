"""`expect`, `probability` and `propagate` on a function of another library's arrays."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import array_api_compat as compat
import numpy as np
import pytest
import wafom
from scipy import stats
from scipy.integrate import IntegrationWarning

LAWS = [stats.norm()] * 6
ROTATED = {"evaluations": 2**13, "rng": 1, "_proposers": ["screening", "normal"]}
# The mean of max(Z - 1, 0), for a standard normal Z.
CALL = stats.norm.pdf(1) - stats.norm.sf(1)


def call(z):
    xp = compat.array_namespace(z)
    return xp.clip(xp.sum(z, axis=1) / 6**0.5 - 1, min=0.0)


def smooth(x):
    xp = compat.array_namespace(x)
    return xp.exp(xp.sum(x, axis=1) / 4)


def facts(result):
    return result.estimate, result.interval, result.evaluations


def test_a_rotated_sample_gives_the_hosts_result(place):
    def f(z):
        assert place.fetch(z).dtype == place.dtype
        return call(z)

    result = wafom.expect(f, LAWS, **ROTATED, **place.options)
    assert "rotated" in result.method
    assert "widened" in result.method
    assert result.interval[0] < CALL < result.interval[1] < CALL + 1e-4
    if place.dtype == "float64":
        host = wafom.expect(call, LAWS, **ROTATED)
        assert (result.evaluations, result.method) == (host.evaluations, host.method)
        assert result.estimate == pytest.approx(host.estimate, abs=host.standard_error)


def test_a_surrogate_meets_a_tolerance(wide):
    result = wafom.expect(smooth, LAWS[:3], rtol=1e-8, rng=1, **wide.options)
    assert "surrogate" in result.method
    assert result.converged
    assert result.interval[0] < np.exp(3 / 32) < result.interval[1]


def test_float32_widens_the_interval_by_its_rounding(place):
    options = {"evaluations": 2**14, "adapt": False, "rng": 1}
    assert wafom.expect(smooth, 1, **options).standard_error < 1e-8
    result = wafom.expect(smooth, 1, dtype="float32", **options, **place.options)
    assert 2e-7 < result.standard_error < 1e-6
    assert result.interval[0] < 4 * np.expm1(0.25) < result.interval[1]


def test_it_does_so_for_large_logarithms_too(narrow):
    def log_f(x):
        return x[:, 0] - 1000.1

    options = {"evaluations": 2**13, "adapt": False, "rng": 1, **narrow.options}
    posterior = wafom.expect(lambda x: x[:, 0], 2, log_likelihood=log_f, **options)
    for result in (wafom.expect(log_f, 2, log=True, **options), posterior.log_evidence):
        low, high = result.interval
        assert low < np.log(np.e - 1) - 1000.1 < high < low + 1e-3


def test_how_f_is_called_changes_no_bit(wide):
    def spoiling(z):
        values = call(z)
        z *= 0
        return values

    expected = facts(wafom.expect(call, LAWS, **ROTATED, **wide.options))
    assert facts(wafom.expect(spoiling, LAWS, batch=1000, **ROTATED, **wide.options)) == expected


def test_threads_change_no_bit(place):
    if place.library.__name__ == "jax.numpy" and place.dtype == "float64":
        pytest.skip("the 64-bit types of these tests are on in one thread only")
    options = {"batch": 1024, **ROTATED, **place.options}
    with ThreadPoolExecutor(2) as pool:
        result = wafom.expect(call, LAWS, executor=pool, **options)
    assert facts(result) == facts(wafom.expect(call, LAWS, **options))


def test_a_checkpoint_goes_on_here_or_on_the_host(wide, tmp_path):
    def stop(estimator):
        if estimator.evaluations > 4000:
            raise KeyboardInterrupt

    options = {"batch": 700, **ROTATED}
    expected = wafom.expect(call, LAWS, **options, **wide.options)
    for name in ("here", "host"):
        with pytest.raises(KeyboardInterrupt) as caught:
            wafom.expect(
                call, LAWS, checkpoint=tmp_path / name, progress=stop, **options, **wide.options
            )
    resumed = wafom.expect(call, LAWS, checkpoint=tmp_path / "here", **options, **wide.options)
    assert facts(resumed) == facts(expected)
    results = [wafom.expect(call, LAWS, checkpoint=tmp_path / "host", **options)]
    stored = pickle.dumps(caught.value.estimator)
    assert wide.library.__name__.encode() not in stored
    estimator = pickle.loads(stored)
    while not estimator.done:
        batch = estimator.ask()
        estimator.tell(batch.id, call(batch.points))
    for result in (*results, estimator.result()):
        assert result.evaluations == expected.evaluations
        assert result.interval == pytest.approx(expected.interval, rel=1e-11)


def test_probability(place):
    def g(z):
        return 4 - place.xp.sum(z, axis=1) / 2

    result = wafom.probability(g, LAWS[:4], rtol=0.05, rng=1, **place.options)
    assert "importance sampling" in result.method
    assert result.interval[0] < stats.norm.sf(4) < result.interval[1]


def test_propagate(place):
    def f(x):
        return x[:, 0] + 2 * x[:, 1]

    output = wafom.propagate(f, LAWS[:2], evaluations=64, rng=1, **place.options)
    assert output.first_order.estimate == pytest.approx([0.2, 0.8], abs=1e-4)


def test_a_posterior_mean(wide):
    def log_likelihood(z):
        z -= 1  # This must not reach f.
        return -(z[:, 0] ** 2) / 2

    options = {"evaluations": 2**13, "adapt": False, "rng": 1, **wide.options}
    result = wafom.expect(lambda z: z[:, 0], LAWS[:1], log_likelihood=log_likelihood, **options)
    assert result.estimate == pytest.approx(0.5, abs=1e-4)


def test_values_of_other_shapes_and_kinds(wide):
    xp, options = wide.xp, {"evaluations": 2**13, "adapt": False, "rng": 1, **wide.options}
    for f, mean in [
        (lambda x: x[:, 0] < 0.25, 0.25),
        (lambda x: xp.reshape(x, (-1, 2, 2)), np.full((2, 2), 0.5)),
        (lambda x: xp.astype(x[:, 0], xp.complex128) * 2j, 1j),
    ]:
        assert wafom.expect(f, 4, **options).estimate == pytest.approx(mean, abs=1e-3)
    options |= {"evaluations": 128, "vectorized": False}
    for f in (lambda x: x[0] + x[1], lambda x: float(x[0] + x[1])):
        assert wafom.expect(f, 2, **options).estimate == pytest.approx(1, abs=0.02)


def test_errors_and_warnings_are_the_hosts(wide):
    def spike(x):
        xp = compat.array_namespace(x)
        return xp.where(x[:, 0] > 0.999, xp.nan * x[:, 0], x[:, 0])

    def failing(x):
        if compat.array_namespace(x).any(x[:, 0] > 0.999):
            raise ArithmeticError("too far")
        return x[:, 0]

    options = {"evaluations": 2**13, "adapt": False, "rng": 1}
    for f, error in ((spike, ValueError), (failing, ArithmeticError)):
        messages = []
        for more in ({}, wide.options):
            with pytest.raises(error, match=r"at the point \[0.999") as caught:
                wafom.expect(f, 2, **options, **more)
            messages.append((str(caught.value), getattr(caught.value, "__notes__", None)))
        assert messages[0] == messages[1]
    with pytest.raises(ValueError, match=r"returned shape \(\); a function of one point"):
        wafom.expect(wide.xp.sum, 2, **options, **wide.options)
    with pytest.warns(IntegrationWarning, match="all 8192 values are zero") as caught:
        wafom.expect(lambda x: 0 * x[:, 0], 2, **options, **wide.options)
    assert caught[0].filename == __file__


def test_values_of_another_library_are_refused(wide):
    for f, found in [(lambda x: np.ones(x.shape[0]), "numpy.ndarray"), (lambda x: [x, x], "list")]:
        with pytest.raises(
            TypeError, match=f"f must return one array of that library, not a {found}$"
        ):
            wafom.expect(f, 2, **wide.options)
