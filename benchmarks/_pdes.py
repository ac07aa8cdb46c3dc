"""Parametric PDEs with 100 uniform variables, each the factor of one mode of a coefficient.

`python -m benchmarks._pdes` prints the table of their means anew.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import wafom

from ._models import Array, Model, diffusion
from ._quadrature import legendre, sparse

S = 100


class Problem(NamedTuple):
    f: Model
    amplitudes: Array
    """Those of the modes, in falling order. They are all that either construction is told."""


def _rod(decay: float) -> Problem:
    return Problem(diffusion(S, decay), np.arange(1.0, S + 1) ** -decay)


def _reaction() -> Problem:
    """u(1) where u'' = c u, u(0) = 1 and u'(1) = 0. Mode j of log c is j^-1.5 cos(pi j t)."""
    cells, j = 64, np.arange(1.0, S + 1)
    amplitudes = j**-1.5
    modes = amplitudes * np.cos(np.pi * np.outer((np.arange(cells) + 0.5) / cells, j))

    def f(x: Array) -> Array:
        u, slope = np.ones(len(x)), np.zeros(len(x))
        for c in 4 * np.exp(modes @ (x - 0.5).T)[::-1]:
            slope += c * u / cells
            u += slope / cells
        return 1 / (u - slope / cells / 2)  # The last cell's centre is half a step from the end.

    return Problem(f, amplitudes)


def _plate() -> Problem:
    """The mean of u, where -div(a grad u) = 1 on the unit square and u = 0 on its edge.

    The modes of a are sin(pi k t) sin(pi l t') 4 / (k^2 + l^2)^2. Galerkin's method finds u among
    the combinations of 16 products of sines.
    """
    pairs = sorted(itertools.product(range(1, 13), repeat=2), key=lambda p: p[0] ** 2 + p[1] ** 2)
    k, ell = np.transpose(pairs[:S])
    amplitudes = 4 / (k**2 + ell**2) ** 2
    t, w = legendre(48)
    n = np.pi * np.arange(1, 5)[:, None]
    factors = np.vstack([np.ones_like(t), np.sin(np.pi * np.arange(1, 13)[:, None] * t)]) * w
    mass, stiffness = (
        np.einsum("kt,at,bt->kab", factors, basis, basis)
        for basis in (np.sin(n * t), n * np.cos(n * t))
    )

    def matrix(i: int, j: int) -> Array:
        return (np.kron(stiffness[i], mass[j]) + np.kron(mass[i], stiffness[j])).ravel()

    modes = amplitudes[:, None] * np.array(list(map(matrix, k, ell)))
    load = np.kron(np.sin(n * t) @ w, np.sin(n * t) @ w)

    centre = matrix(0, 0)

    def f(x: Array) -> Array:
        matrices = (centre + (x - 0.5) @ modes).reshape(-1, 16, 16)
        return np.linalg.solve(matrices, load[None, :, None])[..., 0] @ load

    return Problem(f, amplitudes)


PROBLEMS = {"rod, j^-2": _rod(2), "rod, j^-3": _rod(3), "reaction": _reaction(), "plate": _plate()}

MEANS: dict[str, tuple[float, float]] = {
    "rod, j^-2": (0.12860482427800357, 1.7e-11),
    "rod, j^-3": (0.1284371408090575, 3.1e-12),
    "reaction": (0.26227228328059626, 1.9e-11),
    "plate": (0.03515952841048481, 1.5e-12),
}
"""Each from a sparse grid, which owes nothing to nets, with a bound on its error."""


def errors(name: str, net: wafom.DigitalNet, seeds: Iterable[int | None]) -> list[float]:
    """Return the net's error under the digital shift of each seed. None stands for no shift."""
    shifts = (None if seed is None else net.random_shift(seed) for seed in seeds)
    f, mean = PROBLEMS[name].f, MEANS[name][0]
    return [abs(float(f(net.points(shift, workers=1)).mean()) - mean) for shift in shifts]


if __name__ == "__main__":
    for name, problem in PROBLEMS.items():
        mean, bound = sparse(problem.f, S, 1e6)
        print(f'    "{name}": ({mean!r}, {bound:.1e}),')
