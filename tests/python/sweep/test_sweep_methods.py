"""Jobs with a name, a method and a start, and jobs that cannot run."""

import json
import shutil
from pathlib import Path

import pytest
import wafom
from wafom._cli import main

SIZE = {"s": 3, "m": 5}
START = wafom.sobol(4, 6, digits=32)
ROWS = {**SIZE, "name": "rows", "sweeps": 2}
HARASE = {**SIZE, "name": "Harase", "method": "scramble", "trials": 20}
VERSION_3 = [
    ROWS,
    HARASE,
    {**SIZE, "method": "random", "trials": 20, "decay": 1},
    {**SIZE, "method": "extend", "start": START, "extensible_from": 3, "trials": 5},
    {**SIZE, "start": "sobol", "moves": "scramble", "sweeps": 2},
]


def manifest(folder):
    return json.loads((folder / "sweep.json").read_text())


def test_each_method_gives_the_result_of_its_function_and_loads_again(folder, threads):
    cut = START.project(range(3)).with_digits(64)
    jobs = [
        *VERSION_3,
        {"s": 17, "m": 5, "method": "scramble", "trials": 5, "digits": 20},
        {"method": "scramble", "start": START, "trials": 5, "sweeps": None},
    ]
    expected = [
        wafom.search(3, 5, sweeps=2, rng=7),
        wafom.scramble_search(wafom.niederreiter_xing(3, 5), trials=20, rng=7),
        wafom.random_search(3, 5, trials=20, weights=[1, 1 / 2, 1 / 3], rng=7),
        wafom.extend_search(cut.prefix(3), 5, trials=5, rng=7),
        wafom.optimize(wafom.sobol(3, 5, digits=64), moves="scramble", sweeps=2, rng=7),
        wafom.scramble_search(wafom.sobol(17, 5), trials=5, digits=20, rng=7),
        wafom.scramble_search(START, trials=5, rng=7),
    ]
    for _ in range(2):
        assert wafom.sweep([{**x, "rng": 7} for x in jobs], folder, executor=threads) == expected
        assert threads.submitted == len(jobs)


def test_the_summary_gains_two_columns_at_its_end(folder, threads, summary):
    wafom.sweep([{**SIZE, "sweeps": 2}], folder, executor=threads)
    before = list(summary()[0])
    wafom.sweep([ROWS, HARASE], folder, executor=threads)
    assert list(summary()[0]) == [*before, "name", "method"]
    pairs = [(row["name"], row["method"]) for row in summary()]
    assert (pairs, threads.submitted) == ([("Harase", "scramble"), ("rows", "anneal")], 2)


def test_a_name_is_only_a_label(folder, threads, summary):
    def names(*given):
        wafom.sweep([{**ROWS, "name": name} for name in given], folder, executor=threads)
        return [row["name"] for row in summary()]

    assert names("a", "b", "a") == names(None) == ["a", "b"]
    assert names("../c,\xa0δ") == names("") == ["../c,\xa0δ"]
    assert names("=1+1") == ["'=1+1"]
    assert (threads.submitted, len(list(folder.parent.rglob("*.txt")))) == (1, 1)


def test_a_new_method_or_name_may_join_but_other_settings_may_not(folder, threads, summary):
    for job in ROWS, {**HARASE, "name": None}, {**ROWS, "name": "longer", "sweeps": 3}:
        wafom.sweep([job], folder, executor=threads)
    for job in {**ROWS, "sweeps": 4}, {**ROWS, "m": 6, "sweeps": 3}, {**SIZE, "method": "scramble"}:
        with pytest.raises(ValueError, match="other settings"):
            wafom.sweep([job], folder, executor=threads)
    assert len(summary()) == threads.submitted == 3


@pytest.mark.parametrize(
    ("job", "message"),
    [
        ({"method": "harase"}, "method must be one of 'anneal'"),
        ({"method": "scramble", "sweeps": 2}, "'scramble' has no argument 'sweeps'"),
        ({"trials": 2}, "'anneal' has no argument 'trials'"),
        ({"method": "random", "start": "nx"}, "no argument 'start'"),
        ({"method": "random", "keep": 2}, "no argument 'keep'"),
        ({"method": "random", "objective": wafom.t_value}, "a sweep stores its jobs"),
        ({"name": 3}, "name must be a string"),
        ({"name": "a\nb"}, "name must be one line"),
        ({"start": "net.txt"}, "must be one of 'nx'"),
        ({"start": START, "m": 7}, "the start has s = 4 and m = 6"),
        ({"start": "nx", "s": 17}, "s up to 16"),
        ({"method": "extend"}, "say with extensible_from"),
        ({"method": "extend", "start": START}, "has 6 columns already"),
        ({"method": "extend", "extensible_from": -1}, "extensible_from must be"),
        ({"method": "random", "trials": 0}, "trials must be from 1"),
        ({"method": "random", "digits": 1}, "independent columns"),
        ({"method": "scramble", "m": 60}, "days"),
        ({"method": "scramble", "weights": [1, 2]}, "each of the 3 coordinates"),
        ({"s": 0}, "s must be from 1"),
        ({"s": 800, "delta": 0}, "cannot run"),
        ({"m": 50}, "GB of memory"),
        ({"rough": 101}, "rough must be from 0 to 100"),
        ({"seconds": 0}, "above 0"),
        ({"seconds": 1, "sweeps": 1}, "only one of"),
        ({"extensible_from": 6}, "extensible_from must be from 0 to 5"),
        ({"max_t": [1, 2]}, "one bound for each of the 1 sizes"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_a_job_that_cannot_run_is_refused_before_any_starts(job, message, folder):
    with pytest.raises((TypeError, ValueError), match=message):
        wafom.sweep([HARASE, {**SIZE, **job}], folder)
    assert not folder.exists()


def test_without_names_or_methods_it_is_reported_first_and_the_others_run(folder, threads):
    jobs = [{**SIZE, "sweeps": 2}, {**SIZE, "rough": 101}]
    warned = []
    with pytest.warns(UserWarning, match="rough must be") as caught:
        good, bad = wafom.sweep(
            jobs, folder, executor=threads, progress=lambda _: warned.append(len(caught))
        )
    assert (good.net.m, bad, warned, len(caught), threads.submitted) == (5, None, [1, 1], 1, 1)


def test_a_directory_of_version_2_gains_names_and_methods(checkout, folder, threads, summary):
    shutil.copytree(checkout / "tests" / "fixtures" / "sweep-v2", folder)
    before = {path: path.read_bytes() for path in folder.glob("*.txt")}
    wafom.sweep([{**ROWS, "decay": 2}, HARASE], folder, executor=threads)
    assert (threads.submitted, manifest(folder)["version"]) == (1, 3)
    assert [row["name"] for row in summary()] == ["", "", "", "Harase", "rows"]
    assert all(path.read_bytes() == content for path, content in before.items())


def test_a_directory_of_version_3_opens(checkout, folder, threads):
    stored = checkout / "tests" / "fixtures" / "sweep-v3"
    shutil.copytree(stored, folder)
    unnamed = [{**job, "name": None} for job in VERSION_3]
    results = wafom.sweep(unnamed, folder, executor=threads, rng=1)
    assert (threads.submitted, manifest(folder)) == (0, manifest(stored))
    assert (folder / "summary.csv").read_text() == (stored / "summary.csv").read_text()
    assert results[3].net.prefix(3) == START.project(range(3)).prefix(3).with_digits(64)


def test_a_file_of_jobs_gives_each_method_its_own_options(folder, tmp_path, threads):
    wafom.write(START, tmp_path / "start.txt")
    lines = [
        '{"name": "rows"}',
        '{"name": "Harase", "method": "Scramble"}',
        '{"method": "extend", "start": "start.txt", "extensible_from": 3, "trials": 5}',
        '{"start": "Sobol", "moves": "scramble"}',
        '{"method": "random", "decay": 1}',
    ]
    (tmp_path / "jobs").write_text("\n".join(lines))
    options = ["-s", "3", "-m", "5", "--sweeps", "2", "--trials", "20", "--workers", "1"]
    assert main(["sweep", "--jobs", str(tmp_path / "jobs"), "-o", str(folder), *options]) == 0
    assert all(wafom.sweep(VERSION_3, folder, executor=threads))
    assert threads.submitted == 0


@pytest.mark.parametrize(
    ("job", "options", "message"),
    [
        ({}, "--trials 5", "--trials applies to none of the jobs, whose method is anneal"),
        ({}, "--method scramble --seconds 1", "--seconds applies to none"),
        ({"start": "absent"}, "", "absent: No such file"),
        ({"name": "wide", "start": "nx", "s": 17}, "", "(name='wide', s=17"),
    ],
)
def test_the_command_refuses(job, options, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs").write_text(json.dumps({**SIZE, **job}))
    assert main(["sweep", "--jobs", "jobs", "-o", "nets", *options.split()]) == 2
    assert (message in capsys.readouterr().err, Path("nets").exists()) == (True, False)
