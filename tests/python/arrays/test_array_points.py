"""Points and engines in another library, against those of the core."""

import copy
import pickle

import numpy as np
import pytest
import wafom
from scipy import special

NET = wafom.random_net(3, 40, rng=7)
RANGES = [(0, 256), (5, 6), (3, 200), (64, 192), (2**40 - 77, 2**40), (2**33 - 9, 2**33 + 30)]


def assert_same(place, net, shift, **options):
    for dtype in {place.dtype, "float32"}:
        x = place.fetch(net.points(shift, dtype=dtype, **options, **place.options))
        expected = net.points(shift, dtype=dtype, **options)
        assert (x.dtype, x.shape, x.tobytes()) == (dtype, expected.shape, expected.tobytes())


@pytest.mark.parametrize("order", ["natural", "gray"])
def test_any_range_has_the_cores_bits(place, order):
    for start, stop in [*RANGES, (9, 9), (2**40, 2**40)]:
        assert_same(place, NET, NET.random_shift(1), start=start, stop=stop, order=order)


@pytest.mark.parametrize("digits", [1, 7, 23, 24, 32, 52, 53, 64])
def test_any_number_of_digits_has_the_cores_bits(place, digits):
    net = NET.prefix(5).with_digits(digits)
    for shift in (None, net.random_shift(2).tolist(), net.random_shift(3, size=(2, 4))):
        assert_same(place, net, shift)


def test_many_shifts_of_a_range_and_the_smallest_nets(place):
    assert_same(place, NET, NET.random_shift(1, size=5), start=3, stop=200)
    assert_same(place, NET, NET.random_shift(1, size=0), stop=4)
    assert_same(place, NET.prefix(0), None, order="gray")


def test_no_value_is_0_or_1(place):
    net = wafom.DigitalNet([[2**64 - 1]], digits=64)
    x = place.fetch(net.points(**place.options))
    gap = np.finfo(place.dtype).epsneg
    assert x.tolist() == [[gap], [1 - gap]]
    z = place.fetch(net.points(normal=True, **place.options))
    np.testing.assert_allclose(z, special.ndtri(x), rtol=20 * gap)


@pytest.mark.parametrize(
    ("word", "digits"),
    [
        ("uint64", 64),
        ("int64", 64),
        ("int64", 40),
        ("uint32", 32),
        ("int32", 32),
        ("int32", 20),
        ("uint8", 8),
    ],
)
def test_a_shift_may_be_the_librarys_own(place, word, digits):
    if "64" in word and place.dtype == "float32":
        word, digits = word.replace("64", "32"), digits - 32
    net = NET.prefix(4).with_digits(digits)
    shifts = net.random_shift(4, size=6)
    own = place.put(shifts.astype(word))
    for dtype in {place.dtype, "float32"}:
        x = net.points(own, dtype=dtype, xp=place.library)  # It also chooses the device.
        assert np.array_equal(place.fetch(x), net.points(shifts, dtype=dtype))


def test_a_bad_shift_is_refused(place):
    net = NET.prefix(4).with_digits(20)
    for shift, error, message in [
        (np.int32([1, 2**20, 3]), ValueError, "1048576 is wider than digits = 20"),
        (np.int32([1, -2, 3]), ValueError, "must not be negative"),
        (np.int32([2**19, 2]), ValueError, r"must have shape \(3,\)"),
        (np.float32([0.5, 2, 3]), (TypeError, ValueError), "must be integers"),
    ]:
        for given in (shift, place.put(shift)):
            with pytest.raises(error, match=message):
                net.points(given, **place.options)
    with pytest.raises(ValueError, match=r"32 bits, but the net has 64 digits.*with_digits\(32\)"):
        NET.points(place.put(np.int32([1, 2, 3])), stop=4, **place.options)
    with pytest.warns(UserWarning, match="the shift has only 2 bits") as caught:
        net.points(place.put(np.int32([1, 2, 3])), **place.options)
    assert caught[0].filename == __file__


def test_normal_points_are_the_cores_up_to_rounding(place):
    shifts = NET.random_shift(5, size=2)
    for dtype in {place.dtype, "float32"}:
        options = {"start": 3, "stop": 200, "normal": True, "dtype": dtype}
        z = place.fetch(NET.points(shifts, **options, **place.options))
        assert z.dtype == dtype
        np.testing.assert_allclose(z, NET.points(shifts, **options), rtol=16 * np.finfo(dtype).eps)


def test_a_type_has_any_of_its_names(place):
    for name in ("float32", np.float32, place.library.float32):
        assert NET.points(stop=2, dtype=name, **place.options).dtype == place.library.float32
    with pytest.raises(ValueError, match="dtype must be float64 or float32"):
        NET.points(stop=2, dtype=place.library.int32, **place.options)


def test_float64_is_refused_where_there_is_none(narrow):
    for call in (
        lambda **options: NET.points(stop=2, **options),
        lambda **options: wafom.Engine(2, **options),
        lambda **options: wafom.expect(lambda x: x, 2, **options),
    ):
        for name in ("float64", np.float64, narrow.library.float64):
            with pytest.raises(ValueError, match="has no float64"):
                call(dtype=name, **narrow.options)


def test_other_bad_arguments_are_refused(wide):
    with pytest.raises(ValueError, match="has no device 'cuda:99'"):
        NET.points(stop=2, xp=wide.library, device="cuda:99")
    with pytest.raises(TypeError, match="out is for NumPy alone"):
        NET.points(stop=2, out=np.empty((2, 3)), **wide.options)
    with pytest.raises(ValueError, match="order must be one of"):
        NET.points(stop=2, order="grey", **wide.options)
    with pytest.raises(ValueError, match="stop must be from"):
        NET.points(stop=2**41, **wide.options)
    with pytest.raises(MemoryError, match="take them in blocks"):
        wafom.random_net(1000, 60, rng=1).points(**wide.options)


def test_changing_points_changes_no_later_ones(wide):
    x = NET.points(stop=4, **wide.options)
    x *= 0
    assert_same(wide, NET, None, stop=4)


@pytest.mark.parametrize("normal", [False, True])
def test_an_engine_draws_the_same_points_and_goes_on_from_a_pickle(place, normal):
    engine = wafom.Engine(3, rng=1, normal=normal, **place.options)
    expected = wafom.Engine(3, rng=1, normal=normal, dtype=place.dtype).random(64)
    rtol = normal * 16 * np.finfo(place.dtype).eps
    np.testing.assert_allclose(place.fetch(engine.random(32)), expected[:32], rtol=rtol)
    for twin in (pickle.loads(pickle.dumps(engine)), copy.deepcopy(engine), engine):
        np.testing.assert_allclose(place.fetch(twin.random_base2(5)), expected[32:], rtol=rtol)
    x = engine.reset().fast_forward(8).random(8)
    np.testing.assert_allclose(place.fetch(x), expected[8:16], rtol=rtol)
    with pytest.raises(ValueError, match="without normal or xp"):
        engine.integers(10)
