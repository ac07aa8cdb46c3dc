"""Reading the checkpoints and pickles of version 1, which held one JSON state, as records."""

from __future__ import annotations

import hashlib
import json
import warnings
from typing import Any

import numpy as np

from ..._stored import read_document
from ..accuracy.jumps import Profile
from ..accuracy.tails import Tails
from ..controls.interpolant import Interpolant
from ..encoding import decode, require_version
from ..expectation import Outcome
from ..goal import Goal
from ..integrand import Integrand
from ..plan import Plan
from ..rules import ShiftedNets
from ..rules.lane_sample import LaneSums
from ..transforms import Transform
from ..transforms.ends import End, EndMaps
from ..transforms.rotation import Rotation
from ..transforms.widening import Widening
from ..values import Form
from .records import VERSION, Counts, Progress, Records, Setup

_MAX_BYTES = 2**31


def read_state(path: str, name: str) -> dict[str, Any]:
    """Return the decoded state in a checkpoint."""
    document = read_document(path, "wafom expectation", _MAX_BYTES)
    if document is None:
        raise ValueError(f"{name} is not a whole one of expect; choose another path")
    require_version(document.get("version"), VERSION - 1, name)
    text = json.dumps(document.get("state"), sort_keys=True)
    if document.get("sha256") != hashlib.sha256(text.encode()).hexdigest():
        raise ValueError(f"{name} is damaged: its checksum is wrong")
    state: dict[str, Any] = decode(document["state"])
    return state


def loses_work(state: dict[str, Any]) -> bool:
    """Whether a state is that of a pilot which has handed out points, and did not store them."""
    return state["pilot"] is not None and state["ledger"]["issued"] > 0


def warn_of_loss(advice: str = "") -> None:
    warnings.warn(
        "the stored pilot was begun by another release and lacks its points, so the estimate goes "
        f"on without it{advice}",
        stacklevel=4,
    )


def records_of(state: dict[str, Any], identity: Any) -> Records:
    """Return the records of a state, whose inputs have an `identity`."""
    ledger, sample, form = state["ledger"], state["sample"], state["form"]
    is_pilot = state["pilot"] is not None
    checks_tails = is_pilot and state["options"]["adapt"]  # A finished plan goes on exactly.
    setup = Setup(identity, state["factors"], checks_tails=checks_tails, **state["options"])
    form = form and Form(tuple(form["shape"]), form["is_complex"], form["epsilon"])
    counts = Counts(ledger["issued"], state["evaluations"], form)
    records = {"setup": setup, "goal": Goal(**state["goal"]), "counts": counts}
    if is_pilot:
        counts.orphans = [(id, stop - start) for id, (start, stop) in ledger["open"]]
        return records
    outcome = state["result"] and Outcome.from_pickle(state["result"])
    progress = records["progress"] = Progress(outcome=outcome, warning=state["warning"])
    if sample is not None:
        records["plan"] = _plan(sample["plan"], sample["seed"])
        progress.sample, progress.rows = _sums(sample), ledger["size"]
        progress.taken = ledger["taken"]
        records |= {f"asked/{id}": (*rows, None) for id, rows in ledger["open"]}
        records |= {f"told/{start}": values for start, values in ledger["answers"]}
    return records


def first(state: dict[str, Any]) -> Plan | None:
    """Return the plan that the pilot of a state started from, if it has not ended."""
    if state["pilot"] is None:
        return None
    plan = state["pilot"][0]
    return Plan(ShiftedNets(plan["net"], plan["words"], plan["randomize"]))


def _plan(state: dict[str, Any], seed: int) -> Plan:
    rule = ShiftedNets(state["net"], state["words"].rpartition("; ")[2], "shift", seed)
    if (change := state["change"]) is None:
        return Plan(rule)
    outer: list[Transform] = []
    inner: list[Transform] = []
    if (change["widths"] != 1).any():
        outer.append(Widening(change["gaussian"], change["widths"]))
    if change["rotation"] is not None:
        inner.append(Rotation(*change["rotation"]))
    if change["ends"]:
        inner.append(EndMaps(tuple(End(**end) for end in change["ends"]), change["step"]))
    centre, polynomial = state["surrogate"]["centre"], state["surrogate"]["polynomial"]
    control = polynomial and Interpolant(**polynomial)
    integrand = Integrand(
        tuple(outer), control, tuple(inner), centre, change["doubt"], state["ordinary"]
    )
    return Plan(rule, integrand, state["least"])


def _sums(state: dict[str, Any]) -> LaneSums:
    before = list(state["lengths"])
    for lane, start, _ in state["spans"]:
        before[lane] = start
    return LaneSums(
        state["chunk"],
        before,
        state["lengths"],
        np.ascontiguousarray(state["sums"]),
        state["magnitude"],
        state["tails"] and Tails(**state["tails"]),
        None if state["profile"] is None else Profile(state["profile"]),
    )
