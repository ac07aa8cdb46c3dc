"""Importance sampling from a mixture, on a device. It mirrors `transforms/mixture.py`.

No shape may depend on the data there, so every lobe maps every point, and a mask then chooses.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..._arrays.space import Space, Tensor
from ..transforms.mixture import REACH, Lobe, Mixture
from ..values import BELOW_ONE, Mask
from .variables import blend

_LAST_SCORE = 37.0
_LEAST_UNIT = 1e-300


def _log_normal(space: Space, z: Tensor) -> Tensor:
    return -0.5 * space.xp.sum(z * z, axis=1)


class _Lobe:
    def __init__(self, space: Space, lobe: Lobe) -> None:
        self._space, (self._mapped, self._count) = space, lobe.knots.shape
        self._step, knots = 2 * REACH / (self._count - 1), lobe.knots
        self._mean, self._factor = space.floats(lobe.mean), space.floats(lobe.factor.T)
        self._inverse = space.floats(lobe.inverse.T)
        self._log_volume = float(np.linalg.slogdet(lobe.factor)[1])
        # For each cell of each spline: its value and slope at the start, and the slope's rise.
        pieces = (knots[:, :-2] + knots[:, 1:-1]) / 2, np.diff(knots)[:, :-1], np.diff(knots, 2)
        self._pieces = [space.floats(table.ravel()) for table in pieces]
        self._borders = [space.floats(row[1:]) for row in pieces[0]]
        self._first_cells = space.indices((self._count - 2) * np.arange(self._mapped))

    def _piece(self, cell: Tensor) -> list[Tensor]:
        xp = self._space.xp
        at = xp.reshape(xp.astype(cell, self._first_cells.dtype) + self._first_cells, (-1,))
        return [xp.reshape(xp.take(table, at), cell.shape) for table in self._pieces]

    def _with(self, first: Tensor, rows: Tensor) -> Tensor:
        """Return rows whose mapped axes are replaced."""
        rest = [rows[:, self._mapped :]] if self._mapped < rows.shape[1] else []
        return self._space.joined([first, *rest], axis=1)

    def _log_density(self, y: Tensor, slopes: Tensor | None) -> Tensor:
        xp, logs = self._space.xp, _log_normal(self._space, y) - self._log_volume
        return logs if slopes is None else logs - xp.sum(xp.log(slopes / self._step), axis=1)

    def draw(self, y: Tensor) -> tuple[Tensor, Tensor]:
        xp, x, end_slope = self._space.xp, y, None
        if self._mapped:
            place = (y[:, : self._mapped] + REACH) / self._step - 0.5
            cell = xp.clip(xp.floor(place), 0.0, self._count - 3.0)
            start, slope, rise = self._piece(cell)
            inside = xp.clip(place - cell, 0.0, 1.0)
            end_slope = slope + rise * inside
            beyond = (place - cell - inside) * end_slope
            x = self._with(start + inside * (slope + end_slope) / 2 + beyond, y)
        return self._space.matmul(x, self._factor) + self._mean, self._log_density(y, end_slope)

    def log_density(self, z: Tensor) -> Tensor:
        space, xp = self._space, self._space.xp
        y = space.matmul(z - self._mean, self._inverse)
        if not self._mapped:
            return self._log_density(y, None)
        found = [xp.searchsorted(row, space.copy(y[:, i])) for i, row in enumerate(self._borders)]
        cell = xp.astype(xp.stack(found, axis=1), y.dtype)
        start, slope, rise = self._piece(cell)
        above = y[:, : self._mapped] - start
        height = xp.minimum(xp.clip(above, min=0.0), slope + rise / 2)
        end_slope = xp.sqrt(xp.clip(slope * slope + 2 * rise * height, min=0.0))
        place = cell + 2 * height / (slope + end_slope) + (above - height) / end_slope
        return self._log_density(self._with((place + 0.5) * self._step - REACH, y), end_slope)


class Placer:
    """The map that `Focus.place` is, for inputs that have some `gaussian` axes."""

    def __init__(self, space: Space, mixture: Mixture, gaussian: Mask) -> None:
        self._space, self._shares = space, mixture.shares.tolist()
        self._lobes = [_Lobe(space, lobe) for lobe in mixture.lobes]
        self._to_axes = blend(
            space, ~gaussian, lambda z: space.xp.clip(space.ndtr(z), _LEAST_UNIT, BELOW_ONE)
        )

    def _draw(self, y: Tensor) -> tuple[Tensor, Tensor]:
        space, xp = self._space, self._space.xp
        if len(self._lobes) == 1:
            return self._lobes[0].draw(y)
        u, ends = space.ndtr(y[:, :1]), np.cumsum(self._shares).tolist()
        # Each lobe takes the points past the end of the one before, and later lobes take over.
        starts, within = [-1.0, *ends[:-1]], u
        for start, end, share in zip(starts, ends, self._shares, strict=True):
            within = xp.where(u >= start, 1 - (end - u) / share, within)
        first = space.ndtri(xp.clip(within, 1 - BELOW_ONE, BELOW_ONE))
        y = space.joined([first, y[:, 1:]], axis=1) if y.shape[1] > 1 else first
        z, own = y, []
        for start, lobe in zip(starts, self._lobes, strict=True):
            drawn, logs = lobe.draw(y)
            z = xp.where(u >= start, drawn, z)
            own.append(logs)
        terms = []
        for k, (start, end) in enumerate(zip(starts, [*ends[:-1], 2.0], strict=True)):
            is_own = (u[:, 0] >= start) & (u[:, 0] < end)
            logs = xp.where(is_own, own[k], self._lobes[k].log_density(z))
            terms.append(logs + math.log(self._shares[k]))
        return z, functools.reduce(xp.logaddexp, terms)

    def __call__(self, scores: Tensor) -> tuple[Tensor, Tensor]:
        z, logs = self._draw(scores)
        axes = self._to_axes(self._space.xp.clip(z, -_LAST_SCORE, _LAST_SCORE))
        return axes, _log_normal(self._space, z) - logs
