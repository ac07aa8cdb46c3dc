"""WAFOM against the t-value, as a way to pick nets that integrate well."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._arguments import Rng, integer, shape, worker_count
from .._merit import t_value, wafom
from .._net import DigitalNet, random_net
from ..integrands import Integrand, hamukazu, hellekalek
from ._inputs import (
    Delta,
    bar,
    delta_of,
    dimension,
    generator,
    integrand_list,
    net_list,
    require_measurable,
)
from ._quadrature import net_blocks, prepare, root_mean_square, signed_errors
from ._tables import Table

if TYPE_CHECKING:
    from numpy.typing import NDArray

COUNT = 10**6
_TASK = 2**21  # The coordinates in one thread's task: a few hundredths of a second.
_QUEUE = 64  # The tasks that are queued at once for each thread.


def population(
    s: int | None,
    m: int | None,
    count: int,
    digits: int,
    nets: Iterable[DigitalNet] | None,
    rng: Rng,
) -> tuple[int, Callable[[int], DigitalNet]]:
    """Return the number of nets, all of one size, and a function that gives each by its index."""
    if nets is None:
        s, size, digits = shape(dimension(s), 12 if m is None else m, digits)
        count = integer("count", count, 1, 2**62)
        _core.require_memory(200.0 * count, f"measuring {count} nets", "lower count")
        require_measurable(count, size)
        seeds = generator(rng).integers(2**64, size=count, dtype=np.uint64)
        return count, lambda k: random_net(s, size, digits=digits, rng=seeds[k])
    listed = net_list(nets, None if s is None else dimension(s))
    m = listed[0].m if m is None else integer("m", m, 0, _core.MAX_M)
    for net in listed:
        if net.m != m:
            raise ValueError(f"nets must all have m = {m}, but one has m = {net.m}")
    require_measurable(len(listed), m)
    return len(listed), listed.__getitem__


def _in_threads(work: Callable[[range], int], count: int, step: int, threads: int) -> Iterator[int]:
    """Call `work` on the indices below `count`, `step` at a time, and yield what it returns."""
    tasks = [range(start, min(start + step, count)) for start in range(0, count, step)]
    if threads == 1:
        yield from map(work, tasks)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        for first in range(0, len(tasks), _QUEUE * threads):
            yield from pool.map(work, tasks[first : first + _QUEUE * threads])
    finally:
        pool.shutdown(cancel_futures=True)


def wafom_versus_t(
    s: int | None = None,
    m: int | None = None,
    *,
    count: int = COUNT,
    digits: int = 32,
    nets: Iterable[DigitalNet] | None = None,
    integrands: Iterable[Integrand] | None = None,
    delta: Delta = 0.0,
    rng: Rng = None,
    workers: int | None = None,
    progress: bool = False,
) -> Table:
    """Class nets by t and by WAFOM, and return each class's error, as in the paper's section 5.2.

    The nets are `count` random ones, with s = 4 and m = 12 by default, or the given `nets`, all of
    one size. Sorted by WAFOM, they are cut into classes as large as those of t. Every net
    integrates every function, without a shift.

    The default integrands are Hellekalek's and Hamukazu's, which need s = 4. Integrands are called
    from several threads at once, unless `workers` is 1.

    There is a row for each value of t that occurs and each integrand, with the keys t_value,
    frequency, integrand, error_by_t and error_by_wafom. Errors are RMS over the class.

    Returns
    -------
    list of dict
        One class and integrand in each row.

    See Also
    --------
    wafom.t_value, wafom.wafom

    Examples
    --------
    >>> table = wafom.paper.wafom_versus_t(count=100, rng=1)
    >>> sum(row["frequency"] for row in table if row["integrand"] == "hamukazu")
    100
    """
    threads = worker_count(workers) or min(_core.thread_count(0), 4)  # More would wait for the GIL.
    count, net_at = population(s, m, count, digits, nets, rng)
    s, m = net_at(0).s, net_at(0).m
    delta = delta_of(delta, s)
    if integrands is None:
        if s != 4:
            raise ValueError(f"the paper's two functions have s = 4; give integrands for s = {s}")
        integrands = hellekalek(), hamukazu()
    functions = integrand_list(integrands, s)
    prepare(count * 2.0**m, s, len(functions))
    step = min(_TASK // (s << m), 256)
    if step == 0:  # Only the main thread sees Ctrl-C, so it takes the nets that are slow.
        step = threads = 1
    _core.require_memory(24.0 * count * len(functions), f"measuring {count} nets", "lower count")
    t = np.empty(count, dtype=np.int8)
    merits = np.empty(count)
    errors = np.empty((count, len(functions)))

    def measure(indices: range) -> int:
        for k in indices:
            net = net_at(k)
            t[k] = t_value(net, workers=1)
            merits[k] = wafom(net, delta=delta, workers=1)
            errors[k] = signed_errors(net_blocks(net), functions)
        return len(indices)

    with bar(progress, f"measuring {count:,} nets", count) as shown:
        for done in _in_threads(measure, count, step, threads):
            shown.update(done)
    return _classes(t, merits, errors, [f.name for f in functions])


def _classes(
    t: NDArray[np.int8], merits: NDArray[np.float64], errors: NDArray[np.float64], names: list[str]
) -> Table:
    values, frequencies = np.unique(t, return_counts=True)
    graded = np.split(np.argsort(merits, kind="stable"), np.cumsum(frequencies)[:-1])
    return [
        {
            "t_value": int(value),
            "frequency": len(members),
            "integrand": name,
            "error_by_t": by_t,
            "error_by_wafom": by_wafom,
        }
        for value, members in zip(values, graded, strict=True)
        for name, by_t, by_wafom in zip(
            names,
            root_mean_square(errors[t == value]),
            root_mean_square(errors[members]),
            strict=True,
        )
    ]
