"""What a search minimises."""

from __future__ import annotations

import json
import numbers
import reprlib
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core
from ._arguments import flag, integer, require_unmasked, worker_count
from ._merit import Delta, numeric_delta
from ._net import DigitalNet, unwrap
from ._objective_text import expression, summary

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

Numbers: TypeAlias = "Sequence[float] | NDArray[Any]"


def _array(name: str, given: Any) -> NDArray[np.float64]:
    """Return numbers of any shape as floats; the core checks their values."""
    require_unmasked(name, given)
    rule = f"{name} must be numbers, not {reprlib.repr(given)}"
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(rule) from None
    if values.dtype.kind not in "iuf":
        raise TypeError(rule)
    return values.astype(float)


def _numbers(name: str, given: Any) -> Any:
    """Return a number as a float, and a list of them as a list."""
    values = _array(name, given)
    if values.ndim > 1:
        raise ValueError(f"{name} must be a flat list, not of shape {values.shape}")
    return values.tolist()


def weight_list(weights: Any) -> list[float]:
    """Return a `weights` argument as a list; the core checks their values and their number."""
    listed: list[float] = _numbers("weights", weights)
    if not isinstance(listed, list) or not listed:
        raise ValueError(f"weights must have one number for each coordinate, not {weights!r}")
    return listed


class Objective:
    """What a search minimises: a guess at how the error of an integrand depends on the net.

    Each term is a sum of positive weights over the nonzero words of the net's dual. Make one with
    a class method below or with `fit`, and combine them: in ``a + b`` and ``0.5 * a`` values add,
    and in ``a * b`` and ``a**0.2`` logarithms do, so that each factor counts by its relative
    change. An objective is immutable, hashable and picklable. Call it on a net for its value.

    Its `str` is a short summary. Its `repr` is the expression that rebuilds it, unless it holds
    terms of `fit` or `weighted`, which have no class methods; `to_json` keeps those too.

    See Also
    --------
    search : Finds a net with a low value.
    fit : Makes an objective from an integrand.

    Examples
    --------
    >>> objective = wafom.Objective.wafom(delta=1) * wafom.Objective.rough() ** 0.2
    >>> objective
    Objective.wafom(delta=1.0, rms=False) * Objective.rough()**0.2
    >>> result = wafom.search(4, 8, objective=objective, sweeps=20, rng=1)
    >>> result.value == objective(result.net) < objective(wafom.sobol(4, 8))
    True
    """

    __module__ = "wafom"
    __slots__ = ("_core",)
    __array_ufunc__ = None  # So that a NumPy number times an objective is an objective.

    _core: _core.Objective

    def __init__(self) -> None:
        raise TypeError("make an Objective with a class method, such as Objective.weighted")

    @classmethod
    def wafom(cls, delta: Delta = 0.0, rms: bool = False) -> Objective:
        """Return WAFOM as an objective, or with `rms` the square of its RMS variant.

        Parameters
        ----------
        delta, rms
            As in `wafom.wafom`.

        Returns
        -------
        Objective

        See Also
        --------
        wafom.wafom : The figure itself.
        """
        tree: dict[str, Any] = {"kind": "wafom", "rms": float(flag("rms", rms))}
        if not (isinstance(delta, str) and delta == "auto"):
            given = numeric_delta(delta, 1)
            tree["delta"] = list(given) if isinstance(given, tuple) else given
        return from_tree(tree)

    @classmethod
    def rough(cls) -> Objective:
        """Return the variance typical of jumps and singularities, which ``rough=`` weighs.

        Each coordinate in a word brings the factor (2 / s) 4^-J, where J is its last digit.

        Returns
        -------
        Objective

        See Also
        --------
        projections, search
        """
        return from_tree({"kind": "rough"})

    @classmethod
    def projections(cls) -> Objective:
        """Return the variance where few variables interact, which ``projections=`` weighs.

        It is squared RMS WAFOM at delta 0, in which a word is multiplied by 0.01 / i for each
        coordinate i, counted from 1, that it uses.

        Returns
        -------
        Objective

        See Also
        --------
        rough, search
        """
        return from_tree({"kind": "projections"})

    @classmethod
    def p_alpha(
        cls, alpha: float, gamma: float | Numbers, orders: Numbers | None = None
    ) -> Objective:
        """Return the criterion P_alpha, with product, order-dependent or POD weights.

        Like every term, it counts the net's own digits alone. For the classical sum over all
        digits, call it on ``net.with_digits(64)``.

        Parameters
        ----------
        alpha : float
            From 1 to 16.
        gamma : float, or one float for each coordinate
            A coordinate in a word brings the factor gamma 2^(-alpha (J - 1)), where J is its last
            digit.
        orders : list of float, optional
            A word on q coordinates has the further factor ``orders[q - 1]``, and 0 past the end.

        Returns
        -------
        Objective

        See Also
        --------
        weighted : Needs only the ratios of the weights.
        """
        given = {"alpha": alpha, "gamma": gamma} | ({} if orders is None else {"orders": orders})
        return from_tree({"kind": "p_alpha"} | {k: _numbers(k, v) for k, v in given.items()})

    @classmethod
    def digits(cls, table: ArrayLike) -> Objective:
        """Return WAFOM with any weights for the digits.

        A word weighs the product of the weights of its digits. Plain WAFOM gives digit j the
        weight 2^-j in every coordinate.

        Parameters
        ----------
        table : array of shape (s, n), with n at most 64
            ``table[i, j]`` is the weight of digit j + 1 of coordinate i: finite, and not negative.
            Digits past the table's last column weigh nothing, and columns past the net's digits
            are ignored.

        Returns
        -------
        Objective

        See Also
        --------
        wafom : Takes a shift for each coordinate instead.

        Examples
        --------
        >>> table = np.outer([1, 0.5, 0.1], 3.0 ** -np.arange(1, 33))
        >>> objective = wafom.Objective.digits(table)
        >>> found = wafom.search(3, 8, objective=objective, sweeps=20, rng=1)
        >>> found.value < objective(wafom.sobol(3, 8))
        True
        """
        values = _array("table", table)
        if values.ndim != 2:
            raise ValueError(
                "table must have a row for each coordinate and a column for each digit, "
                f"not the shape {values.shape}"
            )
        return wrap(_core.Objective.digits(values.tolist()))

    @classmethod
    def w_alpha(cls, alpha: int) -> Objective:
        """Return Dick's W_α as an objective: the value of ``wafom.w_alpha(net, alpha)``.

        Parameters
        ----------
        alpha : int
            At least 1. A search takes time in proportion to alpha + 1.

        Returns
        -------
        Objective

        See Also
        --------
        wafom.w_alpha : The figure itself.

        Examples
        --------
        >>> result = wafom.search(3, 8, objective=wafom.Objective.w_alpha(2), sweeps=20, rng=1)
        >>> result.value == wafom.w_alpha(result.net, 2)
        True
        """
        return from_tree({"kind": "w_alpha", "alpha": float(integer("alpha", alpha, 1, 2**31 - 1))})

    @classmethod
    def weighted(cls, weights: Numbers) -> Objective:
        """Return what ``weights=`` stands for. A later release may return a better objective.

        Parameters
        ----------
        weights : one float for each coordinate
            How much the integrand varies along each. Only ratios count, and a factor of three
            hardly matters. They must be finite, not negative and not all zero.

        Returns
        -------
        Objective

        See Also
        --------
        fit : Learns an objective from the integrand instead.
        """
        return wrap(_core.Objective.weighted(weight_list(weights)))

    def on(self, coordinates: Iterable[int]) -> Objective:
        """Return this objective for one projection: its value for ``net.project(coordinates)``.

        Parameters
        ----------
        coordinates : list of int
            Different coordinates, counted from 0. A list in this objective, such as `gamma`, has
            one number for each of them, in their order.

        Returns
        -------
        Objective
            For any net that has these coordinates. Up to 10,000 such terms may be combined.

        See Also
        --------
        DigitalNet.project

        Examples
        --------
        A projection's words include those on fewer of its coordinates. To weigh only the words on
        both coordinates of a pair, as LatNet Builder does, give P_alpha the orders 0 and 1:

        >>> pair = wafom.Objective.p_alpha(2, 1, orders=[0, 1])
        >>> objective = pair.on([0, 1]) + 0.5 * pair.on([1, 4])
        >>> net = wafom.sobol(5, 8)
        >>> objective(net) == pair(net.project([0, 1])) + 0.5 * pair(net.project([1, 4]))
        True
        """
        if not isinstance(coordinates, Iterable):
            raise TypeError(f"coordinates must be a list of integers, not {coordinates!r}")
        last = _core.MAX_S - 1
        return wrap(self._core.on([integer("a coordinate", i, 0, last) for i in coordinates]))

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """How much each coordinate matters, if this came from `fit` or `weighted`; else None."""
        weights = self._core.weights()
        return np.array(weights) if weights else None

    def __call__(self, net: DigitalNet, *, workers: int | None = None) -> float:
        """Return the value for a net, to about twelve digits; lower is better.

        Returns
        -------
        float

        See Also
        --------
        search : Finds a net with a low value.
        """
        return self._core.value(unwrap(net), worker_count(workers))

    def to_json(self) -> str:
        """Return the objective as text, which `from_json` reads in every later release.

        C++ reads the same text, with ``wafom::Objective::from_json``.

        Returns
        -------
        str

        See Also
        --------
        from_json
        """
        return self._core.to_json()

    @classmethod
    def from_json(cls, text: str | bytes) -> Objective:
        """Return the objective that `to_json` wrote. Raises ValueError for any other text.

        Returns
        -------
        Objective

        See Also
        --------
        to_json
        """
        if not isinstance(text, str | bytes):
            raise TypeError(f"text must be a string of JSON, not {type(text).__name__}")
        if isinstance(text, bytes):
            text = text.decode(json.detect_encoding(text), "replace")
        return wrap(_core.Objective.from_json(text.encode(errors="replace")))

    def __add__(self, other: Objective) -> Objective:
        return (
            wrap(self._core.plus(other._core)) if isinstance(other, Objective) else NotImplemented
        )

    def __radd__(self, other: int) -> Objective:
        # Python's sum starts from 0.
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, other: Objective | float) -> Objective:
        if isinstance(other, Objective):
            return wrap(self._core.times(other._core))
        return wrap(self._core.scaled(float(other))) if _is_number(other) else NotImplemented

    __rmul__ = __mul__

    def __pow__(self, power: float) -> Objective:
        return wrap(self._core.power(float(power))) if _is_number(power) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Objective):
            return NotImplemented
        return self._core.equals(other._core)

    def __hash__(self) -> int:
        return hash(str(self).replace("-0", "0"))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Objective is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Objective is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective.from_json, (self.to_json(),)

    def __str__(self) -> str:
        return f"<Objective {summary(self._core.tree())}>"

    def __repr__(self) -> str:
        return expression(self._core.tree()) or str(self)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def wrap(core: _core.Objective, weights: Sequence[float] | None = None) -> Objective:
    """Return the public form of the core's objective."""
    objective = object.__new__(Objective)
    object.__setattr__(objective, "_core", core if weights is None else core.with_weights(weights))
    return objective


def from_tree(tree: dict[str, Any]) -> Objective:
    """Return the objective of a formula, whose numbers must be floats and lists of them."""
    return wrap(_core.Objective(tree))


def core_of(objective: Objective) -> _core.Objective:
    """Return the core's form of an `objective` argument."""
    if not isinstance(objective, Objective):
        raise TypeError(f"objective must be a wafom.Objective, not {reprlib.repr(objective)}")
    return objective._core
