"""Print the WAFOM and t-value of the nets in files."""

from __future__ import annotations

import argparse
import itertools
import json
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._formats.record import OBJECTIVE_KEYS, brief_numbers
from .._merit import numeric_delta
from .._net import DigitalNet
from . import figure, options
from .inputs import Construction, source_of
from .measure import measured
from .output import Record, cells, one_line


class _Row(NamedTuple):
    file: str
    net: DigitalNet
    others: list[figure.Figure]  # Those of the options, or else the one that it was searched for.


def configure(parser: argparse.ArgumentParser) -> None:
    text = "files of nets, Niederreiter-Xing or Sobol'"
    parser.add_argument("files", nargs="+", metavar="FILE|nx|sobol", help=text)
    for flag, what in (("-s", "dimensions"), ("-m", "columns")):
        text = f"the {what} to keep, or of the nets to pick, as in 8, 8:16, 8:16:4 or 8,10"
        parser.add_argument(flag, type=options.sizes, help=text)
    options.add_digits_option(parser)
    options.add_merit_options(parser, 0.0)
    figure.add_objective_options(parser)
    parser.set_defaults(repeatable=[f"--{key}" for key in OBJECTIVE_KEYS])
    options.add_input_format(parser, "--format")
    parser.add_argument("--no-t", action="store_true", help="skip the t-value, slow for large nets")
    options.add_workers_option(parser)
    options.add_json_option(parser)


def _searched_for(name: str, comments: str, s: int) -> figure.Figure:
    searched = figure.first_coordinates(figure.recorded(comments), s)
    try:
        if searched:
            figure.name_of(searched)
    except (ValueError, TypeError, OverflowError):
        warnings.warn(f"{name}: the settings in its comment are damaged", stacklevel=1)
        return {}
    return searched


def _rows(args: argparse.Namespace) -> list[_Row]:
    """Read every file first, so that a bad one is refused before the long work."""
    sizes = list(itertools.product(args.s or [None], args.m or [None]))
    files = {name: source_of(name, args.input_format) for name in args.files}
    nets = {
        name: [net for size in sizes for net in source.nets(*size)]
        for name, source in files.items()
        if not isinstance(source, Construction)
    }
    if nets and not (args.s and args.m):  # Constructions are then there to compare with the files.
        sizes = list(dict.fromkeys((net.s, net.m) for found in nets.values() for net in found))
    given, rows = figure.given_objectives(args), []
    for name in args.files:
        for net in nets.get(name) or [files[name].net(*size) for size in sizes]:
            others = given or [_searched_for(name, files[name].comments, net.s)]
            rows.append(
                _Row(name, net if args.digits is None else net.with_digits(args.digits), others)
            )
    return rows


def _is_shown(row: _Row, args: argparse.Namespace) -> bool:
    """Whether the row's other figure is none, or the WAFOM that is printed anyway."""
    delta = numeric_delta(args.delta, row.net.s)
    return row.others[0] in (
        {},
        {"delta": list(delta) if isinstance(delta, tuple) else delta, "rms": args.rms},
    )


def _measured(row: _Row, args: argparse.Namespace) -> Iterator[Record]:
    """Yield a record for each of the row's other figures."""
    shown = _is_shown(row, args)
    result = measured(row.net, args, with_t=not args.no_t, needs_wafom=shown)
    for other in row.others:
        fields = {}
        try:
            if other:
                value = result["wafom"] if shown else figure.value_of(other, row.net, args.workers)
                fields = figure.fields(other, value)
        except (ValueError, TypeError, OverflowError, MemoryError) as error:
            if figure.given_objective(args) or result["wafom"] is None:
                raise
            message = f"{row.file}: the figure that it was searched for is left out: {error}"
            warnings.warn(message, stacklevel=1)
        yield {**result, **fields}


def _records(rows: list[_Row], args: argparse.Namespace) -> Iterator[tuple[str, Record]]:
    return ((row.file, fields) for row in rows for fields in _measured(row, args))


def _print_table(rows: list[_Row], args: argparse.Namespace) -> None:
    """Print each row as soon as it is known."""
    name_width = max(len("file"), *(len(one_line(row.file)) for row in rows))
    widths = {
        "s": max(len(str(row.net.s)) for row in rows),
        "m": 2,
        "digits": 2,
        "t": 2,
        "delta": max(len(brief_numbers(numeric_delta(args.delta, row.net.s))) for row in rows),
        "objective": max(len(figure.name_of(x)) if x else 0 for row in rows for x in row.others),
    }
    has_other = not all(_is_shown(row, args) for row in rows)

    def show(name: str, texts: Iterable[str], titles: Iterable[str]) -> None:
        padded = (
            text.rjust(max(len(title), widths.get(title, 12)))
            for text, title in zip(texts, titles, strict=True)
        )
        print(one_line(name).ljust(name_width), *padded, sep="  ", flush=True)

    for number, (file, fields) in enumerate(_records(rows, args)):
        result = {"objective": None, "value": None, **fields}
        if not has_other:
            del result["objective"]
        texts = cells(result)
        if number == 0:
            show("file", texts, texts)
        show(file, texts.values(), texts)


def run(args: argparse.Namespace) -> int:
    rows = _rows(args)
    if args.json:
        results = [{"file": file, **fields} for file, fields in _records(rows, args)]
        print(json.dumps(results if len(results) > 1 else results[0], allow_nan=False))
    else:
        _print_table(rows, args)
    return 0
