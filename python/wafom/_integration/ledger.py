"""Which rows of a stage have been handed out, and the answers that wait for their turn."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from .values import Array


@dataclasses.dataclass
class Ledger:
    """Hands out the rows of one stage at a time, and gives their values back in order.

    Ranges of rows are pairs [start, stop]. Ids count up through all the stages.
    """

    issued: int = 0
    size: int = 0
    taken: int = 0  # The rows before this one have been given back.
    ready: int = 0  # Those before this one have values.
    free: list[list[int]] = dataclasses.field(default_factory=list)
    open: dict[int, list[int]] = dataclasses.field(default_factory=dict)
    answers: dict[int, Array] = dataclasses.field(default_factory=dict)  # By first row.

    def begin(self, size: int) -> None:
        """Start a stage of `size` rows."""
        self.size, self.taken, self.ready = size, 0, 0
        self.free, self.open, self.answers = [[0, size]] if size else [], {}, {}

    def upcoming(self, most: int) -> list[int] | None:
        """Return the rows that are next to be handed out, or None if all are out."""
        if not self.free:
            return None
        start, stop = self.free[0]
        return [start, min(stop, start + most)]

    def issue(self, rows: list[int]) -> int:
        """Hand out the upcoming rows, and return their id."""
        self.free[0][0] = rows[1]
        if rows[1] == self.free[0][1]:
            del self.free[0]
        self.issued += 1
        self.open[self.issued - 1] = rows
        return self.issued - 1

    def rows(self, id: Any) -> list[int]:
        """Return the rows of a batch that has no answer yet, or say why there is none."""
        if isinstance(id, bool) or not isinstance(id, int | np.integer):
            raise TypeError(f"id must be the integer batch.id, not {id!r}")
        if id in self.open:
            return self.open[int(id)]
        if 0 <= id < self.issued:
            raise ValueError(f"batch {id} has already been told, or was taken back")
        raise ValueError(f"the id {id} is unknown: no such batch has been handed out")

    def answer(self, id: int, values: Array) -> None:
        self.answers[self.open.pop(id)[0]] = values
        while self.ready in self.answers:
            self.ready += len(self.answers[self.ready])

    def take(self, n: int) -> Array:
        """Give back the values of the next n rows, which must be ready."""
        pieces, stop = [], self.taken + n
        while self.taken < stop:
            piece = self.answers.pop(self.taken)
            if len(piece) > (wanted := stop - self.taken):
                piece, self.answers[stop] = piece[:wanted], piece[wanted:]
            pieces.append(piece)
            self.taken += len(piece)
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def take_back(self) -> None:
        """Forget the open batches, so that their rows are handed out anew."""
        self.free = sorted([*self.free, *self.open.values()])
        self.open = {}

    def state(self) -> dict[str, Any]:
        runs: list[tuple[int, list[Array]]] = []  # Adjacent answers are stored as one.
        end = -1
        for start in sorted(self.answers):
            if start != end:
                runs.append((start, []))
            runs[-1][1].append(self.answers[start])
            end = start + len(self.answers[start])
        answers = [(start, np.concatenate(pieces)) for start, pieces in runs]
        return {**vars(self), "open": list(self.open.items()), "answers": answers}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Ledger:
        return cls(**{**state, "open": dict(state["open"]), "answers": dict(state["answers"])})
