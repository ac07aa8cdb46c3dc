"""The experiment functions of `wafom.paper`."""

import itertools
import json
import math
import signal
import threading

import numpy as np
import pytest
import wafom
from wafom import paper
from wafom.integrands import GENZ_FAMILIES, Integrand, genz, hamukazu, hellekalek
from wafom.paper._tables import column, where


def first_coordinate(s):
    return Integrand("first", s, 0.5, lambda x: x[:, 0])


def test_toy_table_follows_the_definition():
    table = paper.toy_table()
    assert len(table) == 8 * 3
    for word in itertools.product((0, 1), repeat=3):
        name = f"({''.join(map(str, word))})⊥" if any(word) else "V"
        cells = [b for b in itertools.product((0, 1), repeat=3) if np.dot(b, word) % 2 == 0]
        x = np.dot(cells, (1 / 2, 1 / 4, 1 / 8)) + 1 / 16
        errors = [np.mean(x**k) - 1 / (k + 1) for k in (1, 2, 3)]
        merit = 2.0 ** -np.dot(word, (1, 2, 3)) if any(word) else 0
        assert column(table, "error", net=name) == pytest.approx(errors, abs=1e-15)
        assert column(table, "wafom", net=name) == pytest.approx([merit] * 3, abs=1e-14)


def test_toy_table_in_two_dimensions_and_with_given_nets():
    table = paper.toy_table(2, digits=2)
    assert len(table) == 16 * 3
    assert column(table, "wafom", net="(01 11)⊥")[0] == pytest.approx(2.0 ** -(2 + 1 + 2))
    assert column(table, "error", net="V", integrand="x") == [0]
    net = wafom.DigitalNet([[0b01], [0b10]], digits=2)
    (row,) = paper.toy_table(nets={"mine": net}, integrands=[first_coordinate(2)])
    assert (row["net"], row["error"]) == ("mine", (1 / 8 + 3 / 8) / 2 - 0.5)


def test_selected_nets():
    nets = paper.select_nets(4, [9, 7], trials=300, sweeps=3, rng=1)
    assert nets == paper.select_nets(4, [7, 9], trials=300, sweeps=3, rng=1, workers=1)
    assert nets["best"] != paper.select_nets(4, [7, 9], trials=300, sweeps=3, rng=2)["best"]
    assert nets["sobol"] == [wafom.sobol(4, m, digits=30) for m in (7, 9)]
    assert nets["nx"] == [wafom.niederreiter_xing(4, m, digits=30) for m in (7, 9)]
    for k, m in enumerate((7, 9)):
        assert {(curve[k].s, curve[k].m, curve[k].digits) for curve in nets.values()} == {
            (4, m, 30)
        }
        ours, best, third = (
            wafom.wafom(nets[name][k]) for name in ("search", "best", "percentile")
        )
        assert ours < best < third


def test_selection_in_other_dimensions():
    assert "nx" not in paper.select_nets(17, 5, trials=2, sweeps=1, rng=1)
    assert paper.select_nets(2, 5, trials=2, sweeps=1, rng=1)["nx"][0].s == 2


def test_random_nets_match_those_of_the_authors(published):
    lines = (published / "ohori" / "ohori_mcqmc2014mm_s04.csv").read_text().splitlines()
    theirs = [float(line.split(",")[1]) for line in lines[:6]]
    table = paper.wafom_by_size(nets=paper.select_nets(4, [8, 9, 10], sweeps=1, rng=1))
    assert np.log2(column(table, "wafom", curve="best")) == pytest.approx(theirs[::2], abs=0.25)
    hundredth = np.log2(column(table, "wafom", curve="percentile"))
    assert hundredth == pytest.approx(theirs[1::2], abs=0.08)


def test_wafom_by_size_takes_sequences_and_lists():
    sequence, listed = wafom.sobol(3, 9), [wafom.random_net(3, m, rng=m) for m in (6, 4)]
    table = paper.wafom_by_size(nets={"a": sequence, "b": iter(listed)}, delta=1)
    nets = [sequence.prefix(8), sequence, listed[1], listed[0]]
    assert column(table, "curve") == ["a", "a", "b", "b"]
    assert column(table, "wafom") == [wafom.wafom(net, delta=1) for net in nets]
    assert column(table, "t_value") == [wafom.t_value(net) for net in nets]
    assert column(paper.wafom_by_size(m=4, nets={"a": sequence, "b": listed}), "m") == [4, 4]
    (row,) = paper.wafom_by_size(nets=listed[0], delta="auto")
    assert (row["m"], row["delta"]) == (6, wafom.auto_delta(3))


def test_errors_are_rms_over_shifts():
    # The first 2^m points of van der Corput's sequence, shifted, are a grid with a uniform offset.
    table = paper.error_by_size(
        m=[2, 6], nets=wafom.sobol(1, 6), integrands=[first_coordinate(1)], shifts=1000, rng=1
    )
    expected = np.array([2.0**-2, 2.0**-6, 2.0**-1, 2.0**-3]) / math.sqrt(12)
    assert column(table, "curve") == ["nets", "nets", "monte_carlo", "monte_carlo"]
    assert column(table, "error") == pytest.approx(expected, rel=0.07)


def test_errors_default_to_the_genz_functions_and_repeat():
    tables = [paper.error_by_size(nets=wafom.sobol(5, 4), shifts=2, rng=seed) for seed in (1, 1, 2)]
    assert tables[0] == tables[1] != tables[2]
    assert tuple(column(tables[0], "integrand", curve="nets")) == GENZ_FAMILIES


def test_a_net_larger_than_a_block():
    net, f = wafom.random_net(3, 14, rng=1), genz("gaussian", 3, rng=1)
    (row,) = paper.toy_table(nets={"large": net}, integrands=[f])
    assert row["error"] == pytest.approx(f(net.points()).mean() - f.integral, abs=1e-15)


def test_rates_are_least_squares_slopes():
    m = np.arange(8, 17)
    y = -1.6 * m + np.random.default_rng(1).normal(size=9)
    table = [{"curve": "a", "m": int(k), "wafom": 2**value} for k, value in zip(m, y, strict=True)]
    table += [{"curve": "one", "m": 3, "wafom": 1.0}]
    table += [{"curve": "zero", "m": k, "wafom": float(k)} for k in range(3)]
    fitted, *others = paper.convergence_rates(table, column="wafom")
    (slope, _), covariance = np.polyfit(m, y, 1, cov=True)
    assert fitted["rate"] == pytest.approx(-slope)
    assert fitted["standard_error"] == pytest.approx(math.sqrt(covariance[0, 0]))
    assert column(others, "rate") == [None, None]


@pytest.mark.parametrize("workers", [1, 3])
def test_classes_follow_the_definition(workers):
    nets = [wafom.random_net(4, 6, digits=32, rng=k) for k in range(600)]
    table = paper.wafom_versus_t(nets=nets, workers=workers)
    by_t, by_wafom = sorted(nets, key=wafom.t_value), sorted(nets, key=wafom.wafom)
    t = [wafom.t_value(net) for net in by_t]
    assert column(table, "t_value", integrand="hamukazu") == sorted(set(t))
    for f in hellekalek(), hamukazu():
        for row in where(table, integrand=f.name):
            start, count = t.index(row["t_value"]), t.count(row["t_value"])
            assert row["frequency"] == count
            for key, order in ("error_by_t", by_t), ("error_by_wafom", by_wafom):
                errors = [f(net.points()).mean() - f.integral for net in order[start:][:count]]
                assert row[key] == pytest.approx(np.sqrt(np.mean(np.square(errors))))


def test_random_classes_ignore_the_workers():
    options = {"count": 600, "integrands": [first_coordinate(2)], "rng": 3}
    table = paper.wafom_versus_t(2, 5, workers=1, **options)
    assert table == paper.wafom_versus_t(2, 5, workers=2, **options)
    assert sum(column(table, "frequency")) == 600


def test_ctrl_c_stops_the_threads():
    calls = itertools.count()

    def interrupting(x):
        if next(calls) == 1000:
            signal.raise_signal(signal.SIGINT)
        return x[:, 0]

    with pytest.raises(KeyboardInterrupt):
        paper.wafom_versus_t(integrands=[Integrand("f", 4, 0.5, interrupting)], workers=2)
    assert next(calls) < 10_000
    assert not [thread for thread in threading.enumerate() if "ThreadPool" in thread.name]


def test_method_speeds():
    table = paper.method_speeds(nets=[wafom.sobol(3, 6)], repeats=1)
    assert (table[0]["method"], table[0]["s"], table[0]["m"]) == ("direct", 3, 6)
    for row in table:
        assert row["speedup"] * row["seconds"] == pytest.approx(table[0]["seconds"])


def test_exponential_approximation():
    net = wafom.random_net(3, 7, digits=30, rng=1)
    (row,) = paper.exponential_approximation(nets=[net])
    relative = np.exp(-2 * net.points().sum(axis=1)).mean() / ((1 - math.exp(-2)) / 2) ** 3 - 1
    assert row["approximation"] == pytest.approx(relative)
    assert row["wafom"] == wafom.wafom(net)
    assert len(set(column(paper.exponential_approximation(2, 5, count=7, rng=1), "wafom"))) == 7


def test_hybrid_keeps_t_and_lowers_wafom():
    start = wafom.sobol(3, 9, digits=32)
    table = paper.hybrid(nets=start, trials=100, shifts=2, rng=1)
    assert len(table) == 3 * 2 * 6
    for m, f in itertools.product((8, 9), GENZ_FAMILIES):
        plain, scrambled, _ = where(table, m=m, integrand=f)
        assert (plain["curve"], scrambled["curve"]) == ("unscrambled", "hybrid")
        assert plain["t_value"] == scrambled["t_value"] == wafom.t_value(start.prefix(m))
        assert scrambled["wafom"] < plain["wafom"] == wafom.wafom(start.prefix(m))


def test_w_alpha_beside_wafom():
    net = wafom.DigitalNet([[0b011, 0b101]], digits=3)  # The dual word is 111.
    table = paper.w_alpha_by_size(nets=net, alphas=[1, 2, 3])
    assert column(table, "w_alpha") == pytest.approx([2**-3, 2**-5, 2**-6])
    assert column(table, "wafom") == pytest.approx([2**-6] * 3)


def test_lower_bound_meets_its_condition_exactly():
    nets = {"sobol": wafom.sobol(2, 12), "random": wafom.random_net(2, 12, rng=1)}
    merits = paper.wafom_by_size(m=[1, 5, 12], nets=nets)
    table = paper.lower_bound(m=[1, 5, 12], nets=nets)
    assert column(table, "m") == [1, 5, 12]
    for row in table:
        c, m = row["constant"], row["m"]
        assert 2 * (math.sqrt(c + 1 / 16) + 3 / 4) / (c - 1 / 2) == pytest.approx(m)
        assert math.log2(row["bound"]) == pytest.approx(-c * m**2 / 2)
        assert row["bound"] < row["wafom"] == min(column(merits, "wafom", m=m))
    grid = wafom.DigitalNet([[2, 1]], digits=2)
    assert column(paper.lower_bound(m=[0, 2], nets=grid), "bound") == [None, None]


def test_tables_are_plain_data():
    net = wafom.sobol(4, 5)
    for table in (
        paper.toy_table(),
        paper.wafom_by_size(m=np.arange(3, 5), nets=net, delta=np.float32(1)),
        paper.convergence_rates(paper.error_by_size(m=[3, 4, 5], nets=net, shifts=1)),
        paper.wafom_versus_t(nets=[net]),
        paper.exponential_approximation(nets=[net]),
        paper.hybrid(nets=net, trials=1, shifts=1),
        paper.w_alpha_by_size(nets=net),
        paper.lower_bound(nets=net),
    ):
        assert json.loads(json.dumps(table)) == table
        assert {type(value) for row in table for value in row.values()} <= {int, float, str}


def test_progress_goes_to_standard_error(capsys):
    paper.wafom_versus_t(count=2)
    assert capsys.readouterr() == ("", "")
    paper.wafom_versus_t(count=2, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "measuring 2 nets" in err


NET = wafom.sobol(2, 4)


def errors_of(function):
    return paper.error_by_size(nets=NET, integrands=[Integrand("f", 2, 0.0, function)])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: paper.toy_table(4, digits=30), ValueError, r"2\^120 subspaces"),
        (lambda: paper.toy_table(nets=[NET]), TypeError, "dict of nets"),
        (lambda: paper.select_nets(4, []), ValueError, "at least one size"),
        (lambda: paper.select_nets(4, "12"), TypeError, "m must be an integer, not '12'"),
        (lambda: paper.select_nets(4, 4, nx=NET), ValueError, "nx holds a net with s = 2"),
        (lambda: paper.select_nets(2, 5, nx=NET), ValueError, "nx has no net with m = 5"),
        (lambda: paper.wafom_by_size(nets={}), ValueError, "at least one curve"),
        (lambda: paper.wafom_by_size(nets="net.txt"), TypeError, "DigitalNet objects, not str"),
        (lambda: paper.wafom_by_size(3, nets=NET), ValueError, "s = 2, but .* s = 3"),
        (lambda: paper.wafom_by_size(m=9, nets={"a": NET}), ValueError, r"\['a'\] has no net"),
        (lambda: paper.error_by_size(nets={"monte_carlo": NET}), ValueError, "is added"),
        (lambda: paper.error_by_size(nets=NET, shifts=0), ValueError, "shifts must be"),
        (lambda: paper.error_by_size(integrands=[np.sin]), TypeError, r"Integrand\(name"),
        (lambda: paper.error_by_size(8, integrands=[hamukazu()]), ValueError, "has s = 4"),
        (lambda: paper.error_by_size(integrands=[hamukazu()] * 2), ValueError, "two integrands"),
        (lambda: paper.error_by_size(nets=[wafom.random_net(4, 50)]), ValueError, "days"),
        (lambda: errors_of(lambda x: x), ValueError, r"shape \(16, 2\)"),
        (lambda: errors_of(lambda x: x[:, 0] * 1j), ValueError, "real numbers"),
        (lambda: errors_of(lambda x: x[:, 0] * np.nan), ValueError, "not finite"),
        (lambda: paper.convergence_rates([{"m": 1}]), ValueError, "no column 'error'"),
        (lambda: paper.wafom_versus_t(5), ValueError, "give integrands for s = 5"),
        (lambda: paper.wafom_versus_t(nets=[NET, NET.prefix(3)]), ValueError, "all have m = 4"),
        (lambda: paper.wafom_versus_t(count=10**14), MemoryError, "lower count"),
        (lambda: paper.exponential_approximation(m=45), MemoryError, "smaller m"),
        (lambda: paper.select_nets(4, [8, 45], trials=1), MemoryError, "smaller m"),
        (lambda: paper.hybrid(4, 16, trials=10**12), ValueError, "days"),
        (lambda: paper.wafom_by_size(nets=NET, delta=[0, 1]), TypeError, "delta must be a number"),
        (lambda: paper.wafom_versus_t(count=1, progress="yes"), TypeError, "progress"),
        (lambda: paper.w_alpha_by_size(nets=NET, alphas=2), TypeError, "list of integers"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
