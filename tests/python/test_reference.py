"""The Python reference is fresh, and the docstrings behind it are whole."""

import inspect
import runpy
from pathlib import Path

import pytest

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "python" / "tools" / "reference.py"))
PUBLIC = TOOL["public"]()
STAND_ALONE = {"simd_level", "integrands.Integrand.__call__"}


def test_the_page_is_fresh():
    fresh = TOOL["PAGE"].read_text("utf-8") == TOOL["page"]()
    assert fresh, "docs/api.md is stale: run python/tools/reference.py"


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_whole(name):
    value = PUBLIC[name]
    sections = TOOL["sections"](value)
    assert sections[""]
    if callable(value) and name not in STAND_ALONE:
        assert "See Also" in sections
    if inspect.isroutine(value) and inspect.signature(value).return_annotation != "None":
        assert "Returns" in sections


def test_a_reference_to_nothing_is_refused():
    with pytest.raises(ValueError, match="search refers to anneal, which is not public"):
        TOOL["see_also"]("optimize, anneal", "search", PUBLIC)
