"""A run as it is stored: small records under keys, of which a batch changes only a few.

setup           the `Setup`
goal            the `Goal`
earlier goals   those that it has replaced
counts          the `Counts`
pilot/I         round I of the pilot, with its points
values/I/ROW    values of that round, from a row on
plan            the `Plan`, once the pilot has ended
progress        the `Progress` of the sample, at some row of its present stage
told/ROW        values of that stage which the progress does not hold yet
asked/ID        the rows of a pending batch, and its points unless a round has them
"""

from __future__ import annotations

import dataclasses
from typing import Any, TypeAlias

from ..accuracy.tail_check import TailBound
from ..encoding import encode, stored
from ..expectation import Outcome
from ..pilot.observer import Round
from ..regression.survey import Survey
from ..targets import Mean, Target
from ..values import Array, Form

VERSION = 2

Records: TypeAlias = dict[str, Any]


@stored("setup")
@dataclasses.dataclass(frozen=True)
class Setup:
    """What a run must keep when it is resumed.

    `inputs` tells the inputs from others, and `factors` are their principal axes. `weights` and
    `net` are digests of those arguments. `checks_tails` is False if f must see no chosen points.
    """

    inputs: Any
    factors: list[Array]
    dtype: str
    adapt: bool
    checks_tails: bool
    weights: str | None
    net: str | None
    rng: int
    target: Target = dataclasses.field(default_factory=Mean)
    proposers: list[str] | None = None


@stored("counts")
@dataclasses.dataclass
class Counts:
    """The batches handed out and the values told, with the form of these.

    `orphans` has the ids and sizes of pending batches that belong to no stage any more.
    """

    issued: int = 0
    evaluations: int = 0
    form: Form | None = None
    orphans: list[tuple[int, int]] = dataclasses.field(default_factory=list)


@stored("progress")
@dataclasses.dataclass
class Progress:
    """The state of the `sample`, after the first `taken` of the `rows` of the present stage.

    If that stage is a check of the tails, `check` is its round. `bound` is from the last such
    check. `warning` is None until all is done.
    A run of few evaluations has no sample, and a `survey` if its whole distribution is wanted.
    """

    sample: Any = None
    rows: int = 0
    taken: int = 0
    check: Round | None = None
    bound: TailBound | None = None
    outcome: Outcome | None = None
    warning: str | None = None
    survey: Survey | None = None


def under(records: Records, prefix: str) -> dict[int, Any]:
    """Return the records whose keys are a prefix and a number, in the order of the numbers."""
    found = {int(key[len(prefix) :]): records[key] for key in records if key.startswith(prefix)}
    return dict(sorted(found.items()))


class Changes:
    """The records that have changed since a run was last saved. None stands for a removed one.

    The progress may be far larger than a batch of values, so most batches are only appended. It is
    written anew when it can replace several times its size in such values.
    """

    def __init__(self, told: dict[int, Array] | None = None) -> None:
        self.records: Records = {}
        self._told = {start: (len(values), values.nbytes) for start, values in (told or {}).items()}
        self._appended = sum(size for _, size in self._told.values())
        self._progress_bytes = 0

    def tell(self, start: int, values: Array) -> None:
        """Note the values of some rows of the present stage."""
        self.records[f"told/{start}"] = values
        self._told[start] = len(values), values.nbytes
        self._appended += values.nbytes

    @property
    def is_progress_due(self) -> bool:
        return self._appended >= 3 * self._progress_bytes

    def note_progress(self, progress: Progress, *, is_new_stage: bool = False) -> None:
        """Note the progress, and remove the values that it holds."""
        for start, (rows, _) in list(self._told.items()):
            if is_new_stage or start + rows <= progress.taken:
                del self._told[start]
                self.records[f"told/{start}"] = None
        sizes: list[int] = []
        encode(progress, lambda data: sizes.append(len(data)))
        self.records["progress"], self._appended, self._progress_bytes = progress, 0, sum(sizes)
