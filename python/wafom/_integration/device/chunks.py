"""The rows of a stage, made on a device in chunks that the batches have no say in."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._arrays.space import Space, Tensor
from .. import tuning
from ..values import Array, power_below
from .model import Rows

# An accelerator then works for milliseconds on each operation's launch and each wait for values,
# and an array of 128 MB leaves room for a model's own. A processor's arrays stay near its cache.
_ACCELERATOR_NUMBERS = 2**24
_PROCESSOR_NUMBERS = 2**19
_MOST_ROWS = 2**20  # A model of few inputs may well work on wider arrays.


def rows_for(space: Space, width: int) -> int:
    """Return the power of two of rows, each of `width` numbers, that suits a device."""
    numbers = _ACCELERATOR_NUMBERS if space.is_accelerator else _PROCESSOR_NUMBERS
    return power_below(min(max(numbers // width, tuning.LEAST_CHUNK), _MOST_ROWS))


class Chunk(NamedTuple):
    """Variables, with any weights of the integrand, and the logarithms of any of the focus."""

    variables: Tensor
    integrand: Tensor | None
    focus: Tensor | None


class Chunks:
    """Holds one chunk of `size` rows at a time, and the weights of rows until they are summed.

    `make` returns the chunk from some row up to another, or up to the end of the stage.
    """

    def __init__(self, space: Space, size: int, make: Callable[[int, int], Chunk]) -> None:
        self._space, self._size, self._make = space, size, make
        self._variables: dict[int, Tensor] = {}
        self._weights: dict[int, dict[str, Array]] = {}

    def clear(self) -> None:
        """Forget the present stage."""
        self._variables, self._weights = {}, {}

    def forget(self, row: int) -> None:
        """Forget the weights of the chunks that end before a row."""
        for first in [first for first in self._weights if first + self._size <= row]:
            del self._weights[first]

    def _parts(self, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
        """Yield the first row of each chunk that holds some rows, and their range in it."""
        for first in range(start - start % self._size, stop, self._size):
            yield first, max(start - first, 0), min(stop - first, self._size)

    def _load(self, first: int) -> None:
        # The weights come over now, so that summing a finished batch cannot fail on the device.
        self._variables = {}
        with self._space.active(), np.errstate(all="ignore"):  # The variables are clipped.
            made = self._make(first, first + self._size)._asdict()
            self._variables = {first: made.pop("variables")}
            self._weights[first] = {
                name: self._space.fetch(weights).astype(np.float64, copy=False)
                for name, weights in made.items()
                if weights is not None
            }

    def rows(self, start: int, stop: int) -> Rows:
        """Return the variables of some rows. The caller may change them, and asks only once."""
        pieces = []
        for first, low, high in self._parts(start, stop):
            if first not in self._variables:
                self._load(first)
            whole = self._variables[first]
            pieces.append(whole if high - low == whole.shape[0] else whole[low:high, ...])
            if high == whole.shape[0]:
                self._variables = {}
            del whole  # The next chunk can then take its place.
        with self._space.active():
            return Rows(self._space, self._space.joined(pieces))

    def weights(self, name: str, start: int, stop: int) -> Array | None:
        """Return a field of `Chunk` for some rows."""
        pieces = []
        for first, low, high in self._parts(start, stop):
            if first not in self._weights:  # A resumed run has values of rows that it has not made.
                self._load(first)
            if name not in self._weights[first]:
                return None
            pieces.append(self._weights[first][name][low:high])
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
