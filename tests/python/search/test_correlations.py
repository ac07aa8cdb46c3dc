"""A search with an objective leaves no two coordinates alike."""

import numpy as np
import pytest
import wafom


def falling(s, decay=2):
    return np.arange(1.0, s + 1) ** -decay


def correlation(net, shift=None):
    """The largest between two coordinates."""
    return np.abs(np.corrcoef(net.points(shift).T) - np.eye(net.s)).max()


@pytest.mark.parametrize(
    ("m", "weights", "options"),
    [
        (10, falling(100), {}),
        (10, falling(100)[::-1], {"max_t": 9}),
        (10, falling(300, 1), {}),
        (8, falling(128), {}),
        (6, falling(16), {"digits": 12}),
        (9, [1, 1] + [0] * 60, {}),
        (4, falling(8, 3), {}),
    ],
)
def test_weighted_nets(m, weights, options):
    for seed in range(3, 6):
        net = wafom.search(len(weights), m, weights=weights, sweeps=3, rng=seed, **options).net
        assert correlation(net) < 0.3
        assert correlation(net, net.random_shift(seed)) < 0.3


def test_a_sequence_from_four_points_for_each_coordinate():
    net = wafom.search(60, 10, weights=falling(60), extensible_from=6, sweeps=3, rng=1).net
    assert max(correlation(net.prefix(m)) for m in (8, 9, 10)) < 0.3


def test_added_coordinates_and_other_objectives():
    objective = wafom.Objective.p_alpha(2, falling(60, 4))
    start = wafom.sobol(20, 8)
    net = wafom.optimize(start, s=60, fixed=range(20), objective=objective, sweeps=3, rng=1).net
    assert np.abs(np.corrcoef(net.points().T) - np.eye(60))[20:].max() < 0.3


def test_a_search_without_room_still_ends():
    for s, digits in (40, 64), (16, 2):
        net = wafom.search(s, 5, weights=falling(s), digits=digits, sweeps=2, rng=1).net
        assert all(wafom.t_value(net.project([i])) == max(5 - digits, 0) for i in range(s))
