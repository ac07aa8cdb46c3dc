import csv
import hashlib
import math
import runpy
import statistics
import subprocess
import sys
from importlib import resources
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom import _catalogue

TOOL = Path(__file__).parents[2] / "python" / "tools" / "catalogue.py"
DIMENSIONS = range(1, 33)


def tool(*arguments):
    return subprocess.run([sys.executable, TOOL, *arguments], capture_output=True, text=True)


def test_catalogue_1_never_changes():
    digest = hashlib.sha256()
    for s in DIMENSIONS:
        for net in [*(wafom.best_net(s, m) for m in range(4, 21)), wafom.best_sequence(s)]:
            digest.update(net.columns.astype("<u8").tobytes())
    assert digest.hexdigest() == "82e03ce93d6c19ce8b8604aa469b05d77316dc378bf288b9060a1f127c05cf90"


def test_shapes():
    for s in DIMENSIONS:
        sequence = wafom.best_sequence(s, catalogue=1)
        assert (sequence.s, sequence.m, sequence.digits) == (s, 32, 64)
        for m in range(4, 21):
            net = wafom.best_net(s, m, catalogue=1)
            assert (net.s, net.m, net.digits) == (s, m, 64)


def test_another_format_version_is_refused(monkeypatch):
    monkeypatch.setattr(_catalogue, "FORMAT_VERSION", 2)
    _catalogue.entries.cache_clear()
    with pytest.raises(ValueError, match="format version 1, but only 2"):
        wafom.best_net(5, 10)


def test_it_is_small_and_read_lazily():
    folder = resources.files(_catalogue) / "1"
    assert sum(len(file.read_bytes()) for file in folder.iterdir()) <= 3_000_000
    _catalogue.entries.cache_clear()
    wafom.best_net(5, 10)
    wafom.best_sequence(5)
    assert _catalogue.entries.cache_info().misses == 1


@pytest.mark.parametrize("s", ["1:3", "8", "17", "32"])
def test_a_sample_has_its_recorded_figures(s):
    done = tool("verify", "-s", s)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "and 0 wrong" in done.stdout


def test_recorded_settings_rebuild_the_nets():
    done = tool("rebuild", "-s", "8", "--entries", "5", "12")
    assert done.stdout == "2 entries are right, and 0 wrong\n", done.stderr


def test_recorded_settings_rebuild_the_later_columns():
    settings = _catalogue.entries(1, 5)["sequence"]["extend"]
    sequence = wafom.best_sequence(5)
    found = runpy.run_path(str(TOOL))["extended"](sequence.prefix(16), {**settings, "m": 18})
    assert np.array_equal(found.columns, sequence.prefix(18).columns)


def test_verifying_notices_a_changed_net():
    faults = runpy.run_path(str(TOOL))["faults"]
    entry = _catalogue.entries(1, 4)["10"]
    assert not list(faults(entry))
    columns = wafom.best_net(4, 10).columns.copy()
    columns[0, 1] = columns[0, 0]
    found = list(faults({**entry, "columns": _catalogue.encode(wafom.DigitalNet(columns, 64))}))
    assert [fault.split()[0] for fault in found] == ["WAFOM", "t", "it"]


def test_every_published_record_is_beaten(published):
    gains = {}
    with (published / "records.csv").open() as file:
        for row in csv.DictReader(file):
            s, m = int(row["s"]), int(row["m"])
            net = wafom.best_net(s, m)
            assert wafom.t_value(net) <= int(row["t"]), (s, m)
            value = wafom.wafom(net, delta=float(row["delta"]))
            gains[s, m] = float(row["log2_wafom"]) - math.log2(value)
    assert len(gains) == 261
    assert min(gains.values()) >= 0.4
    assert statistics.median(gain for (s, _), gain in gains.items() if s <= 16) >= 0.7


@pytest.mark.parametrize("s", [2, 4, 8, 16, 32])
def test_sequences_draw_level_with_sobol_when_small_and_then_pass_it(s):
    """RMS WAFOM bounds the error over shifts; Sobol' is taken at the median of its scrambles."""
    delta = _catalogue.entries(1, s)["sequence"]["search"]["delta"]
    for m in range(6, 21):
        sobol = [wafom.sobol(s, m).scrambled(seed) for seed in range(5)]
        theirs = statistics.median(wafom.wafom(net, delta=delta, rms=True) for net in sobol)
        ours = wafom.wafom(wafom.best_sequence(s).prefix(m), delta=delta, rms=True)
        assert ours < (1.25 if m <= 8 else 1) * theirs, m


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: wafom.best_net(33, 10), ValueError, "ends at s = 32"),
        (lambda: wafom.best_sequence(0), ValueError, "s must be from 1"),
        (lambda: wafom.best_net(4, 21), ValueError, "best_sequence"),
        (lambda: wafom.best_net(4, 3), ValueError, "m from 4 to 20"),
        (lambda: wafom.best_net(4, 10.0), TypeError, "integer"),
        (lambda: wafom.best_net(4, 10, catalogue=99), ValueError, "no catalogue 99"),
    ],
)
def test_bad_requests(call, error, message):
    with pytest.raises(error, match=message):
        call()
