"""`wafom sweep`: on this machine, on a Dask cluster on loopback, and under MPI."""

import json
import os
import signal
import socket
import sys
from subprocess import PIPE

import pytest
import wafom
from wafom._cli import main

PYTHON_M = (sys.executable, "-m")
GRID = ("-s", "3:4", "-m", "5:7", "--sweeps", "3", "--seed", "1")


@pytest.fixture
def assert_grid_is_right(folder, summary, threads, tmp_path):
    def check():
        jobs = [{"s": s, "m": m, "sweeps": 3} for s in (3, 4) for m in (5, 6, 7)]
        expected = wafom.sweep(jobs, tmp_path / "expected", executor=threads, rng=1)
        assert [wafom.read(folder / row["file"]) for row in summary()] == [r.net for r in expected]
        assert wafom.sweep(jobs, folder, executor=threads) == expected
        assert threads.submitted == len(jobs)

    return check


def test_local(folder, capsys, assert_grid_is_right):
    assert main(["sweep", *GRID, "-o", str(folder)]) == 0
    assert capsys.readouterr() == (
        f"6 of 6 searches done, 0 failed; see {folder}/summary.csv\n",
        "",
    )
    assert_grid_is_right()
    assert main(["sweep", *GRID, "-o", str(folder), "--rms"]) == 2
    assert "other settings" in capsys.readouterr().err


def test_options_reach_the_search(folder, summary):
    options = (
        "--digits 32 --delta 1 --rms --max-t 3 --rough 0.5 --projections 1 --extensible-from 4"
    )
    assert main(["sweep", *GRID, "-s", "3", "-m", "6", "-o", str(folder), *options.split()]) == 0
    (row,) = summary()
    job = dict(digits=32, delta=1, rms=True, max_t=3, rough=0.5, projections=1, extensible_from=4)
    assert json.loads(row["job"]) == {"s": 3, "m": 6, "sweeps": 3, **job}


def test_a_failed_job_gives_status_1(folder, capsys, summary):
    assert main(["sweep", *GRID, "-o", str(folder), "--max-t", "0", "-s", "2:4", "-m", "6"]) == 1
    out, err = capsys.readouterr()
    assert err.count("was not met") == [row["status"] for row in summary()].count("failed") > 0
    assert (summary()[0]["status"], " of 3 searches done" in out) == ("done", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-s 0:4", "s must be from 1"),
        ("-m 60:70", "m must be from 0"),
        ("-s 1:100000", "the grid has 300000 sizes"),
        ("--sweeps 0", "--sweeps must be from 1"),
        ("--seconds 1", "not allowed with"),
        ("--extensible-from 8", "--extensible-from must be from 0 to 7"),
        ("--delta 1,2,3", "-s must be 3"),
        ("-s 2 --weights 1,-1", "not negative"),
        ("--scheduler=", "needs an address"),
        (f"-o {os.devnull}", "not a file"),
    ],
)
def test_bad_options(options, message, folder, capsys):
    assert main(["sweep", *GRID, "-o", str(folder), *options.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), message in err, folder.exists()) == ("", 1, True, False)


@pytest.mark.parametrize(
    ("option", "module"), [("--scheduler=127.0.0.1:0", "distributed"), ("--mpi", "mpi4py.futures")]
)
def test_a_missing_extra_is_named(option, module, folder, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert main(["sweep", *GRID, "-o", str(folder), option]) == 2
    assert "pip install" in capsys.readouterr().err


def test_ctrl_c(start, wait_for, folder):
    options = ("-s", 8, "-m", 14, "--seconds", 600, "-o", folder)
    process = start(*PYTHON_M, "wafom", "sweep", *options, stderr=PIPE)
    wait_for((folder / "summary.csv").exists)
    process.send_signal(signal.SIGINT)
    _, err = process.communicate(timeout=30)
    assert (process.returncode, err.count("\n"), "interrupted" in err) == (130, 1, True)


def test_a_scheduler_that_is_not_there(start, folder):
    pytest.importorskip("distributed")
    program = "from wafom._cli import main, sweep; sweep._CONNECT_SECONDS = 0.2; exit(main())"
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        option = f"--scheduler=127.0.0.1:{silent.getsockname()[1]}"
        process = start(
            sys.executable, "-c", program, "sweep", *GRID, "-o", folder, option, stderr=PIPE
        )
        _, err = process.communicate(timeout=60)
    assert (process.returncode, err.count("\n"), folder.exists()) == (2, 1, False)


def test_dask_with_a_worker_killed_part_way(start, wait_for, folder, summary, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    card = tmp_path / "scheduler.json"
    start(*PYTHON_M, "dask", "scheduler", *local, "--port", 0, "--scheduler-file", card)
    joining = ("--scheduler-file", card, "--no-nanny", "--nthreads", 1)
    workers = {
        name: start(*PYTHON_M, "dask", "worker", *local, *joining, "--name", name, cwd=tmp_path)
        for name in ("doomed", "survivor")
    }
    address = json.loads(wait_for(lambda: card.exists() and card.read_text()))["address"]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=60)
        options = ("-s", "4:5", "-m", "8:11", "--seconds", 0.4, "--scheduler", address)
        command = start(*PYTHON_M, "wafom", "sweep", *options, "-o", folder)
        wait_for(lambda: list(folder.glob("s*.txt")))
        wait_for(lambda: all(client.processing().values()))
        workers["doomed"].kill()
        assert len(list(folder.glob("s*.txt"))) < 8
        assert command.wait(timeout=60) == 0
        assert len(client.nthreads()) == 1
    assert [row["status"] for row in summary()] == ["done"] * 8
    jobs = [json.loads(row["job"]) for row in summary()]
    assert wafom.search(**(last := wafom.sweep(jobs, folder)[-1]).settings).net == last.net


def test_mpi(run, tool, folder, assert_grid_is_right):
    pytest.importorskip("mpi4py")
    on_this_machine = {**os.environ, "HYDRA_IFACE": "lo", "UCX_TLS": "self,sm"}
    ranks = (tool("mpiexec"), "-n", 3, *PYTHON_M, "mpi4py.futures", "-m")
    out = run(
        *ranks, "wafom", "sweep", "--mpi", *GRID, "-o", folder, env=on_this_machine, timeout=120
    )
    assert out.count("6 of 6 searches done") == 1
    assert_grid_is_right()
