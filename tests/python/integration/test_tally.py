"""The one pass over the values, against its definition."""

import math

import numpy as np
import pytest
from wafom._integration.accuracy.jumps import Profile
from wafom._integration.accuracy.tails import Tails


@pytest.mark.parametrize(("n", "k", "blocks"), [(1, 1, 1), (96, 1, 1), (1024, 1, 16), (256, 3, 32)])
def test_tails(n, k, blocks):
    parts = np.random.default_rng(n).standard_cauchy((3, n, k))
    tails = Tails.around(parts[0])
    for values in parts:
        sums, magnitude = tails.add(values, blocks)
        expected = (values - tails.centre).reshape(blocks, -1, k)
        np.testing.assert_allclose(sums, np.apply_along_axis(math.fsum, 1, expected), atol=1e-12)
        np.testing.assert_allclose(magnitude, np.abs(values).sum(axis=0), 1e-14)
    deviations = np.abs(parts.reshape(-1, k) - tails.centre)
    padded = np.sort(np.vstack([deviations, np.zeros((64, k))]), axis=0)
    np.testing.assert_array_equal(tails.largest, padded[-64:].T)
    np.testing.assert_allclose(tails.squares * tails.unit**2, (deviations**2).sum(axis=0), 1e-13)


@pytest.mark.parametrize("k", [1, 3])
def test_profile(k):
    rng = np.random.default_rng(k)
    points, values, profile = rng.random((500, 2)), rng.random((500, k)), Profile.empty(2, k, 64)
    profile.add(points, values)
    for i, slab in np.ndindex(2, 32):
        inside = values[(points[:, i] * 32).astype(int) == slab]
        np.testing.assert_allclose(profile.sums[i, slab], [*inside.sum(axis=0), len(inside)])
