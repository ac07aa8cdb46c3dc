"""What the results of integration share: plain numbers, comparison and warnings."""

from __future__ import annotations

import dataclasses
import warnings
from typing import Any

import numpy as np

from .._arguments import real
from .._locks import scipy_lock


def confidence_level(confidence: Any) -> float:
    """Return the level of an interval, or say why it is not one."""
    level = real("confidence", confidence, 0, 1)
    if level in (0, 1):
        raise ValueError(f"confidence must lie strictly between 0 and 1, not {level}")
    return level


def plain(value: Any) -> Any:
    """Return a NumPy scalar as a float or complex, and an array as it is."""
    return np.asarray(value).item() if np.ndim(value) == 0 else value


def same_fields(first: Any, second: Any) -> bool:
    """Compare two dataclasses whose fields may be arrays."""
    names = [field.name for field in dataclasses.fields(first) if field.compare]
    return all(np.array_equal(getattr(first, name), getattr(second, name)) for name in names)


def warn(message: str, stacklevel: int) -> None:
    """Issue SciPy's IntegrationWarning, unless the message is empty."""
    if message:
        with scipy_lock:
            from scipy.integrate import IntegrationWarning  # Slow to import, and seldom needed.

        warnings.warn(message, IntegrationWarning, stacklevel=stacklevel + 1)
