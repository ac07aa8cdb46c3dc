"""The commands eval, points, convert and best, and what all commands share."""

import io
import json
import math
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import _core
from wafom._cli import main

NET = wafom.random_net(3, 8, rng=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wafom.write(NET, "net.txt")


def test_version_and_help(command):
    assert command("--version") == f"wafom {wafom.__version__}\n"
    for name in ("search", "eval", "best", "points", "convert", "paper"):
        assert name in command("--help")
        assert command(f"{name} --help").startswith(f"usage: wafom {name}")


def test_installed_folders_are_beside_the_extension(command, refused, tmp_path, monkeypatch):
    monkeypatch.setattr(_core, "__file__", str(tmp_path / "_core.so"))
    for flag, name in (("--include-dir", "include"), ("--cmake-dir", "share/cmake/wafom")):
        assert "did not install" in refused(flag)
        (tmp_path / name).mkdir(parents=True)
        assert Path(command(flag).strip()) == (tmp_path / name).resolve()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "give a command"),
        ("frobnicate", "invalid choice"),
        ("eval", "required: FILE"),
        ("eval net.txt missing.txt", "missing.txt: No such file"),
        ("eval 'two\nlines'", "two\\nlines"),
        ("eval net.txt -m 9:4", "range 9:4 is empty"),
        ("eval net.txt -m 4-9", "such as 10:18"),
        ("eval net.txt -m 4:9", "the file has only m = 8"),
        ("eval net.txt --delta nan", "finite number"),
        ("eval net.txt --delta 1,2", "delta"),
        ("eval net.txt --format col", "declares itself dnet"),
        ("points net.txt --stop 257", "--stop must be from 0 to 256"),
        ("points net.txt --seed 1 --shift net.txt", "not allowed with"),
        ("points net.txt -o missing/points.csv", "cannot write"),
        ("convert net.txt -o net.sqlite3", "cannot be written as .sqlite3"),
        ("convert net.txt -o net.col --format ohori", "would be read as col"),
    ],
)
def test_a_users_error_is_one_line(line, cause, refused):
    assert cause in refused(line)
    assert os.listdir() == ["net.txt"]


@pytest.mark.parametrize(
    ("flags", "delta", "rms"),
    [
        ("", 0, False),
        ("--delta -1 --rms", -1, True),
        ("--delta auto", wafom.auto_delta(3), False),
        ("--delta 1,2.5,3", [1, 2.5, 3], False),
    ],
)
def test_eval_as_json(flags, delta, rms, command):
    value = wafom.wafom(NET, delta=delta, rms=rms)
    assert json.loads(command(f"eval net.txt --json {flags}")) == {
        "file": "net.txt",
        "s": 3,
        "m": 8,
        "digits": 64,
        "delta": delta,
        "rms": rms,
        "wafom": value,
        "log2_wafom": math.log2(value),
        "t_value": wafom.t_value(NET),
    }


def test_eval_prints_one_table_for_files_and_ranges(command):
    other = wafom.sobol(2, 10)
    wafom.write(other, "other.txt", "latnet")
    title, *rows = command("eval net.txt other.txt -m 6:8 --delta 2").splitlines()
    assert title.split() == ["file", "s", "m", "digits", "t", "delta", "WAFOM", "log2", "WAFOM"]
    assert {len(row) for row in rows} == {len(title)}
    nets = [net.prefix(m) for net in (NET, other) for m in (6, 7, 8)]
    for row, net in zip(rows, nets, strict=True):
        expected = [net.s, net.m, 64, wafom.t_value(net), 2, wafom.wafom(net, delta=2)]
        assert list(map(float, row.split()[1:7])) == pytest.approx(expected, rel=1e-6)
    assert json.loads(command("eval net.txt --digits 9 --json"))["digits"] == 9
    listed = json.loads(command("eval net.txt other.txt -m 6:8 --json --no-t"))
    assert [(row["m"], row["t_value"]) for row in listed] == [(net.m, None) for net in nets]


def test_eval_of_a_perfect_net_is_valid_json(command):
    wafom.write(wafom.DigitalNet([[2, 1]], 2), "grid.txt")
    result = json.loads(command("eval grid.txt --json"), parse_constant=pytest.fail)
    assert (result["wafom"], result["log2_wafom"]) == (0, None)
    assert command("eval grid.txt").split()[-1] == "-inf"


def test_a_warning_is_one_line(capsys):
    Path("wide.col").write_text(f"{2**70 + 1}\n")
    assert main(["eval", "wide.col"]) == 0
    assert capsys.readouterr().err == "wafom: warning: wide.col: kept the first 64 of 71 digits\n"


def test_output_survives_an_ascii_terminal(monkeypatch):
    wafom.write(NET, "réseau.txt")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["eval", "réseau.txt"]) == 0
    assert b"r\\xe9seau.txt" in sys.stdout.buffer.getvalue()


def test_points_are_exact_in_both_forms(command):
    assert np.array_equal(
        np.loadtxt(io.StringIO(command("points net.txt")), delimiter=","), NET.points()
    )
    net = wafom.random_net(5, 15, rng=2)
    wafom.write(net, "large.txt")
    command("points large.txt -o POINTS.NPY --start 3 --stop 30000 --order gray --seed 4")
    expected = net.points(net.random_shift(4), start=3, stop=30000, order="gray")
    assert np.array_equal(np.load("POINTS.NPY"), expected)


def test_points_align_a_shift_from_a_file(command):
    Path("shift.txt").write_text("# dshift\n2\n3\n2\n1\n2\n3\n")
    first = command("points net.txt -s 2 --stop 1 --shift shift.txt")
    assert list(map(float, first.split(","))) == pytest.approx([0.25, 0.5])


def test_points_take_constant_memory(command):
    wafom.write(wafom.random_net(4, 20, rng=0), "large.txt")
    tracemalloc.start()
    try:
        command(f"points large.txt --npy -o {os.devnull}")
        assert tracemalloc.get_traced_memory()[1] < 4 * 8 * 2**20 / 8
    finally:
        tracemalloc.stop()


def test_points_past_the_disk_are_refused_but_a_pipe_may_close(refused):
    wafom.write(wafom.random_net(2, 62, rng=0), "endless.txt")
    assert "GB is free" in refused("points endless.txt -o points.csv")
    line = [sys.executable, "-m", "wafom", "points", "endless.txt"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().count(b",") == 1
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output_is_one_error():
    with open("/dev/full", "wb") as full:
        line = [sys.executable, "-m", "wafom", "convert", "net.txt"]
        done = subprocess.run(line, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (2, "wafom: error: No space left on device\n")


@pytest.mark.parametrize(
    ("flags", "name", "format"),
    [
        ("", "out.txt", "dnet"),
        ("", "out.COL", "col"),
        ("", "out.csv", "ohori"),
        ("--format LatNet", "out.txt", "latnet"),
        ("--format hiroshima --from-format dnet", "net.txt", "hiroshima"),
    ],
)
def test_convert(flags, name, format, command):
    assert command(f"convert net.txt -s 2 -m 7 -o {name} {flags}") == ""
    assert wafom.read(name, format) == NET.project([0, 1]).prefix(7)


def test_convert_without_a_file_prints_the_net(command):
    Path("out.txt").write_text(command("convert net.txt --digits 20"))
    assert wafom.read("out.txt") == NET.with_digits(20)


def test_best(command, refused):
    result = json.loads(command("best -s 4 -m 10 -o best.txt --catalogue 1 --json"))
    net = wafom.best_net(4, 10)
    assert wafom.read("best.txt") == net
    assert (result["catalogue"], result["delta"]) == (1, wafom.auto_delta(4))
    assert result["wafom"] == wafom.wafom(net, delta="auto")
    assert "catalogue" in refused("best -s 4 -m 10 --catalogue 999")
    assert "32" in refused("best -s 1000 -m 10")
