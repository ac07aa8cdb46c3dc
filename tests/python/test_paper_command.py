"""`wafom paper`, and the directory that it keeps."""

import base64
import contextlib
import csv
import dataclasses
import io
import json
import math
import re
import shutil
import sys
from pathlib import Path

import pytest
import wafom
from wafom._cli import main
from wafom.paper._experiments import EXPERIMENTS, QUICK, Settings, read_nx, run_experiment
from wafom.paper._tables import column

pytest.importorskip("matplotlib")

from wafom.paper import _run

FIXTURE = Path(__file__).parents[1] / "fixtures" / "paper_v1"
NOT_IN_FIXTURE = ["least_dual_weight", "shift_bounds", "spread_by_delta"]
TINY = Settings(
    trials=20, shifts=2, random_nets=50, approximated_nets=5, sweeps=1, timings=1, sizes=(5, 6)
)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*.*")}


def rerun(folder, settings=TINY):
    """Run in `folder`, and return the experiments that were not kept."""
    lines = []
    _run.reproduce(folder, settings, say=lines.append)
    return [name for name, line in zip(EXPERIMENTS, lines, strict=True) if ": kept" not in line]


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "new" / "quick"
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert main(["paper", "-o", str(folder), "--quick"]) == 0
    return folder, output.getvalue()


@pytest.fixture
def undrawn(monkeypatch):
    """Leave out the drawing, which is most of the time of a tiny run."""
    monkeypatch.setattr(_run, "as_png", lambda name, tables, settings: name.encode())


@pytest.fixture
def stored(tmp_path, undrawn):
    """The stored directory, once the experiments that it lacks have been added."""
    folder = shutil.copytree(FIXTURE, tmp_path / "run")
    assert rerun(folder) == NOT_IN_FIXTURE
    return folder


def refused(capsys, *arguments):
    assert main(["paper", *map(str, arguments)]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert err.count("\n") == 1
    return err


def test_quick_writes_every_table_and_figure(quick):
    folder, output = quick
    assert {path.name for path in folder.iterdir()} == {*_run.OUTPUTS, "run.json", "results"}
    assert output.splitlines()[-1] == str(folder / "report.html")
    assert len(rows(folder / "wafom_by_size.csv")) == 2 * 9 * 5
    assert len(rows(folder / "error_by_size.csv")) == 2 * 9 * 6 * 6
    assert len(rows(folder / "rates.csv")) == 2 * 6 * 6
    assert sum(map(int, column(rows(folder / "t_frequencies.csv"), "frequency"))) == 3000
    verdicts = {row["key"]: row["verdict"] for row in rows(folder / "claims.csv")}
    for key in ("toy-wafom", "t-frequencies", "hybrid-keeps-t", "w-alpha", "lower-bound"):
        assert verdicts[key] == "reproduced"
    for key in ("least-weight", "shift-bound", "rms-bound", "wafom-flat", "delta-spreads"):
        assert verdicts[key] == "reproduced"
    assert (verdicts["toy-errors"], verdicts["kink"]) == ("not reproduced", "not tested")


def test_the_report_stands_alone(quick):
    folder, _ = quick
    page = (folder / "report.html").read_text(encoding="utf-8")
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    images = {base64.b64decode(source.removeprefix("data:image/png;base64,")) for source in sources}
    assert images == {path.read_bytes() for path in folder.glob("*.png")}
    assert all(image.startswith(b"\x89PNG") for image in images)
    for row in rows(folder / "claims.csv"):
        assert row["measured"].replace("'", "&#x27;") in page
    for words in ("seed", "processor", wafom.__version__, "far fewer nets", "✗ not reproduced"):
        assert words in page


def test_a_rerun_keeps_everything(quick, tmp_path, undrawn, capsys):
    folder = shutil.copytree(quick[0], tmp_path / "copy")
    (folder / "toy.csv").unlink()
    assert main(["paper", "-o", str(folder), "--quick", "--workers", "1"]) == 0
    assert capsys.readouterr().out.count(": kept") == len(EXPERIMENTS)
    for path, before in contents(quick[0]).items():
        assert path.suffix in (".png", ".html") or (folder / path).read_bytes() == before


def test_other_settings_are_refused(quick, tmp_path, capsys):
    folder, before = quick[0], contents(quick[0])
    wafom.write(wafom.sobol(4, 16), tmp_path / "nx.txt")
    assert "trials is 300 there and 10000 now" in refused(capsys, "-o", folder)
    assert "seed is 0 there and 1 now" in refused(capsys, "-o", folder, "--quick", "--seed", 1)
    assert "nx is {} there" in refused(capsys, "-o", folder, "--quick", "--nx", tmp_path / "nx.txt")
    assert contents(folder) == before


def test_the_stored_format_still_opens(stored):
    assert rerun(stored) == []
    assert rows(stored / "toy.csv")[3]["error"] == "-0.0625"
    assert len(rows(stored / "error_by_size.csv")) == 2 * 2 * 6 * 6
    assert contents(stored / "results").items() > contents(FIXTURE / "results").items()


def test_an_interrupted_run_resumes_to_the_same_results(tmp_path, undrawn, monkeypatch):
    def interrupted(name, *arguments):
        if name == "hybrid":
            raise KeyboardInterrupt
        return run_experiment(name, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(_run, "run_experiment", interrupted)
        with pytest.raises(KeyboardInterrupt):
            rerun(tmp_path / "broken")
    assert rerun(tmp_path / "broken") == list(EXPERIMENTS[EXPERIMENTS.index("hybrid") :])
    assert rerun(tmp_path / "whole") == list(EXPERIMENTS)
    for name in set(EXPERIMENTS) - {"method_speeds"}:
        assert rows(tmp_path / "broken" / f"{name}.csv") == rows(tmp_path / "whole" / f"{name}.csv")


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:100], lambda data: b"\xff" + data, lambda data: data.replace(b"625", b"5")],
)
def test_a_damaged_result_is_made_again(stored, damage):
    path = stored / "results" / "toy.json"
    path.write_bytes(damage(path.read_bytes()))
    assert rerun(stored) == ["toy"]
    assert rows(stored / "toy.csv")[3]["error"] == "-0.0625"


def test_files_that_an_editor_saved_are_kept(stored):
    for path in stored.rglob("*.json"):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert rerun(stored) == []


def test_results_from_other_settings_are_not_taken(stored):
    header = json.loads((stored / "run.json").read_text())
    header["settings"]["seed"] = 1
    (stored / "run.json").write_text(json.dumps(header))
    assert rerun(stored, dataclasses.replace(TINY, seed=1)) == list(EXPERIMENTS)
    assert (
        rows(stored / "nets.csv")[0]["columns"] not in (FIXTURE / "results/nets.json").read_text()
    )


def test_new_nets_renew_what_was_measured_on_them(stored, monkeypatch):
    def other_nets(name, settings, *arguments):
        return run_experiment(name, dataclasses.replace(settings, seed=5), *arguments)

    (stored / "results" / "nets.json").unlink()
    monkeypatch.setattr(_run, "run_experiment", other_nets)
    measured = ["wafom_by_size", "error_by_size", "w_alpha", "lower_bound", "shift_bounds"]
    assert rerun(stored) == ["nets", *measured]


def test_a_run_on_several_machines_names_each_as_text(stored, monkeypatch):
    (stored / "results" / "toy.json").unlink()
    monkeypatch.setattr(_run, "_processor", lambda: "<b>Chip</b>")
    rerun(stored)
    page = (stored / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Chip&lt;/b&gt;" in page
    assert page.count("<td>processor</td>") == 3  # The third completed the stored directory.


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("run.json", '{"format": "wafom paper", "version": 2}', "version 2.*upgrade"),
        ("run.json", '{"format": "wafom paper", "version": 1}', "damaged"),
        ("run.json", "[1, 2", "damaged"),
        ("report.html", "mine", "already holds report.html"),
    ],
)
def test_a_directory_that_is_not_ours_is_left_alone(tmp_path, capsys, name, text, message):
    (tmp_path / name).write_text(text)
    assert re.search(message, refused(capsys, "-o", tmp_path, "--quick"))
    assert contents(tmp_path) == {Path(name): text.encode()}


def test_bad_options_are_refused_before_any_work(tmp_path, capsys):
    for name, s, m in ("s5", 5, 16), ("short", 4, 12), ("good", 4, 16):
        wafom.write(wafom.sobol(s, m), tmp_path / name)
    for options, message in (
        (["--nx", tmp_path / "s5"], "has s = 5"),
        (["--nx", tmp_path / "short"], "has 12 columns"),
        (["--nx", tmp_path / "good", "--nx", tmp_path / "good"], "second file"),
        (["--nx", tmp_path / "absent"], "absent"),
        (["--seed", -1], "--seed must be"),
        (["--workers", 0], "workers must be"),
    ):
        assert message in refused(capsys, "-o", tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()
    assert "is a file" in refused(capsys, "-o", tmp_path / "good")


def test_without_matplotlib_it_says_what_to_install(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "pip install 'wafom[plot]'" in refused(capsys, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_given_matrices_replace_ours(tmp_path, undrawn):
    wafom.write(wafom.sobol(8, 20), tmp_path / "nx.txt")
    rerun(tmp_path / "out", dataclasses.replace(TINY, nx=read_nx([str(tmp_path / "nx.txt")], 6)))
    merits, scrambled = (
        rows(tmp_path / "out" / name) for name in ("wafom_by_size.csv", "hybrid.csv")
    )
    for s in "48":
        nx, sobol = (column(merits, "wafom", s=s, curve=name) for name in ("nx", "sobol"))
        assert (nx == sobol) == (s == "8")
        assert column(scrambled, "wafom", s=s, curve="unscrambled", integrand="gaussian") == nx


def test_generic_nx_is_ours_and_yields_to_files(tmp_path, undrawn, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = dataclasses.replace(TINY, sizes=(14, 15), nx=read_nx(["generic"], 15))
    rerun(tmp_path / "out", settings)
    merits = column(rows(tmp_path / "out" / "wafom_by_size.csv"), "wafom", curve="nx", s="4")
    net = wafom.niederreiter_xing(4, 15, digits=30, generic=True)
    assert float(merits[-1]) == pytest.approx(wafom.wafom(net))
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "uses ours with generic expansions" in page
    assert "needs Pirsic" in page
    wafom.write(wafom.sobol(4, 15), "generic")
    mixed = Settings(nx=read_nx(["Generic", "generic"], 15))
    assert (mixed.nx_origin(4), mixed.nx_origin(8)) == ("file", "generic")


def test_pirsics_matrices_show_the_kink(published, tmp_path, undrawn):
    nx = read_nx([str(published / "lddata" / "mps.nx_b2_m30_s4_Cs.txt")], 15)
    settings = dataclasses.replace(TINY, sizes=(13, 14, 15), trials=QUICK.trials, nx=nx)
    rerun(tmp_path, settings)
    merits = column(rows(tmp_path / "wafom_by_size.csv"), "wafom", curve="nx", s="4")
    assert [round(math.log2(float(value)), 2) for value in merits] == [-11.64, -11.95, -16.09]
    assert column(rows(tmp_path / "claims.csv"), "verdict", key="kink") == ["reproduced"]
