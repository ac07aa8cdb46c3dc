import copy
import dataclasses
import functools
import itertools
import math
import pickle
import signal
import sys
import threading
import traceback
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import wafom

FIXTURES = Path(__file__).parents[2] / "fixtures"
START = wafom.sobol(3, 6, digits=20)
SEARCHES = {
    "random": functools.partial(wafom.random_search, s=3, m=6, rng=1),
    "scramble": functools.partial(wafom.scramble_search, START, rng=1),
    "extend": functools.partial(wafom.extend_search, START, m=7, rng=1),
}
each_search = pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
random_search = SEARCHES["random"]


def few_values(net):
    return int(net.columns[1, -1]) % 7 - 3


class Recorder:
    """Remembers the nets that it gave a value, and calls `then` in place of call number `at`."""

    def __init__(self, at=None, then=None):
        self.nets, self.calls, self.at, self.then = [], itertools.count(), at, then

    def __call__(self, net):
        if next(self.calls) == self.at:
            return self.then()
        self.nets.append(net)
        return merit(net)


def merit(net):
    return math.log(wafom.w_alpha(net, 2))


def raising(error):
    def then():
        raise error

    return then


@each_search
def test_the_least_value_wins_and_the_result_describes_its_net(search):
    function = Recorder()
    result = search(trials=40, objective=function)
    assert len(function.nets) == 40
    assert result.net == min(function.nets, key=merit)
    assert result.value == result.values[-1] == merit(result.net) < 0
    assert list(result.values) == sorted(result.values, reverse=True)
    assert result.wafom == pytest.approx(wafom.wafom(result.net, delta="auto"), rel=2e-6)
    assert result.t_value == wafom.t_value(result.net)
    assert result.objective is function
    assert search(**result.settings) == result


@each_search
def test_a_function_that_is_wafom_finds_the_net_of_the_plain_search(search):
    function = functools.partial(wafom.wafom, delta="auto")
    assert search(trials=100, objective=function).net == search(trials=100).net


@pytest.mark.parametrize("workers", [None, 1, 4])
def test_the_earlier_of_equal_nets_wins_on_any_workers(workers):
    function = Recorder()
    random_search(trials=200, objective=function)
    result = random_search(trials=200, keep=50, objective=few_values, workers=workers)
    assert [net for net, _ in result.ranked] == sorted(function.nets, key=few_values)[:50]


def test_only_explicit_workers_bring_threads():
    threads = set()
    random_search(trials=300, objective=lambda net: threads.add(threading.get_ident()) or 0)
    assert threads == {threading.get_ident()}
    both = threading.Barrier(2, timeout=60)
    assert random_search(trials=4, objective=lambda net: both.wait(), workers=2).value == 0


@pytest.mark.parametrize(
    "value", [math.inf, -math.inf, 0, -5, np.float32(0.5), np.array(2), Fraction(1, 4)]
)
def test_any_real_number_will_do(value):
    result = wafom.scramble_search(START, trials=5, keep=2, digits=20, objective=lambda _: value)
    assert (result.net, result.value, result.values) == (START, value, (value,))
    assert len(result.ranked) == 2


def test_infinity_rules_nets_out():
    result = random_search(
        trials=200, objective=lambda net: merit(net) if few_values(net) == 3 else math.inf
    )
    assert few_values(result.net) == 3


@pytest.mark.parametrize(
    ("value", "error", "cause"),
    [
        (math.nan, ValueError, "returned NaN"),
        (10**400, OverflowError, "too large"),
        *(
            (value, TypeError, "must return one real number")
            for value in (None, "1", True, np.True_, 1j, np.complex64(1), [1], np.ones(1), START)
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_value_that_is_no_number_ends_the_search_with_the_best_net(value, error, cause):
    function = Recorder(9, lambda: value)
    with pytest.raises(error, match=cause) as caught:
        random_search(objective=function)
    assert len(function.nets) == 9
    assert caught.value.result.net == min(function.nets, key=merit)


@each_search
@pytest.mark.parametrize("workers", [None, 3])
def test_an_exception_keeps_its_type_and_traceback_and_gains_the_best_net(search, workers):
    error = LookupError("no licence")
    function = Recorder(20, raising(error))
    with pytest.raises(LookupError) as caught:
        search(trials=10**9, objective=function, workers=workers)
    assert caught.value is error
    assert error.result.value == min(map(merit, function.nets)) == merit(error.result.net)
    shown = "".join(traceback.format_exception(error))
    assert "in then" in shown
    assert "exception's `result`" in shown


@each_search
def test_an_exception_in_the_first_trial_has_no_result(search):
    with pytest.raises(ZeroDivisionError) as caught:
        search(objective=lambda net: 1 / 0)
    assert caught.value.result is None


def test_an_exception_keeps_a_result_of_its_own_and_may_be_frozen():
    @dataclasses.dataclass(frozen=True)
    class SolverError(Exception):
        result: str

    error = SolverError("diverged")
    with pytest.raises(SolverError):
        random_search(objective=Recorder(3, raising(error)))
    assert (error.result, error.search_result.net.m) == ("diverged", 6)


def test_the_outer_search_gives_the_result_of_a_nested_failure():
    def inner():
        wafom.random_search(2, 4, objective=Recorder(3, lambda: 1 / 0))

    with pytest.raises(ZeroDivisionError) as caught:
        random_search(objective=Recorder(3, inner))
    assert caught.value.result.net.m == 6


@each_search
def test_ctrl_c_inside_the_function_keeps_the_best_net(search):
    function = Recorder(5, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.raises(wafom.SearchInterrupted) as caught:
        search(trials=10**9, objective=function)
    assert caught.value.result.net == min(function.nets, key=merit)


def test_progress_shows_the_function_and_its_failure_keeps_the_net(capsys):
    seen = []
    result = random_search(trials=20, objective=merit, progress=seen.append)
    assert (seen[-1].fraction, seen[-1].value) == (1, result.value)
    random_search(trials=20, objective=merit, progress=True)
    assert f"objective {result.value:.6g}" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError) as caught:
        random_search(trials=1, objective=merit, progress=lambda _: 1 / 0)
    assert caught.value.result.value == merit(caught.value.result.net)


def test_a_pickle_keeps_a_function_that_can_be_found_again():
    result = random_search(trials=9, objective=functools.partial(wafom.w_alpha, alpha=2))
    twin = pickle.loads(pickle.dumps(result))
    assert twin.objective(twin.net) == result.value
    assert random_search(**twin.settings).ranked == result.ranked


def test_a_pickle_keeps_the_nets_of_any_function(monkeypatch):
    unnamed = random_search(trials=9, objective=lambda net: -merit(net))
    assert copy.copy(unnamed) == copy.deepcopy(unnamed) == unnamed
    named = random_search(trials=9, objective=few_values)
    stored = pickle.dumps([unnamed, named])
    monkeypatch.delattr(sys.modules[__name__], "few_values")
    twins = pickle.loads(pickle.dumps(pickle.loads(stored)))
    for twin, result, name in zip(twins, (unnamed, named), ("<lambda>", "few_values"), strict=True):
        assert (twin.ranked, twin.values) == (result.ranked, result.values)
        with pytest.raises(RuntimeError, match=f"{name}; give that function again"):
            random_search(**twin.settings)


class Study(list):
    def score(self, net):
        return merit(net)


def test_an_object_that_holds_the_results_of_its_own_method_can_be_pickled():
    study = Study()
    for seed in range(3):
        study.append(random_search(trials=3, objective=study.score, rng=seed))
    twin = pickle.loads(pickle.dumps(study))
    assert [result.objective(result.net) for result in twin] == [result.value for result in study]


def test_the_version_1_pickle_with_functions_opens():
    found, lost = pickle.loads((FIXTURES / "search-result-function-v1.pickle").read_bytes())
    assert found.value == found.objective(found.net) == found.net.m
    assert lost.value == -wafom.t_value(lost.net)


@pytest.mark.parametrize("option", [{"delta": 1}, {"rms": True}, {"weights": [1, 2, 3]}])
def test_a_function_excludes_what_else_could_rank_the_nets(option):
    with pytest.raises(ValueError, match=f"function or {next(iter(option))}, not both"):
        random_search(objective=merit, **option)


def test_what_is_no_function_is_refused():
    with pytest.raises(TypeError, match="Objective or a function of a net, not 'wafom'"):
        random_search(objective="wafom")


def test_the_searches_by_rows_refuse_a_function_and_write_no_checkpoint(tmp_path):
    for search in (functools.partial(wafom.search, 3, 6), functools.partial(wafom.optimize, START)):
        with pytest.raises(TypeError, match="a function can steer random_search"):
            search(objective=merit, checkpoint=tmp_path / "state.json")
    assert not list(tmp_path.iterdir())
