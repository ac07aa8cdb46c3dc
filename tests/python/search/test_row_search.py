import itertools
import json
import math
import random
import re

import numpy as np
import pytest
import wafom
from definitions import any_net, is_regular, is_scramble, t_value

START = wafom.sobol(4, 8, digits=24)


def value_of(net, like):
    return wafom.wafom(net, delta=like.delta, rms=like.rms, method="exact")


def sizes_of(m, extensible_from):
    return range(m if extensible_from is None else extensible_from, m + 1)


@pytest.mark.parametrize("extensible_from", [None, 0, 5])
@pytest.mark.parametrize("moves", ["any", "scramble"])
@pytest.mark.parametrize("regular", [False, True])
@pytest.mark.parametrize("max_t", [None, 3])
def test_constraints_hold_singly_and_together(max_t, regular, moves, extensible_from):
    options = {"max_t": max_t, "regular": regular, "extensible_from": extensible_from}
    result = wafom.optimize(START, sweeps=6, moves=moves, rng=0, **options)
    assert (result.net.s, result.net.m, result.net.digits) == (4, 8, 24)
    assert result.wafom == value_of(result.net, result) < value_of(START, result) / 2
    assert result.t_value == t_value(result.net)
    assert is_scramble(result.net, START) == (moves == "scramble")
    for m in sizes_of(8, extensible_from):
        assert is_regular(result.net.prefix(m)) or not regular
        assert max_t is None or t_value(result.net.prefix(m)) <= max_t


@pytest.mark.parametrize("temperature", [0, 1])
@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize("delta", [-4, -1, -0.999, 0, 12, [6, 2, 0, -1]])
def test_any_delta_and_rms_beat_random_trials(delta, rms, temperature):
    merit = {"delta": delta, "rms": rms, "rng": 0}
    result = wafom.optimize(START, sweeps=20, temperature=temperature, regular=False, **merit)
    assert result.wafom == value_of(result.net, result)
    assert result.wafom < wafom.random_search(4, 8, digits=24, trials=300, **merit).wafom


def test_a_tiny_search_finds_the_best_net_there_is():
    choices = itertools.product(range(8), repeat=4)
    nets = (wafom.DigitalNet(np.reshape(columns, (2, 2)), 3) for columns in choices)
    best = min(wafom.wafom(net, method="exact") for net in nets)
    result = wafom.optimize(any_net(2, 2, 3), sweeps=200, regular=False, delta=0, rng=0)
    assert result.wafom == best


@pytest.mark.parametrize("s", [1, 2])
def test_the_search_sees_values_far_below_a_rounding_error(s):
    result = wafom.search(s, 13, sweeps=8, delta=3, rms=True, rng=0)
    rival = wafom.scramble_search(wafom.sobol(s, 13), trials=100, delta=3, rms=True, rng=0)
    assert 0 < result.wafom < rival.wafom / 4 < 2**-35


def test_annealing_beats_greedy_sweeps():
    def mean_log2(temperature):
        found = [wafom.search(6, 10, sweeps=200, temperature=temperature, rng=n) for n in range(3)]
        return np.mean([math.log2(result.wafom) for result in found])

    assert mean_log2(1) < mean_log2(0)


@pytest.mark.parametrize(
    "options", [{}, {"extensible_from": 2}, {"rough": 5}, {"projections": 5}, {"temperature": 1e9}]
)
def test_the_result_is_never_worse_than_a_start_that_meets_the_constraints(options):
    start = wafom.search(4, 8, sweeps=300, extensible_from=options.get("extensible_from"), rng=0)
    for seed in range(3):
        assert wafom.optimize(start.net, sweeps=1, rng=seed, **options).wafom <= start.wafom


def test_a_start_that_breaks_the_constraints_is_mended():
    zero = wafom.DigitalNet(np.zeros((20, 10), int), digits=30)
    result = wafom.optimize(zero, sweeps=5, max_t=7, rng=0)
    assert is_regular(result.net)
    assert t_value(result.net) <= 7


def test_every_prefix_of_an_extensible_net_is_good_and_keeps_its_own_bound():
    bounds = [wafom.t_value(wafom.sobol(4, m)) for m in range(6, 13)]
    net = wafom.search(4, 12, sweeps=40, extensible_from=6, max_t=bounds, rng=0).net
    for m, bound in enumerate(bounds, 6):
        prefix = net.prefix(m)
        assert is_regular(prefix)
        assert t_value(prefix) <= bound
        assert wafom.wafom(prefix, delta="auto") < wafom.random_search(4, m, trials=20, rng=0).wafom


def test_rough_improves_the_projections_onto_two_coordinates():
    def total_t(rough):
        net = wafom.search(12, 10, sweeps=20, rough=rough, rng=0).net
        return sum(
            wafom.t_value(net.project(pair)) for pair in itertools.combinations(range(12), 2)
        )

    assert total_t(3) < total_t(0)


def test_projections_lowers_the_wafom_of_pairs_and_of_the_first_coordinates():
    def merits(projections):
        net = wafom.search(12, 12, sweeps=20, projections=projections, rng=0).net
        pairs = itertools.combinations(range(12), 2)
        worst = max(wafom.wafom(net.project(pair), rms=True) for pair in pairs)
        return np.array([worst, wafom.wafom(net.project(range(3)), rms=True)])

    assert np.all(merits(0.3) < merits(0) / 2)


@pytest.mark.parametrize("s", [1, 2, 3])
def test_projections_costs_little_wafom_where_that_is_tiny(s):
    options = {"extensible_from": 6, "delta": 0, "rms": True, "sweeps": 20, "rng": 0}
    plain = wafom.search(s, 15, **options).wafom
    assert wafom.search(s, 15, projections=0.2, **options).wafom < 2**5 * plain


@pytest.mark.parametrize("s", [1, 2, 3, 4, 9, 16, 17, 40])
def test_search_sets_itself_a_low_bound_on_t(s):
    result = wafom.search(s, 11, sweeps=2, rng=0)
    assert is_regular(result.net)
    assert result.t_value <= wafom.t_value(wafom.sobol(s, 11))
    assert s > 16 or result.t_value <= wafom.t_value(wafom.niederreiter_xing(s, 11))


def test_search_finds_a_start_for_a_bound_below_its_own():
    assert t_value(wafom.search(3, 10, sweeps=2, max_t=0, rng=0).net) == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda t: wafom.search(8, 10, sweeps=3, max_t=t, rng=0),
        lambda t: wafom.optimize(START, sweeps=3, max_t=t, moves="scramble", rng=0),
    ],
)
def test_a_bound_that_is_not_met_is_an_error_that_gives_the_t_reached(call):
    with pytest.raises(ValueError, match=r"max_t = 0 .* t = [1-9]") as caught:
        call(0)
    reached = int(re.search(r" t = (\d+)", str(caught.value))[1])
    assert call(reached).t_value == reached


@pytest.mark.parametrize("options", [{}, {"extensible_from": 4, "rough": 1}, {"temperature": 0}])
def test_a_seed_gives_the_same_net_on_any_workers(options):
    found = [wafom.search(5, 9, sweeps=90, rng=0, workers=n, **options) for n in (1, 2, 5)]
    assert found[0] == found[1] == found[2]
    assert found[0].net != wafom.search(5, 9, sweeps=90, rng=1, **options).net


def test_the_same_holds_where_threads_share_each_pass():
    alone, shared = (wafom.search(4, 21, digits=12, sweeps=1, rng=0, workers=n) for n in (1, 3))
    assert alone == shared
    assert is_regular(alone.net)
    assert alone.wafom < value_of(wafom.niederreiter_xing(4, 21, digits=12), alone)


@pytest.mark.parametrize("budget", [{"seconds": 0.2}, {"seconds": 1e-9}, {"sweeps": 40}])
def test_the_settings_repeat_a_run(budget):
    result = wafom.search(5, 10, workers=2, **budget)
    settings = json.loads(json.dumps(result.settings))
    assert "seconds" not in settings
    assert wafom.search(**settings, workers=1).net == result.net
    result = wafom.optimize(START, max_t=[3, 3], extensible_from=7, **budget)
    assert wafom.optimize(START, **result.settings).net == result.net


def test_the_default_budget_is_a_number_of_sweeps():
    first, second = (wafom.search(1, 2, digits=4, rng=0, workers=n) for n in (1, 2))
    assert first == second
    assert sum(map(sum, first.settings["schedule"])) > 1000


def test_history_and_progress_end_at_the_result():
    seen = []
    result = wafom.search(4, 10, seconds=0.2, rng=0, progress=seen.append)
    values = [value for _, value in result.history]
    assert values == sorted(values, reverse=True)
    assert values[0] > values[-1] == result.wafom == seen[-1].wafom
    fractions = [progress.fraction for progress in seen]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("seed", range(4))
def test_odd_sizes_and_options(seed):
    pick = random.Random(seed).choice
    for _ in range(50):
        s, m, digits = pick([1, 2, 3, 18]), pick([0, 1, 2, 5, 7]), pick([1, 2, 5, 64])
        options = {
            "sweeps": pick([1, 3]),
            "delta": pick(["auto", -1, 20, [pick([-2, 0, 40]) for _ in range(s)]]),
            "rms": pick([False, True]),
            "rough": pick([0, 1, 100]),
            "projections": pick([0, 0.2, 100]),
            "temperature": pick([0, 1, 1e300]),
            "extensible_from": pick([None, 0, m // 2, m]),
            "rng": seed,
        }
        if pick([False, True]):
            result = wafom.search(s, m, digits=digits, **options)
        else:
            result = wafom.optimize(any_net(s, m, digits, seed), **options)
        assert result.wafom == value_of(result.net, result), options
        for size in sizes_of(m, options["extensible_from"]):
            assert is_regular(result.net.prefix(size)), options


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"seconds": 1, "sweeps": 1}, ValueError, "only one of"),
        ({"seconds": 0}, ValueError, "seconds must be above 0"),
        ({"seconds": math.nan}, ValueError, "seconds must be finite"),
        ({"sweeps": 0}, ValueError, "sweeps must be from 1"),
        ({"sweeps": 2.5}, TypeError, "sweeps must be an integer"),
        ({"schedule": [[1, 2]]}, ValueError, "schedule"),
        ({"schedule": []}, ValueError, "schedule"),
        ({"schedule": [1] * 16}, TypeError, "schedule"),
        ({"temperature": -1}, ValueError, "temperature"),
        ({"projections": -1}, ValueError, "projections must be"),
        ({"rough": 1, "regular": False}, ValueError, "must be regular"),
        ({"max_t": -1}, ValueError, "max_t"),
        ({"max_t": []}, ValueError, "max_t"),
        ({"max_t": [3, 3], "extensible_from": 5}, ValueError, "each of the 4 sizes"),
        ({"extensible_from": 9}, ValueError, "extensible_from must be from 0 to 8"),
        ({"moves": "all"}, ValueError, "'any', 'scramble'"),
        ({"delta": [1, 2]}, ValueError, "length is 2"),
        ({"delta": -40}, OverflowError, "overflows"),
        ({"delta": 2000}, ValueError, "underflows"),
    ],
)
def test_bad_options_are_refused(options, error, cause):
    with pytest.raises(error, match=cause):
        wafom.optimize(START, **options)


def test_scrambles_cannot_make_a_net_regular():
    with pytest.raises(ValueError, match=r"not regular.*turn `regular` off"):
        wafom.optimize(wafom.DigitalNet([[1, 2]], digits=8), moves="scramble")
