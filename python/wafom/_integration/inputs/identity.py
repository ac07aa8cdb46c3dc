"""The record by which a checkpoint knows its inputs again, also under another release of SciPy.

Where a family's parameters are known, they decide, so that it does not matter how SciPy computes
its quantiles. Other distributions are known by probes, such as quantiles, with a wider tolerance.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..values import Array

VERSION_1_PROBES = np.array([0.003, 0.21, 0.48, 0.77, 0.996])
_SUMS = 512  # Longer lists of numbers are folded into this many weighted sums.
_PARAMETER_TOLERANCE = 1e-11  # A covariance may be computed anew, with other roundings.
_PROBE_TOLERANCE = 1e-6


class Description(NamedTuple):
    """A word for each variable's family, and numbers on scales where absolute differences matter.

    `probes` do not depend on how the law was written. `parameters` are empty if they are not known,
    and `details` then tell more of the law, such as its far tails. All come variable by variable.
    """

    families: str
    probes: Array
    parameters: Array = np.zeros(0)
    details: Array = np.zeros(0)


def formula(families: str, parameters: Array) -> list[Description]:
    """Describe a law that is made from its parameters here, without SciPy's help."""
    return [Description(families, parameters, parameters)]


def magnitudes(*columns: Any) -> Array:
    """Return the columns row by row, as signed logarithms, in which a relative change shows."""
    x = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns))).astype(float).ravel()
    signed: Array = np.sign(x) * (np.log(np.abs(x).clip(5e-324, 1e308)) + 750)
    return signed


def _folded(pieces: list[Array]) -> dict[str, Any]:
    numbers = np.concatenate(pieces)
    places = np.arange(len(numbers))
    weights = 1 + places * 0.6180339887498949 % 1  # All differ, so that an exchange shows too.
    return {"count": len(numbers), "sums": np.bincount(places % _SUMS, weights * numbers)}


def _agree(ours: dict[str, Any], theirs: dict[str, Any], tolerance: float) -> bool:
    tolerance *= 2 * (ours["count"] // _SUMS + 1)
    return bool(
        ours["count"] == theirs["count"]
        and np.allclose(ours["sums"], theirs["sums"], rtol=0, atol=tolerance, equal_nan=True)
    )


def _digest(words: Iterable[str]) -> str:
    return hashlib.sha256("".join(words).encode()).hexdigest()


def record(layout: list[str], items: list[Description]) -> dict[str, Any]:
    """Return a few kilobytes of plain data that stand for a list of inputs."""
    return {
        "layout": _digest(layout),
        "families": _digest(item.families for item in items),
        "probes": _folded([item.probes for item in items]),
        "parameters": _folded([item.parameters for item in items]),
        "details": _folded([item.details for item in items]),
    }


def same(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """Say whether two records stand for the same inputs."""
    tolerances = {"parameters": _PARAMETER_TOLERANCE, "details": _PROBE_TOLERANCE}
    if ours["families"] != theirs["families"]:  # One law has many names: expon() is gamma(1).
        tolerances = {"probes": _PROBE_TOLERANCE}
    return ours["layout"] == theirs["layout"] and all(
        _agree(ours[key], theirs[key], tolerance) for key, tolerance in tolerances.items()
    )
