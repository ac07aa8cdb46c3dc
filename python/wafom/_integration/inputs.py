"""The distribution of a model's variables, as a map from the unit cube.

The map has two steps. `to_base` turns each coordinate that is normal underneath into a standard
normal number, and leaves the others in (0, 1). `from_base` makes the variables from those. A change
of variable can enter between the two, where a normal tail has lost nothing to rounding.
"""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._arguments import integer
from .._locks import scipy_lock
from .values import Array

with scipy_lock:
    from scipy.special import ndtri

if TYPE_CHECKING:
    from numpy.typing import NDArray

_RULE = "inputs must be a number of uniform variables, a SciPy distribution, or a list of them"
_PROBES = np.array([[0.003], [0.21], [0.48], [0.77], [0.996]])


@dataclasses.dataclass
class _Marginal:
    """Independent variables, each made from one coordinate by `make`."""

    kind: str  # "uniform", "normal", "continuous" or "discrete"
    make: Callable[[Array], Any]
    low: Array
    high: Array
    distribution: Any = None

    @property
    def size(self) -> tuple[int, int]:
        """The number of coordinates, and of variables."""
        return len(self.low), len(self.low)

    def signature(self) -> Array:
        values = self.make(ndtri(_PROBES) if self.kind == "normal" else _PROBES)
        if self.kind == "discrete":  # Its quantiles move only in steps.
            values = [values, self.distribution.cdf(values)]
        return np.ravel(values)


class _Joint:
    """A multivariate normal, whose coordinates are its principal axes, the longest first."""

    kind = "normal"

    def __init__(self, mean: Array, covariance: Array) -> None:
        self.mean, self.high = mean, np.full(len(mean), np.inf)
        self.low = -self.high
        self._signature = np.append(mean, covariance @ np.sqrt(np.arange(1.0, len(mean) + 1)))
        self.deviations = np.sqrt(np.diag(covariance))
        # The rank is that of the correlations, so that it does not depend on the variables' units.
        scale = np.where(self.deviations > 0, self.deviations, 1)
        values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
        if values[0] < -1e-6:
            raise ValueError("the covariance of a multivariate normal must be semidefinite")
        kept = values > 8 * len(mean) * np.finfo(float).eps * values[-1]
        kept[-1] = True
        root = self.deviations[:, None] * vectors[:, kept] * np.sqrt(values[kept].clip(0))
        self.factor: Array = root @ np.linalg.svd(root, full_matrices=False)[2].T

    @property
    def size(self) -> tuple[int, int]:
        return self.factor.shape[1], self.factor.shape[0]

    def make(self, z: Array) -> Array:
        return z @ self.factor.T + self.mean

    def signature(self) -> Array:
        return self._signature


def _affine(offset: Any, scale: Any) -> Callable[[Array], Array]:
    return lambda v: offset + scale * v


def _poisson_quantile(given: Any) -> Callable[[Array], Array]:
    """Older SciPy's `ppf` steps up to 1e-8 too late, which a tight interval would not cover."""

    def quantile(u: Array) -> Array:
        x: Array = given.ppf(u)
        x += given.cdf(x + 0.5) < u
        return x

    return quantile


def _multivariate(given: Any) -> _Marginal | _Joint:
    mean, covariance = np.array(given.mean, float), np.array(given.cov, float)
    if not (np.isfinite(mean).all() and np.isfinite(covariance).all()):
        raise ValueError("the mean and covariance of a multivariate normal must be finite")
    variances = np.diag(covariance)
    if (np.abs(covariance - covariance.T) > 1e-6 * np.sqrt(np.outer(variances, variances))).any():
        raise ValueError("the covariance of a multivariate normal must be symmetric")
    if np.count_nonzero(covariance) == np.count_nonzero(variances) == len(mean):
        ends = np.full(len(mean), np.inf)
        return _Marginal("normal", _affine(mean, np.sqrt(variances)), -ends, ends)
    return _Joint(mean, covariance)


def _parse(given: Any, name: str) -> _Marginal | _Joint:
    with scipy_lock:
        from scipy import stats

    if type(given).__name__ == "multivariate_normal_frozen":
        return _multivariate(given)
    if isinstance(given, stats.rv_continuous | stats.rv_discrete) and given.shapes:
        raise TypeError(f"{name} lacks its parameters: write {given.name}({given.shapes})")
    quantile = getattr(given, "icdf", None) or getattr(given, "ppf", None)
    if isinstance(given, type) or not (quantile and hasattr(given, "support")):
        advice = ""
        if isinstance(given, tuple | list | np.ndarray | numbers.Real):
            advice = "; for a range, write scipy.stats.uniform(low, high - low)"
        raise TypeError(
            f"{_RULE}, each univariate or a multivariate normal, but {name} is {given!r}{advice}"
        )
    with np.errstate(all="ignore"):
        low, high = (np.array(end, float, ndmin=1) for end in np.broadcast_arrays(*given.support()))
    if low.ndim > 1 or not low.size:
        raise ValueError(f"{name} has parameters of shape {low.shape}, not numbers or one row")
    if not (low <= high).all():
        raise ValueError(f"{name} has invalid parameters: its support is {given.support()}")
    family: Any = getattr(given, "dist", given)
    kinds = {cls.__name__ for cls in type(family).__mro__}
    if type(family) is type(stats.poisson):
        quantile = _poisson_quantile(given)
    if kinds & {"rv_discrete", "DiscreteDistribution"}:
        return _Marginal("discrete", quantile, low, high, given)
    if type(family) in (type(stats.uniform), getattr(stats, "Uniform", None)):
        if not np.isfinite(high - low).all():
            raise ValueError(f"{name} is uniform on a range that is not finite")
        return _Marginal("uniform", _affine(low, high - low), low, high)
    if type(family) is type(stats.lognorm):
        names = dict(zip(("s", "loc", "scale"), given.args, strict=False)) | given.kwds
        shape, scale = np.asarray(names["s"], float), np.asarray(names.get("scale", 1), float)
        return _Marginal("normal", lambda z: low + scale * np.exp(shape * z), low, high)
    normals = (stats.Normal, type(stats.Normal())) if hasattr(stats, "Normal") else ()
    if type(family) is type(stats.norm):
        names = dict(zip(("loc", "scale"), getattr(given, "args", ()), strict=False))
        names |= getattr(given, "kwds", {})
        mean, deviation = names.get("loc", 0), names.get("scale", 1)
    elif any(type(given) is cls for cls in normals):
        mean, deviation = given.mean(), given.standard_deviation()
    else:
        return _Marginal("continuous", quantile, low, high)
    make = _affine(np.asarray(mean, float), np.asarray(deviation, float))
    return _Marginal("normal", make, low, high)


@dataclasses.dataclass
class _Group:
    """A distribution, and the places of all the coordinates and variables that follow it."""

    part: _Marginal | _Joint
    coordinates: list[int] = dataclasses.field(default_factory=list)
    variables: list[int] = dataclasses.field(default_factory=list)


class Inputs:
    """The `d` variables that `f` sees, made from `s` coordinates. Only a singular normal has s < d.

    `kinds` says of each coordinate whether it is "uniform", "normal", another "continuous" one, or
    "discrete". `normal` and `uniform` are masks of the first two kinds, and `unbounded` of the
    normal ones and the continuous ones whose support has an infinite end. For the last two kinds,
    `variable_of` has the variable that a coordinate makes, and `first_alike` the first coordinate
    that was given the same distribution.
    """

    def __init__(self, given: Any, dtype: np.dtype[Any]) -> None:
        self.dtype = dtype
        self._groups: list[_Group] = []
        self.kinds: list[str] = []
        if isinstance(given, numbers.Number):
            self.s = self.d = integer("the number of inputs", given, 1, _core.MAX_S)
            self.given: Any = self.s
            self.kinds = ["uniform"] * self.s
            self._low, self._high = self._inside(np.zeros(1), np.ones(1))
        else:
            if isinstance(given, str | bytes | Mapping | set | frozenset):
                raise TypeError(f"{_RULE}, not a {type(given).__name__}")
            self.given = list(given) if isinstance(given, Iterable) else [given]
            self._read(isinstance(given, Iterable))
        kinds = np.array(self.kinds)
        self.normal: NDArray[np.bool_] = kinds == "normal"
        self.uniform: NDArray[np.bool_] = kinds == "uniform"
        self.unbounded, self.variable_of = self.normal.copy(), np.arange(self.s)
        self.first_alike = np.arange(self.s)
        for group in self._groups:
            if group.part.kind in ("continuous", "discrete"):
                self.variable_of[group.coordinates] = group.variables
                firsts = group.coordinates[: group.part.size[0]]
                self.first_alike[group.coordinates] = np.resize(firsts, len(group.coordinates))
            if group.part.kind == "continuous":
                infinite = np.isinf(group.part.low) | np.isinf(group.part.high)
                self.unbounded[group.coordinates] = np.resize(infinite, len(group.coordinates))

    def _read(self, is_list: bool) -> None:
        if not self.given:
            raise ValueError(f"{_RULE}, but the list is empty")
        groups: dict[int, _Group] = {}
        ends = []
        self.s = self.d = 0
        for i, item in enumerate(self.given):
            name = f"inputs[{i}]" if is_list else "inputs"
            if id(item) not in groups:  # One call then serves all of [distribution] * 100.
                groups[id(item)] = _Group(_parse(item, name))
            group = groups[id(item)]
            part, (s, d) = group.part, group.part.size
            group.coordinates += range(self.s, self.s + s)
            group.variables += range(self.d, self.d + d)
            self.s, self.d = self.s + s, self.d + d
            self.kinds += [part.kind] * s
            if part.kind == "discrete":
                ends.append((part.low, part.high))
            else:
                ends.append(self._inside(part.low, part.high))
                if (ends[-1][0] > ends[-1][1]).any():
                    raise ValueError(f"no {self.dtype} lies inside the support of {name}")
        self._groups = list(groups.values())
        self._low, self._high = (np.concatenate(side) for side in zip(*ends, strict=True))

    def _inside(self, low: Array, high: Array) -> tuple[Array, Array]:
        """Return the least and greatest numbers of the type that lie strictly between the ends."""
        infinity = self.dtype.type(np.inf)
        with np.errstate(over="ignore", under="ignore"):
            first, last = low.astype(self.dtype), high.astype(self.dtype)
            first = np.where(first > low, first, np.nextafter(first, infinity))
            last = np.where(last < high, last, np.nextafter(last, -infinity))
        return first.astype(np.float64), last.astype(np.float64)

    @property
    def is_unit_cube(self) -> bool:
        """Whether the points of a net are the variables as they stand."""
        return not self._groups and self.dtype == np.float64

    def to_base(self, u: Array) -> Array:
        """Return unit points of shape (n, s) with their normal coordinates made standard normal."""
        if not self.normal.any():
            return u
        base = np.array(u)
        columns = slice(None) if self.normal.all() else self.normal
        base[:, columns] = ndtri(u[:, columns])
        return base

    def from_base(self, base: Array) -> NDArray[Any]:
        """Return a new array of variables, of shape (n, d), strictly inside continuous supports."""
        x = np.empty((len(base), self.d)) if self._groups else np.array(base)
        for group in self._groups:
            whole = len(self._groups) == 1
            v = base if whole else base[:, group.coordinates]
            if group.part.kind == "discrete":  # At 0, SciPy's quantile is outside the support.
                v = np.maximum(v, np.finfo(np.float64).tiny)
            with np.errstate(over="ignore", under="ignore"):
                made = group.part.make(v.reshape(-1, group.part.size[0]))
            x[:, slice(None) if whole else group.variables] = np.reshape(made, (len(base), -1))
        if self._groups and np.isnan(x).any():
            raise ValueError(
                f"the distribution of variable {np.argwhere(np.isnan(x))[0, 1]} has a quantile "
                "that is NaN; check its parameters"
            )
        np.minimum(np.maximum(x, self._low, out=x), self._high, out=x)
        return x.astype(self.dtype, copy=False)

    def from_unit(self, u: Array) -> NDArray[Any]:
        """Return the variables at points of the unit cube."""
        return self.from_base(self.to_base(u))

    def quantile(self, i: int, u: Array) -> Array:
        """Return the variable of a "continuous" or "discrete" coordinate, at some unit numbers."""
        group = next(group for group in self._groups if i in group.coordinates)
        size, variable = group.part.size[0], self.variable_of[i]
        made = np.reshape(group.part.make(np.repeat(u[:, None], size, axis=1)), (len(u), size))
        x: Array = made[:, group.coordinates.index(i) % size].astype(np.float64)
        return np.clip(x, self._low[variable], self._high[variable])

    def coordinate_weights(self, weights: Array) -> Array:
        """Return how much f varies along each coordinate, given that along each variable."""
        found = np.zeros(self.s) if self._groups else weights
        for group in self._groups:
            own = weights[group.variables].reshape(-1, group.part.size[1])
            if isinstance(part := group.part, _Joint):
                shares = part.factor / np.where(part.deviations > 0, part.deviations, 1)[:, None]
                own = np.sqrt(own**2 @ shares**2)
            found[group.coordinates] = own.ravel()
        return found

    def signature(self) -> Array:
        """Return numbers that tell these inputs from others, up to rounding."""
        own = {id(group): group.part.signature() for group in self._groups}
        places = sorted(
            (first, id(group))
            for group in self._groups
            for first in group.variables[:: group.part.size[1]]
        )
        return np.concatenate([[self.d], *(own[key] for _, key in places)])

    def factors(self) -> list[Array]:
        """Return the axes of each multivariate normal, which vary from one LAPACK to another."""
        return [group.part.factor for group in self._groups if isinstance(group.part, _Joint)]

    def adopt(self, factors: list[Array]) -> None:
        """Take over the axes with which a stored run began."""
        joints = [group.part for group in self._groups if isinstance(group.part, _Joint)]
        if [part.size for part in joints] != [factor.T.shape for factor in factors]:
            raise ValueError("the stored run has other multivariate normals among its inputs")
        for part, factor in zip(joints, factors, strict=True):
            part.factor = factor
