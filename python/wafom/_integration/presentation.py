"""The table and the picture of a `Propagation`."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .expectation import Outcome
from .values import Array, name_component

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVELS = (0.05, 0.5, 0.95)
_FIGURES = ("mean", "standard deviation", "5 % quantile", "median", "95 % quantile")
_MOST_COMPONENTS, _MOST_INPUTS = 4, 20
_BLUE, _ORANGE = "#1f66a8", "#d95f02"


class Summary(NamedTuple):
    """One real component. Each array has estimates, and the ends of their intervals, in rows."""

    confidence: float
    unexplained: float
    figures: Array
    names: list[str]
    first: Array
    total: Array

    def shown(self) -> list[int]:
        """Return the inputs to show, which are the weightiest if there are many."""
        return sorted(np.argsort(-self.total[0], kind="stable")[:_MOST_INPUTS].tolist())

    def missed(self) -> str:
        return f"unexplained share: {self.unexplained:.2g}"


def _cells(row: Array) -> list[str]:
    """Write an estimate and its interval, with two digits of that interval's width."""
    size, width = np.abs(row[np.isfinite(row)]).max(), row[2] - row[1]
    digits = 3
    if size > 0 and width < math.inf:
        digits = int(np.clip(2.5 + math.log10(size / max(width, size * 1e-9)), 3, 8))
    estimate, low, high = (f"{x:#.{digits}g}".rstrip(".") for x in row)
    return [estimate, f"[{low}, {high}]"]


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def table(outcome: Outcome, summary_of: Callable[[int], Summary]) -> str:
    """Return a table for each of the first few components."""
    form, lines = outcome.form, []
    for c in range(min(form.k, _MOST_COMPONENTS)):
        summary = summary_of(c)
        part = ("real part of the ", "imaginary part of the ")[c % 2] if form.is_complex else ""
        name = name_component(c // (1 + form.is_complex), form.shape).removeprefix(" of component")
        lines += [
            f"The {part}output{name}, from {outcome.evaluations} runs; {summary.missed()}",
            "",
        ]
        interval = f"{100 * summary.confidence:g} % interval"
        rows = [[name, *_cells(row)] for name, row in zip(_FIGURES, summary.figures.T, strict=True)]
        lines += [*_aligned([["", "estimate", interval], *rows]), ""]
        rows = [["input", "first order", interval, "total", interval]]
        for i in summary.shown():
            rows.append([summary.names[i]])
            for index, low, high in (summary.first[:, i], summary.total[:, i]):
                rows[-1] += [f"{index:.4f}", f"[{low:.4f}, {high:.4f}]"]
        lines += _aligned(rows)
        if (more := len(summary.names) - _MOST_INPUTS) > 0:
            lines.append(f"and {more} inputs with smaller total indices")
        lines.append("")
    if form.k > _MOST_COMPONENTS:
        lines.append(f"and {form.k - _MOST_COMPONENTS} more components")
    return "\n".join(lines).rstrip()


def picture(summary: Summary, sample: Array) -> Figure:
    """Draw the density of a sorted sample, beside the indices."""
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("a picture needs Matplotlib; run pip install matplotlib") from error
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    margin = len(sample) // 1000
    # Outliers would squeeze the picture, but they count in the density's scale.
    counts, edges = np.histogram(sample, 60, (sample[margin], sample[-1 - margin]))
    left.stairs(counts / np.diff(edges) / len(sample), edges, fill=True, color=_BLUE, alpha=0.5)
    for j, style in ((2, ":"), (0, "-"), (4, "--")):
        value, *ends = summary.figures[:, j]
        left.axvline(value, color="0.15", linestyle=style, linewidth=1, label=_FIGURES[j])
        left.axvspan(*np.clip(ends, edges[0], edges[-1]), color="0.15", alpha=0.12, linewidth=0)
    left.set(xlabel="output", ylabel="density", title="Distribution")
    left.legend(frameon=False)
    shown = summary.shown()
    places = np.arange(len(shown))
    bars = (summary.first, -0.2, _BLUE, "first order"), (summary.total, 0.2, _ORANGE, "total")
    for rows, offset, colour, label in bars:
        index, reach = rows[0, shown], np.abs(rows[1:, shown] - rows[0, shown])
        right.barh(places + offset, index, 0.4, xerr=reach, color=colour, label=label)
    right.set_yticks(places, [summary.names[i] for i in shown])
    right.invert_yaxis()
    right.set(xlabel=f"share of the variance ({summary.missed()})", title="Sobol' indices")
    right.legend(frameon=False)
    return figure
