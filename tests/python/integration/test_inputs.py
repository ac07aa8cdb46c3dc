"""The distributions that `expect` takes."""

import json
import pickle
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy import special, stats
from wafom._integration.inputs import Inputs

EDGES = np.array([[2.0**-53], [0.3], [0.9], [1 - 2.0**-53]])
CONTINUOUS = [
    stats.uniform(1.7e6, 1),
    stats.uniform,
    stats.norm(2, 3),
    stats.norm(scale=0.1),
    stats.lognorm(0.5, 1, scale=2),
    stats.lognorm(s=0.3),
    stats.beta(0.1, 0.1),
    stats.gamma(0.01),
    stats.expon(5),
    stats.truncnorm(-1, 2),
    stats.rv_histogram(([1, 3], [0, 1, 2])),
]
if hasattr(stats, "Normal"):
    NORMAL = stats.Normal(mu=1, sigma=2)
    CONTINUOUS += [NORMAL, stats.Normal(), stats.Uniform(a=2, b=3), stats.exp(NORMAL), 2 * NORMAL]
    CONTINUOUS += [stats.Mixture([NORMAL, stats.Uniform(a=0, b=1)])]


def read(given, dtype=float):
    return Inputs(given, np.dtype(dtype))


def draw(given, n=1024, dtype=float):
    inputs = read(given, dtype)
    return inputs.from_unit(wafom.Engine(inputs.s, rng=0).random(n))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("distribution", CONTINUOUS)
def test_variables_are_quantiles_strictly_inside_the_support(distribution, dtype):
    x = Inputs([distribution], np.dtype(dtype)).from_unit(EDGES)
    low, high = map(float, distribution.support())
    assert x.dtype == dtype
    assert all(low < value < high for value in x.ravel().tolist())
    quantile = getattr(distribution, "ppf", None) or distribution.icdf
    # Near 0, a normal variable has the rounding of its mean.
    eps, floor = np.finfo(dtype).eps, 1e-40 if np.isfinite(low) else np.finfo(float).eps
    np.testing.assert_allclose(x[1:3], quantile(EDGES[1:3]), 10 * eps, floor)


def test_the_unit_cube_in_single_precision():
    x = Inputs(1, np.dtype(np.float32)).from_unit(EDGES)
    assert 0 < x.min() < x.max() < 1
    assert draw(3, dtype="float32").dtype == np.float32


def test_a_mixed_list_keeps_its_order():
    normal, die = stats.norm(10, 1), stats.rv_discrete(values=([1, 5], [0.25, 0.75]))
    joint = stats.multivariate_normal([1, 2], [[1, 0.5], [0.5, 1]])
    inputs = [normal, stats.poisson(3), joint, normal, die, stats.expon(scale=[1, 2]), joint]
    means = [10, 3, 1, 2, 10, 4, 1, 2, 1, 2]
    x = draw(inputs, 2**14)
    np.testing.assert_allclose(x.mean(axis=0), means, atol=2e-3)
    covariance = np.diag([1, 3, 1, 1, 1, 3, 1, 4, 1, 1.0])
    covariance[[2, 3, 8, 9], [3, 2, 9, 8]] = 0.5
    np.testing.assert_allclose(np.cov(x.T), covariance, atol=0.03)
    assert set(x[:, 5]) == {1, 5}
    kinds = Inputs(inputs, np.dtype(float)).kinds
    assert "".join(kind[0] for kind in kinds) == "ndnnndccnn"


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_distribution_of_the_newer_kind_reaches_its_ends():
    values, counts = np.unique(draw(stats.Binomial(n=2, p=0.5)), return_counts=True)
    assert (values.tolist(), counts.tolist()) == ([0, 1, 2], [256, 512, 256])


def test_a_singular_normal_lies_in_its_subspace_whatever_its_units():
    units = np.array([1e-3, 1, 1e3, 1])
    root = units[:, None] * np.array([[1, 0], [1, 1], [0, 1], [0, 0]])
    joint = stats.multivariate_normal([0, 0, 0, 7], root @ root.T, allow_singular=True)
    assert Inputs(joint, np.dtype(float)).s == 2
    x = draw(joint, 2**12) / units
    np.testing.assert_allclose(x[:, 0] + x[:, 2], x[:, 1], atol=1e-9)
    np.testing.assert_allclose(x.var(axis=0), [1, 2, 1, 0], atol=0.01)
    assert (x[:, 3] == 7).all()


def test_normal_tails_lose_nothing():
    inputs = Inputs([stats.norm(1, 2), stats.lognorm(1), stats.uniform()], np.dtype(float))
    assert inputs.normal.tolist() == [True, True, False]
    assert inputs.from_axes(np.array([[30, -30, 0.5]])).tolist() == [[61, np.exp(-30.0), 0.5]]


MIXED = [
    stats.gamma(2),
    stats.beta([2, 0.5], 3),
    stats.truncnorm(0, [1, np.inf]),
    stats.poisson([2, 1e7], 0.1),
    stats.multivariate_normal(np.arange(9), 0.5 + np.eye(9)),
    stats.lognorm(1),
    stats.uniform(),
    3.5,
    wafom.Copula([stats.halfnorm(), stats.poisson(2)], [[1, 0.5], [0.5, 1]]),
    stats.multivariate_t([0, 1], df=3),
    stats.dirichlet([0.5, 0.1, 2]),
]


def test_the_two_routes_agree_and_rows_are_independent():
    inputs = read(MIXED)
    assert np.flatnonzero(~inputs.gaussian).tolist() == [1, 2, 3, 5, 6, 17]
    u = np.random.default_rng(0).random((130, inputs.s))
    u[::7, ::2], u[3::7, 1::2], u[5::7, ::3] = 3e-9, 2e-13, 1 - 2e-11
    t = inputs.to_axes(u)
    np.testing.assert_allclose(inputs.from_axes(t), inputs.from_unit(u), rtol=1e-11)
    for make, points in ((inputs.from_unit, u), (inputs.from_axes, t)):
        pieces = [make(piece) for piece in np.split(points, [0, 1, 3, 4, 11, 128])]
        np.testing.assert_array_equal(np.concatenate(pieces), make(points))


def test_scores_reach_past_the_last_unit_number():
    z = np.array([[-30.0], [-9], [9], [30]])
    x = read(stats.laplace()).from_axes(z)
    np.testing.assert_allclose(x, -np.sign(z) * (special.log_ndtr(-abs(z)) + np.log(2)), 1e-12)


FAR = [stats.halfnorm(), stats.burr(10.5, 4.3), stats.invgauss(0.3), stats.beta(0.5, 2)]
FAR += [stats.alpha(3.5), stats.f(29, 18), stats.t(3), stats.exponnorm(1.5), stats.rice(0.8)]
if hasattr(stats, "Normal"):
    FAR += [stats.truncate(stats.Normal(), lb=0), stats.abs(stats.Normal())]
    FAR += [stats.Mixture([stats.Normal(mu=mu) for mu in range(7)])]


@pytest.mark.parametrize("law", FAR)
def test_far_quantiles_are_confirmed_or_held(law):
    inputs = read(law)
    z = np.append(np.linspace(-12, 12, 49), [-1e3, -37, -20, 20, 37, 1e3])
    z.sort()
    x = inputs.from_axes((z if inputs.gaussian[0] else special.ndtr(z))[:, None])[:, 0]
    assert (np.diff(x) >= 0).all()
    assert inputs.reach.max() <= 1e-12
    above = getattr(law, "sf", None) or law.ccdf
    tails = np.where(z > 0, above(x), law.cdf(x))
    expected = np.maximum(special.ndtr(-abs(z)), inputs.reach[0, (z > 0).astype(int)])
    judged = inputs.gaussian[0] | (z < 7)  # A bounded law takes unit numbers, which end there.
    np.testing.assert_allclose(tails[judged], expected[judged], rtol=0.03, atol=2e-16)


def test_a_patchy_fault_is_mended_from_the_cdf():
    p = 10 ** -np.linspace(6, 30, 200)  # SciPy 1.17 is wrong at about a tenth of these.
    x = read(stats.beta(0.5, 2)).quantile(0, p)
    np.testing.assert_allclose(x, (p / 1.5) ** 2, rtol=1e-9)


@pytest.mark.parametrize("law", [stats.exponnorm([1.5, 0.1]), stats.foldcauchy(4), stats.argus(1)])
def test_a_law_without_a_quantile_is_inverted_in_a_few_steps(law, monkeypatch):
    inputs, family, sizes = read(law), type(law.dist), []
    u = np.random.default_rng(0).random((2000, inputs.s))
    np.testing.assert_allclose(law.cdf(inputs.from_unit(u)), u, rtol=0, atol=2e-14)
    for name in ("_cdf", "_sf"):
        own = getattr(family, name)
        monkeypatch.setattr(family, name, lambda *x, f=own: sizes.append(x[1].size) or f(*x))
    inputs.from_unit(u)
    assert sum(sizes) < 12 * u.size


class Faulty(stats.rv_continuous):
    """An exponential law whose upper quantile goes wrong past 3e-10, in a way set by `fault`."""

    def _cdf(self, x):
        return -np.expm1(-x)

    def _sf(self, x):
        return np.exp(-x)

    def _ppf(self, p):
        return -np.log1p(-p)

    def _isf(self, p):
        return np.where(p < 3e-10, self.fault(p), -np.log(p)) if p.min() < 3e-10 else -np.log(p)


def _warn(p):
    warnings.warn("no solution", RuntimeWarning, stacklevel=1)
    return 1e87


@pytest.mark.parametrize("fault", [lambda p: np.nan, lambda p: 1 // 0])
def test_the_lower_quantile_stands_in_for_a_missing_upper_one(fault):
    law = Faulty(a=0)
    law.fault = fault
    inputs = read(law)
    x = inputs.from_axes(-special.ndtri([[1e-3], [1e-10], [1e-200]]))
    np.testing.assert_allclose(np.exp(-x[:, 0]), [1e-3, 1e-10, inputs.reach[0, 1]], rtol=0.01)
    assert 1e-16 < inputs.reach[0, 1] < 1e-12


@pytest.mark.parametrize("fault", [lambda p: np.inf, lambda p: 3.0, _warn])
def test_a_faulty_quantile_is_held_at_its_reach(fault):
    law = Faulty(a=0)
    law.fault = fault
    x = read(law).from_axes(-special.ndtri([[1e-3], [2e-9], [5e-10], [1e-10], [1e-200]]))
    np.testing.assert_allclose(np.exp(-x[:, 0]), [1e-3, 2e-9, 1e-9, 1e-9, 1e-9])
    np.testing.assert_allclose(read([law, stats.norm()]).reach, [[1e-300, 1e-9], [0, 0]])


def test_a_law_with_nothing_but_a_quantile_is_believed():
    class Bare(stats.rv_continuous):
        def _ppf(self, p):
            return -np.log1p(-p)

    x = read(Bare(a=0)).from_unit(np.array([[1e-30], [1 - 2.0**-40]]))
    np.testing.assert_allclose(x[:, 0], [1e-30, 40 * np.log(2)])


def test_other_threads_keep_their_warnings():
    def other():
        try:
            _warn(0)
        except RuntimeWarning as error:
            raised.append(error)

    def fault(p):
        thread = threading.Thread(target=other)
        thread.start()
        thread.join()
        return _warn(p)

    law, raised = Faulty(a=0), []
    law.fault = fault
    assert read(law).reach[0, 1] == pytest.approx(1e-9)
    assert raised
    with pytest.raises(RuntimeWarning):
        _warn(0)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(3),
        stats.poisson(500, 0.25),
        stats.bernoulli(1e-3),
        stats.geom(0.1),
        stats.dlaplace(0.8),
        stats.skellam(300, 8),
        stats.zipf(6.6),
        stats.randint(0, 512),
        stats.rv_discrete(values=(np.arange(7) / 3, np.full(7, 1 / 7))),
        stats.rv_discrete(values=([0, 1, 2, 3, 4], [0, 0.5, 1e-30, 0.5, 0]))(loc=2),
    ],
)
def test_atoms_are_the_masses_that_the_points_see(law):
    inputs = read([stats.norm(), law])
    values, masses, edges = inputs.atoms(1)
    assert (edges[0], edges[-1]) == (0, 1)
    np.testing.assert_allclose(masses, law.pmf(values), rtol=1e-11, atol=2e-14)
    np.testing.assert_allclose(np.diff(edges), masses, rtol=0, atol=3e-16)
    for u in (np.nextafter(edges[:-1], 1), np.nextafter(edges[1:], 0)):
        np.testing.assert_array_equal(inputs.quantile(1, u), values)
    assert inputs.reach[1].max() < 2e-14


@pytest.mark.parametrize(
    "law",
    [
        stats.randint(0, 513),
        stats.randint(0, 10**9),
        stats.poisson(1e9),
        stats.geom(1e-9),
        stats.binom(10**9, 0.3, 0.5),
        stats.yulesimon(1.5),
        stats.betabinom(10**5, 2, 3),
    ],
)
def test_a_law_of_many_atoms_inverts_its_cdf(law):
    inputs, u = read(law), np.append(np.random.default_rng(0).random(20), [1e-9, 1 - 1e-9])
    x = inputs.quantile(0, u)
    assert inputs.atoms(0) is None
    assert (law.cdf(x - 1) < u + 1e-10).all()
    assert (law.cdf(x) > u - 1e-10).all()


@pytest.mark.parametrize("a", [1.5, 2.5, 4])
def test_zipf_takes_no_sum_over_its_tail(a):
    inputs, u = read(stats.zipf(a)), np.linspace(0.01, 0.99, 50)
    np.testing.assert_array_equal(inputs.quantile(0, u), stats.zipf(a).ppf(u))
    far = inputs.quantile(0, np.array([1 - 2.0**-50]))[0]
    assert far ** (1 - a) / (a - 1) / special.zeta(a) == pytest.approx(2.0**-50, 1e-3, 0)


def test_a_law_that_cannot_be_summed_is_refused():
    class Wide(stats.rv_discrete):
        def _pmf(self, k):
            return 1e-9 * (1 - 1e-9) ** k

    with pytest.raises(ValueError, match="no formula for its CDF"):
        draw(Wide(name="wide"))


def claims(largest):
    return stats.rv_discrete(values=([0, 10, largest], [0.9, 0.098, 0.002]))


def joint(entry):
    return stats.multivariate_normal([0, 0, 0], [[1, entry, 0], [entry, 1, 0.3], [0, 0.3, 1]])


def histogram(last, middle=2.5):
    return stats.rv_histogram(([1, 3, 1e-7, 1e-8], [0, 1, 2, middle, last]), density=False)


def pair(correlation, marginal):
    return wafom.Copula([stats.norm(), marginal], [[1, correlation], [correlation, 1]])


def stored(given):
    return json.loads(json.dumps(read(given).identity(), default=np.ndarray.tolist))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (claims(1000), claims(5000)),
        (stats.norm(0, 1), stats.norm(0, 1.001)),
        (stats.norm(1e6, 1), stats.norm(1e6 + 0.01, 1)),
        (stats.norm(1, 1), stats.lognorm(1)),
        (stats.bernoulli(0.3), stats.bernoulli(0.31)),
        (stats.bernoulli(1e-20), stats.bernoulli(2e-20)),
        (stats.truncnorm(-1, 8), stats.truncnorm(-1, 9)),
        (stats.gamma(2), stats.chi(2)),
        (stats.poisson_binom([0.1, 0.2]), stats.poisson_binom([0.1, 0.21]))
        if hasattr(stats, "poisson_binom")
        else (1, 2),
        (joint(0.5), joint(0.500001)),
        (histogram(3), histogram(4)),
        ([stats.expon(), stats.norm()], [stats.norm(), stats.expon()]),
        (2, 3),
        ([stats.norm(), 1], [stats.norm(), 1.001]),
        ([stats.norm(), 1], [1, stats.norm()]),
        (pair(0.5, stats.expon()), pair(0.501, stats.expon())),
        (pair(0.5, stats.gamma(2)), pair(0.5, stats.gamma(2.001))),
        (stats.multivariate_t([0, 0], df=3), stats.multivariate_t([0, 0], df=4)),
        (stats.dirichlet([1, 2]), stats.dirichlet([2, 1])),
        (histogram(3, middle=2.5), histogram(3, middle=2.7)),
    ],
)
def test_other_inputs_are_told_apart(one, other):
    assert read(one).matches(stored(one))
    assert not read(one).matches(stored(other))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (stats.gamma(2, 0, 3), stats.gamma(scale=3.0, a=2)),
        (stats.expon(scale=2), stats.gamma(1, scale=2)),
        (stats.bernoulli(0.3), stats.rv_discrete(values=([0, 1], [0.7, 0.3]))),
        (stats.gamma([1, 2]), [stats.gamma(1), stats.gamma(2)]),
        (joint(0.3), joint(0.1 + 0.2)),
        (2, [stats.uniform()] * 2),
    ],
)
def test_the_same_inputs_may_be_written_in_another_way(one, other):
    assert read(one).matches(stored(other))


def test_inputs_are_known_after_their_quantiles_move(monkeypatch):
    given = [stats.t(3), histogram(3)]
    identity, u = stored(given), np.array([0.003, 0.21, 0.48, 0.77, 0.996])
    signature = np.concatenate([[2], *(law.ppf(u) for law in given)])
    for cls in (type(stats.t), stats.rv_histogram):
        monkeypatch.setattr(cls, "_ppf", lambda *x, ppf=cls._ppf: ppf(*x) * (1 + 2e-8))
    assert read(given).matches(identity)
    assert read(given).matches_version_1(signature)
    assert not read([stats.t(3.001), given[1]]).matches_version_1(signature)


def test_the_signature_of_version_1():
    u, law = np.array([0.003, 0.21, 0.48, 0.77, 0.996]), stats.poisson([3, 1e8])
    x = law.ppf(u[:, None])
    covariance = joint(0.5).cov @ np.sqrt([1, 2, 3])
    signature = np.concatenate([[6], x.ravel(), law.cdf(x).ravel(), [0, 0, 0], covariance, 1 + u])
    assert read([law, joint(0.5), stats.uniform(1)]).matches_version_1(signature)
    assert read(4).matches_version_1(np.array([4.0]))
    assert not read(4).matches_version_1(signature)


def test_the_identity_of_many_inputs_is_small_and_sharp():
    shapes = np.linspace(1, 2, 10**4)
    identity = stored(stats.weibull_min(shapes))
    assert len(json.dumps(identity)) < 30_000
    shapes[7777] *= 1 + 1e-7
    assert not read(stats.weibull_min(shapes)).matches(identity)


def test_constants_take_no_coordinate():
    inputs = read([7, stats.poisson(3), np.float32(0.5), np.array(-2.5), stats.norm([0, 1]), 0])
    assert (inputs.s, inputs.d, inputs.variable_of.tolist()) == (3, 7, [1, 4, 5])
    u = np.full((1, 3), 0.5)
    assert inputs.from_unit(u).tolist() == [[7, 3, 0.5, -2.5, 0, 1, 0]]
    assert inputs.from_axes(inputs.to_axes(u)).tolist() == [[7, 3, 0.5, -2.5, 0, 1, 0]]
    assert inputs.coordinate_weights(np.arange(7.0)).tolist() == [1, 4, 5]
    with pytest.raises(ValueError, match="no float32"):
        read([stats.norm(), 1e300], np.float32)


def test_blocks_are_the_independent_items():
    inputs = read(MIXED[-6:] + MIXED[3:4])
    sizes = [(len(block.coordinates), len(block.variables)) for block in inputs.blocks]
    assert sizes == [(1, 1), (1, 1), (2, 2), (3, 2), (2, 3), (1, 1), (1, 1)]
    assert inputs.reach.shape == (11, 2)
    assert (inputs.coordinate_weights(np.ones(inputs.d)) > 0).all()
    u = np.full((2, inputs.s), 0.3)
    for coordinates, variables in inputs.blocks:
        u[1] = 0.3
        u[1, coordinates] = 0.9
        assert np.flatnonzero(np.diff(inputs.from_unit(u), axis=0)).tolist() == list(variables)
    assert read(2).blocks == [(range(1), range(1)), (range(1, 2), range(1, 2))]


def test_a_copula_has_its_marginals_and_the_correlation_of_their_scores():
    laws = [stats.gamma(2), stats.beta(2, 5), stats.uniform(1, 2), stats.lognorm(0.5)]
    correlation = 0.6 ** abs(np.subtract.outer(range(5), range(5)))
    x = draw(wafom.Copula([*laws, stats.bernoulli(0.25)], correlation), 2**13)
    scores = np.array([special.ndtri(law.cdf(x[:, i])) for i, law in enumerate(laws)])
    np.testing.assert_allclose(scores.mean(axis=1), 0, atol=1e-3)
    np.testing.assert_allclose(np.cov(scores), correlation[:4, :4], atol=5e-3)
    assert set(x[:, 4]) == {0, 1}
    together = correlation[4, :4] * stats.norm.pdf(stats.norm.isf(0.25))
    np.testing.assert_allclose(scores @ x[:, 4] / len(x), together, atol=5e-3)


def test_a_copula_may_be_singular_and_rounded():
    copula = wafom.Copula([stats.expon(scale=[1, 3])], np.float32([[1, -1], [-1 - 1e-7, 1]]))
    x = draw(copula)
    assert read(copula).s == len(read(copula).factors()) == 1
    np.testing.assert_allclose(np.exp(-x[:, 0]) + np.exp(-x[:, 1] / 3), 1, rtol=1e-13)


def test_a_copula_is_pickled_with_a_version():
    copula = pair(0.5, stats.gamma(2))
    np.testing.assert_array_equal(draw(pickle.loads(pickle.dumps(copula))), draw(copula))
    assert not copula.correlation.flags.writeable
    state = {"version": 1, "marginals": copula.marginals, "correlation": [[1, 0.5], [0.5, 1]]}
    assert copula.__getstate__() == state
    with pytest.raises(ValueError, match="upgrade wafom"):
        copula.__setstate__({**state, "version": 2})


@pytest.mark.skipif(
    np.lib.NumpyVersion(np.__version__) < "2.0.0", reason="the marginals were pickled with NumPy 2"
)
def test_a_stored_copula_of_version_1_opens():
    path = Path(__file__).parents[2] / "fixtures" / "copula-v1.pickle"
    expected = wafom.Copula([stats.norm(1, 2), stats.gamma(2)], [[1, 0.5], [0.5, 1]])
    np.testing.assert_allclose(draw(pickle.loads(path.read_bytes())), draw(expected), rtol=1e-13)


@pytest.mark.parametrize(
    ("marginals", "correlation", "error", "message"),
    [
        (2, np.eye(3), ValueError, r"2 × 2 matrix.*shape is \(3, 3\)"),
        (2, 0.5, ValueError, "2 × 2 matrix"),
        (2, [[1, 0], [0]], TypeError, "2 × 2 matrix"),
        (2, [[1, 1j], [-1j, 1]], TypeError, "real numbers"),
        (2, [[1, np.nan], [np.nan, 1]], ValueError, "finite"),
        (2, [[1, 0.5], [0.5, 4]], ValueError, r"ones on its diagonal, but entry \[1, 1\] is 4"),
        (2, [[1, 1.5], [1.5, 1]], ValueError, "between -1 and 1"),
        (2, [[1, 0.5], [0, 1]], ValueError, "symmetric"),
        (3, 1.9 * np.eye(3) - 0.9, ValueError, "semidefinite, but has the eigenvalue -0.8"),
        (0, [], ValueError, "at least one"),
        (stats.norm(), [[1]], TypeError, "list of distributions"),
        ([stats.norm(), 3.5], np.eye(2), TypeError, r"univariate.*marginals\[1\] is 3.5"),
        ([joint(0.5)], np.eye(3), TypeError, "univariate"),
    ],
)
def test_bad_copulas(marginals, correlation, error, message):
    marginals = [stats.norm()] * marginals if isinstance(marginals, int) else marginals
    with pytest.raises(error, match=message):
        wafom.Copula(marginals, correlation)


@pytest.mark.parametrize("df", [0.5, 4])
def test_a_multivariate_t_has_its_radius_and_marginals(df):
    shape = np.array([[4, 1], [1, 1]])
    x = draw(stats.multivariate_t([1, -1], shape, df), 2**12) - [1, -1]
    radius = np.sum(x @ np.linalg.inv(shape) * x, axis=1) / 2
    for values, law in [(radius, stats.f(2, df)), (x[:, 0] / 2, stats.t(df))]:
        assert stats.kstest(values, law.cdf).statistic < 0.01


@pytest.mark.parametrize("alpha", [[2, 3, 0.5, 1], [0.05, 0.05, 0.05]])
def test_the_shares_of_a_dirichlet_law_keep_their_digits(alpha):
    x = draw(stats.dirichlet(alpha), 2**12)
    np.testing.assert_allclose(x.sum(axis=1), 1, rtol=1e-15)
    logarithms = special.digamma(alpha) - special.digamma(sum(alpha))
    np.testing.assert_allclose(np.log(x).mean(axis=0), logarithms, rtol=2e-3)
    np.testing.assert_allclose(x.var(axis=0), stats.dirichlet(alpha).var(), rtol=1e-2)


def test_weights_follow_the_principal_axes():
    joint = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
    inputs = Inputs([stats.norm(), joint], np.dtype(float))
    found = inputs.coordinate_weights(np.array([3.0, 1, 1]))
    np.testing.assert_allclose(found**2, [9, 1.8, 0.2])


@pytest.mark.parametrize(
    ("inputs", "error", "message"),
    [
        (0, ValueError, "number of inputs must be from 1"),
        (2.0, TypeError, "must be an integer"),
        ([], ValueError, "empty"),
        (None, TypeError, "inputs is None"),
        ({"a": stats.norm()}, TypeError, "not a dict"),
        ([(0, 1)], TypeError, r"inputs\[0\] is \(0, 1\).*stats.uniform"),
        ([stats.norm(), stats.gamma], TypeError, r"inputs\[1\] lacks its parameters"),
        ([stats.norm(0, -1)], ValueError, "invalid parameters"),
        ([stats.norm(np.zeros((2, 2)))], ValueError, r"shape \(2, 2\)"),
        ([stats.uniform(1, 1e-17)], ValueError, "no float64 lies inside"),
        (stats.wishart(2, np.eye(2)), TypeError, "may be univariate, a multivariate_normal"),
        ([0, 1], ValueError, "every input is a constant.*stats.uniform"),
        ([stats.norm(), np.nan], ValueError, r"finite, but inputs\[1\] is nan"),
        ([stats.norm(), 1j], TypeError, "real number"),
        (stats.dirichlet([1, np.inf]), ValueError, "concentrations.*finite"),
        (stats.multivariate_t([0, 0], [[2, 1], [0, 2]]), ValueError, "symmetric"),
        (stats.multivariate_normal([0, 0], [[2, 1], [0, 2]]), ValueError, "symmetric"),
    ],
)
def test_bad_inputs(inputs, error, message):
    with pytest.raises(error, match=message):
        read(inputs)
