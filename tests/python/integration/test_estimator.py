"""Ask and tell, the stored state, and the stage that a pilot takes before the estimate."""

import copy
import dataclasses
import json
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom import Estimator
from wafom._integration import plan

FIXTURES = Path(__file__).parents[2] / "fixtures"
JOINT = stats.multivariate_normal([0, 0], [[0.1, 0.05], [0.05, 0.1]])


def model(x):
    return np.stack([1 / (4 + x[:, 0] * x[:, 1]), x[:, 2] * x[:, 2]], axis=1)


def finish(estimator, f=model, n=700):
    for id in estimator.pending:
        estimator.tell(id, f(estimator.ask_again(id).points))
    while not estimator.done:
        batch = estimator.ask(n)
        estimator.tell(batch.id, f(batch.points))
    return estimator.result()


def haphazardly(estimator, f=model):
    """Finish with batches of any size, told in any order, through a pickle now and then."""
    rng, out = np.random.default_rng(0), []
    while not estimator.done:
        if rng.random() < 0.6 and (batch := estimator.ask(n := int(rng.integers(1, 900)))):
            assert 1 <= len(batch.points) <= n
            out.append(batch)
        elif out:
            batch = out.pop(rng.integers(len(out)))
            estimator.tell(batch.id, f(batch.points))
        if rng.random() < 0.2:
            estimator = pickle.loads(pickle.dumps(estimator))
    return estimator.result()


@pytest.mark.parametrize("adapt", [False, True])
@pytest.mark.parametrize("goal", [{"evaluations": 20_000}, {"rtol": 1e-3}])
@pytest.mark.parametrize("inputs", [3, [JOINT, stats.triang(0.3)]])
def test_the_batches_do_not_change_a_bit(inputs, goal, adapt):
    options = {**goal, "adapt": adapt, "rng": 1}
    assert haphazardly(Estimator(inputs, **options)) == wafom.expect(model, inputs, **options)


def test_ask_waits_for_answers_and_hands_out_a_lost_batch_again():
    estimator = Estimator(3, rtol=1e-8, adapt=False, rng=0)
    lost, *others = iter(lambda: estimator.ask(100), None)
    for batch in others:
        estimator.tell(batch.id, model(batch.points))
    assert (estimator.ask(), estimator.done, estimator.pending) == (None, False, (lost.id,))
    assert repr(estimator) == "<Estimator inputs=3 evaluations=284 pending=1>"
    with pytest.raises(RuntimeError, match="no estimate yet"):
        estimator.result()
    again = estimator.ask_again(lost.id)
    np.testing.assert_array_equal(again.points, lost.points)
    estimator.tell(again.id, model(again.points))
    assert (estimator.result().evaluations, estimator.result().converged) == (384, False)
    assert finish(estimator) == wafom.expect(model, 3, rtol=1e-8, adapt=False, rng=0)
    assert estimator.ask() is None


def test_a_refused_answer_changes_nothing():
    estimator = Estimator(3, evaluations=1000, adapt=False, rng=0)
    first, second = estimator.ask(10), estimator.ask(10)
    estimator.tell(first.id, model(first.points))
    before, good = pickle.dumps(estimator), model(second.points)
    for id, values, error, message in [
        (first.id, good, ValueError, "already been told"),
        (99, good, ValueError, "unknown"),
        (second, good, TypeError, "batch.id"),
        (second.id, good[:9], ValueError, r"returned shape \(9, 2\)"),
        (second.id, good[:, 0], ValueError, r"earlier values call for \(10, 2\)"),
        (
            second.id,
            good * [1, np.nan],
            ValueError,
            rf"nan in component \[1\].*{second.points[0, 0]}",
        ),
    ]:
        with pytest.raises(error, match=message):
            estimator.tell(id, values)
        assert pickle.dumps(estimator) == before


def test_arrays_that_the_caller_changes_later_do_no_harm():
    inputs = [JOINT, stats.norm()]
    estimator = Estimator(inputs, evaluations=1000, adapt=False, rng=0)
    while batch := estimator.ask(30):
        batch.points[:] = 0
        values = model(estimator.ask_again(batch.id).points)
        estimator.tell(batch.id, values)
        values[:] = 0
    assert estimator.result() == wafom.expect(model, inputs, evaluations=1000, adapt=False, rng=0)


def test_the_state_does_not_grow():
    estimator, sizes = Estimator(3, evaluations=2**20, adapt=False, rng=0), []
    while batch := estimator.ask(2**16):
        estimator.tell(batch.id, model(batch.points))
        sizes.append(len(pickle.dumps(estimator)))
    assert max(sizes) < sizes[0] + 100


def test_a_checkpoint_keeps_pending_batches_and_the_seed(tmp_path):
    options = {"evaluations": 1000, "adapt": False, "checkpoint": tmp_path / "run.json"}
    first = Estimator(3, **options)
    batch = first.ask(100)
    twin = copy.deepcopy(first)
    second = Estimator(3, **options)
    second.tell(batch.id, model(batch.points))
    assert finish(Estimator(3, **options)) == finish(twin)
    assert Estimator(3, **options).done


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evaluations": 2000}, "evaluations = 1000, not 2000"),
        ({"rng": 1}, "rng = 0, not 1"),
        ({"rtol": 0.5}, "rtol = None, not 0.5"),
        ({"net": wafom.sobol(2, 10)}, "another net"),
        ({"inputs": 2}, "other inputs"),
        ({"inputs": [stats.norm(), stats.bernoulli(0.31)]}, "other inputs"),
        ({"inputs": [stats.norm(0, 1.001), stats.bernoulli(0.3)]}, "other inputs"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused(tmp_path, change, message):
    path, inputs = tmp_path / "run.json", [stats.norm(), stats.bernoulli(0.3)]
    options = {"inputs": inputs, "evaluations": 1000, "rng": 0, "checkpoint": path}
    Estimator(**options).ask(5)
    saved = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        Estimator(**{**options, **change})
    assert path.read_bytes() == saved


def test_other_files_are_refused_and_an_editors_changes_are_not(tmp_path):
    path = tmp_path / "run.json"
    Estimator(2, checkpoint=path).ask(5)
    text = path.read_text()
    for damaged, message in [
        (text[:-30], "not a whole"),
        ("my notes", "not a whole"),
        (text.replace('"issued": 1', '"issued": 2'), "checksum"),
        (text.replace('"version": 1', '"version": 2', 1), "version 2; upgrade"),
    ]:
        path.write_text(damaged)
        with pytest.raises(ValueError, match=message):
            Estimator(2, checkpoint=path)
    edited = json.dumps(json.loads(text), indent="\t").replace("\n", "\r\n")
    path.write_bytes(edited.encode("utf-8-sig"))
    assert Estimator(2, checkpoint=path).pending == (0,)


def test_a_checkpoint_that_cannot_be_written_only_warns(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    estimator = Estimator(3, evaluations=2000, adapt=False, checkpoint=folder / "run.json")
    folder.rmdir()
    with pytest.warns(RuntimeWarning, match="out of date") as caught:
        assert finish(estimator).converged
    assert len(caught) == 1


def test_the_version_1_states_open_and_finish(tmp_path):
    estimator = pickle.loads((FIXTURES / "estimator-v1.pickle").read_bytes())
    assert (estimator.evaluations, estimator.pending) == (684, (4,))
    stored = pickle.loads((FIXTURES / "expectation-v1.pickle").read_bytes())
    assert stored.estimate.tolist() == pytest.approx([0.2359003, 1 / 3], abs=1e-7)
    assert finish(estimator).estimate == pytest.approx(stored.estimate, 1e-14)
    path = shutil.copy(FIXTURES / "expectation-v1.json", tmp_path)
    options = {"evaluations": 1500, "adapt": False, "checkpoint": path}
    result = wafom.expect(model, [JOINT, stats.triang(0.3)], **options)
    assert result.estimate.tolist() == pytest.approx(
        [0.24709211363373604, 0.231686769035362], 1e-12
    )
    with pytest.raises(ValueError, match="version 2; upgrade"):
        estimator.__setstate__({**estimator.__getstate__(), "version": 2})


class Square:
    """The change of variable x = u^2."""

    def __call__(self, u):
        return u * u, (2 * u).prod(axis=1)


class Half:
    mean, rounding = np.array([0.25]), np.array([1e-9])

    def __call__(self, u, base):
        return u[:, :1] / 2


def two_rounds(problem, place=0.25):
    probe = yield plan.Round(np.array([[0.0], [place]]), finite=False)
    more = yield plan.Round(np.full((98, 1), 0.5))
    return dataclasses.replace(problem.plan, words=f"{probe.ravel().tolist()} {more.shape}")


def root(x):
    with np.errstate(divide="ignore"):
        return x[:, 0] ** -0.5 + x[:, 0]


@pytest.mark.filterwarnings("ignore:a few points")
def test_a_pilot_is_replayed_and_stays_out_of_the_estimate(monkeypatch):
    monkeypatch.setattr(plan, "pilot", two_rounds)
    estimator = Estimator(1, evaluations=1124, rng=0)
    while batch := estimator.ask(40):
        estimator = pickle.loads(pickle.dumps(estimator))
        estimator.tell(batch.id, root(batch.points))
    result = estimator.result()
    assert result.method.startswith("[inf, 2.25] (98, 1);")
    assert result.evaluations == 1124
    assert result.estimate == wafom.expect(root, 1, evaluations=1024, adapt=False, rng=0).estimate
    assert wafom.expect(root, 1, evaluations=66, rng=0).evaluations == 66  # No second round.


def test_a_pilot_that_has_changed_is_given_up(monkeypatch):
    monkeypatch.setattr(plan, "pilot", two_rounds)
    estimator = Estimator(1, evaluations=1026, rng=0)
    estimator.tell(estimator.ask().id, [1, 2])
    monkeypatch.setattr(plan, "pilot", lambda problem: two_rounds(problem, 0.3))
    with pytest.warns(UserWarning, match="goes on without it"):
        result = finish(copy.copy(estimator), lambda x: x[:, 0])
    assert (result.evaluations, round(result.estimate, 6)) == (1026, 0.5)


def test_a_plan_may_change_the_variable_and_subtract_a_surrogate(monkeypatch):
    def pilot(problem):
        yield from ()
        return dataclasses.replace(problem.plan, change=Square(), surrogate=Half())

    monkeypatch.setattr(plan, "pilot", pilot)
    result = wafom.expect(root, 1, evaluations=2**14, batch=1000, rng=0)
    assert result.estimate == pytest.approx(2.5, abs=1e-10)
    assert 1e-9 <= result.standard_error < 1e-6
