"""The formats that hold the parameters of a construction: sobol, soboljk and plattice."""

from __future__ import annotations

import re

from .. import _core
from .._net import DigitalNet
from .columns import require_whole_end, row
from .entry import Entry, interlaced
from .matrices import INTERLACING, components
from .text import Line, Text, fields_of

_DEFAULT_M = 32
_FILLERS = ("0", "1", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "none")
_HEADER_WORDS = re.compile("dimension|column|points", re.IGNORECASE)


def is_joe_kuo_title(line: Line) -> bool:
    return [field.lower() for field in fields_of(line.data, 4)[:4]] == ["d", "s", "a", "m_i"]


def is_first_coordinate(line: Line, following: Line) -> bool:
    """Whether a row stands for coordinate 1, which has no polynomial and only ones as numbers.

    Tables fill it with zeros, ones or dashes. The next row must be that of coordinate 2, or the
    table may merely count its rows from 1.
    """
    index, *rest = fields_of(line.data)
    return (
        index == "1"
        and all(field.lower() in _FILLERS for field in rest)
        and fields_of(following.data, 3)[:3] == ["2", "1", "0"]
    )


def _sobol_header(text: Text, length: int) -> tuple[int, int, list[Line]]:
    """Return α, m and the rows, after a header of `length` lines: [s, [α, αs,] [m]]."""
    if length == 0:
        if len(text.lines) >= _core.MAX_S:
            raise text.last.error(f"there are more than {_core.MAX_S} coordinates")
        return 1, _DEFAULT_M, text.lines
    if length > 4:
        raise text.lines[4].error("expected a row of Sobol' parameters, but found one value")
    names = INTERLACING if length >= 3 else INTERLACING[:1]
    values, rows = text.header(*(*names, "m")[:length])
    alpha, s = components(values[: len(names)])
    text.require_rows(rows, s - 1)
    return alpha, values[-1].within(0, _core.MAX_M) if length % 2 == 0 else _DEFAULT_M, rows


def _initial(text: Text, line: Line, degree: int, skip: int = 0) -> list[int]:
    """Return the initial direction numbers, which follow `skip` other values."""
    numbers = row(text, line, skip + degree)[skip:]
    for k, number in enumerate(numbers, 1):
        if number % 2 == 0 or number >> k:
            raise line.error(f"initial number {k} must be odd and below 2^{k}, not {number}")
    return numbers


def _sequence(polynomials: list[int], initial: list[list[int]], alpha: int, m: int) -> list[Entry]:
    def build(s: int, m: int) -> DigitalNet:
        from .._constructions import sobol_from

        return sobol_from(polynomials[: s - 1], initial[: s - 1], m, 64)

    return [interlaced(Entry(len(initial) + 1, m, build, endless=True), alpha)]


def read_soboljk(text: Text) -> list[Entry]:
    titles = [line for line in text.lines[:5] if is_joe_kuo_title(line)]
    text = text._replace(lines=[line for line in text.lines if line not in titles])
    if not text.lines:
        raise text.cut_short("it has no rows")
    length = text.leading_singles()
    # After other lines of a header, a lone 1 is the header's m.
    for k in (0, length):
        if k + 1 < len(text.lines) and is_first_coordinate(*text.lines[k : k + 2]):
            text = text._replace(lines=text.lines[:k] + text.lines[k + 1 :])
            break
    alpha, m, rows = _sobol_header(text, text.leading_singles())
    polynomials, initial = [], []
    for coordinate, line in enumerate(rows, 2):
        values = line.integers()
        index, degree, inner, *_ = values if len(values) >= 4 else row(text, line, 4)
        if index != coordinate:
            hint = "; coordinate 1 has no polynomial" if (coordinate, index) == (2, 1) else ""
            raise line.error(f"expected coordinate {coordinate}, but found {index}{hint}")
        if not 1 <= degree <= _core.MAX_M:
            raise line.error(f"the degree must be from 1 to {_core.MAX_M}, not {degree}")
        if inner >> (degree - 1):
            raise line.error(f"{inner} is too large for the inner coefficients of degree {degree}")
        polynomials.append(1 << degree | inner << 1 | 1)
        initial.append(_initial(text, line, degree, skip=3))
    return _sequence(polynomials, initial, alpha, m)


def read_sobol(text: Text) -> list[Entry]:
    from .._constructions import primitive_polynomials

    # The first row is a lone 1, and so looks like the last line of the header.
    length = text.leading_singles()
    last = text.lines[max(length - 1, 0)]
    if length and last.integers() == [1] and not _HEADER_WORDS.search(last.comment):
        length -= 1
    alpha, m, rows = _sobol_header(text, length)
    polynomials: list[int] = []
    initial = []
    for k, line in enumerate(rows):
        if k == len(polynomials):  # In steps, so that a long file of nonsense is refused at once.
            polynomials = [int(p) for p in primitive_polynomials(min(len(rows), 16 * k + 64))]
        initial.append(_initial(text, line, polynomials[k].bit_length() - 1))
    return _sequence(polynomials, initial, alpha, m)


def _lattice_names(text: Text) -> tuple[str, ...]:
    """Return the header's values before m. LatNet Builder has no base, and may interlace."""
    start = [value for line in text.lines[:6] for value in line.integers()]
    count = sum(len(line.fields()) for line in text.lines)

    def fit(names: tuple[str, ...]) -> tuple[bool, ...]:
        """No sound file passes all of these checks in two layouts."""
        if len(start) < len(names) + 2:
            return ()
        s, m, modulus, *vector = start[len(names) - 1 :]
        return (
            modulus.bit_length() == m + 1,
            all(polynomial < modulus for polynomial in vector),
            count == len(names) + 2 + s,
        )

    return max(("base", "s"), INTERLACING[:1], INTERLACING, key=fit)


def read_plattice(text: Text) -> list[Entry]:
    names = _lattice_names(text)
    (*start, size, modulus), rows = text.header(*names, "m", "modulus")
    if names[0] == "base":
        start.pop(0).require_base_two()
    alpha, s = components(start)
    m = size.within(1, _core.MAX_M)
    if modulus.value.bit_length() != m + 1:
        raise modulus.line.error(f"the modulus {modulus.value} does not have degree m = {m}")
    vector = []
    for line in rows:
        vector += row(text, line, 1)
        if vector[-1] >> m:
            raise line.error(f"the polynomial {vector[-1]} must have a degree below m = {m}")
    text.require_rows(rows, s)
    require_whole_end(text, s)

    def build(s: int, m: int) -> DigitalNet:
        from .._constructions import polynomial_lattice

        return polynomial_lattice(modulus.value, vector[:s]).prefix(m)

    return [interlaced(Entry(s, m, build), alpha)]
