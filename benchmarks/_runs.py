"""Many runs of `expect` on one model, and a store that lets a long benchmark be resumed.

If `WAFOM_RESULTS` names a folder, each finished measurement is kept there and not made again.
`WAFOM_RUNS` sets the number of runs behind each figure.
"""

from __future__ import annotations

import dataclasses
import json
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import wafom
from scipy import special, stats
from scipy.stats import qmc

from ._held_out import COUNTS, HELD_OUT
from ._lattice import SCALES, lattice, probed_weights
from ._models import GROUPS, Array, Model
from ._truths import TRUTHS

BUDGET = 20_000
COSTLY = 60  # Seconds, a `cost` at which `expect` does all that it can.
RUNS = int(os.environ.get("WAFOM_RUNS", 100))
SOBOL_M = (8, 10, 12, 14)
_SCRAMBLES = 200
_MOST_SOBOL_EVALUATIONS = 2**22


@dataclasses.dataclass(frozen=True)
class Case:
    """A model and its inputs, as `expect` takes them."""

    name: str
    inputs: Any
    f: Model

    @property
    def s(self) -> int:
        return self.inputs if isinstance(self.inputs, int) else len(self.inputs)

    @property
    def is_normal(self) -> bool:
        return not isinstance(self.inputs, int) and all(law is _NORMAL for law in self.inputs)

    def on_cube(self, u: Array) -> Array:
        if isinstance(self.inputs, int):
            return self.f(u)
        if self.is_normal:
            return self.f(special.ndtri(u))
        return self.f(
            np.column_stack([law.ppf(x) for law, x in zip(self.inputs, u.T, strict=True)])
        )

    def error(self, estimates: Any) -> float:
        """Return the median error, but no less than that of the true value itself."""
        value, bound = TRUTHS[self.name]
        return max(float(np.median(np.abs(np.subtract(estimates, value)))), bound)


_NORMAL = stats.norm()


def cases(group: str, models: dict[str, Any] = GROUPS) -> list[Case]:
    """Return the models of a group, from `GROUPS`, `OTHERS` or `HELD_OUT`."""
    return [
        Case(name, [_NORMAL] * s if group == "NORMAL" else s, f)
        for name, (s, f) in models[group].items()
    ]


def held_out() -> dict[str, list[Case]]:
    """Return the groups of the models that had no part in setting any constant."""
    counts = [Case(name, inputs, f) for name, (inputs, f) in COUNTS.items()]
    return {group: cases(group, HELD_OUT) for group in HELD_OUT} | {"COUNTS": counts}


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


def sobol_error(case: Case, m: int) -> float:
    """Return the median error of 2^m of SciPy's scrambled Sobol' points, for m in `SOBOL_M`."""

    def means(seed: int) -> list[float]:
        values = case.on_cube(qmc.Sobol(case.s, bits=52, seed=seed).random_base2(SOBOL_M[-1]))
        return [float(values[: 2**k].mean()) for k in SOBOL_M]

    count = _SCRAMBLES if case.s <= 20 else _SCRAMBLES // 4
    estimates = stored(f"sobol {case.name}", lambda: [means(seed) for seed in range(count)])
    return case.error(np.array(estimates)[:, SOBOL_M.index(m)])


def eight_sobols(case: Case, rtol: float, seed: int) -> int | None:
    """Double eight scrambles of Sobol' until Student's 95 % interval meets a tolerance.

    Return the evaluations that this takes, or None if it takes more than 2^22.
    """
    rng, quantile = np.random.default_rng(seed), stats.t.ppf(0.975, 7)
    engines = [qmc.Sobol(case.s, bits=52, seed=rng) for _ in range(8)]
    sums, n, new = np.zeros(8), 0, 16
    while 8 * (n + new) <= _MOST_SOBOL_EVALUATIONS:
        for i, engine in enumerate(engines):
            for _ in range(max(new >> 14, 1)):  # Parts of a size that suits the cache.
                sums[i] += case.on_cube(engine.random(min(new, 2**14))).sum()
        n = new = n + new
        if quantile * sums.std(ddof=1) / np.sqrt(8) <= rtol * abs(sums.mean()):
            return 8 * n
    return None


def lattice_error(case: Case, n: int, scale: float, shifts: int) -> float:
    def measure() -> list[float]:
        draw = lattice(n, probed_weights(case.on_cube, case.s), scale)
        return [case.on_cube(draw(seed)).mean() for seed in range(shifts)]

    return case.error(stored(f"lattice {case.name} {n} {scale} {shifts}", measure))


def best_scale(case: Case, n: int) -> float:
    return min(SCALES, key=lambda scale: lattice_error(case, n, scale, 48))


@dataclasses.dataclass(frozen=True)
class Runs:
    """For each run of a case, what it gave. `seconds` is the processor's time, with that of f."""

    case: Case
    estimates: Array
    half_widths: Array
    evaluations: Array
    seconds: Array
    warned: Array

    @property
    def error(self) -> float:
        return self.case.error(self.estimates)

    @property
    def covered(self) -> float:
        """The percentage of intervals that hold the true value, as far as that is known."""
        value, bound = TRUTHS[self.case.name]
        return 100 * float(np.mean(np.abs(self.estimates - value) <= self.half_widths + bound))


def runs(case: Case, count: int = RUNS, **options: Any) -> Runs:
    """Run `expect` with the seeds below `count`."""

    def measure(seed: int) -> list[float]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            began = time.process_time()
            result = wafom.expect(case.f, case.inputs, rng=seed, **options)
            seconds = time.process_time() - began
        width = (result.interval[1] - result.interval[0]) / 2
        return [result.estimate, width, result.evaluations, seconds, bool(caught)]

    key = f"expect {case.name} {count} {' '.join(f'{k} {v}' for k, v in options.items())}"
    table = stored(key, lambda: [measure(seed) for seed in range(count)])
    return Runs(case, *np.array(table, float).T)
