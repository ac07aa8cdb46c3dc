"""The search for a lattice, against its definition."""

import itertools

import numpy as np
import pytest
from wafom._integration import tuning
from wafom._integration.rules import Lattice
from wafom._integration.rules.lattice_search import BLOCKS, kernel, search_lattice


def test_the_kernel_is_its_fourier_series():
    x, h = np.linspace(0, 1, 9)[1:-1], np.arange(1.0, 10**5)[:, None]
    series = 2 * ((h**-4 + 0.3 * h**-2) * np.cos(2 * np.pi * h * x)).sum(axis=0)
    assert kernel(x, 0.3) == pytest.approx(series, abs=1e-8)


@pytest.mark.parametrize("prime", [5, 13, 23])
def test_each_coordinate_is_the_best_choice_given_the_heavier_ones(prime, monkeypatch):
    monkeypatch.setattr(tuning, "LATTICE_SPACES", [(0.1, 1.0, 1.0)])
    effects = np.array([0.2, 0.4, 0.1, 0.3])
    found, order = np.transpose(search_lattice(prime, effects)), np.argsort(-effects)
    a, b = np.divmod(np.arange(BLOCKS * prime), prime)

    def error(pairs):
        factors = [kernel((a * y / BLOCKS + b * z / prime) % 1, 0.1) for y, z in pairs]
        return np.prod(1 + effects[order[: len(pairs)], None] * factors, axis=0).mean() - 1

    for rank in range(1, 4):
        choices = itertools.product(range(1, BLOCKS, 2), range(1, prime))
        best = min(error([*found[order[:rank]], choice]) for choice in choices)
        assert error(found[order[: rank + 1]]) == pytest.approx(best, 1e-9)


def test_each_coordinate_and_block_is_evenly_spread():
    lattice = Lattice(13, *search_lattice(13, np.full(3, 1 / 3)))
    x = lattice.points(lattice.shift(5), 0, lattice.size)
    assert 0 < x.min() < x.max() < 1
    # Under the fold, cos(π h x) is a wave of frequency h, which a shifted grid sums to 0.
    waves = np.cos(np.pi * np.arange(1, lattice.size)[:, None, None] * x)
    assert abs(waves.mean(axis=1)).max() < 1e-12
    assert abs(waves[:12].reshape(12, BLOCKS, 13, 3).mean(axis=2)).max() < 1e-12
