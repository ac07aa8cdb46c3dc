import numpy as np
import pytest
import wafom
from definitions import is_scramble
from scipy.stats import qmc
from wafom._constructions import primitive_polynomials, sobol_from

# For each s, the genus of the curve and t for m = 10 to 18.
NIEDERREITER_XING = {
    4: (1, [1, 1, 1, 1, 1, 1, 1, 1, 1]),
    5: (2, [2, 2, 2, 2, 2, 2, 2, 2, 2]),
    6: (3, [3, 3, 3, 3, 3, 3, 3, 3, 3]),
    7: (4, [4, 4, 4, 4, 4, 4, 4, 4, 4]),
    8: (5, [4, 5, 5, 5, 5, 5, 5, 5, 5]),
    9: (6, [5, 6, 6, 6, 5, 6, 6, 6, 6]),
    10: (8, [5, 6, 6, 6, 7, 7, 8, 8, 8]),
    11: (9, [5, 6, 6, 6, 7, 8, 8, 8, 9]),
    12: (10, [5, 6, 6, 7, 7, 8, 8, 8, 9]),
    13: (11, [6, 6, 7, 7, 7, 8, 9, 9, 9]),
    14: (13, [6, 7, 8, 8, 8, 8, 8, 9, 10]),
    15: (14, [6, 7, 8, 9, 9, 8, 9, 9, 10]),
    16: (15, [6, 7, 8, 9, 9, 9, 10, 10, 10]),
}


@pytest.mark.parametrize(("s", "m"), [(1, 0), (1, 5), (2, 1), (3, 9), (40, 12), (21201, 5)])
def test_sobol_points_equal_scipys(s, m):
    expected = qmc.Sobol(s, scramble=False).random_base2(m)
    assert np.array_equal(wafom.sobol(s, m).integers(order="gray") / 2.0**64, expected)
    assert np.array_equal(wafom.sobol(s, m, digits=30).points(order="gray"), expected + 2.0**-31)


def test_sobol_columns_equal_scipys_in_every_dimension():
    # No walk through the points reaches the late columns, so this reads SciPy's own table.
    table = getattr(qmc.Sobol(21201, scramble=False, bits=64), "_sv", None)
    if table is None:
        pytest.skip("this SciPy keeps its direction numbers elsewhere")
    assert np.array_equal(wafom.sobol(21201, 62).columns, table[:, :62])


def test_sobol_walks_the_points_if_scipy_ignores_its_counter(monkeypatch):
    expected = wafom.sobol(300, 20)
    walked = []

    class Deaf:
        def __init__(self, s, scramble, real=qmc.Sobol):
            self.engine = real(s, scramble=scramble)
            self.random = self.engine.random

        def fast_forward(self, n):
            walked.append(n)
            return self.engine.fast_forward(n) if n else self

    monkeypatch.setattr(qmc, "Sobol", Deaf)
    assert wafom.sobol(300, 20) == expected
    assert walked


def test_primitive_polynomials_are_those_of_full_period():
    def period(polynomial):
        power, steps = 1, 0
        while steps == 0 or power != 1:
            power, steps = min(2 * power, 2 * power ^ polynomial), steps + 1
        return steps

    expected = [p for p in range(3, 2**10, 2) if period(p) == 2 ** (p.bit_length() - 1) - 1]
    assert primitive_polynomials(len(expected)) == expected
    assert primitive_polynomials(0) == []
    # Joe and Kuo's table ends with the last polynomial of degree 18.
    assert [p.bit_length() - 1 for p in primitive_polynomials(21201)[-2:]] == [18, 19]


def test_sobol_from_bratley_and_foxs_example():
    net = sobol_from([0b1011], [[1, 3, 7]], 6, 6)
    assert [int(v) >> (5 - k) for k, v in enumerate(net.columns[1])] == [1, 3, 7, 5, 7, 43]


@pytest.mark.parametrize("s", NIEDERREITER_XING)
def test_niederreiter_xing_t_values(s):
    genus, expected = NIEDERREITER_XING[s]
    net = wafom.niederreiter_xing(s, 62)
    assert [wafom.t_value(net.prefix(m)) for m in range(10, 19)] == expected
    assert all(wafom.t_value(net.prefix(m)) <= genus for m in range(10))
    # The bound at full size: any m - genus leading rows are independent.
    rng = np.random.default_rng(s)
    for depths in rng.multinomial(62 - genus, rng.dirichlet([0.4] * s), size=10):
        leading = net.columns >> (64 - np.maximum(depths, 1)).astype(np.uint64)[:, None]
        leading[depths == 0] = 0
        assert len(wafom.DigitalNet(leading, 64).dual()) == 64 * s - (62 - genus)


@pytest.mark.parametrize("s", [1, 4, 8, 16])
def test_generic_expansions_are_a_linear_scramble(s):
    plain, generic = (wafom.niederreiter_xing(s, 62, generic=g) for g in (False, True))
    assert generic != plain
    assert is_scramble(generic, plain)
    assert wafom.niederreiter_xing(s, 9, digits=20, generic=True) == generic.prefix(9).with_digits(
        20
    )


def test_generic_expansions_never_change():
    columns = wafom.niederreiter_xing(4, 2, generic=True).columns
    assert (columns[0] ^ columns[3]).tolist() == [6439847316812880871, 13691948205716062815]


def test_generic_expansions_substitute_a_parameter_and_multiply_by_a_unit():
    def series(column):
        return int(f"{column:064b}"[::-1], 2)

    # The first two functions are 1 and x, so their expansions give away u and z.
    plain, generic = (wafom.niederreiter_xing(4, 20, generic=g).columns for g in (False, True))
    for old, new in zip(plain.tolist(), generic.tolist(), strict=True):
        unit, z = series(new[0]), 0
        wanted = series(new[1]) ^ unit * (series(old[1]) & 1)
        for k in range(64):
            z |= (product(unit, z) ^ wanted) & 1 << k
        assert (series(old[0]), series(old[1]) | 1, unit & 1, z & 3) == (1, 3, 1, 2)
        for before, after in zip(old, new, strict=True):
            value = 0
            for k in reversed(range(64)):
                value = product(value, z) % 2**64 ^ series(before) >> k & 1
            assert product(unit, value) % 2**64 == series(after)


def test_generic_expansions_lose_the_light_word_that_holds_wafom_at_one_over_n():
    for m in (12, 16):
        plain, generic = (wafom.niederreiter_xing(4, m, generic=g) for g in (False, True))
        # From digit m / 2 on, the first two coordinates agree: a dual word of weight m.
        tails = [(n.columns[0] ^ n.columns[1]) << np.uint64(m // 2 - 1) for n in (plain, generic)]
        assert [tail.any() for tail in tails] == [False, True]
        assert wafom.wafom(generic) < wafom.wafom(plain) / 2


def test_niederreiter_xing_is_no_worse_than_pirsics(published):
    theirs = [wafom.read(path) for path in sorted((published / "lddata").glob("mps.nx_b2_*"))]
    assert theirs
    for net in theirs:
        for m, ours in enumerate(NIEDERREITER_XING[net.s][1], 10):
            assert ours <= wafom.t_value(net.prefix(m))


@pytest.mark.parametrize("build", [wafom.sobol, wafom.niederreiter_xing])
def test_smaller_nets_are_parts_of_larger_ones(build):
    net = build(4, 62)
    for s, m, digits in [(1, 0, 1), (2, 7, 5), (3, 40, 32), (4, 20, 64)]:
        assert build(s, m, digits=digits) == net.project(range(s)).prefix(m).with_digits(digits)


def product(a, b):
    result = 0
    for k in range(a.bit_length()):
        result ^= (a >> k & 1) * b << k
    return result


def quotient(a, b):
    result = 0
    while (shift := a.bit_length() - b.bit_length()) >= 0:
        a, result = a ^ b << shift, result | 1 << shift
    return result


@pytest.mark.parametrize(("m", "digits"), [(1, 1), (5, 5), (7, 3), (9, 64), (62, 64), (62, 10)])
def test_polynomial_lattice_follows_the_definition(m, digits):
    rng = np.random.default_rng(m)
    modulus = 2**m + int(rng.integers(2**m))
    vector = [1, 0, *rng.integers(2**m, size=3).tolist()]
    net = wafom.polynomial_lattice(modulus, vector, digits=digits)
    assert (net.s, net.m, net.digits) == (5, m, digits)
    for u in rng.integers(2**m, size=20).tolist():
        expected = [quotient(product(u, q) << digits, modulus) % 2**digits for q in vector]
        assert net.integers(start=u, stop=u + 1).tolist() == [expected]


def test_the_fibonacci_polynomial_lattice_has_t_zero():
    previous, current = 1, 2
    for _ in range(11):
        previous, current = current, current << 1 ^ previous
    assert wafom.t_value(wafom.polynomial_lattice(current, [1, previous])) == 0


@pytest.mark.parametrize(("alpha", "digits"), [(1, 64), (2, 32), (3, 7), (5, 12), (64, 1)])
def test_interlace_weaves_the_digits_of_the_points(alpha, digits):
    net = wafom.random_net(2 * alpha, 4, digits=digits, rng=alpha)
    woven = wafom.interlace(net, alpha)
    assert (woven.s, woven.m, woven.digits) == (2, 4, alpha * digits)
    for source, point in zip(net.integers().tolist(), woven.integers().tolist(), strict=True):
        strings = [f"{x:0{digits}b}" for x in source]
        groups = strings[:alpha], strings[alpha:]
        assert point == [int("".join(map("".join, zip(*g, strict=True))), 2) for g in groups]


def test_interlace_says_when_it_drops_digits():
    assert wafom.interlace(wafom.sobol(4, 32), 2).digits == 64  # Only zeros are dropped.
    with pytest.warns(UserWarning, match="66 digits.*digits=64"):
        net = wafom.interlace(wafom.sobol(4, 33), 2)
    assert net == wafom.interlace(wafom.sobol(4, 33), 2, digits=64)
    assert net == wafom.interlace(wafom.sobol(4, 33, digits=32), 2)
    assert net.with_digits(9) == wafom.interlace(wafom.sobol(4, 33), 2, digits=9)


@pytest.mark.parametrize("alpha", [2, 3])
def test_interlacing_gives_higher_order(alpha):
    def slope(net):
        small, large = (wafom.w_alpha(net.prefix(m), alpha, infinite=True) for m in (8, 14))
        return np.log2(small / large) / 6

    assert slope(wafom.sobol(1, 14)) == pytest.approx(1, abs=0.01)
    assert slope(wafom.interlace(wafom.sobol(alpha, 14), alpha)) > alpha - 0.5


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: wafom.sobol(21202, 4), ValueError, "21201.*read"),
        (lambda: wafom.sobol(0, 4), ValueError, "s must be"),
        (lambda: wafom.sobol(2, 63), ValueError, "m must be"),
        (lambda: sobol_from([6], [[1, 1]], 4, 8), ValueError, "dimension 2.*in full"),
        (lambda: sobol_from([3, 7], [[1], [1]], 4, 8), ValueError, "dimension 3.*degree 2"),
        (lambda: sobol_from([7], [[1, 2]], 4, 8), ValueError, "odd and below 2\\^2, not 2"),
        (lambda: sobol_from([7], [[1, 5]], 4, 8), ValueError, "odd and below 2\\^2, not 5"),
        (lambda: sobol_from([7], [[1, -1]], 4, 8), ValueError, "must be integers"),
        (lambda: sobol_from([7], [], 4, 8), ValueError, "1 polynomials but 0"),
        (lambda: wafom.niederreiter_xing(17, 10), ValueError, "up to 16.*search.*read"),
        (lambda: wafom.niederreiter_xing(4.0, 10), TypeError, "s must be an integer"),
        (lambda: wafom.polynomial_lattice(1, [0]), ValueError, "degree 1 to 62"),
        (lambda: wafom.polynomial_lattice(2**63, [1]), ValueError, "degree 1 to 62"),
        (lambda: wafom.polynomial_lattice(11, [1, 8]), ValueError, r"vector\[1\] = 8 has degree 3"),
        (lambda: wafom.polynomial_lattice(11, []), ValueError, "length of vector"),
        (lambda: wafom.polynomial_lattice(11, [[1]]), ValueError, "shape"),
        (lambda: wafom.polynomial_lattice(11, [-1]), ValueError, "negative"),
        (lambda: wafom.interlace(wafom.sobol(5, 4), 2), ValueError, "s = 5 must be a multiple"),
        (lambda: wafom.interlace(wafom.sobol(4, 4), 0), ValueError, "alpha must be"),
        (lambda: wafom.interlace(wafom.sobol(4, 4), 2, digits=65), ValueError, "digits must be"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
