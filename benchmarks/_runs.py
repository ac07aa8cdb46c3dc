"""Many runs of `expect` on one model, and a store that lets a long benchmark be resumed.

If `WAFOM_RESULTS` names a folder, each finished measurement is kept there and not made again.
`WAFOM_SHARING` lets up to that many runs share a pilot, each with its own scramble and shifts.
That saves most of the time, since a pilot ends in a search.
"""

from __future__ import annotations

import contextlib
import dataclasses
import json
import os
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import wafom
from scipy import stats
from scipy.special import ndtri
from wafom._integration import plan as plans
from wafom._integration.adaptation.stages import Stages

from ._gain import half_range, sobol_error
from ._lattice import SCALES, lattice, probed_weights
from ._models import GROUPS, Array, Model
from ._other_models import OTHERS

BUDGET = 20_000


@dataclasses.dataclass(frozen=True)
class Case:
    name: str
    group: str
    s: int
    f: Model

    @property
    def inputs(self) -> Any:
        return [stats.norm()] * self.s if self.group == "NORMAL" else self.s

    def on_cube(self, u: Array) -> Array:
        return self.f(ndtri(u) if self.group == "NORMAL" else u)


def cases(group: str, *, others: bool = False) -> list[Case]:
    models = (OTHERS if others else GROUPS)[group]
    return [Case(name, group, s, f) for name, (s, f) in models.items()]


def stored(key: str, measure: Callable[[], Any]) -> Any:
    """Return a measurement made of lists and numbers, from the store if it is there."""
    if not (folder := os.environ.get("WAFOM_RESULTS")):
        return measure()
    path = Path(folder, key.replace(" ", "_") + ".json")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(measure()))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def sobol_at_14(case: Case) -> float:
    return float(stored(f"sobol {case.name}", lambda: sobol_error(case.on_cube, case.s, 14)))


def lattice_error(case: Case, n: int, scale: float, shifts: int) -> float:
    def measure() -> float:
        draw = lattice(n, probed_weights(case.on_cube, case.s), scale)
        return half_range([case.on_cube(draw(seed)).mean() for seed in range(shifts)])

    return float(stored(f"lattice {case.name} {n} {scale} {shifts}", measure))


def best_scale(case: Case) -> float:
    return min(SCALES, key=lambda scale: lattice_error(case, BUDGET, scale, 96))


@contextlib.contextmanager
def without_surrogate() -> Iterator[None]:
    with mock.patch.object(Stages, "_next_count", return_value=0):
        yield


def pilot(case: Case, seed: int, **goal: Any) -> tuple[plans.Plan, int]:
    """Return the plan that a pilot chooses, and the evaluations that it takes."""
    estimator = wafom.Estimator(case.inputs, rng=seed, **goal)
    assert estimator._replay is not None
    while isinstance(step := estimator._replay.step(), plans.Round):
        batch = estimator.ask(2**14)
        assert batch is not None
        with np.errstate(all="ignore"):
            estimator.tell(batch.id, case.f(batch.points))
    return step, estimator.evaluations


def follow(case: Case, plan: plans.Plan, seed: int, **goal: Any) -> tuple[Any, bool]:
    """Return the result of a given plan, and whether it came with a warning."""

    def chosen(problem: plans.Problem) -> plans.Pilot:
        yield from ()
        return plan

    with mock.patch.object(plans, "pilot", chosen), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return wafom.expect(case.f, case.inputs, rng=seed, **goal), bool(caught)


@dataclasses.dataclass(frozen=True)
class Runs:
    """For each run, what it gave. `seconds` counts its pilot in full, and f too."""

    estimates: Array
    half_widths: Array
    evaluations: Array
    seconds: Array
    warned: Array
    has_surrogate: Array

    @property
    def error(self) -> float:
        """The median error, but no less than half a unit in the last place."""
        return max(half_range(self.estimates), float(np.spacing(abs(self.estimates[0]))) / 2)


def runs(case: Case, count: int, label: str = "expect", **goal: Any) -> Runs:
    """Run `expect` with the seeds below `count`."""
    pilots = min(max(count // int(os.environ.get("WAFOM_SHARING", 1)), 6), count)

    def measure(first: int) -> list[list[float]]:
        began = time.process_time()
        plan, spent = pilot(case, first, **goal)
        seconds, rows = time.process_time() - began, []
        rest = {
            key: value - spent if key == "evaluations" else value for key, value in goal.items()
        }
        for seed in range(first, count, pilots):
            began = time.process_time()
            result, warned = follow(case, plan, seed, **rest)
            taken = seconds + time.process_time() - began
            width = (result.interval[1] - result.interval[0]) / 2
            surrogate = "surrogate" in result.method
            rows.append(
                [result.estimate, width, spent + result.evaluations, taken, warned, surrogate]
            )
        return rows

    key = f"{label} {case.name} {' '.join(f'{k} {v:g}' for k, v in goal.items())} {count} {pilots}"
    table = stored(key, lambda: [row for first in range(pilots) for row in measure(first)])
    return Runs(*np.array(table, float).T)


def truth(case: Case) -> float:
    """Return the mean, from a budget some thirty times the one that is judged."""

    def measure() -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            budget = 2**20 + 2**18 if case.s <= 100 else 2**19 + 2**14
            return float(wafom.expect(case.f, case.inputs, evaluations=budget, rng=2**32).estimate)

    return float(stored(f"truth {case.name}", measure))
