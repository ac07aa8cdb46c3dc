"""The settings that suit the interlaced rules best on each PDE, found with the true means in hand.

`python -m benchmarks._interlaced_tuning` finds the entries anew, in about three minutes. They do
not depend on our searches.
"""

from __future__ import annotations

import numpy as np

from ._interlaced import Setting, rule
from ._pdes import PROBLEMS, errors

SIZES = (10, 12, 14)
CONSTANTS = [(0.1, 1.0), (0.01, 1.0)] + [
    (product * 4**k, 4.0**-k) for k in (1, 2, 3, 4) for product in (1 / 16, 1 / 4)
]
"""Pairs of a Walsh constant and a scale. Their product sets the weight of first derivatives, and
a smaller scale then makes less of the higher ones."""

GRID = [
    Setting(alpha, walsh, scale, graded)
    for alpha, graded in ((2, True), (3, False), (3, True), (4, True))
    for walsh, scale in CONSTANTS
]

SHIFTS = range(1000, 1008)
"""The seeds for tuning. The benchmark then measures with others."""

SHIFTED: dict[str, list[Setting]] = {
    "rod, j^-2": [
        Setting(alpha=4, walsh=0.25, scale=0.25, graded=True),
        Setting(alpha=3, walsh=16.0, scale=0.015625, graded=False),
        Setting(alpha=3, walsh=1.0, scale=0.0625, graded=False),
    ],
    "rod, j^-3": [
        Setting(alpha=4, walsh=0.25, scale=0.25, graded=True),
        Setting(alpha=4, walsh=16.0, scale=0.015625, graded=True),
        Setting(alpha=3, walsh=4.0, scale=0.0625, graded=False),
    ],
    "reaction": [
        Setting(alpha=4, walsh=4.0, scale=0.015625, graded=True),
        Setting(alpha=3, walsh=16.0, scale=0.00390625, graded=False),
        Setting(alpha=3, walsh=1.0, scale=0.0625, graded=True),
    ],
    "plate": [
        Setting(alpha=3, walsh=16.0, scale=0.00390625, graded=False),
        Setting(alpha=4, walsh=1.0, scale=0.0625, graded=True),
        Setting(alpha=4, walsh=1.0, scale=0.0625, graded=True),
    ],
}
"""For each size, the setting with the least root mean square error under shifts."""

UNSHIFTED: dict[str, Setting] = {
    "rod, j^-2": Setting(alpha=2, walsh=1.0, scale=0.25, graded=True),
    "rod, j^-3": Setting(alpha=4, walsh=4.0, scale=0.0625, graded=True),
    "reaction": Setting(alpha=4, walsh=4.0, scale=0.0625, graded=True),
    "plate": Setting(alpha=4, walsh=64.0, scale=0.00390625, graded=True),
}
"""The setting with the least error without a shift, by the geometric mean over the sizes."""

if __name__ == "__main__":
    for name, problem in PROBLEMS.items():
        found = np.array(
            [
                [errors(name, rule(m, problem.amplitudes, one), [None, *SHIFTS]) for one in GRID]
                for m in SIZES
            ]
        )
        print("SHIFTED", name, [GRID[k] for k in (found[..., 1:] ** 2).sum(axis=2).argmin(axis=1)])
        print("UNSHIFTED", name, GRID[found[..., 0].prod(axis=0).argmin()], flush=True)
