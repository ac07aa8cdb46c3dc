import json
import tracemalloc

import numpy as np
import pytest
import wafom
from wafom import _core
from wafom._integration.pilot.fitting.walsh import walsh_transform
from wafom._net import unwrap


class Counted:
    def __init__(self, f):
        self.f, self.count = f, 0

    def __call__(self, x):
        assert ((x > 0) & (x < 1)).all()
        self.count += len(x)
        return self.f(x)


def error(net, f, scramble=False):
    """The standard deviation over randomisations."""
    nets = [net.with_digits(64).scrambled(seed) if scramble else net for seed in range(24)]
    return np.std(
        [f(own.points(own.random_shift(k))).mean(axis=0) for k, own in enumerate(nets)], axis=0
    )


def gain(f, s, objective, m=10):
    net = wafom.search(s, m, objective=objective, sweeps=8, rng=1).net
    return error(wafom.sobol(s, m), f, scramble=True) / error(net, f)


def smooth(x):
    return np.exp(x[:, 3] + x[:, 1] / 2) / (2 + x[:, 0] * x[:, 4] / 5)


def test_a_fitted_net_beats_sobol_at_sizes_beyond_the_pilots():
    objective = wafom.fit(smooth, 5, evaluations=4096, rng=1)
    assert np.argsort(-objective.weights).tolist()[:2] == [3, 1]
    assert objective.weights[2] == 0
    assert objective.weights[1] == pytest.approx(0.5, abs=0.12)
    assert gain(smooth, 5, objective) > 10
    assert gain(smooth, 5, objective, m=13) > 10


@pytest.mark.parametrize(
    ("f", "least"),
    [
        (lambda x: np.cos(2 * np.pi * x[:, 0]) * (x[:, 1] - 0.5) ** 2 + x[:, 2] * x[:, 3], 3),
        (lambda x: np.abs(x - 0.3).prod(axis=1), 1.5),
        (lambda x: x[:, 1] + x[:, 3] < 0.8, 0.6),
        (lambda x: (x < 0.45).all(axis=1), 0.6),
    ],
    ids=["symmetric", "kinks", "jump", "rare"],
)
def test_awkward_functions_get_a_safe_net(f, least):
    assert gain(f, 4, wafom.fit(f, 4, evaluations=4096, rng=1)) > least


@pytest.mark.parametrize("value", [0, 0.1, 1e300])
def test_a_constant_gets_equal_weights(value):
    objective = wafom.fit(lambda x: np.full(len(x), value), 3, rng=1)
    assert objective == wafom.Objective.weighted([1, 1, 1])
    assert objective.weights.tolist() == [1, 1, 1]


def test_one_net_serves_a_family_whatever_the_scales():
    def family(x):
        members = (
            1e-200 * np.exp(x[:, 0] * x[:, 1]),
            1e200 / (1 + x[:, 2] + x[:, 3]),
            np.ones(len(x)),
        )
        return np.stack(members, axis=1)

    objective = wafom.fit(family, 6, evaluations=4096, rng=1)
    assert (objective.weights[:4] > 0.4).all()
    assert (objective.weights[4:] == 0).all()
    assert (gain(lambda x: family(x)[:, :2] * [1e200, 1e-200], 6, objective) > 3).all()


def test_values_in_float32_are_not_taken_for_rough():
    objective = wafom.fit(
        lambda x: (100 + smooth(x)).astype(np.float32), 5, evaluations=4096, rng=1
    )
    assert gain(smooth, 5, objective) > 10


@pytest.mark.parametrize(
    ("s", "evaluations"),
    [(1, 16), (1, 1000), (3, 17), (40, 100), (40, 1500), (3000, 16), (3000, 1200)],
)
def test_it_never_exceeds_the_evaluations(s, evaluations):
    f = Counted(lambda x: np.exp(x[:, -1] + x.sum(axis=1) / s / 50))
    objective = wafom.fit(f, s, evaluations=evaluations, rng=1)
    assert 0 < f.count <= evaluations
    assert objective.weights.shape == (s,)
    assert evaluations < 1000 or objective.weights[-1] == 1
    assert objective(wafom.random_net(s, 4, rng=1)) > 0


def test_a_seed_gives_one_objective_on_any_workers_and_it_can_be_stored(capsys):
    def spoiling(x):
        values = smooth(x)
        x[:] = np.nan
        return values

    first = wafom.fit(smooth, 5, evaluations=2500, rng=1, workers=1)
    assert wafom.fit(spoiling, 5, evaluations=2500, rng=1, workers=3, progress=True) == first
    assert "evaluations" in capsys.readouterr().err
    assert wafom.fit(smooth, 5, evaluations=2500, rng=2) != first
    stored = wafom.Objective.from_json(first.to_json())
    assert (stored, stored.weights.tolist()) == (first, first.weights.tolist())


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.full(len(x), np.nan),
        lambda x: np.where(x[:, 0] < 0.5, np.inf, 1),
        lambda x: x.T,
        lambda x: 1.0,
        lambda x: None,
        lambda x: x[:, 0] * 1j,
        "f",
    ],
)
def test_bad_values_get_the_errors_of_integrate(f):
    with pytest.raises((TypeError, ValueError)) as expected:
        wafom.integrate(f, 2, rng=1)
    with pytest.raises(expected.type) as found:
        wafom.fit(f, 2, rng=1)
    assert str(found.value)[:14] == str(expected.value)[:14]


def test_too_few_evaluations_are_refused():
    with pytest.raises(ValueError, match="evaluations must be from 16"):
        wafom.fit(smooth, 5, evaluations=15)


def test_the_transform_sorts_walsh_coefficients_by_the_sums_of_their_rows():
    values = np.random.default_rng(1).random((8, 2))
    signs = [[(-1) ** (r & u).bit_count() for u in range(8)] for r in range(8)]
    assert walsh_transform(values) == pytest.approx(signs @ values / 8)


def table_by_definition(net, kernels):
    """The weight of the words of 12 digits a coordinate whose rows add up to each r."""
    words = np.arange(1, 2**12)
    used = words[:, None] >> np.arange(12) & 1
    n, last = used.sum(axis=1), np.log2(words) // 1 + 1
    table = np.eye(2**net.m)[0]
    for columns, (*h, growth, jump, kink, lead) in zip(net.columns, kernels, strict=True):
        digits = (columns[:, None] >> np.arange(63, 51, -1, dtype=np.uint64) & np.uint64(1)).astype(
            int
        )
        sums = (used @ digits.T % 2) @ 2 ** np.arange(net.m)
        weights = (
            np.take(h, np.minimum(n, 5) - 1)
            * growth ** np.maximum(n - 5, 0)
            / 4.0 ** (used @ np.arange(1, 13))
            * lead ** used[:, 0]
        )
        own = np.bincount(sums, weights + jump / 4**last + kink / 8**last, len(table))
        table = table + sum(own[r] * table[np.arange(len(table)) ^ r] for r in range(len(table)))
    return table


@pytest.mark.parametrize("has_leads", [False, True])
def test_the_evidence_is_whittles_loss_and_its_derivatives(has_leads):
    rng = np.random.default_rng(1)
    net = wafom.search(3, 5, sweeps=1, rng=1).net
    power, factors = rng.exponential(0.02, 32), [1.0, 0.3]
    kernels = rng.uniform(0.2, 2, (2, 3, 9)) * [1, 1, 5, 50, 500, 1, 0.1, 1, 1]
    if not has_leads:
        kernels[..., -1] = 1
    per_group = 7 + has_leads
    per_term = 1 + 3 * per_group
    seen = [_core.Periodogram(unwrap(net), power.tolist(), 0.0, 0.0)]

    def table(own):
        return sum(
            c * table_by_definition(net, part) for c, part in zip(factors, own, strict=True)
        )[1:]

    loss, expected, observed, information = _core.evidence(
        factors, kernels[..., : per_group + 1], [0, 1, 2], 3, seen, False, 1
    )
    base = table(kernels)
    assert loss == pytest.approx((np.log(base) + power[1:] / base).sum(), rel=1e-3)
    columns = {}
    for term, i, k in [
        (0, 0, 0),
        (0, 2, 1),
        (1, 1, 2),
        (1, 0, 5),
        (0, 1, 6),
        (1, 2, per_group - 1),
    ]:
        doubled = kernels.copy()
        doubled[term, i, k + (k >= 5)] *= 2  # The growth, at 5, is no parameter.
        columns[per_term * term + 1 + per_group * i + k] = table(doubled) / base - 1
    for a, column in columns.items():
        assert expected[a] == pytest.approx(column.sum(), rel=5e-3)
        assert observed[a] == pytest.approx(column @ (power[1:] / base), rel=5e-3)
        for b, other in columns.items():
            assert information[2 * per_term * a + b] == pytest.approx(
                column @ other, abs=0.02, rel=0.02
            )


def test_a_function_that_repeats_itself_gets_a_lead_and_gains_by_it():
    def repeating(x):
        return np.exp(np.cos(4 * np.pi * x[:, 0]) * x[:, 1] + x[:, 2] * x[:, 3])

    objective = wafom.fit(repeating, 4, rng=1)
    assert '"lead"' in objective.to_json()
    assert '"lead"' not in wafom.fit(smooth, 5, rng=1).to_json()
    nets = [
        wafom.search(4, 12, rng=1, **goal).net
        for goal in ({"objective": objective}, {"weights": np.ones(4)})
    ]
    ours, plain = (
        np.std([repeating(net.points(net.random_shift(k))).mean() for k in range(32)])
        for net in nets
    )
    assert ours < plain / 2


def test_the_json_holds_only_plain_terms():
    tree = json.loads(wafom.fit(smooth, 5, evaluations=1500, rng=1).to_json())["objective"]
    assert sum(tree["powers"]) == pytest.approx(1)
    assert {part["kind"] for part in tree["parts"][0]["parts"]} == {"fitted"}


def test_many_outputs_are_pooled_as_they_arrive():
    rates = np.linspace(0.5, 2, 10_000)

    def family(x):
        values = 1 + np.outer(x[:, 0], rates)
        values[:, 5000] = 1e-9 * x[:, 1]  # One small member alone uses this coordinate.
        values[:, :100] = 3
        return values

    tracemalloc.start()
    try:
        weights = wafom.fit(family, 3, evaluations=4096, rng=1).weights
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert weights[0] == 1 > weights[1] > 1e-3 > weights[2]
    assert peak < 2048 * rates.nbytes  # Less than the values on its largest net.


def test_many_constant_outputs():
    assert (wafom.fit(lambda x: np.ones((len(x), 500)), 2, rng=1).weights == 1).all()


def test_too_many_outputs_are_refused_at_the_first_call():
    f = Counted(lambda x: np.broadcast_to(x[:, :1], (len(x), 10**12)))
    with pytest.raises(MemoryError, match="a fit to 1000000000000 outputs"):
        wafom.fit(f, 2)
    assert f.count == 16
