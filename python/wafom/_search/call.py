"""Calling one of the core's searches: shared options, progress and interruption."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from .. import _core
from .._arguments import flag, worker_count
from .._net import wrap
from .._notes import add_note
from .._objective import core_of
from .function import checked, is_function
from .result import Progress, RankedNet, SearchInterrupted, SearchResult
from .settings import KEYWORDS, objective_of

ProgressOption: TypeAlias = "bool | Callable[[Progress], object] | None"
CoreSearch: TypeAlias = Callable[[dict[str, Any]], tuple[Any, BaseException | None]]


def describe_delta(delta: float | list[float]) -> str:
    """Return delta in a few characters."""
    return "per coordinate" if isinstance(delta, list) else f"{delta:.4g}"


@contextlib.contextmanager
def _reporter(
    progress: ProgressOption, delta: str | None, by_function: bool
) -> Iterator[Callable[..., object]]:
    """A bar shows WAFOM at `delta`, or without one the value of the objective or function."""
    if callable(progress):
        yield lambda *fields: progress(Progress(*fields))
    elif progress is not None and flag("progress, unless it is a callback,", progress):
        from tqdm import tqdm

        layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"
        with tqdm(total=1.0, bar_format=layout, miniters=0) as bar:

            def draw(fraction: float, _seconds: float, wafom: float, value: float) -> None:
                best = wafom if delta else value
                if by_function and value < math.inf:
                    bar.set_postfix_str(f"objective {value:.6g}", refresh=False)
                elif 0 < best < math.inf:
                    text = f"WAFOM {{:.3f}} at delta {delta}" if delta else "objective {:.3f}"
                    bar.set_postfix_str("log2 " + text.format(math.log2(best)), refresh=False)
                bar.n = fraction
                bar.update(0)

            yield draw
    else:
        yield lambda *_: None


def _attach(error: BaseException, result: SearchResult | None) -> str:
    """Give an exception the best net so far, and return the name of that attribute."""
    # An objective function may itself have been searching, and the outer search's result counts.
    is_free = not hasattr(error, "result") or isinstance(error.result, SearchResult | None)
    name = "result" if is_free else "search_result"
    vars(error)[name] = result
    return name


def run(
    search: CoreSearch,
    s: int,
    settings: dict[str, Any],
    workers: int | None,
    progress: ProgressOption,
    **extra: Any,
) -> SearchResult:
    """Run a search of the core in s dimensions, and raise what interrupted it."""
    arguments = {**KEYWORDS, **settings, **extra, "workers": worker_count(workers)}
    if "delta" not in settings:
        arguments["delta"] = _core.auto_delta(s)
    by_function = is_function(settings["objective"])
    if by_function:
        arguments.update(objective=None, function=checked(settings["objective"]))
    elif settings["objective"] is not None:
        arguments["objective"] = core_of(settings["objective"])
    delta = arguments["delta"]
    by_wafom = settings["objective"] is None and settings["weights"] is None
    with _reporter(progress, describe_delta(delta) if by_wafom else None, by_function) as report:
        fields, error = search({**arguments, "report": report})
    if fields is None:
        assert error is not None
        _attach(error, None)
        raise error
    found, value, t_value, history, values, schedule = fields
    ranked = tuple(RankedNet(wrap(net), merit) for net, merit in found)
    settings = dict(settings)
    if "schedule" in settings:
        if schedule and (settings["sweeps"] is None or error is not None):
            settings.update(sweeps=None, schedule=schedule)
        del settings["seconds"]
    result = SearchResult(
        net=ranked[0].net,
        wafom=ranked[0].wafom,
        t_value=t_value,
        delta=tuple(delta) if isinstance(delta, list) else delta,
        rms=arguments["rms"],
        ranked=ranked,
        history=tuple(history),
        settings={name: own for name, own in settings.items() if own is not None},
        objective=objective_of(settings),
        value=value,
        values=tuple(values),
    )
    if isinstance(error, KeyboardInterrupt):
        raise SearchInterrupted(result) from None
    if error is not None:
        name = _attach(error, result)
        if by_function:
            with contextlib.suppress(AttributeError):  # An exception may be frozen.
                add_note(error, f"the search's best net so far is in this exception's `{name}`")
        raise error
    return result
