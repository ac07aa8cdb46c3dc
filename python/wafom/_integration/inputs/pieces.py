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
_SLOPES = np.array([np.polyval(np.polyder(row), _NODES) for row in np.eye(_TERMS)])
# The error of interpolation peaks at these places. The outermost are moved just inside the piece.
_CHECKS = np.cos(np.pi * np.arange(_TERMS + 1) / _TERMS) / 2 * (1 - 2.0**-17)
_DENSITIES = (6, 24, 96)  # Pieces in a unit of the score. Each is tried if the last leaves gaps.
_HARMLESS_GAPS = 1e-5  # Their probability. Most chunks of points then have no value in a gap.
_ROUGH_GAPS = 0.1  # Gaps of such a probability may come from a rough quantile.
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
        self._is_weighted, self._is_scipys = is_weighted, bool(law.name)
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
        middles = np.arange(count, dtype=np.float64)[:, None] - (count - 1) / 2
        z = (middles + _NODES) / density
        x = np.column_stack([table.pieces.look_up(z).ravel() for table in coarse])
        for tail, side in zip(self._tails, (z < 0, z > 0), strict=True):
            if (rows := side.ravel() & np.isnan(x).any(axis=1)).any():
                exact = tail.candidates(ndtr(-np.abs(z.ravel()[rows])))
                x[rows] = np.where(np.isnan(x[rows]), exact, x[rows])
        values = np.ascontiguousarray(x.T).reshape(-1, *z.shape)
        tables = self._checked(values, middles, density)
        # Some of SciPy's own quantiles have only eight digits, though their CDFs have all.
        is_rough = [self._is_scipys and table.gaps > _ROUGH_GAPS for table in tables]
        if not any(is_rough):
            return tables
        slopes = _fitted(values) @ _SLOPES * density
        excess = np.sign(z) * (self._masses(values) - ndtr(-np.abs(z)))
        values += slopes * excess * np.sqrt(2 * np.pi) * np.exp(z * z / 2)  # A step of Newton's.
        pairs = zip(tables, self._checked(values, middles, density), is_rough, strict=True)
        return [new if go and new.gaps < old.gaps else old for old, new, go in pairs]

    def _masses(self, x: Array) -> Array:
        """Return the nearer tail's probability, for x of shape (columns, pieces, places)."""
        halves = zip(self._tails, np.split(x.reshape(len(x), -1).T, 2), strict=True)
        return np.concatenate([tail.masses(half) for tail, half in halves]).T.reshape(x.shape)

    def _checked(self, values: Array, middles: Array, density: int) -> list[Table]:
        """Return each column's table through some values, less the pieces that fail the check."""
        coefficients, z = _fitted(values), (middles + _CHECKS) / density
        x = np.array([_core.Pieces(own, density).look_up(z) for own in coefficients])
        masses = ndtr(-np.abs(z))
        errors = np.abs(self._masses(x) - masses)
        share = _WEIGHTED_SHARE if self._is_weighted else MOST_SHARE
        # The half leaves room for the scores between these.
        is_sound = np.asarray((errors <= np.minimum(MOST_ERROR, share * masses) / 2).all(axis=2))
        coefficients[~is_sound] = np.nan
        errors = errors / masses if self._is_weighted else errors
        widths = np.ptp(masses, axis=1)
        return [
            Table(_core.Pieces(own, density), e[sound].max(initial=0), widths[~sound].sum())
            for own, e, sound in zip(coefficients, errors, is_sound, strict=True)
        ]


def _fitted(values: Array) -> Array:
    """Return the coefficients of the polynomials that have rows of values at the nodes."""
    base = values[:, :, _TERMS // 2]  # Differences from it round less than the values would.
    coefficients: Array = (values - base[:, :, None]) @ _FIT
    coefficients[:, :, -1] += base
    return coefficients
