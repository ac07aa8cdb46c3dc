"""The objective's value in the history and in the reports of progress."""

import itertools
import json
import math
import pickle
import shutil
from pathlib import Path

import pytest
import wafom

FIXTURES = Path(__file__).parents[2] / "fixtures"
WEIGHTS = [j**-2 for j in range(1, 21)]


@pytest.mark.parametrize(
    ("search", "options"),
    [
        (wafom.search, {"weights": WEIGHTS, "sweeps": 70}),
        (wafom.search, {"sweeps": 200}),
        (wafom.random_search, {"weights": WEIGHTS, "trials": 100}),
        (wafom.random_search, {"trials": 100, "rms": True}),
    ],
)
def test_the_values_fall_to_that_of_the_result(search, options):
    reports = []
    result = search(20, 7, rng=1, progress=reports.append, **options)
    assert len(result.values) == len(result.history) > 1
    assert all(len(entry) == 2 for entry in result.history)
    assert all(a >= b for a, b in itertools.pairwise(result.values))
    assert result.values[-1] == result.value == reports[-1].value
    assert {report.value for report in reports} <= {math.inf, *result.values}
    assert pickle.loads(pickle.dumps(result)).values == result.values


def test_progress_is_still_a_tuple_of_three():
    progress = pickle.loads(pickle.dumps(wafom.Progress(0.5, 1.0, 2.0, 3.0)))
    assert (progress, progress.value) == ((0.5, 1.0, 2.0), 3.0)
    assert repr(progress) == "Progress(fraction=0.5, seconds=1.0, wafom=2.0, value=3.0)"
    assert math.isnan(wafom.Progress(0.5, 1.0, 2.0).value)


def test_the_bar_shows_what_is_minimised(capsys):
    result = wafom.search(20, 7, weights=WEIGHTS, sweeps=3, rng=1, progress=True)
    assert f"log2 objective {math.log2(result.value):.3f}" in capsys.readouterr().err


def test_checkpoints_and_sweeps_keep_the_values(tmp_path):
    job = {"s": 20, "m": 7, "weights": WEIGHTS, "sweeps": 70, "rng": 1}
    first, again = (wafom.search(**job, checkpoint=tmp_path / "state") for _ in range(2))
    assert again.values == first.values
    reports = []
    (found,) = wafom.sweep([job], tmp_path / "nets", workers=1, progress=reports.append)
    (loaded,) = wafom.sweep([job], tmp_path / "nets")
    assert len(found.values) > 1
    assert (loaded.values, reports[-1].value) == (found.values, found.value)


def test_files_without_values_open(tmp_path):
    path = shutil.copy(FIXTURES / "checkpoint-objective-v1.json", tmp_path / "state")
    objective = wafom.Objective.p_alpha(2, [1, 0.5, 0.2]) * wafom.Objective.wafom()
    resumed = wafom.search(3, 6, objective=objective, sweeps=40, rng=1, checkpoint=path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    stored = pickle.loads((FIXTURES / "search-result-objective-v1.pickle").read_bytes())
    for result in resumed, stored:
        assert (len(result.values), result.values[-1]) == (len(result.history), result.value)
    assert math.isnan(resumed.values[0])
