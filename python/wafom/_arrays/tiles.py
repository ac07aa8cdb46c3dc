"""The points of a net as one broadcast XOR of two small tables.

A *tile* is an aligned run of 2^b points. Every tile is the first one, XORed with its own first
point. So the host makes only the first tile and the first point of each other, and the device
makes all the points from them in one pass. The tables hold no more digits than a float does, so
they fit a signed integer, which unlike an unsigned one every library can work on.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._net import DigitalNet
from .space import Space, Tensor

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Tiles:
    """The tiles of 2^`bits` points of a net, as floats of some type.

    With `skip`, so many leading digits of each coordinate are left out, and the next come first.
    """

    def __init__(
        self,
        space: Space,
        net: DigitalNet,
        dtype: np.dtype[Any],
        bits: int,
        *,
        gray: bool = False,
        skip: int = 0,
    ) -> None:
        self._space, self._dtype, self.bits = space, dtype, bits
        self._word = np.dtype(f"int{8 * dtype.itemsize}")
        self._mantissa = int(np.finfo(dtype).nmant)
        self._kept = min(net.digits - skip, self._mantissa)
        self._dropped = net.digits - skip - self._kept
        columns = net.columns
        if gray:
            columns = np.hstack([columns[:, :1], columns[:, 1:] ^ columns[:, :-1]])
        self._corners = DigitalNet(columns[:, bits:], net.digits)
        first = self.codes(DigitalNet(columns[:, :bits], net.digits).integers())
        if space.has_views:  # The digits then become the mantissa of a number in [1, 2).
            first |= np.ones(1, dtype).view(self._word)
        self._first = space.put(first)
        self._last: tuple[tuple[int, int], Tensor] | None = None

    @staticmethod
    def bits_for(count: int) -> int:
        """Return log2 of the size of a tile that suits so many points.

        The first tile is larger than the table of the others, since it can stay on the device.
        """
        most = max(count.bit_length() - 1, 0)
        return min(most, (most + 1) // 2 + 2)

    def corners(self, start: int, stop: int) -> NDArray[np.uint64]:
        """Return the first points of the tiles from `start` to `stop` - 1, with all digits."""
        return self._corners.integers(start=start, stop=stop)

    def device_corners(self, start: int, stop: int) -> Tensor:
        """Return the codes of those points on the device, where they stay for the next shift."""
        if (last := self._last) is None or last[0] != (start, stop):
            last = (start, stop), self._space.put(self.codes(self.corners(start, stop)))
            self._last = last
        return last[1]

    def codes(self, words: NDArray[np.uint64]) -> NDArray[Any]:
        """Return the digits of some coordinates or shifts that make a float's mantissa."""
        kept = (words >> np.uint64(self._dropped)) & np.uint64((1 << self._kept) - 1)
        return (kept << np.uint64(self._mantissa - self._kept)).astype(self._word)

    def device_codes(self, words: Tensor) -> Tensor:
        """Return the same as `codes`, of any integers on the device."""
        xp = self._space.xp
        # The shift must see all the digits, and PyTorch cannot shift an unsigned integer.
        width = max(xp.iinfo(words.dtype).bits, 8 * self._word.itemsize)
        words = xp.astype(words, getattr(xp, f"int{width}"))
        kept = xp.astype(words >> self._dropped, getattr(xp, self._word.name))
        return (kept & ((1 << self._kept) - 1)) << (self._mantissa - self._kept)

    def points(self, corners: Tensor, rows: slice | None = None) -> Tensor:
        """Return the tiles whose first points have codes of shape (..., tiles, s), or some rows."""
        xp, (*copies, tiles, s) = self._space.xp, corners.shape
        codes = xp.expand_dims(corners, axis=-2) ^ self._first
        codes = xp.reshape(codes, (*copies, tiles << self.bits, s))
        codes = codes if rows is None else codes[..., rows, :]
        real, half_cell = getattr(xp, self._dtype.name), 2.0 ** -(self._kept + 1)
        if not self._space.has_views:
            x = xp.astype(codes, real)
            x *= 2.0**-self._mantissa
            x += half_cell
            return x
        x = codes.view(real)
        if rows is not None:
            return x - (1 - half_cell)  # A new array is contiguous, and keeps no spare rows alive.
        x -= 1 - half_cell
        return x
