"""The figures that other authors state for their own nets."""

import csv
import math

import pytest
import wafom


@pytest.fixture(scope="module")
def records(published):
    nets = {(x.s, x.m): x for x in wafom.read_all(published / "hiroshima/nxlw64.sqlite3")}
    lines = csv.DictReader((published / "records.csv").read_text().splitlines())
    found = [(nets[int(line["s"]), int(line["m"])], line) for line in lines]
    assert len(found) == 261
    return found


def ohori(published, name):
    path = published / "ohori" / f"ohori_{name}.csv"
    values = [float(line.split(",")[1]) for line in path.read_text().splitlines()]
    return list(zip(wafom.read_all(path), values, strict=True))


def test_delta_wafom_and_t_of_all_records(records):
    for net, line in records:
        assert wafom.auto_delta(net.s) == pytest.approx(float(line["delta"]), abs=1e-5), line
        log2 = math.log2(wafom.wafom(net, delta="auto"))
        assert log2 == pytest.approx(float(line["log2_wafom"]), abs=3e-4), line
        assert wafom.t_value(net) == int(line["t"]), line


@pytest.mark.parametrize("method", ["exact", "transform", "table", "direct"])
def test_each_method_on_the_smaller_records(records, method):
    for net, line in records:
        if net.m <= 11:
            log2 = math.log2(wafom.wafom(net, delta="auto", method=method))
            assert log2 == pytest.approx(float(line["log2_wafom"]), abs=3e-4), line


@pytest.mark.parametrize("s", [4, 8])
def test_the_nets_of_the_paper(published, s):
    pairs = ohori(published, f"mcqmc2014mm_s0{s}")
    assert len(pairs) == 18
    for net, log2 in pairs:
        assert math.log2(wafom.wafom(net)) == pytest.approx(log2, abs=1e-6)


def test_one_dimension_agrees_until_the_published_values_drown_in_rounding(published):
    pairs = ohori(published, "mcqmc2014mm_s01")
    assert any(math.isnan(log2) for _, log2 in pairs)
    for net, log2 in pairs:
        value = wafom.wafom(net)
        assert value > 0
        assert abs(value - (0 if math.isnan(log2) else 2**log2)) < 2e-16
        if net.m < 12:
            assert math.log2(value) == pytest.approx(log2, abs=1e-4)


def test_the_rms_nets_agree_until_the_published_values_drown_in_rounding(published):
    for net, stated in ohori(published, "gosy_lw-s04"):
        value = wafom.wafom(net, delta=1, rms=True)
        assert value > 0
        assert abs(value**2 - stated**2) < 1e-16
        if net.m < 14:
            assert value == pytest.approx(stated, rel=1e-3)


def test_the_kink_of_pirsics_matrices(published):
    net = wafom.read(published / "lddata/mps.nx_b2_m30_s4_Cs.txt")
    found = [math.log2(wafom.wafom(net.prefix(m))) for m in (13, 14, 15)]
    assert found == pytest.approx([-11.64, -11.95, -16.09], abs=0.006)


@pytest.mark.parametrize("size", [(4, 10), (8, 12), (16, 11), (32, 10)])
def test_a_short_search_beats_the_record_at_no_higher_t(records, size):
    line = next(line for net, line in records if (net.s, net.m) == size)
    result = wafom.search(*size, sweeps=100, rng=0)
    assert math.log2(result.wafom) < float(line["log2_wafom"])
    assert result.t_value <= int(line["t"])
