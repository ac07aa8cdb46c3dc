"""Finding the uniform coordinates in whose logarithm f is more like a polynomial.

Formulas divide by their variables and raise them to powers, so they are singular at a point just
outside the range. That sets the pace of a polynomial, and a logarithm moves it far away.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .bases import warped
from .observer import column, deviation
from .slopes import informative

if TYPE_CHECKING:
    from ..values import Array
    from .observer import Observer, Sample, Step

_CUTS = 2
_PLACES = (1 - np.cos(np.pi * (np.arange(10) + 0.5) / 10)) / 2
_DEGREE = 5
_WARPS = np.array([0, *(side * 2.0**k for k in range(-2, 13) for side in (1, -1))])
# Any function gains a little from the best of so many warps. A small gain is believed only where
# another coordinate shows that f is of this kind.
_CLEAR_GAIN = 20
_SMALL_GAIN = 2.5


def choose_warps(observer: Observer, sample: Sample, effects: Array, limit: int) -> Step[Array]:
    """Return the warp of each coordinate, from up to `limit` values along the heaviest ones."""
    s, mapped = len(effects), {end.coordinate for end in sample.change.ends}
    heaviest = np.argsort(-effects, kind="stable")
    tried = [i for i in heaviest if observer.inputs.uniform[i] and i not in mapped]
    warps, tried = np.zeros(s), tried[: max(limit, 0) // (_CUTS * len(_PLACES))]
    if not tried:
        return warps
    t = np.tile(sample.axes[informative(sample, _CUTS)], (len(_PLACES), len(tried), 1, 1))
    for j, i in enumerate(tried):
        t[:, j, :, i] = _PLACES[:, None]
    v, jacobian = sample.change.base(t.reshape(-1, s))
    values = (yield from observer.at_base(v, finite=False)) * column(jacobian)
    spread = deviation(sample.values)
    cuts = (values[:, spread > 0] / spread[spread > 0]).reshape(len(_PLACES), -1)
    misfits = np.empty((len(_WARPS), len(tried)))
    for misfit, warp in zip(misfits, _WARPS, strict=True):
        powers = np.vander(2 * warped(_PLACES, warp) - 1, _DEGREE + 1)
        others = np.linalg.qr(powers, mode="complete")[0][:, _DEGREE + 1 :]
        misfit[:] = ((others.T @ cuts) ** 2).sum(axis=0).reshape(len(tried), -1).sum(axis=1)
    misfits = np.sqrt(misfits) + 1e-12
    gains = np.nan_to_num(misfits[0] / misfits.min(axis=0))
    if gains.max() > _CLEAR_GAIN:
        warps[tried] = np.where(gains > _SMALL_GAIN, _WARPS[misfits.argmin(axis=0)], 0)
    return warps
