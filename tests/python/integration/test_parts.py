"""The parts of `expect`: adding one from outside, choosing steps, and how the modules depend."""

import ast
import dataclasses
import graphlib
import importlib.util
import pickle
from pathlib import Path

import numpy as np
import pytest
import wafom
from wafom._integration import encoding
from wafom._integration.pilot.findings import Candidate
from wafom._integration.pilot.proposers import PROPOSERS


@dataclasses.dataclass(frozen=True)
class Tilt:
    """A toy transform, which draws the first coordinate with a density like exp(rate * u)."""

    rate: float

    def map(self, axes):
        axes, total = axes.copy(), np.expm1(self.rate)
        axes[:, 0] = np.log1p(total * axes[:, 0]) / self.rate
        return axes, np.log(total / self.rate) - self.rate * axes[:, 0]

    def describe(self):
        return f"tilted by {self.rate:.1f}"


class Tilting:
    """A toy proposer, which measures that rate from two points."""

    def wants(self, situation):
        return 2 + situation.found.trial.size

    def propose(self, situation, allowance):
        points, values = yield from situation.observer.observe(
            "tilt", lambda rng: np.array([[0.2, 0.5], [0.8, 0.5]]), lambda points: points
        )
        tilt = Tilt(float(np.diff(np.log(values[:, 0]))[0] / np.diff(points[:, 0])[0]))
        plan = situation.found.plan
        integrand = dataclasses.replace(plan.integrand, centre=0.0).with_inner(tilt)
        return [Candidate(dataclasses.replace(plan, integrand=integrand))]


encoding.register("transform/tilt", Tilt)


def steep(x):
    return np.exp(12 * x[:, 0]) * (1 + x[:, 1])


@pytest.mark.parametrize("rate", [12, -3])
def test_a_new_transform_and_proposer_compete_and_are_stored(rate, monkeypatch, tmp_path):
    monkeypatch.setitem(PROPOSERS, "tilt", Tilting())
    options = {"evaluations": 1400, "rng": 0, "_proposers": ["tilt"]}

    def f(x):  # At the two points, it may mislead the proposer.
        return np.where(x[:, 1] == 0.5, np.exp(rate * x[:, 0]), steep(x))

    path = tmp_path / "run.db"
    while batch := wafom.Estimator(2, checkpoint=path, **options).ask(50):
        wafom.Estimator(2, checkpoint=path, **options).tell(batch.id, f(batch.points))
    estimator = pickle.loads(pickle.dumps(wafom.Estimator(2, checkpoint=path, **options)))
    result = estimator.result()
    assert result == wafom.expect(f, 2, **options)
    assert ("tilted by 12.0" in result.method, "tilted" in result.method) == (rate == 12,) * 2
    assert result.estimate == pytest.approx(np.expm1(12) / 8, 1e-5 if rate == 12 else 1e-2)


def test_an_unknown_kind_of_part_is_named():
    with pytest.raises(ValueError, match="'transform/later'; upgrade"):
        encoding.decode({"$kind": "transform/later"})
    with pytest.raises(ValueError, match="already called"):
        encoding.register("transform/rotation", Tilt)


def test_steps_can_be_left_out():
    steps = [name for name in PROPOSERS if name != "surrogate"]
    assert "surrogate" in wafom.expect(steep, 2, evaluations=1400, cost=0, rng=0).method
    assert "surrogate" not in wafom.expect(steep, 2, evaluations=1400, _proposers=steps).method


def test_no_modules_import_each_other():
    root, graph = Path(encoding.__file__).parent, {}
    for path in root.rglob("*.py"):
        parts = ["wafom", *path.relative_to(root.parent).with_suffix("").parts]
        package, name = ".".join(parts[:-1]), ".".join(parts).removesuffix(".__init__")
        graph[name] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    folder = root.parents[1].joinpath(*base.split("."))
                    is_module = (folder / f"{alias.name}.py").exists()
                    graph[name].add(f"{base}.{alias.name}" if is_module else base)
    assert len(graph) > 40
    graphlib.TopologicalSorter(graph).prepare()  # It raises at a cycle.
