"""The experiments on δ, on digital shifts and on the least dual weight, against definitions."""

import itertools

import definitions
import numpy as np
import pytest
import wafom
from wafom import paper
from wafom.paper import _claims, _shift_bounds


@pytest.mark.parametrize(("s", "m", "digits"), [(2, 5, 6), (3, 4, 5), (4, 3, 4), (1, 4, 6)])
def test_the_least_weight_is_that_of_the_whole_dual(s, m, digits):
    nets = [definitions.any_net(s, m, digits, seed) for seed in range(5)]
    nets.append(wafom.sobol(s, m, digits=digits))
    for net, row in zip(nets, paper.least_dual_weight(nets=nets), strict=True):
        words = np.zeros((1, s, digits), np.uint8)
        for word in net.dual():
            words = np.concatenate([words, words ^ word])
        assert row["least_weight"] == wafom.dick_weight(words[1:], alpha=1).min()
        assert row["t_by_boxes"] == definitions.t_value(net)


@pytest.mark.parametrize("net", [wafom.sobol(2, 0), wafom.sobol(1, 5, digits=2)], ids=repr)
def test_the_identity_holds_with_one_point_or_few_digits(net):
    (row,) = paper.least_dual_weight(nets=[net])
    assert net.m + 1 - row["least_weight"] == row["t_by_boxes"] == wafom.t_value(net)


def test_the_constant_of_the_exponential_is_one():
    found = wafom.walsh_coefficients(_shift_bounds.exponential(2, 4), 2, 4)
    weights = np.array([sum(j + 1 for j in range(4) if k >> j & 1) for k in range(16)])
    ratios = found * 2.0 ** np.add.outer(weights, weights)
    assert ratios[0, 0] == pytest.approx(1)
    assert 0.8 < ratios.min() < ratios.ravel()[1:].max() < 1


def test_the_sampled_shifts_agree_with_all_shifts():
    net = wafom.sobol(2, 4, digits=5)
    points = net.points(list(itertools.product(range(32), repeat=2)))
    values = np.exp(-2 * points.sum(axis=2)).mean(axis=1)
    errors = values / values.mean() - 1
    (row,) = paper.shift_bounds(nets=net, shifts=1000, rng=1)
    assert row["largest_error"] == pytest.approx(np.abs(errors).max())
    assert abs(row["rms_error"] - errors.std()) < 3 * row["standard_error"] < 0.1 * errors.std()


def test_a_wafom_that_is_too_small_fails_both_bounds(monkeypatch):
    def verdicts():
        table = paper.shift_bounds(nets=wafom.sobol(2, 9), rng=1)
        return [claim.finding[1] for claim in _claims._shifts(table)]

    assert verdicts() == [True, True]
    monkeypatch.setattr(_shift_bounds, "wafom", lambda *net, **o: wafom.wafom(*net, **o) / 2)
    assert verdicts() == [False, False]


def test_the_spread_and_the_choice_follow_their_definitions():
    nets = [wafom.random_net(2, 4, digits=8, rng=seed) for seed in range(20)]
    calls = itertools.count()  # The error of net k is k, under each of two shifts.
    f = wafom.integrands.Integrand("k", 2, 0.0, lambda x: np.full(len(x), next(calls) // 2))
    table = paper.spread_by_delta(nets=nets, deltas=[-1, "auto"], integrands=[f], shifts=2)
    for row, delta in zip(table, (-1, wafom.auto_delta(2)), strict=True):
        merits = [wafom.wafom(net, delta=delta) for net in nets]
        expected = [*np.percentile(merits, [10, 50, 90])]
        expected += [np.mean(k**2) ** 0.5 for k in (np.argsort(merits)[:2], np.arange(20))]
        keys = ("low", "median", "high", "error_of_best", "error_of_all")
        assert [row[key] for key in keys] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: paper.spread_by_delta(deltas="auto"), TypeError, "list of numbers"),
        (lambda: paper.spread_by_delta(deltas=[]), ValueError, "at least one"),
        (lambda: paper.shift_bounds(shifts=1), ValueError, "shifts must be from 2"),
        (lambda: paper.least_dual_weight(4, 36, count=1), MemoryError, "GB of memory"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()
