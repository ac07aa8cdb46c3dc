"""Models on which an interval is easily wrong with confidence, and their right values."""

import math
import warnings

import numpy as np
import pytest
import wafom
from scipy import special, stats
from scipy.integrate import IntegrationWarning

U = stats.uniform()


def outcomes(f, inputs, truth, seeds, **goal):
    """Return the results, and how many of them miss without a warning."""
    results, silent = [], 0
    for seed in range(seeds):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", IntegrationWarning)
            results.append(wafom.expect(f, inputs, rng=seed, **goal))
        low, high = results[-1].interval
        silent += not (caught or np.all((low <= truth) & (truth <= high)))
    return results, silent


CASES = {
    "a clipped count": (
        lambda x: np.minimum(x[:, 0], 8),
        [stats.poisson(3)],
        stats.poisson(3).sf(np.arange(8)).sum(),
        {"rtol": 1e-5},
    ),
    "a count's exponential": (
        lambda x: np.exp(x[:, 0]) * x[:, 1],
        [stats.poisson(0.5), U],
        math.exp(0.5 * (math.e - 1)) / 2,
        {"evaluations": 2000},
    ),
    "a rare penalty": (
        lambda x: np.exp(x[:, 0]) + 100 * x[:, 1],
        [U, stats.bernoulli(1e-3)],
        math.e - 0.9,
        {"rtol": 1e-3},
    ),
    "a half normal": (
        lambda x: x.sum(1),
        [stats.halfnorm(), U],
        math.sqrt(2 / math.pi) + 0.5,
        {"evaluations": 4096},
    ),
    "a kink in a tail": (
        lambda x: np.maximum(x[:, 0], 0) * (1 + x[:, 1]),
        [stats.norm(4, 1), U],
        1.5 * (4 * special.ndtr(4) + stats.norm.pdf(4)),
        {"evaluations": 2000},
    ),
    "a kink in a corner": (
        lambda x: x[:, 0] * x[:, 1] + np.maximum(x.sum(1) - 3.7, 0),
        4,
        0.25 + 0.3**5 / 120,
        {"evaluations": 2000},
    ),
    "a kink in a corner of idle inputs": (
        lambda x: x[:, 0] * x[:, 1] + np.maximum(x @ [1, -1, 1, -1] - 1.7, 0),
        4,
        0.25 + 0.3**5 / 120,
        {"evaluations": 5000},
    ),
    "two rare values together": (
        lambda x: np.exp(x[:, 0]) + 1000 * x[:, 1] * x[:, 2],
        [U, *[stats.bernoulli(0.01)] * 2],
        math.e - 0.9,
        {"rtol": 3e-3},
    ),
    "a nearly certain event": (lambda x: 100 * (x.sum(1) < 1.97), 2, 99.955, {"rtol": 1e-4}),
    "a kink beside a round number": (
        lambda x: np.exp(abs(x[:, 0] - 0.499)),
        1,
        math.expm1(0.499) + math.expm1(0.501),
        {"rtol": 1e-7},
    ),
    "a jump near an end": (
        lambda x: np.exp(x[:, 0] * (1 + (x[:, 0] > 1))),
        stats.uniform(0.997, 1.003),
        (math.e - math.exp(0.997) + (math.e**4 - math.e**2) / 2) / 1.003,
        {"rtol": 1e-6},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_interval_holds(name):
    f, inputs, truth, goal = CASES[name]
    results, silent = outcomes(f, inputs, truth, 12, **goal)
    assert silent <= 1
    assert all(result.converged for result in results)
    assert [result.estimate for result in results] == pytest.approx([truth] * 12, 5e-3)


@pytest.mark.parametrize("options", [{"evaluations": 256}, {"evaluations": 300}, {"adapt": False}])
def test_a_rare_value_is_visited_or_named_without_a_pilot(options):
    f, inputs, truth, goal = CASES["a rare penalty"]
    options = options if "evaluations" in options else {**goal, **options}
    assert outcomes(f, inputs, truth, 12, **options)[1] <= 1


@pytest.mark.parametrize("options", [{"evaluations": 256}, {"rtol": 1e-2, "adapt": False}])
def test_a_rare_value_beside_common_ones(options):
    inputs = [stats.rv_discrete(values=([0, 1, 1000], [0.5, 0.4995, 0.0005])), U]
    assert outcomes(lambda x: x.sum(1), inputs, 1.4995, 10, **options)[1] <= 1


def test_a_rare_value_costs_few_evaluations():
    f, inputs, _, goal = CASES["a rare penalty"]
    assert wafom.expect(f, inputs, rng=0, **goal).evaluations < 5000


def test_a_singularity_is_doubted_among_few_points():
    results = outcomes(lambda x: x[:, 0] ** -0.9 * (1 + x[:, 1]), 2, 15, 50, evaluations=250)
    assert results[1] <= 5


@pytest.mark.parametrize("limit", [10_000, 400_000])
def test_an_event_that_is_never_seen_has_not_converged(limit):
    with pytest.warns(IntegrationWarning, match="did not converge.*are zero"):
        result = wafom.expect(
            lambda x: x[:, 0] > 30, [stats.norm()] * 2, rtol=0.1, evaluations=limit, rng=0
        )
    assert (result.estimate, result.converged) == (0, False)
    assert result.evaluations > 0.8 * limit
    assert 2.9 < result.interval[1] * result.evaluations < 4


def test_a_constant_sample_has_the_interval_of_the_rule_of_three():
    result = wafom.expect(lambda x: 100 * (x.sum(1) < 1.999), 2, evaluations=256, rng=0)
    assert result.interval == pytest.approx([100 - 300 / 256, 100 + 300 / 256], 1e-4)


def test_constant_components_do_not_prolong_a_run():
    def f(x):
        return np.stack([np.exp(x[:, 0]), np.ones(len(x)), np.zeros(len(x))], axis=1)

    with pytest.warns(IntegrationWarning, match=r"did not converge.*component \[2\].*an atol"):
        assert wafom.expect(f, 2, rtol=1e-4, rng=0).evaluations < 2000
    with pytest.warns(IntegrationWarning, match="are zero"):
        assert wafom.expect(f, 2, rtol=1e-4, atol=1e-9, rng=0).converged
    with pytest.warns(IntegrationWarning, match=r"component \[1\] are the same"):
        result = wafom.expect(lambda x: f(x)[:, :2], 2, rtol=1e-4, rng=0)
    assert result.converged
    assert result.interval[1][1] > 1 + 2 / result.evaluations
    assert wafom.expect(lambda x: f(x)[:, :2], 2, rtol=1e-4, atol=[0, np.inf], rng=0).converged


def test_the_search_past_a_constant_is_bounded():
    with pytest.warns(IntegrationWarning, match="were the same"):
        assert wafom.expect(lambda x: 5 + 0 * x[:, 0], 2, rtol=1e-9, rng=0).evaluations < 2**16


def test_an_early_check_does_not_hold_a_larger_sample_back():
    def f(x):
        return np.stack([x[:, 0] < 3.2, 1 + x[:, 1]], axis=1)

    results = outcomes(f, [stats.norm()] * 2, np.array([special.ndtr(3.2), 1]), 8, rtol=5e-3)[0]
    assert max(result.evaluations for result in results) < 60_000


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("goal", [{"evaluations": 200}, {"rtol": 1e-2}])
def test_a_model_may_refuse_the_points_of_the_check(goal, vectorized):
    def f(x):
        return np.arange(14.0)[x[..., 0].astype(int)] * x[..., 1]

    result = wafom.expect(f, [stats.poisson(3), U], vectorized=vectorized, rng=0, **goal)
    assert result.interval[0] < 1.5 < result.interval[1]


def orthant(u):
    """Genz's form of the chance that 20 normals with the correlation 1/2 are all negative."""
    root, z = np.linalg.cholesky((np.eye(20) + 1) / 2), np.zeros((len(u), 20))
    product = chance = np.full(len(u), 0.5)
    for i in range(1, 20):
        z[:, i - 1] = special.ndtri(np.maximum(u[:, i - 1] * chance, 1e-300))
        chance = special.ndtr(-z @ root[i] / root[i, i])
        product = product * chance
    return product


def test_the_pilot_does_no_harm_where_every_end_is_steep():
    errors = {}
    for adapt in (True, False):
        results, _ = outcomes(orthant, 19, 1 / 21, 7, evaluations=10_000, cost=0, adapt=adapt)
        errors[adapt] = [abs(result.estimate - 1 / 21) for result in results]
    # The errors have a heavy tail either way, so the ratio of the two largest is a matter of luck.
    assert np.median(errors[True]) < np.median(errors[False])
    assert sorted(errors[True])[-2] < max(errors[False])
