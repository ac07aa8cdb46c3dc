"""Finding a rank-1 lattice of BLOCKS times a prime number of points, for given weights.

Point (a, b) is the fractional part of ``a * across / BLOCKS + b * along / prime``. The coordinates
are chosen one at a time, and all the candidates for one are scored by fast Fourier transforms, as
Nuyens and Cools describe (Math. Comp. 75, 2006).
"""

from __future__ import annotations

import math

import numpy as np

from .. import tuning
from ..values import Array, Indices

BLOCKS = 16
_ACROSS = np.arange(1, BLOCKS // 2, 2)  # The other units are the negatives of these.


def prime_up_to(n: int) -> int:
    return next(p for p in range(n, 1, -1) if all(p % d for d in range(2, math.isqrt(p) + 1)))


def _cycle(prime: int) -> Indices:
    """Return the powers of a primitive root."""
    order = prime - 1
    small = [d for d in range(1, math.isqrt(order) + 1) if order % d == 0]
    proper = {*small, *(order // d for d in small)} - {order}
    root = next(g for g in range(1, prime) if all(pow(g, d, prime) != 1 for d in proper))
    powers = np.ones(1, np.int64)
    while len(powers) < order:
        powers = np.append(powers, powers * pow(root, len(powers), prime) % prime)
    return powers[:order]


def kernel(x: Array, roughness: float) -> Array:
    """Return the sum of (h^-4 + roughness * h^-2) exp(2πi h x) over all whole h other than 0."""
    bulge = x * (1 - x)
    return 2 * np.pi**4 / 3 * (1 / 30 - bulge**2) + roughness * 2 * np.pi**2 * (1 / 6 - bulge)


def search_lattice(prime: int, effects: Array) -> tuple[Indices, Indices]:
    """Return `across` and `along`, given each coordinate's share of the variation.

    Nobody knows how strongly the coordinates interact, so several spaces of functions are judged
    together. Each choice has the least sum of its squared errors in them, each over the least that
    any choice has there.
    """
    powers, blocks = _cycle(prime), np.arange(BLOCKS)
    # Column j stands for b = powers[j], and the last one for b = 0.
    x = (blocks[:, None] / BLOCKS + np.append(powers, 0) / prime) % 1
    table = np.array([kernel(x, roughness) for roughness, _, _ in tuning.LATTICE_SPACES])
    weights = np.array(
        [total * effects**p / (effects**p).sum() for _, total, p in tuning.LATTICE_SPACES]
    )
    spectra = np.fft.rfft(table[..., :-1])
    excess = np.zeros_like(table)  # The product of the chosen coordinates' factors, less 1.
    across, along = np.ones((2, len(effects)), np.intp)
    rows = np.outer(_ACROSS, blocks) % BLOCKS
    for rank, i in enumerate(np.argsort(-effects, kind="stable")):
        choice = turn = 0
        if rank:
            products = np.einsum(
                "kaf,kyaf->kyf", np.fft.rfft(excess[..., :-1]).conj(), spectra[:, rows]
            )
            errors = np.fft.irfft(products, prime - 1)
            errors += np.einsum("ka,kya->ky", excess[..., -1], table[..., -1][:, rows])[..., None]
            # The terms that no choice affects keep the ratios from resting on rounding.
            floor = np.maximum(table.sum(axis=(1, 2)), 1e-13 * np.abs(excess).sum(axis=(1, 2)))
            errors = np.maximum(errors, 0) + floor[:, None, None]
            scores = (errors / errors.min(axis=(1, 2), keepdims=True)).sum(axis=0)
            choice, turn = divmod(int(scores.argmin()), prime - 1)
        across[i], along[i] = _ACROSS[choice], powers[turn]
        factor = table[:, rows[choice]]
        factor[..., :-1] = np.roll(factor[..., :-1], -turn, axis=2)
        excess += weights[:, i, None, None] * factor * (1 + excess)
    return across, along
