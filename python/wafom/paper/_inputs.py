"""The arguments that the experiments share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
from tqdm import tqdm

from .. import _core
from .._arguments import Rng, flag, integer, real, seed_of
from .._merit import auto_delta
from .._net import DigitalNet
from ..integrands import Integrand

Sizes: TypeAlias = int | Iterable[int]
Curve: TypeAlias = DigitalNet | Iterable[DigitalNet]
Nets: TypeAlias = Mapping[str, Curve] | Curve
Delta: TypeAlias = float | Literal["auto"]
Curves: TypeAlias = dict[str, list[DigitalNet]]

DIMENSION = 4
SIZES = range(8, 17)
DIGITS = 30


def generator(rng: Rng) -> np.random.Generator:
    """Return the source of an experiment's seeds."""
    return np.random.default_rng(seed_of(rng))


def bar(progress: bool, label: str, total: float) -> tqdm[Any]:
    """Return a progress bar over `total` units of work, which is hidden unless `progress`."""
    hidden = not flag("progress", progress)
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    return tqdm(total=total, desc=label, disable=hidden, leave=False, bar_format=layout)


def dimension(s: int | None) -> int:
    """Return s, or the paper's."""
    return DIMENSION if s is None else integer("s", s, 1, _core.MAX_S)


def sizes(m: Sizes | None) -> list[int]:
    """Return the sizes in increasing order, or the paper's."""
    if m is None:
        return list(SIZES)
    given = m if isinstance(m, Iterable) and not isinstance(m, str) else [m]
    result = sorted({integer("m", size, 0, _core.MAX_M) for size in given})
    if not result:
        raise ValueError("m must hold at least one size")
    return result


def delta_of(delta: Delta, s: int) -> float:
    """Return δ as one number, which is what a table can hold."""
    if isinstance(delta, str) and delta == "auto":
        return auto_delta(s)
    return real("delta", delta, -math.inf)


def require_measurable(count: int, m: int) -> None:
    """Refuse now the nets whose WAFOM would be refused only after a long evaluation."""
    _core.require_memory(8.0 * 2**m, f"the exact WAFOM at m = {m}", "use a smaller m")
    _core.require_time(
        count * (1e-6 + 5e-10 * 2**m), f"measuring {count} nets", "use fewer or smaller nets"
    )


def net_list(nets: Curve, s: int | None, name: str = "nets") -> list[DigitalNet]:
    """Return one net or several as a list, if they have one dimension, and that is s."""
    listed = list(nets) if isinstance(nets, Iterable) and not isinstance(nets, str) else [nets]
    if not listed:
        raise ValueError(f"{name} must hold at least one net")
    result: list[DigitalNet] = []
    for net in listed:
        if not isinstance(net, DigitalNet):
            raise TypeError(f"{name} must hold DigitalNet objects, not {type(net).__name__}")
        s = net.s if s is None else s
        if net.s != s:
            raise ValueError(
                f"{name} holds a net with s = {net.s}, but the experiment has s = {s}; "
                "run one dimension at a time"
            )
        result.append(net)
    return result


def curve(nets: Curve, s: int | None, m: list[int] | None, name: str = "nets") -> list[DigitalNet]:
    """Return the nets of the sizes m, or all that there are, from the smallest up."""
    listed = net_list(nets, s, name)
    if isinstance(nets, DigitalNet):
        wanted = m or [size for size in SIZES if size <= nets.m] or [nets.m]
        listed = [nets.prefix(size) for size in wanted if size <= nets.m]
    present = {net.m for net in listed}
    for size in m or ():
        if size not in present:
            raise ValueError(f"{name} has no net with m = {size}")
    return sorted((net for net in listed if m is None or net.m in m), key=lambda net: net.m)


def given_curves(nets: Nets, s: int | None, m: Sizes | None) -> Curves:
    """Return the `nets` argument as named lists of nets, all of one dimension."""
    named = nets if isinstance(nets, Mapping) else {"nets": nets}
    if not named:
        raise ValueError("nets must hold at least one curve")
    s = None if s is None else dimension(s)
    wanted = None if m is None else sizes(m)
    result: Curves = {}
    for name, members in named.items():
        if not isinstance(name, str):
            raise TypeError(f"the names in nets must be strings, not {name!r}")
        result[name] = curve(members, s, wanted, f"nets[{name!r}]" if named is nets else "nets")
        s = result[name][0].s
    return result


def integrand_list(integrands: Integrand | Iterable[Integrand], s: int) -> list[Integrand]:
    """Return the integrands as a list, if they have dimension s and different names."""
    several = isinstance(integrands, Iterable) and not isinstance(integrands, str)
    listed: list[Any] = list(integrands) if several else [integrands]  # type: ignore[arg-type]
    if not listed:
        raise ValueError("integrands must hold at least one function")
    names = set()
    for f in listed:
        if not isinstance(f, Integrand):
            raise TypeError(
                "each integrand must be a wafom.integrands.Integrand(name, s, integral, function), "
                f"not {f!r}"
            )
        if f.s != s:
            raise ValueError(f"the integrand {f.name!r} has s = {f.s}, but the nets have s = {s}")
        if f.name in names:
            raise ValueError(
                f"two integrands are named {f.name!r}; "
                "rename one with dataclasses.replace(f, name=...)"
            )
        names.add(f.name)
    return listed
