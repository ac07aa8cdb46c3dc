"""Tables of digit weights, W_alpha and projections: the figures they equal, and every way in."""

import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wafom
from wafom import Objective
from wafom._cli import main
from wafom._search.weighted import sequence_for

PAIR = Objective.p_alpha(2, 1, orders=[0, 1])
THIRDS = 3.0 ** -np.arange(1, 25)
NEW = {
    "digits": Objective.digits(np.outer([1, 0.5, 0.2, 0.1], THIRDS)),
    "w_alpha": Objective.w_alpha(2),
    "on": sum(PAIR.on(pair) for pair in itertools.combinations(range(4), 2)),
}


@pytest.fixture(params=NEW)
def objective(request):
    return NEW[request.param]


def by_projections(weights):
    """LatNet Builder's P2 with a weight for each set of coordinates."""
    exactly = {q: Objective.p_alpha(2, 1, [0] * (q - 1) + [1]) for q in set(map(len, weights))}
    return sum(weight * exactly[len(u)].on(u) for u, weight in weights.items())


@pytest.mark.parametrize("alpha", [1, 2, 5, 19, 20, 1000])
def test_w_alpha_is_the_measure(alpha):
    for net in (wafom.best_net(4, 10).with_digits(20), wafom.random_net(30, 6, digits=20, rng=1)):
        expected = wafom.w_alpha(net, alpha)
        assert Objective.w_alpha(alpha)(net) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("s", "m", "rms"), [(1, 12, True), (4, 12, False), (300, 7, False)])
def test_the_table_of_wafom_gives_wafom(s, m, rms):
    net, delta = wafom.random_net(s, m, rng=1), np.log2(np.arange(1, s + 1))
    table = 2.0 ** (-(1 + rms) * np.add.outer(delta, np.arange(1, 65)))
    expected = wafom.wafom(net, delta=delta, rms=rms, method="exact") ** (1 + rms)
    assert Objective.digits(table)(net) == pytest.approx(expected, rel=1e-11, abs=0)


def test_digits_past_the_table_weigh_nothing():
    objective, net = Objective.digits([THIRDS[:4]] * 3), wafom.random_net(3, 6, rng=1)
    assert objective(net) == objective(net.with_digits(4)) > 0
    assert wafom.search(3, 12, objective=objective, sweeps=4, rng=1).value == 0


def test_a_search_reaches_heavy_digits_behind_light_ones():
    table = np.zeros((3, 20))
    table[:, 17:] = 0.5
    assert wafom.search(3, 9, objective=Objective.digits(table), sweeps=4, rng=1).value == 0


def test_weights_for_projections_give_the_mean_of_the_closed_form():
    net = wafom.random_net(6, 8, rng=1)
    x = net.integers().astype(float) * 2.0**-64
    kernel = np.where(x > 0, 2 - 6 * 2 ** np.floor(np.log2(np.maximum(x, 1e-30))), 2)
    weights = {(0,): 1.0, (1, 4): 0.3, (0, 2, 5): 2.0, (5, 3): 0.01, (1, 2, 3, 4): 0.5}
    expected = sum(w * kernel[:, u].prod(axis=1).mean() for u, w in weights.items())
    assert by_projections(weights)(net) == pytest.approx(expected, rel=1e-10)


def test_all_1023_projections_give_latnet_builders_merit(published):
    path = published / "latnetbuilder" / "l_polynomial_net.txt"
    merit = float(path.read_text().splitlines()[1].split()[-1])
    sets = [list(itertools.combinations(range(10), q)) for q in range(1, 11)]
    objective = sum(by_projections({u: 0.1 ** len(u) for u in own}) for own in sets)
    assert objective(wafom.read(path)) == pytest.approx(merit, rel=5e-6)


def test_hundreds_of_projections_are_searched_as_well_as_the_one_term_that_they_add_up_to():
    objective = by_projections(dict.fromkeys(itertools.combinations(range(25), 2), 1))
    found = wafom.search(25, 8, objective=objective, sweeps=6, rng=1)
    assert found.value == pytest.approx(PAIR(found.net), rel=1e-11)
    assert found.value < 1.05 * wafom.search(25, 8, objective=PAIR, sweeps=6, rng=1).value
    assert eval(repr(objective)) == objective


def test_the_projection_with_the_weight_gets_the_better_points():
    a, b = PAIR.on([0, 5]), PAIR.on([5, 2])
    rest = by_projections(dict.fromkeys(itertools.combinations(range(12), 2), 1e-3))
    first, second = (wafom.search(12, 6, objective=x + rest, sweeps=8, rng=1).net for x in (a, b))
    best = PAIR(wafom.search(2, 6, objective=PAIR, sweeps=8, rng=1).net)
    assert max(a(first), b(second)) < 1.01 * best < min(a(second), b(first))


def test_a_large_projection_is_searched_like_a_net_of_its_own():
    whole, chosen = Objective.wafom(2), range(14, 2, -1)
    found = wafom.search(20, 8, objective=whole.on(chosen), sweeps=30, rng=1)
    assert found.value == whole(found.net.project(chosen))
    assert found.value < 1.1 * wafom.search(12, 8, objective=whole, sweeps=30, rng=1).value


def test_too_many_projections_are_refused():
    part = {"kind": "on", "coordinates": [0], "parts": [{"kind": "rough"}]}
    tree = {"kind": "sum", "factors": [1] * 10_001, "parts": [part] * 10_001}
    with pytest.raises(ValueError, match="10000 with those on projections"):
        Objective.from_json(
            json.dumps({"format": "wafom objective", "version": 1, "objective": tree})
        )


def test_the_later_columns_of_a_sequence_beat_random_ones(objective):
    net = sequence_for(objective, 4, searched=8, first_size=6, columns=13, sweeps=6)
    others = [wafom.extend_search(net.prefix(8), 13, trials=1, rng=k).net for k in range(9)]
    assert objective(net) < np.median([objective(other) for other in others]) / 2


def test_fixed_coordinates_stay_and_count(objective):
    start = wafom.sobol(4, 8)
    found = wafom.optimize(start, objective=objective, fixed=[0, 2], sweeps=6, rng=1)
    assert found.net.project([0, 2]) == start.project([0, 2])
    assert found.value == objective(found.net) < objective(start)


@pytest.mark.parametrize(("name", "sweeps"), [("digits", 8000), ("w_alpha", 600), ("on", 200)])
def test_an_interrupted_search_ends_like_an_unbroken_one(name, sweeps, tmp_path):
    def interrupt(progress):
        if progress.fraction > 0:
            raise KeyboardInterrupt

    objective = NEW[name]
    options = {"s": 4, "m": 12, "objective": objective, "sweeps": sweeps, "rng": 1, "workers": 1}
    path = tmp_path / "search.json"
    with pytest.raises(wafom.SearchInterrupted):
        wafom.search(**options, checkpoint=path, progress=interrupt)
    assert wafom.search(**options, checkpoint=path) == wafom.search(**options | {"workers": 2})
    with pytest.raises(ValueError, match="objective"):
        wafom.search(**options | {"objective": objective.on([1, 0, 2, 3])}, checkpoint=path)


def test_sweeps_and_commands_find_the_net_that_search_does(objective, tmp_path, capsys):
    job = {"s": 4, "m": 6, "sweeps": 2, "objective": objective}
    with ThreadPoolExecutor(1) as threads:
        wafom.sweep([job], tmp_path / "sweep", executor=threads)
        [loaded] = wafom.sweep([job], tmp_path / "sweep", executor=threads)
    found = wafom.search(**loaded.settings)
    assert (loaded.net, loaded.objective, loaded.value) == (found.net, objective, found.value)

    given, net = tmp_path / "objective.json", tmp_path / "net.txt"
    given.write_text(objective.to_json())
    flags = ["-s", "4", "-m", "6", "--sweeps", "2", "--seed", str(found.settings["rng"])]
    assert main(["search", *flags, "--objective", str(given), "-o", str(net)]) == 0
    assert wafom.read(net) == found.net
    capsys.readouterr()
    assert main(["eval", str(net), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["value"] == found.value
