"""The words by which commands and jobs name a search, or a construction in place of a net."""

from __future__ import annotations

import functools
from collections.abc import Callable

from ._constructions import niederreiter_xing, sobol
from ._net import DigitalNet

ANNEAL = "anneal"
METHODS = (ANNEAL, "random", "scramble", "extend")

NAMED_NETS: dict[str, Callable[..., DigitalNet]] = {
    "nx": niederreiter_xing,
    "nx-generic": functools.partial(niederreiter_xing, generic=True),
    "sobol": sobol,
}
