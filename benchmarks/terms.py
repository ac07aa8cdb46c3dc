"""Searches for a table of digit weights, for W_alpha, and for a sum of 435 projections."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
import wafom
from wafom import Objective

from ._measure import Row, seconds, working_memory

PAIR = Objective.p_alpha(2, 1, orders=[0, 1])


def _search(s: int, m: int, objective: Objective, sweeps: int | None = None) -> wafom.SearchResult:
    return wafom.search(s, m, objective=objective, sweeps=sweeps, rng=1, workers=1)


def _pairs() -> Objective:
    first, *others = (PAIR.on(pair) for pair in itertools.combinations(range(30), 2))
    return sum(others, first)


def run() -> Iterator[Row]:
    def time(objective: Objective) -> float:
        return seconds(lambda: _search(4, 12, objective, 200), 3)

    plain = time(Objective.wafom())
    halves = Objective.digits(np.tile(0.5 ** np.arange(1, 65), (4, 1)))
    yield Row("s = 4, m = 12: a table's time over WAFOM's", time(halves) / plain, at_most=1.5)
    w_2 = Objective.w_alpha(2)
    yield Row("s = 4, m = 12: W_2's time over WAFOM's", time(w_2) / plain)
    gain = w_2(wafom.best_net(4, 12)) / _search(4, 12, w_2).value
    yield Row("s = 4, m = 12: W_2 of best_net over that of its own search", gain, at_least=1)

    pairs = _pairs()
    found = _search(30, 12, pairs)
    yield Row("435 pairs: writing the sum", seconds(_pairs, 1), "s")
    yield Row("435 pairs, m = 12: one value", seconds(lambda: pairs(found.net), 3), "s")
    yield Row(
        "435 pairs, m = 12: the default search", seconds(lambda: _search(30, 12, pairs), 1), "s"
    )
    gain = pairs(wafom.sobol(30, 12)) / found.value
    yield Row("435 pairs, m = 12: Sobol's value over the search's", gain, at_least=2)
    loss = found.value / _search(30, 12, PAIR).value
    yield Row("435 pairs, m = 12: its value over that of the equal single term", loss, at_most=1.25)
    setup = f"pairs = wafom.Objective.from_json({pairs.to_json()!r})"
    memory = working_memory(setup, "wafom.search(30, 14, objective=pairs, sweeps=1, workers=1)")
    yield Row("435 pairs, m = 14: a search's memory", memory / 1e6, "MB")
