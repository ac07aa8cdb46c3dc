"""The nets that ship with the package.

Catalogue n is the folder n beside this file, with one JSON file for each s, read on first use. A
released catalogue never changes, and neither does the default, so that seeded results stay.
cpp/cmake/catalogue.cmake turns the same files into C++.
"""

from __future__ import annotations

import base64
import functools
import json
from importlib import resources
from typing import Any

import numpy as np

from .._arguments import integer
from .._net import DigitalNet

MAX_S = 32
SIZES = range(4, 21)
FORMAT_VERSION = 1
_DEFAULT = 1
_NUMBERS = (1,)


def number(catalogue: int | None) -> int:
    """Return the number that a `catalogue` argument stands for."""
    if catalogue is None:
        return _DEFAULT
    if integer("catalogue", catalogue, 1, 2**31) not in _NUMBERS:
        known = ", ".join(map(str, _NUMBERS))
        raise ValueError(f"there is no catalogue {catalogue} in this release, which has {known}")
    return int(catalogue)


def file_name(s: int) -> str:
    return f"s{s:02}.json"


@functools.cache
def entries(catalogue: int, s: int) -> dict[str, Any]:
    """Return the entries in s dimensions: one for each m as a string, and "sequence"."""
    document = json.loads((resources.files(__name__) / str(catalogue) / file_name(s)).read_bytes())
    if document.get("version") != FORMAT_VERSION:
        raise ValueError(
            f"{file_name(s)} of catalogue {catalogue} has format version "
            f"{document.get('version')}, but only {FORMAT_VERSION} can be read; reinstall wafom"
        )
    found: dict[str, Any] = document["entries"]
    return found


def encode(net: DigitalNet) -> str:
    return base64.b64encode(net.columns.astype("<u8").tobytes()).decode()


def decode(columns: str, s: int) -> DigitalNet:
    return DigitalNet(np.frombuffer(base64.b64decode(columns), "<u8").reshape(s, -1), digits=64)


def _dimension(s: int) -> int:
    if integer("s", s, 1, 2**63) > MAX_S:
        raise ValueError(f"the catalogue ends at s = {MAX_S}; for s = {s}, use search or sobol")
    return int(s)


def best_net(s: int, m: int, *, catalogue: int | None = None) -> DigitalNet:
    """Return the catalogue's net of exactly 2^m points, for s = 1..32 and m = 4..20.

    It is regular, and has a low t-value and a low WAFOM at ``delta="auto"``. Its prefixes are not
    good nets; to add points as you go, use `best_sequence`. Randomise it with `random_shift`.

    `catalogue` chooses the edition. The default is 1, and will stay so.

    Returns
    -------
    DigitalNet

    See Also
    --------
    best_sequence : Good at many sizes.
    search : For other sizes, or for variables of unequal importance.

    Examples
    --------
    >>> wafom.best_net(8, 14).points().shape
    (16384, 8)
    """
    s = _dimension(s)
    if integer("m", m, 0, 2**63) not in SIZES:
        raise ValueError(
            f"the catalogue has m from {SIZES[0]} to {SIZES[-1]}; for m = {m}, use "
            "best_sequence(s).prefix(m) or search"
        )
    return decode(entries(number(catalogue), s)[str(int(m))]["columns"], s)


def best_sequence(s: int, *, catalogue: int | None = None) -> DigitalNet:
    """Return the catalogue's extensible net, with 32 columns, for s = 1..32.

    Every prefix from 2^6 points on is regular, and chosen for small errors on smooth integrands
    without large ones on rough integrands. It is what `Engine` and `integrate` use.

    `catalogue` chooses the edition. The default is 1, and will stay so.

    Returns
    -------
    DigitalNet
        Take its first 2^m points with ``prefix(m)``.

    See Also
    --------
    best_net : Better at one size.
    Engine : Draws its points.

    Examples
    --------
    >>> wafom.best_sequence(4).prefix(12)
    <DigitalNet s=4 m=12 digits=64>
    """
    s = _dimension(s)
    return decode(entries(number(catalogue), s)["sequence"]["columns"], s)
