"""What `expect` makes of its pilot."""

import collections
import math
import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wafom
from scipy import special, stats
from wafom._integration.pilot.proposers import PROPOSERS

NORMAL = stats.norm()
MIXED = [NORMAL, stats.uniform(), stats.uniform(), NORMAL, stats.beta(2, 3)]


def smooth(x):
    return np.exp(x.sum(axis=1) / 3)


def smooth_mean(s):
    return (3 * math.expm1(1 / 3)) ** s


def mixed(x):
    """It calls for every step: a rotation, a widening, a map, a warp and an own variable."""
    return np.exp((x[:, 0] + x[:, 3]) / 2) * x[:, 4] / np.sqrt(x[:, 1]) / (0.25 + x[:, 2])


MIXED_MEAN = math.exp(0.25) * 0.4 * 2 * math.log(5)


def assert_holds(result, truth, within):
    low, high = result.interval
    assert np.all((low <= truth) & (truth <= high))
    assert np.all(high - low <= 2 * np.multiply(within, np.abs(truth)))


@pytest.mark.parametrize(
    ("f", "inputs", "truth", "within", "words"),
    [
        (smooth, 5, smooth_mean(5), 1e-11, "surrogate"),
        (mixed, MIXED, MIXED_MEAN, 1e-7, "power 2 at the lower end of input 1"),
        (lambda x: (1 - x[:, 0]) ** -0.8 * x[:, 1], 2, 2.5, 1e-10, "power 5 at the upper end"),
        (lambda x: np.log(x).prod(axis=1), 2, 1, 1e-8, "power 3"),
        (lambda x: (x[:, 0] - 2) ** -0.5, stats.uniform(2, 4), 1, 1e-9, "power 2"),
        (
            lambda x: np.log(1 - np.exp(-x[:, 0])),  # It is infinite below 1e-16.
            1,
            special.spence(1 - math.exp(-1)) - math.pi**2 / 6,
            1e-9,
            "power 3",
        ),
        (lambda x: np.minimum(x[:, 0] ** -0.5, 1e5), 1, 2 - 1e-5, 1e-6, "power 6"),
        (lambda x: (x[:, 0] + 1e-10) ** -0.5, 1, 2 * (1 + 1e-10) ** 0.5 - 2e-5, 1e-9, "power 6"),
        (
            lambda z: np.maximum(z.sum(axis=1), 0),
            [NORMAL] * 16,
            4 / math.sqrt(2 * math.pi),
            1e-4,
            "rotated",
        ),
        (
            lambda x: np.exp(-x.sum(axis=1) / 3),
            [stats.gamma(3), stats.expon()],
            (4 / 3) ** -4,
            1e-8,
            "widened",
        ),
        (
            smooth,
            [stats.poisson(3), stats.bernoulli(0.3), stats.uniform()],
            math.exp(3 * math.expm1(1 / 3)) * (0.7 + 0.3 * math.exp(1 / 3)) * smooth_mean(1),
            1e-9,
            "surrogate",
        ),
        (
            smooth,
            [stats.multivariate_normal([0, 0], np.ones((2, 2)), allow_singular=True), MIXED[4]],
            math.exp(2 / 9) * special.hyp1f1(2, 5, 1 / 3),
            1e-11,
            "surrogate",
        ),
        (lambda x: 1e300 * smooth(x), 3, 1e300 * smooth_mean(3), 1e-13, "surrogate"),
        (lambda x: 1e-290 * smooth(x), 3, 1e-290 * smooth_mean(3), 1e-13, "surrogate"),
    ],
)
def test_each_step_is_taken_where_it_pays(f, inputs, truth, within, words):
    result = wafom.expect(f, inputs, evaluations=10_000, rng=0)
    assert words in result.method
    assert_holds(result, truth, within)


def test_a_jump_gets_no_surrogate_and_keeps_the_largest_net():
    result = wafom.expect(lambda x: x.sum(axis=1) < 1, 3, evaluations=10_000, rng=0)
    assert "surrogate" not in result.method
    assert "fitted" in result.method
    assert "1 of 2^13" in result.method
    assert_holds(result, 1 / 6, 0.03)


def test_a_budget_that_is_a_power_of_two_goes_to_a_lattice(tmp_path):
    def f(x):
        return np.stack([abs(x[:, 0] - x[:, 1] * x[:, 2]), x.sum(axis=1) < 1], axis=1)

    truth, options = np.array([13 / 36, 1 / 6]), {"evaluations": 8192, "rng": 0}
    result = wafom.expect(f, 3, checkpoint=tmp_path / "run.db", batch=333, **options)
    assert result == wafom.expect(f, 3, **options)
    assert int(re.search(r"lattices: 1 of (\d+)", result.method)[1]) > 0.85 * 8192
    assert_holds(result, truth, [2e-3, 0.03])
    more = wafom.expect(f, 3, evaluations=25_000, checkpoint=tmp_path / "run.db")
    assert "lattices: 3 of" in more.method
    assert_holds(more, truth, [2e-3, 0.03])


def test_the_net_suits_inputs_whose_order_hides_their_weights():
    weights = np.arange(40, 0, -1.0) ** -1

    def f(x):
        return np.abs(x - 0.3) @ weights + (x - 0.5)[:, :-1] * (x - 0.5)[:, 1:] @ weights[1:]

    errors = {}
    for adapt in (True, False):
        results = [wafom.expect(f, 40, evaluations=2500, adapt=adapt, rng=k) for k in range(7)]
        assert all(("weights" in result.method) == adapt for result in results)
        errors[adapt] = np.median([abs(r.estimate - 0.29 * weights.sum()) for r in results])
    assert errors[True] < errors[False]


def test_given_weights_keep_their_net_and_their_axes():
    result = wafom.expect(smooth, [NORMAL] * 2, weights=[1, 1], evaluations=2500, rng=0)
    assert "searched for the weights" in result.method
    assert "rotated" not in result.method
    assert_holds(result, math.exp(1 / 9), 1e-8)


def test_each_component_keeps_what_suits_it():
    def f(x):
        return np.stack([smooth(x), np.full(len(x), 0.1), 1e6 + x[:, 0] ** 2, x[:, 1] > 0], axis=1)

    result = wafom.expect(f, [NORMAL] * 3, evaluations=10_000, rng=0)
    assert_holds(result, np.array([math.exp(1 / 6), 0.1, 1e6 + 1, 0.5]), [1e-8, 1e-14, 1e-13, 0.02])


def test_a_tolerance_is_met_by_growing_the_surrogate():
    def f(x):
        return np.exp(1j * x.sum(axis=1)[:, None] * [1, 0.5])

    result = wafom.expect(f, 5, rtol=[1e-9, 1e-11], rng=0)
    truth = (np.expm1(1j * np.array([1, 0.5])) / [1j, 0.5j]) ** 5
    assert result.converged
    assert (abs(result.estimate - truth) < [1e-9, 1e-11]).all()
    assert result.evaluations < 20_000


def test_no_pilot_runs_where_it_cannot_pay():
    for options in ({"evaluations": 999, "_proposers": []}, {"net": wafom.sobol(3, 12)}):
        plain = wafom.expect(smooth, 3, adapt=False, rng=0, **options)
        assert wafom.expect(smooth, 3, rng=0, **options).estimate == plain.estimate
    assert wafom.expect(smooth, 3, rtol=0.01, rng=0).evaluations <= 512 + 18  # With six short rays.


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize("limit", [1000, 1024, 1279, 1281, 2047, 2305, 4097])
@pytest.mark.parametrize("rtol", [None, 1e-13])
def test_the_limit_holds_and_every_point_is_inside_the_support(limit, rtol):
    seen = []

    def f(x):
        seen.append(len(x))
        assert x.dtype == dtype
        assert np.isfinite(x).all()
        assert 0 < x[:, [1, 2, 4]].min() < x[:, [1, 2, 4]].max() < 1
        return mixed(x.astype(float))

    dtype = np.float32 if limit % 2 else np.float64
    result = wafom.expect(
        f, MIXED, evaluations=limit, rtol=rtol, dtype=dtype, rng=limit, _proposers=PROPOSERS
    )
    assert 0.7 * limit < sum(seen) == result.evaluations <= limit
    # Two pilots do not map the singular end, so their integrands have no finite variance.
    bounds = {(1024, 1e-13): (1, 0.1), (1281, None): (0.25, 0.05)}
    width, within = bounds.get((limit, rtol), (0.25, 0.02))
    assert abs(result.estimate - MIXED_MEAN) < np.diff(result.interval)[0] < width * MIXED_MEAN
    assert result.estimate == pytest.approx(MIXED_MEAN, within)


def test_a_value_that_is_not_finite_at_a_node_ends_only_the_surrogate():
    seen = collections.Counter()

    def f(x):  # Only a grid has points that share a coordinate.
        values = smooth(x)
        for row, point in enumerate(x):
            seen[point[0]] += 1
            values[row] = np.inf if seen[point[0]] > 150 else values[row]
        return values

    result = wafom.expect(f, 6, evaluations=5000, rng=0)
    whole = wafom.expect(smooth, 6, evaluations=5000, rng=0)
    assert_holds(result, smooth_mean(6), 1e-4)
    assert "not finite at one of its nodes" in result.method
    assert result.standard_error > 10 * whole.standard_error


@pytest.mark.parametrize("vectorized", [True, False])
def test_a_model_may_be_undefined_far_out_in_the_tails(vectorized):
    f = (lambda x: np.sqrt(x[:, 0])) if vectorized else (lambda x: math.sqrt(x[0]))
    result = wafom.expect(f, stats.norm(6), evaluations=2500, vectorized=vectorized, rng=0)
    assert result.estimate == pytest.approx(stats.norm(6).expect(np.sqrt, lb=0), 1e-4)


def test_another_exception_at_a_far_point_says_who_asked_for_it():
    def f(x):
        if x.min() < -6:
            raise RuntimeError("out of range")
        return x[:, 0] ** 2

    with pytest.raises(RuntimeError, match="out of range") as caught:
        wafom.expect(f, NORMAL, evaluations=2500, rng=0)
    assert "adapt=False" in str([caught.value.args, getattr(caught.value, "__notes__", "")])


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
def test_the_estimate_is_unbiased_and_a_narrow_bump_is_covered():
    def f(x):
        return smooth(x) + 0.01 * np.exp(-((x - 0.31) ** 2).sum(axis=1) / 0.012**2)

    truth = smooth_mean(2) + 0.01 * math.pi * 0.012**2
    results = [wafom.expect(f, 2, evaluations=2500, cost=0.005, rng=k) for k in range(40)]
    errors = np.array([result.estimate - truth for result in results])
    assert sum("surrogate" in result.method for result in results) > 10
    assert sum(r.interval[0] <= truth <= r.interval[1] for r in results) >= 36
    assert abs(errors.mean()) < 3 * errors.std() / math.sqrt(len(errors))


@pytest.mark.parametrize(
    ("f", "inputs"), [(mixed, MIXED), (lambda x: abs(x[:, 0] - x[:, 1] * x[:, 2]), 3)]
)
def test_batches_pickles_executors_and_checkpoints_change_nothing(f, inputs, tmp_path):
    options = {"evaluations": 2500, "cost": 0.005, "rng": 3}  # Too cheap for a regression.
    expected = wafom.expect(f, inputs, **options)
    estimator = wafom.Estimator(inputs, **options)
    while batches := [batch for n in (37, 300, 1) if (batch := estimator.ask(n))]:
        if batches[0].id % 3 == 0:
            estimator = pickle.loads(pickle.dumps(estimator))
        with np.errstate(all="ignore"):
            for batch in reversed(batches):
                estimator.tell(batch.id, f(batch.points))
    assert estimator.result() == expected
    with ThreadPoolExecutor(2) as pool:
        assert wafom.expect(f, inputs, executor=pool, batch=99, **options) == expected

    options |= {"checkpoint": tmp_path / "run.json", "batch": 200}
    for stop in (300, 2000):

        def interrupt(estimator, stop=stop):
            if estimator.evaluations > stop:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            wafom.expect(f, inputs, progress=interrupt, **options)
    assert wafom.expect(f, inputs, **options) == expected


def test_a_large_budget_ends_once_only_rounding_is_left():
    result = wafom.expect(smooth, 3, evaluations=10**7, cost=60, rng=0)
    assert result.evaluations < 10**5
    assert_holds(result, smooth_mean(3), 1e-13)


def test_cost_says_whether_a_net_is_worth_a_search():
    def method(**options):
        return wafom.expect(lambda x: abs(x[:, 0] - x[:, 1] * x[:, 2]), 3, rng=0, **options).method

    assert "Sobol'" in method(rtol=1e-4)
    assert "the pilot's" in method(rtol=1e-4, cost=0.005)
