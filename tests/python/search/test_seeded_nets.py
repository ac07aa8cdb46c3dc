"""Seeded searches must find the same nets in every release, on every instruction set.

The fixture may gain entries. None of them may change.
"""

import hashlib
import json
from pathlib import Path

import pytest
import wafom

PINNED = json.loads((Path(__file__).parents[2] / "fixtures" / "seeded-nets.json").read_text())


def outcome(call):
    result = eval(call, {name: getattr(wafom, name) for name in wafom.__all__ if name.islower()})
    text = json.dumps([ranked.net.columns.tolist() for ranked in result.ranked])
    return hashlib.sha256(text.encode()).hexdigest()[:16], result.wafom, result.t_value


@pytest.mark.parametrize("call", PINNED)
def test_a_seeded_search_keeps_its_net(call):
    digest, value, t = PINNED[call]
    assert outcome(call) == (digest, pytest.approx(value, rel=1e-6, abs=0), t)
