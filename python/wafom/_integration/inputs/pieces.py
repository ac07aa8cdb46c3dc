"""Tables of a continuous law's quantile, as polynomials in the normal score.

In the score, nearly every quantile function is smooth out to the far tails, even where the density
is infinite or falls like a power. Each piece interpolates SciPy's quantile, and is then checked
through the CDF between its nodes. A piece that fails is left out of the table.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._locks import scipy_lock
from ..values import Array
from .law import Law
from .tabulated import MOST_ERROR, MOST_SHARE
from .tails import Tail

with scipy_lock:
    from scipy.special import ndtr

_TERMS = _core.PIECE_TERMS
_NODES = np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS) / 2
_FIT = np.linalg.inv(np.vander(_NODES)).T
# The error of interpolation peaks at these places. The outermost are moved just inside the piece.
_CHECKS = np.cos(np.pi * np.arange(_TERMS + 1) / _TERMS) / 2 * (1 - 2.0**-17)
_DENSITIES = (6, 24, 96)  # Pieces in a unit of the score. Each is tried if the last leaves gaps.
_HARMLESS_GAPS = 1e-5  # Their probability. Most chunks of points then have no value in a gap.
_MOST_PIECES = 2**17  # In all the columns of a law, unless the widest pieces are more already.
# Weighted points go further out, and their mean may come from one tail alone.
_REACH, _WEIGHTED_REACH = 5.5, 8.5
_WEIGHTED_SHARE = 1e-11


class Table(NamedTuple):
    """One column's `pieces`, their `error`, and the probability of the `gaps` between them.

    The error is a probability, or for weighted points a share of the tail's mass.
    """

    pieces: _core.Pieces
    error: float
    gaps: float


NO_TABLE = Table(_core.Pieces(np.zeros(0), 1), 0.0, 1.0)


class PieceTables:
    """Makes a table for each column of a law, as fine as a number of points repays."""

    def __init__(self, law: Law, is_weighted: bool) -> None:
        low, high = law.support()
        self._tails = Tail(law, False, low), Tail(law, True, high)
        self._is_weighted = is_weighted
        self._reach = _WEIGHTED_REACH if is_weighted else _REACH
        self._levels = [[NO_TABLE] * len(low)]

    def for_points(self, rows: int) -> list[Table]:
        """Return the tables for so many points. They do not depend on any earlier call."""
        chosen = self._levels[0]
        is_open = [True] * len(chosen)
        for level, density in enumerate(_DENSITIES, 1):
            count = round(2 * self._reach * density)
            is_too_large = 4 * _TERMS * count > rows or count * len(chosen) > _MOST_PIECES
            if not any(is_open) or (level > 1 and is_too_large):
                break
            if level == len(self._levels):
                with np.errstate(all="ignore"):
                    self._levels.append(self._finer(self._levels[-1], density, count))
            pairs = list(zip(chosen, self._levels[level], is_open, strict=True))
            chosen = [new if go and new.gaps < old.gaps else old for old, new, go in pairs]
            # Where finer pieces do not help, the floats or SciPy's functions are the limit.
            is_open = [
                go and new.gaps > _HARMLESS_GAPS and (level == 1 or new.gaps < old.gaps / 2)
                for old, new, go in pairs
            ]
        return [table if table.gaps < 0.5 else NO_TABLE for table in chosen]

    def _finer(self, coarse: list[Table], density: int, count: int) -> list[Table]:
        """Return tables of `count` pieces. Coarser ones give the nodes' values where they can."""
        middles = np.arange(count)[:, None] - (count - 1) / 2
        z = ((middles + _NODES) / density).ravel()
        x = np.column_stack([table.pieces.look_up(z) for table in coarse])
        for tail, side in zip(self._tails, (z < 0, z > 0), strict=True):
            if (rows := side & np.isnan(x).any(axis=1)).any():
                exact = tail.candidates(ndtr(-np.abs(z[rows])))
                x[rows] = np.where(np.isnan(x[rows]), exact, x[rows])
        values = np.ascontiguousarray(x.T).reshape(-1, count, _TERMS)
        base = values[:, :, _TERMS // 2]  # Differences from it round less than the values would.
        coefficients = (values - base[:, :, None]) @ _FIT
        coefficients[:, :, -1] += base
        errors = self._errors(coefficients, density, (middles + _CHECKS) / density)
        coefficients[np.isnan(errors)] = np.nan
        inner = (np.abs(middles[:, 0]) - 0.5) / density
        masses = ndtr(-inner) - ndtr(-inner - 1 / density)
        return [
            Table(_core.Pieces(own, density), np.nan_to_num(e).max(), masses[np.isnan(e)].sum())
            for own, e in zip(coefficients, errors, strict=True)
        ]

    def _errors(self, coefficients: Array, density: int, z: Array) -> Array:
        """Return the error of each column's pieces at rows of scores, or NaN if it is too large."""
        x = np.column_stack([_core.Pieces(own, density).look_up(z.ravel()) for own in coefficients])
        halves = zip(self._tails, np.split(x, 2), strict=True)
        found = np.concatenate([tail.masses(half) for tail, half in halves]).T.reshape(-1, *z.shape)
        masses = ndtr(-np.abs(z))
        errors = np.abs(found - masses)
        share = _WEIGHTED_SHARE if self._is_weighted else MOST_SHARE
        # The half leaves room for the scores between these.
        is_sound = errors <= np.minimum(MOST_ERROR, share * masses) / 2
        errors = errors / masses if self._is_weighted else errors
        worst: Array = np.where(is_sound, errors, np.nan).max(axis=2)
        return worst
