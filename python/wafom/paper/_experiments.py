"""The experiments of a whole run, at the paper's sizes or smaller."""

from __future__ import annotations

import dataclasses
import os
import zlib
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np

from .._constructions import niederreiter_xing, sobol
from .._formats import read
from .._net import DigitalNet, random_net
from ._by_size import SHIFTS, convergence_rates, error_by_size, wafom_by_size
from ._directory import digest
from ._inputs import DIGITS, SIZES, Curves
from ._least_weight import least_dual_weight
from ._printed import PRINTED_FREQUENCIES
from ._remarks import exponential_approximation, hybrid, lower_bound, method_speeds, w_alpha_by_size
from ._selection import SWEEPS, TRIALS, select_nets
from ._shift_bounds import shift_bounds
from ._spread import SPREAD_SHIFTS, spread_by_delta
from ._tables import Table, Tables, where
from ._toy import toy_table
from ._versus_t import COUNT, wafom_versus_t

DIMENSIONS = (4, 8)
_OTHER_DIMENSIONS = {"wafom_versus_t": (4,), "spread_by_delta": (*DIMENSIONS, 16)}
_MIDDLE_SIZE = 12
_LEAST_SHIFTS = 20  # For a standard error that can be trusted.

# In the order in which they run: the longest is last.
EXPERIMENTS = (
    "toy",
    "nets",
    "wafom_by_size",
    "error_by_size",
    "method_speeds",
    "approximation",
    "hybrid",
    "w_alpha",
    "lower_bound",
    "least_dual_weight",
    "shift_bounds",
    "spread_by_delta",
    "wafom_versus_t",
)
FROM_NETS = ("wafom_by_size", "error_by_size", "w_alpha", "lower_bound", "shift_bounds")
DERIVED = ("rates", "t_frequencies")


@dataclasses.dataclass(frozen=True)
class Settings:
    """All that decides the results of a run. The defaults are the paper's.

    Stored results carry a checksum of these fields, so a further field would orphan them all.
    """

    seed: int = 0
    trials: int = TRIALS
    shifts: int = SHIFTS
    random_nets: int = COUNT
    approximated_nets: int = 1000
    sweeps: int = SWEEPS
    timings: int = 5
    sizes: tuple[int, ...] = tuple(SIZES)
    nx: Mapping[int, DigitalNet] = dataclasses.field(
        default_factory=dict
    )  # By s, in place of ours.

    def plain(self) -> dict[str, Any]:
        """Return the settings as JSON data, with a checksum for each given net."""
        nx = {str(s): digest(net.columns.tolist())[:16] for s, net in sorted(self.nx.items())}
        return {**vars(self), "nx": nx}

    def nx_origin(self, s: int) -> Literal["plain", "generic", "file"]:
        """Return where the Niederreiter–Xing net in s dimensions comes from."""
        if s not in self.nx:
            return "plain"
        return "generic" if self.nx[s] == _generic_nx(s, self.nx[s].m) else "file"


QUICK = Settings(trials=300, shifts=4, random_nets=3000, approximated_nets=100, sweeps=2, timings=1)


def _generic_nx(s: int, m: int) -> DigitalNet:
    return niederreiter_xing(s, m, digits=DIGITS, generic=True)


def read_nx(paths: Iterable[str], m: int) -> dict[int, DigitalNet]:
    """Return the part that a run uses of the net in each file, by its dimension.

    The word "generic", unless a file has that name, asks for our generic nets where no file is.
    """
    nets: dict[int, DigitalNet] = {}
    generic: dict[int, DigitalNet] = {}
    for path in paths:
        if path.lower() == "generic" and not os.path.isfile(path):
            generic = {s: _generic_nx(s, m) for s in DIMENSIONS}
            continue
        net = read(path)
        if not isinstance(net, DigitalNet):
            raise ValueError(f"{path!r} holds a shift or a scramble, not a net")
        if net.s not in DIMENSIONS:
            raise ValueError(f"{path!r} has s = {net.s}, but the paper needs s = 4 or s = 8")
        if net.s in nets:
            raise ValueError(f"{path!r} is the second file with s = {net.s}; give one for each s")
        if net.m < m:
            raise ValueError(f"{path!r} has {net.m} columns, but the paper needs {m}")
        nets[net.s] = net.prefix(m).with_digits(DIGITS)
    return generic | nets


def _curves(nets: Table, s: int) -> Curves:
    curves: Curves = {}
    for row in where(nets, s=s):
        words = np.array([int(word) for word in row["columns"].split()], dtype=np.uint64)
        net = DigitalNet(words.reshape(s, row["m"]), row["digits"])
        curves.setdefault(row["curve"], []).append(net)
    return curves


def _run_at(
    name: str, s: int, settings: Settings, nets: Table, workers: int | None, progress: bool
) -> Table:
    # Each has its own stream, so that a resumed run gives what an unbroken one does.
    rng = np.random.SeedSequence([zlib.crc32(name.encode()), s, settings.seed])
    options: dict[str, Any] = {"rng": rng, "workers": workers, "progress": progress}
    sizes, trials, shifts, nx = settings.sizes, settings.trials, settings.shifts, settings.nx.get(s)
    middle = min(sizes[-1], _MIDDLE_SIZE)
    match name:
        case "nets":
            curves = select_nets(s, sizes, trials=trials, sweeps=settings.sweeps, nx=nx, **options)
            return [
                {
                    "curve": curve,
                    "s": s,
                    "m": net.m,
                    "digits": net.digits,
                    "columns": " ".join(map(str, net.columns.flat)),
                }
                for curve, members in curves.items()
                for net in members
            ]
        case "wafom_by_size":
            return wafom_by_size(nets=_curves(nets, s), **options)
        case "error_by_size":
            return error_by_size(nets=_curves(nets, s), shifts=shifts, **options)
        case "method_speeds":
            return method_speeds(s, sizes[-1], repeats=settings.timings, rng=rng)
        case "approximation":
            return exponential_approximation(s, count=settings.approximated_nets, rng=rng)
        case "hybrid":
            return hybrid(s, sizes, nets=nx, trials=trials, shifts=shifts, **options)
        case "w_alpha":
            return w_alpha_by_size(nets={"best": _curves(nets, s)["best"]}, **options)
        case "lower_bound":
            return lower_bound(nets=_curves(nets, s), **options)
        case "least_dual_weight":
            # Random nets have a high t, so two classical nets stand for the low ones.
            listed = [make(s, middle, digits=DIGITS) for make in (niederreiter_xing, sobol)]
            seeds = rng.spawn(settings.approximated_nets // 10)
            listed += [random_net(s, middle, digits=DIGITS, rng=seed) for seed in seeds]
            return least_dual_weight(nets=listed, progress=progress)
        case "shift_bounds":
            pair = {curve: _curves(nets, s)[curve] for curve in ("best", "sobol")}
            return shift_bounds(nets=pair, shifts=max(shifts, _LEAST_SHIFTS), **options)
        case "spread_by_delta":
            count, few = settings.approximated_nets, min(shifts // 4 or 1, SPREAD_SHIFTS)
            return spread_by_delta(s, middle, count=count, shifts=few, **options)
        case "wafom_versus_t":
            return wafom_versus_t(s, count=settings.random_nets, **options)
    raise ValueError(f"there is no experiment {name!r}")


def run_experiment(
    name: str, settings: Settings, nets: Table, workers: int | None, progress: bool
) -> Table:
    """Return the table of one of `EXPERIMENTS`. Those in `FROM_NETS` need the table of "nets"."""
    if name == "toy":
        return toy_table()
    dimensions = _OTHER_DIMENSIONS.get(name, DIMENSIONS)
    return [row for s in dimensions for row in _run_at(name, s, settings, nets, workers, progress)]


def derived(tables: Tables) -> Tables:
    """Return the tables of `DERIVED`, which follow from those of the experiments."""
    counts = {row["t_value"]: row["frequency"] for row in tables["wafom_versus_t"]}
    total, printed_total = sum(counts.values()), sum(PRINTED_FREQUENCIES.values())
    frequencies = [
        {
            "t_value": t,
            "frequency": counts.get(t, 0),
            "share": counts.get(t, 0) / total,
            "paper_frequency": PRINTED_FREQUENCIES.get(t, 0),
            "paper_share": PRINTED_FREQUENCIES.get(t, 0) / printed_total,
        }
        for t in sorted({*counts, *PRINTED_FREQUENCIES})
    ]
    return {"rates": convergence_rates(tables["error_by_size"]), "t_frequencies": frequencies}
