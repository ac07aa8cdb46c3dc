"""Users' text in the CSV files that we write."""

from __future__ import annotations


def text_cell(text: str) -> str:
    """Return `text`, after an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
