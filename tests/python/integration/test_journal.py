"""Checkpoints: what they keep, whom they serve, and what they refuse."""

import contextlib
import copy
import json
import math
import os
import pickle
import shutil
import signal
import sqlite3
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy import stats
from scipy.integrate import IntegrationWarning
from wafom import Estimator
from wafom._integration import tuning

FIXTURES = Path(__file__).parents[2] / "fixtures"
JOINT = stats.multivariate_normal([0, 0], [[0.1, 0.05], [0.05, 0.1]])
MIXED = [stats.norm(), stats.uniform(), stats.uniform(), stats.norm(), stats.beta(2, 3)]
MIXED_MEAN = math.exp(0.25) * 0.4 * 2 * math.log(5)


def mixed(x):
    """It calls for a rotation, a widening, a map, a warp and a surrogate."""
    with np.errstate(all="ignore"):
        return np.exp((x[:, 0] + x[:, 3]) / 2) * x[:, 4] / np.sqrt(x[:, 1]) / (0.25 + x[:, 2])


def model(x):
    return np.stack([1 / (4 + x[:, 0] * x[:, 1]), x[:, 2] * x[:, 2]], axis=1)


def kinked(x):
    return abs(x[:, 0] - x[:, 1] * x[:, 2])


class Counted:
    def __init__(self, f):
        self.f, self.count = f, 0

    def __call__(self, x):
        self.count += len(x)
        return self.f(x)


def finish(estimator, f=model, n=700):
    for id in estimator.pending:
        estimator.tell(id, f(estimator.ask_again(id).points))
    while batch := estimator.ask(n):
        estimator.tell(batch.id, f(batch.points))
    return estimator.result()


def stop_after(estimator, f, evaluations):
    """Go on to so many evaluations, and return a batch that is left pending."""
    while (
        batch := estimator.ask(max(evaluations // 6, 20))
    ) and estimator.evaluations < evaluations:
        estimator.tell(batch.id, f(batch.points))
    return batch


def covers(result, truth):
    return np.all((result.interval[0] <= truth) & (truth <= result.interval[1]))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


def test_pending_batches_and_the_seed_are_kept(path):
    options = {"evaluations": 1000, "adapt": False, "checkpoint": path}
    first = Estimator(3, **options)
    batch = first.ask(100)
    twin = copy.deepcopy(first)
    Estimator(3, **options).tell(batch.id, model(batch.points))
    assert finish(Estimator(3, **options)) == finish(twin)
    assert Estimator(3, **options).done


@pytest.mark.parametrize(
    ("f", "inputs", "goal"),
    [(mixed, MIXED, {"evaluations": 2500}), (kinked, 3, {"rtol": 3e-4, "cost": 0.005})],
)
def test_a_new_estimator_for_each_call_changes_nothing(f, inputs, goal, path):
    options = {**goal, "rng": 1}
    while batch := Estimator(inputs, checkpoint=path, **options).ask(400):
        Estimator(inputs, checkpoint=path, **options).tell(batch.id, f(batch.points))
    assert Estimator(inputs, checkpoint=path, **options).result() == wafom.expect(
        f, inputs, **options
    )


@pytest.mark.parametrize("stop", [30, 130, 250, 500, 1200, 3000])
def test_changed_constants_lose_no_value(stop, path, monkeypatch):
    options, f = {"evaluations": 5000, "rng": 0}, Counted(mixed)
    whole = wafom.expect(mixed, MIXED, **options)
    batch = stop_after(Estimator(MIXED, checkpoint=path, **options), f, stop)
    changes = {"TRIAL_M": (7, 9), "GRADIENT_POINTS": (9, 3), "LEAST_STAGE": 23, "FIRST_NODE": 0.3}
    for name, value in (changes | {"ADDED_VARIANCE": 1.2, "ROUND_NUMBERS": 2**12}).items():
        monkeypatch.setattr(tuning, name, value)
    estimator = Estimator(MIXED, checkpoint=path, **options)
    assert (estimator.pending, estimator.evaluations) == ((batch.id,), f.count)
    assert estimator.ask_again(batch.id).points.tolist() == batch.points.tolist()
    result = finish(estimator, f)
    assert result.evaluations == f.count <= 5000
    assert covers(result, MIXED_MEAN)
    assert result.standard_error < 10 * whole.standard_error


PROGRAM = """
import os, signal, sys, numpy as np, wafom
from scipy import stats
def f(z):
    with open("calls", "a") as calls:
        calls.write("." * len(z))
    return np.exp(z @ (np.arange(1.0, 13) / 60)) / (1 + z[:, 0] ** 2 / 20)
def kill(estimator):
    if estimator.evaluations > int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
options = {"evaluations": 5000, "checkpoint": "run.db", "rng": 0}
result = wafom.expect(f, [stats.norm()] * 12, progress=kill, batch=50, **options)
print(result.evaluations, result.estimate, result.standard_error)
"""


def test_killed_runs_resume_under_other_kernels_of_the_blas(tmp_path):
    def attempt(stop, kernel):
        environment = {**os.environ, "OPENBLAS_CORETYPE": kernel}
        command = [sys.executable, "-W", "error", "-c", PROGRAM, str(stop)]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)

    for stop, kernel in ((300, "Nehalem"), (700, "Sandybridge")):
        assert attempt(stop, kernel).returncode == -signal.SIGKILL
    evaluations, estimate, error = map(float, attempt(10**6, "Prescott").stdout.split())
    assert evaluations == (tmp_path / "calls").stat().st_size <= 5000
    first = stats.norm.expect(lambda z: np.exp(z / 60) / (1 + z * z / 20), lb=-12, ub=12)
    assert abs(estimate - first * math.exp(649 / 7200)) < 5 * error < 1e-4
    assert sorted(os.listdir(tmp_path)) == ["calls", "run.db"]


@pytest.mark.parametrize(
    ("first", "second", "finished"),
    [
        ({"evaluations": 500}, {"evaluations": 5000}, True),
        ({"evaluations": 2500}, {"evaluations": 20_000}, True),
        ({"evaluations": 2500}, {"evaluations": 20_000}, False),
        ({"evaluations": 1024, "cost": 0}, {"rtol": 2e-4}, True),
        ({"rtol": 1e-2}, {"rtol": 2e-4}, True),
        ({"rtol": 1e-2}, {"evaluations": 8000}, False),
    ],
)
def test_a_run_goes_on_to_a_larger_goal(first, second, finished, path):
    f, estimator = Counted(kinked), Estimator(3, checkpoint=path, rng=0, **first)
    finish(estimator, f) if finished else stop_after(estimator, f, 300)
    result = wafom.expect(f, 3, checkpoint=path, batch=8192, **second)
    assert result.evaluations == f.count > estimator.evaluations - 1
    assert result.converged
    assert covers(result, 13 / 36)
    if "rtol" in second:
        assert result.interval[1] - result.estimate <= second["rtol"] * result.estimate
    else:
        assert 0.8 * second["evaluations"] < f.count <= second["evaluations"]


def test_a_tolerance_that_its_limit_stopped_goes_on(path):
    options = {"checkpoint": path, "batch": 8192, "rng": 0}
    with pytest.warns(IntegrationWarning, match="used up"):
        wafom.expect(kinked, 3, rtol=3e-4, evaluations=900, cost=0, **options)
    assert wafom.expect(kinked, 3, rtol=3e-4, **options).converged


def test_a_larger_goal_takes_effect_when_it_is_worked_on_and_locks_out_no_job(path):
    def small():
        return Estimator(3, evaluations=256, adapt=False, checkpoint=path)

    first, second = small().ask(100), small().ask(100)
    assert not Estimator(3, adapt=False, checkpoint=path).done  # A look changes nothing.
    large = Estimator(3, evaluations=2048, adapt=False, checkpoint=path)
    small().tell(first.id, model(first.points))
    large.ask(10)
    small().tell(second.id, model(second.points))
    with pytest.raises(ValueError, match="evaluations = 2048, not 256"):
        wafom.expect(model, 3, evaluations=256, adapt=False, checkpoint=path)
    assert not large.done
    assert finish(large).evaluations == 2048


def test_two_estimators_share_a_file(path):
    options = {"evaluations": 2500, "rng": 0}
    pair = [Estimator(MIXED, checkpoint=path, **options) for _ in range(2)]
    while batches := [batch for estimator in pair if (batch := estimator.ask(150))]:
        for estimator, batch in zip(reversed(pair), batches, strict=False):
            estimator.tell(batch.id, mixed(batch.points))
    assert pair[0].result() == pair[1].result() == wafom.expect(mixed, MIXED, **options)


def test_a_running_expect_keeps_out_other_writers_but_not_readers(path):
    options, seen = {"evaluations": 256, "adapt": False, "checkpoint": path, "rng": 0}, []

    def intrude(_):
        seen.append(Estimator(3, **options).evaluations)
        with pytest.raises(OSError, match="in use by another run"):
            Estimator(3, **options).ask()
        with pytest.raises(OSError, match="in use by another run"):
            wafom.expect(model, 3, **options)

    result = wafom.expect(model, 3, batch=100, progress=intrude, **options)
    assert seen == [100, 200, 256]
    assert result == wafom.expect(model, 3, evaluations=256, adapt=False, rng=0)


def written():
    return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])


@pytest.mark.skipif(not os.path.exists("/proc/self/io"), reason="needs Linux's count of writes")
@pytest.mark.parametrize(
    ("outputs", "evaluations", "n"), [(300, 2500, 64), (300, 200, 64), (1, 128, 1)]
)
def test_writes_are_in_proportion_to_the_work(outputs, evaluations, n, path):
    estimator, batches = Estimator(4, evaluations=evaluations, checkpoint=path, rng=0), 0
    before = written()
    while batch := estimator.ask(n):
        values = np.exp(np.outer(batch.points.sum(axis=1), np.linspace(0.1, 1, outputs)))
        estimator.tell(batch.id, values)
        batches += 1
    assert estimator.done
    assert written() - before < 3 * 8 * (4 + outputs) * evaluations + 32_000 * batches


def test_a_large_sample_leaves_a_small_file(path):
    wafom.expect(model, 3, evaluations=2**21, adapt=False, checkpoint=path)
    assert path.stat().st_size < 300_000  # The values would take 33 MB.


def heights(last):
    return [stats.norm(), stats.rv_discrete(values=([0, 10, last], [0.9, 0.098, 0.002]))]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"evaluations": 900}, "evaluations = 1000, not 900"),
        ({"rng": 1}, "rng = 0, not 1"),
        ({"rtol": 0.5}, "rtol = None, not 0.5"),
        ({"confidence": 0.9}, "confidence = 0.95, not 0.9"),
        ({"net": wafom.sobol(2, 10)}, "another net"),
        ({"inputs": 2}, "other inputs"),
        ({"inputs": heights(5000)}, "other inputs"),
        ({"inputs": [stats.norm(0, 1.001), heights(1000)[1]]}, "other inputs"),
    ],
)
def test_a_checkpoint_of_another_run_is_refused(path, change, message):
    options = {"inputs": heights(1000), "evaluations": 1000, "rng": 0, "checkpoint": path}
    Estimator(**options).ask(5)
    saved = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        Estimator(**{**options, **change})
    assert path.read_bytes() == saved


def test_other_and_damaged_files_are_refused_and_left_alone(path):
    Estimator(2, checkpoint=path).ask(5)
    sound = path.read_bytes()

    def changed(statement):
        path.write_bytes(sound)
        with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
            connection.execute(statement)
        return path.read_bytes()

    for damaged, message in [
        (sound[: len(sound) // 2], "damaged"),
        (b"my notes", "not a whole"),
        (sound.replace(b'"issued":1', b'"issued":2'), "checksum"),
        (changed("PRAGMA user_version = 3"), "version 3; upgrade"),
        (changed("PRAGMA application_id = 0"), "not a whole"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=message):
            Estimator(2, checkpoint=path)
        assert path.read_bytes() == damaged


def test_a_checkpoint_that_cannot_be_written_only_warns_and_catches_up(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    options = {"evaluations": 2000, "adapt": False, "checkpoint": folder / "run.db"}
    estimator = Estimator(3, **options)
    stop_after(estimator, model, 100)
    shutil.rmtree(folder)
    with pytest.warns(RuntimeWarning, match="out of date") as caught:
        stop_after(estimator, model, 500)
    assert len(caught) == 1
    folder.mkdir()
    stop_after(estimator, model, 700)
    assert finish(Estimator(3, **options)) == estimator.result()


def test_version_1_states_open_and_finish(tmp_path):
    estimator = pickle.loads((FIXTURES / "estimator-v1.pickle").read_bytes())
    assert (estimator.evaluations, estimator.pending) == (684, (4,))
    stored = pickle.loads((FIXTURES / "expectation-v1.pickle").read_bytes())
    assert stored.estimate.tolist() == pytest.approx([0.2359003, 1 / 3], abs=1e-7)
    assert finish(estimator).estimate == pytest.approx(stored.estimate, 1e-14)
    with pytest.raises(ValueError, match="version 3; upgrade"):
        estimator.__setstate__({**estimator.__getstate__(), "version": 3})
    # An editor's changes do no harm.
    text = (FIXTURES / "expectation-v1.json").read_text()
    edited = json.dumps(json.loads(text), indent="\t").replace("\n", "\r\n")
    (path := tmp_path / "run.json").write_bytes(edited.encode("utf-8-sig"))
    options = {"inputs": [JOINT, stats.triang(0.3)], "evaluations": 1500, "adapt": False}
    result = wafom.expect(model, checkpoint=path, **options)
    expected = [0.24709211363373604, 0.231686769035362]
    assert result.estimate.tolist() == pytest.approx(expected, 1e-12)
    path.write_text(text.replace('"issued": ', '"issued": 1'))
    with pytest.raises(ValueError, match="checksum"):
        Estimator(checkpoint=path, **options)


def test_a_version_1_plan_goes_on_exactly(tmp_path):
    path = shutil.copy(FIXTURES / "expectation-plan-v1.json", tmp_path)
    result = wafom.expect(mixed, MIXED, evaluations=2500, checkpoint=path)
    assert result.estimate == pytest.approx(1.653247348929581, 1e-12)
    assert all(word in result.method for word in ("rotated", "power 2", "surrogate"))
    assert covers(result, MIXED_MEAN)
    assert os.listdir(tmp_path) == ["expectation-plan-v1.json"]


def test_a_version_1_pilot_keeps_its_batches_and_its_file(tmp_path):
    original = FIXTURES / "expectation-pending-pilot-v1.json"
    path = shutil.copy(original, tmp_path)
    ledger = json.loads(original.read_text())["state"]["ledger"]
    with pytest.warns(UserWarning, match="goes on without it.*pilot-v1.json.v1"):
        estimator = Estimator(MIXED, evaluations=2500, checkpoint=path)
    assert Path(f"{path}.v1").read_bytes() == original.read_bytes()
    ((id, (start, stop)),) = ledger["open"]
    assert (estimator.evaluations, estimator.pending) == (264, (id,))
    Estimator(MIXED, evaluations=2500, checkpoint=path).tell(id, np.ones(stop - start))
    assert not estimator.done
    assert (estimator.evaluations, estimator.pending) == (264 + stop - start, ())
    result = finish(estimator, mixed)
    assert result.evaluations <= 2500
    assert covers(result, MIXED_MEAN)
    assert result.estimate == pytest.approx(MIXED_MEAN, 0.005)
    path = shutil.copy(FIXTURES / "expectation-pilot-v1.json", tmp_path)
    with pytest.warns(UserWarning, match="goes on without it"):
        assert covers(
            wafom.expect(mixed, MIXED, evaluations=2500, checkpoint=path, batch=999), MIXED_MEAN
        )


def peak(x):
    return -((x - 0.3) ** 2).sum(axis=1) / 0.002


def counted(x):
    return np.exp(x[:, 0]) + 100 * x[:, 1]


# The name of each stored run, with its model, inputs, options and true value.
STORED = {
    "pilot": (mixed, MIXED, {"evaluations": 2500}, MIXED_MEAN),
    "plan": (mixed, MIXED, {"evaluations": 2500}, MIXED_MEAN),
    "lattice": (kinked, 3, {"evaluations": 4096}, 13 / 36),
    "check": (counted, [stats.uniform(), stats.bernoulli(1e-3)], {"rtol": 0.01}, math.e - 0.9),
    "few": (kinked, 3, {"rtol": 0.01, "cost": 60}, 13 / 36),
    "peak": (peak, 2, {"evaluations": 2500, "log": True}, math.log(0.002 * math.pi)),
    "event": (
        lambda x: 4 - x[:, 0],
        [stats.norm()] * 2,
        {"evaluations": 2500, "below": 0},
        3.16712e-5,
    ),
}


@pytest.mark.parametrize("name", STORED)
def test_version_2_checkpoints_open_and_finish(name, path):
    f, inputs, options, truth = STORED[name]
    with zipfile.ZipFile(FIXTURES / "expectations-v2.zip") as archive:
        path.write_bytes(archive.read(f"{name}.db"))
        told, id = json.loads(archive.read("counts.json"))[name]
    estimator, f = Estimator(inputs, checkpoint=path, **options), Counted(f)
    assert (estimator.evaluations, estimator.pending) == (told, (id,))
    result = finish(estimator, f, n=5000)
    assert result.evaluations == told + f.count <= options.get("evaluations", 5000)
    assert abs(result.estimate - truth) < np.diff(result.interval)[0] < 0.2 * abs(truth)


def test_a_version_2_pickle_opens_and_finishes():
    estimator = pickle.loads((FIXTURES / "estimator-v2.pickle").read_bytes())
    assert (estimator.evaluations, len(estimator.pending)) == (200, 1)
    assert covers(finish(estimator, kinked), 13 / 36)
