"""The t-values of a net's projections."""

from __future__ import annotations

import itertools
import math

from tqdm import tqdm

from . import _core
from ._arguments import flag, integer, worker_count
from ._net import DigitalNet, unwrap

_MAX_PROJECTIONS = 10**7
_ENTRY_BYTES = 120  # A tuple's header and its place in a growing dict, without its coordinates.


def _count(s: int, order: int) -> int:
    """Return the number of projections, or refuse them if they are too many."""
    # Choosing 64 already gives far too many, and a larger coefficient may take seconds to compute.
    count = math.comb(s, min(order, s - order, 64))
    advice = "lower order, or keep fewer coordinates with net.project"
    if count > _MAX_PROJECTIONS:
        raise ValueError(
            f"a net with s = {s} has more than {_MAX_PROJECTIONS:,} projections of order {order}, "
            f"which is the limit; {advice}"
        )
    size = float(count * (_ENTRY_BYTES + 8 * order))
    _core.require_memory(size, f"a dict of {count} projections", advice)
    return count


def projection_t_values(
    net: DigitalNet, *, order: int = 2, workers: int | None = None, progress: bool = False
) -> dict[tuple[int, ...], int]:
    """Return the t-value of each projection of a net onto `order` of its coordinates.

    The t-value of the whole net is at least that of its worst projection. These values show which
    coordinates are poorly spread together, and so which inputs of a model should not interact.

    Parameters
    ----------
    net : DigitalNet
    order : int
        The number of coordinates in each projection, from 1 to s.
    workers : int, optional
        The most threads to use for one projection; by default, the cores this process may use.
    progress : bool
        Whether to show a bar on standard error.

    Returns
    -------
    dict
        It maps each increasing tuple of coordinates, counted from 0, to the exact t-value of
        ``net.project(coordinates)``. The tuples are in lexicographic order.

    Raises
    ------
    ValueError
        If there are more than 10,000,000 projections.

    See Also
    --------
    t_value, DigitalNet.project, DigitalNet.plot

    Examples
    --------
    >>> t = wafom.projection_t_values(wafom.sobol(3, 10))
    >>> t
    {(0, 1): 0, (0, 2): 1, (1, 2): 1}
    >>> max(t, key=t.get)
    (0, 2)
    """
    core, threads = unwrap(net), worker_count(workers)
    order = integer("order", order, 1, net.s)
    hidden = not flag("progress", progress)
    count = _count(net.s, order)
    projections = itertools.combinations(range(net.s), order)
    with tqdm(projections, total=count, unit="projection", disable=hidden) as counted:
        return {chosen: _core.t_value(core.project(list(chosen)), threads) for chosen in counted}
