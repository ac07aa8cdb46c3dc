"""The formats that list a net column by column: hiroshima (n s m) and ohori (n m s)."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .. import _core
from .._net import DigitalNet
from .columns import packed, require_whole_end, require_width
from .entry import Entry, stored
from .matrices import spaced
from .text import Line, Text, Value, fields_of, is_integer, is_real, quoted


def _shape(line: Line, fields: Sequence[str], *names: str) -> tuple[int, int, int]:
    """Return s, m and digits from the three `fields`, which come in the order of `names`."""
    values = {k: Value(k, line.integer(x), line) for k, x in zip(names, fields, strict=False)}
    if len(values) < 3:
        raise line.error(f"the file is cut short: the header lacks its {names[len(values)]}")
    digits = values["digits"].within(1, _core.MAX_DIGITS)
    return values["s"].within(1, _core.MAX_S), values["m"].within(0, _core.MAX_M), digits


def _is_merit(tail: Sequence[str]) -> bool:
    """Whether `tail` is log2 WAFOM, which no shift could be, and then perhaps t."""
    return (
        len(tail) in (1, 2)
        and is_real(tail[0])
        and not is_integer(tail[0])
        and all(re.fullmatch(r"-?[0-9]{1,2}", t) for t in tail[1:])
    )


def _split_hiroshima(text: Text) -> tuple[Entry, list[str]]:
    """Return the net, and the fields after it."""
    start = [field for line in text.lines[:3] for field in line.fields()[:3]]
    s, m, digits = _shape(text.lines[0], start, "digits", "s", "m")
    rows, tail = [], []
    seen, end = 0, 3 + s * m
    for line in text.lines:
        fields = line.fields()
        body = fields[max(3 - seen, 0) : max(end - seen, 0)]
        rows.append((line, line.values(body)))
        tail += fields[max(end - seen, 0) :]
        seen += len(fields)
        if len(tail) > 2 or not all(map(is_real, tail)):
            raise line.error(
                f"only log2 WAFOM and t may follow the {s * m} integers of a net with s = {s} "
                f"and m = {m}, not {quoted(' '.join(tail[:9]))}"
            )
    if seen < end:
        raise text.cut_short(f"s = {s} and m = {m} need {s * m} integers, but there are {seen - 3}")
    if tail and not _is_merit(tail) and tail[0] != "0":
        raise text.lines[-1].error(f"{quoted(' '.join(tail))} is not log2 WAFOM and t")
    if not tail:
        require_whole_end(text, s * m, stride=s)
    return stored(packed(rows, digits).reshape(m, s).T, digits), tail


def read_hiroshima(text: Text) -> list[Entry]:
    return [_split_hiroshima(text)[0]]


def _ohori_line(text: Text, line: Line) -> Entry:
    # The first comma ends the net, unless commas have taken the place of its spaces too.
    fields = fields_of(re.split("[,;]", line.data, maxsplit=1)[0])
    delimited = len(fields) < 3 or "\t" in line.data.strip()
    if len(fields) < 3:
        fields = line.fields()
    s, m, digits = _shape(line, fields, "digits", "m", "s")
    values = line.values(fields[3 : 3 + s * m])
    if delimited:
        line.require_ungrouped(3 + s * m + 1)
    if len(values) < s * m:
        raise line.error(
            f"the net is cut short: m = {m} and s = {s} need {s * m} integers, "
            f"but there are {len(values)}"
        )
    tail = fields[3 + s * m :]
    count = next((k for k, field in enumerate(tail) if not is_integer(field)), len(tail))
    if not (count == 0 or count >= s if delimited else len(tail) in (0, s)):
        raise line.error(
            f"only a shift of {s} integers may come between the net's {s * m} and the comma, "
            f"not {quoted(' '.join(tail[:9]))}"
        )
    shift = line.values(tail[: s if count or not delimited else 0])
    require_width(line, shift, digits)
    if line is text.lines[-1] and not tail and len(line.fields()) == 3 + s * m:
        require_whole_end(text, s * m, stride=s)
    entry = stored(packed([(line, values)], digits).reshape(m, s).T, digits)
    if any(shift):
        return entry.noting(f"left out the digital shift on line {line.number}")
    return entry


def has_field_names(text: Text) -> bool:
    """Whether the first line is the title row of a CSV file."""
    return len(text.lines) > 1 and all(field[0].isalpha() for field in text.lines[0].fields()[:3])


def read_ohori(text: Text) -> list[Entry]:
    return [_ohori_line(text, line) for line in text.lines[1 if has_field_names(text) else 0 :]]


def likely(text: Text, suffix: str) -> tuple[str, ...]:
    """Return which of the two formats the layout, tail and extension allow, the likelier first."""
    first = text.lines[0]
    if len(fields_of(first.data, 3)) <= 3:
        return ("hiroshima",)
    head, *rest = re.split("[,;]", first.data, maxsplit=1)
    if rest and len(fields_of(head, 3)) >= 3:
        return ("ohori",)
    try:
        tail = _split_hiroshima(text)[1]
    except ValueError:
        several = len(text.lines) > 1 or suffix == ".csv"
        return ("ohori", "hiroshima") if several else ("hiroshima", "ohori")
    if _is_merit(tail):
        return ("hiroshima", "ohori") if suffix == ".csv" or len(tail) == 1 else ("hiroshima",)
    return ("ohori",) if suffix == ".csv" or tail else ("hiroshima", "ohori")


def write_hiroshima(net: DigitalNet) -> list[str]:
    # The header on a line of its own tells the file from ohori, with no need for a tail.
    return [f"{net.digits} {net.s} {net.m}", *spaced(net.columns.T)]


def write_ohori(net: DigitalNet) -> list[str]:
    # The zero shift and the comma tell the file from hiroshima.
    header = f"{net.digits} {net.m} {net.s}"
    return [" ".join([header, *spaced(net.columns.T), *["0"] * net.s]) + ","]
