"""The errors of equal-weight rules, in bounded memory."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .. import _core
from .._arguments import require_unmasked
from .._net import DigitalNet
from ..integrands import Integrand

if TYPE_CHECKING:
    from numpy.typing import NDArray

Blocks: TypeAlias = "Iterable[NDArray[np.floating[Any]]]"

_BLOCK = 2**14  # Coordinates at a time. In larger blocks the integrands' arrays leave the cache.
_SECONDS_PER_COORDINATE = 2e-9  # Below what any NumPy integrand takes.


def _spans(s: int, m: int) -> Iterator[tuple[int, int]]:
    step = max(_BLOCK // s, 16)
    return ((start, min(start + step, 2**m)) for start in range(0, 2**m, step))


def net_blocks(net: DigitalNet, shift: NDArray[np.uint64] | None = None) -> Blocks:
    """Yield the points of a net, a block at a time."""
    for start, stop in _spans(net.s, net.m):
        yield net.points(shift, start=start, stop=stop, workers=1)


def random_blocks(s: int, m: int, random: np.random.Generator) -> Blocks:
    """Yield 2^m independent points, a block at a time."""
    for start, stop in _spans(s, m):
        yield random.random((stop - start, s))


def prepare(points: float, s: int, integrands: int) -> None:
    """Refuse more points than could ever be evaluated, and ready the allocator for the rest."""
    _core.require_time(
        _SECONDS_PER_COORDINATE * points * s * integrands,
        f"integrating over {points:.3g} points",
        "use fewer or smaller nets",
    )
    # Until it has freed a large array, glibc returns each block's temporaries to the system, and
    # faulting them in again is a third of the time.
    np.empty(32 * _BLOCK)


def signed_errors(blocks: Blocks, integrands: Sequence[Integrand]) -> list[float]:
    """Return each integrand's mean over the points, less its integral."""
    totals = [0.0] * len(integrands)
    count = 0
    for block in blocks:
        x = np.asfortranarray(block)  # NumPy is faster along columns that are contiguous.
        x.setflags(write=False)  # The integrands share it.
        count += len(x)
        for k, f in enumerate(integrands):
            returned = f(x)
            require_unmasked(f"the values of the integrand {f.name!r}", returned)
            values = np.asarray(returned)
            if values.shape != (len(x),) or values.dtype.kind not in "fiub":
                raise ValueError(
                    f"the integrand {f.name!r} must return {len(x)} real numbers for {len(x)} "
                    f"points, not {values.dtype} of shape {values.shape}"
                )
            totals[k] += float(np.subtract(values, f.integral, dtype=np.float64).sum())
            if not math.isfinite(totals[k]):
                raise ValueError(
                    f"the integrand {f.name!r} has a value or integral that is not finite"
                )
    return [total / count for total in totals]


def root_mean_square(errors: NDArray[np.float64]) -> list[float]:
    """Return the root mean square of each column, even where the squares would overflow."""
    return [
        float(value) for value in np.hypot.reduce(errors, axis=0, initial=0.0) / len(errors) ** 0.5
    ]
