"""Pictures of a net's projections and of a search's progress. Only they need Matplotlib."""

from __future__ import annotations

import importlib
import itertools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arguments import integer
from ._net import DigitalNet
from ._objective import Objective
from ._projections import projection_t_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from ._search.result import SearchResult

_DEFAULT_COORDINATES, _MOST_COORDINATES = 5, 12
_LARGEST_WHOLE_M = 14  # More points would run together.
_CORNER_M = 12  # An enlarged corner holds about 2^12 points.
_CELL_DIGITS = 10  # A panel is fewer than 2^10 pixels wide.
_BLUE = "#1f66a8"


def matplotlib_module(name: str) -> Any:
    """Import a module of Matplotlib, or say how to install it."""
    try:
        return importlib.import_module(f"matplotlib.{name}")
    except ImportError as error:
        raise ImportError(
            f"a picture needs Matplotlib ({error}); install it with: pip install 'wafom[plot]'"
        ) from None


def chosen_coordinates(net: DigitalNet, coordinates: Iterable[int] | None) -> list[int]:
    """Return the coordinates to draw, which are the first few by default."""
    if coordinates is None:
        return list(range(min(net.s, _DEFAULT_COORDINATES)))
    if not isinstance(coordinates, Iterable):
        raise TypeError(f"coordinates must be a list of integers, not {coordinates!r}")
    listed = list(itertools.islice(coordinates, _MOST_COORDINATES + 1))
    if not 1 <= len(listed) <= _MOST_COORDINATES:
        raise ValueError(f"a picture shows from 1 to {_MOST_COORDINATES} coordinates")
    chosen = [integer("a coordinate", i, 0, net.s - 1) for i in listed]
    if len(set(chosen)) < len(chosen):
        raise ValueError(f"the coordinates must differ, but they are {chosen}")
    return chosen


def _corner(pair: DigitalNet, depth: int) -> NDArray[np.floating[Any]]:
    """Return the points of a net with s = 2 that lie below 2^-depth, without visiting the others.

    They are rounded to cells too small to see, so there are few of them even in a poor net.
    """
    digits, mask = depth + _CELL_DIGITS, 2**_CELL_DIGITS - 1
    basis: list[int] = []
    for x, y in pair.with_digits(digits).columns.T.tolist():
        # The leading digits of both coordinates come first, so that elimination clears them.
        leading = (x >> _CELL_DIGITS << depth) | (y >> _CELL_DIGITS)
        word = (leading << _CELL_DIGITS | x & mask) << _CELL_DIGITS | y & mask
        for other in basis:
            word = min(word, word ^ other)
        basis.append(word)
    inside = [word for word in basis if 0 < word < 4**_CELL_DIGITS]
    columns = [[word >> _CELL_DIGITS for word in inside], [word & mask for word in inside]]
    return DigitalNet(columns, digits).points()


def _panel(axes: Axes, pair: DigitalNet, depth: int, inches: float) -> None:
    x = _corner(pair, depth) if depth else pair.points()
    # A dot is somewhat less than half as wide as the usual gap between points.
    dot = min(26 * inches / 2 ** (pair.m / 2 - depth), 6)
    axes.plot(*x.T, "o", color=_BLUE, markersize=dot, markeredgewidth=0, rasterized=len(x) > 2**10)
    ends, labels = (0, 2.0**-depth), ["0", f"$2^{{-{depth}}}$" if depth else "1"]
    axes.set(xlim=ends, ylim=ends, aspect="equal")
    axes.set_xticks(ends, labels)
    axes.set_yticks(ends, labels)


def draw_projections(figure: Figure, net: DigitalNet, chosen: list[int]) -> None:
    """Draw a triangle of panels, with one for each pair of the chosen coordinates."""
    shown, labels = net.project(chosen), [f"coordinate {i}" for i in chosen]
    t_values = projection_t_values(shown, order=min(shown.s, 2))
    if shown.s == 1:  # A single coordinate is drawn against the order of its points.
        index = [1 << (64 - net.m + k) for k in range(net.m)]
        shown = DigitalNet([shown.with_digits(64).columns[0].tolist(), index], 64)
        labels.append("index, as a share of the points")
        t_values = {(0, 1): t_values[0,]}
    # A large net is shown by a corner, since its first points may be far worse than the whole.
    depth = 0 if net.m <= _LARGEST_WHOLE_M else (net.m - _CORNER_M + 1) // 2

    across = shown.s - 1
    inches = max(6.5 / across, 2.2)
    figure.set_size_inches(inches * across, inches * across + 0.5)
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(across, across)
    for (i, j), t in t_values.items():
        axes = figure.add_subplot(grid[j - 1, i])
        _panel(axes, shown.project([i, j]), depth, inches)
        axes.set(xlabel=labels[i], ylabel=labels[j])
        axes.set_title(f"t = {t}", fontsize="medium")
        axes.label_outer()
    part = ", enlarged near the origin" if depth else ""
    figure.suptitle(f"A net with s = {net.s} and m = {net.m}{part}")


def net_picture(net: DigitalNet, coordinates: Iterable[int] | None) -> Figure:
    """Return a new figure of pyplot with the net's projections."""
    chosen = chosen_coordinates(net, coordinates)
    figure: Figure = matplotlib_module("pyplot").figure()
    draw_projections(figure, net, chosen)
    return figure


def _progress(result: SearchResult) -> tuple[str, list[tuple[float, float]]]:
    """Return the name of what the search minimised, and its known values with their times."""
    if result.objective == Objective.wafom(result.delta, result.rms):
        return "RMS WAFOM" if result.rms else "WAFOM", list(result.history)
    pairs = zip(result.history, result.values, strict=True)
    return "objective", [(seconds, value) for (seconds, _), value in pairs if math.isfinite(value)]


def search_picture(result: SearchResult, ax: Axes | None) -> Figure:
    """Draw a search's best value against time, on the given axes or in a new figure of pyplot."""
    name, steps = _progress(result)
    if not steps:
        raise ValueError("this result has no finite value in its history, so nothing can be drawn")
    if ax is None:
        _, ax = matplotlib_module("pyplot").subplots(layout="constrained")
    elif not isinstance(ax, matplotlib_module("axes").Axes):
        raise TypeError(f"ax must be a Matplotlib Axes, not {type(ax).__name__}")
    seconds, values = zip(*steps, strict=True)
    ax.plot(seconds, values, drawstyle="steps-post", marker="o", markevery=[-1])
    # The scales must also suit the searches that these axes already show.
    drawn = np.concatenate([line.get_xydata() for line in ax.lines]).T
    xscale, yscale = ("log" if 0 < 10 * min(x) < max(x) else "linear" for x in drawn)
    ax.set(xscale=xscale, yscale=yscale, xlabel="seconds", ylabel=f"{name} of the best net so far")
    ax.grid(visible=True, color="0.9")
    figure: Figure = ax.figure.figure  # The axes may be in a subfigure.
    return figure
