"""The formats that hold a randomisation and no net: dshift and lmscramble."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _core
from .columns import packed, require_random_end, row
from .text import Text

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Randomisation(NamedTuple):
    """A digital shift, of shape (s,), or scramble matrices, of shape (s, digits)."""

    words: NDArray[np.uint64]
    digits: int

    @property
    def kind(self) -> str:
        return "a digital shift" if self.words.ndim == 1 else "scramble matrices"

    def aligned(self, s: int | None, digits: int) -> NDArray[np.uint64]:
        """Return the first s rows, for a net of `digits` digits. Added digits are left alone."""
        if s is not None and s > len(self.words):
            raise ValueError(f"s = {s} was asked for, but the file has only s = {len(self.words)}")
        words = self.words[:s] << np.uint64(64 - self.digits) >> np.uint64(64 - digits)
        if words.ndim == 1:
            return words
        diagonal = np.uint64(1) << np.arange(digits - 1, -1, -1, dtype=np.uint64)
        matrices = np.tile(diagonal, (len(words), 1))
        matrices[:, : self.digits] = words[:, :digits]
        return matrices


def _read(text: Text, *, square: bool) -> Randomisation:
    (base, dimension, width), rows = text.header("base", "s", "digits")
    base.require_base_two()
    s, digits = dimension.within(1, _core.MAX_S), width.within(1, _core.MAX_DIGITS)
    words = packed(((line, row(text, line, digits if square else 1)) for line in rows), digits)
    text.require_rows(rows, s)
    if not square:
        require_random_end(text, words, digits)
        return Randomisation(words, digits)
    words = words.reshape(s, digits)
    wrong = np.argwhere(words >> np.arange(digits - 1, -1, -1, dtype=np.uint64) != 1)
    if len(wrong):
        raise rows[wrong[0, 0]].error(
            f"the matrix is not unit lower-triangular: its column {wrong[0, 1] + 1} must have a "
            "one on the diagonal and zeros above it"
        )
    return Randomisation(words, digits)


def read_dshift(text: Text) -> Randomisation:
    return _read(text, square=False)


def read_lmscramble(text: Text) -> Randomisation:
    return _read(text, square=True)
