"""SciPy's families of distributions, each through `expect` with a pilot.

Only a sample runs, unless WAFOM_ALL_TESTS is set, as it is by `tests/run --all`. The true means
come from densities and masses, which `expect` does not use for continuous laws.
"""

import itertools
import os

import numpy as np
import pytest
import wafom
from scipy import integrate, special, stats
from scipy.stats._distr_params import distcont, distdiscrete

U = stats.uniform()
ALL = bool(os.environ.get("WAFOM_ALL_TESTS"))
# These laws have no third moment, so expect may rightly doubt its interval.
HEAVY = pytest.mark.filterwarnings("ignore::scipy.integrate.IntegrationWarning")

MEANS = [
    pytest.param(stats.halfnorm(), np.sqrt(2 / np.pi), id="halfnorm"),
    pytest.param(stats.burr(10.5, 4.3), 4.3 * special.beta(4.3 + 2 / 21, 19 / 21), id="burr"),
    pytest.param(stats.zipf(4), special.zeta(3) / special.zeta(4), id="zipf", marks=HEAVY),
    pytest.param(stats.yulesimon(3), 1.5, id="yulesimon", marks=HEAVY),
    pytest.param(stats.beta(0.5, 2), 0.2, id="beta"),
    pytest.param(stats.invgauss(0.3), 0.3, id="invgauss"),
    pytest.param(stats.rv_discrete(values=(range(7), [1 / 7] * 7)), 3, id="seven masses"),
]
if hasattr(stats, "Normal"):
    SEVEN = stats.Mixture([stats.Normal(mu=mu, sigma=0.5) for mu in range(7)])
    HALF = stats.truncate(stats.Normal(), lb=0)
    MEANS += [pytest.param(HALF, np.sqrt(2 / np.pi), id="truncate")]
    MEANS += [pytest.param(SEVEN, 3, id="seven normals")]

FAMILIES = [("zipf", (2.5,)), ("cauchy", ()), ("geom", (1e-4,))]
if ALL:
    FAMILIES += [("zipf", (1.5,)), ("poisson", (1e9,)), ("randint", (0, 10**6))]
    LISTED = distcont + distdiscrete
    FAMILIES += [(n, p) for n, p in LISTED if isinstance(n, str) and (n, p) not in FAMILIES]


def check(f, inputs, truth, slack=0.0, evaluations=2200):
    result = wafom.expect(f, inputs, evaluations=evaluations, cost=60, rng=1)
    half = (result.interval[1] - result.interval[0]) / 2
    assert abs(result.estimate - truth) <= 3 * half + slack
    assert half < 0.05 * abs(truth)


def check_bounded(law, support=None):
    """Check a function that has a mean under any law, and that changes where the mass lies."""

    def g(x):
        return 2 + np.tanh((x - middle) / scale)

    with np.errstate(all="ignore"):  # Only these calls of SciPy may warn, and not those of expect.
        low, middle, high = (getattr(law, "ppf", None) or law.icdf)(np.array([0.1, 0.4, 0.9]))
        scale = (high - low) or 1
        ends = middle + scale * np.array([-20, 20])  # Past these g is constant, to rounding.
        first, last = np.clip(ends, *(support or law.support()))
        if hasattr(law, "pdf") and "Discrete" not in str(type(law).__mro__):
            truth, slack = law.cdf(first), 1e-9
            for a, b in itertools.pairwise(np.unique([first, low, middle, high, last])):
                part = integrate.quad(lambda x: g(x) * law.pdf(x), a, b, full_output=True)
                truth, slack = truth + part[0], slack + part[1]
        else:
            k = np.arange(np.floor(first), np.floor(last) + 1)
            masses, before = law.pmf(k), law.cdf(k[0] - 1)
            total = before + masses.sum() + (law.cdf(last) < 1 - 1e-9) * (1 - law.cdf(last))
            truth, slack = before + g(k) @ masses, 1e-13 + 5 * abs(1 - total)
        truth += 3 * (1 - law.cdf(last))
    check(lambda x: g(x[:, 0]) * (0.5 + x[:, 1]), [law, U], truth, slack)


@pytest.mark.parametrize(("law", "mean"), MEANS)
def test_the_mean(law, mean):
    check(lambda x: x.sum(axis=1), [law, U], mean + 0.5, evaluations=4096)


@pytest.mark.parametrize(("name", "shapes"), FAMILIES, ids=str)
def test_a_family(name, shapes):
    # The density of vonmises repeats without end, while its quantiles lie in one period.
    check_bounded(getattr(stats, name)(*shapes), (-np.pi, np.pi) if name == "vonmises" else None)


def made(name, **shapes):
    return stats.make_distribution(getattr(stats, name))(**shapes)


NEWER = {
    "make_distribution": lambda: made("triang", c=0.2),
    "Binomial": lambda: stats.Binomial(n=20, p=0.3),
}
if ALL:
    NEWER |= {
        "Normal": lambda: stats.Normal(mu=1, sigma=2),
        "Uniform": lambda: stats.Uniform(a=1, b=3),
        "Logistic": lambda: stats.Logistic(),
        "affine": lambda: 1 - 2 * made("gamma", a=2),
        "abs": lambda: stats.abs(stats.Normal()),
        "exp": lambda: stats.exp(stats.Normal()),
        "log": lambda: stats.log(stats.Uniform(a=0, b=1)),
        "power": lambda: stats.Normal() ** 2,
        "reciprocal": lambda: 1 / stats.Uniform(a=0, b=1),
        "order_statistic": lambda: stats.order_statistic(stats.Normal(), r=2, n=5),
        "truncate": lambda: stats.truncate(stats.Normal(), lb=5, ub=9),
        "Mixture": lambda: stats.Mixture([stats.Normal(), stats.Normal(mu=9)], weights=[0.7, 0.3]),
        "made uniform": lambda: made("uniform"),
        "made exponnorm": lambda: made("exponnorm", K=1.5),
        "made poisson": lambda: made("poisson", mu=3),
        "made zipf": lambda: made("zipf", a=4),
    }


@pytest.mark.skipif(not hasattr(stats, "Logistic"), reason="needs SciPy 1.17")
@pytest.mark.parametrize("name", NEWER)
def test_a_distribution_of_the_newer_kind(name):
    check_bounded(NEWER[name]())


LOGNORMALS = wafom.Copula([stats.lognorm(0.3), stats.lognorm(0.4)], [[1, 0.5], [0.5, 1]])
SHARES = wafom.Copula([U, stats.beta(1, 1)], [[1, 0.5], [0.5, 1]])


@pytest.mark.parametrize(
    ("inputs", "truth"),
    [
        ([LOGNORMALS], np.exp((0.09 + 0.16 + 0.12) / 2)),
        ([2, SHARES], 2 * (0.25 + np.arcsin(0.25) / (2 * np.pi))),
        (stats.multivariate_t([1, 2], [[1, 0.5], [0.5, 1]], df=10), 2 + 0.5 * 10 / 8),
        ([stats.dirichlet([1, 2, 3]), 7, U], 3.5 * 6 / (6 * 7 * 8)),
    ],
)
def test_constant_and_dependent_inputs(inputs, truth):
    check(lambda x: x.prod(axis=1), inputs, truth)
