"""Searches with weights, with fixed coordinates, and against the clock in many dimensions."""

import json
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import Objective

FIXTURES = Path(__file__).parents[2] / "fixtures"


def falling(s, decay=2):
    return np.arange(1.0, s + 1) ** -decay


def is_regular(net, coordinates=None):
    return not any(wafom.t_value(net.project([i])) for i in coordinates or range(net.s))


def error(net, f, scramble=False):
    """The standard deviation over randomisations."""
    nets = [net.scrambled(seed) if scramble else net for seed in range(16)]
    return np.std([f(net.points(net.random_shift(k))).mean() for k, net in enumerate(nets)])


def test_weights_in_any_order_beat_sobol_in_the_best_order():
    weights = falling(60)
    order = np.random.default_rng(1).permutation(60)
    net = wafom.search(60, 10, weights=weights[order], sweeps=20, rng=1).net
    sobol = error(wafom.sobol(60, 10).with_digits(64), lambda x: np.exp(x @ weights), True)
    assert error(net, lambda x: np.exp(x @ weights[order])) < sobol / 5


def test_only_ratios_count():
    options = {"sweeps": 5, "rng": 1}
    result = wafom.search(20, 8, weights=falling(20), **options)
    for scale in (1e-300, 3.7, 1e300):
        assert wafom.search(20, 8, weights=scale * falling(20), **options).net == result.net
    assert result.objective == Objective.weighted(falling(20))
    assert wafom.search(20, 8, objective=result.objective, **options).net == result.net
    assert wafom.search(**json.loads(json.dumps(result.settings))).net == result.net


def test_coordinates_without_weight_are_stratified_and_apart():
    net = wafom.search(300, 10, weights=[1, 1e-3] + [0] * 298, sweeps=5, rng=1).net
    assert is_regular(net)
    first_rows = {tuple(columns >> np.uint64(63)) for columns in net.columns}
    assert len(first_rows) == 300


@pytest.mark.parametrize("s", [1, 2, 40])
@pytest.mark.parametrize(("m", "digits"), [(0, 64), (1, 1), (3, 2), (7, 64)])
def test_the_smallest_sizes(s, m, digits):
    result = wafom.search(s, m, digits=digits, weights=falling(s, 9), extensible_from=0, sweeps=2)
    assert result.value == result.objective(result.net)
    assert is_regular(result.net.prefix(min(m, digits)))


@pytest.mark.parametrize(
    "call", [lambda w: wafom.search(3, 4, weights=w), lambda w: wafom.Engine(3, weights=w)]
)
@pytest.mark.parametrize(
    ("weights", "kind", "message"),
    [
        ([1, -1, 1], ValueError, r"not negative, but weights\[1\] is -1"),
        ([1, 1, np.nan], ValueError, r"finite .* weights\[2\] is nan"),
        ([np.inf, 1, 1], ValueError, "finite"),
        ([0, 0, 0], ValueError, "not all be zero"),
        ([1, 2], ValueError, "each of the 3 coordinates, but has 2"),
        ([], ValueError, "one number for each"),
        (1.0, ValueError, "one number for each"),
        (np.ones((3, 1)), ValueError, "flat list"),
        ("abc", TypeError, "must be numbers"),
        ({0: 1, 1: 1, 2: 1}, TypeError, "must be numbers"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), ValueError, "masked"),
    ],
)
def test_bad_weights_are_refused(call, weights, kind, message):
    with pytest.raises(kind, match=message):
        call(weights)


@pytest.mark.parametrize("first", [{"weights": [1, 2]}, {"objective": Objective.rough()}])
@pytest.mark.parametrize("other", [{"delta": 0}, {"rms": True}, {"rough": 1}, {"projections": 1}])
def test_weights_and_objectives_exclude_the_keywords(first, other):
    with pytest.raises(ValueError, match=f"give {next(iter(first))} or {next(iter(other))}, not"):
        wafom.search(2, 4, **first, **other)


def test_weights_and_objectives_exclude_each_other():
    with pytest.raises(ValueError, match="objective or weights, not both"):
        wafom.random_search(2, 4, weights=[1, 1], objective=Objective.rough())


def test_an_objective_is_not_capped_by_the_starts_wafom():
    start = wafom.best_net(12, 10)
    by_keywords = wafom.optimize(start, rough=5, sweeps=4, rng=1)
    assert by_keywords.net == start
    assert by_keywords.objective == Objective.wafom(by_keywords.delta) * Objective.rough() ** 5
    assert by_keywords.value == pytest.approx(by_keywords.objective(start), rel=1e-10, abs=0)
    result = wafom.optimize(start, objective=by_keywords.objective, sweeps=50, rng=1)
    assert result.value < by_keywords.value
    assert result.wafom > by_keywords.wafom


@pytest.mark.parametrize("delta", [25, 45, 95, 2000])
@pytest.mark.parametrize("rms", [False, True])
@pytest.mark.parametrize("name", ["rough", "projections"])
def test_the_guards_act_on_coordinates_that_wafom_ignores(delta, rms, name):
    def guarded(light):
        options = {"delta": [0] * 4 + [light] * 4, "rms": rms, name: 1, "max_t": 8}
        return getattr(Objective, name)()(wafom.search(8, 8, sweeps=20, rng=1, **options).net)

    assert guarded(delta) < 1.5 * guarded(10)


@pytest.mark.parametrize("options", [{}, {"rough": 0.5}, {"weights": falling(7)}, {"max_t": 4}])
def test_coordinates_are_added_beside_fixed_ones(options):
    start = wafom.best_net(4, 8)
    result = wafom.optimize(start, s=7, fixed=range(4), sweeps=10, rng=1, **options)
    assert result.net.s == 7
    assert result.net.project(range(4)) == start
    assert is_regular(result.net)
    assert result.t_value <= options.get("max_t", 8)
    randoms = [wafom.random_net(3, 8, rng=seed).columns for seed in range(50)]
    rivals = [wafom.DigitalNet(np.vstack([start.columns, added]), 64) for added in randoms]
    assert result.value < min(map(result.objective, rivals))
    assert wafom.optimize(start, **result.settings).net == result.net


def test_component_by_component_construction():
    net = wafom.sobol(1, 10).with_digits(64)
    for s in range(2, 11):
        objective = Objective.p_alpha(2, 0.1)
        net = wafom.optimize(
            net, s=s, fixed=range(s - 1), objective=objective, sweeps=30, rng=s
        ).net
    assert objective(net) < 0.000818


def test_fixed_coordinates_need_not_be_regular_or_first():
    start = wafom.DigitalNet([[8, 4, 2, 1], [8, 8, 0, 3], [1, 1, 1, 1]], 4)
    net = wafom.optimize(start, fixed=[1], sweeps=3, rng=1).net
    assert net.project([1]) == start.project([1])
    assert is_regular(net, [0, 2])
    assert wafom.optimize(start, fixed=range(3), sweeps=3).net == start


@pytest.mark.parametrize(
    ("options", "kind", "message"),
    [
        ({"s": 2}, ValueError, "at least the net's own"),
        ({"fixed": [3], "s": 5}, ValueError, "fixed must be from 0 to 2"),
        ({"fixed": [True, False, True]}, TypeError, "must be an integer"),
        ({"fixed": 2}, TypeError, "list of coordinates"),
        ({"s": 4, "moves": "scramble"}, ValueError, "cannot add coordinates"),
        ({"s": 4, "weights": [1, 1, 1]}, ValueError, "each of the 4"),
        ({"max_t": {4: 2}}, TypeError, "not a dict"),
        ({"max_t": {2}}, TypeError, "not a set"),
    ],
)
def test_bad_options_of_optimize_are_refused(options, kind, message):
    with pytest.raises(kind, match=message):
        wafom.optimize(wafom.sobol(3, 4), **options)


@pytest.mark.parametrize("options", [{}, {"projections": 0.2}, {"weights": np.ones(2000)}])
def test_a_hurried_search_is_regular_and_repeats(options, tmp_path):
    timed = {"seconds": 0.02, "rng": 1, "checkpoint": tmp_path / "state.json", **options}
    result = wafom.search(2000, 9, **timed)
    assert len(result.settings["schedule"][0]) == 17
    assert is_regular(result.net, range(0, 2000, 50))
    assert result.value == pytest.approx(result.objective(result.net), rel=1e-9, abs=0)
    assert wafom.search(**result.settings).net == result.net
    assert wafom.search(2000, 9, **timed).net == result.net


def test_a_checkpoint_holds_its_objective(tmp_path):
    options = {"sweeps": 40, "rng": 1, "checkpoint": tmp_path / "state.json"}
    objective = Objective.p_alpha(2, [1, 0.5, 0.2]) * Objective.wafom()
    shutil.copy(FIXTURES / "checkpoint-objective-v1.json", options["checkpoint"])
    stored = wafom.search(3, 6, objective=objective, **options)
    assert stored.value == objective(stored.net)
    for other in ({"objective": objective**2}, {"weights": [1, 1, 1]}, {}):
        with pytest.raises(ValueError, match="another value of objective"):
            wafom.search(3, 6, **other, **options)


def test_a_relative_checkpoint_stays_where_it_was_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "state.json").write_text("notes")

    def move(_):
        os.chdir(tmp_path / "other")
        raise InterruptedError

    with pytest.raises(InterruptedError):
        wafom.search(4, 8, seconds=60, checkpoint="state.json", progress=move)
    assert (tmp_path / "other" / "state.json").read_text() == "notes"
    assert json.loads((tmp_path / "state.json").read_text())["search"]["runs"]


def test_results_that_were_stored_without_an_objective_gain_it():
    result = wafom.search(3, 6, rms=True, rough=0.5, sweeps=3, rng=1)
    state = result.__getstate__()
    del state["objective"], state["value"]
    opened = object.__new__(wafom.SearchResult)
    opened.__setstate__(state)
    assert opened.objective == result.objective
    assert opened.value == pytest.approx(result.value, rel=1e-10, abs=0)
    for name in ("search-result-v1", "search-result-objective-v1"):
        stored = pickle.loads((FIXTURES / f"{name}.pickle").read_bytes())
        assert stored.value == pytest.approx(stored.objective(stored.net), rel=1e-6, abs=0)


def test_an_impossible_bound_on_t_is_refused_before_any_work():
    with pytest.raises(ValueError, match=r"max_t = 0 was not met, and cannot be: .* a t below 3"):
        wafom.search(8, 14, max_t=0, sweeps=10**5)
    with pytest.raises(ValueError, match="3 digits has a t below 5"):
        wafom.search(1, 8, digits=3, max_t=4)


def test_ties_among_trials_go_to_the_earliest():
    options = {"digits": 4, "keep": 3, "rng": 1}
    first = wafom.random_search(1, 3, trials=2000, **options).ranked
    assert wafom.random_search(1, 3, trials=140_000, **options).ranked == first


def test_the_engines_sequence_is_good_and_regular_at_every_size():
    weights = falling(40)
    engine = wafom.Engine(40, weights=weights, rng=1)
    assert engine.net.m >= 24
    assert engine.catalogue is None
    assert all(is_regular(engine.net.prefix(m)) for m in range(6, engine.net.m + 1))
    assert wafom.Engine(40, weights=3 * weights, rng=2).net == engine.net
    assert pickle.loads(pickle.dumps(engine)).random(4).tolist() == engine.random(4).tolist()
    objective = Objective.weighted(weights)
    for m in (10, 12, 16, 18):
        assert objective(engine.net.prefix(m)) < objective(wafom.sobol(40, m).scrambled(m)) / 1.5
    for other in ({"net": engine.net}, {"catalogue": 1}):
        with pytest.raises(ValueError, match="not both"):
            wafom.Engine(40, weights=weights, **other)


def test_fast_falling_weights_give_a_sequence_near_the_search_for_its_size():
    objective = Objective.weighted(falling(12, 3))
    sequence = wafom.Engine(12, weights=falling(12, 3)).net
    searched = wafom.search(12, 16, objective=objective, sweeps=4, rng=1)
    assert objective(sequence.prefix(16)) < 8 * searched.value


@pytest.mark.parametrize("options", [{}, {"extensible_from": 6}, {"max_t": 8}, {"temperature": 0}])
def test_appended_rows_leave_little_for_a_further_search_to_gain(options):
    settings = {"weights": falling(30), "rng": 1, **options}
    result = wafom.search(30, 9, sweeps=40, workers=1, **settings)
    assert is_regular(result.net)
    assert result.t_value <= options.get("max_t", 9)
    assert wafom.search(30, 9, sweeps=40, workers=2, **settings).net == result.net
    # A light coordinate is searched anew, now that all the rows of the others are known.
    others = [i for i in range(30) if i != 20]
    again = wafom.optimize(result.net, fixed=others, sweeps=3, **settings)
    assert again.value > 0.98 * result.value


def test_a_checkpoint_of_a_larger_default_budget_opens(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-weights-v1.json", tmp_path)
    stored = json.loads(Path(path).read_text())["search"]["best"]
    result = wafom.search(12, 4, weights=falling(12, 3), rng=1, checkpoint=path)
    assert result.net == wafom.DigitalNet(stored["columns"], stored["digits"])
