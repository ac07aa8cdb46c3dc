"""What searches report and return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from .._net import DigitalNet
from .._objective import Objective
from .function import Function, restored, storable
from .settings import objective_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PICKLE_VERSION = 1


class _ProgressTuple(NamedTuple):
    fraction: float
    seconds: float
    wafom: float


class Progress(_ProgressTuple):
    """What a `progress` callback is given, about twenty times a second and at the end.

    It unpacks as ``fraction, seconds, wafom``, without `value`.

    Attributes
    ----------
    fraction : float
        The share of the search that is done, from 0 to 1.
    seconds : float
        The time since it began.
    wafom : float
        The WAFOM of the best net so far; infinity while there is none. It may rise in a search
        that minimises something else.
    value : float
        The objective's value for that net.

    See Also
    --------
    search, sweep
    """

    value: float = math.nan

    def __new__(
        cls, fraction: float, seconds: float, wafom: float, value: float = math.nan
    ) -> Progress:
        progress = super().__new__(cls, fraction, seconds, wafom)
        progress.value = value
        return progress

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, value={self.value!r})"


class RankedNet(NamedTuple):
    """One of the best nets of a search.

    Attributes
    ----------
    net : DigitalNet
    wafom : float

    See Also
    --------
    SearchResult : Holds them in `ranked`.
    """

    net: DigitalNet
    wafom: float


Progress.__module__ = RankedNet.__module__ = "wafom"


@dataclass(frozen=True)
class SearchResult:
    """The outcome of a search.

    Attributes
    ----------
    net : DigitalNet
        The best net found.
    wafom : float
        Its WAFOM at `delta` and `rms`, also if the search minimised something else.
    t_value : int
    delta : float, or one float per coordinate
    rms : bool
    ranked : tuple of RankedNet
        The `keep` best nets, the very best first.
    history : tuple of (seconds, wafom)
        When each better net was found. Its WAFOM may rise if the search minimised something else.
    settings : dict
        Keyword arguments with which the same function, given the same start, finds the same net.
        They hold the seed, and for a timed search the schedule that it followed.
    objective : Objective or callable
        What the search minimised, also if it was given as weights or as other keywords. A pickle
        keeps only the name of a function that cannot be stored or found again, such as a lambda.
    value : float
        The objective's value for `net`.
    values : tuple of floats
        The objective's value at each entry of `history`, or NaN where a file did not hold it.

    See Also
    --------
    search, optimize, sweep
    """

    __module__ = "wafom"

    net: DigitalNet
    wafom: float
    t_value: int
    delta: float | tuple[float, ...]
    rms: bool
    ranked: tuple[RankedNet, ...] = field(repr=False)
    history: tuple[tuple[float, float], ...] = field(repr=False, compare=False)
    settings: dict[str, Any] = field(repr=False, hash=False)
    objective: Objective | Function = field(default=None, repr=False, compare=False)  # type: ignore[assignment]
    value: float = field(default=None, compare=False)  # type: ignore[assignment]
    values: tuple[float, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        """Work out the last three fields for a result that was stored without them."""
        fields = self.__dict__
        if fields.get("objective") is None:
            fields["objective"] = objective_of(
                {**self.settings, "delta": self.delta, "rms": self.rms}
            )
        if fields.get("value") is None:
            is_wafom = self.objective == Objective.wafom(self.delta, self.rms)
            fields["value"] = self.wafom ** (1 + self.rms) if is_wafom else self.objective(self.net)
        if self.history and not fields.get("values"):
            fields["values"] = (math.nan,) * (len(self.history) - 1) + (self.value,)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Draw the value of the best net so far against time. This needs Matplotlib.

        The value is the WAFOM, or the objective's value if the search minimised something else. A
        dot marks the moment at which the search found its result.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw, so that several searches can share a picture. Each adds one line.

        Returns
        -------
        matplotlib.figure.Figure

        See Also
        --------
        DigitalNet.plot : Draws the net itself.

        Examples
        --------
        >>> figure = wafom.search(4, 8, sweeps=20, rng=1).plot()
        >>> figure = wafom.random_search(4, 8, trials=500, rng=1).plot(ax=figure.axes[0])
        >>> legend = figure.axes[0].legend(["by rows", "random"])
        """
        from .._plots import search_picture

        return search_picture(self, ax)

    def __getstate__(self) -> dict[str, Any]:
        return {"version": _PICKLE_VERSION, **storable(self.__dict__)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        fields = dict(state)
        if fields.pop("version") != _PICKLE_VERSION:
            raise ValueError(f"this result's pickle has version {state['version']}; upgrade wafom")
        self.__dict__.update(restored(fields))
        self.__post_init__()


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C ended a search; `result` holds the best net so far.

    At the interactive prompt, find it afterwards in ``sys.last_value.result``.

    See Also
    --------
    search : Its `checkpoint` lets a search go on later.
    """

    __module__ = "wafom"

    def __init__(self, result: SearchResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"the best net so far is in this exception's `result`: {self.result}"
