"""The settings of a search as JSON in a file's comments, and in a few words for a table."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

from .._arguments import real
from .._objective import Objective
from .._search.schedule import expanded, shortened

SEARCH_MARK = "settings: "
SWEEP_MARK = "wafom sweep result: "
FIGURE_MARK = "searched for: "

OBJECTIVE_KEYS = ("objective", "weights", "decay")
"""The ways to give an objective. A decay d stands for the weights j^-d, for j from 1 to s."""
WAFOM_KEYS = ("delta", "rms", "rough", "projections")
"""The settings that an objective excludes."""

_LONGEST_LINE = 2000
_WIDTH = 96
_BRIEF = 40
_UP_TO_COMMA = re.compile(r'(?:"(?:[^"\\]|\\.)*"|[^,"])+,?')


def decaying(decay: float, s: int) -> list[float]:
    """Return the weights that a decay stands for."""
    power = -real("decay", decay, 0)
    return [float(j) ** power for j in range(1, s + 1)]


def _objective(document: Any) -> Objective:
    return Objective.from_json(json.dumps(document))


def plain(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return a search's settings as JSON holds them."""
    result = dict(settings)
    if "objective" in result:
        result["objective"] = json.loads(result["objective"].to_json())
    if "schedule" in result:
        result["schedule"] = shortened(result["schedule"])
    return result


def restored(settings: Mapping[str, Any], s: int) -> dict[str, Any]:
    """Return stored settings as a search in s dimensions takes them."""
    result = dict(settings)
    if "objective" in result:
        result["objective"] = _objective(result["objective"])
    if "decay" in result:
        result["weights"] = decaying(result.pop("decay"), s)
    if isinstance(result.get("schedule"), list):
        result["schedule"] = expanded(result["schedule"])
    return result


def comment(mark: str, fields: Mapping[str, Any]) -> str:
    """Return `mark` and the fields as JSON: on one line, or if long on many, the short first."""
    text = json.dumps(fields)
    if len(text) <= _LONGEST_LINE:
        return mark + text
    text = json.dumps(dict(sorted(fields.items(), key=lambda pair: len(json.dumps(pair[1])))))
    lines = [mark]
    for piece in _UP_TO_COMMA.findall(text):
        if len(lines[-1]) + len(piece) > _WIDTH and lines[-1] != mark:
            lines.append("")
        lines[-1] += piece
    return "\n".join(lines)


def find(comments: str, mark: str) -> dict[str, Any] | None:
    """Return the fields that `comment` wrote after `mark`, unless they are absent or damaged."""
    if match := re.search(rf"^\s*{re.escape(mark)}", comments, re.MULTILINE):
        try:
            fields, _ = json.JSONDecoder().raw_decode(comments, match.end())
        except (ValueError, RecursionError):
            return None
        if isinstance(fields, dict):
            return fields
    return None


def brief_numbers(values: float | Sequence[float]) -> str:
    """Return a number or a list in one short word, as in ``1,0.25,...,1e-06``."""
    listed = values if isinstance(values, Sequence) else [values]
    text = ",".join(f"{x:.7g}" for x in listed)
    if len(text) <= _BRIEF or len(listed) <= 4:
        return text
    return f"{listed[0]:.3g},{listed[1]:.3g},...,{listed[-1]:.3g}"


def brief(value: Any) -> Any:
    """Return a stored setting, or if it is long, its start and a hash that tells it from others."""
    text = json.dumps(value)
    if len(text) <= 4 * _BRIEF:
        return value
    return f"{text[:_BRIEF]}... (sha256 {hashlib.sha256(text.encode()).hexdigest()[:8]})"


def objective_name(settings: Mapping[str, Any]) -> str:
    """Return one word for the objective in stored settings, or "" if they have none."""
    if "objective" in settings:
        text = str(_objective(settings["objective"])).replace(" ", "")
        text = text.removeprefix("<Objective").removesuffix(">")
        return text if len(text) <= 2 * _BRIEF else f"{text[:_BRIEF]}..."
    names = (name for name in ("decay", "weights") if name in settings)
    return next((f"{name}:{brief_numbers(settings[name])}" for name in names), "")
