"""The paper's claims, and the verdict of the data on each.

The tolerances follow from the paper's words, not from our numbers:

- "comparable" and "small differences" mean within a factor of 2, and "much larger" beyond it.
- "better" means a lower geometric mean over the sizes.
- A rate may be off by 0.1, half the step between the rates that the paper tells apart.
- A factor that the paper states as a number may fall short by a tenth.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import correlation, geometric_mean, mean, median
from typing import TypeAlias

from scipy.stats import chi2_contingency

from .._merit import auto_delta
from ..integrands import GENZ_FAMILIES
from ._by_size import MONTE_CARLO, convergence_rates
from ._names import CURVES, integrand_title
from ._printed import PRINTED_FREQUENCIES, PRINTED_TOY
from ._tables import Table, Tables, column, distinct, where

REPRODUCED, NOT_REPRODUCED, NOT_TESTED = "reproduced", "not reproduced", "not tested"

FACTOR = 2
RATE = 0.1
STATED_SPEEDUP = 30

_PAPERS_FOUR = ("best", "percentile", "nx", "sobol")
_SMOOTH = GENZ_FAMILIES[:4]
_NOT_DISCONTINUOUS = GENZ_FAMILIES[:5]

# What was measured, in words, and whether that bears the claim out; None if it cannot say.
_Finding: TypeAlias = tuple[str, bool | None]


@dataclasses.dataclass(frozen=True)
class _Claim:
    key: str
    section: str
    claim: str
    tolerance: str
    finding: _Finding


def _ratios(table: Table, key: str, top: str, bottom: str, **wanted: object) -> list[float]:
    """Return one curve's values over another's, size by size."""
    pairs = zip(*(column(table, key, curve=name, **wanted) for name in (top, bottom)), strict=True)
    return [a / b for a, b in pairs]


def _near(ratio: float) -> bool:
    return 1 / FACTOR <= ratio <= FACTOR


def _figure(value: float) -> str:
    """Return a ratio to three digits, without an exponent."""
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def _each(
    values: dict[str, float], holds: Callable[[float], bool], show: Callable[[float], str] = _figure
) -> _Finding:
    """Return the finding that each of the named values `holds`."""
    words = ", ".join(f"{name} {show(value)}".strip() for name, value in values.items())
    return words, all(map(holds, values.values()))


def _at_every_size(outcomes: Iterable[bool]) -> _Finding:
    listed = list(outcomes)
    return f"at {sum(listed)} of {len(listed)} sizes", all(listed)


def _kink(sizes: Sequence[int], their_nx: bool, find: Callable[[], _Finding]) -> _Finding:
    """Return a finding on sizes 14 and 15 of Pirsic's matrices, which says nothing about ours."""
    if not {14, 15} <= set(sizes):
        return "the run lacks m = 14 and 15", None
    words, holds = find()
    return (words, holds) if their_nx else (f"needs Pirsic's matrices; with ours, {words}", None)


def _toy(table: Table) -> Iterator[_Claim]:
    gap = max(abs(column(table, "wafom", net=net)[0] - row[0]) for net, row in PRINTED_TOY.items())
    yield _Claim(
        "toy-wafom",
        "2.5",
        "The five values of WAFOM in Table 1",
        "equal to 1e-12",
        (f"largest difference {gap:.1g}", gap <= 1e-12),
    )
    wrong = [
        f"{row['net']} for {row['integrand']} is {row['error']:+.4f}, printed as {printed:+.4f}"
        for net, values in PRINTED_TOY.items()
        for row, printed in zip(where(table, net=net), values[1:], strict=True)
        if abs(row["error"] - printed) > 0.5e-4
    ]
    yield _Claim(
        "toy-errors",
        "2.5",
        "The 15 errors in Table 1",
        "equal to the four printed decimals",
        ("; ".join([f"{15 - len(wrong)} agree", *wrong]), not wrong),
    )


def _sizes(table: Table, their_nx: bool) -> Iterator[_Claim]:
    sizes = distinct(table, "m")

    def four(s: int) -> Iterator[dict[str, float]]:
        for m in sizes:
            yield {name: column(table, "wafom", curve=name, s=s, m=m)[0] for name in _PAPERS_FOUR}

    yield _Claim(
        "sobol-largest",
        "4.2",
        "s = 4: Sobol' has the largest WAFOM",
        "at every size",
        _at_every_size(at["sobol"] == max(at.values()) for at in four(4)),
    )
    over = dict(zip(sizes, _ratios(table, "wafom", "nx", "percentile", s=4), strict=True))
    yield _Claim(
        "nx-comparable",
        "4.2",
        "s = 4: NX's WAFOM is comparable to the 100th best",
        "the geometric mean of the ratio is within a factor of 2",
        _each({"ratio": geometric_mean(over.values())}, _near),
    )
    yield _Claim(
        "kink",
        "4.2",
        "s = 4: NX's WAFOM is much larger than the 100th best at m = 14, and smaller at m = 15",
        "the ratio is above 2, then below 1",
        _kink(
            sizes,
            their_nx,
            lambda: (
                f"ratio {_figure(over[14])}, then {_figure(over[15])}",
                over[14] > FACTOR and over[15] < 1,
            ),
        ),
    )
    spread = max(max(at.values()) / min(at.values()) for at in four(8))
    yield _Claim(
        "s8-small-differences",
        "4.2",
        "s = 8: the four kinds of net differ little in WAFOM",
        "within a factor of 2 at every size",
        _each({"largest ratio": spread}, _near),
    )
    yield _Claim(
        "s8-nx-smallest",
        "4.2",
        "s = 8: NX has a smaller WAFOM than the best random net",
        "at every size",
        _at_every_size(at["nx"] < at["best"] for at in four(8)),
    )
    yield _Claim(
        "s8-sobol-larger",
        "4.2",
        "s = 8: Sobol' has a larger WAFOM than the best random net",
        "at every size",
        _at_every_size(at["sobol"] > at["best"] for at in four(8)),
    )


def _comparisons(table: Table, their_nx: bool) -> Iterator[_Claim]:
    def over(rival: str, **wanted: object) -> float:
        return geometric_mean(_ratios(table, "error", "best", rival, s=4, **wanted))

    yield _Claim(
        "errors-comparable",
        "4.3",
        "s = 4: the best random net and NX have comparable errors",
        "within a factor of 2 over all six functions",
        _each({"ratio": over("nx")}, _near),
    )
    yield _Claim(
        "peaks-comparable",
        "4.3",
        "Product peak and Gaussian: the best random net and NX are comparable",
        "each ratio of errors is within a factor of 2",
        _each(
            {integrand_title(f): over("nx", integrand=f) for f in ("product_peak", "gaussian")},
            _near,
        ),
    )
    for family, wins, rivals in (
        ("oscillatory", True, ("nx", "sobol")),
        ("corner_peak", True, ("nx",)),
        ("continuous", False, ("nx",)),
        ("discontinuous", False, ("nx", "sobol")),
    ):
        ratios = {f"over {CURVES[rival]}": over(rival, integrand=family) for rival in rivals}
        yield _Claim(
            f"{family}-order".replace("_", "-"),
            "4.3",
            f"{integrand_title(family)}: the best random net does {'better' if wins else 'worse'} "
            f"than {' and '.join(CURVES[rival] for rival in rivals)}",
            f"the ratio of errors is {'below' if wins else 'above'} 1",
            _each(ratios, (lambda ratio: ratio < 1) if wins else (lambda ratio: ratio > 1)),
        )

    def reflected() -> _Finding:
        count = 0
        for f in _NOT_DISCONTINUOUS:
            at_14, at_15 = (
                _ratios(table, "error", "nx", "percentile", s=4, integrand=f, m=m)[0]
                for m in (14, 15)
            )
            count += at_14 > at_15
        return f"for {count} of 5 functions", count == 5

    yield _Claim(
        "kink-in-errors",
        "4.3",
        "NX's kink at m = 14 and 15 shows in the errors of five functions",
        "for each, NX's error over the 100th best's is larger at 14 than at 15",
        _kink(distinct(table, "m"), their_nx, reflected),
    )
    means = [geometric_mean(column(table, "error", s=8, curve=name)) for name in _PAPERS_FOUR]
    yield _Claim(
        "s8-errors-alike",
        "4.3",
        "s = 8: the errors of the four kinds of net differ little",
        "within a factor of 2 over all six functions",
        _each({"largest ratio": max(means) / min(means)}, _near),
    )


def _rates(rates: Table, merits: Table) -> Iterator[_Claim]:
    def rate(name: str, family: str, s: int = 4) -> float:
        return float(column(rates, "rate", curve=name, integrand=family, s=s)[0])

    def smooth(name: str) -> float:
        return mean(rate(name, family) for family in _SMOOTH)

    random = [rate(MONTE_CARLO, family) for family in GENZ_FAMILIES]
    yield _Claim(
        "monte-carlo-rate",
        "4.3",
        "s = 4: Monte Carlo converges at rate 0.5",
        f"±{RATE} for each function",
        (
            f"{min(random):.2f} to {max(random):.2f}",
            all(abs(value - 0.5) <= RATE for value in random),
        ),
    )
    for family, printed in zip(_NOT_DISCONTINUOUS, (2.0, 1.6, 1.8, 1.6, 1.2), strict=True):
        value = rate("best", family)
        yield _Claim(
            f"{family}-rate".replace("_", "-"),
            "4.3",
            f"{integrand_title(family)}: the best random net converges at rate {printed:g}",
            f"±{RATE}",
            (f"{value:.2f}", abs(value - printed) <= RATE),
        )
    yield _Claim(
        "sobol-rate",
        "4.3",
        "s = 4: Sobol' converges at rate 1",
        f"±{RATE}, for the mean over the four smooth functions",
        (f"{smooth('sobol'):.2f}", abs(smooth("sobol") - 1) <= RATE),
    )
    of_wafom = convergence_rates(where(merits, s=4), column="wafom")
    pairs = {
        name: (smooth(name), column(of_wafom, "rate", curve=name)[0]) for name in ("best", "nx")
    }
    yield _Claim(
        "error-outruns-wafom",
        "4.3",
        "s = 4: for the best random net and NX, the error falls faster than WAFOM",
        "the mean rate over the four smooth functions is the higher",
        (
            ", ".join(f"{CURVES[name]} {a:.2f} against {b:.2f}" for name, (a, b) in pairs.items()),
            all(a > b for a, b in pairs.values()),
        ),
    )
    for name in ("best", "nx"):
        slowest, family = min((rate(name, family, 8), family) for family in _NOT_DISCONTINUOUS)
        yield _Claim(
            f"s8-{name}-rate",
            "4.3",
            f"s = 8: {'NX' if name == 'nx' else 'the best random net'} converges at a rate above "
            "1.05, but for Discontinuous",
            "each of the five rates is above 1.05",
            (f"lowest {slowest:.3f} ({integrand_title(family)})", slowest > 1.05),
        )


def homogeneity(frequencies: dict[int, int]) -> float:
    """Return the p-value of the hypothesis that these and the paper's t have one distribution."""
    # Cells from the paper's range, with the rare ones pooled until each expects five nets.
    total = sum(frequencies.values())
    least = 5 * sum(PRINTED_FREQUENCIES.values()) / min(total, 10**5)
    cells = [[0, 0]]
    for t in sorted({*frequencies, *PRINTED_FREQUENCIES}):
        if cells[-1][1] >= least:
            cells.append([0, 0])
        cells[-1][0] += frequencies.get(t, 0)
        cells[-1][1] += PRINTED_FREQUENCIES.get(t, 0)
    if len(cells) > 1 and cells[-1][1] < least:
        last = cells.pop()
        cells[-1] = [cells[-1][0] + last[0], cells[-1][1] + last[1]]
    return float(chi2_contingency(cells, correction=False).pvalue)


def _versus_t(table: Table) -> Iterator[_Claim]:
    frequencies = {row["t_value"]: row["frequency"] for row in table}
    total = sum(frequencies.values())
    outside = sum(count for t, count in frequencies.items() if t not in PRINTED_FREQUENCIES)
    yield _Claim(
        "t-range",
        "5.2",
        "Random nets with s = 4 and m = 12 have t from 3 to 12",
        "at most 3 in 100,000 lie outside, as the paper saw none",
        (f"{outside} of {total:,} outside", outside <= 3e-5 * total),
    )
    p = homogeneity(frequencies)
    yield _Claim(
        "t-frequencies",
        "5.2",
        "The frequencies of t, which add up to 100,000 in the paper",
        "a chi-squared test of homogeneity gives p ≥ 0.001",
        (f"p = {p:.2g}", p >= 0.001),
    )

    def top(integrand: str) -> dict[str, float]:
        rows = where(table, integrand=integrand)
        rows = [row for row in rows if row["t_value"] <= max(3, rows[0]["t_value"])]
        by_t, by_wafom = (
            sum(row["frequency"] * row[key] ** 2 for row in rows)
            for key in ("error_by_t", "error_by_wafom")
        )
        return {"ratio": math.sqrt(by_t / by_wafom)}

    yield _Claim(
        "hellekalek",
        "5.2",
        "Hellekalek: the best class by t has a much larger error than the best by WAFOM",
        "the ratio is above 2",
        _each(top("hellekalek"), lambda ratio: ratio > FACTOR),
    )
    errors = {row["t_value"]: row["error_by_t"] for row in where(table, integrand="hellekalek")}
    later = {f"t = {t}:": error / errors[9] for t, error in errors.items() if t > 9 and 9 in errors}
    yield _Claim(
        "hellekalek-falls",
        "5.2",
        "Hellekalek: the error decreases for t ≥ 9",
        "each later class's error over that of t = 9 is below 1",
        _each(later, lambda ratio: ratio < 1) if later else ("too few nets with t ≥ 9", None),
    )
    yield _Claim(
        "hamukazu",
        "5.2",
        "Hamukazu: the best class by t has a smaller error than the best by WAFOM",
        "the ratio is below 1",
        _each(top("hamukazu"), lambda ratio: ratio < 1),
    )


def _evaluation(speeds: Table, approximation: Table) -> Iterator[_Claim]:
    table, exponential = (
        {f"s = {row['s']}:": row["speedup"] for row in where(speeds, method=method)}
        for method in ("table", "approximate")
    )
    yield _Claim(
        "table-speed",
        "3.2",
        f"The table method is {STATED_SPEEDUP} times as fast as the direct formula",
        f"at least {0.9 * STATED_SPEEDUP:g} times",
        _each(table, lambda speedup: speedup >= 0.9 * STATED_SPEEDUP),
    )
    yield _Claim(
        "exponential-speed",
        "3.2",
        "The exponential is faster than the table method",
        "the ratio of speeds is above 1",
        _each({key: exponential[key] / table[key] for key in table}, lambda ratio: ratio > 1),
    )
    for s in distinct(approximation, "s"):
        exact, near = (
            [math.log2(value) for value in column(approximation, key, s=s)]
            for key in ("wafom", "approximation")
        )
        ratio = 2 ** median(a - b for a, b in zip(near, exact, strict=True))
        r = correlation(exact, near)
        yield _Claim(
            f"s{s}-exponential",
            "3.2",
            f"s = {s}: the error for exp(−2 Σ x) approximates WAFOM well",
            "the median ratio is within a factor of 2, and the logarithms correlate to 0.99",
            (f"ratio {_figure(ratio)}, correlation {r:.4f}", _near(ratio) and r >= 0.99),
        )


def _hybrid(table: Table) -> Iterator[_Claim]:
    once = where(table, integrand=table[0]["integrand"])
    before, after = (column(once, "t_value", curve=name) for name in ("unscrambled", "hybrid"))
    yield _Claim(
        "hybrid-keeps-t",
        "5.2",
        "Linear scrambling keeps t",
        "at every size, for each s",
        _at_every_size(a == b for a, b in zip(before, after, strict=True)),
    )

    def against_better(key: str, **wanted: object) -> float:
        return max(
            geometric_mean(_ratios(table, key, "hybrid", rival, **wanted))
            for rival in ("unscrambled", "best")
        )

    dimensions = distinct(table, "s")
    yield _Claim(
        "hybrid-wafom",
        "5.2",
        "Harase's hybrid has a low WAFOM",
        "its ratio to the better of NX and the best random net is at most 1",
        _each({f"s = {s}:": against_better("wafom", s=s) for s in dimensions}, lambda r: r <= 1),
    )
    worst, s, family = max(
        (against_better("error", s=s, integrand=family), s, family)
        for s in dimensions
        for family in distinct(table, "integrand")
    )
    yield _Claim(
        "hybrid-errors",
        "5.2",
        "Harase's hybrid does well on a wide range of integrands",
        "on each Genz function, at most twice the error of the better of those two",
        (f"largest ratio {_figure(worst)} ({integrand_title(family)}, s = {s})", worst <= FACTOR),
    )


def _theorems(w_alpha: Table, bounds: Table) -> Iterator[_Claim]:
    gap = max(
        abs(row["w_alpha"] / row["wafom"] - 1) for row in w_alpha if row["alpha"] == row["digits"]
    )
    yield _Claim(
        "w-alpha",
        "5.3",
        "WAFOM is W_α with α the number of digits",
        "equal to a relative 1e-6",
        (f"largest relative difference {gap:.1g}", gap <= 1e-6),
    )
    margin = min(math.log2(row["wafom"] / row["bound"]) for row in bounds if row["bound"])
    yield _Claim(
        "lower-bound",
        "3.1",
        "No WAFOM is below Yoshiki's bound",
        "at every size, with the least constant that its condition allows",
        (f"the least ratio to the bound is 2^{margin:.1f}", margin >= 0),
    )


def _least_weights(table: Table) -> Iterator[_Claim]:
    agree = sum(
        row["m"] + 1 - row["least_weight"] == row["t_by_boxes"] == row["t_value"] for row in table
    )
    t = column(table, "t_by_boxes")
    yield _Claim(
        "least-weight",
        "5.4",
        "m − t + 1 is the least weight μ₁ of a nonzero dual word",
        "for every net, with t from counting points in boxes, which is also the library's t",
        (
            f"for {agree} of {len(table)} nets, with t from {min(t)} to {max(t)}",
            agree == len(table),
        ),
    )


def _shifts(table: Table) -> Iterator[_Claim]:
    worst = max(row["largest_error"] / row["wafom"] for row in table)
    yield _Claim(
        "shift-bound",
        "6",
        "Under every digital shift, the error is at most a constant times WAFOM",
        "for every net and shift, on exp(−2 Σ x) over its mean, whose constant is 1",
        (f"the largest ratio to the bound is {_figure(worst)}", worst <= 1),
    )
    ratios = [row["rms_error"] / row["rms_wafom"] for row in table]
    yield _Claim(
        "rms-bound",
        "6",
        "The RMS error over digital shifts is at most that constant times the RMS WAFOM",
        "for every net, within three standard errors",
        (
            f"the ratio to the bound is {_figure(min(ratios))} to {_figure(max(ratios))}",
            all(row["rms_error"] - 3 * row["standard_error"] <= row["rms_wafom"] for row in table),
        ),
    )


def gain_of_choice(table: Table, s: int, delta: float) -> float:
    """Return the error of the nets that δ picks over that of all nets, on the smooth functions."""
    rows = [row for row in where(table, s=s, delta=delta) if row["integrand"] in _SMOOTH]
    return geometric_mean(row["error_of_best"] / row["error_of_all"] for row in rows)


def _deltas(table: Table) -> Iterator[_Claim]:
    def spread(s: int, delta: float) -> float:
        row = where(table, s=s, delta=delta)[0]
        return float(row["high"] / row["low"])

    yield _Claim(
        "wafom-flat",
        "7",
        "At δ = 0, WAFOM varies little among nets for a large s",
        "for s = 8 and 16, the 90th percentile is within a factor of 2 of the 10th",
        _each({f"s = {s}:": spread(s, 0) for s in (8, 16)}, _near),
    )
    yield _Claim(
        "delta-spreads",
        "7",
        "With a suitable δ, WAFOM varies even for s = 16",
        'at δ = "auto", that ratio is above 2 for s = 8 and 16',
        _each({f"s = {s}:": spread(s, auto_delta(s)) for s in (8, 16)}, lambda r: r > FACTOR),
    )
    plain, suited = (gain_of_choice(table, 16, delta) for delta in (0, auto_delta(16)))
    yield _Claim(
        "delta-chooses",
        "7",
        "With a suitable δ, WAFOM is useful in choosing a net for s = 16",
        "on the four smooth functions, the error of the best tenth over that of all nets is "
        'lower at δ = "auto" than at δ = 0, and below 1',
        (f"ratio {_figure(suited)}, against {_figure(plain)} at δ = 0", suited < min(plain, 1)),
    )


def judge(tables: Tables, their_nx: bool) -> Table:
    """Return a row for each claim. `their_nx` says that the NX matrices for s = 4 are not ours."""
    claims = (
        *_toy(tables["toy"]),
        *_sizes(tables["wafom_by_size"], their_nx),
        *_comparisons(tables["error_by_size"], their_nx),
        *_rates(tables["rates"], tables["wafom_by_size"]),
        *_versus_t(tables["wafom_versus_t"]),
        *_evaluation(tables["method_speeds"], tables["approximation"]),
        *_hybrid(tables["hybrid"]),
        *_theorems(tables["w_alpha"], tables["lower_bound"]),
        *_least_weights(tables["least_dual_weight"]),
        *_shifts(tables["shift_bounds"]),
        *_deltas(tables["spread_by_delta"]),
    )
    return [
        {
            "key": claim.key,
            "section": claim.section,
            "claim": claim.claim,
            "measured": claim.finding[0],
            "tolerance": claim.tolerance,
            "verdict": {True: REPRODUCED, False: NOT_REPRODUCED, None: NOT_TESTED}[
                claim.finding[1]
            ],
        }
        for claim in claims
    ]
