"""The record by which a checkpoint knows its inputs again, also under another release of SciPy.

Where a family's parameters are known, they decide, so that it does not matter how SciPy computes
its quantiles. Other distributions are known by probes, such as quantiles, with a wider tolerance.
"""

from __future__ import annotations

import hashlib
from typing import Any, NamedTuple

import numpy as np

from ..values import Array

VERSION_1_PROBES = np.array([0.003, 0.21, 0.48, 0.77, 0.996])
_SUMS = 512  # Longer lists of numbers are folded into this many weighted sums.
_PARAMETER_TOLERANCE = 1e-11  # A covariance may be computed anew, with other roundings.
_PROBE_TOLERANCE = 1e-6


class Description(NamedTuple):
    """A word for each variable's family, its parameters if they are known, and its probes.

    The numbers come variable by variable, on scales where absolute differences matter.
    """

    families: str
    parameters: Array | None
    probes: Array


def magnitudes(*columns: Any) -> Array:
    """Return the columns row by row, as signed logarithms, in which a relative change shows."""
    x = np.column_stack(np.broadcast_arrays(*map(np.atleast_1d, columns))).astype(float).ravel()
    signed: Array = np.sign(x) * (np.log(np.abs(x).clip(5e-324, 1e308)) + 750)
    return signed


def _folded(pieces: list[Array]) -> dict[str, Any]:
    numbers = np.concatenate([np.zeros(0), *pieces])
    places = np.arange(len(numbers))
    weights = 1 + places * 0.6180339887498949 % 1  # All differ, so that an exchange shows too.
    return {"count": len(numbers), "sums": np.bincount(places % _SUMS, weights * numbers)}


def _agree(ours: dict[str, Any], theirs: dict[str, Any], tolerance: float) -> bool:
    tolerance *= 2 * (ours["count"] // _SUMS + 1)
    return bool(
        ours["count"] == theirs["count"]
        and np.allclose(ours["sums"], theirs["sums"], rtol=0, atol=tolerance, equal_nan=True)
    )


def record(items: list[Description]) -> dict[str, Any]:
    """Return a few kilobytes of plain data that stand for a list of inputs."""
    return {
        "families": hashlib.sha256("".join(item.families for item in items).encode()).hexdigest(),
        "parameters": _folded([item.parameters for item in items if item.parameters is not None]),
        "unnamed": _folded([item.probes for item in items if item.parameters is None]),
        "probes": _folded([item.probes for item in items]),
    }


def same(ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """Say whether two records stand for the same inputs."""
    if ours["families"] != theirs["families"]:  # One law has many names: expon() is gamma(1).
        return _agree(ours["probes"], theirs["probes"], _PROBE_TOLERANCE)
    return _agree(ours["parameters"], theirs["parameters"], _PARAMETER_TOLERANCE) and _agree(
        ours["unnamed"], theirs["unnamed"], _PROBE_TOLERANCE
    )
