"""What `expect` computes without a pilot, and how far its intervals can be trusted."""

import functools
import math
import pickle
import tracemalloc

import numpy as np
import pytest
import wafom
from scipy import stats
from scipy.integrate import IntegrationWarning
from wafom.integrands import GENZ_FAMILIES, genz

expect = functools.partial(wafom.expect, adapt=False)
RARE_EVENTS = pytest.mark.filterwarnings("ignore:.*(a few points carry|are zero)")


def exponential(x):
    return np.exp(x.sum(axis=1))


def covers(result, truth):
    return np.all((result.interval[0] <= truth) & (truth <= result.interval[1]))


def recorded(f, *arguments, **options):
    blocks = []
    result = expect(lambda x: (blocks.append(x.copy()), f(x))[1], *arguments, **options)
    return result, np.vstack(blocks)


def test_a_budget_is_one_net_and_students_interval_over_its_blocks():
    net = wafom.best_sequence(3).prefix(14)
    result, x = recorded(exponential, 3, net=net, confidence=0.9, rng=0)
    digits = (x * 2**52).astype(np.uint64)
    np.testing.assert_array_equal(digits ^ digits[0], net.with_digits(52).integers())
    blocks = exponential(x).reshape(16, -1).mean(axis=1)
    assert result.estimate == pytest.approx(math.fsum(exponential(x)) / 2**14, 3e-16, 0)
    assert result.standard_error == pytest.approx(stats.sem(blocks), 1e-6)
    low, high = stats.t.interval(0.9, 15, 0, stats.sem(blocks))
    assert np.subtract(result.interval, result.estimate) == pytest.approx([low, high], 1e-6)
    assert (result.evaluations, result.converged) == (2**14, True)
    assert result.method == "the given net; shifted nets: 1 of 2^14 points"
    assert {type(x) for x in (result.estimate, result.standard_error, *result.interval)} == {float}


def test_one_net_is_far_better_than_sixteen():
    exact = (math.e - 1) ** 4
    ours = [expect(exponential, 4, evaluations=2**14, rng=k).estimate for k in range(11)]
    theirs = [wafom.integrate(exponential, 4, m=10, rng=k).estimate for k in range(11)]
    errors = np.median(np.abs(np.array([ours, theirs]) - exact), axis=1)
    assert 40 * errors[0] < errors[1]


@pytest.mark.parametrize("budget", [2, 3, 7, 16, 31, 100, 1000, 4095, 5000, 20_000, 1e4])
@pytest.mark.parametrize("net", [None, wafom.best_net(2, 5)])
@pytest.mark.filterwarnings("ignore:only the first")
def test_most_of_a_budget_is_used_and_no_more(budget, net):
    result, x = recorded(exponential, 2, evaluations=budget, net=net, rng=0)
    assert (0.85 if budget >= 100 else 0.6) * budget <= len(x) == result.evaluations <= budget
    assert len(np.unique(x[:, 0])) == len(x)
    assert budget < 16 or covers(result, (math.e - 1) ** 2)


def test_uneven_budgets_are_unbiased():
    net = wafom.DigitalNet([[1 << k for k in range(5, -1, -1)]], digits=6)
    estimates = [
        expect(lambda x: x[:, 0] ** 2, 1, net=net, evaluations=112, rng=k).estimate
        for k in range(300)
    ]
    assert abs(np.mean(estimates) - 1 / 3) < 3 * stats.sem(estimates) < 1e-3


def test_a_tolerance_is_met_from_a_few_shifts():
    result, x = recorded(exponential, 4, rtol=1e-7, rng=0)
    assert result.converged
    assert covers(result, (math.e - 1) ** 4)
    assert result.interval[1] - result.estimate <= 1e-7 * result.estimate
    assert len(np.unique(x[:, 0])) == len(x) == result.evaluations
    assert result.estimate == pytest.approx(exponential(x).mean(), 1e-15)
    assert 2 * result.evaluations <= wafom.integrate(exponential, 4, rtol=1e-7, rng=0).evaluations


@pytest.mark.parametrize("s", [1, 8, 50])
def test_a_loose_tolerance_stops_early(s):
    assert expect(lambda x: np.exp(x.mean(axis=1)), s, rtol=0.01, rng=0).evaluations == 384


@pytest.mark.parametrize("limit", [50, 383, 1000, 5000])
def test_a_limit_stops_a_tolerance(limit):
    with pytest.warns(IntegrationWarning, match="used up") as caught:
        result = expect(exponential, 4, rtol=1e-12, evaluations=limit, rng=0)
    assert (result.converged, caught[0].filename) == (False, __file__)
    assert 0.85 * limit <= result.evaluations <= limit


def test_a_tolerance_below_rounding_ends_early():
    with pytest.warns(IntegrationWarning, match="rounding"):
        assert expect(exponential, 1, rtol=1e-17, rng=0).evaluations < 2**20


def test_a_small_net_gets_more_shifts_until_the_tolerance_is_met():
    result = expect(exponential, 2, net=wafom.best_net(2, 4), rtol=1e-3, rng=0)
    assert result.converged
    assert covers(result, (math.e - 1) ** 2)
    assert f"{result.evaluations // 16} of 2^4" in result.method


@RARE_EVENTS
@pytest.mark.parametrize("by_tolerance", [False, True])
def test_coverage(by_tolerance):
    hits = 0
    for seed in range(300):
        f = genz(GENZ_FAMILIES[seed % 6], 2 + seed % 5, rng=seed)
        result = expect(f, f.s, evaluations=1500, rng=seed)
        if by_tolerance:
            result = expect(f, f.s, atol=2 * result.standard_error, rng=seed + 300)
        hits += covers(result, f.integral)
    assert hits >= 0.92 * 300


@RARE_EVENTS
@pytest.mark.parametrize(
    ("trend", "options"), [(0, {"evaluations": 1024}), (0, {"atol": 5e-4}), (1, {"atol": 2e-4})]
)
def test_jumps_are_covered(trend, options):
    rng, hits = np.random.default_rng(0), 0
    for seed in range(150):
        s = int(rng.choice([1, 2, 8]))
        i, edge = rng.integers(s), rng.random()

        def f(x, i=i, edge=edge):
            return (x[:, i] < edge) + trend * np.exp(x.mean(axis=1))

        hits += covers(
            expect(f, s, rng=seed, **options), edge + trend * (s * math.expm1(1 / s)) ** s
        )
    assert hits >= 0.92 * 150


@pytest.mark.parametrize("edge", [0.0007, 0.0021, 0.9985])
def test_a_jump_near_an_end_is_covered(edge):
    options = {"atol": 1e-5, "evaluations": 400_000, "adapt": False}
    results = [wafom.expect(lambda x: x[:, 1] < edge, 2, rng=i, **options) for i in range(20)]
    assert sum(r.interval[0] <= edge <= r.interval[1] for r in results) >= 19


def test_a_certain_event_meets_a_loose_tolerance_at_once():
    assert wafom.expect(lambda x: x[:, 0] < 1, 2, rtol=0.01, adapt=False).evaluations <= 512


def test_the_echo_of_a_heavy_coordinate_in_a_light_one_is_not_taken_for_a_jump():
    weights = np.arange(1.0, 257) ** -2
    for seed in range(5):
        result = expect(lambda x: np.exp(x @ weights), 256, evaluations=4096, rng=seed)
        assert result.interval[1] - result.estimate < 2.2 * result.standard_error


def test_an_error_that_all_blocks_share_shows_against_a_second_net():
    twins = wafom.best_sequence(1).project([0, 0])  # Both coordinates have the same first digit.
    options = {"net": twins, "evaluations": 1024 + 512 + 256 + 128}
    results = [
        expect(lambda x: (x < 0.5).sum(axis=1) % 2 + 1, 2, rng=k, **options) for k in range(40)
    ]
    assert sum(covers(result, 1.5) for result in results) >= 30  # Unless all four signs agree.


def test_each_component_has_its_own_tolerance():
    def f(x):
        return np.stack([exponential(x), x.sum(axis=1) < 1.2], axis=1)

    result = expect(f, 2, rtol=[1e-8, 1e-2], rng=0)
    assert (result.interval[1] - result.estimate <= [1e-8, 1e-2] * result.estimate).all()
    assert covers(result, [(math.e - 1) ** 2, 0.68])
    assert expect(f, 2, rtol=1e-8, atol=[0, np.inf], rng=0).evaluations == result.evaluations
    with pytest.warns(IntegrationWarning, match=r"component \[1\]"):
        expect(f, 2, rtol=1e-8, evaluations=result.evaluations, rng=0)


def test_complex_arrays():
    t = np.arange(1.0, 7).reshape(2, 3)
    result = expect(lambda x: np.exp(1j * t * x[:, :, None]), 1, rtol=1e-6, rng=0)
    exact = (np.exp(1j * t) - 1) / (1j * t)
    np.testing.assert_allclose(result.estimate, exact, rtol=1e-6)
    assert (result.standard_error.dtype, result.standard_error.shape) == (np.float64, (2, 3))
    for part in (np.real, np.imag):
        assert (part(result.interval[0]) < part(exact)).all()
        assert (part(exact) < part(result.interval[1])).all()
    assert result.derive(np.abs).estimate == pytest.approx(np.abs(exact), 1e-6)
    assert type(expect(lambda x: 1j * x[:, 0], 1, evaluations=64).estimate) is complex


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_extreme_magnitudes_scale_exactly(scale):
    plain = expect(exponential, 2, rtol=1e-5, rng=0)
    scaled = expect(lambda x: scale * exponential(x), 2, rtol=1e-5, rng=0)
    assert scaled.estimate == scale * plain.estimate
    assert scaled.standard_error == pytest.approx(scale * plain.standard_error, 1e-12, 0)


def test_single_precision_values_widen_the_interval():
    assert covers(expect(lambda x: np.full(len(x), 0.1, np.float32), 2, evaluations=64), 0.1)


def test_doubtful_values_warn():
    with pytest.warns(IntegrationWarning, match="are zero"):
        zero = expect(lambda x: x[:, 0] < 0, 2, atol=1e-3, rng=0)
    assert zero.evaluations > 2**15
    with pytest.warns(IntegrationWarning, match="a few points carry"):
        expect(lambda x: x[:, 0] ** -0.5, 2, evaluations=2**14, rng=0)
    rare = expect(lambda x: (x < 0.04).all(axis=1), 2, atol=1e-3, evaluations=2**14, rng=0)
    assert covers(rare, 0.0016)


def test_a_part_of_a_net_for_one_size_warns():
    with pytest.warns(UserWarning, match=r"first 2\^12 of the net's 2\^16") as caught:
        expect(exponential, 4, net=wafom.best_net(4, 16), evaluations=5000)
    assert caught[0].filename == __file__


def test_weights_get_a_net_of_their_own():
    weights = np.arange(1.0, 41)[::-1] ** -2

    def errors(**options):
        runs = [expect(lambda x: np.exp(x @ weights), 40, rng=k, **options) for k in range(9)]
        return np.median([abs(r.estimate - np.prod(np.expm1(weights) / weights)) for r in runs])

    assert 5 * errors(evaluations=4096, weights=weights) < errors(evaluations=4096)


def test_past_the_catalogue_it_is_sobol():
    f = genz("gaussian", 40, a=0.1, rng=0)
    result = expect(f, 40, rtol=1e-5, rng=0)
    assert "Sobol'" in result.method
    assert result.estimate == pytest.approx(f.integral, 1e-5)


@pytest.mark.parametrize(("width", "evaluations"), [(1, 2**21), (500, 2**14)])
def test_memory_stays_flat(width, evaluations):
    tracemalloc.start()
    try:
        expect(lambda x: x[:, :1] * np.ones(width), 2, evaluations=evaluations, rng=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 6e6  # All the points, or all the values, would take 33 MB or more.


def test_results_compare_and_pickle():
    first, again, other = (expect(lambda x: x**2, 2, evaluations=64, rng=k) for k in (0, 0, 1))
    assert first == again != other
    assert pickle.loads(pickle.dumps(first)).derive(np.prod) == first.derive(np.prod)


def moments(x):
    return np.exp(x.sum(axis=1))[:, None] * x[:, :1] ** np.arange(2)


def test_a_linear_function_of_the_means_is_the_mean_of_that_function():
    derived = expect(moments, 3, evaluations=5000, rng=0).derive(lambda m: m[0] - 2 * m[1])
    direct = expect(lambda x: moments(x) @ [1, -2], 3, evaluations=5000, rng=0)
    assert derived.estimate == pytest.approx(direct.estimate, 1e-14)
    assert derived.standard_error == pytest.approx(direct.standard_error, 1e-8)
    expected = stats.t.interval(0.95, 15, direct.estimate, direct.standard_error)
    assert derived.interval == pytest.approx(expected, 1e-10)


@pytest.mark.parametrize("options", [{"evaluations": 512}, {"rtol": 1e-3}])
def test_a_ratio_is_covered(options):
    results = [expect(moments, 4, rng=seed, **options) for seed in range(100)]
    ratios = [result.derive(lambda m: m[1] / m[0]) for result in results]
    assert sum(covers(ratio, 1 / (math.e - 1)) for ratio in ratios) >= 92
    assert covers(ratios[0].derive(math.log), -math.log(math.e - 1))


def test_errors_that_cancel_leave_only_rounding():
    result = expect(lambda x: exponential(x)[:, None] * [1, 3], 4, evaluations=256, rng=0)
    ratio = result.derive(lambda m: m[1] / m[0])
    assert covers(ratio, 3)
    assert ratio.standard_error < 1e-13 < 1e-4 < result.standard_error[0]


def test_a_function_that_bends_across_the_interval_warns():
    result = expect(lambda x: exponential(x) - (math.e - 1) ** 3, 3, evaluations=256, rng=0)
    with pytest.warns(IntegrationWarning, match="far from linear"):
        assert covers(result.derive(lambda mean: mean**2), 0)
    with pytest.warns(IntegrationWarning, match="far from linear"):
        edge = result.derive(lambda mean: math.sqrt(mean - result.estimate))
    assert edge.interval == (-math.inf, math.inf)
    for function, error in ((lambda m: math.nan, ValueError), (str, TypeError), (3, TypeError)):
        with pytest.raises(error, match="function"):
            result.derive(function)


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        (lambda x: x.sum(), ValueError, r"returned shape \(\).*vectorized=False"),
        (lambda x: x @ x.T, ValueError, "earlier values call for"),
        (lambda x: x[:, :0], ValueError, "no numbers"),
        (lambda x: None, TypeError, "not None"),
        (lambda x: x[:, 0] * (1 if len(x) == 64 else 1j), TypeError, "complex values after real"),
        (lambda x: np.ma.masked_less(x[:, 0], 0.5), ValueError, "nan at the point"),
        (lambda x: list(np.ma.masked_less(x, 0.5)), ValueError, "nan in component"),
        (lambda x: np.full(len(x), 1e308), OverflowError, "scale f down"),
        (lambda x: np.broadcast_to(0.0, (len(x), 2**40)), MemoryError, "part of the array"),
        (3.0, TypeError, "callable"),
    ],
)
def test_bad_integrands(f, error, message):
    with pytest.raises(error, match=message):
        expect(f, 2, evaluations=1024, rng=0)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"evaluations": 1}, ValueError, "evaluations must be from 2"),
        ({"evaluations": 2.5}, TypeError, "evaluations must be an integer"),
        ({"rtol": -1}, ValueError, "rtol must not be negative"),
        ({"rtol": np.inf}, ValueError, "rtol must be finite"),
        ({"atol": "small"}, TypeError, "atol must be real"),
        ({"atol": [1, 1]}, ValueError, r"atol has shape \(2,\), but a value of f has shape \(\)"),
        ({"cost": -1}, ValueError, "cost must be"),
        ({"cost": "slow"}, TypeError, "cost must be"),
        ({"confidence": 95}, ValueError, "confidence must be"),
        ({"net": wafom.sobol(3, 8)}, ValueError, "2 inputs, but the net has 3"),
        ({"net": "sobol"}, TypeError, "DigitalNet"),
        ({"net": wafom.sobol(2, 8), "weights": [1, 1]}, ValueError, "not both"),
        ({"weights": [1]}, ValueError, "one for each of 2"),
        ({"weights": [0, 0]}, ValueError, "not all zero"),
        ({"batch": 0}, ValueError, "batch must be from 1"),
        ({"dtype": int}, ValueError, "float64 or float32"),
        ({"vectorized": "no"}, TypeError, "True or False"),
        ({"progress": "yes"}, TypeError, "True or False"),
        ({"executor": 4}, TypeError, "Executor"),
        ({"checkpoint": 3}, TypeError, "must be a path"),
        ({"checkpoint": "no/such/folder"}, OSError, "cannot write"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        expect(lambda x: x[:, 0], 2, **options)
