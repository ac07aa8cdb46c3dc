import math
import pickle
import re
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import wafom
from scipy import stats
from scipy.integrate import IntegrationWarning
from wafom import integrate
from wafom.integrands import GENZ_FAMILIES, genz


def smooth_net(s, m=20, order=2):
    return wafom.interlace(wafom.sobol(order * s, m), order, digits=64)


NET = smooth_net(2)
EXACT = (math.e - 1) ** 2
# A jump at a random place is now and then so near an end that it makes a rare event.
RARE_EVENTS = pytest.mark.filterwarnings("ignore:.*(a few points carry|are zero)")


def exponential(x):
    return np.exp(x.sum(axis=1))


def covers(result, truth):
    return np.all((result.interval[0] <= truth) & (truth <= result.interval[1]))


class Recorder:
    def __init__(self, f):
        self.f, self.blocks = f, []

    def __call__(self, x):
        self.blocks.append(x)
        return self.f(x)

    @property
    def points(self):
        return np.vstack(self.blocks)


def test_result_follows_the_definition():
    f = Recorder(exponential)
    result = integrate(f, 2, m=5, net=NET, replicates=7, confidence=0.9, rng=0)
    replicates = f.points.reshape(7, 32, 2)
    for digits in (replicates * 2**52).astype(np.uint64):
        np.testing.assert_array_equal(digits ^ digits[0], NET.with_digits(52).integers(stop=32))
    means = [exponential(x).mean() for x in replicates]
    assert result.estimate == pytest.approx(np.mean(means), 1e-15)
    assert result.standard_error == pytest.approx(stats.sem(means), 1e-9)
    expected = stats.t.interval(0.9, 6, np.mean(means), stats.sem(means))
    assert result.interval == pytest.approx(expected, 1e-9)
    assert (result.evaluations, result.converged, result.m, result.catalogue) == (
        224,
        True,
        5,
        None,
    )
    assert {type(x) for x in (result.estimate, result.standard_error, *result.interval)} == {float}
    assert pickle.loads(pickle.dumps(result)) == result


def test_seeded_results_never_change():
    # Only operations that IEEE arithmetic rounds alike everywhere.
    net = wafom.DigitalNet(
        [[2**k for k in range(17, -1, -1)], list(range(3, 2**18, 14563))[:18]], 18
    )
    result = integrate(lambda x: x[:, 0] / (1 + x[:, 1]), 2, m=17, net=net, replicates=3, rng=2024)
    assert result.estimate == 0.34659943256090814
    assert result.standard_error == pytest.approx(6.739286004819468e-05, 1e-15, 0)


def test_seeds():
    first, again, other = (integrate(exponential, 2, m=4, net=NET, rng=k) for k in (0, 0, 1))
    assert first == again != other
    assert integrate(exponential, 2, m=4, net=NET) != integrate(exponential, 2, m=4, net=NET)


@pytest.mark.parametrize(("columns", "m"), [(0, 0), (3, 3), (17, 17), (21, 16)])
def test_default_m(columns, m):
    result = integrate(lambda x: x[:, 0], 1, net=wafom.sobol(1, columns), replicates=2, rng=0)
    assert (result.m, result.evaluations) == (m, 2 << m)


@pytest.mark.parametrize(
    "tolerance", [{"rtol": 1e-7}, {"atol": 3e-7}, {"rtol": 1e-7, "atol": 1e-12}]
)
def test_doubling_stops_at_the_first_size_that_meets_the_tolerance(tolerance):
    f = Recorder(exponential)
    result = integrate(f, 2, net=NET, rng=0, **tolerance)
    assert result.converged
    assert covers(result, EXACT)
    assert result.interval[1] - result.estimate <= 3e-7
    assert len(f.points) == len(np.unique(f.points[:, 0])) == result.evaluations
    fixed = integrate(exponential, 2, m=result.m, net=NET, rng=0)
    assert (fixed.estimate, fixed.standard_error) == (result.estimate, result.standard_error)
    with pytest.warns(IntegrationWarning, match="limit.*raise m"):
        short = integrate(exponential, 2, m=result.m - 1, net=NET, rng=0, **tolerance)
    assert (short.converged, short.m) == (False, result.m - 1)


def test_the_end_of_the_net_is_a_limit():
    with pytest.warns(IntegrationWarning, match=r"2\^6 points.*larger net") as caught:
        result = integrate(exponential, 2, rtol=1e-10, net=NET.prefix(6), rng=0)
    assert (result.converged, result.evaluations, caught[0].filename) == (False, 1024, __file__)
    assert covers(result, EXACT)


def test_an_integral_of_zero_needs_atol():
    def f(x):
        return np.exp(x[:, 0]) - np.exp(x[:, 1])

    with pytest.warns(IntegrationWarning, match="needs atol"):
        integrate(f, 2, m=10, rtol=1e-3, net=NET, rng=0)
    assert integrate(f, 2, m=10, rtol=1e-3, atol=1e-4, net=NET, rng=0).converged


def test_a_small_support_is_not_taken_for_zero():
    def corner(x):
        return (x < 0.002).all(axis=1)

    with pytest.warns(IntegrationWarning, match="all 4096 values are zero"):
        assert integrate(corner, 2, m=8, net=NET, rng=0).estimate == 0
    assert integrate(corner, 2, rtol=0.5, net=NET, rng=0).estimate == pytest.approx(4e-6, 0.5)
    with pytest.warns(IntegrationWarning, match="are zero"):
        zero = integrate(lambda x: np.zeros(len(x)), 2, rtol=1e-9, net=NET, rng=0)
    assert (zero.converged, zero.interval) == (True, (0, 0))


def test_a_tolerance_below_rounding_ends_early():
    with pytest.warns(IntegrationWarning, match="rounding"):
        result = integrate(exponential, 1, rtol=1e-17, net=smooth_net(1, order=4), rng=0)
    assert not result.converged
    assert result.m < 20


@pytest.mark.parametrize("family", GENZ_FAMILIES[:4])
def test_intervals_stay_honest_at_rounding_level(family):
    net = smooth_net(1, order=5)
    for seed in range(5):
        f = genz(family, 1, rng=seed)
        result = integrate(f, 1, m=15, net=net, replicates=8, rng=seed)
        assert covers(result, f.integral)
        assert result.standard_error < 1e-14


def test_single_precision_values_widen_the_interval():
    result = integrate(lambda x: np.full(len(x), 0.1, np.float32), 2, m=6, net=NET, rng=0)
    assert covers(result, 0.1)


def coverage(s, net, runs, adaptive):
    """The share of intervals that hold the truth, over runs that take the families in turn."""
    hits = 0
    for seed in range(runs):
        f = genz(GENZ_FAMILIES[seed % 6], s, rng=seed)
        options = {"m": 8}
        if adaptive:  # A tolerance so close to the error at 2^8 points that luck decides the stop.
            pilot = integrate(f, s, m=8, net=net, rng=runs + seed)
            options = {"atol": 2 * pilot.standard_error}
        hits += covers(integrate(f, s, net=net, rng=seed, **options), f.integral)
    return hits / runs


@RARE_EVENTS
@pytest.mark.parametrize("adaptive", [False, True])
def test_coverage(adaptive):
    assert coverage(3, smooth_net(3), 480, adaptive) >= 0.92


@RARE_EVENTS
def test_default_net_coverage():
    assert coverage(4, None, 480, adaptive=True) >= 0.92


@RARE_EVENTS
def test_a_jump_in_one_dimension_is_covered():
    u, net = np.random.default_rng(0).random(100), wafom.sobol(1, 8)
    results = [integrate(lambda x: x < u, 1, net=net, rng=seed) for seed in range(60)]
    # Often all the replicates agree on a wrong value.
    assert np.mean([result.standard_error < 1e-12 for result in results]) > 0.08
    low, high = np.stack([result.interval for result in results], axis=1)
    assert np.mean((low <= u) & (u <= high)) >= 0.92


def test_a_net_of_few_digits_gives_unbiased_estimates():
    net = wafom.DigitalNet([[1]], digits=1)  # Its own midpoints give x^2 the mean 0.3125.
    result = integrate(lambda x: x[:, 0] ** 2, 1, net=net, replicates=2000, rng=0)
    assert result.estimate == pytest.approx(1 / 3, abs=0.01)


@pytest.mark.parametrize(
    ("bounds", "exact"),
    [
        ([(-1, 2), (0.5, 1)], (math.exp(2) - math.exp(-1)) * (math.e - math.exp(0.5))),
        ((-1, 0.5), (math.exp(0.5) - math.exp(-1)) ** 2),
    ],
)
def test_boxes(bounds, exact):
    result = integrate(exponential, 2, bounds=bounds, atol=1e-6, net=NET, rng=0)
    assert result.estimate == pytest.approx(exact, abs=1e-6)
    assert covers(result, exact)


def test_array_values_agree_with_their_components():
    powers = np.arange(6.0).reshape(2, 3)
    result = integrate(lambda x: x[:, :1, None] ** powers, 2, rtol=1e-6, net=NET, rng=0)
    assert (
        result.estimate.shape == result.standard_error.shape == result.interval[0].shape == (2, 3)
    )
    assert (result.interval[1] - result.estimate <= 1e-6 * result.estimate).all()
    np.testing.assert_allclose(result.estimate, 1 / (1 + powers), rtol=1e-6)
    alone = integrate(lambda x: x[:, 0] ** 5.0, 2, m=result.m, net=NET, rng=0)
    assert result.estimate[1, 2] == pytest.approx(alone.estimate, 1e-15)
    assert result.standard_error[1, 2] == pytest.approx(alone.standard_error, 1e-6)


def test_the_warning_names_the_component():
    def f(x):
        return np.stack([np.ones(len(x)), x.sum(axis=1) < 0.9], axis=1)

    with pytest.warns(IntegrationWarning, match=r"component \[1\]"):
        integrate(f, 2, m=9, rtol=1e-9, net=NET, rng=0)


def test_sums_are_accurate_over_many_blocks():
    # Wide values make the blocks short, so that there are hundreds of them.
    def value(x):
        return 1e8 + x[:, 0] / 3

    f = Recorder(lambda x: np.broadcast_to(value(x)[:, None], (len(x), 1024)))
    result = integrate(f, 2, m=14, net=NET, replicates=2, rng=0)
    assert len(f.blocks) > 500
    exact = sum(map(Fraction, value(f.points).tolist())) / result.evaluations
    assert abs(Fraction(result.estimate[0]) - exact) <= math.ulp(1e8)


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_extreme_magnitudes_scale_exactly(scale):
    plain = integrate(exponential, 2, m=8, net=NET, rng=0)
    scaled = integrate(lambda x: scale * exponential(x), 2, m=8, net=NET, rng=0)
    assert scaled.estimate == scale * plain.estimate
    assert scaled.standard_error == pytest.approx(scale * plain.standard_error, 1e-14, 0)


@pytest.mark.parametrize(("width", "m"), [(1, 20), (500, 13)])
def test_memory_stays_flat(width, m):
    tracemalloc.start()
    try:
        integrate(lambda x: x[:, :1] * np.ones(width), 2, m=m, net=NET, replicates=2, rng=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 3e6  # All the points, or all the values, would take 33 MB or more.


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_bad_value_shows_its_point_even_if_f_changes_it(bad):
    def f(x):
        values = np.where((x[:, 0] > 2.999) & (x[:, 1] < 2.5), bad, 1)
        x[:] = 0
        return np.stack([np.ones(len(x)), values], axis=1)

    with pytest.raises(ValueError, match=rf"returned {bad} in component \[1\] at") as caught:
        integrate(f, 2, bounds=(2, 3), net=NET, rng=0)
    x, y = map(float, re.search(r"point \[(.*), (.*)\]", str(caught.value)).groups())
    assert 2.999 < x < 3
    assert 2 < y < 2.5


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        (lambda x: x.sum(), ValueError, r"shape \(64, 2\).*returned shape \(\)"),
        (lambda x: x[0] * x[1], ValueError, r"returned shape \(2,\)"),
        (lambda x: x.T, ValueError, r"returned shape \(2, 64\)"),
        (lambda x: x @ x.T, ValueError, r"earlier values call for \(\d+, 64\)"),
        (lambda x: None, TypeError, "not None"),
        (lambda x: x[:, 0] * 1j, TypeError, "complex.*np.stack"),
        (lambda x: x[:, 0].astype(str), TypeError, "real numbers"),
        (lambda x: np.ma.masked_less(x[:, 0], 0.5), ValueError, "nan at the point"),
        (lambda x: list(np.ma.masked_less(x, 0.5)), ValueError, "nan in component"),
        (lambda x: np.full(len(x), 1e308), OverflowError, "scale f down"),
        (lambda x: np.broadcast_to(0.0, (len(x), 2**40)), MemoryError, "GB"),
        (lambda x: 1 // 0, ZeroDivisionError, "zero"),
        (3.0, TypeError, "callable"),
    ],
)
def test_bad_integrands(f, error, message):
    with pytest.raises(error, match=message):
        integrate(f, 2, m=8, net=NET, rng=0)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"s": 0}, ValueError, "s must be from 1"),
        ({"s": 3}, ValueError, "s is 3, but the net has 2"),
        ({"m": 21}, ValueError, r"only 2\^20 points"),
        ({"m": 4.0}, TypeError, "m must be an integer"),
        ({"m": 60, "net": wafom.random_net(2, 60, rng=0)}, ValueError, "days.*lower m"),
        ({"rtol": -1}, ValueError, "rtol must be"),
        ({"atol": math.nan}, ValueError, "atol must be"),
        ({"replicates": 1}, ValueError, "replicates must be from 2"),
        ({"confidence": 95}, ValueError, "confidence must be"),
        ({"confidence": 1}, ValueError, "strictly between"),
        ({"catalogue": 1}, ValueError, "not both"),
        ({"bounds": [(0, 1)] * 3}, ValueError, r"not of shape \(3, 2\)"),
        ({"bounds": [(0, 1), (0,)]}, ValueError, "one pair"),
        ({"bounds": [(0, 1), (0, None)]}, TypeError, "real numbers"),
        ({"bounds": ([0, 0], [1, 1])}, ValueError, "low < high.*two corners"),
        ({"bounds": ([0] * 3, [1] * 3), "s": 3}, ValueError, "two corners"),
        ({"bounds": (1, 0)}, ValueError, "low < high"),
        ({"bounds": [(0, 1), (0, math.inf)]}, ValueError, "finite, but coordinate 1"),
        ({"bounds": (0, 1e200)}, OverflowError, "volume"),
        ({"bounds": (0, 1e-200)}, OverflowError, "volume"),
        ({"bounds": (0, 1e150)}, OverflowError, "integral is too large"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        integrate(lambda x: x[:, 0], **{"s": 2, "net": NET, **options})


def test_past_the_catalogue_it_is_scrambled_sobol_and_says_so():
    f = genz("gaussian", 40, a=0.1, rng=0)
    with pytest.warns(UserWarning, match="s = 40 uses scrambled Sobol'") as caught:
        result = integrate(f, 40, rtol=1e-5, rng=0)
    assert [warning.filename for warning in caught] == [__file__]
    assert (result.converged, result.catalogue) == (True, None)
    assert result.estimate == pytest.approx(f.integral, 1e-5)


def test_default_net_is_the_catalogues_sequence():
    result = integrate(exponential, 2, rng=0)
    explicit = integrate(exponential, 2, net=wafom.best_sequence(2, catalogue=1), rng=0)
    assert (result.estimate, result.m, result.catalogue) == (explicit.estimate, 16, 1)
    assert result == integrate(exponential, 2, catalogue=1, rng=0)
    with pytest.raises(ValueError, match="catalogue"):
        integrate(exponential, 2, catalogue=999)


@pytest.mark.parametrize(("s", "edge"), [(4, 0.37), (1, 0.5001)])
def test_a_jump_that_every_replicate_misses_does_not_converge(s, edge):
    with pytest.warns(IntegrationWarning, match="did not converge"):
        result = integrate(lambda x: x[:, 0] < edge, s, rtol=1e-8, m=15, rng=1)
    assert covers(result, edge)


@RARE_EVENTS
@pytest.mark.parametrize("options", [{"m": 8}, {"atol": 1e-4}])
@pytest.mark.parametrize("trend", [0, 1])
def test_jumps_along_any_coordinate_are_covered(trend, options):
    rng, hits = np.random.default_rng(0), 0
    for seed in range(100):
        s = int(rng.choice([2, 3, 8]))
        i, edge = rng.integers(s), rng.random()
        result = integrate(
            lambda x, i=i, edge=edge: (x[:, i] < edge) + trend * x[:, 0] * x[:, 1],
            s,
            rng=seed,
            **options,
        )
        hits += covers(result, edge + trend / 4)
    assert hits >= 90


@pytest.mark.parametrize(
    ("f", "rtol", "m"),
    [
        (lambda x: np.exp(20 * x[:, 0]), 1e-9, 13),
        (lambda x: 2 + np.tanh(50 * (x[:, 0] - 0.3)), 1e-9, 12),
        (lambda x: np.exp(-200 * ((x - 0.4) ** 2).sum(axis=1)), 1e-3, 12),
    ],
)
def test_steep_functions_are_not_taken_for_jumps(f, rtol, m):
    assert integrate(f, 2, rtol=rtol, rng=0).m == m  # Where the spread alone stops.


def narrow_density(x):
    return stats.norm(0.5, 0.03).pdf(x).prod(axis=1)


@pytest.mark.parametrize(
    ("f", "s", "options", "message"),
    [
        (narrow_density, 10, {"atol": 1e-3}, "a few points carry"),
        (lambda x: x[:, 0] ** -0.5, 3, {"m": 12}, "a few points carry"),
        (lambda x: 5 - 1e-3 * x[:, 0] ** -0.5, 1, {"m": 8}, "a few points carry"),
        (lambda x: x.sum(axis=1) > 7.9, 8, {"m": 10}, "values are zero"),
        (lambda x: x > [0.5, 0.999], 2, {"m": 8}, r"carry the result of component \[1\]"),
    ],
)
def test_it_warns_when_few_points_count(f, s, options, message):
    for seed in range(5):
        with pytest.warns(IntegrationWarning, match=message) as caught:
            integrate(f, s, rng=seed, **options)
        assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("m", [8, 12])
@pytest.mark.parametrize(
    "f",
    [
        exponential,
        lambda x: np.log(x[:, 0]),
        lambda x: x[:, 0] < 0.01,
        lambda x: np.sin(x[:, 0]) ** 2 + np.cos(x[:, 0]) ** 2,
    ],
)
def test_it_is_silent_when_many_points_count(f, m):
    for seed in range(5):
        assert integrate(f, 8, m=m, rng=seed).converged  # A warning would be an error.


def test_a_prefix_of_a_net_for_one_size_warns():
    def first(net, **options):
        return integrate(lambda x: x[:, 0], net.s, net=net, replicates=2, rng=0, **options)

    net = wafom.random_net(4, 21, rng=0)
    with pytest.warns(UserWarning, match=r"first 2\^16 of the net's 2\^21") as caught:
        warned = first(net)
    assert caught[0].filename == __file__
    assert warned == first(net, m=16)
    sequences = wafom.best_sequence(4), wafom.sobol(4, 30), wafom.niederreiter_xing(8, 30)
    for sequence in (*sequences, wafom.sobol(40, 30).scrambled(0), smooth_net(4, 30)):
        assert first(sequence).m == 16


def test_a_prefix_of_a_searched_net_warns_although_its_t_value_is_low():
    options = {"replicates": 2, "rng": 0}
    net = wafom.search(4, 21, sweeps=1, rng=0).net
    with pytest.warns(UserWarning, match="look extensible"):
        integrate(exponential, 4, net=net, **options)
    assert integrate(exponential, 4, net=wafom.niederreiter_xing(4, 21), **options).m == 16


def test_points_stay_strictly_inside_a_distant_box():
    def f(x):
        return np.log(x[:, 0] - 1.7e9) + np.log(1.7e9 + 1 - x[:, 0])

    for seed in range(40):
        result = integrate(f, 1, bounds=(1.7e9, 1.7e9 + 1), rng=seed)
        assert result.estimate == pytest.approx(-2, abs=1e-4)
    with pytest.raises(ValueError, match="no float lies between"):
        integrate(f, 1, bounds=(1, math.nextafter(1, 2)))


def test_masked_bounds_are_refused():
    pair = np.ma.array([0, 1], mask=[False, True])
    for bounds in (pair, [pair, (0, 1)], (0, np.ma.masked)):
        with pytest.raises(ValueError, match="masked"):
            integrate(exponential, 2, bounds=bounds)
    assert integrate(exponential, 2, m=4, bounds=np.ma.array([0, 1])).converged


def test_results_with_arrays_compare():
    first, again, other = (integrate(lambda x: x**2, 2, m=4, rng=k) for k in (0, 0, 1))
    assert first == again != other
    assert first != 3
    assert len({integrate(exponential, 2, m=4, rng=0) for _ in range(2)}) == 1


def test_a_kink_is_not_taken_for_a_jump():
    assert integrate(lambda x: abs(x[:, 0] - 0.3), 2, rtol=1e-6, rng=0).m == 11


def test_noise_in_one_of_many_coordinates_is_not_taken_for_a_jump():
    weights = np.arange(1.0, 257) ** -2
    with pytest.warns(UserWarning, match="Sobol'"):
        runs = [integrate(lambda x: np.exp(x @ weights), 256, m=8, rng=k) for k in range(9)]
    assert np.median([(r.interval[1] - r.estimate) / r.standard_error for r in runs]) < 2.14


def test_the_net_that_the_cpp_page_advises_past_the_catalogue():
    """Its scrambled(joe_kuo(s, 32), 1) is this net, and C++ integrates by the same rules."""
    weights = np.arange(1.0, 41) ** -2
    plain, scrambled = (
        wafom.integrate(lambda x: np.exp(x @ weights), 40, net=net, m=12, rng=1).standard_error
        for net in (wafom.sobol(40, 32), wafom.sobol(40, 32).scrambled(1))
    )
    assert scrambled < plain / 10
