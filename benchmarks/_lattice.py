"""The rival lattice: rank 1, for the Korobov space of smoothness 2, shifted and tent-folded.

It is built component by component, by the FFT, as Nuyens and Cools describe (Math. Comp. 75, 2006).
"""

from __future__ import annotations

import math

import numpy as np

from ._gain import Draw, spread
from ._models import Array, Model

SCALES = (0.01, 0.1, 1.0)
"""The sums of the product weights that `best_lattice` tries."""


def prime_up_to(n: int) -> int:
    """Return the largest prime that is at most n."""
    return next(p for p in range(n, 1, -1) if all(p % d for d in range(2, math.isqrt(p) + 1)))


def _powers_of_a_generator(n: int) -> Array:
    divisors = [d for d in range(1, n - 1) if (n - 1) % d == 0]
    root = next(g for g in range(1, n) if all(pow(g, d, n) != 1 for d in divisors))
    return np.array([pow(root, k, n) for k in range(n - 1)])


def generating_vector(n: int, gamma: Array) -> Array:
    """Return the vector for a prime n and product weights gamma, choosing the heaviest first."""
    powers = _powers_of_a_generator(n)
    x = powers / n
    kernel = -((2 * np.pi) ** 4) / 24 * ((x * (1 - x)) ** 2 - 1 / 30)
    spectrum = np.fft.rfft(kernel)
    excess = np.zeros(n - 1)  # The product over the chosen coordinates, less 1.
    vector = np.empty(len(gamma), np.int64)
    for i in np.argsort(-gamma, kind="stable"):
        best = np.argmin(np.fft.irfft(spectrum * np.fft.rfft(excess).conj(), n - 1))
        vector[i] = powers[best]
        excess += gamma[i] * np.roll(kernel, -best) * (1 + excess)
    return vector


def lattice(n: int, weights: Array, scale: float) -> Draw:
    """Return draws of at most n points. The product weights go as the squares of `weights`."""
    n = prime_up_to(n)
    squares = np.asarray(weights, float) ** 2
    points = np.outer(np.arange(n), generating_vector(n, scale * squares / squares.sum())) % n / n

    def draw(seed: int) -> Array:
        x = points + np.random.default_rng(seed).random(len(squares))
        x -= x >= 1
        return np.clip(1 - abs(2 * x - 1), 2.0**-53, 1 - 2.0**-53)

    return draw


def probed_weights(f: Model, s: int, points: int = 64) -> Array:
    """Return the root of each coordinate's total effect."""
    x, other = np.random.default_rng(0).random((2, points, s))
    values = f(x)
    changes = [f(np.where(np.arange(s) == i, other, x)) - values for i in range(s)]
    return np.sqrt(np.mean(np.square(changes), axis=1) / 2)


def best_lattice(f: Model, n: int, weights: Array) -> float:
    """Return the lattice's median error on f, at whichever of the scales suits it best."""
    return min(spread(f, lattice(n, weights, scale)) for scale in SCALES)
