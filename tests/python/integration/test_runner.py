"""How `expect` calls `f`: in batches, point by point and through executors, and when that fails."""

import functools
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom._integration.rules.lane_sample import LaneSample

OPTIONS = {"evaluations": 600, "adapt": False, "rng": 0}
expect = functools.partial(wafom.expect, **OPTIONS)
SQUARES = functools.partial(np.square)  # A function that any worker can unpickle.


class Counted:
    """The squares of the variables, until `failure` is called at one point."""

    def __init__(self, failure=None, at=300):
        self.failure, self.at, self.count, self.sizes = failure, at, 0, set()

    def __call__(self, x):
        rows = len(x) if x.ndim == 2 else 1
        self.count += rows
        self.sizes.add(x.shape)
        if self.failure and self.count - rows < self.at <= self.count:
            self.point = x.reshape(-1, 2)[0].tolist()
            return self.failure(x)
        return x * x


@pytest.fixture
def ctrl_c():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda *_: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, previous)


def test_batches_and_single_points_give_the_same_result():
    blocks, points = Counted(), Counted()
    assert expect(blocks, 2, batch=50) == expect(points, 2, vectorized=False) == expect(SQUARES, 2)
    assert (max(blocks.sizes), points.sizes, points.count) == ((50, 2), {(2,)}, 576)


def test_a_function_of_one_point_may_use_its_array_again():
    out = np.empty(2)
    assert expect(lambda x: np.square(x, out=out), 2, vectorized=False) == expect(SQUARES, 2)


@pytest.mark.parametrize("vectorized", [True, False])
def test_pools_of_threads_and_processes(vectorized):
    context = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, mp_context=context)):
        with pool:
            assert expect(SQUARES, 2, vectorized=vectorized, executor=pool) == expect(SQUARES, 2)


def test_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        for executor in (client.get_executor(), client):
            assert expect(lambda x: x * x, 2, executor=executor) == expect(SQUARES, 2)
        with pytest.raises(ZeroDivisionError, match="f failed at the point"):
            expect(lambda x: 1 // 0, 2, vectorized=False, executor=client, evaluations=4)

        first = wafom.Estimator(2, **OPTIONS).ask(1).points[0, 0]

        def fails_once(x):
            if x[0] == first and not (tmp_path / "failed").exists():
                (tmp_path / "failed").touch()
                raise RuntimeError("the solver diverged")
            (tmp_path / f"begun {x[0]}").touch()
            time.sleep(0.05)
            return x * x

        executor = client.get_executor()  # It takes equal calls to have equal results.
        options = {"evaluations": 8, "vectorized": False, "batch": 1, "executor": executor}
        with pytest.raises(RuntimeError, match="diverged") as caught:
            expect(fails_once, 2, **options)
        assert caught.value.estimator.evaluations == len(list(tmp_path.glob("begun*"))) > 0
        assert expect(fails_once, 2, **options) == expect(SQUARES, 2, evaluations=8)


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize(
    ("failure", "error"), [(lambda x: {}["key"], KeyError), (lambda x: x * np.nan, ValueError)]
)
def test_a_failure_names_the_point_and_loses_no_batch(tmp_path, failure, error, vectorized):
    options = {"batch": 20, "vectorized": vectorized, "checkpoint": tmp_path / "run.json"}
    broken, mended = Counted(failure), Counted()
    with pytest.raises(error) as caught:
        expect(broken, 2, **options)
    assert caught.match(re.escape(str(broken.point[0])))
    assert expect(mended, 2, **options) == expect(mended, 2, **options) == expect(SQUARES, 2)
    assert mended.count == 576 - 280
    estimator = caught.value.estimator  # Which serves where there is no checkpoint.
    assert (estimator.evaluations, estimator.pending) == (280, ())
    while batch := estimator.ask():
        estimator.tell(batch.id, batch.points**2)
    assert estimator.result() == expect(SQUARES, 2)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("row", [0, 63, 64, 301, 575])
def test_an_exception_in_a_batch_is_traced_to_its_point(row, pooled):
    culprit, sizes = wafom.Estimator(2, **OPTIONS).ask(576).points[row], []

    def f(x):
        sizes.append(len(x))
        is_there = (x == culprit).all(axis=1).any()
        x *= 2
        if is_there:
            raise RuntimeError("the solver diverged")
        return x

    with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="diverged") as caught:
        expect(f, 2, executor=pool if pooled else None)
    assert caught.match(re.escape(f"f failed at the point {culprit.tolist()}"))
    assert sum(sizes) <= caught.value.estimator.evaluations + 2 * max(sizes)


def test_a_batch_that_is_slow_to_fail_is_not_run_again(monkeypatch):
    monkeypatch.setattr("wafom._integration.tuning.RETRY_SECONDS", 0)
    broken = Counted(lambda x: {}["key"])
    with pytest.raises(KeyError, match="one of 20 points"):
        expect(broken, 2, batch=20)
    assert broken.count == 300


@pytest.mark.parametrize(("d", "batch"), [(2, 2), (8, 8), (64, None)])
def test_a_function_of_one_point_is_noticed_where_batches_are_square(d, batch):
    with pytest.raises((ValueError, IndexError), match="vectorized=False"):
        expect(lambda x: x[0] * x[1], d, batch=batch, evaluations=64)


def test_a_failure_in_a_pool_keeps_the_batches_around_it():
    finished = []

    def f(x):
        if x[0, 0] == first:
            raise RuntimeError("the solver diverged")
        finished.append(len(x))
        return x * x

    first = wafom.Estimator(2, **OPTIONS).ask(101).points[100, 0]
    with ThreadPoolExecutor(4) as pool, pytest.raises(RuntimeError, match="diverged") as caught:
        expect(f, 2, batch=10, executor=pool)
    assert caught.value.estimator.evaluations == sum(finished) >= 100


def test_ctrl_c_in_f_keeps_the_finished_batches(ctrl_c):
    with pytest.raises(KeyboardInterrupt) as caught:
        expect(Counted(ctrl_c), 2, batch=20)
    assert caught.value.estimator.evaluations == 280


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGUSR1])
def test_a_signal_waits_until_a_batch_is_added_and_saved(number, monkeypatch, tmp_path):
    absorb, options = LaneSample.absorb, {"batch": 64, "checkpoint": tmp_path / "run.db"}

    def interrupted(*arguments):
        signal.raise_signal(number)
        absorb(*arguments)

    previous = signal.signal(number, lambda *_: sys.exit(1))
    try:
        with monkeypatch.context() as patch:
            patch.setattr(LaneSample, "absorb", interrupted)
            with pytest.raises(SystemExit) as caught:
                expect(SQUARES, 2, **options)
    finally:
        signal.signal(number, previous)
    estimator, rest = pickle.loads(pickle.dumps(caught.value.estimator)), Counted()
    while batch := estimator.ask():
        estimator.tell(batch.id, batch.points**2)
    assert estimator.result() == expect(SQUARES, 2)
    assert (expect(rest, 2, **options), rest.count) == (expect(SQUARES, 2), 64)


def test_an_exception_is_pickled_with_its_estimator_if_the_inputs_allow():
    class Local(stats.rv_continuous):
        def _cdf(self, x):
            return x

        def _ppf(self, u):
            return u

    for inputs, is_kept in ((2, True), ([Local(a=0, b=1)] * 2, False)):
        with pytest.raises(KeyError) as caught:
            expect(Counted(lambda x: {}["key"]), inputs, batch=20)
        assert caught.value.estimator.evaluations == 280
        copy = pickle.loads(pickle.dumps(caught.value))
        assert (type(copy), hasattr(copy, "estimator")) == (KeyError, is_kept)


def test_a_killed_run_resumes_from_a_path_that_does_not_follow_chdir(tmp_path):
    program = f"""
import os, signal, wafom
calls = 0
def f(x):
    global calls
    os.chdir("..") if calls == 0 else None
    if (calls := calls + 1) == 8:
        os.kill(os.getpid(), signal.SIGKILL)
    return x * x
wafom.expect(f, 2, batch=50, checkpoint="run.json", **{OPTIONS})
"""
    (folder := tmp_path / "inner").mkdir()
    assert subprocess.run([sys.executable, "-c", program], cwd=folder).returncode == -signal.SIGKILL
    rest = Counted()
    assert expect(rest, 2, checkpoint=folder / "run.json") == expect(SQUARES, 2)
    assert (rest.count, os.listdir(tmp_path)) == (576 - 350, ["inner"])


def test_progress(capsys):
    counts = []
    expect(SQUARES, 2, batch=200, progress=lambda estimator: counts.append(estimator.evaluations))
    assert counts == [200, 400, 576]
    expect(SQUARES, 2, progress=True)
    assert re.search(r"576/576.*error", capsys.readouterr().err)
