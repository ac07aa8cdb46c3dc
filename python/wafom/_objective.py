"""What a search minimises."""

from __future__ import annotations

import json
import numbers
import reprlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _core
from ._arguments import flag, require_unmasked, worker_count
from ._merit import Delta, numeric_delta
from ._net import DigitalNet, unwrap

if TYPE_CHECKING:
    from numpy.typing import NDArray

Numbers: TypeAlias = "Sequence[float] | NDArray[Any]"

_FORMAT = "wafom objective"
_VERSION = 1
_MAX_DEPTH = 256


def _numbers(name: str, given: Any) -> Any:
    """Return a number as a float, and a list of them as a list; the core checks their values."""
    require_unmasked(name, given)
    rule = f"{name} must be numbers, not {reprlib.repr(given)}"
    try:
        values = np.asarray(given)
    except ValueError:
        raise ValueError(rule) from None
    if values.dtype.kind not in "iuf":
        raise TypeError(rule)
    if values.ndim > 1:
        raise ValueError(f"{name} must be a flat list, not of shape {values.shape}")
    return values.astype(float).tolist()


def weight_list(weights: Any) -> list[float]:
    """Return a `weights` argument as a list; the core checks their values and their number."""
    listed: list[float] = _numbers("weights", weights)
    if not isinstance(listed, list) or not listed:
        raise ValueError(f"weights must have one number for each coordinate, not {weights!r}")
    return listed


def _checked_tree(tree: Any, depth: int = 0) -> dict[str, Any]:
    if not isinstance(tree, dict) or not isinstance(tree.get("kind"), str) or depth > _MAX_DEPTH:
        raise ValueError(f"expected a term, a sum or a product, not {reprlib.repr(tree)}")
    checked: dict[str, Any] = {}
    for name, value in tree.items():
        if not (name + tree["kind"]).isidentifier():
            raise ValueError(f"no kind {tree['kind']!r} has a parameter {name!r}")
        if name == "parts" and isinstance(value, list):
            checked[name] = [_checked_tree(part, depth + 1) for part in value]
        elif name == "parts":
            raise ValueError(f"parts must be a list, not {reprlib.repr(value)}")
        else:
            checked[name] = value if name == "kind" else _numbers(name, value)
    return checked


def _shown(tree: dict[str, Any]) -> str:
    kind = tree["kind"]
    if kind not in ("sum", "product"):
        options = {name: value for name, value in tree.items() if name != "kind"}
        if kind == "wafom":
            options = {"delta": options.get("delta", "auto"), "rms": bool(options["rms"])}
        return f"{kind}({', '.join(f'{k}={_brief(v)}' for k, v in options.items())})"
    parts = [f"({_shown(p)})" if "parts" in p else _shown(p) for p in tree["parts"]]
    if kind == "sum":
        pairs = zip(tree["factors"], parts, strict=True)
        return " + ".join(part if c == 1 else f"{c:.4g} * {part}" for c, part in pairs)
    pairs = zip(tree["powers"], parts, strict=True)
    return " * ".join(part if p == 1 else f"{part}**{p:.4g}" for p, part in pairs)


def _brief(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    return f"[{', '.join([*map(_brief, value[:3]), '...'] if value[4:] else map(_brief, value))}]"


class Objective:
    """What a search minimises: a guess at how the error of an integrand depends on the net.

    Each term is a sum of positive weights over the nonzero words of the net's dual. Make one with
    a class method below or with `fit`, and combine them: in ``a + b`` and ``0.5 * a`` values add,
    and in ``a * b`` and ``a**0.2`` logarithms do, so that each factor counts by its relative
    change. An objective is immutable, hashable and picklable. Call it on a net for its value.

    See Also
    --------
    search : Finds a net with a low value.
    fit : Makes an objective from an integrand.

    Examples
    --------
    >>> objective = wafom.Objective.wafom(delta=1) * wafom.Objective.rough() ** 0.2
    >>> objective
    <Objective wafom(delta=1, rms=False) * rough()**0.2>
    >>> result = wafom.search(4, 8, objective=objective, sweeps=20, rng=1)
    >>> result.value == objective(result.net) < objective(wafom.sobol(4, 8))
    True
    """

    __module__ = "wafom"
    __slots__ = ("_core", "_weights")
    __array_ufunc__ = None  # So that a NumPy number times an objective is an objective.

    _core: _core.Objective
    _weights: tuple[float, ...] | None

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
        tree = {"kind": "p_alpha", "alpha": alpha, "gamma": gamma}
        return from_tree(_checked_tree(tree if orders is None else {**tree, "orders": orders}))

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
        listed = weight_list(weights)
        return wrap(_core.Objective.weighted(listed), listed)

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """How much each coordinate matters, if this came from `fit` or `weighted`; else None."""
        return None if self._weights is None else np.array(self._weights)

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

        Returns
        -------
        str

        See Also
        --------
        from_json
        """
        document = {"format": _FORMAT, "version": _VERSION, "objective": self._core.tree()}
        return json.dumps(
            document if self._weights is None else {**document, "weights": self._weights}
        )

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
        try:
            document = json.loads(text.lstrip("\ufeff") if isinstance(text, str) else text)
        except (ValueError, RecursionError) as error:
            raise ValueError(f"this is not an objective's JSON: {error}") from None
        if not isinstance(document, dict) or document.get("format") != _FORMAT:
            raise ValueError(f'this is not an objective\'s JSON: it lacks "format": "{_FORMAT}"')
        if document.get("version") != _VERSION:
            raise ValueError(
                f"this objective has version {reprlib.repr(document.get('version'))}; "
                "upgrade wafom to read it"
            )
        try:
            weights = weight_list(document["weights"]) if "weights" in document else None
            return from_tree(_checked_tree(document.get("objective")), weights)
        except (TypeError, ValueError) as error:
            raise ValueError(f"this objective's JSON is damaged: {error}") from None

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
        return self._core.tree() == other._core.tree()

    def __hash__(self) -> int:
        return hash(_shown(self._core.tree()).replace("-0", "0"))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Objective is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("an Objective is immutable")

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective.from_json, (self.to_json(),)

    def __repr__(self) -> str:
        return f"<Objective {_shown(self._core.tree())}>"


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def wrap(core: _core.Objective, weights: Sequence[float] | None = None) -> Objective:
    """Return the public form of the core's objective."""
    objective = object.__new__(Objective)
    object.__setattr__(objective, "_core", core)
    object.__setattr__(objective, "_weights", None if weights is None else tuple(weights))
    return objective


def from_tree(tree: dict[str, Any], weights: Sequence[float] | None = None) -> Objective:
    """Return the objective of a formula, whose numbers must be floats and lists of them."""
    return wrap(_core.Objective(tree), weights)


def core_of(objective: Objective) -> _core.Objective:
    """Return the core's form of an `objective` argument."""
    if not isinstance(objective, Objective):
        raise TypeError(f"objective must be a wafom.Objective, not {reprlib.repr(objective)}")
    return objective._core
