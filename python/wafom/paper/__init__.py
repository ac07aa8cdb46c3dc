"""The experiments of Matsumoto and Ohori, "Walsh Figure of Merit for Digital Nets: An Easy Measure
for Higher Order Convergent QMC" (arXiv:1412.0168). The command ``wafom paper`` runs them all.

Each experiment returns a table: a list of dicts of numbers and strings, ready for `json`, `csv` or
``pandas.DataFrame``. The defaults are the paper's. Many experiments share these arguments:

s, m
    The dimension, 4 by default, and one size or several, 8 to 16 by default.
nets
    A dict of curves by name, or one curve. A curve is a list of nets, or one net whose prefixes
    are taken. By default, the curves of `select_nets`. Given nets supply s and m, unless m picks
    among them.
integrands
    A list of `wafom.integrands.Integrand`.
delta
    One number, or "auto". The paper's WAFOM has δ = 0.
rng, workers
    As elsewhere in the library. No result but a timing depends on `workers`.
progress
    Whether to show a bar on standard error.
"""

from ._by_size import convergence_rates, error_by_size, wafom_by_size
from ._least_weight import least_dual_weight
from ._remarks import exponential_approximation, hybrid, lower_bound, method_speeds, w_alpha_by_size
from ._selection import select_nets
from ._shift_bounds import shift_bounds
from ._spread import spread_by_delta
from ._toy import toy_table
from ._versus_t import wafom_versus_t

__all__ = [
    "convergence_rates",
    "error_by_size",
    "exponential_approximation",
    "hybrid",
    "least_dual_weight",
    "lower_bound",
    "method_speeds",
    "select_nets",
    "shift_bounds",
    "spread_by_delta",
    "toy_table",
    "w_alpha_by_size",
    "wafom_by_size",
    "wafom_versus_t",
]
