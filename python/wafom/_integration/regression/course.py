"""The rounds of a run in which every value both teaches a polynomial and enters the estimate.

The points are the first of one sequence, and stay in the pilot's notebook. Each next round follows
from the notebook and the goal alone, so a stored run goes on towards any goal.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ... import _core
from ..._constructions import sobol
from .. import tuning
from ..accuracy.stopping import Evidence, Verdict, judge
from ..accuracy.tail_check import TailBound
from ..accuracy.tails import Tails
from ..expectation import Outcome
from ..integrand import Integrand
from ..pilot.findings import Problem
from ..pilot.observer import Notebook, Round, Step
from ..rules import ShiftedNets
from ..values import Array, deviation, power_below
from .cross_fit import CrossFit
from .ensemble import Ensemble, ensemble
from .estimate import Regression
from .handover import comes_back, glances, has_networks, stays
from .indices import Pairs, paired_axes
from .polynomials import choices
from .probes import probes_for, suspect_ends, unmet_atoms
from .sequence import sequence_axes
from .survey import Survey

_SEQUENCE, _PROBES, _PAIRS, _END = _LABELS = "few/net", "few/probes", "few/pairs", "few/end"
# Two rounds without points: what the networks left when the pilot began, and whether they then won.
_TRYING, _BACK = "few/trying", "few/back"


@dataclasses.dataclass
class Course:
    """The course of one run. `report` is given each estimate.

    If it `keeps_all`, as for a whole distribution, it reports the survey too, and never gives way
    to the pilot. It asks for probes only if it `may_probe`.
    """

    problem: Problem
    notebook: Notebook
    report: Callable[[Outcome, Survey | None], None]
    keeps_all: bool
    may_probe: bool
    _fit: CrossFit | None = None
    _networks: dict[int, Ensemble] | None = None

    def steps(self) -> Step[str | None]:
        """Return the final warning, which may be empty, or None if the pilot is to take over."""
        if not (self.keeps_all or self._is_suitable()):
            return None
        if not self._found(_SEQUENCE):
            yield self._sequence(self._first_size())
        if not self._found(_TRYING):
            warning, regression = yield from self._rounds()
            if warning is not None or not (self._glances and has_networks(regression)):
                return warning
            self._decide(_TRYING, regression.fit.scale * deviation(regression.residuals))
        if not self._found(_BACK):
            left = self._found(_TRYING)[0][0]
            self._decide(_BACK, (yield from comes_back(self.problem, self.notebook, left)))
        return (yield from self._rounds())[0] if self._found(_BACK)[0][0] else None

    def _rounds(self) -> Step[tuple[str | None, Regression]]:
        while True:
            survey = self._survey()
            regression = self._regression(survey)
            has_tolerance = self.problem.goal.rtol is not None
            step = (self._to_tolerance if has_tolerance else self._to_budget)(survey, regression)
            if not isinstance(step, Round):
                return step, regression
            yield step

    def _decide(self, label: str, choice: Any) -> None:
        self.notebook.add(Round(label, choice), np.zeros((0, 0)))

    # What is known

    def _found(self, label: str) -> list[tuple[Any, Array]]:
        pairs = zip(self.notebook.rounds, self.notebook.values, strict=True)
        return [(round.design, values) for round, values in pairs if round.label == label]

    @property
    def _spent(self) -> int:
        return sum(map(len, self.notebook.values))

    @property
    def _size(self) -> int:
        return sum(len(values) for _, values in self._found(_SEQUENCE))

    @property
    def _limit(self) -> int:
        """The size that the sequence may reach."""
        budget = self.problem.goal.evaluations or tuning.MOST_KEPT
        return int(min(budget - self._spent + self._size, 2 ** self._rule().net.m))

    @functools.cached_property
    def _glances(self) -> list[int]:
        return [] if self.keeps_all else glances(self.problem)

    def _rule(self) -> ShiftedNets:
        """Return the stored net, or draw it. Where no polynomial helps, this equals SciPy's."""
        if found := self._found(_SEQUENCE):
            stored: ShiftedNets = found[0][0]
            return stored
        rule = self.problem.plan.rule
        if not (self.problem.given and isinstance(rule, ShiftedNets)):
            rule = ShiftedNets.sobol(range(self.problem.inputs.s))
        return rule.drawn(self.problem.seed)

    def _is_suitable(self) -> bool:
        goal, limit = self.problem.goal, self.problem.goal.evaluations or math.inf
        if self._found(_TRYING):
            most = max(tuning.FEW_MOST, tuning.WORTH_A_PILOT * self._size)
            return goal.rtol is not None or limit <= most
        if any(round.label not in _LABELS for round in self.notebook.rounds):
            return False
        is_small = limit <= max(tuning.FEW_BUDGET, tuning.WORTH_A_PILOT * self._size)
        is_small |= any(size >= self._size for size in self._glances)
        if self._size:
            return goal.rtol is not None or is_small
        is_costly = goal.seconds >= tuning.FEW_SECONDS and limit >= tuning.FEW_LEAST
        is_free = self.may_probe and self.problem.proposers is None
        return is_costly and is_free and (goal.rtol is not None or is_small)

    def _survey(self) -> Survey:
        inputs, rule = self.problem.inputs, self._rule()
        stages, taught = [values for _, values in self._found(_SEQUENCE)], 0
        for size in np.cumsum([*map(len, stages)]).tolist():
            taught = size if size > tuning.REFIT[taught >= tuning.SLOW_FIT] * taught else taught
        most = min(tuning.MOST_TAUGHT, power_below(tuning.TAUGHT_NUMBERS // inputs.s + 1))
        values, taught = np.concatenate(stages), min(taught, max(most, tuning.FEW_LEAST))
        what = f"fitting {len(values)} values of shape {self.problem.form().shape}"
        _core.require_memory(128.0 * values.size, what, "return a part of the array at a time")
        if self._fit is None or self._fit.taught != taught:
            axes = sequence_axes(inputs, rule, 0, taught)
            is_rough = bool(self._glances) and taught > tuning.GLANCES[1]
            terms = tuning.ROUGH_TERMS if is_rough else tuning.MOST_TERMS
            variables = inputs.from_axes(axes)
            self._fit = CrossFit.of(choices(inputs), axes, variables, values[:taught], terms)
            self._networks = None
        probes, pairs = self._found(_PROBES), [Pairs(*found) for found in self._found(_PAIRS)]
        extra = probes[-1] if probes else None, pairs[-1] if pairs else None
        goal = self.problem.goal
        return Survey(rule, values, self._fit, goal.confidence, goal.rtol is None, *extra)

    def _regression(self, survey: Survey) -> Regression:
        """Return what is left of f by its polynomials, or by networks where these do better."""
        inputs, n = self.problem.inputs, survey.fit.taught
        if self._networks is None:
            self._networks = {}
            if not self.keeps_all and survey.values.shape[1] <= tuning.NETWORK_COMPONENTS:
                first = survey.regression(inputs)
                for c, (y, left) in enumerate(zip(first.y.T, first.residuals.T, strict=True)):
                    seen = first.runs.axes[:n], y[:n], left[:n]
                    if found := ensemble(inputs, survey.fit, *seen, survey.rule.seed):
                        self._networks[c] = found
                if not self._networks:
                    return first
        return survey.regression(inputs, self._networks)

    # The rounds

    def _sequence(self, size: int) -> Round:
        inputs, rule, start = self.problem.inputs, self._rule(), self._size
        _core.require_memory(64.0 * size * inputs.s, f"keeping {size} points", "use fewer")
        axes = sequence_axes(inputs, rule, start, size)
        return Round.at(_SEQUENCE, None if start else rule, inputs, axes, finite=True)

    def _reserve(self, size: int) -> int:
        """Return the most probes for a sample of some size, if it may still get any."""
        inputs = self.problem.inputs
        wanted = tuning.PROBES[0] + 2 * inputs.gaussian.sum() + 4 * inputs.discrete.sum()
        count = min(wanted, np.clip(size // tuning.PROBE_SHARE, *tuning.PROBES))
        return int(count) if self.may_probe and not self._found(_PROBES) else 0

    def _probes(self, regression: Regression, size: int, has_room: bool) -> Round | None:
        """Return the probes that a sample of `size` needs, where they may cost it a whole net."""
        inputs, axes = self.problem.inputs, regression.runs.axes
        limit = min(self._reserve(size), self._limit - self._size)
        is_bold = regression.is_bold(size)
        if not (has_room or self.keeps_all) and size == power_below(size):
            is_bold &= regression.trust(size) > tuning.CLEAR_TRUST
        is_flat = is_bold.any() or (has_room and not regression.top.all())
        has_atoms = unmet_atoms(inputs, axes) and (has_room or regression.helps(size).any())
        if limit < 1 or not (is_flat or has_atoms):
            return None
        probes = probes_for(inputs, regression.fit, axes, limit, self.problem.seed)
        return Round.optional(_PROBES, probes, inputs, probes.axes)

    def _half(self) -> int:
        """Return the size at which to decide on pairs, or 0 if there is no room or use for any."""
        limit, blocks = self._limit, len(self.problem.inputs.blocks)
        has_room = limit >= max(tuning.PAIRED_BUDGET, 2 * tuning.LEAST_PAIRS * (blocks + 1))
        wanted = self.keeps_all and blocks > 1 and not self._found(_PAIRS)
        return power_below(limit * 2 // 3) if wanted and has_room else 0

    def _pairs(self, regression: Regression) -> Round | None:
        """Return a pick-freeze design, if the residual hides more of an index than chance does."""
        inputs, n = self.problem.inputs, self._size
        count = min((self._limit - n) // (len(inputs.blocks) + 1), n)
        if (
            count < tuning.LEAST_PAIRS // 2
            or (regression.unexplained * n < tuning.PAIRED_RESIDUAL).all()
        ):
            return None
        # With the sample's own points, the partners make a net of twice as many dimensions.
        net = sobol(2 * inputs.s, tuning.SOBOL_COLUMNS).project(range(inputs.s, 2 * inputs.s))
        rule = ShiftedNets(net, "", "scramble").drawn(self.problem.seed + 1)
        partners = sequence_axes(inputs, rule, 0, count)
        axes = paired_axes(inputs, regression.runs.axes, partners)
        return Round.at(_PAIRS, partners, inputs, axes, finite=True)

    def _first_size(self) -> int:
        limit = self._limit
        if self.problem.goal.rtol is not None and limit > 2 * tuning.FEW_LEAST:
            return tuning.FEW_LEAST
        if not self.keeps_all and limit >= tuning.LEAST_BUDGET:
            return tuning.FEW_GLANCE
        return self._half() or limit - self._reserve(limit)

    def _suits_pilot(self, regression: Regression, need: float) -> Round | bool:
        """Say whether the pilot will do far better in `need` points, or ask for points to tell.

        It does if it can turn many normal inputs into few, or map a singular end.
        """
        inputs, n = self.problem.inputs, self._size
        if self._found(_BACK):
            return False
        if self.keeps_all or n < tuning.FEW_GLANCE or need < max(tuning.LEAST_BUDGET, 4 * n):
            return False
        if need * regression.y.shape[1] > tuning.KEPT_NUMBERS:
            return True
        if regression.is_bold(n).all() and not regression.networks:
            return False
        if inputs.normal.sum() >= tuning.ROTATED_INPUTS and not self.problem.given:
            return need >= tuning.BUDGET_PER_COORDINATE * inputs.s
        if found := self._found(_END):
            return not (np.abs(regression.fit.standard(found[0][1])) <= tuning.SINGULAR_RISE).all()
        axes = suspect_ends(inputs, regression.runs.axes, regression.y, regression.residuals)
        return len(axes) > 0 and Round.optional(_END, None, inputs, axes)

    def _to_budget(self, survey: Survey, regression: Regression) -> Round | str | None:
        """Spend a budget. Its last few points go to probes if these are needed."""
        n, limit = self._size, self._limit
        if turn := self._suits_pilot(regression, self._spent - n + limit):
            return turn if isinstance(turn, Round) else None
        ahead = [size for size in self._glances if size >= n and not self._found(_BACK)]
        if n in ahead and not stays(self.problem, regression, len(ahead) == 1):
            return None
        if later := [size for size in ahead if size > n]:
            return self._sequence(later[0])
        if n < self._half():
            return self._sequence(self._half())
        if n == self._half() and (pairs := self._pairs(regression)):
            return pairs
        if n < limit - self._reserve(limit):
            return self._sequence(limit - self._reserve(limit))
        if probes := self._probes(regression, limit, has_room=False):
            return probes
        if n < limit:
            return self._sequence(limit)
        return self._reported(survey, regression, self._judged(survey, regression, 0))

    def _to_tolerance(self, survey: Survey, regression: Regression) -> Round | str | None:
        """Grow until the tolerance is met, or give way if that would take many times longer."""
        n, goal, form = self._size, self.problem.goal, self.problem.form()
        most = self._limit - self._reserve(self._limit)
        verdict = self._judged(survey, regression, min(2 * n, most) if n < most else 0)
        if not verdict.grow and (probes := self._probes(regression, n, has_room=True)):
            self._reported(survey, regression, dataclasses.replace(verdict, grow=True))
            return probes
        warning = self._reported(survey, regression, verdict)
        if not verdict.grow:
            return warning
        tolerance = goal.tolerance(form.modulus(verdict.spread.mean))
        assert tolerance is not None
        excess = np.nanmax([1, *np.ravel(form.modulus(verdict.spread.half_width) / tolerance)])
        need = min(n * excess ** (1 / tuning.FEW_RATE), goal.evaluations or math.inf)
        is_far = need > max(tuning.FEW_NEED, tuning.WORTH_A_PILOT * n) or n >= tuning.FEW_MOST
        if is_far and n > tuning.FEW_GLANCE and most > 2 * n and not self.keeps_all:
            return None
        if turn := self._suits_pilot(regression, need):
            return turn if isinstance(turn, Round) else None
        # The sizes are powers of two and the numbers halfway between.
        is_long = n == power_below(n) and excess > tuning.LONG_STEP
        step = power_below(n) // (1 if is_long else 2)
        return self._sequence(min((n // step + 1) * step, most))

    # The estimate

    def _judged(self, survey: Survey, regression: Regression, upcoming: int) -> Verdict:
        inputs, goal, form = self.problem.inputs, self.problem.goal, self.problem.form()
        spread, tails = regression.mean(form.epsilon, goal.confidence), Tails.around(survey.values)
        tails.add(survey.values)
        if survey.is_cautious and self.may_probe and not survey.probes:
            # A budget that has kept its whole net has no probes to back a bold claim.
            least = 2 * tuning.BOLD_CLAIM * deviation(survey.values) / self._size
            spread = spread.at_least(least * regression.is_bold(self._size))
        # The spread already allows for what the probes have shown.
        bound = survey.probes and TailBound(self._size, 0 * spread.mean, is_whole=True)
        evidence = Evidence(inputs, Integrand(), form, spread, tails, upcoming, bound or None)
        verdict = judge(goal, evidence)
        # Large values are no cause for doubt if the polynomial foresees them, even far out.
        is_foreseen = regression.is_bold(self._size) & (regression.hidden <= tuning.FORESEEN)
        return (
            dataclasses.replace(verdict, doubt="")
            if survey.probes and is_foreseen.all()
            else verdict
        )

    def _reported(self, survey: Survey, regression: Regression, verdict: Verdict) -> str:
        """Report an estimate, and return its warning."""
        n, words = self._size, []
        helped = set(np.flatnonzero(regression.helps(n)).tolist())
        if helped - regression.networks.keys():
            words.append(f"a cross-fitted polynomial of {len(survey.fit.expansion.terms)} terms")
        if helped & regression.networks.keys():
            words.append("cross-fitted neural networks")
        words += [self._rule().describe(), f"the first {n} points of one net"]
        if survey.probes:
            words.append(f"{len(survey.probes[1])} points in the tails and corners")
        if survey.pairs:
            words.append(f"{len(survey.pairs.values)} points for the indices")
        converged = not (verdict.grow or verdict.obstacle)
        outcome = Outcome(
            verdict.spread, self.problem.form(), self._spent, converged, "; ".join(words)
        )
        self.report(outcome, survey if self.keeps_all else None)
        return "; also, ".join(filter(None, (verdict.obstacle, verdict.doubt)))
