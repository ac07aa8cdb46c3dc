"""From the bytes of a file, as people save it, to numbered lines of integers."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from .. import _core

MAX_BYTES = 256_000_000
MAX_LINES = 4_000_000
MAX_BITS = 1024  # Of one integer. Interlaced nets are published with up to 160.

_LONGEST_INTEGER = len(str(2**MAX_BITS))
_BYTE_ORDER_MARKS = (  # That of UTF-32-LE starts with that of UTF-16-LE, and so comes first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = (
    (b"\x1f\x8b", "compressed with gzip; unpack it first"),
    (b"BZh", "compressed with bzip2; unpack it first"),
    (b"\xfd7zXZ", "compressed with xz; unpack it first"),
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as text"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or another Office document; save it as text"),
    (b"{\\rtf", "rich text; save it as plain text"),
    (b"\x93NUMPY", "a NumPy array; if it holds columns, give numpy.load's result to DigitalNet"),
    (b"<", "a web page or XML; download the raw file"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the file that it stands for"),
)
_SEPARATORS = str.maketrans(dict.fromkeys(',;"\ufeff\u200b\x1a', " "))
_WRAPPING = re.compile(r'"?sep=."?|```[a-z]*')  # Excel's first line, and Markdown's fences.
_FAILED_CELL = re.compile(r"(REF|VALUE|NUM|NULL|DIV/0)!|NAME\?|N/A\b")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_REAL = re.compile(r"[+-]?(([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[+-]?[0-9]+)?|nan|inf(inity)?)", re.I)
_BARE_COMMA = re.compile(r"[0-9],[0-9]")
_OTHER_SEPARATOR = re.compile(r'[0-9](?:[\s;"]+|",|,")[0-9"]')
_SPACED_THOUSANDS = re.compile(r'[0-9]"?[,;\t] ?"?[0-9]{1,3}[ \xa0\u2009\u202f][0-9]{3}(?![0-9])')


class Line(NamedTuple):
    """A line's number, and its text before and after the first ``#``."""

    number: int
    data: str
    comment: str = ""

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {cause}")

    def fields(self) -> list[str]:
        return fields_of(self.data)

    def integers(self) -> list[int]:
        """Return the line's values, all of which must be non-negative integers."""
        values = self.values(self.fields())
        self.require_ungrouped(len(values))
        return values

    def values(self, fields: Sequence[str]) -> list[int]:
        """Return the integers in some of the line's fields."""
        if is_integer("".join(fields)) and max(map(len, fields)) <= _LONGEST_INTEGER:
            return list(map(int, fields))
        return [self.integer(field) for field in fields]

    def require_ungrouped(self, count: int) -> None:
        """Refuse the line if some of its first `count` fields may be parts of one number."""
        plain = self.data.replace(", ", ",").strip(" ,;\t")
        if plain.isascii() and sum(separator in plain for separator in ' ,;\t"') < 2:
            return
        fields = re.finditer(r"\S+", self.data.translate(_SEPARATORS))
        data = self.data[: max((f.end() for f in itertools.islice(fields, count)), default=0)]
        if _SPACED_THOUSANDS.search(data) or (
            _BARE_COMMA.search(data) and _OTHER_SEPARATOR.search(data)
        ):
            raise self.error(
                "some commas or spaces may be thousands separators or decimal commas; "
                "write plain integers, with one kind of separator between them"
            )

    def integer(self, field: str) -> int:
        """Return the value of a field, which may be spelled as a float if that lost nothing."""
        if len(field) > _LONGEST_INTEGER:
            raise self.error(f"{quoted(field)} is too long: integers have at most {MAX_BITS} bits")
        if is_integer(field):
            return int(field)
        if not _DECIMAL.fullmatch(field):
            hint = "; a comment starts with #" if field[0].isalpha() else ""
            raise self.error(f"{quoted(field)} is not an integer{hint}")
        value = Decimal(field)
        if value < 0:
            raise self.error(f"{quoted(field)} is negative")
        if is_integer(field[1:]) and field[0] == "+":
            return int(field)
        if int(value.as_tuple().exponent) > 0 or value >= 2**53:
            raise self.error(
                f"{quoted(field)} seems to have been rounded, as by a spreadsheet, which loses its "
                "last digits; go back to the original file"
            )
        if value != int(value):
            raise self.error(f"{quoted(field)} is fractional, not an integer")
        if value and re.fullmatch(r"[0-9]{1,3}\.000", field):
            raise self.error(f"{quoted(field)} may hold a thousands separator; write it without")
        return int(value)


class Text(NamedTuple):
    """The lines of a file that hold data, and those that hold only a comment."""

    lines: list[Line]
    comments: list[Line]
    last: Line
    open_ended: bool  # Nothing follows the last integer, so the file may be cut inside it.

    def cut_short(self, detail: str) -> ValueError:
        return self.last.error(f"the file is cut short: {detail}")

    def comments_after(self, line: Line) -> str:
        return "\n".join(other.comment for other in self.comments if other.number > line.number)

    def header(self, *names: str) -> tuple[list[Value], list[Line]]:
        """Return the first values, one for each name, and the lines after them."""
        values: list[Value] = []
        for count, line in enumerate(self.lines, 1):
            integers = line.integers()
            if len(values) + len(integers) > len(names):
                raise line.error(
                    f"expected the header's {names[len(values)]}, "
                    f"but found {len(integers)} integers"
                )
            for integer in integers:
                values.append(Value(names[len(values)], integer, line))
            if len(values) == len(names):
                return values, self.lines[count:]
        raise self.cut_short(f"the header lacks its {names[len(values)]}")

    def require_rows(self, rows: Sequence[Line], count: int) -> None:
        if len(rows) < count:
            raise self.cut_short(f"the header promises {count} rows, but there are {len(rows)}")
        if len(rows) > count:
            raise rows[count].error(f"the header promises {count} rows, but there are {len(rows)}")

    def leading_singles(self) -> int:
        """Return how many lines, from the first on, hold one value each."""
        others = (k for k, line in enumerate(self.lines) if len(fields_of(line.data, 1)) != 1)
        return next(others, len(self.lines))


class Value(NamedTuple):
    """A value of a header."""

    name: str
    value: int
    line: Line

    def within(self, low: int, high: int) -> int:
        if not low <= self.value <= high:
            raise self.line.error(
                f"the header's {self.name} must be from {low} to {high}, not {self.value}"
            )
        return self.value

    def require_base_two(self) -> None:
        if self.value != 2:
            raise self.line.error(f"the base is {self.value}, but only base 2 is supported")


def fields_of(data: str, splits: int = -1) -> list[str]:
    return data.translate(_SEPARATORS).split(maxsplit=splits)


def is_integer(field: str) -> bool:
    return field.isascii() and field.encode().isdigit()


def is_real(field: str) -> bool:
    return _REAL.fullmatch(field) is not None


def quoted(field: str) -> str:
    return repr(field if len(field) <= 40 else field[:37] + "...")


def decode(content: bytes) -> str:
    """Return the text of a file in any of the encodings in use, or refuse what is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    start = content[:4096].lstrip()
    for signature, kind in _OTHER_FILES:
        if start.startswith(signature):
            raise ValueError(f"the file is {kind}")
    even, odd = content[0:4096:2].count(0), content[1:4096:2].count(0)
    if abs(even - odd) > min(len(content), 4096) / 8:  # UTF-16 without its mark.
        return content.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Other encodings in use agree on digits, # and line ends, which is all that matters.
        return content.decode("latin-1")


def parse(content: bytes) -> Text:
    """Split a file into lines, whatever its encoding and line ends."""
    whole = decode(content).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in whole:
        number = whole.count("\n", 0, whole.index("\0")) + 1
        raise Line(number, "").error("there is a zero byte: the file is damaged, or is not text")
    count = whole.count("\n") + 1
    if count > MAX_LINES + 1:
        raise ValueError(f"the file has {count} lines, past the limit of {MAX_LINES}; split it")
    what, advice = "reading the file", "keep only the rows that you need"
    _core.require_memory(4.0 * len(whole) + 250 * count, what, advice)
    pieces = whole.removesuffix("\n").split("\n")
    _core.require_memory(50.0 * max(map(len, pieces)), what, advice)
    lines, comments = [], []
    for number, piece in enumerate(pieces, 1):
        data, mark, comment = piece.partition("#")
        if mark and _FAILED_CELL.match(comment):  # As a comment, it would hide the rest of its row.
            lines.append(Line(number, piece))
        elif data[:1].isdigit() or (fields_of(data) and not _WRAPPING.fullmatch(data)):
            lines.append(Line(number, data, comment))
        elif mark:
            comments.append(Line(number, "", comment))
    open_ended = whole[-1:].isdigit() and "#" not in pieces[-1]
    return Text(lines, comments, Line(len(pieces), ""), open_ended)


def comment_lines(comment: str) -> list[str]:
    """Return `comment` as lines that every reader takes for comments, whatever it holds."""
    return [
        "# " + "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line).rstrip()
        if line.strip()
        else "#"
        for line in comment.replace("\t", " ").splitlines()
    ]
