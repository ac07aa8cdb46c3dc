"""Sound files: every format, its published samples, and the ways people save them."""

import csv
import math
import sqlite3
import urllib.request
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import wafom

FIXTURES = Path(__file__).parents[1] / "fixtures"
WRITTEN = {
    "dnet": "dnet.txt",
    "latnet": "latnet.txt",
    "col": "col.col",
    "hiroshima": "hiroshima.txt",
    "ohori": "ohori.csv",
}
NET = wafom.DigitalNet(
    [
        [13830413928045401970, 6869446166584666695, 8084911050856847527, 17600346874777673004,
         3727343498630883515],
        [10989978572001343590, 8407459800431601144, 3430088234347965294, 5808099861970480573,
         16274269983758977860],
        [9501190974623286918, 9843448419049571977, 17022161328619365870, 3723083104817009959,
         2857380782389785691],
    ],
    digits=64,
)  # fmt: skip
SMALL = wafom.DigitalNet([[8, 4, 3], [9, 12, 10]], digits=4)
LATTICE = wafom.polynomial_lattice(1033, [1, 800, 839])
JOE_KUO = "2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n"
SOBOL = "1\n1 3\n1 3 1\n"

SAMPLES = {
    "dnet": ("# dnet\n2\n2\n8\n4\n8 4 3\n9 12 10\n", SMALL),
    "dnet with m": ("# dnet\n2\n2\n3\n4\n8 4 3\n9 12 10\n", SMALL),
    "dnet without keyword": ("2\n2\n8\n4\n8 4 3\n9 12 10\n", SMALL),
    "dnet of floats": ("# dnet\n2.0\n2\n8\n4\n8.0 4.00 +3\n9 1.2000e+01 10\n", SMALL),
    "latnet": ("2\n3\n4\n8 4 3\n9 12 10\n", SMALL),
    "latnet randomized": ("2\n3\n4\n1 1 1\n1 1 1\n8 4 2\n9 5 3\n8 4 3\n9 12 10\n", SMALL),
    "latnet interlaced": ("1\n2\n2\n3\n4\n8 4 3\n9 12 10\n", wafom.interlace(SMALL, 2)),
    "hiroshima": ("4 2 3 8 9 4 12 3 10 -1.5e+00 1\n", SMALL),
    "hiroshima a value a line": ("4\n2\n3\n8\n9\n4\n12\n3\n10\n", SMALL),
    "ohori with shift": ("4 3 2 8 9 4 12 3 10 0 0\n", SMALL),
    "soboljk": ("# soboljk\n" + JOE_KUO, wafom.sobol(4, 32)),
    "soboljk of Joe and Kuo": ("d s a m_i\n" + JOE_KUO, wafom.sobol(4, 32)),
    "soboljk without keyword": (JOE_KUO, wafom.sobol(4, 32)),
    "soboljk with s and m": ("# soboljk\n4\n9\n" + JOE_KUO, wafom.sobol(4, 9)),
    "sobol": ("# sobol\n" + SOBOL, wafom.sobol(4, 32)),
    "sobol with s": ("# sobol\n4\n" + SOBOL, wafom.sobol(4, 32)),
    "sobol with s and m": ("# sobol\n4\n9\n" + SOBOL, wafom.sobol(4, 9)),
    "sobol interlaced": ("# sobol\n2\n2\n4\n" + SOBOL, wafom.interlace(wafom.sobol(4, 32), 2)),
    "plattice": ("# plattice\n2\n3\n10\n1033\n1\n800\n839\n", LATTICE),
    "plattice without base": ("3\n10\n1033\n1\n800\n839\n", LATTICE),
    "plattice with s = 2": ("# plattice\n2\n10\n1033\n1\n800\n", LATTICE.project([0, 1])),
}

SAVES = {
    "clean": str.encode,
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1": lambda text: text.replace("\n", "\n# Montréal\x85 7\n").encode("latin-1"),
    "UTF-8": lambda text: text.replace("\n", "\n# Montréal\u2028 7\n").encode(),
    "Shift JIS": lambda text: text.replace("\n", "\n# 広島大学\n").encode("shift_jis"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "commas": lambda text: text.replace(" ", ",").encode(),
    "commas and spaces": lambda text: text.replace(" ", ", ").encode(),
    "Excel": lambda text: ("sep=;\n" + text.replace(" ", ";").replace("\n", ";;\n")).encode(),
    "quoted": lambda text: "".join(f'"{line}"\n' for line in text.splitlines()).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "upper case": lambda text: text.upper().encode(),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="net.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("format", WRITTEN)
def test_fixtures_open_and_are_what_we_write(format, tmp_path):
    fixture = FIXTURES / WRITTEN[format]
    assert wafom.read(fixture) == wafom.read(fixture, format) == NET
    comment = "A random net, kept to test that old files open." if "net" in format else None
    wafom.write(NET, tmp_path / "copy", format, comment=comment)
    assert (tmp_path / "copy").read_text() == fixture.read_text()


@pytest.mark.parametrize("format", WRITTEN)
def test_every_shape_comes_back_unaided(format, tmp_path):
    path = tmp_path / ("net.col" if format == "col" else "net.txt")
    for s in (1, 2, 3):
        for m in (1, 2, 4, 62) if format == "col" else (0, 1, 2, 4, 62):
            for digits in (1, 32, 64):
                columns = wafom.random_net(s, m, rng=m).with_digits(digits).columns.copy()
                columns[:1, :1] |= np.uint64(1)
                net = wafom.DigitalNet(columns, digits)
                wafom.write(net, path, format)
                assert wafom.read_all(path) == [net]


@pytest.mark.parametrize("sample", SAMPLES)
def test_layouts_however_saved(sample, saved):
    text, net = SAMPLES[sample]
    for name, save in SAVES.items():
        assert wafom.read(saved(save(text))) == net, name


@pytest.mark.parametrize("format", WRITTEN)
def test_our_files_however_saved(format, saved):
    text = (FIXTURES / WRITTEN[format]).read_text()
    for name, save in SAVES.items():
        assert wafom.read(saved(save(text), WRITTEN[format].upper())) == NET, name


@pytest.mark.parametrize("format", ["dnet", "latnet"])
@pytest.mark.parametrize(
    "comment",
    [
        "sobol",
        "dnet\n2\n3",
        "a\r5\x0b6\x0c7\x1c8\x859\u20281\u20292\n\n3",
        "\0\x1b[31m\udcff δ",
        "original gen. matrices. The last integer is 28573807823897856910",
    ],
)
def test_comments_stay_comments(format, comment, tmp_path):
    path = tmp_path / "net.txt"
    wafom.write(NET, path, format)
    plain = path.read_text().splitlines()
    wafom.write(NET, path, format, comment=comment)
    lines = path.read_text("utf-8").splitlines()
    assert len(lines) > len(plain)
    assert [x for x in lines if x[0] != "#"] == [x for x in plain if x[0] != "#"]
    path.write_bytes(path.read_bytes().rstrip())
    assert wafom.read(path) == NET


@pytest.mark.parametrize(
    "title",
    ["Initial direction numbers m_{j,c} for Sobol points", "Parameters m_{j,c} for Sobol points"],
)
@pytest.mark.parametrize("m", [None, 1, 2, 3, 10])
@pytest.mark.parametrize("s", [1, 2, 3, 4])
def test_latnet_builders_sobol_output_of_every_small_size(title, s, m, saved):
    lines = ["# Merit: 0", f"# {title}", f"{s}    # {s} dimensions"]
    lines += [f"{m}    # k = {m}, n = 2^{m} = {2**m} points"] if m else []
    lines += ["# m_{j,c}, starting from the second coordinate", *SOBOL.splitlines()[: s - 1]]
    assert wafom.read(saved("\n".join(lines))) == wafom.sobol(s, m or 32)


def test_sizes_cut_a_net_down(saved):
    path = FIXTURES / "dnet.txt"
    assert wafom.read(path, s=2, m=3, digits=9) == NET.project([0, 1]).prefix(3).with_digits(9)
    assert wafom.read(saved("# sobol\n" + SOBOL), s=3, m=40) == wafom.sobol(3, 40)
    for size in ({"s": 4}, {"m": 6}):
        with pytest.raises(ValueError, match="the file has only"):
            wafom.read(path, **size)


def test_sizes_pick_from_lines(saved):
    lines = "net,wafom\n4 3 2 8 9 4 12 3 10,0.5\n4 2 2 8 9 4 12 0 0,1\n4 2 2 1 2 3 4 0 0,2\n"
    path = saved(lines, "nets.csv")
    assert [net.m for net in wafom.read_all(path)] == [3, 2, 2]
    assert wafom.read(path, m=2) == SMALL.prefix(2)
    assert wafom.read(path, s=1, m=3) == SMALL.project([0])
    with pytest.raises(ValueError, match=r"3 nets, with s = 2 and m = 2\.\.3; pick one"):
        wafom.read(path)
    with pytest.raises(ValueError, match="no net has m = 1"):
        wafom.read(path, m=1)


def test_sizes_pick_from_a_database(tmp_path):
    path = tmp_path / "odd name?#%.bin"
    nets = [NET.project([0, 1]), NET.prefix(4), NET]
    rows = [(net.s, net.m, net.columns.T.astype(">u8").tobytes()) for net in reversed(nets)]
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE TABLE digitalnet(dimr, dimf2, wafom, tvalue, data)")
        database.executemany("INSERT INTO digitalnet VALUES (?, ?, 0, 0, ?)", rows)
    assert wafom.read_all(path) == nets
    assert wafom.read(path, s=3, m=4) == nets[1]
    with pytest.raises(ValueError, match="pick one"):
        wafom.read(path, s=3)


def test_col_has_its_first_digit_last(saved):
    assert wafom.read(saved("1 2 12\n9 3 5\n", "net.col")) == SMALL
    assert wafom.read(saved("1 2 12\n9 3 5\n"), "col") == SMALL


def test_what_cannot_be_kept_is_said(saved, tmp_path):
    with pytest.warns(UserWarning, match="first 64 of 71 digits"):
        assert wafom.read(saved(f"{2**70 + 1}\n", "net.col")).columns.tolist() == [[2**63]]
    with pytest.warns(UserWarning, match="first 64 of 71 digits"):
        assert wafom.read(saved(f"# dnet\n2 1 2 71\n{2**70 + 1}\n")).columns.tolist() == [[2**63]]
    with pytest.warns(UserWarning, match="digital shift on line 1"):
        assert wafom.read(saved("4 3 2 8 9 4 12 3 10 5 0,1.5\n")) == SMALL
    wide = saved(f"# dnet\n2 1 {2**64} 1\n" + "1 " * 64)
    with pytest.warns(UserWarning, match="first 62 of 64 columns"):
        assert wafom.read(wide).m == 62
    assert wafom.read(wide, m=10).m == 10
    with pytest.warns(UserWarning, match="digits=64"):
        wafom.write(wafom.sobol(2, 5), tmp_path / "net.col", "col")
    assert wafom.read(tmp_path / "net.col", digits=64) == wafom.sobol(2, 5)


def test_a_shift_is_aligned_to_the_net_or_warns(saved):
    path = saved("# dshift\n2\n3\n4\n12\n1\n8\n")
    for digits, expected in (
        (64, [0.75, 0.0625, 0.5]),
        (4, [0.75, 0.0625, 0.5]),
        (1, [0.5, 0, 0.5]),
    ):
        shifted = NET.with_digits(digits).integers(wafom.read(path, digits=digits))
        assert (shifted[0] / 2.0**digits).tolist() == expected
    with pytest.warns(UserWarning, match="fits only a net with 4 digits"):
        assert wafom.read(path, s=2).tolist() == [12, 1]
    with pytest.raises(ValueError, match="holds a digital shift, not a net"):
        wafom.read_all(path)


def test_a_scramble_is_aligned_to_the_net_or_refused(saved):
    path = saved("# lmscramble\n2\n2\n4\n13 6 3 1\n8 4 2 1\n")
    expected = wafom.DigitalNet([[13, 6, 3 ^ 1], [9, 12, 10]], 4)
    assert SMALL.scrambled(matrices=wafom.read(path)) == expected
    for digits in (2, 64):
        matrices = wafom.read(path, digits=digits)
        assert SMALL.with_digits(digits).scrambled(matrices=matrices) == expected.with_digits(
            digits
        )
    with pytest.raises(ValueError, match="shape"):
        SMALL.with_digits(64).scrambled(matrices=wafom.read(path))


@pytest.mark.parametrize("digits", [32, 64])
def test_the_manuals_call_of_qmcpy_gives_our_net_shifted(digits, checkout, tmp_path, monkeypatch):
    pytest.importorskip("qmcpy")
    # QMCPy goes to the web for a name that it does not find in its own folder.
    monkeypatch.setattr(urllib.request, "urlopen", lambda *_: pytest.fail("went to the web"))
    monkeypatch.chdir(tmp_path)
    net = wafom.best_net(4, 12).with_digits(digits)
    wafom.write(net, "net.txt", comment="two\n\nlines")
    manual = (checkout / "docs" / "formats.md").read_text("utf-8")
    names = {"Path": Path}
    exec(manual.partition("```py\n")[2].partition("```")[0], names)
    words = names["sampler"](2**12, return_binary=True)
    assert words[0].all()
    assert np.array_equal(words ^ words[0], net.with_digits(64).integers())
    assert np.allclose(names["points"], net.with_digits(64).points(words[0]), rtol=0, atol=1e-15)


def test_every_published_sample_reads_however_cut_down(published, saved):
    paths = [path for path in published.glob("*/*") if "alpha5" not in path.name]
    assert len(paths) >= 28
    for path in paths:
        nets = wafom.read_all(path)
        if path.suffix != ".sqlite3":
            assert wafom.read_all(saved(path.read_bytes().rstrip(), path.name)) == nets
    with pytest.warns(UserWarning, match="first 64 of 160 digits"):
        net = wafom.read(next(published.glob("*/*alpha5*")), m=12)
    assert net == wafom.interlace(wafom.sobol(15, 12), 5)


@pytest.mark.parametrize(
    ("first", "second", "sizes"),
    [
        ("lddata/mps.nxs09m32.txt", "magic-point-shop/mps_nxs09m32.col", {}),
        ("lddata/mps.nx_b2_m30_s4_Cs.txt", "magic-point-shop/mps_nx_b2_m30_s4_Cs.col", {}),
        ("hiroshima/nxlw64.sqlite3", "hiroshima/nxlw_s4_m10.txt", {"s": 4, "m": 10}),
        ("latnetbuilder/sobol_net.txt", "latnetbuilder/sobol_jk.txt", {"m": 16, "digits": 64}),
        ("latnetbuilder/sobol_net.txt", "latnetbuilder/sobol_sob.txt", {"m": 16, "digits": 64}),
        (
            "latnetbuilder/l_polynomial_net.txt",
            "latnetbuilder/l_polynomial_lat.txt",
            {"digits": 10},
        ),
    ],
)
def test_a_published_net_reads_equal_in_two_formats(published, first, second, sizes):
    assert wafom.read(published / first, **sizes) == wafom.read(published / second, **sizes)


def test_the_database_agrees_with_its_stated_figures(published):
    nets = {(x.s, x.m): x for x in wafom.read_all(published / "hiroshima/nxlw64.sqlite3")}
    records = list(csv.DictReader((published / "records.csv").read_text().splitlines()))
    assert set(nets) == {(int(record["s"]), int(record["m"])) for record in records}
    for record in records:
        if record["m"] == "10":
            net = nets[int(record["s"]), 10]
            log2 = math.log2(wafom.wafom(net, delta=float(record["delta"])))
            assert log2 == pytest.approx(float(record["log2_wafom"]), abs=3e-4)
            assert wafom.t_value(net) == int(record["t"])


@pytest.mark.parametrize("name", ["mcqmc2014mm_s01", "mcqmc2014mm_s04", "mcqmc2014mm_s08", "gosy"])
def test_ohoris_nets_agree_with_their_stated_figures(published, name):
    path = next(published.glob(f"ohori/*{name}*"))
    stated = [float(line.split(",")[1]) for line in path.read_text().splitlines()]
    pairs = [pair for pair in zip(wafom.read_all(path), stated, strict=True) if pair[0].m <= 10]
    assert len(pairs) >= 3
    for net, value in pairs:
        if name == "gosy":
            assert wafom.wafom(net, delta=1, rms=True) == pytest.approx(value, rel=1e-4)
        else:
            assert math.log2(wafom.wafom(net)) == pytest.approx(value, abs=1e-3)
