"""What a sweep returns and keeps, whatever runs its jobs."""

import errno
import itertools
import json
import math
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wafom


def grid(*sizes, **options):
    return [{"s": s, "m": m, "sweeps": 3, **options} for s, m in sizes]


JOBS = grid((5, 8), (3, 6), (4, 7))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_results_are_those_of_search_in_the_order_of_the_jobs(folder, threads):
    jobs = [*grid((5, 8), rng=4), *grid((3, 6), rng=5, delta=[0, 1, 2], rms=True, digits=32)]
    assert wafom.sweep(jobs, folder, executor=threads) == [wafom.search(**job) for job in jobs]


def test_a_rerun_loads_equal_results_and_runs_nothing(folder, threads):
    timed = {"s": 3, "m": 8, "seconds": 0.02, "extensible_from": 6, "delta": np.arange(3)}
    first = wafom.sweep([*JOBS, timed], folder, executor=threads)
    before = contents(folder)
    again = wafom.sweep([*JOBS, timed], folder, executor=threads)
    assert (again, threads.submitted, contents(folder)) == (first, 4, before)
    assert [result.history for result in again] == [result.history for result in first]
    assert [wafom.search(**result.settings).net for result in again] == [r.net for r in first]


def test_seeds_depend_on_neither_order_nor_company_nor_executor(tmp_path, threads):
    results = wafom.sweep(JOBS, tmp_path / "a", rng=1)
    assert wafom.sweep(JOBS[:0:-1], tmp_path / "b", rng=1, executor=threads) == results[:0:-1]
    others = wafom.sweep(JOBS, tmp_path / "c", rng=2, executor=threads)
    assert len({result.settings["rng"] for result in results + others}) == 6


def test_a_fresh_seed_stays_with_the_directory(tmp_path, threads):
    first = wafom.sweep(JOBS, tmp_path / "a", executor=threads)
    next(tmp_path.glob("a/s5-m8-*")).unlink()
    assert wafom.sweep(JOBS, tmp_path / "a", executor=threads) == first
    assert threads.submitted == 4
    assert wafom.sweep(JOBS, tmp_path / "b", executor=threads) != first


def test_jobs_override_the_defaults(folder, threads):
    jobs = grid((3, 6)) + grid((3, 6), delta=2, rms=False)
    results = wafom.sweep(jobs, folder, executor=threads, delta=1, rms=True)
    assert [(result.delta, result.rms) for result in results] == [(1, True), (2, False)]


def test_one_job_in_several_spellings_runs_once(folder, threads):
    plain = {"s": 3, "m": 6, "sweeps": 3, "delta": 1.0}
    spelt = {**plain, "s": np.int64(3), "delta": 1, "digits": 64, "max_t": None, "temperature": 1}
    first, *others = wafom.sweep([plain, spelt, {**plain, "workers": 2}], folder, executor=threads)
    assert (others, threads.submitted) == ([first, first], 1)


def test_the_summary_and_files_hold_the_results(folder, threads, summary):
    results = wafom.sweep(JOBS, folder, executor=threads)
    for row, result in zip(summary(), sorted(results, key=lambda r: r.net.s), strict=True):
        assert wafom.read(folder / row["file"]) == result.net
        assert (row["status"], row["error"]) == ("done", "")
        assert json.loads(row["job"]) == grid((result.net.s, result.net.m))[0]
        assert (float(row["wafom"]), float(row["delta"])) == (result.wafom, result.delta)
        assert (int(row["t_value"]), int(row["seed"])) == (result.t_value, result.settings["rng"])


def test_failed_jobs_are_reported_and_tried_again(folder, threads, summary):
    jobs = grid((6, 8), max_t=0) + JOBS + grid((0, 5))
    for submitted in (4, 5):  # The job with s = 0 never reaches a worker.
        with pytest.warns(UserWarning, match="failed: ValueError") as caught:
            results = wafom.sweep(jobs, folder, executor=threads)
        assert [result is None for result in results] == [True, False, False, False, True]
        assert (len(caught), threads.submitted) == (2, submitted)
        assert "max_t=0" in str(caught[1].message)
    assert [row["status"] for row in summary()] == ["failed", "done", "done", "done", "failed"]
    assert "s must be from 1" in summary()[0]["error"]
    assert all(wafom.sweep(grid((6, 8), max_t=4) + JOBS, folder, executor=threads))


def test_an_executor_that_takes_no_jobs_fails_them(folder):
    executor = ThreadPoolExecutor()
    executor.shutdown()
    with pytest.warns(UserWarning, match="RuntimeError: cannot schedule"):
        assert wafom.sweep(JOBS, folder, executor=executor) == [None] * 3


@pytest.mark.parametrize(
    ("jobs", "options"),
    [
        (grid((5, 8), sweeps=4), {}),
        (grid((9, 9), sweeps=4), {}),
        (grid((5, 8), rng=3), {}),
        (JOBS, {"delta": 0}),
        (JOBS, {"rms": True}),
        (JOBS, {"rng": 2}),
    ],
)
def test_other_settings_are_refused(jobs, options, folder, threads):
    wafom.sweep(JOBS, folder, executor=threads, rng=1)
    before = contents(folder)
    with pytest.raises(ValueError, match=r"made with other settings.*choose another directory"):
        wafom.sweep(jobs, folder, executor=threads, **options)
    assert (contents(folder), threads.submitted) == (before, 3)


def test_a_grid_can_grow(folder, threads, summary):
    wafom.sweep(JOBS, folder, executor=threads)
    wafom.sweep(grid((2, 5)), folder, executor=threads)
    wafom.sweep(JOBS + grid((2, 5)) + grid((2, 6), sweeps=5), folder, executor=threads)
    assert threads.submitted == len(summary()) == 5
    with pytest.raises(ValueError, match="other settings"):
        wafom.sweep(grid((2, 5), sweeps=5), folder, executor=threads)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[: len(text) // 2],
        lambda text: text[:-3],
        lambda text: text.replace('"t_value": ', '"t_value": 1'),
        lambda text: text.replace("wafom sweep result", "note"),
    ],
)
def test_a_damaged_result_is_found_again(damage, folder, threads):
    results = wafom.sweep(JOBS, folder, executor=threads)
    path = next(folder.glob("s5-m8-*"))
    path.write_text(damage(path.read_text()))
    with pytest.warns(UserWarning, match="was damaged, so its job was run again"):
        assert wafom.sweep(JOBS, folder, executor=threads) == results
    assert threads.submitted == 4


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("summary.csv", "mine", "no sweep.json"),
        ("sweep.json", "{", "damaged"),
        ("sweep.json", '{"format": "wafom sweep", "version": 1}', "damaged"),
        ("sweep.json", '{"format": "wafom sweep", "version": 4}', "version 4; upgrade"),
    ],
)
def test_foreign_files_are_left_alone(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=message):
        wafom.sweep(JOBS, tmp_path)
    assert (tmp_path / name).read_text() == text


def test_a_full_disk_leaves_earlier_files_whole(folder, threads, monkeypatch):
    wafom.sweep(JOBS[:1], folder, executor=threads)
    before, calls = contents(folder), itertools.count()

    def fsync(_):
        if next(calls):  # The first is of the summary.
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match="No space left"):
        wafom.sweep(JOBS, folder, executor=threads)
    assert contents(folder) == {**before, "summary.csv": contents(folder)["summary.csv"]}


@pytest.mark.parametrize(
    ("jobs", "options", "error", "message"),
    [
        (JOBS[0], {}, TypeError, "list of dicts"),
        ([(4, 8)], {}, TypeError, "job 0: expected a dict"),
        ([*JOBS, {"s": 4}], {}, TypeError, "job 3: m must be an integer"),
        (grid((4, 8), seed=1), {}, TypeError, "no argument 'seed'"),
        (grid((4, 8), delta=object()), {}, TypeError, "delta cannot be"),
        (itertools.repeat(JOBS[0]), {}, ValueError, "at most 100000 jobs"),
        (JOBS, {"executor": "dask"}, TypeError, "get_executor"),
        (JOBS, {"workers": 0}, ValueError, "workers"),
        (JOBS, {"rng": -1}, ValueError, "rng"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(jobs, options, error, message, folder):
    with pytest.raises(error, match=message):
        wafom.sweep(jobs, folder, **options)
    assert not folder.exists()


def test_no_jobs(folder, summary):
    assert wafom.sweep([], folder) == summary() == []


def test_progress(folder, threads, capsys):
    wafom.sweep(JOBS[:1], folder, executor=threads, progress=True)
    assert "1/1" in capsys.readouterr().err
    seen = []
    results = wafom.sweep(JOBS, folder, executor=threads, progress=seen.append)
    assert [progress.fraction for progress in seen] == [2 / 3, 1]
    assert {progress.wafom for progress in seen} == {result.wafom for result in results[1:]}


def test_a_directory_of_version_1_opens(checkout, folder, threads):
    shutil.copytree(checkout / "tests" / "fixtures" / "sweep-v1", folder)
    before = contents(folder)
    jobs = grid((2, 4), sweeps=2)
    jobs += grid((3, 5), sweeps=2, digits=32, delta=[0, 1, 2], rms=True, max_t=2)
    for result in wafom.sweep(jobs, folder, executor=threads, rng=1):
        value = wafom.wafom(result.net, delta=result.delta, rms=result.rms)
        assert math.isclose(result.wafom, value, rel_tol=1e-6)
        assert result.t_value == wafom.t_value(result.net)
    assert (threads.submitted, contents(folder)) == (0, {**before, ".lock": b""})


def test_jobs_get_the_seeds_of_version_1(checkout, folder, threads):
    stored = next(checkout.glob("tests/fixtures/sweep-v1/s2-m4-*")).read_text()
    (result,) = wafom.sweep(grid((2, 4)), folder, executor=threads, rng=1)
    assert f'"rng": {result.settings["rng"]}}}' in stored
