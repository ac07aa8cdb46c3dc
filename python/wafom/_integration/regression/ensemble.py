"""Networks that are cross-fitted like the polynomials, for a component that these follow badly.

No formula gives a network's mean. But it costs next to nothing beside a costly model, so it is
integrated over a net of a million points.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from .. import tuning
from ..accuracy.spread import error_rows, norm
from ..inputs import Inputs
from ..rules import ShiftedNets
from ..values import Array
from .cross_fit import CrossFit
from .network import Network, Singles, parameter_count, shapes
from .polynomials import arguments, quick_variables
from .sequence import sequence_axes

_SHARE = tuning.FOLDS // tuning.NETWORKS  # The folds that each network leaves out.
_PARTS = 16  # Of the net for their mean, whose spread gives its error.


@dataclasses.dataclass(frozen=True)
class Ensemble:
    """Networks for one component, which is `centre` plus `scale` times their output.

    `features` makes their inputs from axes. Each fold's network has one of the `means`, whose
    average errs by less than `error`. All are in the units of the polynomials' fit.
    """

    networks: list[Network]
    features: Callable[[Array], Singles]
    centre: float
    scale: float
    means: Array = dataclasses.field(default_factory=lambda: np.zeros(tuning.FOLDS))
    error: float = 0.0

    def _outputs(self, axes: Array) -> Array:
        x = self.features(axes)
        outputs = np.array([network(x) for network in self.networks], np.float64)
        return self.centre + self.scale * outputs

    def predictions(self, axes: Array) -> Array:
        """Return each fold's values, in the shape (n, folds)."""
        return np.repeat(self._outputs(axes).T, _SHARE, axis=1)

    def integrated(self, inputs: Inputs, rule: ShiftedNets, wanted: float) -> Ensemble:
        """Return it with its means, from a net that doubles until their error is as `wanted`."""
        blocks: list[Array] = []
        size, count = tuning.NETWORK_BLOCK, _PARTS
        while True:
            for start in range(len(blocks) * size, count * size, size):
                blocks.append(
                    self._outputs(sequence_axes(inputs, rule, start, start + size)).mean(1)
                )
            parts = np.reshape(blocks, (_PARTS, -1)).mean(axis=1)
            error = tuning.NETWORK_MEAN_ERRORS * float(norm(error_rows(parts)))
            if error <= wanted or (count := 2 * count) * size > tuning.NETWORK_POINTS:
                means = np.repeat(np.mean(blocks, axis=0), _SHARE)
                return dataclasses.replace(self, means=means, error=error)


def _features(inputs: Inputs, fit: CrossFit) -> Callable[[Array], Singles]:
    """Return the map from axes to the polynomials of the first degree, with a row for each."""
    families = fit.expansion.families
    variables = quick_variables(inputs, families)
    # A count that has one value has no such polynomial.
    centres = np.array([next(iter(family.centres), 0) for family in families])
    norms = np.array([next(iter(family.norms), np.inf) for family in families])

    def make(axes: Array) -> Singles:
        x = (arguments(families, axes, variables(axes)) - centres) / norms
        return np.ascontiguousarray(x.T, np.float32)

    return make


def _layers(s: int, n: int) -> list[tuple[int, int]] | None:
    """Return the largest layers that n points can teach, or None if even the least are too many."""
    most = min(tuning.WEIGHTS_PER_POINT * n, tuning.WEIGHTS_BY_ROOT * n**0.5, tuning.MOST_WEIGHTS)
    greatest = min(tuning.UNITS[1], tuning.UNITS_PER_INPUT * (s + 1), round(n**0.5 / 1.5))
    sizes = (shapes(s, units) for units in range(greatest, tuning.UNITS[0] - 1, -1))
    return next((layers for layers in sizes if parameter_count(layers) <= most), None)


def _taught(network: Network, x: Singles, y: Singles) -> Network:
    """Teach it on the first points, where steps are cheap, and then on all."""
    first, steps = tuning.FIRST_TAUGHT, tuning.NETWORK_STEPS
    network = network.improved(x[:, :first], y[:first], steps[0])
    return network.improved(x, y, steps[1])


def ensemble(
    inputs: Inputs, fit: CrossFit, axes: Array, y: Array, residuals: Array, seed: int
) -> Ensemble | None:
    """Return networks for the values y, if they do better than the polynomials' `residuals`."""
    n, fold, scale = len(y), fit.fold_of(len(y)) // _SHARE, float(y.std())
    layers = _layers(inputs.s, n)
    if layers is None or residuals.std() <= tuning.NETWORK_FLOOR * scale:
        return None
    features = _features(inputs, fit)
    x, z = features(axes), ((y - y.mean()) / scale).astype(np.float32)
    networks, squares, rng = [], 0.0, np.random.default_rng(seed)
    for j in range(tuning.NETWORKS):
        networks.append(_taught(Network.random(layers, rng), x[:, fold != j], z[fold != j]))
        squares += scale**2 * float(np.sum((z[fold == j] - networks[j](x[:, fold == j])) ** 2))
        # Most models lose no more time than that of the first network.
        if not tuning.NETWORK_LEAD * np.sqrt(squares) < norm(residuals[fold <= j]):
            return None
    found = Ensemble(networks, features, float(y.mean()), scale)
    rule = ShiftedNets.sobol(range(inputs.s)).drawn(seed)
    return found.integrated(inputs, rule, np.sqrt(squares) / n / 2)
