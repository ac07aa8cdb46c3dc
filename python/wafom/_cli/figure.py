"""The figure that a net is searched for: WAFOM at some delta, or an objective.

A figure is a dict of settings as a file stores them: `delta` and `rms`, or one of `OBJECTIVE_KEYS`.
"""

from __future__ import annotations

import argparse
import json
import math
import re
from typing import Any, TypeAlias

import wafom

from .._formats import record
from .._formats.source import content_of, named
from .._formats.text import decode
from .._merit import numeric_delta
from .._net import DigitalNet
from . import options

Figure: TypeAlias = dict[str, Any]

_BEST = re.compile(r"^\s*wafom best -s ([0-9]{1,2}) ", re.MULTILINE)


def read_objective(name: str) -> Any:
    """Return the objective in a file that `Objective.to_json` filled, as settings store it."""
    with named(name):
        objective = wafom.Objective.from_json(decode(content_of(name)))
    return json.loads(objective.to_json())


def add_objective_options(parser: argparse.ArgumentParser) -> None:
    """Add --weights, --decay and --objective."""
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--weights",
        action=options.Loaded,
        const=lambda text: options.numbers(text, "one weight for each coordinate as in 1,0.5,0.1"),
        metavar="W|FILE",
        help="how much the integrand varies along each coordinate, as in 1,0.5,0.1, or a file of "
        "such numbers; only their ratios count",
    )
    add(
        "--decay",
        action=options.Stored,
        type=float,
        metavar="D",
        help="the weights j^-D, for coordinates j = 1, 2, ...",
    )
    add(
        "--objective",
        action=options.Loaded,
        const=lambda name: (read_objective(name), name),
        metavar="FILE",
        help="an objective, as JSON",
    )


def given_objectives(args: argparse.Namespace) -> list[Figure]:
    """Return the objectives of the options, in their order. Refuse a bad one."""
    for flag, value in args.given:
        if flag == "--decay":
            record.decaying(value, 0)
        elif flag == "--weights":
            wafom.Objective.weighted(value)
    return [{flag[2:]: value} for flag, value in args.given if flag[2:] in record.OBJECTIVE_KEYS]


def given_objective(args: argparse.Namespace) -> Figure:
    """Return the last objective of the options, which is empty if there is none."""
    return [{}, *given_objectives(args)][-1]


def to_search_for(args: argparse.Namespace) -> Figure:
    """Return the figure of the options, of which a search takes only one."""
    objective = given_objective(args)
    for key in objective:
        for other in record.WAFOM_KEYS:
            if getattr(args, other) != {"delta": "auto", "rms": False}.get(other):
                raise ValueError(f"--{key} and --{other} exclude each other")
    return objective or {"delta": args.delta, "rms": args.rms}


def recorded(comments: str) -> Figure:
    """Return the figure that a file's comments say its net was searched for, if any."""
    if best := _BEST.search(comments):
        return {"delta": numeric_delta("auto", max(int(best[1]), 1)), "rms": False}
    settings = record.find(comments, record.SEARCH_MARK) or record.find(
        comments, record.FIGURE_MARK
    )
    if (result := record.find(comments, record.SWEEP_MARK)) is not None:
        parts = [part for key in ("job", "settings") if isinstance(part := result.get(key), dict)]
        settings = {key: value for part in parts for key, value in part.items()}
    settings = settings or {}
    for key in record.OBJECTIVE_KEYS:
        if key in settings:
            return {key: settings[key]}
    if "delta" in settings:
        return {"delta": settings["delta"], "rms": settings.get("rms", False)}
    return {}


def first_coordinates(figure: Figure, s: int) -> Figure:
    """Return the figure for a net that has been cut down to s coordinates."""
    return {key: value[:s] if isinstance(value, list) else value for key, value in figure.items()}


def name_of(figure: Figure) -> str:
    """Return the figure in one word."""
    return record.objective_name(figure) or (
        f"{'rms,' if figure['rms'] else ''}delta:{record.brief_numbers(figure['delta'])}"
    )


def value_of(figure: Figure, net: DigitalNet, workers: int | None) -> float:
    settings = record.restored(figure, net.s)
    if "weights" in settings:
        if (count := len(settings["weights"])) != net.s:
            raise ValueError(f"there are {count} weights, but the net has s = {net.s}")
        settings["objective"] = wafom.Objective.weighted(settings["weights"])
    if "objective" in settings:
        return float(settings["objective"](net, workers=workers))
    return wafom.wafom(net, **settings, workers=workers)


def fields(figure: Figure, value: float) -> dict[str, Any]:
    """Return the keys of --json for a figure's value."""
    log2 = math.log2(value) if value > 0 else None
    return {"objective": name_of(figure), "value": value, "log2_value": log2}
