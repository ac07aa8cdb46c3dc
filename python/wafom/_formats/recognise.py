"""Telling a text file's format, and reading it in that format."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

from . import flat, matrices, parameters, randomisations
from .entry import Entry, select
from .lattices import is_generating_vector
from .randomisations import Randomisation
from .text import Text, fields_of, is_integer

Contents: TypeAlias = list[Entry] | Randomisation

READERS: dict[str, Callable[[Text], Contents]] = {
    "dnet": matrices.read_dnet,
    "latnet": matrices.read_latnet,
    "col": matrices.read_col,
    "hiroshima": flat.read_hiroshima,
    "ohori": flat.read_ohori,
    "soboljk": parameters.read_soboljk,
    "sobol": parameters.read_sobol,
    "plattice": parameters.read_plattice,
    "dshift": randomisations.read_dshift,
    "lmscramble": randomisations.read_lmscramble,
}

_GLANCE = 20  # Lines.
_KEYWORDS = ("dnet", "soboljk", "sobol", "plattice", "dshift", "lmscramble")
_FOREIGN = {
    "lattice": "an ordinary lattice rule",
    "shiftmod1": "a shift modulo 1",
    "nuscramble": "a nested uniform scramble",
}
_LATNET_TITLES = {
    matrices.LATNET_TITLE.lower(): "latnet",
    "parameters for a polynomial lattice rule": "plattice",
    "parameters for sobol points in jk format": "soboljk",
    "parameters m_{j c} for sobol points": "sobol",
    "initial direction numbers m_{j c} for sobol points": "sobol",
    "parameters for a lattice rule": "lattice",
}


def _declared(text: Text) -> str | None:
    """Return the format that the first telling line at the top of the file names."""
    first = text.lines[0]
    for line in text.comments:
        if line.number > first.number:
            break
        words = " ".join(fields_of(line.comment.lstrip("#"))).lower()
        if words in _KEYWORDS or words in _FOREIGN:
            return words
        for title, name in _LATNET_TITLES.items():
            if words.startswith(title):
                return name
    return "soboljk" if parameters.is_joe_kuo_title(first) else None


def _candidates(text: Text, suffix: str) -> tuple[str, ...]:
    """Return the formats that a file with no keyword might have, the likeliest first."""
    if suffix == ".csv" and flat.has_field_names(text):
        return ("ohori",)
    singles = text.leading_singles()
    if len(text.lines) > 1 and parameters.is_first_coordinate(*text.lines[:2]):
        return ("soboljk",)
    if singles == len(text.lines):
        return ("plattice", "dnet", "latnet", "hiroshima", "dshift")
    if singles == 0:
        if fields_of(text.lines[0].data, 4) == ["2", "1", "0", "1"]:
            return ("soboljk",)
        return flat.likely(text, suffix)
    likeliest = "dnet" if singles == 4 else "latnet"
    others = ("dnet", "latnet", "soboljk", "sobol", "lmscramble", "hiroshima")
    return (likeliest, *(name for name in others if name != likeliest))


def _same(a: Contents, b: Contents) -> bool:
    if isinstance(a, Randomisation) or isinstance(b, Randomisation):
        return False
    first, second = ([e.build(e.s, e.m) for e in select(x, None, None)] for x in (a, b))
    return first == second


def _may_be_col(text: Text) -> bool:
    """Whether the file starts with rows of several integers, as many in each."""
    rows = [line.fields() for line in text.lines[:_GLANCE]]
    return len(rows[0]) > 1 and all(
        len(row) == len(rows[0]) and all(map(is_integer, row)) for row in rows
    )


def _by_layout(text: Text, suffix: str) -> Contents:
    readings, errors = {}, {}
    for name in _candidates(text, suffix):
        try:
            readings[name] = READERS[name](text)
        except ValueError as error:
            errors[name] = error
    if not readings:
        name, cause = next(iter(errors.items()))
        if is_generating_vector(text):
            raise text.lines[0].error(
                "the file looks like the generating vector of an ordinary lattice rule, which is "
                f"not a digital net (it names no format, and as {name} it fails at {cause})"
            )
        hint = ", such as col for rows with no header" if _may_be_col(text) else ""
        raise ValueError(
            f"{cause} (the file names no format and was tried as {name}; if that is wrong, give "
            f"the format{hint})"
        )
    first, *others = readings.values()
    if not all(_same(first, other) for other in others):
        raise text.lines[0].error(
            f"the file reads as {' and as '.join(readings)}, with different results; "
            "say which with format="
        )
    return first


def read_text(text: Text, format: str | None, suffix: str) -> Contents:
    """Read `text` in the given format, or else in the one that it shows."""
    if not text.lines:
        if text.comments:
            raise text.cut_short("it has only comments")
        raise ValueError("line 1: the file is empty")
    declared = _declared(text)
    if format and declared in READERS and declared != format:
        raise text.lines[0].error(f"the file declares itself {declared}, not {format}")
    name = format or declared or ("col" if suffix == ".col" else None)
    if name in _FOREIGN:
        raise text.lines[0].error(f"the file holds {_FOREIGN[name]}, which is not a digital net")
    if name == "col" and is_generating_vector(text):
        note = "read as col, but it looks like the generating vector of an ordinary lattice rule"
        return [entry.noting(note) for entry in matrices.read_col(text)]
    return READERS[name](text) if name else _by_layout(text, suffix)
