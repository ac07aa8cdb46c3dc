"""Notes on exceptions."""

from __future__ import annotations

import sys


def add_note(error: BaseException, note: str) -> None:
    """Add a line to what an exception shows, and keep its type."""
    if sys.version_info >= (3, 11):
        error.add_note(note)
    elif len(error.args) == 1 and isinstance(error.args[0], str):
        error.args = (f"{error.args[0]}\n{note}",)
    else:
        error.args = (*error.args, note)
