"""Finding the uniform coordinates in whose logarithm f is more like a polynomial.

Formulas divide by their variables and raise them to powers, so they are singular at a point just
outside the range. That sets the pace of a polynomial, and a logarithm moves it far away.
"""

from __future__ import annotations

import numpy as np

from ... import tuning
from ...controls.bases import warped
from ...integrand import chained
from ...transforms.ends import EndMaps
from ...values import Array, deviation
from ..observer import Observer, Step
from ..trial import Trial

_WARPS = np.array([0, *(side * 2.0**k for k in range(-2, 13) for side in (1, -1))])


def mapped_coordinates(trial: Trial) -> set[int]:
    """Return the coordinates that have a map at an end."""
    maps = trial.integrand.find(EndMaps)
    return set() if maps is None else {end.coordinate for end in maps.ends}


def choose_warps(observer: Observer, trial: Trial, effects: Array, limit: int) -> Step[Array]:
    """Return the warp of each coordinate, from up to `limit` values along the heaviest ones."""
    s, mapped, count = len(effects), mapped_coordinates(trial), tuning.WARP_PLACES
    heaviest = np.argsort(-effects, kind="stable").tolist()
    wanted = [i for i in heaviest if observer.inputs.uniform[i] and i not in mapped]
    warps, wanted = np.zeros(s), wanted[: max(limit, 0) // (tuning.WARP_CUTS * count)]
    if not (wanted or observer.has_stored("cuts")):
        return warps

    def design(_: np.random.Generator) -> tuple[list[int], Array, Array]:
        chebyshev = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
        return wanted, chebyshev, trial.placement.axes[trial.informative(tuning.WARP_CUTS)]

    def placed(chosen: tuple[list[int], Array, Array]) -> tuple[Array, Array | None]:
        tried, places, through = chosen
        axes = np.tile(through, (len(places), len(tried), 1, 1))
        for j, i in enumerate(tried):
            axes[:, j, :, i] = places[:, None]
        return chained(trial.integrand.inner, axes.reshape(-1, s))

    chosen, values = yield from observer.observe(
        "cuts", design, lambda chosen: placed(chosen)[0], finite=False
    )
    (tried, places, _), weights, spread = chosen, placed(chosen)[1], deviation(trial.changed)
    values = trial.integrand.weighted(values, weights)
    cuts = (values[:, spread > 0] / spread[spread > 0]).reshape(len(places), -1)
    terms = tuning.WARP_DEGREE + 1
    x = np.array([2 * warped(places, warp) - 1 for warp in _WARPS])
    others = np.linalg.qr(x[:, :, None] ** np.arange(terms), mode="complete")[0][:, :, terms:]
    squares = ((others.transpose(0, 2, 1) @ cuts) ** 2).sum(axis=1)
    misfits = np.sqrt(squares.reshape(len(_WARPS), len(tried), -1).sum(axis=2)) + 1e-12
    gains = np.nan_to_num(misfits[0] / misfits.min(axis=0))
    if gains.max() > tuning.CLEAR_WARP:
        warps[tried] = np.where(gains > tuning.SMALL_WARP, _WARPS[misfits.argmin(axis=0)], 0)
    return warps
