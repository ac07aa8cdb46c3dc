"""A small neural network, fitted by least squares. Unlike a polynomial, it can follow a kink.

Each layer sees the inputs and all the layers before it, and so does the output. Most units are
sqrt(1 + z²), which is a parabola for small weights and an absolute value for large ones. The others
are its derivative, which is a line or a step in the same way.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..._locks import scipy_lock
from .. import tuning

if TYPE_CHECKING:
    from numpy.typing import NDArray

with scipy_lock:
    from scipy.linalg.blas import ssyrk
    from scipy.linalg.lapack import dposv

Singles: TypeAlias = "NDArray[np.float32]"
"""No network fits to seven digits, so single precision is enough, and it is twice as fast."""


def shapes(inputs: int, units: int) -> list[tuple[int, int]]:
    """Return the shape of each layer's weights. Half of the units are in the first layer."""
    widths = [width for width in (units - units // 4 * 2, units // 4, units // 4, 1) if width]
    seen = np.cumsum([inputs + 1, *widths]).tolist()
    return list(zip(widths, seen, strict=False))


def parameter_count(layers: list[tuple[int, int]]) -> int:
    return sum(width * seen for width, seen in layers)


@dataclasses.dataclass(frozen=True)
class Network:
    """The `weights` of some `layers`, one after another. Points are columns, of a size near 1."""

    layers: list[tuple[int, int]]
    weights: Singles

    @classmethod
    def random(cls, layers: list[tuple[int, int]], rng: np.random.Generator) -> Network:
        """Return one whose units bend among the points, and whose output is small."""
        matrices = [rng.standard_normal(shape) / np.sqrt(shape[1]) for shape in layers]
        for matrix in matrices[:-1]:
            matrix[:, 0] = rng.normal(0, 0.7, len(matrix))
        matrices[-1] /= 10
        return cls(layers, np.concatenate([m.ravel() for m in matrices]).astype(np.float32))

    def _matrices(self) -> Iterator[Singles]:
        start = 0
        for width, seen in self.layers:
            yield self.weights[start : (start := start + width * seen)].reshape(width, seen)

    def _forward(self, x: Singles, slopes: list[Singles] | None = None) -> tuple[Singles, Singles]:
        """Return the output, and a row for the constant, each input and each unit."""
        *hidden, last = self._matrices()
        rows = np.empty((last.shape[1], x.shape[1]), np.float32)
        rows[0], rows[1 : len(x) + 1] = 1, x
        for matrix in hidden:
            width, seen = matrix.shape
            z, bends = matrix @ rows[:seen], width - width // tuning.UNITS_FOR_A_STEP
            root = np.sqrt(1 + z * z)
            rows[seen : seen + bends] = root[:bends] - 1
            rows[seen + bends : seen + width] = z[bends:] / root[bends:]
            if slopes is not None:
                slopes.append(np.concatenate([z[:bends] / root[:bends], root[bends:] ** -3]))
        return (last @ rows)[0], rows

    def __call__(self, x: Singles) -> Singles:
        return self._forward(x)[0]

    def jacobian(self, x: Singles) -> Singles:
        """Return the derivatives of the output, with a row for each weight."""
        slopes: list[Singles] = []
        rows, (*hidden, last) = self._forward(x, slopes)[1], self._matrices()
        jacobian = np.empty((len(self.weights), x.shape[1]), np.float32)
        stop = len(jacobian) - len(rows)
        jacobian[stop:], pull = rows, np.repeat(last.T, x.shape[1], axis=1)
        for matrix, slope in zip(hidden[::-1], slopes[::-1], strict=True):
            width, seen = matrix.shape
            own = pull[seen : seen + width] * slope
            block = jacobian[stop - matrix.size : stop].reshape(width, seen, -1)
            np.multiply(own[:, None], rows[:seen], out=block)
            pull[:seen] += matrix.T @ own
            stop -= matrix.size
        return jacobian

    def improved(self, x: Singles, y: Singles, steps: int) -> Network:
        """Return the network after up to so many steps of Levenberg and Marquardt's method.

        Large weights are penalised in proportion to the misfit, so a kink sharpens only as far as
        the points call for it.
        """
        network, damping, residuals = self, tuning.FIRST_DAMPING, y - self(x)
        for _ in range(steps):
            weights, squares = network.weights, float(residuals @ residuals)
            ridge, jacobian = tuning.WEIGHT_DECAY * squares / len(y), network.jacobian(x)
            curvature = ssyrk(1.0, jacobian.T, trans=1).astype(np.float64)
            # The diagonal is raised past the rounding of the products.
            diagonal = curvature.diagonal() * (1 + 1e-6) + ridge
            descent = jacobian @ residuals - ridge * weights
            for _ in range(tuning.DAMPING_TRIALS):
                np.fill_diagonal(curvature, diagonal + damping * squares)
                _, step, failed = dposv(curvature, descent)
                trial = Network(self.layers, weights + step.astype(np.float32))
                misses = y - trial(x)
                change = trial.weights @ trial.weights - weights @ weights
                if not failed and misses @ misses + ridge * change < squares:
                    network, damping, residuals = trial, damping / 3, misses
                    break
                damping *= 4
            else:
                break
        return network
