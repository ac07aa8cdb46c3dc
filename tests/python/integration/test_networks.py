"""The small neural networks, and what `expect` makes of them on models with kinks."""

import pickle
import re

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom._integration.regression.network import Network, parameter_count, shapes


def longest(x):
    return np.maximum(x[:, 0] + x[:, 1], 2 * x[:, 2])


LONGEST = 31 / 24  # Since E max(t, 2u) = 1 + t² / 4, and E t² = 7/6.


def covers(result, truth):
    return bool(np.all((result.interval[0] <= truth) & (truth <= result.interval[1])))


def slow_output(layers, weights, point):
    seen, weights = [1.0, *point], iter(weights)
    for width, count in layers:
        sums = [sum(next(weights) * value for value in seen[:count]) for _ in range(width)]
        bends = width - width // 4
        seen += [np.hypot(1, z) - 1 for z in sums[:bends]]
        seen += [z / np.hypot(1, z) for z in sums[bends:]]
    return sums[0]


@pytest.mark.parametrize("units", [3, 9, 17])
def test_values_and_derivatives_are_those_of_the_definition(units):
    rng, layers = np.random.default_rng(units), shapes(2, units)
    network, x = Network.random(layers, rng), rng.normal(size=(2, 3)).astype(np.float32)
    weights = network.weights.astype(float)
    assert len(weights) == parameter_count(layers)

    def outputs(weights):
        return np.array([slow_output(layers, weights, point.tolist()) for point in x.T])

    assert network(x) == pytest.approx(outputs(weights), abs=1e-6)
    steps = 1e-6 * np.eye(len(weights))
    slopes = [(outputs(weights + step) - outputs(weights - step)) / 2e-6 for step in steps]
    assert network.jacobian(x) == pytest.approx(np.array(slopes), abs=1e-5)


def test_a_kink_gets_three_digits_from_a_few_hundred_evaluations():
    result = wafom.expect(longest, 3, rtol=1e-3, cost=60, rng=0)
    assert "neural networks" in result.method
    assert result.converged
    assert result.evaluations < 400  # Eight scrambles of Sobol' take about 4,000.
    assert covers(result, LONGEST)


def test_each_component_gets_the_control_that_suits_it():
    def f(x):
        return np.column_stack([longest(x), 1e200 * x[:, 0] * x[:, 1], np.ones(len(x))])

    result = wafom.expect(f, 3, evaluations=200, rng=0)
    assert "polynomial" in result.method
    assert "neural networks" in result.method
    assert covers(result, [LONGEST, 0.25e200, 1])
    assert result.estimate[0] == pytest.approx(LONGEST, abs=3e-4)
    assert result.estimate[1] == pytest.approx(0.25e200, rel=1e-12)


def test_counts_and_constants_are_taken():
    demand, counts = stats.poisson(8), np.arange(60)
    inputs = [demand, 2.0, stats.uniform(6, 4), stats.binom(3, 1.0)]
    result = wafom.expect(
        lambda x: x[:, 1] * np.minimum(x[:, 0], x[:, 2]), inputs, evaluations=256, rng=0
    )
    sold = np.minimum(counts[:, None], 6 + (np.arange(4000) + 0.5) / 1000).mean(axis=1)
    assert "neural networks" in result.method
    assert covers(result, 2 * sold @ demand.pmf(counts))
    assert result.interval[1] - result.estimate < 0.02


def test_a_step_beyond_the_points_is_allowed_for():
    def f(x):
        return longest(x) + 20 * (x[:, 2] > 0.999)

    results = [wafom.expect(f, 3, evaluations=100, rng=seed) for seed in range(6)]
    assert all(covers(result, LONGEST + 0.02) for result in results)


def test_a_large_budget_keeps_its_whole_net_where_nothing_helps():
    seen = []

    def f(x):
        seen.append(x)
        return 2 + np.sin(1e5 * x @ [1, 2**0.5])

    result = wafom.expect(f, 2, evaluations=4096, rng=0)
    points = np.concatenate(seen)
    assert (np.sort((4096 * points).astype(int), axis=0) == np.arange(4096)[:, None]).all()
    assert abs(result.estimate - f(points).mean()) < 0.02 * result.standard_error


@pytest.mark.parametrize(
    ("f", "step"),
    [
        (lambda x: np.exp(x.sum(axis=1)), "surrogate"),
        (lambda x: np.sin(x @ [12, 7, 2]), "surrogate"),  # Networks follow it at first.
        (lambda x: np.exp(-400 * ((x - 0.3) ** 2).sum(axis=1)), "importance sampling"),
    ],
)
def test_a_large_budget_leaves_smooth_models_and_peaks_to_the_pilot(f, step):
    assert step in wafom.expect(f, 3, evaluations=4096, rng=0).method


def test_a_kink_comes_back_from_the_pilot_and_pickles_change_nothing(tmp_path):
    options = {"evaluations": 2100, "rng": 1}
    estimator = wafom.Estimator(3, **options)
    while batch := estimator.ask(1500):
        estimator.tell(batch.id, longest(batch.points))
        if estimator.evaluations < 1000:
            estimator = pickle.loads(pickle.dumps(estimator))
    result = wafom.expect(longest, 3, checkpoint=tmp_path / "run", **options)
    assert estimator.result() == result
    assert result.evaluations == 2100
    assert "neural networks" in result.method
    assert int(re.search("first ([0-9]+) points", result.method)[1]) in range(1500, 2050)
    assert result.estimate == pytest.approx(LONGEST, abs=2e-5)
    larger = wafom.expect(longest, 3, checkpoint=tmp_path / "run", evaluations=100_000, cost=0)
    assert 60_000 < larger.evaluations <= 100_000
    assert covers(larger, LONGEST)
