"""`propagate`, against outputs whose distributions and indices are known."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy import stats
from wafom._integration import tuning
from wafom._integration.inputs import Inputs

NORMAL = stats.norm()
RATES = np.array([0.3, 0.2, 0.1])
LOGNORMAL = stats.lognorm(np.linalg.norm(RATES))


def lognormal(x):
    return np.exp((x * RATES).sum(axis=1))


def product_indices(variances):
    """Return the indices of a product of factors with mean 1 and these variances."""
    whole = np.prod(1 + variances)
    return variances / (whole - 1), variances / (1 + variances) * whole / (whole - 1)


def rough(x):
    """A product of square waves, which no polynomial follows."""
    return (1 + np.array([0.9, 0.6, 0.3]) * np.sign(np.sin(38 * np.pi * x))).prod(axis=1)


def holds(result, truth):
    return (result.interval[0] <= truth) & (truth <= result.interval[1])


def width(result):
    return np.max(result.interval[1] - result.interval[0])


@pytest.fixture(autouse=True)
def small_surrogate_sample(monkeypatch):
    monkeypatch.setattr(tuning, "SURROGATE_NUMBERS", 0)


def test_a_smooth_model_gets_every_figure_from_200_runs():
    output = wafom.propagate(lognormal, [NORMAL] * 3, evaluations=200, rng=0)
    first, total = product_indices(np.expm1(RATES**2))
    levels = np.array([[0.01, 0.05], [0.5, 0.95]])
    for result, truth, within in (
        (output.mean, LOGNORMAL.mean(), 1e-4),
        (output.std, LOGNORMAL.std(), 1e-3),
        (output.quantile(levels), LOGNORMAL.ppf(levels), 0.03),
        (output.cdf([0.7, 1.5]), LOGNORMAL.cdf([0.7, 1.5]), 0.01),
        (output.first_order, first, 3e-3),
        (output.total_order, total, 3e-3),
    ):
        assert np.shape(result.estimate) == np.shape(truth)
        assert np.all(holds(result, truth))
        assert width(result) < within
        assert result.evaluations == 200
    assert output.unexplained < 1e-6
    x = np.random.default_rng(0).normal(size=(50, 3))
    assert output.surrogate(x) == pytest.approx(lognormal(x), rel=1e-3)
    assert output.cdf([-np.inf, np.inf]).estimate.tolist() == [0, 1]
    assert output.quantile(1e-12).interval[0] == -np.inf
    assert output.mean == wafom.expect(lognormal, [NORMAL] * 3, evaluations=200, rng=0)


def test_where_no_polynomial_fits_the_intervals_are_wide_and_hold():
    def f(x):  # It is uniform on (0, 1), and neither input alone says anything of it.
        return (97 * x[:, 0] + 61 * x[:, 1]) % 1

    hits, levels = [], np.array([0.05, 0.5, 0.95])
    for seed in range(12):
        output = wafom.propagate(f, 2, evaluations=100, rng=seed)
        assert output.unexplained > 0.8
        hits.append(
            [
                holds(output.std, 12**-0.5),
                *holds(output.quantile(levels), levels),
                *holds(output.cdf(levels), levels),
                *holds(output.first_order, 0),
                *holds(output.total_order, 1),
            ]
        )
    assert np.sum(hits, axis=0).min() >= 11
    assert width(output.total_order) > 0.8


def test_with_a_large_budget_the_indices_of_a_rough_model_are_found():
    variances = np.array([0.9, 0.6, 0.3]) ** 2
    small, large = (wafom.propagate(rough, 3, evaluations=n, rng=0) for n in (200, 4096))
    assert large.unexplained > 0.5
    assert large.mean.evaluations <= 4096
    for name, truth in zip(("first_order", "total_order"), product_indices(variances), strict=True):
        assert holds(getattr(large, name), truth).all()
        assert width(getattr(large, name)) < 0.6 * width(getattr(small, name))
        assert getattr(large, name).estimate == pytest.approx(truth, abs=0.08)
    assert width(large.std) < width(small.std) / 2


def test_atoms_of_the_output_are_kept():
    output = wafom.propagate(lambda x: np.maximum(x[:, 0], 0), NORMAL, evaluations=128, rng=0)
    assert output.quantile([0.001, 0.3]).estimate == pytest.approx(0, abs=1e-12)
    assert holds(output.cdf([-1e-3, 0, 1]), [0, 0.5, NORMAL.cdf(1)]).all()
    assert output.cdf(0).estimate == pytest.approx(0.5, abs=0.02)
    counts = wafom.propagate(lambda x: x.sum(1), [stats.poisson(1)] * 2, evaluations=64, rng=0)
    assert counts.cdf([1, 2, 2.5]).estimate == pytest.approx(stats.poisson(2).cdf([1, 2, 2]), 1e-2)


def test_an_event_that_was_never_seen_is_not_ruled_out():
    with pytest.warns(Warning, match="are zero"):
        output = wafom.propagate(lambda x: np.abs(x[:, 0] - 0.3) < 1e-5, 2, evaluations=64, rng=0)
    assert holds(output.cdf(0.5), 1 - 2e-5)
    assert holds(output.std, math.sqrt(2e-5))
    assert "nan" not in str(output)


def test_dependent_inputs_share_an_index_and_a_constant_has_none():
    inputs = [NORMAL, 3.5, wafom.Copula([NORMAL, NORMAL], [[1, 0.5], [0.5, 1]])]
    output = wafom.propagate(lambda x: x.sum(axis=1), inputs, evaluations=64, rng=0)
    assert output.groups == [(0,), (1,), (2, 3)]
    assert output.first_order.estimate == pytest.approx([0.25, 0, 0.75])
    assert output.total_order.estimate == pytest.approx([0.25, 0, 0.75])


@pytest.mark.parametrize(
    "law",
    [
        stats.uniform(2, 3),
        stats.lognorm(0.5, 1, 2),
        stats.gamma(2),
        stats.beta(2, 3),
        stats.poisson(3),
        stats.multivariate_normal([1, 2], [[1, 2], [2, 4]], allow_singular=True),
        stats.multivariate_t([1, 2], [[1, 0.3], [0.3, 2]], df=5),
        stats.dirichlet([2, 3, 4]),
        wafom.Copula([stats.gamma(2), stats.uniform()], [[1, 0.6], [0.6, 1]]),
    ],
)
def test_variables_lead_back_to_axes_that_make_them(law):
    inputs = Inputs([law, 2.0, NORMAL], np.dtype(float))
    x = inputs.from_unit(np.random.default_rng(0).random((20, inputs.s)))
    assert inputs.from_axes(inputs.axes_of(x)) == pytest.approx(x, rel=1e-7)


def test_array_and_complex_values_are_treated_entry_by_entry():
    def f(x):
        return np.stack([x[:, 0] + 2 * x[:, 1] + 1j * x[:, 2], 3 * x[:, 1] + 1j * x[:, 0]], axis=1)

    output = wafom.propagate(f, [NORMAL] * 3, evaluations=64, rng=0)
    assert output.std.estimate == pytest.approx([5**0.5 + 1j, 3 + 1j])
    assert output.first_order.estimate == pytest.approx(np.array([[0.2, 0.8, 1j], [1j, 1, 0]]))
    quantiles = np.outer(NORMAL.ppf([0.1, 0.5, 0.9]), output.std.estimate)
    assert output.quantile([0.1, 0.5, 0.9]).estimate == pytest.approx(quantiles, abs=0.02)
    assert output.surrogate(np.eye(3)) == pytest.approx(f(np.eye(3)))
    assert "imaginary part of the output [1]" in str(output)


def test_many_outputs_share_their_fits():
    times = np.linspace(0, 1, 60)
    output = wafom.propagate(lambda x: x[:, [0]] + times * x[:, [1]], 2, evaluations=48, rng=0)
    assert output.std.estimate == pytest.approx(np.sqrt((1 + times**2) / 12))
    assert output.total_order.estimate[:, 0] == pytest.approx(1 / (1 + times**2))


def test_a_tolerance_is_for_the_mean():
    output = wafom.propagate(lognormal, [NORMAL] * 3, rtol=1e-3, rng=0)
    assert output.mean.converged
    assert width(output.mean) <= 2e-3 * output.mean.estimate
    assert output.mean.evaluations < 200


def test_ask_and_tell_executors_checkpoints_and_pickles_change_nothing(tmp_path):
    inputs, options = [NORMAL] * 3, {"evaluations": 64, "rng": 2}
    expected = wafom.propagate(lognormal, inputs, **options)
    with ThreadPoolExecutor(2) as pool:
        assert wafom.propagate(lognormal, inputs, executor=pool, batch=7, **options) == expected
    options["checkpoint"] = tmp_path / "run"
    while batch := wafom.Estimator(inputs, propagate=True, **options).ask(25):
        wafom.Estimator(inputs, propagate=True, **options).tell(batch.id, lognormal(batch.points))
    estimator = pickle.loads(pickle.dumps(wafom.Estimator(inputs, propagate=True, **options)))
    assert estimator.result() == expected
    copy = pickle.loads(pickle.dumps(expected))
    assert str(copy) == str(expected)
    assert pickle.loads(pickle.dumps(copy.first_order)) == expected.first_order
    with pytest.raises(ValueError, match="another question"):
        wafom.expect(lognormal, inputs, **options)
    larger = wafom.propagate(lognormal, inputs, **{**options, "evaluations": 128})
    assert larger.mean.evaluations == 128
    assert larger.unexplained < expected.unexplained


def test_a_stored_propagation_still_opens():
    path = Path(__file__).parents[2] / "fixtures" / "propagation-v1.pickle"
    output = pickle.loads(path.read_bytes())  # Of x0 + 2 x1, over two uniform inputs.
    assert output.mean.estimate == pytest.approx(1.5)
    assert output.total_order.estimate == pytest.approx([0.2, 0.8])
    assert output.surrogate([[0.3, 0.1]]) == pytest.approx(0.5)


def test_the_table_and_the_picture_show_the_figures():
    output = wafom.propagate(lambda x: x[:, 0] + 2 * x[:, 1], 2, evaluations=64, rng=0)
    rows = {line[:18].strip(): line for line in str(output).splitlines()}
    assert "0.64549" in rows["standard deviation"]
    assert str(output).splitlines()[-1].split()[:2] == ["x1", "0.8000"]
    pyplot = pytest.importorskip("matplotlib.pyplot")
    figure = output.plot(names=["a", "b"])
    assert [bar.get_width() for bar in figure.axes[1].patches] == pytest.approx([0.2, 0.8] * 2)
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == ["a", "b"]
    pyplot.close(figure)


def test_bad_arguments_are_named():
    output = wafom.propagate(lambda x: x.sum(axis=1), 2, evaluations=32, rng=0)
    for call, kind, words in (
        (lambda: wafom.propagate(np.sum, 2, evaluations=31), ValueError, "at least 32"),
        (
            lambda: wafom.propagate(np.sum, 2, evaluations=99, net=wafom.sobol(2, 6)),
            ValueError,
            "64",
        ),
        (lambda: wafom.Estimator(2, propagate="yes"), TypeError, "propagate"),
        (lambda: output.quantile(95), ValueError, "between 0 and 1"),
        (lambda: output.cdf(np.nan), ValueError, "NaN"),
        (lambda: output.cdf("1"), TypeError, "real numbers"),
        (lambda: output.surrogate([0.5, 0.5]), ValueError, r"shape \(n, 2\)"),
        (lambda: output.surrogate([[0.5, 2]]), ValueError, "input 1 lies between 0.0 and 1.0"),
        (lambda: output.plot(names=["a"]), ValueError, "2 labels"),
    ):
        with pytest.raises(kind, match=words):
            call()
