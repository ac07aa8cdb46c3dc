"""Jobs with weights and objectives, files of jobs, and the versions of the directory."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import Objective
from wafom._cli import main

SIZE = {"s": 3, "m": 5, "sweeps": 2}
P2 = Objective.p_alpha(2, 0.1)
VERSION_2 = [
    {**SIZE, "weights": [3, 1, 2]},
    {**SIZE, "objective": P2},
    {**SIZE, "decay": 2},
    {"s": 2, "m": 4, "schedule": [[1] * 16] * 3, "delta": [0, 1]},
]


def test_results_are_those_of_search_and_load_again(folder, threads, summary):
    results = wafom.sweep(VERSION_2, folder, executor=threads)
    again = wafom.sweep(VERSION_2, folder, executor=threads)
    assert (again, threads.submitted) == (results, 4)
    assert (results[1].objective, results[2].settings["weights"]) == (P2, [1, 1 / 4, 1 / 9])
    for loaded in again:
        found = wafom.search(**loaded.settings)
        assert (loaded, loaded.objective, loaded.value) == (found, found.objective, found.value)
    names = ["weights:3,1,2", "p_alpha(alpha=2,gamma=0.1)", "decay:2", ""]
    assert {row["objective"]: float(row["value"]) for row in summary()} == {
        name: result.value for name, result in zip(names, results, strict=True)
    }


def test_a_job_is_known_by_its_objective_however_spelled(folder, threads):
    jobs = [{**SIZE, "weights": w} for w in ([3, 1, 2], np.array([3.0, 1, 2]), (1, 2, 3))]
    jobs += [{**SIZE, "objective": o} for o in (P2, Objective.from_json(P2.to_json()), 2 * P2)]
    assert all(wafom.sweep(jobs, folder, executor=threads))
    assert threads.submitted == 4
    with pytest.raises(ValueError, match="other settings"):
        wafom.sweep([{**SIZE, "objective": 3 * P2}], folder, executor=threads)


def test_a_jobs_own_figure_replaces_the_sweeps(tmp_path, threads):
    jobs = [SIZE, {**SIZE, "delta": 1}, {**SIZE, "weights": [1, 2, 3]}]
    own = [Objective.wafom(1), Objective.weighted([1, 2, 3])]
    results = wafom.sweep(jobs, tmp_path / "a", executor=threads, objective=P2)
    assert [result.objective for result in results] == [P2, *own]
    results = wafom.sweep(jobs, tmp_path / "b", executor=threads, delta=2)
    assert [result.objective for result in results] == [Objective.wafom(2), *own]


@pytest.mark.parametrize(
    ("job", "options", "message"),
    [
        ({"weights": [1, 2, 3], "decay": 1}, {}, "job 0: weights and decay exclude each other"),
        ({"rough": 1}, {"objective": P2}, "job 0: objective and rough exclude"),
        ({}, {"weights": [1, 2, 3], "rms": True}, "weights and rms exclude"),
        ({"objective": "p2"}, {}, "must be a wafom.Objective"),
        ({"weights": "1,2,3"}, {}, "weights must be numbers"),
        ({"decay": -1}, {}, "decay must be finite and at least 0"),
    ],
)
def test_bad_figures_are_refused_before_any_work(job, options, message, folder):
    with pytest.raises((TypeError, ValueError), match=message):
        wafom.sweep([{**SIZE, **job}], folder, **options)
    assert not folder.exists()


def test_many_dimensions_stay_readable(folder, threads, summary):
    numbers = np.arange(1, 1001) ** 0.5
    size = {"s": 1000, "m": 3, "sweeps": 1}
    jobs = [{**size, "weights": 1 / numbers}, {**size, "delta": 9 + numbers}, {**size, "decay": 1}]
    results = wafom.sweep(jobs, folder, executor=threads)
    assert (wafom.sweep(jobs, folder, executor=threads), threads.submitted) == (results, 3)
    assert (folder / "summary.csv").stat().st_size < 1500
    for row in summary():
        lines = [x for x in (folder / row["file"]).read_text().splitlines() if x[0] == "#"]
        assert sum(map(len, lines)) < (1000 if "decay" in row["job"] else 24 * 1000)
        assert max(map(len, lines)) < 1000


def test_a_directory_of_version_1_resumes(checkout, folder, threads):
    shutil.copytree(checkout / "tests" / "fixtures" / "sweep-v1", folder)
    jobs = [{"s": 2, "m": m, "sweeps": 2} for m in (4, 5)]
    results = wafom.sweep(jobs, folder, executor=threads)
    assert (results[0].value, threads.submitted) == (0.026364192294287377, 1)
    assert json.loads((folder / "sweep.json").read_text())["version"] == 3
    assert (wafom.sweep(jobs, folder, executor=threads), threads.submitted) == (results, 1)


def test_a_directory_of_version_2_opens(checkout, folder, threads):
    shutil.copytree(checkout / "tests" / "fixtures" / "sweep-v2", folder)
    results = wafom.sweep(VERSION_2, folder, executor=threads, rng=1)
    assert threads.submitted == 0
    assert results[0].settings["weights"] == [3, 1, 2]
    assert results[1].value == pytest.approx(P2(results[1].net), rel=1e-9)
    assert results[3].settings["schedule"] == VERSION_2[3]["schedule"]


def test_a_grid_with_a_decay_can_grow(folder, summary):
    for sizes in ("2:4:2", "3,5"):
        line = f"sweep -s {sizes} -m 4 --decay 2 --sweeps 1 --workers 1 -o"
        assert main([*line.split(), str(folder)]) == 0
    assert [(row["s"], row["objective"]) for row in summary()] == [(s, "decay:2") for s in "2345"]


def test_a_file_of_jobs(folder, tmp_path, threads):
    (tmp_path / "p2.json").write_text(P2.to_json())
    (tmp_path / "w.txt").write_text("3\n1\n2\n")
    lines = [
        "# The command's options fill in the rest.",
        '{"s": 3, "objective": "p2.json"}',
        '[{"s": 3, "m": 6, "weights": "w.txt"},',
        f' {{"s": 2, "m": 6, "sweeps": 1, "objective": {P2.to_json()}}}, {{"s": 2, "m": 7}}]',
    ]
    (tmp_path / "jobs").write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    options = "-m 4,5 --sweeps 2 --delta 1 --workers 1"
    assert (
        main(["sweep", "--jobs", str(tmp_path / "jobs"), "-o", str(folder), *options.split()]) == 0
    )
    jobs = [{**SIZE, "m": m, "objective": P2} for m in (4, 5)]
    jobs += [{**SIZE, "m": 6, "weights": [3, 1, 2]}, {"s": 2, "m": 6, "sweeps": 1, "objective": P2}]
    assert all(wafom.sweep([*jobs, {**SIZE, "s": 2, "m": 7}], folder, executor=threads, delta=1))
    assert (threads.submitted, len(list(folder.glob("*.txt")))) == (0, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no jobs"),
        ("s,m\n4,8\n", "line 1, column 1: Expecting value; jobs are JSON objects"),
        ('{"s": 4, "m": 8}\n{"s": 4, "m"', "line 2"),
        ("[4, 8]", "job 0 is not a JSON object"),
        ('{"s": 4, "m": 8, "m": 9}', "'m' twice"),
        ('{"s": 4}', "job 0: m must be an integer"),
        ('{"s": 4, "m": 8, "sweps": 2}', "no argument 'sweps'"),
        ('{"s": 4, "m": 8, "weights": "absent"}', "absent: No such file"),
        ('{"s": 4, "m": 8, "objective": {}}', "not an objective's JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_of_jobs(text, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs").write_text(text)
    assert main(["sweep", "--jobs", "jobs", "-o", "nets"]) == 2
    assert (message in capsys.readouterr().err, Path("nets").exists()) == (True, False)
