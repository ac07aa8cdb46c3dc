"""Which net `Engine` and `integrate` draw from, and how a seed randomises it.

Seeded results must be the same in every release, so the path from a seed to points is frozen.
"""

from __future__ import annotations

import dataclasses
import itertools
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from .._constructions import niederreiter_xing, sobol
from .._merit import t_value
from .._net import DigitalNet, unwrap

if TYPE_CHECKING:
    from numpy.typing import DTypeLike, NDArray

_SOBOL_COLUMNS = 32
_TOO_LARGE_TO_SEARCH = 30  # Columns.


def child_seeds(seed: int, count: int) -> list[int]:
    """Return independent seeds. Unlike a Generator's, a SeedSequence's output is fixed for good."""
    return [int(word) for word in np.random.SeedSequence(seed).generate_state(count, np.uint64)]


def float_type(dtype: DTypeLike) -> np.dtype[Any]:
    """Return the type of the points that a `dtype` argument asks for."""
    try:
        kind = np.dtype(dtype)
    except TypeError:
        raise TypeError(f"dtype must be float64 or float32, not {dtype!r}") from None
    if kind not in (np.float64, np.float32):
        raise ValueError(f"dtype must be float64 or float32, not {kind}")
    return kind


@dataclasses.dataclass(frozen=True)
class Source:
    """A net before randomisation, and the number of the catalogue it came from, if any."""

    net: DigitalNet
    catalogue: int | None = None
    needs_scramble: bool = False

    def randomized(self, seed: int) -> tuple[DigitalNet, NDArray[np.uint64]]:
        """Return a net and a digital shift under which each of its points is uniform."""
        # A shift of few digits would leave the points on a coarse grid, and the estimates biased.
        net = self.net.with_digits(_core.MAX_DIGITS)
        if self.needs_scramble:
            net = net.scrambled(child_seeds(seed, 1)[0])
        return net, net.random_shift(seed)


def is_extensible(net: DigitalNet, m: int) -> bool:
    """Whether the first 2^m points look like those of a sequence, and not like a random net.

    Three signs tell a sequence, and a net that was made for one size has none of them.
    """
    # In Sobol's sequence and its interlacings, each column reaches deeper than the one before.
    ends = [word & -word for word in np.bitwise_or.reduce(net.columns[:, :6], axis=0).tolist()]
    if len(ends) == 6 and all(first > second for first, second in itertools.pairwise(ends)):
        return True
    prefixes = [net.prefix(size) for size in range(max(m - 7, 0), m + 1)]
    # In searched sequences, each coordinate on its own is evenly spread at every size.
    lines = (prefix.project([i]) for i in range(min(net.s, 8)) for prefix in prefixes[-4:])
    if not any(map(t_value, lines)):
        return True
    # Niederreiter and Xing's have a lower t-value than Sobol's. So may a search that starts there.
    if net.s > 16 or any(t_value(p) > max(net.s - 3, 1) for p in prefixes):
        return False
    return net.m >= _TOO_LARGE_TO_SEARCH or any(
        net == niederreiter_xing(net.s, net.m, generic=generic).with_digits(net.digits)
        for generic in (False, True)
    )


def warn_of_prefix(net: DigitalNet, m: int, advice: str, stacklevel: int = 2) -> None:
    """Warn the caller of a public function that uses 2^m points of a net made for more."""
    if m < net.m and not is_extensible(net, m):
        warnings.warn(
            f"only the first 2^{m} of the net's 2^{net.m} points are used, and it does not look "
            f"extensible, so they may be far worse than the default net's; {advice}",
            stacklevel=stacklevel + 1,
        )


def choose(name: str, s: int, net: DigitalNet | None, catalogue: int | None) -> Source:
    """Return the source for a public function's arguments; `name` is what it calls `s`."""
    if net is not None:
        if unwrap(net).s != s:
            advice = f"; net.project(range({s})) keeps the first {s}" if net.s > s else ""
            raise ValueError(f"{name} is {s}, but the net has {net.s} dimensions{advice}")
        if catalogue is not None:
            raise ValueError("give net or catalogue, not both")
        return Source(net)
    from .. import _catalogue  # Only the default net needs it.

    number = _catalogue.number(catalogue)
    if s <= _catalogue.MAX_S:
        return Source(_catalogue.best_sequence(s, catalogue=number), number)
    fallback = Source(sobol(s, _SOBOL_COLUMNS), needs_scramble=True)
    warnings.warn(
        f"the catalogue ends at {_catalogue.MAX_S} dimensions, so {name} = {s} uses scrambled "
        "Sobol' points, with no gain over SciPy's; pass weights= to Engine or expect, or net=",
        stacklevel=3,
    )
    return fallback
