import itertools
import json
import math
import pickle
from pathlib import Path

import pytest
import wafom
from definitions import is_regular, is_scramble, t_value

FIXTURES = Path(__file__).parents[2] / "fixtures"
START = wafom.sobol(3, 7, digits=20)
SEARCHES = {
    "random": lambda **options: wafom.random_search(**{"s": 3, "m": 7, **options}),
    "scramble": lambda **options: wafom.scramble_search(START, **options),
    "extend": lambda **options: wafom.extend_search(START, **{"m": 9, **options}),
}
each_search = pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)


@each_search
@pytest.mark.parametrize("merit", [{}, {"delta": -2}, {"delta": (0, 1, 5), "rms": True}])
def test_a_result_describes_its_net(search, merit):
    result = search(trials=50, rng=1, **merit)
    assert result.delta == merit.get("delta", wafom.auto_delta(3))
    assert result.rms == merit.get("rms", False)
    exact = wafom.wafom(result.net, delta=result.delta, rms=result.rms, method="exact")
    assert math.isclose(result.wafom, exact, rel_tol=1e-6)
    assert result.t_value == t_value(result.net)
    assert result.ranked == ((result.net, result.wafom),)
    seconds, values = map(list, zip(*result.history, strict=True))
    assert seconds == sorted(seconds)
    assert values == sorted(values, reverse=True)
    assert values[-1] == result.wafom


@each_search
def test_a_seed_gives_the_same_net_on_any_workers(search):
    nets = [search(trials=300, rng=0, workers=n).net for n in (1, 2, 7)]
    assert nets[0] == nets[1] == nets[2] != search(trials=300, rng=1).net


@each_search
def test_the_settings_repeat_an_unseeded_search(search):
    result = search(trials=20)
    assert search(**json.loads(json.dumps(result.settings))) == result
    assert search(trials=20).net != result.net


@pytest.mark.parametrize(
    "options",
    [
        {"s": 4, "m": 8},
        {"s": 1, "m": 12, "rms": True},  # The fast method sees only noise.
        {"s": 2, "m": 3, "digits": 2},  # Many nets tie.
        {"s": 2, "m": 6, "delta": -3},
        {"s": 300, "m": 2, "digits": 4},
    ],
)
def test_the_kept_nets_are_the_best_of_all_trials(options):
    everything = wafom.random_search(**options, trials=100, keep=100, rng=2)
    merit = {"delta": everything.delta, "rms": everything.rms}
    exact = [wafom.wafom(net, method="exact", **merit) for net, _ in everything.ranked]
    assert len(exact) == 100
    assert exact == sorted(exact)
    for workers in (1, 3):
        few = wafom.random_search(**options, trials=100, keep=5, rng=2, workers=workers)
        assert [net for net, _ in few.ranked] == [net for net, _ in everything.ranked[:5]]


@pytest.mark.parametrize("merit", [{}, {"rms": True}, {"delta": 0}, {"delta": range(8)}])
def test_rejecting_trials_by_a_bound_changes_no_winner(merit):
    # A search that keeps every trial can reject none.
    options = {"trials": 300, "rng": 3, **merit}
    start = wafom.niederreiter_xing(8, 12)
    everything = wafom.scramble_search(start, keep=300, **options).ranked
    for keep, workers in ((1, 1), (7, 1), (7, 3)):
        few = wafom.scramble_search(start, keep=keep, workers=workers, **options).ranked
        assert [net for net, _ in few] == [net for net, _ in everything[:keep]]


def test_nets_too_close_for_the_fast_method_are_ranked_by_the_exact_one():
    # Scrambles of this net differ only in a coordinate that weighs a rounding error.
    start = wafom.DigitalNet([[0] * 4, [8, 4, 2, 1]], digits=4)
    delta = [0, 22]
    result = wafom.scramble_search(start, digits=6, delta=delta, trials=60, keep=60, rng=0)
    exact = [wafom.wafom(net, delta=delta, method="exact") for net, _ in result.ranked]
    assert exact == sorted(exact)
    assert any(0 < b - a < 3e-15 for a, b in itertools.pairwise(exact))


@pytest.mark.parametrize(
    "search",
    [
        lambda: wafom.random_search(4, 24, digits=10, trials=4, delta=-0.9, rng=0),
        lambda: wafom.scramble_search(wafom.sobol(4, 24), digits=10, trials=4, delta=-0.9, rng=0),
    ],
)
def test_large_nets_have_their_t_value_settled_along_the_way(search):
    result = search()
    assert result.t_value == wafom.t_value(result.net)


def test_harases_search_lowers_wafom_among_scrambles():
    result = wafom.scramble_search(START, trials=200, keep=3, rng=0)
    start = START.with_digits(64)
    assert all(is_scramble(net, start) for net, _ in result.ranked)
    assert result.t_value == wafom.t_value(START)
    assert result.wafom < wafom.wafom(start, delta="auto") / 2


def test_a_scramble_search_is_never_worse_than_its_start():
    good = wafom.search(3, 7, sweeps=20, rng=0).net
    assert wafom.scramble_search(good, trials=50, rng=0).net == good


def test_extending_keeps_the_points_and_regularity():
    result = wafom.extend_search(START, 11, trials=100, rng=0)
    assert result.net.prefix(7) == START
    assert all(is_regular(result.net.prefix(m)) for m in range(8, 12))
    assert len(result.history) == 4
    assert result.wafom < wafom.extend_search(START, 11, trials=1, rng=0).wafom


def test_the_smallest_sizes():
    assert wafom.random_search(1, 0, trials=3, rng=0).net.m == 0
    assert wafom.random_search(2, 4, digits=2, trials=3, rng=0).wafom == 0
    assert wafom.extend_search(wafom.sobol(2, 0, digits=2), 6, trials=30, rng=0).wafom == 0


@each_search
def test_progress_is_a_callback_or_a_bar_and_else_silent(search, capsys):
    seen = []
    result = search(trials=20, rng=0, progress=seen.append)
    assert (seen[-1].fraction, seen[-1].wafom) == (1, result.wafom)
    assert search(trials=20, rng=0) == result
    assert capsys.readouterr() == ("", "")
    search(trials=20, rng=0, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "100%" in err
    assert f"log2 WAFOM {math.log2(result.wafom):.3f} at delta {result.delta:.4g}" in err


def test_an_error_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        wafom.random_search(4, 10, trials=10**10, progress=lambda _: 1 / 0)


def test_results_and_interruptions_can_be_pickled():
    result = SEARCHES["random"](trials=5, keep=2, rng=0)
    twin = pickle.loads(pickle.dumps(wafom.SearchInterrupted(result))).result
    assert (twin, twin.history, hash(twin)) == (result, result.history, hash(result))
    with pytest.raises(ValueError, match="version 2; upgrade"):
        twin.__setstate__({**result.__getstate__(), "version": 2})


def test_the_version_1_pickle_opens_and_its_settings_still_find_its_nets():
    result = pickle.loads((FIXTURES / "search-result-v1.pickle").read_bytes())
    again = wafom.random_search(**result.settings)
    assert [kept.net for kept in result.ranked] == [kept.net for kept in again.ranked]
    assert (result.net, result.t_value) == (again.net, again.t_value)
    assert result.wafom == pytest.approx(again.wafom)


@pytest.mark.parametrize(
    ("name", "options", "error", "cause"),
    [
        ("random", {"trials": 0}, ValueError, "trials must be from 1"),
        ("random", {"trials": 1e4}, TypeError, "trials must be an integer"),
        ("random", {"trials": 5, "keep": 6}, ValueError, "keep must be from 1 to 5"),
        ("random", {"digits": 2}, ValueError, r"s \* digits is 6"),
        ("random", {"delta": math.nan}, ValueError, "NaN"),
        ("random", {"progress": "yes"}, TypeError, "progress"),
        ("scramble", {"delta": [1, 2]}, ValueError, "length is 2"),
        ("scramble", {"delta": -40}, OverflowError, "overflows"),
        ("extend", {"m": 7}, ValueError, "must exceed"),
    ],
)
def test_bad_options_are_refused(name, options, error, cause):
    with pytest.raises(error, match=cause):
        SEARCHES[name](**options)
