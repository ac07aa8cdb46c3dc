"""Importance sampling: the mixture, `probability`, logarithms, posteriors, peaks and jumps."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import IntegrationWarning
from scipy.interpolate import BSpline
from scipy.special import expit, log_ndtr, ndtr, ndtri
from wafom import Estimator, expect, probability
from wafom._integration import tuning
from wafom._integration.pilot.proposers import PROPOSERS
from wafom._integration.transforms.mixture import REACH, Lobe, Mixture

N, U = stats.norm(), stats.uniform()


def covers(result, truth):
    return np.all((result.interval[0] <= truth) & (truth <= result.interval[1]))


def plane(z):
    return 4 - z.sum(axis=1) / math.sqrt(z.shape[1])


def log_bell(x, centre=0.4, width=0.02):
    return stats.norm.logpdf(x, centre, width).sum(axis=1)


def skewed_lobe():
    scores = np.linspace(-REACH, REACH, 33)
    knots = np.array([np.sinh(scores / 2), scores + np.exp(scores / 3)])
    return Lobe(np.array([1.0, -2, 0.5]), np.array([[1, 0, 0], [0.5, 2, 0], [0, 1, 0.3]]), knots)


def test_a_lobe_is_a_spline_of_normal_numbers_with_the_density_of_that_map():
    lobe, y = skewed_lobe(), np.random.default_rng(0).uniform(-7, 7, (200, 3))
    step = 2 * REACH / 32
    breaks = -REACH + step * (np.arange(36) - 1.5)
    x, logs = y.copy(), N.logpdf(y).sum(axis=1) - np.linalg.slogdet(lobe.factor)[1]
    for i, row in enumerate(lobe.knots):
        spline = BSpline(breaks, row, 2)
        x[:, i], logs = spline(y[:, i]), logs - np.log(spline(y[:, i], 1))
    z, drawn = lobe.draw(y)
    np.testing.assert_allclose(z, lobe.mean + x @ lobe.factor.T, atol=1e-12)
    np.testing.assert_allclose(drawn - 1.5 * math.log(2 * math.pi), logs, atol=1e-12)
    far, drawn = lobe.draw(2 * y)  # These pass the last knots.
    np.testing.assert_allclose(lobe.log_density(far), drawn, atol=1e-8)


def test_a_mixture_keeps_means_and_bounds_its_weights():
    mixture = Mixture((skewed_lobe(), Lobe(np.zeros(3), np.eye(3))), np.array([0.75, 0.25]))
    z, logs = mixture.map(ndtri(stats.qmc.Sobol(3, seed=0).random_base2(15)))
    assert np.exp(logs).max() < 4.001
    moments = np.exp(logs) @ np.column_stack([z[:, 0] ** 0, z, z**2]) / len(z)
    np.testing.assert_allclose(moments, [1, 0, 0, 0, 1, 1, 1], atol=0.01)


EVENTS = {
    "a half": (lambda z: z.sum(axis=1), [N] * 3, 0.5),
    "nearly sure": (lambda z: -plane(z), [N] * 3, ndtr(4)),
    "1e-12": (lambda z: plane(z) + 3, [N] * 10, ndtr(-7)),
    "100 inputs": (plane, [N] * 100, ndtr(-4)),
    "series": (lambda z: 4 - abs(z[:, :2]).max(axis=1), [N] * 6, 1 - (1 - 2 * ndtr(-4)) ** 2),
    "parallel": (lambda z: 3 - z.min(axis=1), [N] * 2, ndtr(-3) ** 2),
    "a corner": (lambda x: x.sum(axis=1) - 0.05, 3, 0.05**3 / 6),
    "counts": (lambda x: 30 - x.sum(axis=1), [stats.poisson(4)] * 3, stats.poisson.sf(29, 12)),
    "a window": (lambda z: abs(z.sum(axis=1) - 1) - 1e-4, [N] * 2, 2e-4 * N.pdf(0.5**0.5) / 2**0.5),
    "one input": (lambda x: 20 - x[:, 0], [stats.expon()], math.exp(-20)),
    "infinite margins": (lambda z: np.where(z[:, 0] < -1, np.inf, 4 - z[:, 0]), [N] * 2, ndtr(-4)),
}


@pytest.mark.parametrize("name", EVENTS)
def test_probabilities(name):
    g, inputs, truth = EVENTS[name]
    result = probability(g, inputs, evaluations=5000, rng=1)
    assert abs(result.estimate - truth) < 0.05 * min(truth, 1 - truth)
    assert 0 <= result.interval[0] <= truth <= result.interval[1] <= 1
    assert result.converged
    assert result.evaluations <= 5000


def test_above_is_below_for_the_negative_and_meets_a_tolerance():
    above = probability(lambda z: 1 - plane(z), [N] * 4, above=1, rtol=0.01, rng=2)
    below = probability(lambda z: plane(z) - 1, [N] * 4, below=-1, rtol=0.01, rng=2)
    assert above == below
    assert above.converged
    assert covers(above, ndtr(-4))
    assert np.ptp(above.interval) <= 0.02 * above.estimate


@pytest.mark.parametrize("options", [{"evaluations": 2000}, {"rtol": 0.1}, {"evaluations": 50}])
@pytest.mark.parametrize("g", [lambda z: 1 + z[:, 0] ** 2, lambda z: np.ones(len(z))])
def test_an_event_that_is_not_found_has_not_converged(g, options):
    with pytest.warns(IntegrationWarning, match="points is in the event"):
        result = probability(g, [N] * 2, rng=0, **options)
    assert result.estimate == result.interval[0] == 0 < result.interval[1] < 0.2
    assert not result.converged
    assert result.evaluations < 200_000


def test_a_margin_need_have_no_value_where_the_inputs_never_go():
    def g(x):
        return math.sqrt(x[0] + 6.5) + 4 - x[1] - math.sqrt(6.5)

    result = probability(g, [N] * 2, evaluations=2500, vectorized=False, rng=0)
    truth = expect(lambda z: ndtr(6.5**0.5 - 4 - abs(z[:, 0] + 6.5) ** 0.5), [N], rng=0).estimate
    assert result.estimate == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("offset", [-10_000, 0, 10_000])
def test_logarithms_of_any_magnitude(offset):
    result = expect(lambda x: log_bell(x) + offset, 3, log=True, evaluations=6000, rng=0)
    assert covers(result, offset)
    assert np.ptp(result.interval) < 0.01
    assert pickle.loads(pickle.dumps(result)) == result


def test_logarithms_of_components_with_minus_infinity_among_them():
    def f(z):
        return np.stack([np.where(z[:, 0] > 1, -900, -np.inf), 800 + z[:, 1]], axis=1)

    result = expect(f, [N] * 2, log=True, rtol=0.01, rng=0)
    assert result.converged
    assert covers(result, [log_ndtr(-1) - 900, 800.5])
    assert np.max(result.interval[1] - result.estimate) < 0.01


def test_an_even_logarithm_gets_the_usual_pilot():
    result = expect(lambda x: x.sum(axis=1) - 5000, 3, log=True, atol=1e-8, rng=0)
    assert "surrogate" in result.method
    assert "importance" not in result.method
    assert result.estimate == pytest.approx(3 * math.log(math.e - 1) - 5000, abs=1e-8)


def test_without_a_pilot_the_logarithm_is_of_the_plain_mean_however_the_values_range():
    seen = []

    def f(x):
        seen.append(-1e8 * ((x - 0.3) ** 2).sum(axis=1))
        return seen[-1]

    with pytest.warns(IntegrationWarning, match="few points"):
        result = expect(f, 2, log=True, adapt=False, evaluations=2**17, rng=0)
    mean = np.logaddexp.reduce(np.concatenate(seen)) - 17 * math.log(2)
    assert result.estimate == pytest.approx(mean, abs=1e-6)


def test_logarithms_that_are_all_minus_infinity():
    with pytest.warns(IntegrationWarning, match="above minus infinity"):
        result = expect(lambda x: np.full(len(x), -np.inf), 2, log=True, evaluations=2000, rng=0)
    assert result.estimate == -np.inf
    assert result.interval == (-np.inf, np.inf)


def log_likelihood(x):
    return stats.norm.logpdf([1.5, -0.5], x, 0.05).sum(axis=-1) - 10_000


POSTERIOR_MEAN = np.array([1.5, -0.5]) / (1 + 0.05**2)
LOG_EVIDENCE = stats.norm.logpdf([1.5, -0.5], 0, math.hypot(1, 0.05)).sum() - 10_000


def test_a_posterior_mean_and_its_evidence():
    def f(x):
        return np.stack([x, 1j * x], axis=2)

    result = expect(f, [N] * 2, log_likelihood=log_likelihood, rtol=1e-3, rng=0)
    truth = np.outer(POSTERIOR_MEAN, [1, 1j])
    assert result.converged
    assert abs(result.estimate / truth - 1).max() < 1e-3
    assert covers(result.log_evidence, LOG_EVIDENCE)
    assert np.ptp(result.log_evidence.interval) < 0.02
    assert covers(result.derive(lambda mean: mean[:, 0].real), POSTERIOR_MEAN)
    assert pickle.loads(pickle.dumps(result)) == result
    assert expect(f, [N] * 2, evaluations=64, rng=0).log_evidence is None


def test_f_need_have_no_value_where_the_likelihood_is_zero():
    def positive(z):
        return np.where(z[:, 0] > 0, 0, -np.inf)

    def f(z):
        return np.where(z[:, 0] > 0, z[:, 0], np.nan)

    result = expect(f, [N], log_likelihood=positive, evaluations=3000, rng=0)
    assert covers(result, math.sqrt(2 / math.pi))
    assert covers(result.log_evidence, math.log(0.5))


def test_no_likelihood_gives_no_posterior():
    with pytest.warns(IntegrationWarning, match="no posterior"):
        result = expect(
            np.sum, 2, log_likelihood=lambda x: -np.inf, vectorized=False, evaluations=99
        )
    assert math.isnan(result.estimate)
    assert not result.converged


def test_a_constant_has_a_posterior_mean_and_brings_no_warning():
    result = expect(lambda x: np.ones(len(x)), 2, log_likelihood=log_bell, evaluations=3000, rng=0)
    assert result.estimate == 1
    assert covers(result.log_evidence, 0)


def test_mass_beyond_the_last_float_brings_a_warning():
    with pytest.warns(IntegrationWarning, match="floats can follow"):
        expect(lambda x: -0.9 * np.log1p(-x[:, 0]), 1, log=True, evaluations=5000, rng=0)
    result = expect(lambda x: -0.9 * np.log(x[:, 0]), 1, log=True, evaluations=5000, rng=0)
    assert covers(result, math.log(10))


def test_plain_expect_finds_two_peaks():
    def f(x):
        return np.exp(log_bell(x, 0.3, 0.04)) + 3 * np.exp(log_bell(x, 0.7, 0.04))

    result = expect(f, 4, evaluations=10_000, rng=0)
    assert "importance" in result.method
    assert covers(result, 4)
    assert np.ptp(result.interval) < 0.05


def test_plain_expect_finds_a_narrow_density_in_a_wide_box():
    def f(x):
        return 2000 * N.pdf(x[:, 0]) * expit(-10 - x[:, 0])

    result = expect(f, [stats.uniform(-1000, 2000)], rtol=1e-4, rng=0)
    assert covers(result, 7.4836608319e-05)
    assert result.evaluations < 100_000


def test_the_other_steps_work_on_the_weighted_integrand():
    def f(z):
        return np.exp(-(((z - 1) / 0.1) ** 2).sum(axis=1) / 2) * (2 + np.sin(5 * z.sum(axis=1)))

    result = expect(f, [N] * 2, rtol=1e-6, rng=0)
    assert "importance" in result.method
    assert ";" in result.method.split("importance")[0]
    variance, mean = 0.01 / 1.01, 1 / 1.01
    truth = variance * math.exp(-mean) * (2 + math.sin(10 * mean) * math.exp(-25 * variance))
    assert covers(result, truth)


def test_an_ordinary_model_pays_nothing():
    others = [name for name in PROPOSERS if name not in ("peak", "jump")]
    options = {"inputs": [N, N, U], "evaluations": 3000, "rng": 0}
    assert expect(lambda x: np.exp(x.sum(axis=1) / 2), **options) == expect(
        lambda x: np.exp(x.sum(axis=1) / 2), _proposers=others, **options
    )


def test_a_digital_payoff_is_rotated():
    direction = np.linspace(1, 2, 12) / np.linalg.norm(np.linspace(1, 2, 12))
    results = [
        expect(lambda z: z @ direction > 0.5, [N] * 12, evaluations=10_000, rng=k) for k in range(3)
    ]
    # Plain points would err by 0.003.
    assert max(abs(result.estimate - ndtr(-0.5)) for result in results) < 1e-3
    assert all("rotated" in result.method for result in results)


def test_mass_that_the_pilot_missed_brings_a_warning():
    estimator = Estimator([N] * 2, below=0, evaluations=5000, rng=0)
    while batch := estimator.ask():
        z, is_final = batch.points, estimator.evaluations >= 904
        estimator.tell(batch.id, np.minimum(plane(z), z[:, 0] + (2 if is_final else 99)))
    with pytest.warns(IntegrationWarning, match="few points are effective"):
        estimator.result()


QUESTIONS = {
    "probability": ({"below": 0}, plane),
    "logarithm": ({"log": True}, log_bell),
    "posterior": ({"log_likelihood": True}, lambda x: x),
    "peak": ({}, lambda x: np.exp(log_bell(x, 0.4, 0.1))),
}


def answer(estimator, batch, name):
    extra = {"log_likelihood": log_likelihood(batch.points)} if name == "posterior" else {}
    estimator.tell(batch.id, QUESTIONS[name][1](batch.points), **extra)


@pytest.mark.parametrize("name", QUESTIONS)
def test_how_f_is_called_changes_nothing(name, tmp_path):
    (question, f), options = QUESTIONS[name], {"evaluations": 2600, "rng": 3}
    function = probability if name == "probability" else expect
    given = {"log_likelihood": log_likelihood} if name == "posterior" else question
    whole = function(f, [N] * 2, **given, **options)
    assert "importance" in whole.method
    with ThreadPoolExecutor(2) as executor:
        assert function(f, [N] * 2, executor=executor, batch=333, **given, **options) == whole
    for path in (None, tmp_path / "run"):
        estimator = Estimator([N] * 2, checkpoint=path, **question, **options)
        while not estimator.done:
            batches = [estimator.ask(301), estimator.ask(301)]
            if path:
                estimator = Estimator([N] * 2, checkpoint=path, **question, **options)
            else:
                estimator = pickle.loads(pickle.dumps(estimator))
            for batch in filter(None, batches[::-1]):
                answer(estimator, batch, name)
        assert estimator.result() == whole


@pytest.mark.parametrize("name", ["probability", "logarithm"])
def test_a_walk_goes_on_under_other_constants_with_all_its_values(name, tmp_path, monkeypatch):
    options = {"evaluations": 5000, "rng": 0, "checkpoint": tmp_path / "run", **QUESTIONS[name][0]}
    estimator = Estimator([N] * 2, **options)
    while estimator.evaluations < 600:
        answer(estimator, estimator.ask(), name)
    pending = estimator.ask(10)
    for constant, value in {"EVENT_ROUND": 64, "PEAK_ROUND": 64, "LEVEL_SHARE": 0.3}.items():
        monkeypatch.setattr(tuning, constant, value)
    estimator, told = Estimator([N] * 2, **options), estimator.evaluations
    assert estimator.evaluations == told
    assert estimator.pending == (pending.id,)
    answer(estimator, pending, name)
    while batch := estimator.ask():
        answer(estimator, batch, name)
    result = estimator.result()
    truth = (
        ndtr(-4) if name == "probability" else 2 * stats.norm.logpdf(0.4, 0, math.hypot(1, 0.02))
    )
    assert covers(result, truth)
    assert 4500 < result.evaluations <= 5000


def test_a_checkpoint_of_another_question_is_refused(tmp_path):
    Estimator([N], below=0, checkpoint=tmp_path / "run", rng=0).ask()
    with pytest.raises(ValueError, match="another question"):
        Estimator([N], below=1, checkpoint=tmp_path / "run", rng=0)


def spoiled(value):
    return lambda x: np.where(x[:, 0] > 0.9, value, np.where(x[:, 0] < 0.5, -np.inf, 0))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: expect(spoiled(np.nan), 1, log=True), ValueError, r"nan at the point \[0\.9"),
        (lambda: expect(spoiled(np.inf), 1, log=True), ValueError, r" inf at the point \[0\.9"),
        (
            lambda: expect(np.sin, 1, log_likelihood=spoiled(np.inf)),
            ValueError,
            r"is inf at .*0\.9",
        ),
        (
            lambda: expect(np.sin, 1, log_likelihood=spoiled(np.nan)),
            ValueError,
            r"is nan at .*0\.9",
        ),
        (lambda: probability(spoiled(np.nan), 1), ValueError, r"nan at the point \[0\.9"),
        (lambda: probability(lambda x: x, 2), ValueError, "one real margin"),
        (lambda: probability(plane, 2, below=0, above=1), ValueError, "below or above, not both"),
        (lambda: probability(plane, 2, below=np.nan), ValueError, "below must be finite"),
        (lambda: probability(lambda x: x[:, 0] > 0.5, 1), TypeError, "margin itself"),
        (lambda: expect(lambda x: 1j * x, 1, log=True), TypeError, "real numbers"),
        (lambda: expect(plane, 1, log=True, log_likelihood=plane), ValueError, "not both"),
        (lambda: expect(plane, 1, log_likelihood=True), TypeError, "must be callable"),
        (lambda: expect(plane, 2, log_likelihood=np.sin), TypeError, "one real number for each"),
        (lambda: Estimator(1, log_likelihood=True).tell(0, [1]), TypeError, "only if"),
        (lambda: Estimator(1).tell(0, [1], log_likelihood=[1]), TypeError, "only if"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
