"""The nested scramble, and many shifts in one call."""

import os
import sys

import numpy as np
import pytest
import wafom
from definitions import any_net
from scipy import stats
from wafom._net import cursor

MASK = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15


def mix(x):
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & MASK
    x = (x ^ x >> 27) * 0x94D049BB133111EB & MASK
    return x ^ x >> 31


def splitmix(seed, index):
    return mix(mix(seed) + (index + 1) * GOLDEN & MASK)


def documented_coin(seed, coordinate):
    def coin(path):
        root = len(path) // 6 * 6
        coins = splitmix(splitmix(seed ^ 0x6E6573746564, coordinate), int("1" + path[:root], 2))
        return coins >> int("1" + path[root:], 2) & 1

    return coin


def through_a_tree(values, digits, coin, kept):
    """Owen's definition: each node of a tree holds a permutation of the next digit."""
    tree, scrambled = {}, []
    for value in values:
        path, result = format(value, f"0{digits}b").ljust(kept, "0"), 0
        for depth in range(kept):
            if path[:depth] not in tree:
                tree[path[:depth]] = (1, 0) if coin(path[:depth]) else (0, 1)
            result = 2 * result + tree[path[:depth]][int(path[depth])]
        scrambled.append((result + 0.5) / 2**kept)
    return scrambled


@pytest.mark.parametrize(("dtype", "kept"), [(np.float64, 52), (np.float32, 23)])
@pytest.mark.parametrize(("s", "m", "digits"), [(1, 0, 1), (3, 4, 5), (2, 5, 30), (11, 2, 64)])
def test_nested_points_are_those_of_a_literal_tree(s, m, digits, dtype, kept):
    net, seed = any_net(s, m, digits), 2**64 - digits
    points = net.nested_points(seed, dtype=dtype)
    assert points.dtype == dtype
    assert points.T.tolist() == [
        through_a_tree(values, digits, documented_coin(seed, i), kept)
        for i, values in enumerate(net.integers().T.tolist())
    ]


@pytest.mark.parametrize("level", ["scalar", "avx2"])
def test_every_instruction_set_gives_the_same_points(run, level):
    program = "import wafom; print(wafom.random_net(3, 4, rng=1).nested_points(2).tolist())"
    printed = run(sys.executable, "-c", program, env={**os.environ, "WAFOM_SIMD": level})
    assert printed.strip() == str(wafom.random_net(3, 4, rng=1).nested_points(2).tolist())


@pytest.mark.parametrize(("s", "m"), [(5, 15), (1100, 8)])
def test_a_nested_point_depends_only_on_the_seed_and_its_index(s, m):
    net = any_net(s, m, 40)
    whole = net.nested_points(3, workers=1)
    assert np.array_equal(net.nested_points(3, start=7, stop=2**m - 2, workers=3), whole[7:-2])
    assert np.array_equal(net.prefix(4).with_digits(64).nested_points(3), whole[:16])
    assert np.array_equal(net.project([0, 1]).nested_points(3), whole[:, :2])
    index = np.arange(2**m)
    assert np.array_equal(net.nested_points(3, order="gray"), whole[index ^ index >> 1])
    assert net.nested_points(3, start=5, stop=5).shape == (0, s)
    out = np.empty((2**m, s), np.float32)
    assert net.nested_points(3, out=out) is out
    assert np.array_equal(out, (np.floor(whole * 2**23) + 0.5) / 2**23)
    assert (net.nested_points(4) != whole).all()


def test_a_nested_scramble_keeps_every_stratum():
    net = wafom.niederreiter_xing(4, 10)
    x = net.nested_points(1)
    strength = 10 - wafom.t_value(net)
    for depths in np.ndindex((strength + 1,) * 4):
        if sum(depths) == strength:
            sides = 2 ** np.array(depths)
            boxes = np.ravel_multi_index((x * sides).astype(int).T, sides)
            assert (np.bincount(boxes, minlength=2**strength) == 2 ** (10 - strength)).all()


@pytest.mark.parametrize("m", [3, 8])
def test_variance_and_fourth_moment_are_those_of_independent_strata(m):
    # Each copy of van der Corput's net has its own tree, which puts one independent uniform point
    # in each of n cells. A linear scramble has the same variance, and a kurtosis that grows with n.
    n, copies = 2**m, 20_000
    errors = wafom.sobol(1, m).project([0] * copies).nested_points(1).mean(axis=0) - 0.5
    z = errors * np.sqrt(12 * n**3)
    assert z.mean() == pytest.approx(0, abs=4 / copies**0.5)
    assert np.mean(z**2) == pytest.approx(1, abs=4 * (2 / copies) ** 0.5)
    assert np.mean(z**4) == pytest.approx(3 - 1.2 / n, abs=4 * (96 / copies) ** 0.5)


def test_errors_have_the_distribution_that_trees_of_independent_coins_give():
    net, generator = wafom.sobol(2, 4, digits=4), np.random.default_rng(1)
    coins = iter(generator.integers(2, size=10**6).tolist())
    columns = net.integers().T.tolist()

    def literal():
        return np.transpose([through_a_tree(c, 4, lambda _: next(coins), 12) for c in columns])

    theirs = np.array([literal() for _ in range(1500)]).prod(axis=-1).mean(axis=-1) - 0.25
    ours = np.array([net.nested_points(k) for k in range(6000)]).prod(axis=-1).mean(axis=-1) - 0.25
    assert stats.ks_2samp(ours, theirs).pvalue > 0.01
    assert np.mean(ours**2) == pytest.approx(np.mean(theirs**2), rel=0.15)
    assert np.mean(ours**4) == pytest.approx(np.mean(theirs**4), rel=0.3)


@pytest.mark.parametrize("size", [0, 1, 7, (2, 3), ()])
@pytest.mark.parametrize("digits", [9, 64])
def test_many_shifts_give_one_copy_of_the_points_each(size, digits):
    net = any_net(3, 5, digits)
    shifts = net.random_shift(1, size=size)
    leading = np.empty(size).shape
    assert shifts.shape == (*leading, 3)
    span = {"start": 3, "stop": 30, "order": "gray"}
    for draw in [net.integers, net.points, lambda *a, **k: net.points(*a, dtype="f4", **k)]:
        copies = draw(shifts, **span)
        assert copies.shape == (*leading, 27, 3)
        for index in np.ndindex(leading):
            assert np.array_equal(copies[index], draw(shifts[index], **span))
    assert net.points(shifts, stop=0).shape == (*leading, 0, 3)


def test_tasks_may_begin_inside_a_copy():
    net = any_net(7, 11, 50)
    shifts = net.random_shift(1, size=60)
    expected = (net.integers(stop=2001) ^ shifts[:, None]) / 2**50 + 2.0**-51
    assert np.array_equal(net.points(shifts, stop=2001, workers=3), expected)


def test_more_shifts_begin_with_the_same_ones():
    net = any_net(3, 2, 64)
    shifts = net.random_shift(5, size=4)
    assert shifts.ravel().tolist() == [splitmix(5, k) for k in range(12)]
    assert np.array_equal(shifts[0], net.random_shift(5))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("shifted", [False, True])
def test_a_cursor_draws_what_points_does_wherever_it_stood(dtype, shifted):
    net = any_net(5, 6, 60)
    shift = net.random_shift(1) if shifted else None
    draw, whole = cursor(net, shift, dtype), net.points(shift, dtype=dtype)
    for start, count in [(0, 1), (1, 2), (3, 0), (63, 1), (0, 64), (9, 5), (14, 1), (14, 1)]:
        assert np.array_equal(draw(start, count), whole[start : start + count])


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_an_engines_small_draws_are_its_large_ones(dtype):
    engine = wafom.Engine(3, net=any_net(3, 4, 20), rng=1, dtype=dtype)
    whole = engine.random_base2(4)
    engine.reset()
    parts = [engine.random(n) for n in (1, 1, 2, 4)]
    assert np.array_equal(np.concatenate(parts), whole[:8])
    assert np.array_equal(engine.fast_forward(6).random(2), whole[14:])
    assert parts[0].dtype == dtype
    with pytest.raises(ValueError, match="runs out"):
        engine.random(1)


def test_small_draws_go_through_a_subclass():
    class Mirrored(wafom.Engine):
        def _random(self, n=1, *, workers=1):
            return 1 - super()._random(n, workers=workers)

    assert np.array_equal(Mirrored(2, rng=1).random(1), 1 - wafom.Engine(2, rng=1).random(1))


NET = any_net(2, 3, 4)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: NET.nested_points(-1), ValueError, "rng"),
        (lambda: NET.nested_points(stop=9), ValueError, "stop must be from 0 to 8"),
        (lambda: NET.nested_points(order="grey"), ValueError, "'natural', 'gray'"),
        (lambda: NET.nested_points(dtype=np.uint64), ValueError, "float64 or float32"),
        (lambda: NET.nested_points(out=np.empty((8, 3))), ValueError, "shape"),
        (lambda: any_net(2, 62, 64).nested_points(), MemoryError, "in blocks"),
        (lambda: NET.random_shift(size=-1), ValueError, "size must be from 0"),
        (lambda: NET.random_shift(size=2.0), TypeError, "size must be an integer"),
        (lambda: NET.random_shift(size=2**60), MemoryError, "shifts.*lower size"),
        (lambda: NET.random_shift(size=(2**62,) * 20), MemoryError, "shifts.*lower size"),
        (lambda: NET.points([[1, 2, 3]] * 2), ValueError, r"\(\.\.\., 2\) for several"),
        (lambda: NET.points(1), ValueError, "shift must have shape"),
        (lambda: NET.points([[1, 2], [3, 16]]), ValueError, "16 is wider than digits"),
        (lambda: NET.points([[1, 2]], out=np.empty((8, 2))), ValueError, r"shape \(1, 8, 2\)"),
    ],
)
def test_bad_arguments_are_refused(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
