"""Write the Python reference, docs/api.md, from the docstrings of the installed package."""

from __future__ import annotations

import dataclasses
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wafom

PAGE = Path(__file__).parents[2] / "docs" / "api.md"
HEAD = """\
<!-- Edit the docstrings, and run python/tools/reference.py, which writes this page. -->

# The Python reference

This page has every public name. Programs written against them keep working, and everything whose
name starts with an underscore is private. `help(wafom.search)` shows the same text as this page.
To find the call for a task, see [which tool when](choosing.md).

These words mean the same everywhere. [Concepts](concepts.md) explains the ideas behind them.

| Word | Meaning |
|---|---|
| `s`, `m`, `digits` | Dimensions; columns, for 2^m points; binary digits of a coordinate |
| `rng` | What `numpy.random.default_rng` takes. An integer is also the `seed` of the C++ library. |
| `workers` | The most threads to use; `None` is the cores that this process may use |
| `weights` | How much the integrand varies along each coordinate; only ratios count |
| `delta`, `rms` | Which [WAFOM](mathematics.md) is meant. `delta` is a number, one for each \
coordinate, or `"auto"`. |

Options are keyword-only. The examples assume `import numpy as np` and `import wafom`.
"""
GROUPS = {
    "Means and integrals": (
        "expect Expectation propagate Propagation probability "
        "Estimator Batch Copula Engine integrate IntegrationResult"
    ),
    "Nets": "DigitalNet best_net best_sequence read read_all write",
    "Searches": "search optimize Objective fit sweep random_search scramble_search extend_search "
    "SearchResult RankedNet Progress SearchInterrupted",
    "Classical nets": "sobol niederreiter_xing polynomial_lattice interlace random_net",
    "Measures": "wafom auto_delta t_value projection_t_values w_alpha weight_enumerator "
    "dick_weight walsh_coefficients simd_level",
    "Test functions and experiments": "integrands paper",
}
WIDTH = 100
SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
LISTS = {"Parameters", "Attributes", "Returns", "Raises", "Warns"}


def members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield a public object, and then those inside it, each with its dotted name."""
    yield name, value
    if inspect.ismodule(value):
        for member in value.__all__:
            if callable(getattr(value, member)):
                yield from members(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value):
        for member, own in vars(value).items():
            is_method = inspect.isfunction(own) or isinstance(own, classmethod | staticmethod)
            is_public = member[0] != "_" or member == "__call__"
            if is_public and (is_method or isinstance(own, property)):
                yield f"{name}.{member}", getattr(value, member)


def public() -> dict[str, Any]:
    """Return everything that has an entry, in the order of the page."""
    names = " ".join(GROUPS.values()).split()
    if unmatched := set(names) ^ set(wafom.__all__):
        raise ValueError(f"GROUPS and wafom.__all__ differ in {sorted(unmatched)}")
    return dict(entry for name in names for entry in members(name, getattr(wafom, name)))


def sections(value: Any) -> dict[str, str]:
    """Return a docstring's sections by title. The text before the first has the title ""."""
    parts = ["", *SECTION.split(inspect.cleandoc(value.__doc__ or ""))]
    return {title: text.strip("\n") for title, text in zip(parts[::2], parts[1::2], strict=True)}


def link(name: str, shown: str | None = None) -> str:
    return f"[`{shown or name}`](#wafom{name.replace('.', '').lower()})"


def resolve(name: str, context: str, known: dict[str, Any]) -> str:
    """Return the entry that `name` means in the docstring of `context`, looking nearby first."""
    scopes = [context.split(".")[:depth] for depth in (2, 1, 0)]
    candidates = [".".join([*scope, name]) for scope in scopes] + [name.removeprefix("wafom.")]
    for candidate in candidates:
        if candidate in known:
            return candidate
    raise ValueError(f"{context} refers to {name}, which is not public")


def inline(text: str) -> str:
    """Return a paragraph as one line of Markdown."""
    text = re.sub(r"(\[\d+\])_", r"\1", " ".join(text.split()))
    return text.replace("``", "`")


def items(text: str) -> Iterator[tuple[str, str]]:
    """Yield each unindented line, and the indented text below it."""
    for item in re.split(r"\n(?=\S)", text):
        head, _, body = item.partition("\n")
        yield head, inline(body)


def definitions(text: str) -> str:
    lines = []
    for head, body in items(text):
        names, _, kind = head.partition(" : ")
        term = f"`{names}`" if re.fullmatch(r"[\w.]+(, \w+)*", names) else inline(names)
        term += f" ({inline(kind)})" if kind else ""
        lines.append(f"- {term}: {body}" if body else f"- {term}")
    return "\n".join(lines)


def table(text: str) -> str:
    """Return a table ruled with equals signs as Markdown."""
    rule, *lines = text.split("\n")
    starts = [match.start() for match in re.finditer("=+", rule)]
    spans = list(zip(starts, [*starts[1:], None], strict=True))
    rows = [[inline(line[a:b]) for a, b in spans] for line in lines if line != rule]
    if lines.count(rule) == 1:  # It has no titles, which Markdown cannot do without.
        rows.insert(0, [""] * len(spans))
    rows.insert(1, ["---"] * len(spans))
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def prose(text: str) -> Iterator[str]:
    for paragraph in filter(None, text.split("\n\n")):
        if paragraph.startswith(">>>"):
            yield f"```pycon\n{paragraph}\n```"
        elif paragraph.startswith("=="):
            yield table(paragraph)
        elif paragraph.startswith(".. ["):
            yield "\n".join(
                f"- {inline(head[3:])} {body}".rstrip() for head, body in items(paragraph)
            )
        elif "\n    " in paragraph:
            yield definitions(paragraph)
        else:
            yield inline(paragraph)


def see_also(text: str, context: str, known: dict[str, Any]) -> str:
    lines = []
    for head, body in items(text):
        names, _, reason = head.partition(" : ")
        links = ", ".join(link(resolve(name, context, known), name) for name in names.split(", "))
        reason = inline(f"{reason} {body}")
        lines.append(f"- {links}: {reason}" if reason else f"- {links}")
    return "\n".join(lines)


def signature(name: str, value: Any) -> Iterator[str]:
    """Yield how it is called, unless users do not call it, as with results and properties."""
    is_result = inspect.isclass(value) and (
        issubclass(value, tuple | BaseException)
        or (dataclasses.is_dataclass(value) and "__call__" not in vars(value))
    )
    if is_result or not callable(value):
        return
    whole = inspect.signature(value)
    if inspect.isclass(value) and all(key[0] == "_" for key in whole.parameters):
        return
    bare = [
        parameter.replace(annotation=parameter.empty)
        for key, parameter in whole.parameters.items()
        if key != "self" and key[0] != "_"
    ]
    call = name + str(whole.replace(parameters=bare, return_annotation=whole.empty))
    call = re.sub(r"<class '([\w.]+)'>", r"\1", call)
    yield f"```text\n{textwrap.fill(call, WIDTH, subsequent_indent='    ')}\n```"


def entry(name: str, known: dict[str, Any]) -> Iterator[str]:
    yield f"{'#' * (3 + name.count('.'))} `wafom.{name}`"
    yield from signature(name, known[name])
    for title, text in sections(known[name]).items():
        if title:
            yield f"**{title.capitalize()}**"
        if title in LISTS:
            yield definitions(text)
        elif title == "See Also":
            yield see_also(text, name, known)
        else:
            yield from prose(text)


def page() -> str:
    """Return the whole page."""
    known = public()
    index = [
        f"| {title} | {', '.join(map(link, names.split()))} |" for title, names in GROUPS.items()
    ]
    blocks = [HEAD.rstrip(), "\n".join(["| Topic | Names |", "|---|---|", *index])]
    for title, names in GROUPS.items():
        blocks.append(f"## {title}")
        for name in known:
            if name.split(".")[0] in names.split():
                blocks.extend(entry(name, known))
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
