"""One seed for a net and for its shift."""

import pickle

import numpy as np
import pytest
import wafom
from test_randomisation import splitmix

SOBOL = wafom.sobol(3, 8)
NETS = {
    "scrambled": SOBOL.scrambled,
    "scrambled, then cut": lambda k: SOBOL.scrambled(k).with_digits(24).prefix(6),
    "scrambled, then reordered": lambda k: SOBOL.scrambled(k).project([2, 0, 1]),
    "padded, then scrambled": lambda k: (
        wafom.best_net(3, 8).with_digits(32).with_digits(64).scrambled(k)
    ),
    "random": lambda k: wafom.random_net(3, 8, rng=k),
    "random with few digits": lambda k: wafom.random_net(3, 4, digits=8, rng=k),
    "random, then padded": lambda k: wafom.random_net(3, 8, digits=20, rng=k).with_digits(64),
    "random, then reordered": lambda k: wafom.random_net(3, 8, rng=k).project([1, 0]),
}


def documented_shift(net, seed):
    return [splitmix(seed, i) >> (64 - net.digits) for i in range(net.s)]


@pytest.mark.parametrize("name", NETS)
def test_the_shift_is_independent_of_a_net_with_its_seed(name):
    for k in range(20):
        net = NETS[name](k)
        shift = net.random_shift(k).tolist()
        assert shift == documented_shift(net, splitmix(k ^ 0x7368696674, 0))
        assert shift == net.random_shift(k, size=3)[0].tolist()
        # As from a file, which knows nothing of seeds.
        assert shift == wafom.DigitalNet(net.columns, net.digits).random_shift(k).tolist()


@pytest.mark.parametrize("name", NETS)
def test_other_seeds_keep_their_shifts(name):
    for k in range(100):
        net = NETS[name](k)
        assert net.random_shift(k + 1).tolist() == documented_shift(net, k + 1)


def test_nets_without_a_seed_keep_their_shifts():
    repeated = wafom.DigitalNet([[128] * 40], 8)
    nets = [repeated, wafom.DigitalNet([[0, 0]]), wafom.best_net(4, 8), SOBOL.prefix(0)]
    nets += [wafom.sobol(70, 8).with_digits(digits) for digits in (1, 8, 64)]
    for net in nets:
        for k in range(200):
            assert net.random_shift(k).tolist() == documented_shift(net, k)


def test_a_scramble_of_fewer_digits_was_never_biased_and_keeps_its_shift():
    net = SOBOL.with_digits(32).scrambled(5)
    assert net.random_shift(5).tolist() == documented_shift(net, 5)


@pytest.mark.parametrize("name", ["scrambled", "random"])
def test_the_points_are_unbiased(name):
    logs = []
    for k in range(300):
        net = NETS[name](k)
        x = net.points(net.random_shift(k))
        assert x.min() > 1e-10
        if k < 10:
            assert np.array_equal(x, wafom.Engine(3, net=net, rng=k).random_base2(8))
        logs.append(np.log(x[:, 0]).mean())
    assert abs(np.mean(logs) + 1) < 4 * np.std(logs) / len(logs) ** 0.5 < 0.02


def test_a_seed_that_the_columns_do_not_show_warns():
    net = wafom.best_net(3, 8).scrambled(7)
    small = wafom.random_net(1, 2, digits=4, rng=7)
    for own in net, net.prefix(6).project([0]), pickle.loads(pickle.dumps(net)), small:
        with pytest.warns(UserWarning, match="use two different seeds"):
            own.random_shift(7)
        own.random_shift(8)
    with pytest.warns(UserWarning, match="use two different seeds"):
        wafom.Engine(3, net=net, rng=7)
