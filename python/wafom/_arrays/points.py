"""`DigitalNet.points` in another library: its shifts, its range of indices, and its tiles."""

from __future__ import annotations

import math
from typing import Any

import array_api_compat as compat
import numpy as np

from .. import _core
from .._arguments import warn_if_narrow, words
from .._net import DigitalNet, shift_copies
from .space import Space, Tensor
from .tiles import Tiles

_STACKLEVEL = 4  # From `_checked` to the caller of `DigitalNet.points`.


def _visible(space: Space, shift: Tensor) -> Any:
    """Return the bits of a shift of the library, or None while `jit` or `vmap` hides them."""
    xp = space.xp
    if not space.holds(shift):
        raise ValueError(
            f"the shift is on {compat.device(shift)}, but the points are to be on {space.device}"
        )
    if not xp.isdtype(shift.dtype, "integral"):
        raise TypeError(f"shift must be integers, not {shift.dtype}")
    try:
        return space.fetch(shift)
    except (TypeError, RuntimeError):
        return None


def _checked(net: DigitalNet, space: Space, shift: Any) -> Any:
    """Return a shift as NumPy's uint64, or as it is if it is an array of the library."""
    is_own = space.owns(shift)
    if not (is_own or isinstance(shift, np.ndarray)) and compat.is_array_api_obj(shift):
        raise TypeError(
            f"shift must be an array of NumPy or of {space.name}, not a {type(shift).__name__}"
        )
    values = _visible(space, shift) if is_own else shift
    if is_own:
        width = space.xp.iinfo(shift.dtype).bits
        if width < net.digits:
            raise ValueError(
                f"the shift's type has {width} bits, but the net has {net.digits} digits, so the "
                f"first would not be randomised; draw it for net.with_digits({width}), and use that"
            )
        if values is not None and width == net.digits:  # A sign bit is then the first digit.
            values = values.view(f"uint{width}")
    if values is not None:
        values = words("shift", values)
        if values.size and int(values.max()) >> net.digits:
            raise ValueError(f"shift {values.max()} is wider than digits = {net.digits}")
        warn_if_narrow(values, net.digits, _STACKLEVEL)
    return shift if is_own else values


def _tiles(net: DigitalNet, space: Space, dtype: np.dtype[Any], count: int, gray: bool) -> Tiles:
    bits = Tiles.bits_for(count)
    tiles: Tiles
    key, (last_key, tiles) = (space.name, space.address, dtype, bits, gray), net._last_tiles
    if key != last_key:
        tiles = Tiles(space, net, dtype, bits, gray=gray)
        if space.may_keep:
            net._last_tiles = key, tiles
    return tiles


def points(
    net: DigitalNet,
    space: Space,
    shift: Any,
    rows: range,
    *,
    gray: bool,
    dtype: np.dtype[Any],
    normal: bool,
) -> Tensor:
    """Return the points whose indices are the `rows`, which have been checked."""
    shift = None if shift is None else _checked(net, space, shift)
    copies = 1 if shift is None else math.prod(shift_copies(tuple(shift.shape), net.s))
    count = rows.stop - rows.start
    if (size := float(count * copies * net.s * dtype.itemsize)) >= 2**25:
        # An accelerator refuses what it cannot hold, but the host must first make the tables.
        _core.require_memory(
            size / math.sqrt(count) if space.is_accelerator else size,
            f"an array of {count * copies} points",
            "take them in blocks with start and stop",
        )
    with space.active():
        tiles = _tiles(net, space, dtype, count, gray)
        first, last = rows.start >> tiles.bits, -(-rows.stop >> tiles.bits)
        codes = tiles.device_corners(first, last)
        if isinstance(shift, np.ndarray):
            codes = codes ^ space.put(tiles.codes(shift)[..., None, :])
        elif shift is not None:
            codes = codes ^ space.xp.expand_dims(tiles.device_codes(shift), axis=-2)
        skipped = rows.start - (first << tiles.bits)
        is_whole = count == (last - first) << tiles.bits
        x = tiles.points(codes, None if is_whole else slice(skipped, skipped + count))
        return space.ndtri(x) if normal else x


def beside(shift: Any, space: Space) -> Space:
    """Return the space on the device of a shift, if that is an array of the library."""
    if not space.owns(shift) or space.holds(shift):
        return space
    return type(space)(space.library, space.xp, compat.device(shift))
