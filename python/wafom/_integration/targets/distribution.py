"""The target of `propagate`."""

from __future__ import annotations

import dataclasses

from .mean import Mean


@dataclasses.dataclass(frozen=True)
class Distribution(Mean):
    """The whole distribution of f. A tolerance is for its mean, but the run keeps every value."""
