"""Draw docs/images/concepts.png, the picture of docs/concepts.md. Needs Matplotlib."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import wafom
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "concepts.png"
BLUE, ORANGE = "#1f66a8", "#d95f02"


def boxes(axes: Axes, points: NDArray[Any], across: int, up: int, title: str) -> None:
    axes.vlines(np.arange(1, across) / across, 0, 1, color="0.75", linewidth=0.8)
    axes.hlines(np.arange(1, up) / up, 0, 1, color="0.75", linewidth=0.8)
    axes.scatter(points[:, 0], points[:, 1], s=22, color=BLUE, zorder=2)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 1], yticks=[0, 1], title=title, aspect=1)


def merit_and_error(net: wafom.DigitalNet) -> tuple[float, float]:
    """Return log2 WAFOM, and the root-mean-square relative error on exp(x1 + ... + xs)."""
    points = net.points(net.random_shift(1, size=32), workers=1)
    errors = np.exp(points.sum(axis=-1)).mean(axis=-1) / np.expm1(1) ** net.s - 1
    return float(np.log2(wafom.wafom(net, delta="auto"))), float(np.sqrt(np.mean(errors**2)))


def errors_by_merit(axes: Axes) -> None:
    sobol = wafom.sobol(4, 10)
    scrambles = np.array([merit_and_error(sobol.scrambled(seed)) for seed in range(200)])
    axes.scatter(
        scrambles[:, 0],
        scrambles[:, 1],
        s=9,
        color=BLUE,
        label="200 Sobol' scrambles, all with one t",
    )
    best = merit_and_error(wafom.best_net(4, 10))
    axes.scatter(*best, s=90, color=ORANGE, marker="*", label="best_net(4, 10)")
    axes.set(yscale="log", xlabel="log2 WAFOM", ylabel="Relative error on exp(x₁ + … + x₄)")
    axes.set_title("WAFOM predicts the error")
    axes.legend(loc="lower right", fontsize="small")


def main() -> None:
    figure = Figure(figsize=(8, 8), layout="constrained")
    random, plain, shifted, errors = (figure.add_subplot(2, 2, k) for k in range(1, 5))
    net = wafom.sobol(2, 4, digits=4)  # With few digits, no point lies near a line.
    boxes(random, np.random.default_rng(1).random((16, 2)), 4, 4, "Random points clump")
    boxes(plain, net.points(), 4, 4, "A net with t = 0: one point in each box")
    boxes(shifted, net.points(net.random_shift(3)), 8, 2, "Also after a shift, and in other boxes")
    errors_by_merit(errors)
    figure.savefig(PICTURE, dpi=90)


if __name__ == "__main__":
    main()
