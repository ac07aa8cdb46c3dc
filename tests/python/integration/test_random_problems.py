"""A quick draw of the benchmarks' random problems, and checks of the answers that judge it."""

import importlib
import itertools
import math
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import wafom
from scipy import integrate, stats

sys.path.append(str(Path(__file__).parents[3]))  # The benchmarks are not installed.
laws = importlib.import_module("benchmarks._laws")
problems = importlib.import_module("benchmarks._problems")
benchmark = importlib.import_module("benchmarks.random_problems")

QUICK = 40


def test_a_quick_draw_is_seldom_wrong_in_silence():
    outcomes = [benchmark.outcome(seed) for seed in range(QUICK)]

    def require(kind, share):
        """Allow as many as a method that just meets the benchmark's target has in 99 % of draws."""
        found = [str(outcome) for outcome in outcomes if getattr(outcome, kind)]
        assert len(found) <= stats.binom(QUICK, share).ppf(0.99), "\n".join([kind, *found])

    require("crash", 0)
    require("gross_miss", 0.002)
    require("silent_miss", 0.05)
    require("doubt", 0.1)


def by_quantiles(law, shape):
    """The mean over the probabilities of each tail, by QUADPACK, without the density."""
    frozen = law.frozen
    if law.is_count:
        k = np.arange(frozen.support()[0], frozen.ppf(1 - 1e-15) + 60)
        return math.fsum(shape.g(k) * (frozen.sf(k - 1) - frozen.sf(k)))
    total = 0
    for quantile, tail in ((frozen.ppf, frozen.cdf), (frozen.isf, frozen.sf)):
        chances = [q for q in tail([*shape.breaks, *law.corners]) if 0 < q < 0.5]
        for low, high in itertools.pairwise(np.log(sorted({1e-60, 1e-12, 0.5, *chances}))):
            total += integrate.quad(
                lambda t, quantile=quantile: shape.g(quantile(np.exp(t))) * np.exp(t),
                *(low, high),
                epsabs=1e-13,
                epsrel=1e-11,
            )[0]
    return total


@pytest.mark.filterwarnings("ignore")  # SciPy's, of far quantiles.
@pytest.mark.parametrize(("seed", "kind"), list(enumerate(2 * list(problems.SHAPES))))
def test_a_mean_from_the_density_equals_that_from_the_quantiles(seed, kind):
    rng = np.random.default_rng(seed)
    law = laws.draw_law(rng)
    shape = problems.draw_shape(rng, law, kind)
    value, error, size = laws.mean(law, shape.g, shape.breaks)
    assert error < 1e-11 * size
    assert value == pytest.approx(by_quantiles(law, shape), abs=1e-11 * size, rel=0)


def test_the_truths_agree_with_plain_samples():
    """Where samples show the variance, the truth is within a few standard errors of their mean."""
    scores = []
    for seed in range(60):
        case, rng = problems.problem(seed), np.random.default_rng(seed)
        values = case.f(
            np.column_stack([law.rvs(size=20_000, random_state=rng) for law in case.inputs]).astype(
                float
            )
        )
        squares = (values - values.mean()) ** 2
        if squares.max() < 0.02 * squares.sum():
            scores.append((values.mean() - case.truth) / stats.sem(values))
    assert len(scores) >= 40
    assert np.abs(scores).max() < 4


def test_a_seed_repeats_its_problem():
    first, again, other = map(problems.problem, (5, 5, 6))
    assert (first.description, first.truth) == (again.description, again.truth)
    assert first.description != other.description


UNMET = "the estimate did not converge: the evaluations are used up"


@pytest.mark.parametrize(
    ("off", "warning", "expected"),
    [
        (0.9, None, set()),
        (-2, None, {"silent_miss"}),
        (11, None, {"silent_miss", "gross_miss"}),
        (11, integrate.IntegrationWarning("all values are zero"), {"doubt"}),
        (11, integrate.IntegrationWarning(UNMET), {"unmet"}),
        (0, integrate.IntegrationWarning(f"{UNMET}; also, it is odd"), {"unmet", "doubt"}),
        (0, RuntimeWarning("overflow"), {"crash"}),
        (math.nan, None, {"crash"}),
    ],
)
def test_an_outcome_is_classified(monkeypatch, off, warning, expected):
    def expect(f, inputs, **options):
        if warning:
            warnings.warn(warning, stacklevel=2)
        estimate = problems.problem(0).truth + off
        interval = estimate - 1, estimate + 1
        return SimpleNamespace(estimate=estimate, interval=interval, evaluations=1)

    monkeypatch.setattr(wafom, "expect", expect)
    outcome = benchmark.outcome(0)
    kinds = "silent_miss", "gross_miss", "doubt", "unmet", "crash"
    assert {kind for kind in kinds if getattr(outcome, kind)} == expected


def test_the_library_s_warning_of_an_unmet_tolerance_is_no_doubt():
    outcome = benchmark.outcome(6, rtol=1e-12, evaluations=512)
    assert (outcome.unmet, outcome.doubt, outcome.crash) == (True, "", "")


def test_an_exception_is_a_crash():
    assert "ValueError" in benchmark.outcome(0, confidence=2).crash
