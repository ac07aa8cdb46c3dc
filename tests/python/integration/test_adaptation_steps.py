"""The pilot's steps, each against its definition."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, linalg, special, stats
from wafom._integration.controls import bases
from wafom._integration.inputs import Inputs
from wafom._integration.integrand import Integrand, chained
from wafom._integration.pilot.observer import Notebook, Observer
from wafom._integration.pilot.proposers import atoms, normal
from wafom._integration.pilot.proposers.ends import singular_ends
from wafom._integration.pilot.proposers.grid import Grid
from wafom._integration.pilot.proposers.warps import choose_warps
from wafom._integration.pilot.trial import Design, Trial, level
from wafom._integration.plan import Plan
from wafom._integration.transforms.atoms import AtomShares
from wafom._integration.transforms.ends import End, EndMaps
from wafom._integration.transforms.widening import Widening


class Model:
    """A function, an observer of it, and a trial of it as it is."""

    def __init__(self, f, inputs, dtype=np.float64, notebook=None):
        self.f, self.notebook = f, notebook or Notebook()
        inputs = Inputs(inputs, np.dtype(dtype))
        self.observer = Observer(inputs, 0, self.notebook, math.inf)
        design = Design.sobol(inputs.s, 8, np.random.default_rng(0))
        values = self.values(inputs.from_axes(design.axes(inputs)))
        self.trial = Trial.of(inputs, Integrand(), design, values)

    def values(self, x):
        return np.reshape(self.f(x), (len(x), -1)).astype(float)

    def drive(self, step):
        values = None
        with np.errstate(all="ignore"):
            while True:
                try:
                    round = step.send(values)
                except StopIteration as stop:
                    return stop.value
                self.notebook.add(round, values := self.values(round.variables))

    def grown(self, counts):
        s = self.observer.inputs.s
        grid = Grid(self.observer, self.trial, np.ones(s), np.zeros(s))
        return [self.drive(grid.grow(count, math.inf)) for count in counts][-1]

    def followed(self, control):
        return control.values(self.trial.placement.axes, self.trial.placement.variables)


def atoms_of(law):
    return Inputs([law], np.dtype(float)).atoms(0)


def newton(basis, x):
    factors = (np.asarray(x)[..., None] - basis.nodes[:-1]) * basis.scales
    return np.cumprod(np.insert(factors, 0, 1, axis=-1), axis=-1)


def test_the_level_is_the_median_of_the_walsh_spectrum():
    values = np.random.default_rng(0).random((64, 3))
    spectrum = linalg.hadamard(64) @ values / 64
    assert level(values) == pytest.approx(np.median(abs(spectrum[1:]), axis=0), 1e-12)


@pytest.mark.parametrize(
    ("basis", "moment"),
    [
        (bases.uniform(), lambda n: Fraction(1, n + 1)),
        (bases.uniform().mirrored(0.5), lambda n: Fraction(1, n + 1)),
        (bases.normal(), lambda n: math.prod(range(1, n, 2)) * (1 - n % 2)),
        (bases.normal().mirrored(0), lambda n: math.prod(range(1, n, 2)) * (1 - n % 2)),
        (bases.bounded(stats.beta(2, 3).ppf), lambda n: Fraction(24, (n + 2) * (n + 3) * (n + 4))),
        (
            bases.bounded(stats.triang(0.25).ppf),
            lambda n: Fraction(8, 3 * (n + 1) * (n + 2)) * (1 - Fraction(1, 4) ** (n + 1)),
        ),
        (
            bases.discrete(*atoms_of(stats.binom(6, 0.25))),
            lambda n: sum(Fraction(math.comb(6, j) * 3 ** (6 - j) * j**n, 4**6) for j in range(7)),
        ),
    ],
)
def test_the_means_of_a_basis_agree_with_rational_arithmetic(basis, moment):
    if moment(0) != 1:
        moment = lambda n, raw=moment: raw(n) / raw(0)  # noqa: E731
    coefficients = [Fraction(1)]
    for degree in range(1, min(len(basis.nodes), 48)):
        node, scale = Fraction(basis.nodes[degree - 1]), Fraction(basis.scales[degree - 1])
        pairs = zip([0, *coefficients], [*coefficients, 0], strict=True)
        coefficients = [(lower - node * same) * scale for lower, same in pairs]
        exact = sum(c * moment(n) for n, c in enumerate(coefficients))
        assert abs(basis.means[degree] - exact) <= basis.errors[degree] < 1e-4


@pytest.mark.parametrize("warp", [0.25, -8.0, 4096.0])
def test_a_warped_basis_has_its_means_and_norms(warp):
    basis = bases.uniform(warp)
    assert bases.warped(basis.places, warp) == pytest.approx(basis.nodes, 1e-8)
    assert 0 < basis.places.min() < basis.places.max() < 1

    def moments(u):
        row = newton(basis, bases.warped(u, warp))[:12]
        return np.array([row, row**2])

    means, squares = integrate.quad_vec(moments, 0, 1, epsrel=1e-13)[0]
    assert basis.means[:12] == pytest.approx(means, abs=1e-13)
    assert squares == pytest.approx(1)


def test_a_variable_with_one_value_or_very_many_has_no_basis():
    assert bases.discrete(*atoms_of(stats.bernoulli(1))) is None
    assert atoms_of(stats.randint(0, 10**6)) is None


def test_a_surrogate_reproduces_polynomials_and_their_means():
    def f(x):
        u, z, b, n = x.T
        return np.stack([3 + u**5 * z**2 - b * n, (u - 0.5) * z**4 * b**2 + n**3], axis=1)

    inputs = [stats.uniform(0, 2), stats.norm(), stats.beta(2, 3), stats.binom(4, 0.5)]
    model = Model(f, inputs)
    surrogate = model.grown([100] * 6)
    assert model.followed(surrogate) == pytest.approx(model.trial.values, abs=1e-11)
    errors = abs(surrogate.mean - [3 + 32 / 6 - 0.8, 0.5 * 3 * 0.2 + 14])
    assert (errors <= surrogate.rounding).all()
    assert surrogate.rounding.max() < 1e-11


def test_the_grid_finds_a_term_that_vanishes_along_the_axes():
    def f(x):
        return np.exp(x[:, :3].sum(axis=1)) + (x[:, 3:] - 0.5).prod(axis=1)

    model = Model(f, 6)
    assert model.followed(model.grown([128] * 5)) == pytest.approx(model.trial.values, abs=1e-6)


def test_a_grid_is_rebuilt_from_its_stored_nodes_whatever_it_would_ask_for_now():
    def f(x):
        return np.exp(x @ [1, 0.5, 0.2])

    first = Model(f, 3)
    surrogate = first.grown([20, 50, 100])
    again = Model(f, 3, notebook=first.notebook)
    again.f = None  # It must not be called.
    assert first.followed(again.grown([7, 7, 7])).tolist() == first.followed(surrogate).tolist()


def warps_of(f):
    model = Model(f, 3)
    return model.drive(choose_warps(model.observer, model.trial, np.ones(3), 99))


def test_a_warp_finds_the_pole_and_leaves_other_functions_alone():
    def f(x):
        return np.log(x[:, 0] + 1 / 64) * x[:, 1] ** 2 + np.log(1.25 - x[:, 2])

    assert warps_of(f).tolist() == [64, 0, -4]
    for g in (lambda x: np.sin(x.sum(axis=1)), lambda x: abs(x - 0.4).sum(axis=1)):
        assert not warps_of(g).any()


def ends_of(f, dtype=np.float64):
    model, step, point = Model(f, 2, dtype), np.finfo(dtype).epsneg.item(), np.array([0.3, 0.6])
    found = model.drive(singular_ends(model.observer, point, [0, 1], step, np.zeros(1), 99))
    return [(e.coordinate, e.upper, round(e.exponent, 2), e.power) for e, _ in found]


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x: np.exp(x[:, 1]) / np.sqrt(x[:, 0]), [(0, False, -0.5, 2)]),
        (lambda x: np.log1p(-x[:, 1]) * (1 + x[:, 0]), [(1, True, 0, 3)]),
        (lambda x: (x[:, 0] * (1 - x[:, 0])) ** -0.75, [(0, False, -0.75, 4), (0, True, -0.75, 4)]),
        (lambda x: np.sqrt(x[:, 1]), [(1, False, 0.5, 2)]),
        (lambda x: np.cos(x[:, 0]) + x[:, 1] ** 2 + 100, []),
        (lambda x: x[:, 0] < 0.5, []),
        (lambda x: 1 / x[:, 0], []),
    ],
)
def test_singular_ends_are_found(f, expected, dtype):
    assert ends_of(f, dtype) == expected


def test_transforms_keep_means():
    inputs = Inputs([stats.uniform(), stats.uniform(), stats.norm()], np.dtype(float))
    ends = End(0, False, -0.5, 2, 2.0**-100), End(0, True, -0.75, 4, 2.0**-30)
    chain = Widening(inputs.gaussian, np.array([1, 3, 1.5])), EndMaps(ends, 2.0**-53)
    x, w = special.roots_legendre(60)
    u = np.stack(np.meshgrid(*[(x + 1) / 2] * 3), axis=-1).reshape(-1, 3)
    masses = np.prod(np.meshgrid(*[w / 2] * 3), axis=0).ravel()
    v, weights = chained(chain, inputs.to_axes(u))
    v[:, 2] = special.ndtr(v[:, 2])
    assert 0 < v.min() < v.max() < 1
    values = v[:, 0] ** -0.5 * (1 - v[:, 0]) ** -0.75 * v[:, 1] ** 2 * v[:, 2] * (1 - v[:, 2])
    assert masses @ (weights[:, 0] * values) == pytest.approx(special.beta(0.5, 0.25) / 18, 1e-7)


def test_the_mean_square_of_a_jacobian():
    maps = EndMaps((End(0, False, 0, 3, 0), End(0, True, 0, 2, 0), End(1, True, 0, 4, 0)), 2.0**-53)
    x, w = special.roots_legendre(10)
    u = np.stack(np.meshgrid(*[(x + 1) / 2] * 2), axis=-1).reshape(-1, 2)
    squares = np.exp(2 * maps.map(u)[1])
    assert maps.mean_square() == pytest.approx(np.outer(w, w).ravel() @ squares / 4)


@pytest.mark.parametrize("law", [stats.poisson(3), stats.bernoulli(1e-9), stats.binom(400, 0.3)])
def test_shares_give_each_run_of_atoms_its_mass_exactly(law):
    edges = atoms.runs(atoms_of(law).edges, 128)
    slots = atoms.slots_for(np.diff(edges), 128)
    assert (slots.sum(), slots.min()) == (128, 1)
    u, weights = chained(
        [AtomShares((0,), (edges,), (slots,), (np.diff(edges),))],
        (np.arange(128.0)[:, None] + 0.3) / 128,
    )
    masses = np.bincount(np.searchsorted(edges, u[:, 0]) - 1, weights[:, 0] / 128)
    assert masses == pytest.approx(np.diff(edges), 1e-13)
    assert masses.min() < 1e-8


def test_a_rotation_is_orthogonal_and_puts_the_gradients_first():
    rng, gaussian = np.random.default_rng(0), np.arange(8) > 0
    directions = np.linalg.qr(rng.standard_normal((7, 2)))[0].T
    gradients = np.column_stack([np.ones(32), rng.normal(0, 0.2, 32)]) @ directions
    plan = Plan(None, effects=np.full(8, 1 / 8), trend=np.append(0, directions[0]))
    plan = normal.rotated(plan, np.pad(gradients, [(0, 0), (1, 0)]), gaussian)
    matrix = plan.integrand.transformed(np.eye(8))
    assert matrix @ matrix.T == pytest.approx(np.eye(8), abs=1e-14)
    assert matrix[0].tolist() == np.eye(8)[0].tolist()
    assert abs(matrix[1:3, 1:] @ directions.T) == pytest.approx(np.eye(2), abs=0.05)
    assert abs(plan.trend[1]) == pytest.approx(1, abs=0.01)
    assert plan.effects[1] > 0.8
    assert plan.effects[3:].max() < 1e-9


def test_no_axis_is_widened_to_where_f_has_no_value():
    def widened(f):
        model, wide = (
            Model(f, [stats.norm()] * 2),
            normal.widening(np.ones(2, bool), np.full(2, 1.25)),
        )
        model.trial.placement.axes[:] = 0
        step = normal.within_domain(model.observer, Integrand(), wide, model.trial)
        return model.drive(step).find(Widening)

    assert widened(lambda x: np.sqrt(7 + x[:, 0]) + x[:, 1]).widths.tolist() == [1, 1.5]
    assert widened(lambda x: np.sqrt(11 + x.sum(axis=1))) is None
