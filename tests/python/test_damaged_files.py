"""Damaged and ambiguous files are refused with the line and the cause."""

import gzip
import random
import re
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import pytest
import wafom

FIXTURES = Path(__file__).parents[1] / "fixtures"
DNET = "# dnet\n2\n2\n8\n4\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("# dnet\n2\n2\n", "line 3: the file is cut short: the header lacks"),
        (DNET, "line 5: the file is cut short"),
        (DNET + "8 4 2\n", "line 6: the file is cut short: the header promises 2 rows"),
        (DNET + "8 4 2\n8 4", "line 7: the file is cut short: its last row has 2 of 3"),
        (DNET + "8 4\n8 4 2\n", "line 6: the row has 2 integers, not 3"),
        (DNET + "8 4 2\n8 4 2\n8 4 2\n", "line 8: the header promises 2 rows"),
        (DNET + "8 4 2\n\n8 16 2\n", "line 8: 16 has 5 bits, and is wider"),
        (DNET + "8 -4 2\n", "line 6: '-4' is negative"),
        (DNET + "8 4.5 2\n", "line 6: '4.5' is fractional"),
        (DNET + "8 1_0 2\n", "line 6: '1_0' is not an integer"),
        (DNET + "8 ² 2\n", "line 6: '²' is not an integer"),
        (
            DNET + "8 1.2E+18 2\n",
            "line 6: '1.2E+18' seems to have been rounded, as by a spreadsheet",
        ),
        (DNET + "8 1.07374E+09 2\n", "line 6: '1.07374E+09' seems to have been rounded"),
        (DNET + "8 9007199254740992.0 2\n", "have been rounded"),
        (DNET + "1,002 3\n", "line 6: some commas or spaces may be thousands separators"),
        (DNET + "3\t1 002\n", "line 6: some commas or spaces may be thousands separators"),
        ("32;1;2;3 398 041;335;0;0\n32;1;1;5\n", "line 1: some commas or spaces may be"),
        ("# sobol\n1\n#REF! 3\n", "'#REF!' is not an integer"),
        (DNET + "1.000 3 4\n", "line 6: '1.000' may hold a thousands separator"),
        (DNET + "8 4 2\n8 4 \0\0", "line 7: there is a zero byte"),
        pytest.param(DNET + "1" * 5000, "is too long", id="a long integer"),
        ("# dnet\n2 1 4 64\n16202678553356500000 12236411233676600000\n", "line 3: from here on"),
        ("# dnet\n2 1 16 32\n1234567 2345678 3456789 45", "line 3: the file seems cut short"),
        ("# dnet\n3\n1\n3\n1\n1\n", "line 2: the base is 3"),
        ("# dnet\n2\n5000000000\n8\n4\n8 4 2\n", "line 3: the header's s must be from 1 to"),
        ("# dnet\n2\n1\n1000000\n4\n8 4 2\n", "line 4: 1000000 is neither 2^m nor m"),
        ("# dnet\n2\n1\n8\n8 4 2\n", "line 5: expected the header's digits"),
        ("1073741824 536870912\n1073741824 1610612736\n", "such as col for rows with no header"),
        ("1\n2\n3\n2\n4\n8 4\n8 4\n", "line 3: 1 dimensions interlaced by 2 have 2 components"),
        ("1\n2\n4\n8 4\n1 4\n8 4\n", "line 5: the header promises 1 rows, or three blocks"),
        ("1\n2\n4\n# Columns of original gen. matrices\n8 4\n", "line 5: the file is cut short"),
        ("64 1000000 62 1 2 3\n", "line 1: the file is cut short"),
        ("4 1 2 8 4 -1.5 1 7\n", "line 1: only log2 WAFOM and t may follow"),
        ("4 2 1 8 4 0,1\n4 2 3 8 4\n", "line 2: the net is cut short"),
        ("4 2 1 8 4 0 0,1\n", "line 1: only a shift of 1 integers"),
        ("# soboljk\n2 1 0 1\n4 2 1 1 3\n", "line 3: expected coordinate 3"),
        ("# soboljk\n2 1 0 1\n3 2 2 1 3\n", "line 3: 2 is too large for the inner"),
        ("# soboljk\n2 1 0 1\n3 2 1 1\n", "line 3: the file is cut short"),
        ("# sobol\n1\n1 2\n", "line 3: initial number 2 must be odd"),
        ("# sobol\n5\n1\n1 3\n", "line 4: the file is cut short"),
        ("# plattice\n2\n1\n10\n33\n1\n", "line 5: the modulus 33 does not have degree m = 10"),
        ("# plattice\n2\n1\n3\n11\n8\n", "line 6: the polynomial 8 must have a degree below"),
        ("# plattice\n2\n3\n3\n11\n1\n", "line 6: the file is cut short"),
        ("# plattice\n2 4 20 1048585\n182667\n469891\n498753\n11", "seems cut short"),
        ("# lattice\n2\n8\n1\n3\n", "an ordinary lattice rule"),
        ("# dshift\n2\n1\n4\n16\n", "line 5: 16 has 5 bits"),
        ("# lmscramble\n2\n2\n2\n2 1\n2 3\n", "line 6: the matrix is not unit lower-triangular"),
        ("<!DOCTYPE html>\n", "a web page"),
        pytest.param(gzip.compress(DNET.encode()), "gzip; unpack it", id="gzip"),
    ],
)
def test_the_error_gives_line_and_cause(text, message, tmp_path):
    path = tmp_path / "net.txt"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    with pytest.raises(ValueError, match=f"^{re.escape(str(path))}: .*{re.escape(message)}"):
        wafom.read(path)


@pytest.mark.parametrize("name", ["dnet.txt", "latnet.txt"])
def test_our_files_cut_at_any_byte_are_refused(name, tmp_path):
    whole = (FIXTURES / name).read_bytes()
    for size in range(1, len(whole) - 1):
        (tmp_path / name).write_bytes(whole[:size])
        with pytest.raises(ValueError, match=r"line \d+: the file is cut short"):
            wafom.read(tmp_path / name)


@pytest.mark.parametrize("format", ["hiroshima", "col"])
@pytest.mark.parametrize(("s", "m"), [(3, 5), (1, 2), (2, 1), (1, 9), (9, 1), (2, 2), (12, 3)])
def test_a_cut_inside_the_last_integer_shows_whatever_the_shape(format, s, m, tmp_path):
    net, path = wafom.random_net(s, m, rng=1), tmp_path / f"net.{format}"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of a last digit that is zero throughout.
        wafom.write(net, path, format)
    whole = path.read_bytes()
    path.write_bytes(whole[:-1])
    assert wafom.read(path, digits=64) == net
    for lost in range(10, 18):
        path.write_bytes(whole[:-lost])
        with pytest.raises(ValueError, match="cut short inside its last integer"):
            wafom.read(path)


def test_a_sound_last_matrix_of_small_columns_needs_no_newline(tmp_path):
    net, path = wafom.sobol(9, 30, digits=32).project(range(8, -1, -1)), tmp_path / "net.txt"
    wafom.write(net, path, "hiroshima")
    path.write_bytes(path.read_bytes().rstrip())
    assert wafom.read(path) == net


@pytest.mark.parametrize("digits", [32, 53, 64])
@pytest.mark.parametrize("s", [1, 2, 8])
def test_a_shift_that_has_lost_half_its_last_integer(s, digits, tmp_path):
    path = tmp_path / "shift.txt"
    for seed in range(20):
        shift = wafom.random_net(s, 1, digits=digits, rng=0).random_shift(seed).tolist()
        whole = "\n".join(map(str, ["# dshift", 2, s, digits, *shift]))
        path.write_text(whole)
        assert wafom.read(path, digits=digits).tolist() == shift
        path.write_text(whole[: -len(str(shift[-1])) // 2])
        with pytest.raises(ValueError, match="cut short inside its last integer"):
            wafom.read(path, digits=digits)
    path.write_text(f"# dshift\n2\n3\n{digits}\n1\n2\n3")
    assert wafom.read(path, digits=digits).tolist() == [1, 2, 3]


def test_two_readings_are_never_guessed_between(tmp_path):
    line = "64 2 3 1 2 3 4 5 6"
    hiroshima = wafom.DigitalNet([[1, 3, 5], [2, 4, 6]], 64)
    ohori = wafom.DigitalNet([[1, 4], [2, 5], [3, 6]], 64)

    def read(text, name="net.txt", format=None):
        (tmp_path / name).write_text(text + "\n")
        return wafom.read(tmp_path / name, format)

    with pytest.raises(ValueError, match=r"as hiroshima and as ohori.*format="):
        read(line)
    with pytest.raises(ValueError, match="format="):
        read(line.replace(" ", ",") + ",-3.5,1", "net.csv")
    assert read(line, format="hiroshima") == read(line + " -3.5 1") == hiroshima
    assert read(line, format="ohori") == read(line + " 0 0 0") == read(line + ",-3.5") == ohori
    assert read(line, "NET.CSV") == ohori
    assert read("64 2 2 1 2 3 4").columns.tolist() == [[1, 3], [2, 4]]
    with pytest.raises(ValueError, match="declares itself dnet, not col"):
        read(DNET + "8 4 2\n8 4 2", format="col")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE TABLE other(x)", "no table named digitalnet"),
        ("CREATE VIEW digitalnet AS SELECT 1", "no table named digitalnet"),
        ("CREATE TABLE digitalnet(x)", "no such column"),
        ("CREATE TABLE digitalnet(dimr, dimf2, data)", "is empty"),
        ("CREATE TABLE digitalnet(dimr, dimf2, data AS (zeroblob(8)))", "computed columns"),
        (
            "CREATE TABLE digitalnet AS SELECT 1 dimr, 2 dimf2, x'00' data",
            "row 1: .* need 16 bytes",
        ),
        ("CREATE TABLE digitalnet AS SELECT 1 dimr, NULL dimf2, x'00' data", "row 1: .* integers"),
    ],
)
def test_a_damaged_database(script, message, tmp_path):
    path = tmp_path / "nets.sqlite3"
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    with pytest.raises(ValueError, match=message):
        wafom.read(path)
    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(ValueError, match="cut short"):
        wafom.read(path)


def test_a_file_past_the_limits_is_refused(tmp_path):
    path = tmp_path / "large.txt"
    with path.open("wb") as file:
        file.truncate(300_000_000)
    with pytest.raises(ValueError, match="300 MB, past the limit of 256 MB"):
        wafom.read(path)
    path.write_text("\n" * 4_000_001)
    with pytest.raises(ValueError, match="past the limit of 4000000"):
        wafom.read(path)


def test_bad_arguments_leave_no_file(tmp_path):
    net, path = wafom.random_net(2, 3, rng=0), tmp_path / "net.col"
    for error, message, call in [
        (FileNotFoundError, "net.col", lambda: wafom.read(path)),
        (TypeError, "path must be", lambda: wafom.read(0)),
        (ValueError, "format must be one of", lambda: wafom.read(path, "xml")),
        (ValueError, "format must be one of", lambda: wafom.write(net, path, "sobol")),
        (TypeError, "net must be a DigitalNet", lambda: wafom.write(path, path)),
        (TypeError, "comment must be text", lambda: wafom.write(net, path, comment=3)),
        (ValueError, "no place for a comment", lambda: wafom.write(net, path, "col", comment="x")),
        (ValueError, "m = 0", lambda: wafom.write(net.prefix(0), path, "col")),
        (ValueError, "would be read as col", lambda: wafom.write(net, path, "ohori")),
    ]:
        with pytest.raises(error, match=message):
            call()
    assert not list(tmp_path.iterdir())


SEEDS = [
    *((FIXTURES / name).read_text() for name in ("dnet.txt", "latnet.txt", "hiroshima.txt")),
    "4 3 2 8 9 4 12 3 10 0 0,0.5\n4 1 2 8 9,1\n",
    "1\n2\n2\n3\n4\n8 4 3\n9 12 10\n",
    "d s a m_i\n2 1 0 1\n3 2 1 1 3\n",
    "# sobol\n3\n1\n1 3\n",
    "# plattice\n2\n2\n3\n11\n1\n3\n",
    "# dshift\n2\n2\n4\n12\n1\n",
    "# lmscramble\n2\n1\n2\n3 1\n",
]


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_mutations_give_a_result_or_an_error_with_a_line(seed, tmp_path):
    chance = random.Random(seed)
    pieces = [*'012 ,;\n\r#.-e"é', "", "64", "1e9999", "9" * 20, "9" * 309]
    errors = []
    for _ in range(150):
        text = SEEDS[seed]
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(text))
            text = text[:at] + chance.choice(pieces) + text[at + chance.randrange(3) :]
        path = tmp_path / chance.choice(["net.txt", "net.txt", "net.csv", "net.col"])
        path.write_text(text, "utf-8")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)
                wafom.read(path, s=1)
        except ValueError as error:
            errors.append(str(error))
    assert 0 < len(errors) < 150
    assert not [error for error in errors if not re.search(r": line \d+: |pick one", error)]


JOE_KUO_ROWS = "2 1 0 1\n3 2 1 1 3\n4 3 1 1 3 1\n"


@pytest.mark.parametrize("title", ["", "d s a m_i\n", "# soboljk\n"])
@pytest.mark.parametrize("first", ["1 0 0 1", "1 0 0", "1", "1 - - -", "1 1 0 1", "1\t0\t0\t1 1 1"])
def test_a_row_for_sobols_first_coordinate_is_skipped(title, first, tmp_path):
    (tmp_path / "table.txt").write_text(f"{title}{first}\n{JOE_KUO_ROWS}")
    assert wafom.read(tmp_path / "table.txt", m=10) == wafom.sobol(4, 10)


def test_a_first_row_after_a_header_and_rows_that_only_look_like_one(tmp_path):
    path = tmp_path / "table.txt"
    path.write_text(f"# soboljk\n4\n10\n1 0 0 1\n{JOE_KUO_ROWS}")
    assert wafom.read(path) == wafom.sobol(4, 10)
    for rows in "1 1 0 1\n2 2 1 1 3\n", f"1 2 1 1 3\n{JOE_KUO_ROWS}":
        path.write_text(f"d s a m_i\n{rows}")
        with pytest.raises(ValueError, match="coordinate 1 has no polynomial"):
            wafom.read(path)


VECTOR = [1, 182667, 469891, 498753, 110447, 446247]


@pytest.mark.parametrize(
    "lines",
    [
        VECTOR,
        [" ".join(map(str, VECTOR))],
        [VECTOR],
        [6, 2**20, *VECTOR],
        [f"{j} {z}" for j, z in enumerate(VECTOR, 1)],
        ["j z error", *(f"{j} {z} 1.5e-3" for j, z in enumerate(VECTOR, 1))],
    ],
)
def test_a_generating_vector_is_named_and_not_sent_to_col(lines, tmp_path):
    (tmp_path / "z.txt").write_text("".join(f"{line}\n" for line in lines))
    with pytest.raises(ValueError, match="ordinary lattice rule") as refusal:
        wafom.read(tmp_path / "z.txt")
    assert "as col" not in str(refusal.value)


def test_a_generating_vector_that_is_read_as_col_warns(tmp_path):
    (tmp_path / "z.txt").write_text("".join(f"{z}\n" for z in VECTOR))
    with pytest.warns(UserWarning, match="ordinary lattice rule"):
        wafom.read(tmp_path / "z.txt", "col")
