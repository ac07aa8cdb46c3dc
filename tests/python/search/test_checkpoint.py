import json
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import wafom

FIXTURE = Path(__file__).parents[2] / "fixtures" / "checkpoint-v1.json"
QUICK = {"s": 3, "m": 6, "digits": 16, "sweeps": 40, "rng": 1}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


def interrupt(progress):
    if progress.fraction > 0:
        raise KeyboardInterrupt


def sweeps_in(path):
    return sum(sum(run["sweeps"]) for run in json.loads(path.read_text())["search"]["runs"])


@pytest.mark.parametrize(
    "options", [{}, {"extensible_from": 8, "rough": 1, "projections": 1}, {"temperature": 0}]
)
def test_a_search_that_is_interrupted_again_and_again_ends_like_an_unbroken_one(path, options):
    options = {"s": 6, "m": 12, "sweeps": 300 if "rough" in options else 700, "rng": 1, **options}
    counts = []
    for workers in (1, 2):
        with pytest.raises(wafom.SearchInterrupted):
            wafom.search(**options, checkpoint=path, progress=interrupt, workers=workers)
        counts.append(sweeps_in(path))
    assert 0 < counts[0] <= counts[1]
    assert wafom.search(**options, checkpoint=path) == wafom.search(**options)
    assert sweeps_in(path) == options["sweeps"]


def test_a_checkpoint_survives_kill_9(path):
    # The child waits in its callback once the file shows work, so that the kill comes part-way.
    script = """
import json, pathlib, sys, time, wafom
path = pathlib.Path(sys.argv[1])
def linger(progress):
    runs = json.loads(path.read_text())["search"]["runs"] if path.exists() else []
    if any(any(run["sweeps"]) for run in runs):
        print("saved", flush=True)
        time.sleep(600)
    time.sleep(0.5)
wafom.search(6, 13, sweeps=1000, checkpoint=path, workers=1, progress=linger)
"""
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as child:
        line = child.stdout.readline()
        child.kill()
    assert (line, child.returncode) == (b"saved\n", -signal.SIGKILL)
    assert 0 < sweeps_in(path) < 1000
    resumed = wafom.search(6, 13, sweeps=1000, checkpoint=path)  # The file knows the seed.
    assert resumed == wafom.search(6, 13, sweeps=1000, rng=resumed.settings["rng"])


def test_a_timed_search_resumes_and_its_settings_repeat_the_whole(path):
    start = wafom.sobol(5, 11)
    with pytest.raises(wafom.SearchInterrupted) as caught:
        wafom.optimize(start, seconds=0.4, checkpoint=path, progress=interrupt)
    result = wafom.optimize(start, seconds=0.4, checkpoint=path)
    assert result.history[0] == caught.value.result.history[0]
    assert wafom.optimize(start, **result.settings).net == result.net


def test_a_finished_checkpoint_gives_its_result_again(path):
    path.touch()  # As a temporary file is made.
    first = wafom.search(**QUICK, checkpoint=path)
    again = wafom.search(**QUICK, checkpoint=str(path))
    assert (again, again.history) == (first, first.history)


def test_the_version_1_checkpoint_resumes(path):
    shutil.copy(FIXTURE, path)
    assert 0 < sweeps_in(path) < 1000
    resumed = wafom.search(3, 12, digits=16, sweeps=1000, checkpoint=path)
    assert resumed == wafom.search(3, 12, digits=16, sweeps=1000, rng=1)


@pytest.mark.parametrize(
    "change", [{"m": 7}, {"sweeps": 41}, {"rng": 2}, {"delta": 0.5}, {"rms": True}, {"max_t": 2}]
)
def test_the_checkpoint_of_another_search_is_refused_and_kept(path, change):
    wafom.search(**QUICK, checkpoint=path)
    before = path.read_bytes()
    ((name, value),) = change.items()
    with pytest.raises(ValueError, match=f"{name} = .*, not {value}"):
        wafom.search(**{**QUICK, **change}, checkpoint=path)
    assert path.read_bytes() == before


def test_the_checkpoint_of_another_start_is_refused(path):
    wafom.optimize(wafom.sobol(3, 6), sweeps=2, checkpoint=path)
    with pytest.raises(ValueError, match="another start"):
        wafom.optimize(wafom.sobol(3, 6).scrambled(0), sweeps=2, checkpoint=path)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-20], "not a whole checkpoint"),
        (lambda text: "my notes\n", "not a whole checkpoint"),
        (lambda text: "[1, 2]", "not a whole checkpoint"),
        (lambda text: text.replace('"columns": [[', '"columns": [[1'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version 2; upgrade"),
    ],
)
def test_another_file_is_refused_and_kept(path, damage, cause):
    text = damage(FIXTURE.read_text())
    path.write_text(text)
    with pytest.raises(ValueError, match=cause):
        wafom.search(**QUICK, checkpoint=path)
    assert path.read_text() == text


def test_a_path_that_cannot_be_written_is_refused_before_the_search(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "search.json"):
        with pytest.raises(OSError, match="cannot write"):
            wafom.search(4, 10, seconds=1e6, checkpoint=path)


def test_a_full_disk_loses_neither_the_net_nor_the_earlier_checkpoint(path):
    shutil.copy(FIXTURE, path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.warns(RuntimeWarning, match="search goes on: cannot write") as caught:
            result = wafom.search(3, 12, digits=16, sweeps=1000, checkpoint=path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [warning.filename for warning in caught] == [__file__]
    assert result.history[-1][1] < result.history[0][1]
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == FIXTURE.read_bytes()
