"""The tables that stand in for SciPy's quantiles in large samples."""

import pickle

import numpy as np
import pytest
import wafom
from scipy import special, stats
from wafom._integration.estimator import session_of
from wafom._integration.inputs import Inputs

ROWS = 2**18
SCORES = np.random.default_rng(1).normal(0, [[1], [3]], (2, 1500)).clip(-8, 8).reshape(-1, 1)
UNITS = special.ndtr(SCORES)
GAPPED = stats.rv_histogram(([3, 0, 1, 4], [0.0, 1, 2, 3, 4]))
MIXED = [stats.gamma(2.5), stats.norm(1, 2), stats.poisson(4), stats.triang(0.3), 2.0]


def inputs_of(given):
    return Inputs(given, np.dtype(float))


def share_read(inputs, u=UNITS):
    """Return the share of some unit numbers that the first variable's table answers."""
    recipes = inputs._groups[0].part.recipes()
    if recipes is None:
        return 0
    keys = special.ndtri(u) if recipes[0].takes_scores else u
    return np.isfinite(recipes[0].table.look_up(keys)).mean()


class Exponential(stats.rv_continuous):
    """It counts its quantiles. Past the point `start`, its CDF is off by `fault`."""

    quantiles, fault, start = 0, 0.0, 0.0

    def _ppf(self, u):
        type(self).quantiles += u.size
        return -np.log1p(-u)

    def _cdf(self, x):
        return -np.expm1(-x) + self.fault * (x > self.start)


def exponential(**attributes):
    return type("Own", (Exponential,), {"quantiles": 0, **attributes})(a=0)


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(
    "law",
    [
        stats.gamma(2),
        stats.gamma(0.2),
        stats.gamma(3, scale=1e-290),
        stats.gamma(3, scale=1e290),
        stats.beta(0.5, 0.5),
        stats.beta(200, 3),
        stats.t(1),
        stats.pareto(0.5),
        stats.truncnorm(-1, 2),
        stats.triang(0.3),
        stats.foldnorm(1),
        GAPPED,
    ],
    ids=lambda law: getattr(getattr(law, "dist", None), "name", "histogram"),
)
def test_each_value_passes_the_check_or_is_scipys(law, is_weighted):
    exact = inputs_of(law)
    inputs = exact.tabulated(ROWS, is_weighted)
    x = inputs.from_unit(UNITS)
    masses = np.minimum(UNITS, 1 - UNITS)
    errors = np.abs(np.where(UNITS < 0.5, law.cdf(x), law.sf(x)) - masses)
    errors[x == exact.from_unit(UNITS)] = 0
    assert (errors <= np.minimum(1e-12, 1e-6 * masses)).all()
    assert (errors / masses if is_weighted else errors).max() <= 2 * inputs.table_error + 3e-15
    assert share_read(inputs, np.linspace(0.001, 0.999, 999)) > 0.7
    if exact.gaussian[0]:  # Scores reach past the table, and past the unit numbers.
        z = np.append(SCORES, [[-12], [12]], axis=0)
        np.testing.assert_allclose(inputs.from_axes(z), exact.from_axes(z), rtol=1e-5)


def test_no_value_lies_in_a_gap_of_the_support():
    u = 3 / 8 + np.linspace(-0.01, 0.01, 2000)[:, None]
    x = inputs_of(GAPPED).tabulated(ROWS, False).from_unit(u)
    assert (np.where(u < 3 / 8, x < 1, x > 2)).all()


def test_a_location_that_dwarfs_the_scale_loses_no_digit():
    law = stats.gamma(2, loc=1e9)
    inputs = inputs_of(law).tabulated(ROWS, False)
    assert share_read(inputs) > 0.9
    np.testing.assert_allclose(inputs.from_unit(UNITS[:1500]), law.ppf(UNITS[:1500]), rtol=2.3e-16)


def test_the_quantile_is_scipys_where_the_cdf_disagrees():
    exact = inputs_of(exponential(fault=2e-12))
    assert np.array_equal(exact.tabulated(ROWS, False).from_unit(UNITS), exact.from_unit(UNITS))
    inputs = inputs_of(exponential(fault=2e-12, start=3.0)).tabulated(ROWS, False)
    assert share_read(inputs, np.array([0.1, 0.5, 0.9])) == 1
    assert share_read(inputs, np.array([0.96, 0.999])) == 0


def test_a_quantile_of_scipys_with_few_digits_is_mended_by_its_cdf(monkeypatch):
    monkeypatch.setattr(type(stats.expon), "_ppf", lambda _, u: -np.log1p(-u) * (1 + 1e-8))
    u = np.linspace(0.001, 0.999, 999)[:, None]
    x = inputs_of(stats.expon()).tabulated(2**13, False).from_unit(u)
    np.testing.assert_allclose(stats.expon.cdf(x), u, rtol=0, atol=1e-12)


def test_a_small_error_fails_where_it_is_a_large_share_of_the_tail():
    inputs = inputs_of(exponential(fault=2e-13)).tabulated(ROWS, False)
    assert share_read(inputs, np.array([1e-5, 0.5])) == 1
    assert share_read(inputs, np.array([1e-7])) == 0


def test_each_column_has_its_own_table_however_the_laws_are_written():
    shapes, scales, u = [0.1, 2, 2], [1, 1, 7], np.hstack([UNITS, UNITS[::-1], 1 - UNITS])
    laws = [stats.gamma(a, scale=b) for a, b in zip(shapes, scales, strict=True)]
    apart = inputs_of(laws).tabulated(ROWS, False).from_unit(u)
    together = inputs_of(stats.gamma(shapes, scale=scales)).tabulated(ROWS, False).from_unit(u)
    assert np.array_equal(apart, together)
    np.testing.assert_allclose(apart, inputs_of(laws).from_unit(u), rtol=1e-5)


def test_a_table_does_not_depend_on_those_made_before():
    used, fresh = inputs_of(stats.gamma(0.1)), inputs_of(stats.gamma(0.1))
    fine = used.tabulated(ROWS, False).from_unit(UNITS)
    coarse = used.tabulated(2**13, False).from_unit(UNITS)
    assert np.array_equal(coarse, fresh.tabulated(2**13, False).from_unit(UNITS))
    assert not np.array_equal(coarse, fine)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(4, loc=0.5),
        stats.nbinom(5, 0.01),
        stats.geom(3e-4),
        stats.zipf(2),
        stats.poisson(3e7),
        stats.rv_discrete(values=([-3, 0, 10**9], [0.5, 1e-9, 0.5 - 1e-9])),
    ],
)
def test_steps_give_the_same_counts(law):
    exact = inputs_of(law)
    inputs = exact.tabulated(ROWS, False)
    assert share_read(inputs) > 0.9
    assert np.array_equal(inputs.from_unit(UNITS[::5]), exact.from_unit(UNITS[::5]))


def test_the_steps_of_a_wide_count_are_those_of_its_cdf():
    law, k = stats.poisson(1e6), 1e6 + np.arange(-4000.0, 4000, 37)[:, None]
    inputs = inputs_of(law).tabulated(ROWS, False)
    assert np.array_equal(inputs.from_unit(law.cdf(k) - 1e-12), k)
    assert np.array_equal(inputs.from_unit(law.cdf(k) + 1e-12), k + 1)


@pytest.mark.parametrize(
    "law",
    [
        wafom.Copula([stats.gamma(2), stats.poisson(3)], [[1, 0.5], [0.5, 1]]),
        stats.multivariate_t([0, 1], [[1, 0.5], [0.5, 2]], df=4),
        stats.dirichlet([1, 2, 3]),
    ],
)
def test_dependent_variables_read_tables_too(law):
    exact = inputs_of([law])
    z = np.random.default_rng(2).normal(0, 2, (500, exact.s))
    x = exact.tabulated(ROWS, True).from_axes(z)
    assert not np.array_equal(x, exact.from_axes(z))
    np.testing.assert_allclose(x, exact.from_axes(z), rtol=1e-9)


def first(x):
    return x[:, 0]


@pytest.mark.parametrize(
    ("goal", "is_tabulated"),
    [({"evaluations": 2**12}, False), ({"evaluations": 2**16}, True), ({"rtol": 3e-6}, True)],
)
def test_a_table_is_made_only_where_the_points_repay_it(goal, is_tabulated):
    law = exponential()
    result = wafom.expect(first, law, adapt=False, rng=1, **goal)
    assert (type(law).quantiles < result.evaluations / 2) == is_tabulated
    assert result.interval[0] < 1 < result.interval[1]


def test_the_error_of_a_table_widens_the_interval():
    def half_width(fault):
        goal = {"evaluations": 2**14, "adapt": False, "rng": 1}
        # A net has no error at all on this step at the median.
        result = wafom.expect(lambda x: x[:, 0] > np.log(2), exponential(fault=fault), **goal)
        return result.interval[1] - result.estimate

    assert 4e-13 < half_width(4e-13) - half_width(1e-9) < 2e-12


def test_a_result_near_rounding_is_not_held_back_by_a_table():
    result = wafom.expect(lambda x: np.cos(x[:, 0]), stats.beta(2, 2), rtol=1e-13, rng=1)
    exact = 6 * (2 * np.sin(1) - np.cos(1) - 1)
    assert result.converged
    assert result.estimate == pytest.approx(exact, rel=1e-13)


def model(x):
    return np.maximum(x[:, 0] * np.cos(x[:, 1]) - x[:, 2] * x[:, 3], 0) * x[:, 4]


def spoiling(x):
    values = model(x)
    x[:] = 0
    return values


@pytest.mark.parametrize("adapt", [False, True])
def test_the_way_f_is_called_changes_no_bit(adapt, tmp_path):
    options = {"evaluations": 70_000, "adapt": adapt, "rng": 3}
    whole = wafom.expect(model, MIXED, **options)
    assert wafom.expect(spoiling, MIXED, batch=3001, **options) == whole
    assert wafom.expect(spoiling, MIXED, **options) == whole

    estimator, path = wafom.Estimator(MIXED, **options), tmp_path / "run"
    while not estimator.done:
        batch = estimator.ask(20_000)
        estimator.tell(batch.id, model(batch.points))
        estimator = pickle.loads(pickle.dumps(estimator))
    assert estimator.result() == whole
    assert session_of(estimator).run.progress.sample.tables.errors > 0

    def interrupt(running):
        if running.evaluations > 50_000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wafom.expect(model, MIXED, checkpoint=path, progress=interrupt, **options)
    assert wafom.expect(model, MIXED, checkpoint=path, **options) == whole


def test_a_rare_event_reads_tables():
    estimator = wafom.Estimator([stats.gamma(2)] * 3, above=35, evaluations=40_000, rng=1)
    while not estimator.done:
        batch = estimator.ask(20_000)
        estimator.tell(batch.id, batch.points.sum(axis=1))
    low, high = estimator.result().interval
    assert low < stats.gamma(6).sf(35) < high < 1.1 * low
    assert session_of(estimator).run.progress.sample.tables.errors > 0
