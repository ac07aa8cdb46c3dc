"""Which rows of a stage have been handed out, and the answers that wait for their turn."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ..values import Array


class Ledger:
    """Hands out the rows of one stage, and gives their values back in order.

    A range of rows is a pair (start, stop). `open` has those of the batches that lack an answer, by
    their ids, and `answers` has values by their first row. The rows before `taken` have been given
    back, and those before `ready` have values.
    """

    def __init__(
        self,
        size: int = 0,
        taken: int = 0,
        open: dict[int, tuple[int, int]] | None = None,
        answers: dict[int, Array] | None = None,
    ) -> None:
        self.size, self.taken, self.ready, self.open = size, taken, taken, open or {}
        self.answers = {
            max(start, taken): values[max(taken - start, 0) :]
            for start, values in (answers or {}).items()
            if start + len(values) > taken
        }
        self._find_ready()
        self._find_free()

    def _find_ready(self) -> None:
        while self.ready in self.answers:
            self.ready += len(self.answers[self.ready])

    def _find_free(self) -> None:
        answered = ((start, start + len(values)) for start, values in self.answers.items())
        used = [(0, self.taken), *sorted([*self.open.values(), *answered]), (self.size, self.size)]
        gaps = ((first[1], second[0]) for first, second in itertools.pairwise(used))
        self._free = [gap for gap in gaps if gap[0] < gap[1]]

    @property
    def next_row(self) -> int | None:
        """The first row that has not been handed out, if there is one."""
        return self._free[0][0] if self._free else None

    @property
    def unanswered(self) -> int:
        return sum(stop - start for start, stop in (*self._free, *self.open.values()))

    def upcoming(self, most: int) -> tuple[int, int]:
        """Return the rows that are next to be handed out. There must be some."""
        start, stop = self._free[0]
        return start, min(stop, start + most)

    def issue(self, id: int, rows: tuple[int, int]) -> None:
        """Hand out the upcoming rows."""
        self._free[0] = rows[1], self._free[0][1]
        if rows[1] == self._free[0][1]:
            del self._free[0]
        self.open[id] = rows

    def answer(self, id: int, values: Array) -> None:
        self.answers[self.open.pop(id)[0]] = values
        self._find_ready()

    def take(self, n: int) -> Array:
        """Give back the values of the next n rows, which must be ready."""
        pieces: list[Any] = []
        stop = self.taken + n
        while self.taken < stop:
            piece = self.answers.pop(self.taken)
            if len(piece) > (wanted := stop - self.taken):
                piece, self.answers[stop] = piece[:wanted], piece[wanted:]
            pieces.append(piece)
            self.taken += len(piece)
        values: Array = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        return values

    def take_back(self) -> None:
        """Forget the open batches, so that their rows are handed out anew."""
        self.open = {}
        self._find_free()
