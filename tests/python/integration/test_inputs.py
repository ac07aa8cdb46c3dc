"""The distributions that `expect` takes."""

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom._integration.inputs import Inputs

EDGES = np.array([[2.0**-53], [0.3], [0.9], [1 - 2.0**-53]])
CONTINUOUS = [
    stats.uniform(1.7e6, 1),
    stats.uniform,
    stats.norm(2, 3),
    stats.norm(scale=0.1),
    stats.lognorm(0.5, 1, scale=2),
    stats.lognorm(s=0.3),
    stats.beta(0.1, 0.1),
    stats.gamma(0.01),
    stats.expon(5),
    stats.truncnorm(-1, 2),
    stats.rv_histogram(([1, 3], [0, 1, 2])),
]
if hasattr(stats, "Normal"):
    NORMAL = stats.Normal(mu=1, sigma=2)
    CONTINUOUS += [NORMAL, stats.Normal(), stats.Uniform(a=2, b=3), stats.exp(NORMAL), 2 * NORMAL]
    CONTINUOUS += [stats.Mixture([NORMAL, stats.Uniform(a=0, b=1)])]


def draw(inputs, n=1024, **options):
    return wafom.Estimator(inputs, evaluations=n, adapt=False, rng=0, **options).ask(n).points


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("distribution", CONTINUOUS)
def test_variables_are_quantiles_strictly_inside_the_support(distribution, dtype):
    x = Inputs([distribution], np.dtype(dtype)).from_unit(EDGES)
    low, high = map(float, distribution.support())
    assert x.dtype == dtype
    assert all(low < value < high for value in x.ravel().tolist())
    quantile = getattr(distribution, "ppf", None) or distribution.icdf
    np.testing.assert_allclose(x[1:3], quantile(EDGES[1:3]), 10 * np.finfo(dtype).eps, 1e-40)


def test_the_unit_cube_in_single_precision():
    x = Inputs(1, np.dtype(np.float32)).from_unit(EDGES)
    assert 0 < x.min() < x.max() < 1
    assert draw(3, dtype="float32").dtype == np.float32


def test_a_mixed_list_keeps_its_order():
    normal, die = stats.norm(10, 1), stats.rv_discrete(values=([1, 5], [0.25, 0.75]))
    joint = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]])
    inputs = [normal, stats.poisson(3), joint, normal, die, stats.expon(scale=[1, 2]), joint]
    means = [10, 3, 1, 2, 10, 4, 1, 2, 1, 2]
    x = draw(inputs, 2**14)
    np.testing.assert_allclose(x.mean(axis=0), means, atol=2e-3)
    covariance = np.diag([1, 3, 1, 1, 1, 3, 1, 4, 1, 1.0])
    covariance[[2, 3, 8, 9], [3, 2, 9, 8]] = 0.5
    np.testing.assert_allclose(np.cov(x.T), covariance, atol=0.03)
    assert set(x[:, 5]) == {1, 5}
    kinds = Inputs(inputs, np.dtype(float)).kinds
    assert "".join(kind[0] for kind in kinds) == "ndnnndccnn"


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_distribution_of_the_newer_kind_reaches_its_ends():
    values, counts = np.unique(draw(stats.Binomial(n=2, p=0.5)), return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([0, 1, 2], [256, 512, 256])


def test_a_singular_normal_lies_in_its_subspace_whatever_its_units():
    units = np.array([1e-3, 1, 1e3, 1])
    root = units[:, None] * np.array([[1, 0], [1, 1], [0, 1], [0, 0]])
    joint = stats.multivariate_normal([0, 0, 0, 7], root @ root.T, allow_singular=True)
    assert Inputs(joint, np.dtype(float)).s == 2
    x = draw(joint, 2**12) / units
    np.testing.assert_allclose(x[:, 0] + x[:, 2], x[:, 1], atol=1e-9)
    np.testing.assert_allclose(x.var(axis=0), [1, 2, 1, 0], atol=0.01)
    assert (x[:, 3] == 7).all()


def test_normal_tails_lose_nothing():
    inputs = Inputs([stats.norm(1, 2), stats.lognorm(1), stats.uniform()], np.dtype(float))
    assert inputs.normal.tolist() == [True, True, False]
    assert inputs.from_base(np.array([[30, -30, 0.5]])).tolist() == [[61, np.exp(-30.0), 0.5]]


def test_weights_follow_the_principal_axes():
    joint = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
    inputs = Inputs([stats.norm(), joint], np.dtype(float))
    found = inputs.coordinate_weights(np.array([3.0, 1, 1]))
    np.testing.assert_allclose(found**2, [9, 1.8, 0.2])


@pytest.mark.parametrize(
    ("inputs", "error", "message"),
    [
        (0, ValueError, "number of inputs must be from 1"),
        (2.0, TypeError, "must be an integer"),
        ([], ValueError, "empty"),
        (None, TypeError, "inputs is None"),
        ({"a": stats.norm()}, TypeError, "not a dict"),
        ([(0, 1)], TypeError, r"inputs\[0\] is \(0, 1\).*stats.uniform"),
        ([stats.norm(), stats.gamma], TypeError, r"inputs\[1\] lacks its parameters"),
        ([stats.norm(0, -1)], ValueError, "invalid parameters"),
        ([stats.norm(np.zeros((2, 2)))], ValueError, r"shape \(2, 2\)"),
        ([stats.uniform(1, 1e-17)], ValueError, "no float64 lies inside"),
        (stats.dirichlet([1, 1]), TypeError, "univariate or a multivariate normal"),
        (stats.multivariate_normal([0, 0], [[2, 1], [0, 2]]), ValueError, "symmetric"),
    ],
)
def test_bad_inputs(inputs, error, message):
    with pytest.raises(error, match=message):
        wafom.Estimator(inputs)
