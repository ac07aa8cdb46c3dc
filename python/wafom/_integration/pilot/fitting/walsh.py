"""The Walsh-Hadamard transform of f's values on a net."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from ...values import Array


def walsh_transform(values: Array) -> Array:
    """Return the transform of each column of 2^m values, over their number.

    For a shifted net in natural order, row r is a signed sum of f's Walsh coefficients, over the
    words whose rows add up to r.
    """
    n, k = values.shape
    spectrum: Array = values / n
    for bit in range(n.bit_length() - 1):
        pairs = spectrum.reshape(-1, 2, 1 << bit, k)
        spectrum = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], axis=1)
    return spectrum.reshape(n, k)
