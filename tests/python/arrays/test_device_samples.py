"""Each rule, transform and kind of input on a device, against the same on the host."""

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom._arguments import space_of
from wafom._integration.device import chunks
from wafom._integration.device.samples import sample_on
from wafom._integration.focus import Focus, Plain
from wafom._integration.goal import Goal
from wafom._integration.inputs import Inputs
from wafom._integration.integrand import Integrand
from wafom._integration.plan import Plan
from wafom._integration.rules import Focused, Lattice, ShiftedNets
from wafom._integration.transforms.atoms import AtomShares
from wafom._integration.transforms.ends import End, EndMaps
from wafom._integration.transforms.mixture import Lobe, Mixture
from wafom._integration.transforms.rotation import Rotation
from wafom._integration.transforms.widening import Widening

BUDGET, TOLERANCE = Goal(None, None, 800, 0.95), Goal(np.zeros(()), np.zeros(()), 800, 0.95)
NORMAL, UNIFORM = stats.norm(1, 2), stats.uniform(-1, 1)
PAIR = stats.multivariate_normal([1, 2, 3], [[2, 1, 3], [1, 2, 3], [3, 3, 6]], allow_singular=True)
INPUTS = {
    "cube": 5,
    "normal": [stats.norm()] * 5,
    "rows": [stats.norm([1, 2], 3), stats.lognorm([0.2, 0.5], 1, 2), UNIFORM],
    "mixed": [NORMAL, 2.5, UNIFORM, stats.lognorm(0.5), NORMAL, UNIFORM],
    "joint": [PAIR, UNIFORM, PAIR],
    "others": [stats.gamma(2), NORMAL, stats.beta(2, 3), 1.0, stats.dirichlet([1, 2, 3])],
}
MIXED = Inputs(INPUTS["mixed"], np.dtype(float))
NETS = ShiftedNets(wafom.sobol(5, 20), "")
RULES = {
    "nets": NETS,
    "copies": ShiftedNets(wafom.sobol(5, 4), ""),
    "lattice": Lattice(293, np.array([1, 3, 5, 7, 9]), np.array([1, 81, 113, 62, 27])),
}


def rotation(rank):
    directions = np.linalg.qr(np.random.default_rng(1).normal(size=(3, rank)))[0].T
    return Rotation.onto(directions, MIXED.gaussian, 5)


def mixture(*mapped):
    rng, lobes = np.random.default_rng(2), []
    for count in mapped:
        knots = np.cumsum(rng.uniform(0.3, 0.7, (count, 33)), axis=1) - 8
        lobes.append(Lobe(rng.normal(size=5), np.eye(5) + rng.normal(0, 0.1, (5, 5)), knots))
    return Mixture(
        tuple(lobes), np.array([[1.0], [0.25, 0.75], [0.5, 0.125, 0.375]][len(lobes) - 1])
    )


WIDE = Widening(MIXED.gaussian, np.array([1.3, 1.5, 1, 1.1, 1]))
ENDS = End(1, False, -0.5, 4, 1e-30), End(1, True, -0.3, 3, 1e-9), End(4, True, 0.5, 2, 1e-15)
SHARES = AtomShares((4,), (np.array([0, 0.9, 1]),), (np.array([3, 1]),), (np.array([0.9, 0.1]),))


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_ROWS", 512)


def assert_as_on_the_host(place, laws, rule, integrand=None, goal=BUDGET, dtype=None):
    inputs = Inputs(laws, np.dtype(dtype or place.dtype))
    plan = Plan(rule.drawn(3), integrand or Integrand())
    host = plan.rule.sample(inputs, plan.integrand)
    device = sample_on(space_of(place.library, place.device), plan, inputs, None)
    # A lattice's last digits are absolute ones, and the normal quantile magnifies them.
    tolerance = (
        1e4 if isinstance(rule, Lattice) else 1e3 if isinstance(rule, Focused) else 200
    ) * np.finfo(inputs.dtype).eps
    for budget in (800, 1600)[: 1 if isinstance(rule, Lattice) else 2]:
        rows = host.grow(goal, budget, 0)
        assert device.grow(goal, budget, 0) == rows > 0
        expected = host.points(0, rows)
        x = np.vstack(
            [place.fetch(device.chunks.rows(*ends).array) for ends in ((0, 100), (100, rows))]
        )
        assert x.dtype == inputs.dtype
        np.testing.assert_allclose(x, expected, rtol=tolerance, atol=tolerance)
        np.testing.assert_allclose(device.points(0, rows), expected, rtol=1e-13, atol=1e-13)
        values = np.cos(expected[:, :2], dtype=float)
        for sample in (host, device):
            row = 0
            while row < rows:
                n = sample.piece(row, 2)
                sample.absorb(row, values[row : row + n])
                row += n
        ours, theirs = (
            sample.spread(np.finfo(inputs.dtype).eps, 0.95) for sample in (device, host)
        )
        np.testing.assert_allclose(ours.interval, theirs.interval, rtol=tolerance)
        np.testing.assert_allclose(ours.rounding, theirs.rounding, rtol=tolerance)


@pytest.mark.parametrize("name", INPUTS)
def test_the_variables_are_the_hosts(place, name):
    assert_as_on_the_host(place, INPUTS[name], NETS)


def test_float32_variables_are_rounded_from_float64(wide):
    assert_as_on_the_host(wide, INPUTS["mixed"], NETS, dtype="float32")


@pytest.mark.parametrize(
    ("name", "goal"), [("nets", TOLERANCE), *((name, BUDGET) for name in RULES)]
)
def test_each_rule_with_rotation_and_weights(place, name, goal):
    integrand = Integrand((WIDE,), None, (rotation(1 + (goal is BUDGET)),), centre=0.25)
    assert_as_on_the_host(place, INPUTS["mixed"], RULES[name], integrand, goal)


def test_maps_of_the_ends_and_shares_of_atoms(wide):
    assert_as_on_the_host(wide, INPUTS["mixed"], NETS, Integrand(inner=(EndMaps(ENDS, 2.0**-53),)))
    laws = [NORMAL] * 4 + [stats.bernoulli(0.1)]
    assert_as_on_the_host(wide, laws, NETS, Integrand((SHARES,)))


@pytest.mark.parametrize("mapped", [(), (0,), (5,), (2, 0, 1)])
def test_importance_sampling(wide, mapped):
    focus = Focus(Plain(), mixture(*mapped) if mapped else None)
    wider = Widening(np.ones(5, bool) if mapped else MIXED.gaussian, WIDE.widths)
    assert_as_on_the_host(wide, INPUTS["mixed"], Focused(NETS, focus), Integrand((wider,)))


def test_the_host_makes_what_float32_cannot(narrow):
    space = space_of(narrow.library, narrow.device)
    for plan in (
        Plan(NETS, Integrand(inner=(EndMaps(ENDS, 2.0**-24),))),
        Plan(Focused(NETS, Focus(Plain(), mixture(0)))),
    ):
        assert sample_on(space, plan, Inputs(INPUTS["mixed"], np.dtype("float32")), None) is None


def test_the_ends_of_the_cube_stay_inside_the_supports(place, monkeypatch):
    monkeypatch.setattr(ShiftedNets, "shift", lambda self, seed: np.zeros(4, np.uint64))
    laws = [stats.norm(), stats.uniform(-1, 1), stats.uniform(5, 1), stats.lognorm(100)]
    plan = Plan(ShiftedNets(wafom.DigitalNet([[2**64 - 1]] * 4, digits=64), ""))
    sample = sample_on(
        space_of(place.library, place.device), plan, Inputs(laws, np.dtype(place.dtype)), None
    )
    sample.grow(BUDGET, 2, 0)
    low, high = place.fetch(sample.chunks.rows(0, 2).array)
    assert low[0] < -7.6
    assert high[0] > 7.6
    assert (low[1:] > [-1, 5, 0]).all()
    assert (high[1:] < [0, 6, np.inf]).all()
