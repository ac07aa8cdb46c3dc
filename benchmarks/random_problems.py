"""How often `expect` is wrong without a warning, on random problems with exact answers."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import wafom
from scipy.integrate import IntegrationWarning

from ._measure import Row
from ._problems import Problem, problem

PROBLEMS = 3000
_FIRST_SEED = 3000  # The failures among earlier seeds have been studied, so those would flatter us.
_UNMET = "the estimate did not converge"  # How the warning of an unmet tolerance begins.
_ALSO = "; also, "  # What joins two complaints in one warning.


@dataclass(frozen=True)
class Outcome:
    """What `expect` made of one problem. Printing it gives one line."""

    seed: int
    description: str
    half_widths: float = 0  # The error, in units of the interval's reach towards the truth.
    evaluations: int = 0
    hits: float = 0  # How many of that many random points would fall in the problem's rarest part.
    unmet: bool = False  # Whether it warned that the tolerance was not met.
    doubt: str = ""  # Its other warnings.
    crash: str = ""  # An exception, an estimate that is not finite, or another library's warning.

    @property
    def missed(self) -> bool:
        return self.half_widths > 1

    @property
    def silent_miss(self) -> bool:
        return self.missed and not (self.unmet or self.doubt)

    @property
    def gross_miss(self) -> bool:
        """Whether it missed silently, by ten half-widths or more."""
        return self.silent_miss and self.half_widths >= 10

    def __str__(self) -> str:
        figures = f"{self.half_widths:.3g} half-widths off at {self.evaluations} evaluations"
        figures += f", {self.hits:.2g} expected in the rarest part"
        notes = self.crash, _UNMET if self.unmet else "", self.doubt, self.description
        return " | ".join((f"seed {self.seed}", figures, *filter(None, notes)))


def _half_widths(result: wafom.Expectation, case: Problem) -> float:
    """Return the error beyond the truth's own, over the distance to the interval's end."""
    estimate = float(result.estimate)
    error = max(abs(case.truth - estimate) - case.error, 0)
    reach = abs(float(result.interval[case.truth > estimate]) - estimate)
    return error / reach if reach else math.inf if error else 0


def outcome(seed: int, **options: Any) -> Outcome:
    """Run the problem of a seed. The options go to `expect`, and override the problem's own."""
    case = problem(seed)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = wafom.expect(case.f, case.inputs, **(case.options | options))
        except Exception as error:
            return Outcome(seed, case.description, crash=repr(error))
    own = [str(w.message) for w in caught if issubclass(w.category, IntegrationWarning)]
    faults = [repr(w.message) for w in caught if not issubclass(w.category, IntegrationWarning)]
    if not math.isfinite(result.estimate) or any(map(math.isnan, result.interval)):
        faults.insert(0, f"the estimate is {result.estimate}, in {result.interval}")
    complaints = [part for message in own for part in message.split(_ALSO)]
    doubts = [part for part in complaints if not part.startswith(_UNMET)]
    return Outcome(
        seed,
        case.description,
        _half_widths(result, case),
        result.evaluations,
        result.evaluations * case.rarest,
        unmet=len(doubts) < len(complaints),
        doubt=_ALSO.join(doubts),
        crash=faults[0] if faults else "",
    )


def rows(outcomes: Sequence[Outcome]) -> Iterator[Row]:
    def share(name: str, count: int, at_most: float | None = None) -> Row:
        return Row(name, 100 * count / len(outcomes), "%", at_most=at_most)

    silent = sum(o.silent_miss for o in outcomes)
    yield share(f"silent misses of the 95 % interval, in {len(outcomes):,} problems", silent, 5)
    yield share("  by ten half-widths or more", sum(o.gross_miss for o in outcomes), 0.2)
    unseen = sum(o.gross_miss and o.hits < 1 for o in outcomes)
    yield share("    where a part of the model is too rare for one point to be expected", unseen)
    yield share("misses with a warning", sum(o.missed for o in outcomes) - silent)
    yield share("warnings of doubt", sum(bool(o.doubt) for o in outcomes), 10)
    yield share("tolerances not met within the limit", sum(o.unmet for o in outcomes))
    crashes = sum(bool(o.crash) for o in outcomes)
    yield Row("crashes, and warnings leaked from other libraries", crashes, "problems", at_most=0)


def run() -> Iterator[Row]:
    yield from rows([outcome(seed) for seed in range(_FIRST_SEED, _FIRST_SEED + PROBLEMS)])
