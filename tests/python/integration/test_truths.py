"""The benchmarks' table of true means fits its models, and the code that made it."""

import importlib
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

sys.path.append(str(Path(__file__).parents[3]))  # The benchmarks are not installed.
reductions = importlib.import_module("benchmarks._reductions")
TRUTHS = importlib.import_module("benchmarks._truths").TRUTHS
GROUPS = importlib.import_module("benchmarks._models").GROUPS
OTHERS = importlib.import_module("benchmarks._other_models").OTHERS
held_out = importlib.import_module("benchmarks._held_out")
NORMAL = GROUPS["NORMAL"] | OTHERS["NORMAL"] | held_out.HELD_OUT["NORMAL"]


def on_cube(name):
    if name in held_out.COUNTS:
        inputs, f = held_out.COUNTS[name]
        return len(inputs), lambda u: f(
            np.transpose([x.ppf(u[:, j]) for j, x in enumerate(inputs)])
        )
    s, f = reductions.MODELS[name]
    return s, (lambda u: f(special.ndtri(u))) if name in NORMAL else f


def test_every_model_has_one_truth():
    groups = [*GROUPS.values(), *OTHERS.values(), *held_out.HELD_OUT.values(), held_out.COUNTS]
    assert sorted(name for group in groups for name in group) == sorted(TRUTHS)
    assert list(reductions.RECIPES) == list(TRUTHS)


@pytest.mark.parametrize("name", TRUTHS)
def test_a_truth_agrees_with_a_sample_of_its_model(name):
    s, f = on_cube(name)
    points = stats.qmc.Sobol(s, scramble=False).random(2**10)
    shifts = np.random.default_rng(0).random((12, s))
    means = [f((points + shift) % 1).mean() for shift in shifts]
    assert abs(np.mean(means) - TRUTHS[name][0]) < 5 * stats.sem(means)


@pytest.mark.parametrize("name", ["reactor", "wing", "growth 20", "root", "asian 52", "scrap"])
def test_a_truth_is_computed_again(name):
    value, bound = TRUTHS[name]
    assert reductions.compute(name)[0] == pytest.approx(value, abs=bound, rel=0)


def test_a_sparse_grid_agrees_with_a_product_rule_within_its_bound():
    s, f = reductions.MODELS["circuit"]
    value, bound = reductions.sparse(f, s, 2e4)
    assert abs(value - TRUTHS["circuit"][0]) < bound < 1e-6
