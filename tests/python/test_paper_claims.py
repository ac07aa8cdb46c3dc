"""Each verdict follows the data: it holds on tables made to fit the paper, and fails off them."""

import itertools
import math

import pytest
from scipy.stats import chi2_contingency
from wafom import auto_delta, paper
from wafom.integrands import GENZ_FAMILIES
from wafom.paper._claims import homogeneity, judge
from wafom.paper._experiments import derived
from wafom.paper._printed import PRINTED_FREQUENCIES, PRINTED_TOY
from wafom.paper._tables import where

SIZES = range(8, 17)


def as_the_paper_says():
    tables = {name: [] for name in ("wafom_by_size", "error_by_size", "hybrid", "method_speeds")}
    tables["toy"] = [
        {"net": net, "wafom": merit, "integrand": f, "error": error}
        for net, (merit, *errors) in PRINTED_TOY.items()
        for f, error in zip(("x", "x^2", "x^3"), errors, strict=True)
    ]
    rates = dict(zip(GENZ_FAMILIES, (2, 1.6, 1.8, 1.6, 1.2, 0.7), strict=True))
    for s, m in itertools.product((4, 8), SIZES):
        kink = {14: 3, 15: 0.8}.get(m, 1.1) if s == 4 else 0.9
        merits = {"best": 1, "percentile": 1.1, "nx": kink, "sobol": 4 if s == 4 else 1.2}
        for curve, scale in merits.items():
            row = {"curve": curve, "s": s, "m": m, "wafom": scale * 2.0**-m}
            tables["wafom_by_size"].append(row)
        for f, rate in rates.items():
            rough = 0.5 if f in GENZ_FAMILIES[4:] else 1.2
            lines = {
                "best": (1, rate),
                "percentile": (1.1, rate),
                "nx": (kink * rough, rate),
                "sobol": (rough, 1),
                "monte_carlo": (100, 0.5),
            }
            row = {"s": s, "m": m, "integrand": f}
            for curve, (scale, slope) in lines.items():
                error = scale * 2 ** (slope * (12 - m))
                tables["error_by_size"].append({**row, "curve": curve, "error": error})
            for curve, value in ("unscrambled", 2), ("hybrid", 1), ("best", 2):
                values = {"curve": curve, "error": value, "wafom": value, "t_value": 1}
                tables["hybrid"].append({**row, **values})
    tables["wafom_versus_t"] = [
        {
            "t_value": t,
            "frequency": 10 * n,
            "integrand": f,
            "error_by_t": e / t,
            "error_by_wafom": 1,
        }
        for t, n in PRINTED_FREQUENCIES.items()
        for f, e in (("hellekalek", 30), ("hamukazu", 1))
    ]
    for method, speedup in ("table", 30), ("approximate", 60):
        tables["method_speeds"].append({"s": 4, "method": method, "speedup": speedup})
    tables["approximation"] = [
        {"s": s, "wafom": k, "approximation": 0.9 * k} for s in (4, 8) for k in (1, 2, 3, 4)
    ]
    tables["w_alpha"] = [{"alpha": 30, "digits": 30, "w_alpha": 1, "wafom": 1}]
    tables["lower_bound"] = [{"wafom": 1, "bound": 0.5}, {"wafom": 0, "bound": None}]
    tables["least_dual_weight"] = [{"m": 12, "t_by_boxes": 3, "least_weight": 10, "t_value": 3}]
    errors = {"largest_error": 3, "rms_error": 1.1, "standard_error": 0.05}
    tables["shift_bounds"] = [{**errors, "wafom": 4, "rms_wafom": 1}]
    tables["spread_by_delta"] = [
        {"s": s, "delta": delta, "low": 1, "high": high, "integrand": "gaussian"}
        | {"error_of_best": error, "error_of_all": 1}
        for s in (8, 16)
        for delta, high, error in ((0, 1.1, 0.8), (auto_delta(s), 5, 0.5))
    ]
    return tables


def verdicts(tables, their_nx=True):
    return {row["key"]: row["verdict"] for row in judge(tables | derived(tables), their_nx)}


WAFOM, ERROR = ("wafom_by_size", "wafom"), ("error_by_size", "error")
BY_T = ("wafom_versus_t", "error_by_t")

# For each claim: a table and column, a factor for it, and the rows that the factor spoils.
SPOILED = {
    "toy-wafom": ("toy", "wafom", 1.001, {"net": "(111)⊥"}),
    "toy-errors": ("toy", "error", 1.01, {"net": "(111)⊥", "integrand": "x^3"}),
    "sobol-largest": (*WAFOM, 0.7, {"curve": "sobol", "s": 4, "m": 14}),
    "nx-comparable": (*WAFOM, 2, {"curve": "nx", "s": 4}),
    "kink": (*WAFOM, 0.7, {"curve": "nx", "s": 4, "m": 14}),
    "s8-small-differences": (*WAFOM, 1.6, {"curve": "sobol", "s": 8, "m": 9}),
    "s8-nx-smallest": (*WAFOM, 1.2, {"curve": "nx", "s": 8, "m": 16}),
    "s8-sobol-larger": (*WAFOM, 0.8, {"curve": "sobol", "s": 8, "m": 8}),
    "errors-comparable": (*ERROR, 2, {"curve": "nx", "s": 4}),
    "peaks-comparable": (*ERROR, 2, {"curve": "nx", "integrand": "gaussian"}),
    "oscillatory-order": (*ERROR, 0.8, {"curve": "sobol", "integrand": "oscillatory"}),
    "corner-peak-order": (*ERROR, 0.6, {"curve": "nx", "integrand": "corner_peak"}),
    "continuous-order": (*ERROR, 2, {"curve": "nx", "integrand": "continuous"}),
    "discontinuous-order": (*ERROR, 2.1, {"curve": "sobol", "integrand": "discontinuous"}),
    "kink-in-errors": (*ERROR, 4, {"curve": "nx", "integrand": "continuous", "m": 15}),
    "s8-errors-alike": (*ERROR, 2, {"curve": "percentile", "s": 8}),
    "monte-carlo-rate": (*ERROR, 4, {"curve": "monte_carlo", "integrand": "gaussian", "m": 16}),
    **{
        f"{f}-rate".replace("_", "-"): (*ERROR, 4, {"curve": "best", "integrand": f, "m": 16})
        for f in GENZ_FAMILIES[:5]
    },
    "sobol-rate": (*ERROR, 10, {"curve": "sobol", "m": 8}),
    "error-outruns-wafom": (*WAFOM, 1e-4, {"curve": "nx", "s": 4, "m": 16}),
    "s8-best-rate": (*ERROR, 6, {"curve": "best", "s": 8, "m": 16}),
    "s8-nx-rate": (*ERROR, 6, {"curve": "nx", "s": 8, "m": 16}),
    "t-range": ("wafom_versus_t", "t_value", 2, {"t_value": 12}),
    "t-frequencies": ("wafom_versus_t", "frequency", 1.1, {"t_value": 4}),
    "hellekalek": (*BY_T, 0.19, {"integrand": "hellekalek", "t_value": 3}),
    "hellekalek-falls": (*BY_T, 1.3, {"integrand": "hellekalek", "t_value": 11}),
    "hamukazu": (*BY_T, 3.1, {"integrand": "hamukazu", "t_value": 3}),
    "table-speed": ("method_speeds", "speedup", 0.89, {"method": "table"}),
    "exponential-speed": ("method_speeds", "speedup", 0.49, {"method": "approximate"}),
    "s4-exponential": ("approximation", "approximation", 0.5, {"s": 4}),
    "s8-exponential": ("approximation", "approximation", 1.5, {"s": 8, "wafom": 2}),
    "hybrid-keeps-t": ("hybrid", "t_value", 2, {"curve": "hybrid", "s": 8, "m": 9}),
    "hybrid-wafom": ("hybrid", "wafom", 0.4, {"curve": "best", "s": 8}),
    "hybrid-errors": ("hybrid", "error", 0.2, {"curve": "unscrambled", "integrand": "gaussian"}),
    "w-alpha": ("w_alpha", "w_alpha", 1.00001, {}),
    "lower-bound": ("lower_bound", "wafom", 0.49, {}),
    "least-weight": ("least_dual_weight", "least_weight", 0.9, {}),
    "shift-bound": ("shift_bounds", "largest_error", 1.4, {}),
    "rms-bound": ("shift_bounds", "rms_error", 1.1, {}),
    "wafom-flat": ("spread_by_delta", "high", 2, {"s": 8, "delta": 0}),
    "delta-spreads": ("spread_by_delta", "high", 0.39, {"s": 16}),
    "delta-chooses": ("spread_by_delta", "error_of_best", 0.6, {"s": 16, "delta": 0}),
}


def test_every_claim_can_hold():
    assert verdicts(as_the_paper_says()) == dict.fromkeys(SPOILED, "reproduced")


@pytest.mark.parametrize("key", SPOILED)
def test_every_claim_can_fail(key):
    name, column, factor, rows = SPOILED[key]
    tables = as_the_paper_says()
    for row in where(tables[name], **rows):
        row[column] *= factor
    assert verdicts(tables)[key] == "not reproduced"


def test_the_kink_is_not_judged_on_our_matrices():
    found = verdicts(as_the_paper_says(), their_nx=False)
    assert [key for key in found if found[key] == "not tested"] == ["kink", "kink-in-errors"]


def test_the_toy_table_differs_from_the_paper_in_two_signs():
    tables = as_the_paper_says() | {"toy": paper.toy_table()}
    merits, errors, *_ = judge(tables | derived(tables), True)
    assert (merits["verdict"], errors["verdict"]) == ("reproduced", "not reproduced")
    assert errors["measured"] == (
        "13 agree; (101)⊥ for x^2 is +0.0299, printed as -0.0299; "
        "(101)⊥ for x^3 is +0.0449, printed as -0.0449"
    )


def test_homogeneity_pools_the_rare_classes():
    counts = dict(zip(range(2, 13), (1, 1, 60, 300, 330, 180, 85, 30, 9, 3, 1), strict=True))
    pooled = [
        [1 + 1 + 60, 300, 330, 180, 85, 30, 9 + 3 + 1],
        [63 + 6589, 29594, 32403, 18632, 8203, 2994, 1059 + 365 + 98],
    ]
    assert math.isclose(homogeneity(counts), chi2_contingency(pooled).pvalue)
