"""Asking for points and telling their values."""

import pickle

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom import Estimator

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


def test_a_failed_job_of_the_pilot_is_refused_or_asked_for_again():
    def f(x):
        return np.exp(x.sum(axis=1) / 3)

    estimator, rng = Estimator(5, evaluations=5000, rng=0), np.random.default_rng(0)
    failed, refused = set(), 0
    while batch := estimator.ask(1):
        point = batch.points.tobytes()
        chance = 0.05 if np.minimum(batch.points, 1 - batch.points).min() < 1e-4 else 0.01
        if point not in failed and rng.random() < chance:
            failed.add(point)
            try:
                estimator.tell(batch.id, [np.nan])
            except ValueError:
                refused += 1
            else:
                assert np.minimum(batch.points, 1 - batch.points).min() < 1e-3
                continue
        estimator.tell(batch.id, f(batch.points))
    assert 0 < refused < len(failed)
    sound = wafom.expect(f, 5, evaluations=5000, rng=0)
    assert estimator.result().standard_error < 3 * sound.standard_error
