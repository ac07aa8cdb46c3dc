"""A run as threads and processes share it: behind a lock, and in step with its checkpoint."""

from __future__ import annotations

import contextlib
import copy
import dataclasses
import functools
import os
import shutil
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import TypeAlias

from ..._atomic import replacing
from ..inputs import Inputs
from ..plan import Plan
from . import version_1
from .journal import Journal, Transaction
from .records import Changes, Records, Setup, under
from .run import Run
from .signals import Uninterrupted

RunKind: TypeAlias = Callable[[Inputs, Records, Plan | None], Run]


class Session:
    """Holds a run, which `access` lends out. `first` makes the plan that a pilot starts from.

    Several sessions may share a journal. Each use of it is one transaction, which begins by taking
    over whatever another session has stored since the last. `kind` makes a run from its records.
    """

    def __init__(
        self, inputs: Inputs, records: Records, first: Callable[[], Plan], kind: RunKind = Run
    ) -> None:
        self._inputs, self.first, self._kind = inputs, functools.cache(first), kind
        self._lock = threading.RLock()
        self._journal: Journal | None = None
        self._revision: int | None = None  # That of the journal, when it last equalled the run.
        self._is_behind = self._has_claim = self._is_extending = False
        self._any_seed = False
        self._records = records  # Those of the arguments, which a journal's may replace.

    @functools.cached_property
    def run(self) -> Run:
        return self._made(self._records)

    def _made(self, records: Records) -> Run:
        self._inputs.adopt(records["setup"].factors)
        needs_plan = "plan" not in records and ("pilot/0" in records or "progress" not in records)
        run = self._kind(self._inputs, records, self.first() if needs_plan else None)
        if self._journal is not None:
            run.changes = Changes(under(records, "told/"))
        return run

    def attach(self, journal: Journal, *, any_seed: bool) -> None:
        """Go on from a journal if it holds this run, or with `any_seed` one of another seed."""
        self._journal, self._any_seed = journal, any_seed
        with contextlib.suppress(OSError):
            journal.require_unclaimed()
        if journal.exists and not journal.is_database:
            self._migrate(journal)
        if journal.exists:
            with journal.transaction() as transaction:
                self._catch_up(transaction)

    def _migrate(self, journal: Journal) -> None:
        state = version_1.read_state(journal.path, journal.name)
        is_same = self._inputs.matches_version_1(state["inputs"])
        records = version_1.records_of(state, self._records["setup"].inputs)
        self._opened(copy.deepcopy(records), is_same)
        if version_1.loses_work(state):
            kept = f"{journal.path}.v1"
            version_1.warn_of_loss(f"; wafom 1.1.0 can still finish {os.path.basename(kept)!r}")
            with open(journal.path, "rb") as old, replacing(kept) as new:
                shutil.copyfileobj(old, new)
        journal.replace(records)

    def _opened(self, records: Records, has_same_inputs: bool) -> Run:
        """Return the run of some stored records, unless the arguments are of another one."""
        ours: Setup = self._records["setup"]
        if self._any_seed:
            ours = dataclasses.replace(ours, rng=records["setup"].rng)
        differences = _differences(ours, records["setup"])
        if differences or not has_same_inputs:
            raise self._refusal(differences + ([] if has_same_inputs else ["other inputs"]))
        run, goal = self._made(records), self._records["goal"]
        differences, self._is_extending = goal.differences(run.goal), False
        if differences and not (run.plan or "pilot/0" in records or run.progress.warning is None):
            raise self._refusal(
                [*differences, "it was finished by wafom 1.1.0, which kept no sums"]
            )
        if goal.extends(run.goal, run.committed):
            if run.counts.form is not None:
                goal.require_fit(run.counts.form.shape)
            if differences or goal.cost != run.goal.cost:
                run.extend(goal)
                self._is_extending = True
        elif all(goal.differences(earlier) for earlier in run.earlier_goals):
            raise self._refusal(differences)
        return run

    def _refusal(self, differences: list[str]) -> ValueError:
        assert self._journal is not None
        return ValueError(
            f"{self._journal.name} is of a run with {'; '.join(differences)}; repeat its "
            "arguments, or choose another path"
        )

    def _catch_up(self, transaction: Transaction) -> None:
        """Take over what the journal holds, if this session has not seen it."""
        if transaction.revision not in (None, self._revision):
            records = transaction.read()
            self.run = self._opened(records, self._inputs.matches(records["setup"].inputs))
            self._revision = transaction.revision

    @contextlib.contextmanager
    def access(self, *, writes: bool = False, saves: bool = True) -> Iterator[Run]:
        """Lend the run, and then save it.

        Only a use that `writes` starts a file or raises its goal, and it is refused while another
        run has claimed the file.
        A use that `saves` nothing does not touch the file, and leaves its changes to the next.
        """
        with self._lock:
            journal = self._journal
            if journal is None or not (saves and (writes or journal.exists)):
                yield self.run
                return
            may_save = self._has_claim or self._is_unclaimed(journal, writes)
            with contextlib.ExitStack() as stack:
                transaction = None
                with self._forgiving():
                    transaction = self._begin(stack.enter_context(journal.transaction()))
                try:
                    yield self.run
                finally:
                    if transaction is not None and may_save and (writes or not self._is_extending):
                        with Uninterrupted(), self._forgiving(), stack.pop_all():
                            self._save(transaction)

    @staticmethod
    def _is_unclaimed(journal: Journal, required: bool) -> bool:
        try:
            journal.require_unclaimed()
        except OSError:
            if required:
                raise
            return False
        return True

    def _begin(self, transaction: Transaction) -> Transaction | None:
        if self._is_behind and transaction.revision not in (None, self._revision):
            return None  # Catching up would lose the answers that could not be saved.
        self._catch_up(transaction)
        return transaction

    def _save(self, transaction: Transaction) -> None:
        changes = self.run.changes
        assert changes is not None
        if transaction.revision is None:
            transaction.commit(self.run.records())
            self.run.changes = Changes(self.run.ledger.answers if self.run.plan else None)
        elif changes.records:
            transaction.commit(changes.records)
            changes.records = {}
        self._revision = transaction.revision
        self._is_behind = self._is_extending = False

    @contextlib.contextmanager
    def _forgiving(self) -> Iterator[None]:
        """Turn a failure of the disk into a warning, since an error would lose the work."""
        try:
            yield
        except TimeoutError:
            raise
        except OSError as error:
            if not self._is_behind:
                self._is_behind = True
                message = f"the checkpoint is out of date, but the work goes on: {error}"
                warnings.warn(message, RuntimeWarning, stacklevel=2)

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Be the journal's only writer, and hand out anew whatever is pending before and after."""
        with contextlib.nullcontext() if self._journal is None else self._journal.claimed():
            self._has_claim = True
            try:
                with self.access(writes=self._is_extending) as run:
                    # A job may still answer under an earlier goal, but must not spend past it.
                    differences = self._records["goal"].differences(run.goal)
                    if differences and run.progress.warning is None:
                        raise self._refusal(differences)
                    run.take_back()
                yield
            finally:
                with self.access(saves=False) as run:
                    run.take_back()
                self._has_claim = False


def _differences(ours: Setup, theirs: Setup) -> list[str]:
    words = {"weights": "other weights", "net": "another net", "target": "another question"}
    return [
        words.get(name) or f"{name} = {getattr(theirs, name)}, not {getattr(ours, name)}"
        for name in ("dtype", "adapt", "weights", "net", "rng", "target")
        if getattr(ours, name) != getattr(theirs, name)
    ]
