"""The default executor, and what signals do to a sweep."""

import os
import signal
import sys
from subprocess import PIPE

import pytest
import wafom

psutil = pytest.importorskip("psutil")

QUICK = [{"s": 3, "m": m, "sweeps": 3} for m in (5, 6)]
ENDLESS = {"s": 8, "m": 14, "seconds": 600}
PROGRAM = "import sys, wafom; print([r is None for r in wafom.sweep({}, sys.argv[1], workers=1)])"


@pytest.fixture
def busy_sweep(start, wait_for, folder):
    """A sweep that has done its first job and is on its second, and its worker."""
    program = PROGRAM.format([QUICK[0], ENDLESS, QUICK[1]])
    process = start(
        sys.executable, "-c", program, folder, stdout=PIPE, stderr=PIPE, start_new_session=True
    )
    wait_for(lambda: list(folder.glob("s3-m5-*")))
    (worker,) = psutil.Process(process.pid).children()
    return process, worker


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_script_needs_no_guard(run, folder, tmp_path):
    script = tmp_path / "script.py"
    script.write_text("print('once')\n" + PROGRAM.format(QUICK))
    assert run(sys.executable, script, folder) == "once\n[False, False]\n"


def test_the_interactive_prompt(run, folder):
    typed = PROGRAM.format(QUICK) + "\nprint('next')\n"
    assert run(sys.executable, "-i", "-", folder, input=typed) == "[False, False]\nnext\n"


def test_an_error_comes_back_from_its_process_and_no_process_stays(folder):
    before = psutil.Process().children()
    with pytest.warns(UserWarning, match="ValueError: sweeps must be from 1"):
        results = wafom.sweep([{**QUICK[0], "sweeps": 0}, *QUICK], folder)
    assert [result is None for result in results] == [True, False, False]
    assert psutil.Process().children() == before


def test_a_killed_worker_fails_only_its_job(busy_sweep, summary):
    process, worker = busy_sweep
    worker.kill()
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out) == (0, "[False, True, False]\n")
    assert "killed by signal 9" in err
    assert [row["status"] for row in summary()] == ["done", "done", "failed"]


def test_ctrl_c_ends_the_sweep_and_keeps_what_is_done(busy_sweep, summary):
    process, worker = busy_sweep
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=30)
    assert (err.count("Traceback"), err.splitlines()[-1]) == (1, "KeyboardInterrupt")
    assert has_ended(worker)
    assert [row["status"] for row in summary()] == ["done", "pending", "pending"]


def test_one_sweep_at_a_time_until_it_is_killed(busy_sweep, folder, threads, wait_for):
    process, worker = busy_sweep
    with pytest.raises(OSError, match="another sweep is running"):
        wafom.sweep(QUICK, folder, executor=threads)
    process.kill()
    process.wait()
    wait_for(lambda: has_ended(worker))
    assert all(wafom.sweep(QUICK, folder, executor=threads))
    assert threads.submitted == 1
