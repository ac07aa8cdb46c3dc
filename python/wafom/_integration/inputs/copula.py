"""The Gaussian copula, which ties given marginal distributions together."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..encoding import require_version
from ..values import Array
from .identity import Description
from .joint import TOLERANCE, Joint, JointNormal, scores_of
from .part import Demand, Part
from .univariate import univariate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_PICKLE_VERSION = 1


class Copula:
    """Dependent inputs with given distributions, joined by a Gaussian copula.

    The normal scores of the variables, ``norm.ppf(marginal.cdf(x))``, are jointly normal. Pass a
    copula as the inputs of `expect`, alone or as an item of the list.

    Parameters
    ----------
    marginals : list of distributions
        The univariate SciPy distribution of each variable, continuous or discrete.
    correlation : array_like of shape (d, d)
        The correlations of the normal scores. The matrix must be symmetric and positive
        semidefinite, with ones on its diagonal. For continuous variables, a Spearman rank
        correlation r corresponds to ``2 * sin(pi * r / 6)``.

    See Also
    --------
    expect

    Examples
    --------
    >>> from scipy import stats
    >>> pair = wafom.Copula([stats.gamma(2), stats.beta(2, 5)], [[1, 0.6], [0.6, 1]])
    >>> result = wafom.expect(lambda x: x[:, 0] * x[:, 1], pair, evaluations=2048, rng=1)
    >>> print(f"{result.estimate:.2f}")
    0.70
    """

    __module__ = "wafom"  # Pickles name the public path, so that this file is free to move.

    def __init__(self, marginals: Iterable[Any], correlation: ArrayLike) -> None:
        if not isinstance(marginals, Iterable) or isinstance(marginals, str | Mapping | set):
            raise TypeError(f"marginals must be a list of distributions, not {marginals!r}")
        self._marginals = tuple(marginals)
        if not self._marginals:
            raise ValueError("marginals must hold at least one distribution")
        self._correlation = _checked(correlation, sum(part.d for part in _parts(self._marginals)))

    @property
    def marginals(self) -> tuple[Any, ...]:
        """The distributions of the variables."""
        return self._marginals

    @property
    def correlation(self) -> Array:
        """The correlations of the normal scores, as a read-only array."""
        return self._correlation

    def __repr__(self) -> str:
        return f"<Copula of {len(self._correlation)} variables>"

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _PICKLE_VERSION,
            "marginals": self._marginals,
            "correlation": self._correlation.tolist(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        require_version(state["version"], _PICKLE_VERSION, "this copula's pickle")
        Copula.__init__(self, state["marginals"], state["correlation"])


def _parts(marginals: tuple[Any, ...]) -> list[Part]:
    made: dict[int, Part] = {}
    for i, given in enumerate(marginals):
        if id(given) not in made:
            rule = "each marginal of a copula must be a univariate SciPy distribution"
            made[id(given)] = univariate(given, f"marginals[{i}]", rule)
    return [made[id(given)] for given in marginals]


def _checked(correlation: ArrayLike, d: int) -> Array:
    """Return a correlation matrix, without the roundings that keep it from being exactly one."""
    rule = f"correlation must be a {d} × {d} matrix of real numbers, with a row for each variable"
    try:
        matrix: Array = np.asarray(correlation).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise TypeError(f"{rule}, not {correlation!r}") from None
    if matrix.shape != (d, d):
        raise ValueError(f"{rule}, but its shape is {matrix.shape}")
    for demand, wrong in (
        ("be finite", lambda: ~np.isfinite(matrix)),
        ("have ones on its diagonal", lambda: np.eye(d) * abs(matrix - 1) > TOLERANCE),
        ("lie between -1 and 1", lambda: abs(matrix) > 1 + TOLERANCE),
        ("be symmetric", lambda: abs(matrix - matrix.T) > TOLERANCE),
    ):
        for i, j in np.argwhere(wrong())[:1]:
            raise ValueError(f"correlation must {demand}, but entry [{i}, {j}] is {matrix[i, j]}")
    matrix = ((matrix + matrix.T) / 2).clip(-1, 1)
    np.fill_diagonal(matrix, 1)
    if (least := np.linalg.eigvalsh(matrix)[0]) < -TOLERANCE:
        raise ValueError(
            f"correlation must be positive semidefinite, but has the eigenvalue {least:.3g}: "
            "no variables can have all of these correlations at once"
        )
    matrix.setflags(write=False)
    return matrix


class Coupled(Joint):
    """The variables of a copula. Its coordinates are the principal axes of their normal scores."""

    def __init__(self, copula: Copula) -> None:
        self._marginals = _parts(copula.marginals)
        self._scores = self.normal = JointNormal(0 * copula.correlation[0], copula.correlation)
        # A slightly negative eigenvalue has been dropped, yet each score must have variance 1.
        self.normal.factor /= np.linalg.norm(self.normal.factor, axis=1, keepdims=True)
        low, high = np.concatenate([(part.low, part.high) for part in self._marginals], axis=1)
        super().__init__(low, high, self.normal.s)
        self.has_atoms = np.concatenate([part.has_atoms for part in self._marginals])

    def from_scores(self, z: Array) -> Array:
        x, start = self._scores.from_scores(z), 0
        for part in self._marginals:
            columns, start = slice(start, start + part.d), start + part.d
            x[:, columns] = part.from_scores(x[:, columns])
        return x

    def tabulated(self, demand: Demand) -> Part:
        twin = copy.copy(self)
        made = {part: part.tabulated(demand) for part in dict.fromkeys(self._marginals)}
        twin._marginals = [made[part] for part in self._marginals]
        twin.table_error = sum(part.table_error for part in twin._marginals)
        return twin

    def axes_of(self, x: Array) -> Array:
        columns = np.split(x, np.cumsum([part.d for part in self._marginals[:-1]], dtype=int), 1)
        scores = []
        for part, own in zip(self._marginals, columns, strict=True):
            axes = part.axes_of(own)
            scores.append(np.where(part.gaussian, axes, scores_of(axes)))
        return self._scores.axes_of(np.hstack(scores))

    def reach(self) -> Array:
        return np.full((self.s, 2), max(part.reach().max() for part in self._marginals))

    def coordinate_weights(self, weights: Array) -> Array:
        return self._scores.coordinate_weights(weights)

    def describe(self) -> list[Description]:
        return [item for part in (self._scores, *self._marginals) for item in part.describe()]
