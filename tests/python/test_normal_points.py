"""The option `normal` of points and engines."""

import pickle

import numpy as np
import pytest
import wafom
from scipy.integrate import qmc_quad
from scipy.special import ndtri

NET = wafom.best_net(3, 8)


def assert_quantiles(z, u):
    assert z.dtype == u.dtype
    np.testing.assert_allclose(z, ndtri(u.astype(float)), rtol=8 * np.finfo(u.dtype).eps)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_normal_points_are_the_quantiles_of_the_uniform_ones(dtype):
    options = {"start": 3, "stop": 201, "order": "gray", "dtype": dtype}
    for draw, first in ((NET.points, NET.random_shift(1, size=2)), (NET.nested_points, 1)):
        u = draw(first, **options)
        out = np.empty_like(u)
        assert draw(first, normal=True, out=out, **options) is out
        assert_quantiles(out, u)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_an_engine_gives_the_same_bits_in_small_and_large_draws(dtype):
    engine = wafom.Engine(3, rng=1, normal=True, dtype=dtype)
    z = engine.random_base2(6)
    assert_quantiles(z, wafom.Engine(3, rng=1, dtype=dtype).random(64))
    assert np.array_equal(np.vstack([engine.reset().random(1), engine.random(1)]), z[:2])
    assert np.array_equal(pickle.loads(pickle.dumps(engine)).random(2), z[2:4])


def test_an_older_release_opens_only_the_pickle_of_a_uniform_engine():
    assert wafom.Engine(3).__getstate__()["version"] == 1
    assert wafom.Engine(3, normal=True).__getstate__()["version"] == 2


def test_what_needs_uniform_points_refuses_normal_ones():
    with pytest.raises(ValueError, match="without normal"):
        qmc_quad(lambda x: x[0], [0], [1], qrng=wafom.Engine(1, normal=True))
    with pytest.raises(ValueError, match="without normal"):
        wafom.Engine(1, normal=True).integers(10)
    assert sorted(wafom.Engine(1, rng=1).integers(1, u_bounds=4, n=4, endpoint=True)) == [
        1,
        2,
        3,
        4,
    ]


def test_normal_must_be_a_flag():
    for call in (NET.points, NET.nested_points, lambda normal: wafom.Engine(2, normal=normal)):
        with pytest.raises(TypeError, match="normal must be True or False"):
            call(normal="no")
