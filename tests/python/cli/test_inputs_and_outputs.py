"""Names and lists as input, output that must not be lost or destroy an input, and advice."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom._cli import main

NET = wafom.random_net(3, 8, rng=1)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    wafom.write(NET, "net.txt")
    Path("shift.txt").write_text("# dshift\n2\n3\n2\n1\n2\n3\n")
    Path("deltas.txt").write_text("1\n2\n3\n")
    Path("multi.csv").write_text("4 3 2 8 9 4 12 3 10,0.5\n4 2 2 8 9 4 12 0 0,1\n")
    os.symlink("net.txt", "link.txt")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    "line",
    [
        "points net.txt -o net.txt",
        "points net.txt -o link.txt",
        "points link.txt -o ./net.txt",
        "points net.txt --shift shift.txt -o shift.txt",
        "convert multi.csv -m 2 -o multi.csv",
        "search --from multi.csv -m 2 --seconds 100 -o multi.csv",
        "search -s 3 -m 4 --seconds 100 --delta deltas.txt -o deltas.txt",
        "search -s 3 -m 4 --seconds 100 --weights deltas.txt -o deltas.txt",
        "best -s 3 -m 4 --delta deltas.txt -o deltas.txt",
    ],
)
def test_an_input_is_not_overwritten(line, refused):
    before = contents()
    assert "would overwrite the input" in refused(line)
    assert contents() == before


def test_a_net_may_replace_a_files_only_net(command):
    command("search --from net.txt --sweeps 2 --seed 1 -o link.txt")
    assert wafom.read("net.txt") == wafom.optimize(NET, sweeps=2, rng=1).net


def in_shell(line):
    command = ["sh", "-c", f'"$0" -m wafom {line}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a POSIX shell")
def test_closed_and_redirected_streams():
    error = "wafom: error: standard output is closed, so the result would be lost\n"
    assert in_shell("best -s 3 -m 6 >&-") == (2, "", error)
    assert in_shell("eval absent.txt 2>&-") == (2, "", "")
    assert in_shell("search -s 3 -m 6 --sweeps 2 --seed 1 -o new.txt <&- >&- 2>&-") == (0, "", "")
    assert wafom.read("new.txt") == wafom.search(3, 6, sweeps=2, rng=1).net
    assert "would overwrite the input" in in_shell("points net.txt >>net.txt")[2]


def test_paper_spells_out_control_characters(command, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("wafom.paper._run.reproduce", lambda *_, **__: [])
    monkeypatch.setattr("wafom.paper._report.summary", lambda _: "done")
    assert command("paper -o 'a\x1b[2J\nb'") == f"done\na\\x1b[2J\\nb{os.sep}report.html\n"


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("sobol", wafom.sobol),
        ("NX", wafom.niederreiter_xing),
        ("nx-generic", lambda s, m: wafom.niederreiter_xing(s, m, generic=True)),
    ],
)
def test_constructions_stand_for_files(name, make, command, refused):
    net = make(3, 8)
    command(f"convert {name} -s 3 -m 8 -o out.txt")
    assert wafom.read("out.txt") == net
    command(f"points {name} -s 3 -m 8 -o out.npy")
    assert np.array_equal(np.load("out.npy"), net.points())
    assert json.loads(command(f"eval {name} -s 3 -m 8 --json"))["wafom"] == wafom.wafom(net)
    rows = json.loads(command(f"eval {name} net.txt -m 6,8 --json"))
    nets = [net.prefix(6), net, NET.prefix(6), NET]
    assert [row["wafom"] for row in rows] == list(map(wafom.wafom, nets))
    assert "with -s and -m" in refused(f"eval {name} -s 3")
    assert "only to a file" in refused(f"points {name} -s 3 -m 8 --format col")
    wafom.write(NET, name)
    assert json.loads(command(f"eval {name} --json"))["wafom"] == wafom.wafom(NET)


def test_best_sequence(command, refused):
    assert json.loads(command("best -s 8 -m 11 --sequence -o out.txt --json"))["sequence"]
    assert wafom.read("out.txt") == wafom.best_sequence(8).prefix(11)
    assert "-m must be from 0 to 32" in refused("best -s 8 -m 33 --sequence")


@pytest.mark.parametrize(
    ("text", "sizes"),
    [("2,8,4", [2, 8, 4]), ("2:8:3", [2, 5, 8]), ("1:8:4", [1, 5]), ("'3:4, 4,7'", [3, 4, 7])],
)
def test_lists_and_steps(text, sizes, command):
    assert [row["m"] for row in json.loads(command(f"eval net.txt -m {text} --json"))] == sizes


@pytest.mark.parametrize("text", ["4,", "4:8:0", "4:2:8", "2:4:8", "1:2:3:4", "4;8"])
def test_bad_lists(text, refused):
    assert "argument -m" in refused(f"eval net.txt -m '{text}'")


@pytest.mark.parametrize(
    "content",
    [
        b"1 0.5 -2",
        b"1,.5,-2e0,\n",
        b"\xef\xbb\xbfdelta\r\n1\r\n\r\n0.5 # note\r\n-2\r\n",
        '"1";"0.5";"\u22122"'.encode("utf-16"),
        b"[\n 1, 0.5,\n -2\n]",
    ],
)
def test_numbers_from_a_file(content, command):
    Path("d").write_bytes(content)
    assert json.loads(command("eval net.txt --delta d --json"))["delta"] == [1, 0.5, -2]


def test_numbers_from_numpy(command, refused):
    np.save("d.npy", [1, 0.5, -2])
    assert json.loads(command("eval net.txt --delta d.npy --json"))["delta"] == [1, 0.5, -2]
    np.save("d.npy", np.eye(3))
    assert "shape (3, 3)" in refused("eval net.txt --delta d.npy")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "holds no numbers"),
        ("1\nnan\n2", "line 2: 'nan' is not a finite number"),
        ("1\n2\nx", "line 3: 'x' is not"),
        ("1\n0,5\n", "line 2: the row has 2 numbers"),
        ("delta\nn/a\n1\n2\n3", "line 2: 'n/a' is not"),
        ("1,,2,3", "is empty"),
        ("1;0,5", "decimal commas"),
        ('1,"0,5"', "decimal commas"),
        ("1 0.5\n2 0.25\n3 0.1", "leave out any index"),
    ],
)
def test_damaged_numbers(text, cause, refused):
    Path("d").write_text(text)
    assert cause in refused("eval net.txt --delta d")


def test_a_long_delta_does_not_swamp_the_table(command):
    np.savetxt("d", np.linspace(3, 9, 500))
    title, row = command("eval sobol -s 500 -m 4 --delta d").splitlines()
    assert len(title) == len(row) < 90
    assert " 3,3.01,...,9 " in row


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("best -s 40 -m 8", "use 'wafom search' or 'wafom convert sobol'"),
        ("best -s 4 -m 22", "use 'wafom best --sequence' or 'wafom search'"),
        ("best -s 4 -m 8 --catalogue 0", "--catalogue must be"),
        ("points multi.csv", "pick one with -s and -m"),
        ("eval either.txt", "say which with --format"),
        ("convert either.txt", "say which with --from-format"),
        ("convert deltas.txt", "if that is wrong, give --from-format"),
        ("convert sobol -s 2 -m 4 -o out.col", "with --digits 64"),
        ("eval nx -s 17 -m 4", "find a net with 'wafom search', or give a file"),
        ("eval sobol -s 30000 -m 4", "give a file of others"),
        ("eval sobol -s 1000 -m 4", "use a larger --delta, or --delta auto"),
        ("eval net.txt --weights 1,2", "there are 2 weights, but the net has s = 3"),
        ("eval net.txt --workers 0", "--workers must be"),
        ("points net.txt --seed -1", "--seed must be a non-negative integer"),
        ("search -s 4 -m 8 --seconds 1 --sweeps 1", "only one of --seconds and --sweeps"),
        ("search -s 6 -m 8 --sweeps 1 --max-t 0", "--max-t = 0"),
        ("search -s 4 -m 8 --extensible-from 9", "--extensible-from must be"),
        ("search -s 4 -m 40", "'wafom search --method extend'"),
    ],
)
def test_advice_names_commands_and_flags(line, advice, capsys):
    Path("either.txt").write_text("64 2 3 1 2 3 4 5 6\n")
    main(line.split())
    assert advice in capsys.readouterr().err
