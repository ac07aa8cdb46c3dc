"""One view of SciPy's two kinds of univariate distribution, which keeps their warnings in."""

from __future__ import annotations

import copy
import threading
import warnings
from typing import Any

import numpy as np

from ..values import Array

_NEWER_NAMES = {"ppf": "icdf", "isf": "iccdf", "sf": "ccdf"}
# The first also has a setting that changes its law, and the parameter of the second is a row.
_NOT_DEFINED_BY_NUMBERS = ("levy_stable", "poisson_binom")
_thread = threading.local()


class _WhileCalling(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return getattr(_thread, "is_calling", False)


class _FromSciPy(Warning, metaclass=_WhileCalling):
    """A category that holds every warning of a thread that is inside `Law.call`, and no other.

    A filter for it can stay in place. `warnings.catch_warnings` would instead swap the filters of
    all threads, and two threads that did so at once could leave the wrong ones behind.
    """


class Law:
    """A distribution whose parameters are numbers, or rows with an entry for each of its columns.

    `family` and `parameters` are those of a frozen distribution, or else the distribution itself
    and nothing. `name` is empty unless the family is one of SciPy's, which its parameters define.
    """

    def __init__(self, given: Any) -> None:
        from scipy import stats  # The caller has imported it, under the lock.

        self.given, self.family = given, getattr(given, "dist", given)
        self.parameters: dict[str, Any] = {}
        self.name, self._base = "", None
        for base in (stats.rv_continuous, stats.rv_discrete):
            if isinstance(self.family, base):
                self._base = base
                defaults = {"loc": 0} if base is stats.rv_discrete else {"loc": 0, "scale": 1}
                names = [*(self.family.shapes or "").replace(",", " ").split(), *defaults]
                stated = defaults | dict(zip(names, getattr(given, "args", ()), strict=False))
                stated |= getattr(given, "kwds", {})
                self.parameters = {name: stated[name] for name in names}
                is_known = type(self.family) is type(getattr(stats, self.family.name, None))
                if is_known and self.family.name not in _NOT_DEFINED_BY_NUMBERS:
                    self.name = type(self.family).__name__.removesuffix("_gen")
        self.is_discrete = any(
            cls.__name__ in ("rv_discrete", "DiscreteDistribution")
            for cls in type(self.family).__mro__
        )

    def support(self) -> tuple[Array, Array]:
        """Return the lower and the upper end of each column."""
        with np.errstate(all="ignore"):
            low, high = np.broadcast_arrays(*self.given.support())
        return np.array(low, float, ndmin=1), np.array(high, float, ndmin=1)

    def standard(self) -> tuple[Law, Any, Any]:
        """Return a continuous law, and the loc and scale that turn it into this one."""
        if not (self.name and hasattr(self.given, "dist")):
            return self, 0.0, 1.0
        given = copy.copy(self.given)  # Freezing a distribution anew takes far longer.
        given.args, given.kwds = (), self.parameters | {"loc": 0, "scale": 1}
        return Law(given), self.parameters["loc"], self.parameters["scale"]

    def key(self) -> Any:
        """Return something hashable that only equal laws share."""
        if not (self.name and hasattr(self.given, "dist")):
            return self
        rows = (np.ravel(value).tolist() for value in self.parameters.values())
        return self.name, *map(tuple, rows)

    def defines(self, method: str) -> bool:
        """Say whether the law has its own such method, not SciPy's general sum or search."""
        if self._base is not None:
            return getattr(type(self.family), f"_{method}") is not getattr(self._base, f"_{method}")
        if self.is_discrete and method in ("cdf", "sf", "ppf"):
            try:
                self._method(method)(0.0, method="formula")
            except NotImplementedError:
                return False
        return self._method(method) is not None

    def _method(self, name: str) -> Any:
        return getattr(self.given, _NEWER_NAMES.get(name, name), getattr(self.given, name, None))

    def call(self, method: str, x: Array, **parameters: Any) -> Array:
        """Return a method's values, by its older name. Any parameters replace the law's own."""
        if not warnings.filters or warnings.filters[0][2] is not _FromSciPy:
            warnings.simplefilter("ignore", _FromSciPy)
        _thread.is_calling = True
        try:
            with np.errstate(all="ignore"):
                function = getattr(self.family, method) if parameters else self._method(method)
                values: Array = np.require(function(x, **parameters), float, "W")
                return values
        finally:
            _thread.is_calling = False
