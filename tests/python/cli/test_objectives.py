"""Weights and objectives in commands, and what a file records of its search."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import Objective
from wafom._cli import main

WEIGHTS = [1, 1 / 4, 1 / 9, 1 / 16]
MIXED = Objective.p_alpha(2, 0.1) + 0.5 * Objective.wafom(2)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("weights.txt", WEIGHTS)
    Path("mixed.json").write_text(MIXED.to_json(), "utf-16")


def comments(name):
    return [line[1:] for line in Path(name).read_text().splitlines() if line.startswith("#")]


def settings_in(name):
    return json.JSONDecoder().raw_decode("".join(comments(name)).partition("settings: ")[2])[0]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--decay 2", {"weights": WEIGHTS}),
        ("--weights weights.txt", {"weights": WEIGHTS}),
        ("--weights 3,0,1,2", {"weights": [3, 0, 1, 2]}),
        ("--objective mixed.json", {"objective": MIXED}),
    ],
)
def test_search_and_eval_agree_with_python(flags, options, command):
    expected = wafom.search(4, 7, sweeps=3, rng=1, **options)
    found = json.loads(command(f"search -s 4 -m 7 --sweeps 3 --seed 1 -o net.txt --json {flags}"))
    assert (wafom.read("net.txt"), found["value"]) == (expected.net, expected.value)
    command("convert net.txt -o copy.txt --format latnet")
    wafom.write(expected.net, "bare.txt")
    for line in ("net.txt", "copy.txt", f"bare.txt {flags}"):
        row = json.loads(command(f"eval {line} --json"))
        assert (row["objective"], row["delta"]) == (found["objective"], 0)
        assert row["value"] == pytest.approx(expected.value, rel=1e-9)
    command(f"search -s 4 -m 7 --method random --trials 9 --seed 1 -o net.txt {flags}")
    assert wafom.read("net.txt") == wafom.random_search(4, 7, trials=9, rng=1, **options).net


@pytest.mark.parametrize(
    "line",
    [
        "search -s 4 -m 7 --sweeps 2",
        "search -s 4 -m 7 --sweeps 2 --delta 1,2,3,4 --rms",
        "best -s 4 -m 7",
        "best -s 4 -m 7 --sequence",
    ],
)
def test_eval_shows_the_figure_that_was_printed(line, command):
    printed = command(f"{line} -o net.txt").split()[-1]
    title, row, bare = command("eval net.txt sobol").splitlines()
    assert title.split()[-4:] == ["objective", "value", "log2", "value"]
    assert (row.split()[5], row.split()[-1], bare.split()[-3:]) == ("0", printed, ["-"] * 3)
    assert len(title) == len(row) == len(bare)


def test_eval_adds_nothing_if_it_shows_that_figure_anyway(command):
    command("search -s 4 -m 7 --sweeps 2 -o net.txt")
    assert "objective" not in command("eval net.txt --delta auto")


def test_eval_of_a_part_and_of_a_sweep_of_version_1(command, checkout):
    command("search -s 4 -m 7 --sweeps 2 --delta 1,2,3,4 -o net.txt")
    part = wafom.read("net.txt", s=2, m=5)
    row = json.loads(command("eval net.txt -s 2 -m 5 --json"))
    assert (row["objective"], row["value"]) == ("delta:1,2", wafom.wafom(part, delta=[1, 2]))
    shutil.copy(next(checkout.glob("tests/fixtures/sweep-v1/s3-*")), "old.txt")
    row = json.loads(command("eval old.txt --json"))
    assert row["objective"] == "rms,delta:0,1,2"
    assert row["value"] == pytest.approx(0.001633610272697739)


@pytest.mark.parametrize(
    "settings", ['{"delta": "x"}', '{"weights": [1]}', '{"objective": 3}', '{"decay": null}']
)
def test_a_damaged_comment_does_not_stop_eval(settings, capsys):
    net = wafom.sobol(2, 4)
    wafom.write(net, "net.txt", comment=f"settings: {settings}")
    assert main(["eval", "net.txt"]) == 0
    out, err = capsys.readouterr()
    assert (f"{wafom.wafom(net):.6e}" in out, err.count("wafom: warning: net.txt")) == (True, 1)


def test_many_dimensions_stay_readable(command, capsys):
    weights = (np.arange(1, 1001) ** -1.5).tolist()
    Path("many.json").write_text(json.dumps(weights))
    line = "search -s 1000 -m 5 --sweeps 1 --seed 1"
    assert len(command(f"{line} --decay 1.5 -o decay.txt")) < 200
    assert len("".join(comments("decay.txt"))) < 600
    found = json.loads(command(f"{line} --weights many.json -o net.txt --json"))
    assert max(map(len, comments("net.txt"))) < 200
    assert settings_in("net.txt") == found["settings"]
    assert found["settings"]["weights"] == weights
    assert main(["eval", "net.txt", "--no-t"]) == 0
    out, err = capsys.readouterr()
    assert "WAFOM is left out" in err
    assert out.split()[-1] == f"{found['log2_value']:.4f}"
    assert max(map(len, out.splitlines())) < 130


def test_a_long_timed_search_has_a_short_comment_that_repeats_it(command):
    command("search -s 2 -m 4 --seconds 0.5 --workers 1 -o net.txt")
    assert Path("net.txt").stat().st_size < 3000
    assert wafom.search(**settings_in("net.txt")).net == wafom.read("net.txt")


def test_a_schedule_may_count_equal_runs():
    run = [1] * 16
    short = wafom.search(2, 4, schedule=[[3, run], [0] * 15 + [2]], rng=1)
    assert short == wafom.search(2, 4, schedule=[run, run, run, [0] * 15 + [2]], rng=1)
    with pytest.raises(ValueError, match="a number of runs in schedule"):
        wafom.search(2, 4, schedule=[[10**12, run]])


def test_the_readmes_search_shows_the_record(command, published):
    row = next(x for x in (published / "records.csv").read_text().split() if x.startswith("8,14,"))
    line = "search -s 8 -m 14 --method random --trials 1 -o net.txt"
    assert f"log2 WAFOM = {row.split(',')[3]} (Mori" in command(line)
    assert "record" not in command(f"{line} --delta 0")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--decay 2 --weights 1,2,3,4", "not allowed with"),
        ("--decay 2 --rms", "--decay and --rms exclude each other"),
        ("--objective mixed.json --rough 1", "--objective and --rough exclude"),
        ("--weights weights.txt --delta 0", "--weights and --delta exclude"),
        ("--decay -1", "--decay must be finite and at least 0"),
        ("--decay nan", "--decay must be finite"),
        ("--weights 1,2", "weights"),
        ("--weights 1,2,3,-4", "negative"),
        ("--weights absent.txt", "'absent.txt' is neither"),
        ("--objective weights.txt", "weights.txt: this is not an objective's JSON"),
        ("--objective absent.json", "absent.json: No such file"),
    ],
)
def test_bad_objectives(flags, cause, refused):
    assert cause in refused(f"search -s 4 -m 7 --seconds 100 {flags}")


def test_eval_gives_a_row_for_each_objective(command):
    other, net = Objective.rough(), wafom.sobol(4, 6)
    Path("other.json").write_text(other.to_json())
    line = "eval sobol -s 4 -m 6 --objective mixed.json --objective other.json"
    assert [row["value"] for row in json.loads(command(f"{line} --json"))] == [
        MIXED(net),
        other(net),
    ]
    assert len(command(line).splitlines()) == 3
    rows = json.loads(command("eval sobol -s 4 -m 6:7 --decay 1 --decay 2 --json"))
    assert [(row["m"], row["objective"]) for row in rows] == [
        (m, f"decay:{decay}") for m in (6, 7) for decay in (1, 2)
    ]


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("search -s 4 -m 4 --sweeps 1 --decay 1 --decay 2", "--decay"),
        ("search -s 4 -m 4 --sweeps 1 --weights 1,1,1,1 --weights weights.txt", "--weights"),
        ("eval sobol -s 4 -m 4 --delta 1 --delta 2", "--delta"),
    ],
)
def test_a_figure_that_is_dropped_warns(line, flag, capsys):
    assert main(line.split()) == 0
    assert f"{flag} is given more than once" in capsys.readouterr().err


@pytest.mark.parametrize(
    "text",
    ["[[1, 0.9], [2, 0.5]]", "[[1. 0.9]\n [2. 0.5]]", "[1 0.9; 2 0.5]", "[1, [0.9, 2], 0.5]"],
)
def test_a_table_is_not_read_as_a_list_of_weights(text, refused):
    Path("table.json").write_text(text)
    assert "holds a table" in refused("eval sobol -s 4 -m 4 --weights table.json")


def test_a_nested_row_or_column_is_a_list_but_a_cut_one_is_not(command, refused):
    line = "eval sobol -s 4 -m 4 --weights"
    for nested in [WEIGHTS], [[weight] for weight in WEIGHTS]:
        Path("nested.json").write_text(json.dumps(nested, indent=1))
        assert command(f"{line} nested.json") == command(f"{line} weights.txt")
    Path("cut.json").write_text(json.dumps(WEIGHTS)[:-3])
    assert "cut short" in refused(f"{line} cut.json")


@pytest.mark.parametrize(
    ("job", "flags", "cause"),
    [
        ({"weights": [1, 0.5]}, "", "weights has 2 numbers, but s is 3"),
        ({"weights": "weights.txt"}, "", "weights has 4 numbers, but s is 3"),
        ({}, "--weights 1,2", "weights has 2 numbers, but s is 3"),
        ({"weights": [1, -1, 1]}, "", "not negative"),
        ({"delta": [1, 2]}, "", "delta has 2 numbers, but s is 3"),
        ({"objective": "two.json"}, "", "cannot run"),
    ],
)
def test_a_job_that_does_not_suit_its_s_is_refused_before_any_runs(job, flags, cause, refused):
    Path("two.json").write_text(Objective.weighted([1, 2]).to_json())
    Path("jobs.json").write_text(json.dumps([{"s": 2}, {"s": 3, **job}]))
    assert cause in refused(f"sweep --jobs jobs.json -m 4 -o nets {flags}")
    assert not Path("nets").exists()
