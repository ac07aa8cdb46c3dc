"""Print the WAFOM and t-value of the nets in files or directories."""

from __future__ import annotations

import argparse
import contextlib
import csv
import io
import itertools
import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._atomic import require_writable, write_text
from .._formats.record import OBJECTIVE_KEYS, brief_numbers
from .._formats.source import Source, suffix_of
from .._merit import numeric_delta
from .._names import ANNEAL
from .._net import DigitalNet
from .._spreadsheet import text_cell
from . import figure, options
from .destination import require_not_input
from .folder import Folder
from .inputs import Construction, is_construction, source_of
from .measure import measured
from .output import Record, cells, one_line

_JOB_KEYS = ("name", "method")
_CSV_COLUMNS = (
    *("file", "s", "m", "digits", "delta", "rms", "wafom", "log2_wafom", "t_value"),
    *("objective", "value", "log2_value", *_JOB_KEYS),
)


class _Row(NamedTuple):
    file: str
    net: DigitalNet
    others: list[figure.Figure]  # Those of the options, or else the one that it was searched for.
    job: Record  # For a result in a sweep's directory, its job's name and method.


def configure(parser: argparse.ArgumentParser) -> None:
    text = "files of nets, directories of them (a sweep's too), Niederreiter-Xing or Sobol'"
    parser.add_argument("files", nargs="+", metavar="FILE|DIR|nx|sobol", help=text)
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
    parser.add_argument("--csv", action="store_true", help="print the result as CSV")
    text = "the table's file, in CSV or JSON if its extension says so (default: standard output)"
    parser.add_argument("-o", "--output", metavar="FILE", help=text)


def _searched_for(name: str, comments: str, s: int) -> figure.Figure:
    searched = figure.first_coordinates(figure.recorded(comments), s)
    try:
        if searched:
            figure.name_of(searched)
    except (ValueError, TypeError, OverflowError):
        warnings.warn(f"{name}: the settings in its comment are damaged", stacklevel=1)
        return {}
    return searched


def _opened(
    name: str, args: argparse.Namespace, path: str | None
) -> Source | Construction | Folder:
    """Open an input, which the table's `path` must not overwrite."""
    opened: Source | Construction | Folder
    if os.path.isdir(name) and not is_construction(name):
        opened = Folder(name, args.input_format, path)
    else:
        opened = source_of(name, args.input_format)
    if path is not None:
        require_not_input(
            path, opened.inputs if isinstance(opened, Folder) else [name], "the table"
        )
    return opened


def _found(
    opened: Source | Construction | Folder, sizes: Iterable[tuple[int | None, int | None]]
) -> list[tuple[Source | Construction, DigitalNet, Record]]:
    """Return the nets of these sizes, each with its file and its job."""
    if not isinstance(opened, Folder):
        return [(opened, net, {}) for size in sizes for net in opened.nets(*size)]
    nets = (pair for size in sizes for pair in opened.nets(*size))
    return [(source, net, job) for source, net in nets for job in opened.jobs(source)]


def _rows(args: argparse.Namespace, path: str | None) -> list[_Row]:
    """Read every file first, so that a bad one is refused before the long work."""
    sizes = list(itertools.product(args.s or [None], args.m or [None]))
    files = {name: _opened(name, args, path) for name in args.files}
    nets = {
        name: _found(opened, sizes)
        for name, opened in files.items()
        if not isinstance(opened, Construction)
    }
    if nets and not (args.s and args.m):  # Constructions are then there to compare with the files.
        sizes = list(dict.fromkeys((x.s, x.m) for found in nets.values() for _, x, _ in found))
    given, rows = figure.given_objectives(args), []
    for name in args.files:
        for source, net, job in nets.get(name) or _found(files[name], sizes):
            others = given or [_searched_for(source.name, source.comments, net.s)]
            cut = net if args.digits is None else net.with_digits(args.digits)
            rows.append(_Row(source.name, cut, others, job))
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
        yield {**result, **fields, **row.job}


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
    widths |= {key: max(len(one_line(row.job.get(key) or "")) for row in rows) for key in _JOB_KEYS}
    has_other = not all(_is_shown(row, args) for row in rows)
    has_jobs = any(row.job.get("name") or row.job.get("method", ANNEAL) != ANNEAL for row in rows)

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
        if has_jobs:
            texts |= {key: one_line(result.get(key) or "-") for key in _JOB_KEYS}
        if number == 0:
            show("file", texts, texts)
        show(file, texts.values(), texts)


def _print_csv(rows: list[_Row], args: argparse.Namespace) -> None:
    """Print every column, with numbers in full and an empty cell for what is left out."""
    writer = csv.DictWriter(sys.stdout, _CSV_COLUMNS, lineterminator="\n")
    for number, (file, fields) in enumerate(_records(rows, args)):
        if number == 0:
            writer.writeheader()
        row = {"file": one_line(file), **fields}
        texts = {key: text_cell(x) for key, x in row.items() if isinstance(x, str)}
        writer.writerow(row | texts)
        sys.stdout.flush()


def _print_json(rows: list[_Row], args: argparse.Namespace) -> None:
    results = [{"file": file, **fields} for file, fields in _records(rows, args)]
    print(json.dumps(results if len(results) > 1 else results[0], allow_nan=False))


def run(args: argparse.Namespace) -> int:
    if args.csv and args.json:
        raise ValueError("--csv and --json exclude each other")
    path = None if args.output == "-" else args.output
    if path is not None:
        require_writable(path)
        require_not_input(path, args.input_files, "the table")
    suffix = ".csv" if args.csv else ".json" if args.json else suffix_of(path or "")
    show = {".csv": _print_csv, ".json": _print_json}.get(suffix, _print_table)
    rows = _rows(args, path)
    if path is None:
        show(rows, args)
    else:
        with contextlib.redirect_stdout(io.StringIO()) as text:
            show(rows, args)
        write_text(path, text.getvalue())
    return 0
