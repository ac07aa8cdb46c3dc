"""An objective's formula as text: in brief, or as the expression that rebuilds it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

Tree: TypeAlias = dict[str, Any]

_COEFFICIENTS = {"sum": "factors", "product": "powers"}
_METHODS = ("digits", "p_alpha", "projections", "rough", "w_alpha", "wafom")


def summary(tree: Tree) -> str:
    """Return the formula with four digits of each number, and the start of each long list."""
    return _written(tree, "", _brief)


def expression(tree: Tree) -> str | None:
    """Return the formula as Python, or None if class methods and operators cannot make it."""
    return _written(tree, "Objective.", repr) if _is_makeable(tree) else None


def _is_makeable(tree: Tree) -> bool:
    kind = tree["kind"]
    if kind in _COEFFICIENTS:
        # The operators refuse zeros, and drop brackets that change nothing.
        coefficients = tree[_COEFFICIENTS[kind]]
        nests = any(part["kind"] == kind for part in tree["parts"])
        if nests or 0 in coefficients or coefficients == [1]:
            return False
    if "parts" in tree:
        return all(map(_is_makeable, tree["parts"]))
    return kind in _METHODS and tree.get("rms", 0) in (0, 1)


def _written(tree: Tree, prefix: str, show: Callable[[Any], str]) -> str:
    kind = tree["kind"]
    if kind == "on":
        return f"{_operand(tree['parts'][0], prefix, show)}.on({show(tree['coordinates'])})"
    if kind in _COEFFICIENTS:
        form, sign = ("{c} * {part}", " + ") if kind == "sum" else ("{part}**{c}", " * ")
        texts = []
        for c, part in zip(tree[_COEFFICIENTS[kind]], tree["parts"], strict=True):
            # A part that counts for nothing has never been checked.
            text = "..." if c == 0 else _operand(part, prefix, show)
            texts.append(text if c == 1 else form.format(c=show(c), part=text))
        return sign.join(texts)
    options = {name: value for name, value in tree.items() if name != "kind"}
    if kind == "wafom":
        options = {"delta": options.get("delta", "auto"), "rms": bool(options["rms"])}
    elif kind == "w_alpha":
        options = {"alpha": int(options["alpha"])}
    return f"{prefix}{kind}({', '.join(f'{k}={show(v)}' for k, v in options.items())})"


def _operand(tree: Tree, prefix: str, show: Callable[[Any], str]) -> str:
    text = _written(tree, prefix, show)
    return f"({text})" if tree["kind"] in _COEFFICIENTS else text


def _brief(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    return f"[{', '.join([*map(_brief, value[:3]), '...'] if value[4:] else map(_brief, value))}]"
