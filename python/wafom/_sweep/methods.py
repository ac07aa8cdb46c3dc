"""The searches that a job may name as its `method`, and the nets that they start from.

A job's `start` is stored as the name of a construction, or as a dict of a net's digits and columns.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

from .. import _core
from .._arguments import choice, integer, shape
from .._formats import record
from .._names import ANNEAL, NAMED_NETS
from .._net import DigitalNet
from .._search.result import SearchResult
from .._search.rows import optimize, search
from .._search.trials import extend_search, random_search, scramble_search

_SEARCHES: dict[str, Callable[..., SearchResult]] = {
    ANNEAL: search,
    "random": random_search,
    "scramble": scramble_search,
    "extend": extend_search,
}

_LARGEST_NX = 16
_DIGITS = 64


def _search_of(method: str, has_start: bool) -> Callable[..., SearchResult]:
    return optimize if method == ANNEAL and has_start else _SEARCHES[method]


@functools.cache
def arguments_of(method: str, has_start: bool) -> dict[str, Any]:
    """Return the keys that a job may have beside its name, each with its default."""
    parameters = inspect.signature(_search_of(method, has_start)).parameters
    defaults: dict[str, Any] = {"s": None, "m": None, "method": ANNEAL}
    # A result's file holds one net, so a job cannot keep several.
    defaults |= {name: x.default for name, x in parameters.items() if name not in ("net", "keep")}
    defaults |= {"decay": None, "digits": _DIGITS}
    if method != "random":
        defaults["start"] = None
    if method == "extend":
        defaults["extensible_from"] = None
    return defaults


def kept_columns(method: str, m: Any, extensible_from: Any) -> Any:
    """Return how many of its start's columns a job keeps, or None for all of them."""
    return extensible_from if method == "extend" else m


def plain_start(start: Any, s: int, kept: Any) -> str | dict[str, Any]:
    """Return a `start` as a job stores it. A net is cut to s coordinates and `kept` columns."""
    if isinstance(start, str):
        return choice("start, unless it is a net,", start.lower(), NAMED_NETS)
    if isinstance(start, dict) and start.keys() == {"digits", "columns"}:
        start = DigitalNet(**start)
    if not isinstance(start, DigitalNet):
        raise TypeError(f"start must be a DigitalNet or a name such as 'nx', not {start!r}")
    kept = start.m if kept is None else integer("the columns to keep", kept, 0, _core.MAX_M)
    if not 1 <= s <= start.s or kept > start.m:
        raise ValueError(
            f"the start has s = {start.s} and m = {start.m}, "
            f"but the job needs s = {s} and m = {kept} of it"
        )
    return {"digits": start.digits, "columns": start.columns[:s, :kept].tolist()}


def _start_net(start: Any, s: int, kept: int | None, digits: int) -> DigitalNet:
    if isinstance(start, dict):
        return DigitalNet(**start).with_digits(digits)
    name = start or ("nx" if s <= _LARGEST_NX else "sobol")
    if kept is None:
        raise ValueError(f"say with extensible_from how many columns of {name} to keep")
    return NAMED_NETS[name](s, kept, digits=digits)


def call(settings: Mapping[str, Any]) -> SearchResult:
    """Run the search of a job with these settings."""
    given = record.restored(settings, min(settings["s"], _core.MAX_S))
    method, start = given.pop("method", ANNEAL), given.pop("start", None)
    function = _search_of(method, start is not None)
    if function in (search, random_search):
        return function(**given)
    s, m, digits = shape(given.pop("s"), given.pop("m"), given.pop("digits", _DIGITS))
    if method == "extend":
        return function(
            _start_net(start, s, given.pop("extensible_from", None), digits), m, **given
        )
    if method == "scramble":
        given["digits"] = digits
    return function(_start_net(start, s, m, digits), **given)
