"""The directory of a sweep: what it holds, and which jobs may join it."""

from __future__ import annotations

import itertools
import os
import pathlib
import re
from collections.abc import Sequence

from .._arguments import seed_of
from .._atomic import write_text
from . import result_file
from .jobs import Job, Outcome, digest
from .manifest import MANIFEST, read_manifest, write_manifest
from .summary import summary

SUMMARY = "summary.csv"

_RESULT_NAME = re.compile(r"s[0-9]+-m[0-9]+-[0-9a-f]{12}\.txt")


class Directory:
    """The results in `folder`, and the state of `jobs`. Refuses jobs that do not belong there."""

    def __init__(self, folder: pathlib.Path, jobs: Sequence[Job], seed: int | None) -> None:
        self.folder = folder
        self.jobs = {job.name: job for job in jobs}
        self.done: dict[str, tuple[Job, Outcome]] = {}
        self.failed: dict[str, str] = {}
        self.damaged: dict[str, str] = {}
        self.moved: dict[str, str] = {}  # The new names of files that stood in a result's place.
        self.summary_error: OSError | None = None
        files = sorted(path for path in folder.iterdir() if _RESULT_NAME.fullmatch(path.name))
        if os.path.lexists(folder / MANIFEST):
            if (manifest := read_manifest(folder)) is None:
                raise self._refusal(f"has a {MANIFEST} that is damaged, or not that of a sweep")
            if seed not in (None, manifest.seed):
                raise self._refusal(
                    f"was made with other settings: seed {manifest.seed}, not {seed}"
                )
        elif files or (folder / SUMMARY).exists():
            raise self._refusal(f"holds results or a {SUMMARY}, but no {MANIFEST}")
        else:
            manifest = write_manifest(folder, seed_of(seed), {})
        self.seed, self._labels, self._version = manifest
        for path in files:
            try:
                self.done[path.name] = result_file.load(path, self.seed)
            except ValueError as error:
                self.damaged[path.name] = str(error)
            except OSError as error:
                self.damaged[path.name] = f"it cannot be read: {error.strerror}"
        self._refuse_other_settings()
        self._keep_labels(jobs)

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"the directory {str(self.folder)!r} {cause}; choose another directory")

    def _write_manifest(self) -> None:
        self._version = write_manifest(self.folder, self.seed, self._labels).version

    def _keep_labels(self, jobs: Sequence[Job]) -> None:
        """Store the names of `jobs`. A result that they give no name keeps the one that it has."""
        given: dict[str, dict[str, None]] = {}
        for job in jobs:
            if job.label:
                given.setdefault(job.name, {})[job.label] = None
        labels = self._labels | {name: list(own) for name, own in given.items()}
        if labels != self._labels:
            self._labels = labels
            self._write_manifest()

    def _refuse_other_settings(self) -> None:
        # A caller who lists every result that is here has chosen whatever mixture follows.
        if self.done.keys() <= self.jobs.keys():
            return
        # The summary tells methods and names apart, so a job need only go with its own kind.
        kinds: dict[tuple[str, str | None], list[Job]] = {}
        for job, _ in self.done.values():
            for label in (None, *self._labels.get(job.name, ())):
                kinds.setdefault((job.method, label), []).append(job)
        by_size = {(kind, job.size): job for kind, own in kinds.items() for job in own}
        known = {(kind, digest(job.options)) for kind, own in kinds.items() for job in own}
        for job in self.pending():
            kind = job.method, job.label
            clash = by_size.get((kind, job.size))
            if clash or (kind in kinds and (kind, digest(job.options)) not in known):
                raise self._refusal(
                    f"was made with other settings: it holds the result of "
                    f"({clash or kinds[kind][0]}), which does not go with ({job})"
                )

    def pending(self) -> list[Job]:
        """Return the jobs that have no result, each once."""
        return [job for name, job in self.jobs.items() if name not in self.done]

    def _move_aside(self, name: str) -> None:
        """Keep a file that is no sound result, since it may be a net that somebody improved."""
        names = (f"{name.removesuffix('.txt')}.kept{k}.txt" for k in itertools.count(1))
        free = next(other for other in names if not os.path.lexists(self.folder / other))
        os.rename(self.folder / name, self.folder / free)
        self.damaged.setdefault(name, "it appeared while its job ran")
        self.moved[name] = free

    def add(self, job: Job, outcome: Outcome) -> None:
        """Write a job's result."""
        if self._version != result_file.VERSION:
            self._write_manifest()  # Or an earlier release would take the new file for damaged.
        if os.path.lexists(self.folder / job.name):
            self._move_aside(job.name)
        result_file.save(self.folder, job, outcome)
        self.done[job.name] = job, outcome

    def write_summary(self) -> bool:
        """Write the table of every result here, and of the jobs that failed or are yet to run.

        A failure, as when a spreadsheet holds the file open, loses nothing and is only noted.
        """
        rest = [(job, self.failed.get(job.name)) for job in self.pending()]
        try:
            write_text(self.folder / SUMMARY, summary([*self.done.values(), *rest], self._labels))
            self.summary_error = None
        except OSError as error:
            self.summary_error = error
        return self.summary_error is None
