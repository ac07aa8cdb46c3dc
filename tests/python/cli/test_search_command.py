"""The command search."""

import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import wafom
from wafom._cli import main

START = wafom.sobol(4, 9, digits=30)
CUT = START.project([0, 1, 2]).prefix(7).with_digits(64)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wafom.write(START, "start.txt")


@pytest.mark.parametrize(
    ("flags", "call"),
    [
        ("--sweeps 2", lambda: wafom.search(3, 7, sweeps=2, rng=0)),
        (
            "--sweeps 2 --digits 20 --delta 1,2,3 --rms --max-t 3 --extensible-from 5 --workers 1",
            lambda: wafom.search(
                3,
                7,
                sweeps=2,
                digits=20,
                delta=[1, 2, 3],
                rms=True,
                max_t=3,
                extensible_from=5,
                rng=0,
            ),
        ),
        ("--sweeps 2 --from start.txt", lambda: wafom.optimize(CUT, sweeps=2, rng=0)),
        ("--sweeps 2 --from sobol", lambda: wafom.optimize(wafom.sobol(3, 7), sweeps=2, rng=0)),
        ("--method random --trials 20", lambda: wafom.random_search(3, 7, trials=20, rng=0)),
        (
            "--method scramble --trials 20 --from nx",
            lambda: wafom.scramble_search(wafom.niederreiter_xing(3, 7), trials=20, rng=0),
        ),
        (
            "--method extend --trials 20 --from start.txt --extensible-from 5",
            lambda: wafom.extend_search(CUT.prefix(5), 7, trials=20, rng=0),
        ),
    ],
)
def test_each_method_gives_the_net_that_python_does(flags, call, command):
    result = json.loads(command(f"search -s 3 -m 7 -o net.txt --seed 0 --json {flags}"))
    expected = call()
    assert wafom.read("net.txt") == expected.net
    assert (result["wafom"], result["t_value"]) == (expected.wafom, expected.t_value)
    assert {"s", "m", "digits", "delta", "rms", "log2_wafom"} <= set(result)


@pytest.mark.parametrize(
    "flags",
    [
        "--seconds 0.05",
        "--from start.txt --seconds 0.05",
        "--from start.txt --method scramble --trials 9",
    ],
)
def test_the_comment_repeats_an_unseeded_run(flags, command):
    result = json.loads(command(f"search -s 3 -m 7 -o net.txt --json {flags}"))
    assert f"# settings: {json.dumps(result['settings'])}\n" in Path("net.txt").read_text()
    starts = []
    if start := result.get("start"):
        starts.append(wafom.read(start.pop("from"), **start))
    again = getattr(wafom, result["function"])(*starts, **result["settings"])
    assert again.net == wafom.read("net.txt")


def test_harases_search_on_a_published_net(published, command):
    path = published / "lddata/mps.nx_b2_m30_s8_Cs.txt"
    printed = command(f"search --from '{path}' -m 10 --method scramble --trials 50 -o net.txt")
    before, after = json.loads(command(f"eval '{path}' net.txt -m 10 --delta auto --json"))
    assert after["t_value"] == before["t_value"]
    assert after["wafom"] < before["wafom"]
    assert f"delta = {after['delta']:.7g}, WAFOM = {after['wafom']:.6e}" in printed


def test_without_a_file_the_net_is_printed(command):
    line = "search -s 2 -m 5 --method random --trials 5 --seed 1"
    Path("net.txt").write_text(command(f"{line} --format latnet"))
    columns = json.loads(command(f"{line} --json"))["columns"]
    assert wafom.read("net.txt", "latnet") == wafom.DigitalNet(columns, 64)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_does_not_lose_the_result(capsys):
    line = "search -s 2 -m 5 --method random --trials 5 --seed 1 -o /dev/full"
    assert main(line.split()) == 2
    Path("net.txt").write_text(capsys.readouterr().out)
    assert wafom.read("net.txt") == wafom.random_search(2, 5, trials=5, rng=1).net


def test_a_checkpoint_is_kept_and_resumed(command):
    line = "search -s 3 -m 7 --sweeps 2 --seed 1 --checkpoint state"
    first = command(line)
    assert Path("state").exists()
    assert command(line) == first


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-s 3", "give the size with -s and -m"),
        ("-m 7 --from nx", "give the size with -s and -m"),
        ("-s 3 -m 7 --trials 5", "--trials does not apply to --method anneal"),
        ("-s 3 -m 7 --method random --from nx", "--from does not apply"),
        ("-s 3 -m 7 --method random --max-t 0", "--max-t does not apply"),
        ("--from start.txt --method scramble --seconds 1", "--seconds does not apply"),
        ("--from start.txt --method extend --checkpoint x", "--checkpoint does not apply"),
        ("-s 3 -m 7 --method scramble", "needs a start"),
        ("--from start.txt --method extend", "needs -m"),
        ("--from start.txt --method extend -m 9", "--extensible-from"),
        ("-s 3 -m 7 --from nx --method extend", "--extensible-from"),
        ("-s 3 -m 7 --from-format col", "only to --from FILE"),
        ("--from start.txt -m 10", "the file has only m = 9"),
        ("-s 3 -m 7 -o x --checkpoint ./x", "different files"),
        ("-s 3 -m 7 --seconds 1000 -o missing/net.txt", "cannot write"),
        ("-s 3 -m 7 --seconds 1000 --checkpoint missing/state", "cannot write"),
    ],
)
def test_refusals_come_before_the_search(flags, cause, refused):
    assert cause in refused(f"search {flags}")
    assert os.listdir() == ["start.txt"]


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("flags", ["--seconds 100", "--method random --trials 100000000"])
def test_ctrl_c_at_a_terminal_writes_the_best_net_so_far(flags):
    import fcntl
    import struct
    import termios

    screen, terminal = os.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 120, 0, 0))
    line = f"-m wafom search -s 4 -m 10 -o net.txt --json --workers 1 {flags}".split()
    with subprocess.Popen(
        [sys.executable, *line],
        stdout=subprocess.PIPE,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            shown = b""
            while b"WAFOM" not in shown:  # The progress bar has a net to show.
                assert select.select([screen], [], [], 30)[0], shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            result = json.loads(process.communicate(timeout=30)[0])
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
    assert (process.returncode, result["interrupted"]) == (130, True)
    assert result["wafom"] == pytest.approx(wafom.wafom(wafom.read("net.txt"), delta="auto"))
