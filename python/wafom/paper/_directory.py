"""The output directory, which lets a rerun keep what is finished.

``run.json`` holds the format's version and the settings. ``results/NAME.json`` holds one finished
experiment: its table, the time and machine that it took, and a checksum over those, the settings
and the results that it started from. Everything else is derived from them, and rewritten each run.
"""

from __future__ import annotations

import dataclasses
import hashlib
import json
import pathlib
from collections.abc import Iterable
from typing import Any

from .._atomic import Path, require_writable, write_text
from ._tables import Table

FORMAT = "wafom paper"
VERSION = 1


@dataclasses.dataclass(frozen=True)
class Result:
    """A finished experiment."""

    table: Table
    seconds: float
    environment: dict[str, str]


def digest(value: object) -> str:
    """Return a checksum of JSON data, which ignores how a file lays the data out."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _parse(path: pathlib.Path) -> Any:
    """Return the JSON data in a file, or None if it holds none."""
    try:
        return json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        return None


class Directory:
    """The directory of one run. Opening it creates it, or checks that it has these settings.

    `outputs` names the derived files, which must not overwrite anything that is not ours.
    """

    def __init__(self, path: Path, settings: dict[str, Any], outputs: Iterable[str]) -> None:
        self.path = pathlib.Path(path)
        self._settings = json.loads(json.dumps(settings))
        outputs = list(outputs)
        manifest = self.path / "run.json"
        if self.path.exists() and not self.path.is_dir():
            raise NotADirectoryError(f"{str(self.path)!r} is a file; name a directory")
        if manifest.exists():
            self._check(manifest)
        else:
            for name in ("results", *outputs):
                if (self.path / name).exists():
                    raise FileExistsError(
                        f"{str(self.path)!r} already holds {name}, and no run.json says that it "
                        "is ours to overwrite; choose another directory"
                    )
            self.path.mkdir(parents=True, exist_ok=True)
            header = {"format": FORMAT, "version": VERSION, "settings": self._settings}
            write_text(manifest, json.dumps(header, indent=2) + "\n")
        (self.path / "results").mkdir(exist_ok=True)
        for name in outputs:
            require_writable(self.path / name)

    def _check(self, manifest: pathlib.Path) -> None:
        header = _parse(manifest)
        ours = isinstance(header, dict) and header.get("format") == FORMAT
        if ours and header.get("version") != VERSION:
            raise ValueError(
                f"{str(manifest)!r} has format version {header.get('version')!r}, but this release "
                f"reads {VERSION}; upgrade wafom, or choose another directory"
            )
        if not ours or not isinstance(stored := header.get("settings"), dict):
            raise ValueError(
                f"{str(manifest)!r} is damaged, or not from `wafom paper`; choose another directory"
            )
        changes = [
            f"{key} is {json.dumps(stored.get(key))} there "
            f"and {json.dumps(self._settings.get(key))} now"
            for key in {**self._settings, **stored}
            if stored.get(key) != self._settings.get(key)
        ]
        if changes:
            more = f", and {len(changes) - 2} more" if len(changes) > 2 else ""
            raise ValueError(
                f"{str(self.path)!r} holds a run with other settings "
                f"({'; '.join(changes[:2])}{more}); "
                "repeat its --quick, --seed and --nx, or choose another directory"
            )

    def result_path(self, name: str) -> pathlib.Path:
        """Return the file of an experiment."""
        return self.path / "results" / f"{name}.json"

    def load(self, name: str, inputs: object) -> Result | None:
        """Return an experiment, if it is whole and was made with these settings and `inputs`."""
        path = self.result_path(name)
        record = _parse(path) if path.exists() else None
        if not isinstance(record, dict):
            return None
        if record.pop("checksum", None) != digest([name, self._settings, inputs, record]):
            return None
        table = [dict(zip(record["columns"], row, strict=True)) for row in record["rows"]]
        return Result(table, record["seconds"], record["environment"])

    def store(self, name: str, inputs: object, result: Result) -> None:
        """Record a finished experiment."""
        head = {
            "version": VERSION,
            "seconds": result.seconds,
            "environment": result.environment,
            "columns": list(result.table[0]),
        }
        rows = [list(row.values()) for row in result.table]
        head["checksum"] = digest([name, self._settings, inputs, {**head, "rows": rows}])
        fields = "".join(f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
        lines = ",\n".join(map(json.dumps, rows))
        write_text(self.result_path(name), f'{{\n{fields}"rows": [\n{lines}\n]}}\n')
