"""The toy experiment: every subspace of half the cells."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._arguments import integer
from .._merit import wafom
from .._net import DigitalNet
from ..integrands import Integrand
from ._inputs import dimension, integrand_list, net_list
from ._quadrature import net_blocks, prepare, signed_errors
from ._tables import Table

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MAX_BITS = 12


def _subspaces(s: int, digits: int) -> dict[str, DigitalNet]:
    """Return the whole space, and the subspace perpendicular to each nonzero matrix."""
    bits = s * digits
    if bits > _MAX_BITS:
        raise ValueError(
            f"s * digits = {bits} gives 2^{bits} subspaces, past the limit of 2^{_MAX_BITS}; "
            "lower s or digits, or pass nets"
        )

    def split(word: int) -> list[int]:
        return [word >> digits * i & 2**digits - 1 for i in reversed(range(s))]

    def spanned(basis: list[int]) -> DigitalNet:
        words = np.array([split(word) for word in basis], dtype=np.uint64)
        return DigitalNet(words.reshape(len(basis), s).T, digits)

    units = [1 << k for k in range(bits)]
    nets = {"V": spanned(units)}
    for word in range(1, 2**bits):
        pivot = word & -word
        name = " ".join(f"{row:0{digits}b}" for row in split(word))
        basis = [unit | pivot if unit & word else unit for unit in units if unit != pivot]
        nets[f"({name})⊥"] = spanned(basis)
    return nets


def _power(x: NDArray[np.float64], exponent: int) -> NDArray[np.float64]:
    values: NDArray[np.float64] = x.prod(axis=1) ** exponent
    return values


def toy_table(
    s: int | None = None,
    *,
    digits: int = 3,
    nets: Mapping[str, DigitalNet] | None = None,
    integrands: Iterable[Integrand] | None = None,
) -> Table:
    """Return WAFOM beside the signed errors of small nets, as in the paper's Table 1.

    By default s is 1, and the nets are the whole space V of matrices with s rows and `digits`
    columns, and each subspace of half its size, named after the matrix it is perpendicular to.
    `nets` may name others. The default integrands are the first three powers of the product of the
    coordinates.

    There is a row for each net and integrand, with the keys net, s, m, wafom (δ = 0), integrand
    and error (the mean over the unshifted points, less the integral).

    Returns
    -------
    list of dict
        One error in each row.

    See Also
    --------
    wafom.wafom

    Examples
    --------
    >>> wafom.paper.toy_table()[3]
    {'net': '(001)⊥', 's': 1, 'm': 2, 'wafom': 0.125, 'integrand': 'x', 'error': -0.0625}
    """
    if nets is None:
        nets = _subspaces(1 if s is None else dimension(s), integer("digits", digits, 1, 64))
    elif not isinstance(nets, Mapping):
        raise TypeError(f"nets must be a dict of nets by name, not {type(nets).__name__}")
    s = net_list(nets.values(), None if s is None else dimension(s))[0].s
    if integrands is None:
        integrands = [
            Integrand(name, s, (k + 1.0) ** -s, functools.partial(_power, exponent=k))
            for k, name in enumerate(("x", "x^2", "x^3"), 1)
        ]
    functions = integrand_list(integrands, s)
    prepare(sum(2.0**net.m for net in nets.values()), s, len(functions))
    table = []
    for name, net in nets.items():
        row = {"net": name, "s": s, "m": net.m, "wafom": wafom(net, method="exact")}
        for f, error in zip(functions, signed_errors(net_blocks(net), functions), strict=True):
            table.append({**row, "integrand": f.name, "error": error})
    return table
