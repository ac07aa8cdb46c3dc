"""Reading a JSON file in one of our own formats."""

from __future__ import annotations

import json
import os
from typing import Any


def read_document(path: str, format_name: str, max_bytes: int) -> dict[str, Any] | None:
    """Return the file's object, or None if it is too large, not whole or of another format."""
    if os.path.getsize(path) > max_bytes:
        return None
    with open(path, "rb") as file:
        try:
            document = json.load(file)
        except (ValueError, RecursionError):
            return None
    is_ours = isinstance(document, dict) and document.get("format") == format_name
    return document if is_ours else None
