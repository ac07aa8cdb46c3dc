"""The figures, drawn from the tables."""

from __future__ import annotations

import functools
import io
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._claims import gain_of_choice
from ._experiments import DIMENSIONS, Settings
from ._names import curve_labels, integrand_title
from ._tables import Table, Tables, column, distinct, where

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which all common kinds of colour vision tell apart. Each curve has its
# own marker as well.
_BLUE, _SKY, _ORANGE, _PURPLE, _BLACK, _GREY = (
    "#0072B2",
    "#56B4E9",
    "#E69F00",
    "#CC79A7",
    "#000000",
    "#777777",
)
_RED = "#D55E00"
_STYLES: dict[str, dict[str, Any]] = {
    "best": {"color": _BLUE, "marker": "o"},
    "percentile": {"color": _SKY, "marker": "v", "linestyle": "--"},
    "nx": {"color": _ORANGE, "marker": "s"},
    "unscrambled": {"color": _ORANGE, "marker": "s"},
    "sobol": {"color": _PURPLE, "marker": "^", "linestyle": "-."},
    "search": {"color": _BLACK, "marker": "D", "markerfacecolor": "none"},
    "monte_carlo": {"color": _GREY, "marker": "x", "linestyle": ":"},
    "hybrid": {"color": _BLACK, "marker": "P"},
}
_LOOK = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
}
_SIZE = "m (log₂ of the number of points)"
_WAFOM = "log₂ WAFOM (δ = 0)"
_ERROR = "log₂ RMS error"


def _panels(figure: Figure, titles: Sequence[str], x: str, y: str) -> list[Axes]:
    """Lay out one panel for each title, three to a row."""
    across = min(len(titles), 3)
    down = -(-len(titles) // across)
    figure.set_size_inches(10, 4.2 if down == 1 else 7)
    panels: list[Axes] = list(figure.subplots(down, across, squeeze=False).flat)
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xlabel=x, ylabel=y)
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    return panels


def _by_dimension(figure: Figure, x: str, y: str) -> list[tuple[int, Axes]]:
    return list(
        zip(DIMENSIONS, _panels(figure, [f"s = {s}" for s in DIMENSIONS], x, y), strict=True)
    )


def _line(axes: Axes, table: Table, x: str, y: str, **style: Any) -> None:
    """Plot the logarithm of column y, where it has one."""
    rows = [row for row in table if row[y]]
    axes.plot(column(rows, x), np.log2(column(rows, y)), **style)


def _curves(axes: Axes, table: Table, y: str, settings: Settings) -> None:
    labels = curve_labels(settings.trials)
    for name in distinct(table, "curve"):
        _line(axes, where(table, curve=name), "m", y, label=labels[name], **_STYLES[name])


def _wafom_by_size(figure: Figure, tables: Tables, settings: Settings, name: str) -> None:
    table = tables[name]
    if "integrand" in table[0]:
        table = where(table, integrand=table[0]["integrand"])
    for s, axes in _by_dimension(figure, _SIZE, _WAFOM):
        _curves(axes, where(table, s=s), "wafom", settings)


def _errors(figure: Figure, tables: Tables, settings: Settings, name: str, s: int) -> None:
    table = where(tables[name], s=s)
    functions = distinct(table, "integrand")
    titles = [f"{integrand_title(f)}, s = {s}" for f in functions]
    for f, axes in zip(functions, _panels(figure, titles, _SIZE, _ERROR), strict=True):
        _curves(axes, where(table, integrand=f), "error", settings)


def _versus_t(figure: Figure, tables: Tables, settings: Settings) -> None:
    table = tables["wafom_versus_t"]
    functions = distinct(table, "integrand")
    titles = [f"{integrand_title(f)}'s function" for f in functions]
    panels = _panels(figure, titles, "class, named by its t-value", _ERROR)
    for f, axes in zip(functions, panels, strict=True):
        rows = where(table, integrand=f)
        _line(axes, rows, "t_value", "error_by_wafom", label="classed by WAFOM", **_STYLES["best"])
        _line(axes, rows, "t_value", "error_by_t", label="classed by t", **_STYLES["nx"])
        axes.set_xticks(column(rows, "t_value"))


def _frequencies(figure: Figure, tables: Tables, settings: Settings) -> None:
    table = tables["t_frequencies"]
    (axes,) = _panels(figure, ["Random nets, s = 4, m = 12"], "t-value", "share of the nets")
    t = np.array(column(table, "t_value"))
    ours = f"measured, {settings.random_nets:,} nets"
    axes.bar(t - 0.2, column(table, "share"), 0.4, color=_BLUE, label=ours)
    axes.bar(t + 0.2, column(table, "paper_share"), 0.4, color=_ORANGE, hatch="//", label="paper")
    axes.set(xticks=t, yscale="log")


def _speeds(figure: Figure, tables: Tables, settings: Settings) -> None:
    for s, axes in _by_dimension(figure, "method", "times as fast as direct"):
        rows = where(tables["method_speeds"], s=s)
        bars = axes.bar(
            column(rows, "method"), column(rows, "speedup"), color=_SKY, label="measured"
        )
        axes.bar_label(bars, fmt="{:,.1f}", padding=-16)
        axes.axhline(30, color=_RED, linestyle="--", label="the paper's 30, for the table method")
        axes.set(title=f"s = {s}, m = {rows[0]['m']}", yscale="log")
        axes.set_ylim(0.5, 2 * max(30, *column(rows, "speedup")))


def _approximation(figure: Figure, tables: Tables, settings: Settings) -> None:
    for s, axes in _by_dimension(figure, _WAFOM, "log₂ relative error for exp(−2 Σ x)"):
        rows = where(tables["approximation"], s=s)
        x, y = (np.log2(column(rows, key)) for key in ("wafom", "approximation"))
        axes.plot(x, y, ".", color=_BLUE, markersize=4, label=f"a random net, m = {rows[0]['m']}")
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        ends = [x.min(), x.max()]
        axes.plot(ends, ends, "--", color=_RED, label="equality")


def _w_alpha(figure: Figure, tables: Tables, settings: Settings) -> None:
    for s, axes in _by_dimension(figure, _SIZE, "log₂ of the figure of merit"):
        table = where(tables["w_alpha"], s=s)
        styles = (_STYLES[name] for name in ("sobol", "nx", "best"))
        for alpha, style in zip(distinct(table, "alpha"), styles, strict=True):
            rows = where(table, alpha=alpha)
            _line(axes, rows, "m", "w_alpha", label=f"$W_{{{alpha}}}$", **style)
        ring = {"color": _BLACK, "marker": "o", "markersize": 10, "markerfacecolor": "none"}
        _line(axes, rows, "m", "wafom", label="WAFOM", linestyle="none", **ring)


def _lower_bound(figure: Figure, tables: Tables, settings: Settings) -> None:
    for s, axes in _by_dimension(figure, _SIZE, _WAFOM):
        rows = where(tables["lower_bound"], s=s)
        _line(axes, rows, "m", "wafom", label="lowest found", **_STYLES["search"])
        _line(axes, rows, "m", "bound", label="Yoshiki's bound", color=_RED, linestyle="--")


def _shift_bounds(figure: Figure, tables: Tables, settings: Settings) -> None:
    labels = curve_labels(settings.trials)
    for s, axes in _by_dimension(figure, _SIZE, "log₂ RMS relative error for exp(−2 Σ x)"):
        table = where(tables["shift_bounds"], s=s)
        for name in distinct(table, "curve"):
            rows, style = where(table, curve=name), _STYLES[name]
            _line(axes, rows, "m", "rms_error", label=labels[name], **style | {"linestyle": "none"})
            _line(axes, rows, "m", "rms_wafom", label="its RMS WAFOM", color=style["color"])


def _spread_by_delta(figure: Figure, tables: Tables, settings: Settings) -> None:
    table = tables["spread_by_delta"]
    titles = ["How much WAFOM varies", "How good its choice is"]
    spread, choice = _panels(figure, titles, "δ", "log₂ of the 90th percentile over the 10th")
    choice.set_ylabel("log₂ error of the best tenth over that of all")
    for s, name in zip(distinct(table, "s"), ("best", "nx", "sobol"), strict=True):
        rows = [
            {
                "delta": delta,
                "spread": next(row["high"] / row["low"] for row in where(table, s=s, delta=delta)),
                "gain": gain_of_choice(table, s, delta),
            }
            for delta in distinct(where(table, s=s), "delta")
        ]
        _line(spread, rows, "delta", "spread", label=f"s = {s}", **_STYLES[name])
        _line(choice, rows, "delta", "gain", **_STYLES[name])


FIGURES: dict[str, Callable[[Figure, Tables, Settings], None]] = {
    "wafom_by_size": functools.partial(_wafom_by_size, name="wafom_by_size"),
    "error_by_size_s4": functools.partial(_errors, name="error_by_size", s=4),
    "error_by_size_s8": functools.partial(_errors, name="error_by_size", s=8),
    "t_frequencies": _frequencies,
    "wafom_versus_t": _versus_t,
    "method_speeds": _speeds,
    "approximation": _approximation,
    "hybrid": functools.partial(_wafom_by_size, name="hybrid"),
    "hybrid_errors_s4": functools.partial(_errors, name="hybrid", s=4),
    "hybrid_errors_s8": functools.partial(_errors, name="hybrid", s=8),
    "w_alpha": _w_alpha,
    "lower_bound": _lower_bound,
    "shift_bounds": _shift_bounds,
    "spread_by_delta": _spread_by_delta,
}


def as_png(name: str, tables: Tables, settings: Settings) -> bytes:
    """Return one of `FIGURES` as a PNG file."""
    with matplotlib.style.context(["default", _LOOK]):
        figure = Figure(layout="constrained")
        FIGURES[name](figure, tables, settings)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=120)
    return image.getvalue()
