"""The net for what the other steps have left of f."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._constructions import sobol
from ..._objective import Objective
from ..._search.weighted import sequence_for
from .fit import Effort, fitted, guarded, pilot_sizes
from .observer import column

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from ..plan import Plan
    from ..values import Array
    from .observer import Observer, Step
    from .variables import Choice

_SWEEPS = 8
_FITTED_SWEEPS = 100  # Times the coordinates.
_MOST_SEARCHED = 16
_MOST_WORK = 2**24  # Points times coordinates, of the columns that are searched together.
_MOST_COLUMNS = 28
_BLOCK_BITS = 4
_SOBOL_COLUMNS = 32
_FEW_VARIABLES = 12
# Past these, a fit takes longer than it is likely to save.
_MOST_FITTED = 20
_LARGEST_PILOT_NET = 11


class Sizes(NamedTuple):
    """Log2 of the least size at which a net is used, of its likely size, and of its greatest."""

    first: int
    likely: int
    last: int

    @classmethod
    def for_budget(cls, points: float) -> Sizes:
        m = int(points).bit_length() - 1
        return cls(m - _BLOCK_BITS, m, m)

    @classmethod
    def for_tolerance(cls, points: float) -> Sizes:
        """`points` is a rough guess at the total, which several shifts share."""
        m = max(int(min(points, 2.0**40)).bit_length() - 3, 8)
        return cls(6, min(m, 13), m + 5)  # So many sizes together would take seconds.


def _searched(plan: Plan, objective: Objective, sizes: Sizes, sweeps: int, words: str) -> Plan:
    """Return the plan with a net that is searched for the objective."""
    s = plan.net.s
    together = min(sizes.likely, _MOST_SEARCHED, (_MOST_WORK // s).bit_length() - 1)
    net = sequence_for(
        objective,
        s,
        searched=together,
        first_size=min(sizes.first, together),
        columns=min(sizes.last, _MOST_COLUMNS),
        sweeps=sweeps,
    )
    return dataclasses.replace(plan, net=net, randomize="shift", words=words)


def weighted(plan: Plan, effects: Array, sizes: Sizes) -> Plan:
    """Return the plan with a net for each coordinate's share of the variance."""
    objective = Objective.weighted(np.sqrt(guarded(effects)))
    return _searched(plan, objective, sizes, _SWEEPS, "a net searched for the pilot's weights")


def for_fit(plan: Plan, objective: Objective, sizes: Sizes) -> Plan:
    """Return the plan with a net for a fitted objective, whose sweeps take far longer."""
    sweeps = min(max(_FITTED_SWEEPS // plan.net.s, 3), 12)
    return _searched(plan, objective, sizes, sweeps, "a net fitted to the pilot's values")


def for_residual(plan: Plan, effects: Array, degrees: Array, sizes: Sizes) -> Plan:
    """Return the plan with a net for a residual that has these mean degrees in the coordinates.

    In few variables it is made of terms of high degree, on which no searched net beats Sobol's. In
    many, it keeps simple terms in the light ones, and Sobol's net is blind to some of those.
    """
    if len(degrees) > _FEW_VARIABLES:
        return weighted(plan, np.sqrt(effects * (effects + degrees / max(degrees.sum(), 1))), sizes)
    ranks = np.argsort(np.argsort(-degrees, kind="stable"))
    net = sobol(len(degrees), _SOBOL_COLUMNS).project(ranks.tolist())
    return dataclasses.replace(plan, net=net, randomize="scramble", words="scrambled Sobol' points")


def fit_objective(
    observer: Observer, choice: Choice, components: NDArray[np.bool_], precision: float, limit: int
) -> Step[Objective | None]:
    """Fit an objective to some components under the chosen change, if `limit` evaluations do."""
    sample, effort = choice.sample, Effort(limit, _LARGEST_PILOT_NET)
    if not (fit_cost(len(choice.effects), limit) and components.any()):
        return None
    seen = [(sample.net, sample.integrand[:, components])]
    fit = fitted(choice.effects, seen, precision, effort, observer.rng)
    u = next(fit)
    while True:
        base, weights = sample.change(u)
        values = (yield from observer.at_base(base)) * column(weights)
        try:
            u = fit.send(values[:, components])
        except StopIteration as stop:
            objective: Objective = stop.value
            return objective


def fit_cost(s: int, limit: int) -> int:
    """Return the evaluations that a fit in s coordinates would take, of at most `limit`."""
    sizes = pilot_sizes(Effort(limit, _LARGEST_PILOT_NET)) if s <= _MOST_FITTED else []
    return sum(1 << m for m in sizes)
