"""The polynomials, their greedy selection, and what `expect` makes of them in few evaluations."""

import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wafom
from numpy.polynomial import legendre
from scipy import integrate, special, stats
from wafom import _core
from wafom._integration.inputs import Inputs
from wafom._integration.regression.polynomials import Expansion, choices, recurrences

U = stats.uniform()
COSTLY = {"cost": 60}


def smooth(x):
    return np.exp((x * 0.5 ** np.arange(x.shape[1])).sum(axis=1))


def smooth_mean(s):
    return math.prod(math.expm1(0.5**j) / 0.5**j for j in range(s))


def covers(result, truth):
    return bool(np.all((result.interval[0] <= truth) & (truth <= result.interval[1])))


def families_of(inputs):
    return choices(Inputs(inputs, np.dtype(float)))


def column(x, term):
    """A product of orthonormal Legendre polynomials, by NumPy."""
    factors = [math.sqrt(2 * j + 1) * legendre.Legendre.basis(j)(2 * x[:, i] - 1) for i, j in term]
    return np.prod([np.ones(len(x)), *factors], axis=0)


def moved(term, i, step):
    degrees = dict(term)
    degrees[i] = degrees.get(i, 0) + step
    return tuple(sorted((i, j) for i, j in degrees.items() if j))


def slow_selection(x, y, count, ridge, orphan):
    """Add the neighbour that lowers the sum of squares most, refitting for every candidate."""
    terms = [()]
    while len(terms) < count:
        design = np.column_stack([column(x, term) for term in terms])
        residual = y - design @ np.linalg.lstsq(design, y, rcond=None)[0]
        steps = itertools.product(terms, range(x.shape[1]), (-1, 1, 2))
        near = {moved(term, i, step) for term, i, step in steps if step > 0 or i in dict(term)}
        scores = {}
        for term in near - set(terms):
            new = column(x, term)
            left = new - design @ np.linalg.lstsq(design, new, rcond=None)[0]
            share = np.mean([moved(term, i, -1) in terms for i, _ in term])
            gain = (left @ residual) ** 2 / (left @ left + ridge * len(y))
            scores[term] = gain * (share + (1 - share) * orphan)
        terms.append(max(scores, key=scores.get))
    return terms


@pytest.mark.parametrize(("ridge", "orphan"), [(0, 1), (0.1, 0.4)])
def test_the_selection_is_that_of_its_definition(ridge, orphan):
    x, taught = np.random.default_rng(0).random((70, 3)), 59
    y = np.cos(3 * x[:, 0] * x[:, 1]) / (1 + x[:, 2])
    fit = _core.GreedyFit(recurrences(families_of(3)[0]), x, y, taught, ridge, orphan, 0, 10**6)
    for _ in range(14):
        fit.grow(1, 10**6)
    terms = [tuple(term) for term in fit.terms()]
    assert terms == slow_selection(x[:taught], y[:taught], 15, ridge, orphan)
    fit.grow(10, 25)  # Several terms at once must update each other's scores too.
    design = np.column_stack([column(x, term) for term in fit.terms()])
    for count in (1, 7, 15, 25):
        exact = np.linalg.lstsq(design[:taught, :count], y[:taught], rcond=None)[0]
        assert fit.coefficients(count) == pytest.approx(exact, abs=1e-11)
        misses = y[taught:] - design[taught:, :count] @ exact
        assert fit.errors()[count - 1] == pytest.approx(misses @ misses, rel=1e-7)


def test_sums_of_products_are_those_of_numpy_and_damaged_terms_are_refused():
    rng, (families,) = np.random.default_rng(1), families_of(3)
    terms = [(), ((0, 1),), ((0, 1), (1, 2)), ((0, 1), (1, 2), (2, 5)), ((0, 2), (2, 1)), ((2, 9),)]
    x, coefficients = rng.random((700, 3)), rng.normal(size=(6, 4)) * (rng.random((6, 4)) < 0.7)
    exact = np.column_stack([column(x, term) for term in terms]) @ coefficients
    assert Expansion(families, terms, coefficients).values(x, x) == pytest.approx(exact, abs=1e-11)
    for factor in ((3, 1), (-1, 1), (0, 0), (0, 99)):
        with pytest.raises(ValueError, match="damaged"):
            Expansion(families, [(factor,)], np.ones((1, 1))).values(x, x)


@pytest.mark.parametrize(
    "law",
    [stats.gamma(3), stats.beta(2, 5), stats.triang(0.3), stats.poisson(3), stats.binom(2, 0.3)],
)
def test_a_law_has_polynomials_that_are_orthonormal_for_it(law):
    (family,) = families_of([law])[0]
    terms = [(), *(((0, j),) for j in range(1, min(len(family.norms), 3) + 1))]
    basis = Expansion([family], terms, np.eye(len(terms)))

    def products(x):
        row = basis.values(np.array([[x]]), np.array([[x]]))[0]
        return np.outer(row, row)

    if hasattr(law, "pmf"):
        gram = sum(products(float(x)) * law.pmf(x) for x in range(40))
    else:
        ends = law.ppf(0), law.isf(1e-17)
        gram = integrate.quad_vec(lambda x: products(x) * law.pdf(x), *ends, epsrel=1e-7)[0]
    assert gram == pytest.approx(np.eye(len(terms)), abs=1e-5)


def test_a_heavy_tail_gets_polynomials_in_its_normal_score():
    assert [[family.variable for family in each] for each in families_of([stats.t(2)])] == [[-1]]


@pytest.mark.parametrize(("evaluations", "within"), [(32, 0.03), (100, 1e-3), (256, 1e-4)])
def test_a_smooth_model_gets_its_digits_from_few_evaluations(evaluations, within):
    result = wafom.expect(smooth, 6, evaluations=evaluations, rng=0)
    assert result.evaluations == evaluations
    assert covers(result, smooth_mean(6))
    assert result.interval[1] - result.estimate < within * result.estimate


def test_every_kind_of_input_is_taken():
    pair = wafom.Copula([stats.norm(), stats.norm()], [[1, 0.5], [0.5, 1]])
    inputs = [stats.gamma(2), 3.0, stats.poisson(2), stats.beta(2, 3), stats.lognorm(0.2), pair]

    def f(x):
        return x[:, 0] * x[:, 2] + x[:, 1] * x[:, 3] ** 2 + np.log(x[:, 4]) + x[:, 5] * x[:, 6]

    result = wafom.expect(f, inputs, evaluations=128, rng=0)
    assert covers(result, 4 + 0.6 + 0.5)
    assert result.interval[1] - result.estimate < 1e-6


@pytest.mark.parametrize("count", [3, 40])
def test_array_and_complex_values_are_taken(count):
    rates = np.linspace(0.2, 1, count) * 1j
    result = wafom.expect(lambda x: np.exp(np.outer(x.sum(1), rates)), 2, evaluations=64, rng=0)
    assert result.estimate == pytest.approx((np.expm1(rates) / rates) ** 2, abs=1e-6)
    assert covers(result.derive(np.real), ((np.expm1(rates) / rates) ** 2).real)


@pytest.mark.parametrize("scale", [1e-280, 1e280])
def test_the_size_of_the_values_does_not_matter(scale):
    result = wafom.expect(lambda x: scale * smooth(x), 3, evaluations=64, rng=0)
    assert covers(result, scale * smooth_mean(3))
    assert result.interval[1] - result.estimate < 1e-3 * scale


def test_where_nothing_helps_a_whole_net_gives_its_plain_mean():
    seen = []

    def f(x):
        seen.append(x)
        return np.sin(1e5 * x @ [1, 2**0.5, 3**0.5])

    result = wafom.expect(f, 3, evaluations=256, rng=0)
    points = np.concatenate(seen)
    assert (np.sort((256 * points).astype(int), axis=0) == np.arange(256)[:, None]).all()
    assert abs(result.estimate - f(points).mean()) < 0.02 * result.standard_error


def finish(estimator, f):
    """Return the number of rounds."""
    rounds = 0
    while batch := estimator.ask(10**6):
        estimator.tell(batch.id, f(batch.points))
        rounds += 1
    return rounds


@pytest.mark.filterwarnings("ignore:the estimate did not converge")
@pytest.mark.parametrize("rtol", [None, 1e-9, 0.02])
def test_a_budget_of_1000_takes_at_most_12_rounds(rtol):
    estimator = wafom.Estimator(4, evaluations=1000, rtol=rtol, rng=0)
    assert finish(estimator, lambda x: 2 + np.sin(1e5 * x.sum(axis=1))) <= 12
    assert estimator.evaluations <= 1000


def test_a_tolerance_is_met_early_or_left_to_the_pilot():
    loose = wafom.expect(smooth, 6, rtol=1e-3, rng=0, **COSTLY)
    assert loose.converged
    assert loose.evaluations <= 100
    assert covers(loose, smooth_mean(6))
    tight = wafom.expect(smooth, 6, rtol=1e-12, cost=0.01, rng=0)
    assert tight.converged
    assert "cross-fitted" not in tight.method
    assert "cross-fitted" not in wafom.expect(smooth, 6, rtol=1e-3, rng=0).method


def test_a_singular_end_is_left_to_the_pilot():
    result = wafom.expect(lambda x: x[:, 1] / np.sqrt(x[:, 0]), 2, evaluations=1024, rng=0)
    assert result.estimate == pytest.approx(1, abs=1e-6)
    assert result.evaluations <= 1024


@pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")
@pytest.mark.parametrize(
    ("f", "inputs", "truth"),
    [
        (smooth, 4, smooth_mean(4)),
        (lambda x: np.abs(x[:, 0] - x[:, 1]), 2, 1 / 3),
        (lambda x: np.exp(x[:, 0]) + (x[:, 1] > 0.995), 2, math.e - 0.995),
        (lambda x: np.exp(x[:, 0]) + 100 * x[:, 1], [U, stats.bernoulli(1e-3)], math.e - 0.9),
        (
            lambda x: np.exp(x[:, 0]) * x[:, 1],
            [stats.poisson(0.5), U],
            math.exp(math.e / 2 - 0.5) / 2,
        ),
        (lambda x: x[:, 0] * x[:, 1] + np.maximum(x.sum(1) - 3.7, 0), 4, 0.25 + 0.3**5 / 120),
        (lambda x: np.maximum(x[:, 0], 0), stats.norm(4), 4 * special.ndtr(4) + stats.norm.pdf(4)),
        (lambda x: x.prod(axis=1), [stats.lognorm(0.3)] * 9, math.exp(9 * 0.045)),
    ],
)
def test_the_interval_holds_also_where_the_polynomial_misleads(f, inputs, truth):
    results = [wafom.expect(f, inputs, evaluations=48, rng=seed) for seed in range(20)]
    assert sum(covers(result, truth) for result in results) >= 18


def test_f_may_have_no_value_at_a_probe():
    def f(x):
        return np.where(x.min(axis=1) < 1e-5, np.nan, smooth(x))

    assert covers(wafom.expect(f, 3, evaluations=64, rng=0), smooth_mean(3))


@pytest.mark.parametrize("goal", [{"evaluations": 100}, {"rtol": 1e-4, **COSTLY}])
def test_batches_pickles_executors_and_checkpoints_change_nothing(goal, tmp_path):
    expected = wafom.expect(smooth, 4, rng=3, **goal)
    estimator = wafom.Estimator(4, rng=3, **goal)
    while batches := [batch for n in (17, 1) if (batch := estimator.ask(n))]:
        estimator = pickle.loads(pickle.dumps(estimator))
        for batch in reversed(batches):
            estimator.tell(batch.id, smooth(batch.points))
    assert pickle.loads(pickle.dumps(estimator)).result() == expected
    with ThreadPoolExecutor(2) as pool:
        assert wafom.expect(smooth, 4, executor=pool, batch=9, rng=3, **goal) == expected
    options = {"checkpoint": tmp_path / "run", "rng": 3, **goal}
    while batch := wafom.Estimator(4, **options).ask(30):
        wafom.Estimator(4, **options).tell(batch.id, smooth(batch.points))
    assert wafom.Estimator(4, **options).result() == expected


def test_a_finished_run_goes_on_with_all_its_values(tmp_path):
    seen = []

    def f(x):
        seen.extend(map(tuple, x))
        return smooth(x)

    widths = []
    for goal in ({"evaluations": 40}, {"evaluations": 100}, {"rtol": 1e-6}):
        result = wafom.expect(f, 4, checkpoint=tmp_path / "run", rng=0, **goal)
        assert result.evaluations == len(seen) == len(set(seen))
        assert f"first {len(seen) - 2} points" in result.method
        assert covers(result, smooth_mean(4))
        widths.append(result.interval[1] - result.estimate)
    assert widths[0] > widths[1] > widths[2]


@pytest.mark.parametrize("goal", [{"evaluations": 1024}, {"rtol": 3e-3, "cost": 0.01}])
def test_many_normal_inputs_are_left_to_the_pilot(goal):
    result = wafom.expect(
        lambda x: np.maximum(x.sum(axis=1), 0), [stats.norm()] * 16, rng=0, **goal
    )
    assert "rotated" in result.method
    assert covers(result, 4 / math.sqrt(2 * math.pi))
