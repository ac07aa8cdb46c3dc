"""Build, verify or rebuild the catalogue of nets that ships with the package."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wafom
from wafom import _catalogue, _core
from wafom._atomic import write_text
from wafom._cli.options import sizes as size_list
from wafom._net import unwrap, wrap

SOURCE = Path(__file__).resolve().parents[1] / "wafom" / "_catalogue"
NAMES = [*map(str, _catalogue.SIZES), "sequence"]


def net_settings(s: int, m: int) -> dict[str, Any]:
    """The arguments of `search` for a net of one size: from half a second to half a minute."""
    seconds = {20: 16, 19: 10, 18: 8, 17: 5}.get(m, 4 if m >= 14 else 2 if m >= 10 else 0.5)
    per_row = 2**m * (3e-9 if m >= 18 else 1.5e-9) + 3e-6
    sweeps = round(seconds / ((1.3 * m + 3 * s) * per_row))
    # A little care for rough integrands halves their errors, for a tenth of a bit of WAFOM.
    rough = 0.0 if s <= 2 else 0.1 if m > 10 else 0.03
    return {"s": s, "m": m, "sweeps": sweeps, "rough": rough, "rng": 100 * s + m}


def sequence_settings(s: int) -> dict[str, Any]:
    """The arguments of `search` for the first columns of a sequence."""
    return {
        "s": s,
        "m": 16,
        "extensible_from": 6,
        "delta": round(0.4 * math.log2(s) - 0.4, 2),
        "rms": True,
        "rough": 1.0,
        "projections": 0.2,
        "max_t": 16,  # No bound: the rough variance guards the projections better.
        "sweeps": round(36_000 / (s + 4)),
        "rng": 100 * s,
    }


def extended(net: wafom.DigitalNet, settings: dict[str, Any]) -> wafom.DigitalNet:
    """Add the later columns of a sequence."""
    names = ("m", "delta", "rough", "projections", "rounds", "rng")
    return wrap(_core.extend_by_words(unwrap(net), *(settings[name] for name in names)))


def net_entry(result: wafom.SearchResult) -> dict[str, Any]:
    return {
        "search": result.settings,
        "wafom": result.wafom,
        "t_value": result.t_value,
        "columns": _catalogue.encode(result.net),
    }


def sequence_entry(result: wafom.SearchResult) -> dict[str, Any]:
    """The WAFOM and t that it records are those of the searched prefix."""
    settings = {name: result.settings[name] for name in ("delta", "rng")}
    # A column at a time, projections onto few coordinates decay unless they weigh more.
    settings |= {"m": 32, "rough": 3.0, "projections": 0.8, "rounds": 400 // (result.net.s + 4)}
    columns = _catalogue.encode(extended(result.net, settings))
    return {**net_entry(result), "extend": settings, "columns": columns}


def build(args: argparse.Namespace) -> int:
    """Compute entries with this file's settings, and write them into the source tree."""
    sizes = [int(name) for name in args.entries if name != "sequence"]
    jobs = [net_settings(s, m) for m in sizes for s in args.s]
    for result in searched(jobs, args.directory / "nets"):
        store(args.catalogue, str(result.net.m), net_entry(result))
    if "sequence" in args.entries:
        jobs = [sequence_settings(s) for s in args.s]
        for result in searched(jobs, args.directory / "sequences"):
            store(args.catalogue, "sequence", sequence_entry(result))
    return 0


def searched(jobs: list[dict[str, Any]], directory: Path) -> Iterator[wafom.SearchResult]:
    for result in wafom.sweep(jobs, directory, progress=sys.stderr.isatty()) if jobs else ():
        if result is None:
            raise SystemExit("a search failed")
        yield result


def store(catalogue: int, name: str, entry: dict[str, Any]) -> None:
    path = SOURCE / str(catalogue) / _catalogue.file_name(entry["search"]["s"])
    entries = json.loads(path.read_bytes())["entries"] if path.exists() else {}
    entries[name] = entry
    ordered = {key: entries[key] for key in NAMES if key in entries}
    document = {"version": _catalogue.FORMAT_VERSION, "entries": ordered}
    path.parent.mkdir(exist_ok=True)
    write_text(path, json.dumps(document, indent=1) + "\n")


def is_regular(net: wafom.DigitalNet) -> bool:
    return all(wafom.t_value(net.project([i])) == 0 for i in range(net.s))


def faults(entry: dict[str, Any]) -> Iterator[str]:
    """Measure an entry afresh, and yield what differs from its record."""
    settings = entry["search"]
    whole = _catalogue.decode(entry["columns"], settings["s"])
    net = whole.prefix(settings["m"])
    value = wafom.wafom(net, delta=settings["delta"], rms=settings["rms"], method="exact")
    if not math.isclose(value, entry["wafom"], rel_tol=1e-9):
        yield f"WAFOM is {value}, not {entry['wafom']}"
    if (t := wafom.t_value(net)) != entry["t_value"]:
        yield f"t is {t}, not {entry['t_value']}"
    if whole.m != entry.get("extend", settings)["m"]:
        yield f"it has {whole.m} columns"
    for m in range(settings.get("extensible_from", net.m), whole.m + 1):
        if not is_regular(whole.prefix(m)):
            yield f"it is not regular at m = {m}"


def differences(entry: dict[str, Any]) -> Iterator[str]:
    """Run an entry's recorded search again, and say so if it finds another net."""
    net = wafom.search(**entry["search"]).net
    if "extend" in entry:
        net = extended(net, entry["extend"])
    if _catalogue.encode(net) != entry["columns"]:
        yield "its settings give another net"


def check(args: argparse.Namespace) -> int:
    """Check entries of the installed catalogue."""
    failed = 0
    for s in args.s:
        for name in args.entries:
            found = list(args.check(_catalogue.entries(args.catalogue, s)[name]))
            failed += bool(found)
            for fault in found:
                print(f"s = {s}, {name}: {fault}")
    print(f"{len(args.s) * len(args.entries) - failed} entries are right, and {failed} wrong")
    return int(failed > 0)


def main() -> int:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--catalogue", type=int, default=_catalogue.number(None))
    shared.add_argument("-s", type=size_list, default=range(1, _catalogue.MAX_S + 1))
    shared.add_argument("--entries", nargs="+", choices=NAMES, default=NAMES, metavar="M|sequence")
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    command = commands.add_parser("build", parents=[shared], help="compute entries, resumably")
    command.add_argument("directory", type=Path, help="where the sweeps keep their results")
    command.set_defaults(run=build)
    command = commands.add_parser("verify", parents=[shared], help="measure entries afresh")
    command.set_defaults(run=check, check=faults)
    command = commands.add_parser("rebuild", parents=[shared], help="repeat recorded searches")
    command.set_defaults(run=check, check=differences)
    args = parser.parse_args()
    status: int = args.run(args)
    return status


if __name__ == "__main__":
    sys.exit(main())
