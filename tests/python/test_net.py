import copy
import itertools
import pickle
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import wafom
from definitions import any_net, is_scramble, point, rank
from wafom import DigitalNet

FIXTURES = Path(__file__).parents[1] / "fixtures"
SMALL = DigitalNet([[8, 4, 3], [12, 10, 1]], digits=4)


@pytest.mark.parametrize("digits", [1, 7, 23, 24, 32, 52, 53, 64])
@pytest.mark.parametrize(("s", "m"), [(1, 0), (1, 3), (3, 5), (17, 2)])
def test_points_are_the_midpoints_of_their_cells(s, m, digits):
    net = any_net(s, m, digits)
    shift = net.random_shift(1)
    expected = [
        [x ^ int(y) for x, y in zip(point(net, u), shift, strict=True)] for u in range(2**m)
    ]
    assert net.integers(shift).tolist() == expected
    for dtype, most in [(np.float64, 52), (np.float32, 23)]:
        kept = min(digits, most)
        points = net.points(shift, dtype=dtype)
        assert points.dtype == dtype
        assert points.tolist() == [
            [((x >> (digits - kept)) + 0.5) / 2**kept for x in row] for row in expected
        ]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_no_point_is_zero_or_one(dtype):
    low, high = DigitalNet([[2**64 - 1]], digits=64).points(dtype=dtype).ravel()
    assert 0 < low < high < 1


@pytest.mark.parametrize("start", [0, 1, 2**31 - 2, 2**61 - 3, 2**62 - 5])
def test_any_range_of_indices_in_either_order(start):
    net = any_net(2, 62, 64)
    indices = range(start, start + 5)
    span = {"start": start, "stop": start + 5}
    assert net.integers(**span).tolist() == [point(net, n) for n in indices]
    assert net.integers(order="gray", **span).tolist() == [point(net, n ^ n >> 1) for n in indices]
    assert net.points(start=start, stop=start).shape == (0, 2)


@pytest.mark.parametrize("order", ["natural", "gray"])
def test_blocks_and_workers_do_not_change_the_points(order):
    net = any_net(5, 18, 40)
    whole = net.points(order=order, workers=1)
    assert np.array_equal(net.points(order=order, workers=3, start=7), whole[7:])
    n = 2**18 - 1
    assert (whole[n] * 2**40).astype(int).tolist() == point(
        net, n ^ n >> 1 if order == "gray" else n
    )


def test_points_fill_a_given_array():
    out = np.empty((8, 2), np.float32)
    assert SMALL.points(out=out) is out
    assert np.array_equal(out, SMALL.points())


def test_prefix_projection_and_digits():
    net = any_net(4, 6, 20)
    x = net.integers()
    assert np.array_equal(net.prefix(3).integers(), x[:8])
    assert net.prefix(0).integers().tolist() == [[0, 0, 0, 0]]
    assert np.array_equal(net.project([3, 0, 3]).integers(), x[:, [3, 0, 3]])
    assert np.array_equal(net.with_digits(1).integers(), x // 2**19)
    assert np.array_equal(net.with_digits(64).integers(), x * np.uint64(2**44))
    assert net.prefix(6) == net.project(range(4)) == net.with_digits(64).with_digits(20) == net


def test_a_scramble_multiplies_each_matrix_from_the_left():
    net = any_net(3, 5, 9)
    matrices = np.tril(np.random.default_rng(0).integers(2, size=(3, 9, 9)), -1) + np.eye(
        9, dtype=int
    )
    powers = 2 ** np.arange(8, -1, -1)
    generating = net.columns.astype(int)[:, None, :] // powers[:, None] % 2
    expected = DigitalNet(powers @ (matrices @ generating % 2), digits=9)
    assert net.scrambled(matrices=matrices) == expected
    assert net.scrambled(matrices=powers @ matrices) == expected


def test_a_random_scramble_is_linear_and_keeps_t():
    net = wafom.niederreiter_xing(5, 9)
    scrambled = net.scrambled(1)
    assert is_scramble(scrambled, net)
    assert wafom.t_value(scrambled) == wafom.t_value(net)
    assert wafom.wafom(scrambled) != wafom.wafom(net)


@pytest.mark.parametrize(
    ("draw", "outcomes"),
    [
        (lambda seed: DigitalNet([[4, 2, 1]], digits=3).scrambled(seed), 8),
        (lambda seed: wafom.random_net(2, 2, digits=1, rng=seed), 6),
        (lambda seed: tuple(SMALL.with_digits(2).random_shift(seed)), 16),
    ],
    ids=["scramble", "net", "shift"],
)
def test_random_draws_are_uniform(draw, outcomes):
    counts = Counter(map(draw, range(200 * outcomes)))
    assert len(counts) == outcomes
    assert 145 < min(counts.values()) <= max(counts.values()) < 255


@pytest.mark.parametrize(("s", "m", "digits"), [(1, 0, 1), (1, 62, 62), (3, 6, 2), (62, 62, 1)])
def test_a_random_net_has_independent_columns(s, m, digits):
    for seed in range(5):
        net = wafom.random_net(s, m, digits=digits, rng=seed)
        stacked = [sum(x << 64 * i for i, x in enumerate(c)) for c in net.columns.T.tolist()]
        assert (net.s, net.m, net.digits, rank(stacked)) == (s, m, digits, m)


def test_rng_takes_what_numpy_takes():
    def draw(rng):
        return wafom.random_net(2, 4, rng=rng)

    for seed in [0, np.int8(3), 2**70, [1, 2], np.random.SeedSequence(1)]:
        assert draw(seed) == draw(seed) != draw(1)
    generator = np.random.default_rng(5)
    assert draw(np.random.PCG64(5)) == draw(generator) != draw(generator)
    assert draw(None) != draw(None)


@pytest.mark.parametrize(
    "columns",
    [
        ((8, 4, 3), (12, 10, 1)),
        [[8.0, 4.0, 3.0], np.array([12, 10, 1])],
        np.array([[8, 4, 3], [12, 10, 1]], np.float32),
        np.array([[8, 12], [4, 10], [3, 1]], ">i2").T,
    ],
)
def test_columns_come_in_any_container(columns):
    assert DigitalNet(columns, digits=4) == SMALL


def test_a_list_with_integers_on_both_sides_of_2_to_the_63_loses_no_digit():
    assert DigitalNet([[2**64 - 1, 1]], digits=64).columns.tolist() == [[2**64 - 1, 1]]


def test_a_net_is_an_immutable_value():
    source = SMALL.columns.copy()
    net = DigitalNet(source, digits=4)
    source[0, 0] = 0
    assert net.columns.dtype == np.uint64
    assert {net: "found"}[SMALL] == "found"
    with pytest.raises(ValueError, match="read-only"):
        net.columns[0, 0] = 0
    with pytest.raises(ValueError, match="WRITEABLE"):
        net.columns.setflags(write=True)
    with pytest.raises(AttributeError):
        net.m = 2
    others = [net, DigitalNet(net.columns, 5), net.prefix(0), net.project([0]).prefix(0), "net"]
    assert all(a != b for a, b in itertools.combinations(others, 2))


@pytest.mark.parametrize("net", [SMALL, SMALL.prefix(0), any_net(2, 62, 64)])
def test_pickles_and_copies_are_equal(net):
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        assert pickle.loads(pickle.dumps(net, protocol)) == net
    assert copy.deepcopy(net) == net


def test_the_version_1_pickle_opens():
    assert pickle.loads((FIXTURES / "net-v1.pickle").read_bytes()) == SMALL


def test_a_pickle_from_the_future_is_refused():
    with pytest.raises(ValueError, match="version 2; upgrade"):
        object.__new__(DigitalNet).__setstate__({**SMALL.__getstate__(), "version": 2})


@pytest.mark.parametrize(
    ("columns", "digits", "error", "cause"),
    [
        ([[1, 2], [3]], 4, ValueError, "ragged"),
        ([np.ones((2, 2)), np.ones((2, 3))], 4, ValueError, "ragged"),
        ([[1, -2]], 4, ValueError, "negative.*-2"),
        (np.array([[1, -2]]), 64, ValueError, "negative.*-2"),
        ([[1, 2.5]], 4, ValueError, "fractional.*2.5"),
        (np.array([[np.nan]]), 4, ValueError, "integers.*nan"),
        ([[2.0**60]], 64, ValueError, "lost digits"),
        ([[1, 2], [3, 16]], 4, ValueError, "column 1 of coordinate 1 is 16.*wider than digits = 4"),
        ([[2**64]], 64, ValueError, "wider"),
        ([["1"]], 4, TypeError, "integers"),
        ([1, 2], 4, ValueError, r"shape \(s, m\)"),
        (np.zeros((0, 3), int), 4, ValueError, "s must be from 1"),
        ([[0] * 63], 4, ValueError, "m must be from 0 to 62"),
        ([[0]], 0, ValueError, "digits must be from 1 to 64"),
        ([[0]], 65, ValueError, "digits must be from 1 to 64"),
        ([[0]], 4.0, TypeError, "digits must be an integer"),
    ],
)
def test_bad_columns_are_refused(columns, digits, error, cause):
    with pytest.raises(error, match=cause):
        DigitalNet(columns, digits)


IDENTITIES = np.stack([np.eye(4, dtype=int)] * 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SMALL.prefix(4), "from 0 to 3"),
        (lambda: SMALL.project([2]), "coordinate must be from 0 to 1"),
        (lambda: SMALL.project([]), "number of coordinates"),
        (lambda: SMALL.with_digits(65), "from 1 to 64"),
        (lambda: SMALL.points(stop=9), "stop must be from 0 to 8"),
        (lambda: SMALL.points(start=5, stop=4), "start must be from 0 to 4"),
        (lambda: SMALL.points(order="grey"), "'natural', 'gray'"),
        (lambda: SMALL.points(dtype=int), "float64 or float32"),
        (lambda: SMALL.points([1]), r"shift must have shape \(2,\)"),
        (lambda: SMALL.points([1, 16]), "wider than digits"),
        (lambda: SMALL.points([0.5, 0.25]), "fractional"),
        (lambda: SMALL.points(out=np.empty((8, 3))), "shape"),
        (lambda: SMALL.points(out=np.empty((2, 8)).T), "contiguous"),
        (lambda: SMALL.points(out=np.empty((8, 2)), dtype=np.float32), "dtype"),
        (lambda: SMALL.points(workers=0), "workers"),
        (lambda: SMALL.scrambled(matrices=0 * IDENTITIES), "unit lower-triangular"),
        (lambda: SMALL.scrambled(matrices=np.triu(1 + 0 * IDENTITIES)), "unit lower-triangular"),
        (lambda: SMALL.scrambled(matrices=[[24, 4, 2, 1]] * 2), "unit lower-triangular"),
        (lambda: SMALL.scrambled(matrices=2 * IDENTITIES), "zeros and ones"),
        (lambda: SMALL.scrambled(matrices=IDENTITIES[0]), "shape"),
        (lambda: SMALL.scrambled(1, matrices=IDENTITIES), "not both"),
        (lambda: SMALL.random_shift(-1), "rng"),
        (lambda: wafom.random_net(2, 7, digits=3), r"s \* digits is 6"),
    ],
)
def test_bad_arguments_are_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("order", ["natural", "gray"])
@pytest.mark.parametrize("s", [1, 3, 8, 64, 65])
def test_long_ranges_agree_with_the_definition(s, order):
    net = wafom.random_net(s, 13, rng=s)
    shift, index = net.random_shift(0), np.arange(2**13)
    index = index ^ (index >> 1) if order == "gray" else index
    expected = np.tile(shift, (2**13, 1))
    for k in range(13):
        expected[index >> k & 1 == 1] ^= net.columns[:, k]
    for start, stop in ((0, 2**13), (129, 2**13), (1, 5000), (4096, 6144)):
        found = net.integers(shift, start=start, stop=stop, order=order)
        np.testing.assert_array_equal(found, expected[start:stop])
