"""`wafom eval` on directories, and its CSV."""

import csv
import json
import shutil
from pathlib import Path

import pytest
import wafom
from wafom._cli import main

FIXTURES = Path(__file__).parents[2] / "fixtures"
SIZES = [(2, 4), (2, 10), (10, 4)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("nets/deeper").mkdir(parents=True)
    Path("nets/.hidden").write_text("no net")
    for s, m in SIZES:
        wafom.write(wafom.sobol(s, m), f"nets/s{s}-m{m}.txt")


def rows(text):
    return list(csv.DictReader(text.splitlines()))


def sizes(text):
    return [(int(row["s"]), int(row["m"])) for row in rows(text)]


def test_a_directory_stands_for_its_files_in_natural_order(command):
    files = " ".join(f"nets/s{s}-m{m}.txt" for s, m in SIZES)
    assert command("eval nets sobol") == command(f"eval {files} sobol")


def test_sizes_pick_where_the_nets_differ_and_cut_where_they_agree(command, refused):
    assert sizes(command("eval nets -s 2 --csv")) == SIZES[:2]
    assert "nets: no net has s = 3" in refused("eval nets -s 3")
    Path("nets/s2-m10.txt").unlink()
    assert sizes(command("eval nets -m 3 --csv")) == [(2, 3), (10, 3)]


def test_other_files_are_skipped_with_a_warning(capsys, refused):
    Path("nets/notes.md").write_text("These are my nets.")
    Path("nets/shift.txt").write_text("# dshift\n2\n3\n2\n1\n2\n3\n")
    assert main(["eval", "nets", "--csv"]) == 0
    out, err = capsys.readouterr()
    assert (sizes(out), err.count("a file is skipped: nets/")) == (SIZES, 2)
    assert "holds no file of nets" in refused("eval nets/deeper")


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_sweep_gives_the_figures_of_its_summary(version, command):
    folder = shutil.copytree(FIXTURES / f"sweep-v{version}", Path("sweep"))
    found = {Path(row["file"]).name: row for row in rows(command("eval sweep --csv"))}
    summary = rows((folder / "summary.csv").read_text())
    assert len(found) == len(summary)
    for stated in summary:
        row = found[stated["file"]]
        value = stated["value"] if stated.get("objective") else stated["wafom"]
        # What weights stand for may differ between the release that stored a value and this one.
        if not row["objective"].startswith(("weights", "decay")):
            assert float(row["value"]) == pytest.approx(float(value), rel=1e-6)
        assert (row["t_value"], row["name"]) == (stated["t_value"], stated.get("name", ""))
        assert row["method"] == stated.get("method", "anneal")
    titles = command("eval sweep").splitlines()[0].split()
    assert titles[-2:] == (["name", "method"] if version == 3 else ["log2", "value"])


def test_csv_holds_the_numbers_in_full_and_text_as_text(command):
    net = wafom.sobol(2, 4)
    wafom.write(net, '=a,"b".txt')
    (row,) = rows(command("""eval '=a,"b".txt' --delta=-0.5,1 --no-t --csv"""))
    assert (row["file"], row["t_value"], row["value"]) == ('\'=a,"b".txt', "", "")
    assert float(row["wafom"]) == wafom.wafom(net, delta=json.loads(row["delta"]))
    assert float(row["log2_wafom"]) < 0


@pytest.mark.parametrize(("name", "flag"), [("t.CSV", "--csv"), ("t.json", "--json"), ("t", "")])
def test_the_output_follows_its_extension_and_may_lie_in_the_directory(name, flag, command):
    expected = command(f"eval nets {flag}")
    for _ in range(2):
        assert command(f"eval nets -o nets/{name}") == ""
        assert Path("nets", name).read_text() == expected


def test_the_output_replaces_no_input(refused):
    shutil.copytree(FIXTURES / "sweep-v3", "sweep")
    Path("w.csv").write_text("1\n2\n")
    for line in (
        "nets -o nets/s2-m4.txt",
        "nets/s2-m4.txt -o nets/s2-m4.txt",
        "nets -s 2 --weights w.csv -o w.csv",
        "sweep -o sweep/sweep.json",
    ):
        assert "would overwrite the input" in refused(f"eval {line}")
    assert "exclude each other" in refused("eval nets --csv --json")
