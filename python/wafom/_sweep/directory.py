"""The directory of a sweep: what it holds, and which jobs may join it."""

from __future__ import annotations

import itertools
import json
import os
import pathlib
import re
from collections.abc import Sequence

from .._arguments import seed_of
from .._atomic import write_text
from . import result_file
from .jobs import Job, Outcome, digest
from .summary import summary

SUMMARY = "summary.csv"

_MANIFEST = "sweep.json"
_FORMAT = "wafom sweep"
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
        if os.path.lexists(folder / _MANIFEST):
            self.seed, self._version = self._read_manifest()
            if seed not in (None, self.seed):
                raise self._refusal(f"was made with other settings: seed {self.seed}, not {seed}")
        elif files or (folder / SUMMARY).exists():
            raise self._refusal(f"holds results or a {SUMMARY}, but no {_MANIFEST}")
        else:
            self.seed = seed_of(seed)
            self._write_manifest()
        for path in files:
            try:
                self.done[path.name] = result_file.load(path, self.seed)
            except ValueError as error:
                self.damaged[path.name] = str(error)
            except OSError as error:
                self.damaged[path.name] = f"it cannot be read: {error.strerror}"
        self._refuse_other_settings()

    def _refusal(self, cause: str) -> ValueError:
        return ValueError(f"the directory {str(self.folder)!r} {cause}; choose another directory")

    def _write_manifest(self) -> None:
        manifest = {"format": _FORMAT, "version": result_file.VERSION, "seed": self.seed}
        write_text(self.folder / _MANIFEST, json.dumps(manifest) + "\n")
        self._version = result_file.VERSION

    def _read_manifest(self) -> tuple[int, int]:
        """Return the seed and the version."""
        try:
            with open(self.folder / _MANIFEST, "rb") as file:
                manifest = json.loads(file.read(2**16))
        except (ValueError, RecursionError, FileNotFoundError):
            manifest = None
        if isinstance(manifest, dict) and manifest.get("format") == _FORMAT:
            if manifest.get("version") not in range(1, result_file.VERSION + 1):
                raise ValueError(
                    f"the sweep in {str(self.folder)!r} has version {manifest.get('version')!r}; "
                    "upgrade wafom to go on with it"
                )
            if type(seed := manifest.get("seed")) is int:
                return seed, manifest["version"]
        raise self._refusal(f"has a {_MANIFEST} that is damaged, or not that of a sweep")

    def _refuse_other_settings(self) -> None:
        # A caller who lists every result that is here has chosen whatever mixture follows.
        if self.done.keys() <= self.jobs.keys():
            return
        finished = [job for job, _ in self.done.values()]
        by_size = {job.size: job for job in finished}
        known = {digest(job.options) for job in finished}
        for job in self.pending():
            if job.size in by_size or digest(job.options) not in known:
                raise self._refusal(
                    f"was made with other settings: it holds the result of "
                    f"({by_size.get(job.size, finished[0])}), which does not go with ({job})"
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
            write_text(self.folder / SUMMARY, summary([*self.done.values(), *rest]))
            self.summary_error = None
        except OSError as error:
            self.summary_error = error
        return self.summary_error is None
