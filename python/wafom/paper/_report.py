"""The report: one HTML page that needs no other file."""

from __future__ import annotations

import base64
import collections
import dataclasses
from collections.abc import Iterable, Sequence
from html import escape

from ._claims import NOT_REPRODUCED, NOT_TESTED, REPRODUCED
from ._directory import Result
from ._experiments import DIMENSIONS, Settings
from ._names import curve_labels, integrand_title
from ._printed import PRINTED_TOY
from ._tables import Table, Tables, column, distinct, where

_NX_ORIGINS = {"plain": "ours", "generic": "ours with generic expansions", "file": "a file"}
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc; }
.table { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; white-space: nowrap; }
th, td { padding: .3rem .6rem; border-bottom: 1px solid #ddd; text-align: left;
         vertical-align: top; }
th { border-bottom-color: #555; }
.numbers td + td, .numbers th + th { text-align: right; white-space: nowrap; }
#claims td:last-child { white-space: nowrap; font-weight: 600; }
tr.not-reproduced { background: #fdeee0; }
tr.not-tested { background: #eee; }
.warning { background: #fdeee0; border-left: 4px solid #d55e00; padding: .6rem 1rem; }
figure { margin: 1.5rem 0; }
figcaption { color: #444; font-size: 14px; }
img { max-width: 100%; }
"""
_MARKS = {REPRODUCED: "✓", NOT_REPRODUCED: "✗", NOT_TESTED: "–"}


def summary(claims: Table) -> str:
    """Return the count of each verdict, in words."""
    counts = collections.Counter(column(claims, "verdict"))
    verdicts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in _MARKS if counts[verdict])
    return f"{len(claims)} claims: {verdicts}"


def _cells(tag: str, values: Iterable[object]) -> str:
    return "".join(f"<{tag}>{escape(str(value))}</{tag}>" for value in values)


def _frame(attributes: str, caption: str, head: Iterable[object], rows: Iterable[str]) -> str:
    title = _cells("caption", [caption] if caption else [])
    body = "\n".join(rows)
    return (
        f'<div class="table"><table {attributes}>{title}'
        f"<thead><tr>{_cells('th', head)}</tr></thead>\n"
        f"<tbody>{body}</tbody></table></div>"
    )


def _table(
    caption: str, head: Iterable[object], rows: Iterable[Iterable[object]], kind: str = "numbers"
) -> str:
    return _frame(
        f'class="{kind}"', caption, head, (f"<tr>{_cells('td', row)}</tr>" for row in rows)
    )


def _claims(claims: Table) -> str:
    rows = []
    for row in claims:
        words = [row[key] for key in ("section", "claim", "measured", "tolerance")]
        cells = _cells("td", [*words, f"{_MARKS[row['verdict']]} {row['verdict']}"])
        rows.append(f'<tr class="{row["verdict"].replace(" ", "-")}">{cells}</tr>')
    return _frame(
        'id="claims"', "", ("§", "The paper says", "Measured", "Tolerance", "Verdict"), rows
    )


def _toy(table: Table) -> str:
    rows = [
        [
            net,
            f"{column(table, 'wafom', net=net)[0]:g}",
            *(f"{error:+.4f}" for error in column(table, "error", net=net)),
            ", ".join(f"{error:+.4f}" for error in PRINTED_TOY.get(net, ())[1:]),
        ]
        for net in distinct(table, "net")
    ]
    return _table("", ("Subspace", "WAFOM", "x", "x²", "x³", "Errors in the paper"), rows)


def _rates(rates: Table, s: int, labels: dict[str, str]) -> str:
    rows = [
        [
            labels[name],
            *(_rate(row["rate"], row["standard_error"]) for row in where(rates, s=s, curve=name)),
        ]
        for name in distinct(rates, "curve")
    ]
    head = ["Curve", *map(integrand_title, distinct(rates, "integrand"))]
    return _table(f"Fitted rates ± standard errors, s = {s}", head, rows)


def _rate(rate: float | None, error: float | None) -> str:
    if rate is None:
        return "none"
    return f"{rate:.2f}" if error is None else f"{rate:.2f} ± {error:.2f}"


def _frequencies(table: Table) -> str:
    rows = [
        [label, *(format(value, layout) for value in column(table, key))]
        for label, key, layout in (
            ("Nets", "frequency", ","),
            ("Share", "share", ".3%"),
            ("Nets in the paper", "paper_frequency", ","),
            ("Share in the paper", "paper_share", ".3%"),
        )
    ]
    return _table("", ["t", *column(table, "t_value")], rows)


def _t_values(table: Table, s: int, labels: dict[str, str]) -> str:
    rows = where(table, s=s, integrand=table[0]["integrand"])
    values = [
        [labels[name], *column(rows, "t_value", curve=name)] for name in distinct(rows, "curve")
    ]
    return _table(f"t-values, s = {s}", ["m", *distinct(rows, "m")], values)


def _least_weights(table: Table) -> str:
    counts = collections.Counter(
        (row["s"], row["m"], row["t_by_boxes"], row["least_weight"]) for row in table
    )
    rows = [(s, m, t, m - t + 1, least, n) for (s, m, t, least), n in sorted(counts.items())]
    return _table("", ("s", "m", "t", "m − t + 1", "Least weight", "Nets"), rows)


def _record(settings: Settings, results: dict[str, Result]) -> list[str]:
    plain = settings.plain()
    given = plain.pop("nx")
    rows: list[Sequence[object]] = [(key.replace("_", " "), value) for key, value in plain.items()]
    for s in DIMENSIONS:
        origin = settings.nx_origin(s)
        words = (
            f"from a file, checksum {given[str(s)]}" if origin == "file" else _NX_ORIGINS[origin]
        )
        rows.append((f"NX, s = {s}", words))
    parts = [_table("", ("Setting", "Value"), rows, "words")]
    # A resumed run may have moved to another machine or release.
    groups = collections.defaultdict(list)
    for name, result in results.items():
        groups[tuple(result.environment.items())].append(f"{name} ({result.seconds:.1f} s)")
    for environment, names in groups.items():
        parts.append(_table("", ("Experiments", ", ".join(names)), environment, "words"))
    return parts


def report(
    tables: Tables, images: dict[str, bytes], settings: Settings, results: dict[str, Result]
) -> str:
    """Return the page."""

    def figure(name: str, caption: str) -> str:
        data = base64.b64encode(images[name]).decode()
        return (
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    reduced = dataclasses.replace(settings, seed=0, nx={}) != Settings()
    warning = (
        '<p class="warning">This run has far fewer nets and shifts than the paper. It shows that '
        "everything runs; its verdicts say little about the paper.</p>"
    )
    labels = curve_labels(settings.trials)
    shifted = f"RMS error over {settings.shifts} digital shifts"
    title = "Reproducing “Walsh Figure of Merit for Digital Nets”"
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        "<p>The experiments of Makoto Matsumoto and Ryuichi Ohori (arXiv:1412.0168), run again by "
        f"<code>wafom paper</code>. <strong>{summary(tables['claims'])}.</strong></p>",
        warning if reduced else "",
        "<h2>Claims</h2>",
        "<p>The tolerances come from the paper's words: “comparable” is within a factor of 2, and "
        "a rate α, as in N<sup>−α</sup>, may be off by 0.2. A ratio between curves is a geometric "
        "mean over the sizes, unless it names one. The paper's Genz parameters u were not "
        "published, so slopes can be compared, but not curves. NX is Niederreiter–Xing. The paper "
        "has Pirsic's matrices; ours differ from them, and <code>--nx</code> reads his. Here s = 4 "
        f"uses {_NX_ORIGINS[settings.nx_origin(4)]}, and s = 8 "
        f"{_NX_ORIGINS[settings.nx_origin(8)]}.</p>",
        _claims(tables["claims"]),
        "<h2>The toy table</h2>",
        "<p>The whole space of three digits and its seven subspaces of dimension 2, with the "
        "signed error for each power of x.</p>",
        _toy(tables["toy"]),
        "<h2>WAFOM against size</h2>",
        figure(
            "wafom_by_size",
            "WAFOM at 30 digits: the paper's Figure 2, with this library's search added, which ran "
            f"{settings.sweeps} sweeps at δ = 0.",
        ),
        "<h2>Integration error against size</h2>",
        figure("error_by_size_s4", f"{shifted} on Genz's functions: the paper's Figure 3."),
        _rates(tables["rates"], 4, labels),
        figure("error_by_size_s8", f"{shifted} for s = 8, which the paper reports in words."),
        _rates(tables["rates"], 8, labels),
        "<h2>WAFOM against t</h2>",
        _frequencies(tables["t_frequencies"]),
        figure("t_frequencies", "The share of random nets with each t, on a logarithmic scale."),
        figure(
            "wafom_versus_t",
            f"The same {settings.random_nets:,} unshifted nets in classes of the same sizes, by t "
            "and by WAFOM: the paper's Figure 4.",
        ),
        "<h2>The remarks</h2>",
        figure("method_speeds", "This library's five ways to evaluate WAFOM, on one core."),
        figure("approximation", "Ohori and Yoshiki's approximation against WAFOM."),
        figure(
            "hybrid",
            f"Harase's hybrid, the best of {settings.trials:,} linear scrambles of NX, against NX "
            "and the best of as many random nets. Those nets and the Genz u are drawn afresh.",
        ),
        *(_t_values(tables["hybrid"], s, labels) for s in DIMENSIONS),
        *(figure(f"hybrid_errors_s{s}", f"{shifted} for those nets, s = {s}.") for s in DIMENSIONS),
        figure(
            "w_alpha", "Dick's figure of merit for several α, and WAFOM, on the best random nets."
        ),
        figure(
            "lower_bound",
            "The lowest WAFOM of any curve against Yoshiki's bound, with the least constant that "
            "its condition allows at each size.",
        ),
        "<h2>The t-value as a least weight</h2>",
        "<p>NX, Sobol' and random nets. Their t comes from counting the points in every box, and "
        "the least weight from listing words until one is in the dual.</p>",
        _least_weights(tables["least_dual_weight"]),
        "<h2>Digital shifts</h2>",
        figure(
            "shift_bounds",
            "The RMS error over random digital shifts, and its bound. For this integrand, the "
            "constant in the bound is 1.",
        ),
        "<h2>WAFOM with δ</h2>",
        figure(
            "spread_by_delta",
            f"WAFOM of {settings.approximated_nets:,} random nets at δ = 0, 1 and “auto”, and the "
            "error of the tenth with the lowest WAFOM on the four smooth Genz functions.",
        ),
        "<h2>Settings and machine</h2>",
        *_record(settings, results),
        "</body></html>\n",
    ]
    return "\n".join(parts)
