"""Base-2 digital nets with a low Walsh figure of merit (WAFOM).

Estimate means and integrals with `expect`, take points from `Engine` or `best_net`, measure nets
with `wafom` and `t_value`, and find better ones with `search`.
"""

import importlib as _importlib
import typing as _typing

from ._core import version as _version

if _typing.TYPE_CHECKING:
    from . import integrands, paper
    from ._catalogue import best_net, best_sequence
    from ._constructions import interlace, niederreiter_xing, polynomial_lattice, sobol
    from ._formats import read, read_all, write
    from ._integration.engine import Engine
    from ._integration.estimator import Batch, Estimator
    from ._integration.expect import expect
    from ._integration.expectation import Expectation
    from ._integration.fit import fit
    from ._integration.inputs import Copula
    from ._integration.integrate import IntegrationResult, integrate
    from ._integration.probability import probability
    from ._integration.propagate import propagate
    from ._integration.propagation import Propagation
    from ._measures import dick_weight, w_alpha, walsh_coefficients, weight_enumerator
    from ._merit import auto_delta, simd_level, t_value, wafom
    from ._net import DigitalNet, random_net
    from ._objective import Objective
    from ._projections import projection_t_values
    from ._search.result import Progress, RankedNet, SearchInterrupted, SearchResult
    from ._search.rows import optimize, search
    from ._search.trials import extend_search, random_search, scramble_search
    from ._sweep import sweep

__version__: str = _version

__all__ = [
    "Batch",
    "Copula",
    "DigitalNet",
    "Engine",
    "Estimator",
    "Expectation",
    "IntegrationResult",
    "Objective",
    "Progress",
    "Propagation",
    "RankedNet",
    "SearchInterrupted",
    "SearchResult",
    "auto_delta",
    "best_net",
    "best_sequence",
    "dick_weight",
    "expect",
    "extend_search",
    "fit",
    "integrands",
    "integrate",
    "interlace",
    "niederreiter_xing",
    "optimize",
    "paper",
    "polynomial_lattice",
    "probability",
    "projection_t_values",
    "propagate",
    "random_net",
    "random_search",
    "read",
    "read_all",
    "scramble_search",
    "search",
    "simd_level",
    "sobol",
    "sweep",
    "t_value",
    "w_alpha",
    "wafom",
    "walsh_coefficients",
    "weight_enumerator",
    "write",
]

# Each module loads on first use, so that importing the package costs neither SciPy nor Matplotlib.
_MODULES = {
    "_catalogue": ("best_net", "best_sequence"),
    "_constructions": ("interlace", "niederreiter_xing", "polynomial_lattice", "sobol"),
    "_integration.engine": ("Engine",),
    "_formats": ("read", "read_all", "write"),
    "_integration.estimator": ("Batch", "Estimator"),
    "_integration.expect": ("expect",),
    "_integration.expectation": ("Expectation",),
    "_integration.fit": ("fit",),
    "_integration.inputs": ("Copula",),
    "_integration.integrate": ("IntegrationResult", "integrate"),
    "_integration.probability": ("probability",),
    "_integration.propagate": ("propagate",),
    "_integration.propagation": ("Propagation",),
    "_measures": ("dick_weight", "w_alpha", "walsh_coefficients", "weight_enumerator"),
    "_merit": ("auto_delta", "simd_level", "t_value", "wafom"),
    "_net": ("DigitalNet", "random_net"),
    "_objective": ("Objective",),
    "_projections": ("projection_t_values",),
    "_search.rows": ("optimize", "search"),
    "_search.result": ("Progress", "RankedNet", "SearchInterrupted", "SearchResult"),
    "_sweep": ("sweep",),
    "_search.trials": ("extend_search", "random_search", "scramble_search"),
}

if not _typing.TYPE_CHECKING:  # Type checkers would take any name for an attribute.

    def __getattr__(name: str) -> object:
        if name in ("integrands", "paper"):
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*__all__, *globals()})
