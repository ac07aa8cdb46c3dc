"""Each instruction set in a process of its own, since the choice is made once."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

LEVELS = ["scalar", "avx2", "avx512"] if platform.machine() == "x86_64" else ["scalar", "neon"]
SCRIPT = """
import json, wafom
nets = [wafom.random_net(s, m, rng=0) for s, m in [(1, 3), (2, 7), (5, 13), (33, 15)]]
searches = [
    wafom.search(5, 10, sweeps=34, rng=1),
    wafom.search(20, 9, sweeps=5, rough=1, rng=1),
    wafom.search(4, 11, sweeps=5, rough=0.5, extensible_from=3, rng=1),
    wafom.search(7, 10, sweeps=5, projections=0.3, extensible_from=6, rng=1),
    wafom.search(1, 12, sweeps=5, delta=4, rms=True, rng=1),
    wafom.search(3, 17, sweeps=1, delta=[-2, 0, 1], rng=1),
    wafom.optimize(wafom.niederreiter_xing(4, 9), sweeps=5, moves="scramble", rng=1),
    wafom.random_search(3, 9, trials=200, rng=1),
    wafom.scramble_search(wafom.niederreiter_xing(2, 12), trials=50, rms=True, rng=1),
    wafom.extend_search(wafom.niederreiter_xing(4, 6), 9, trials=50, rng=1),
]
print(json.dumps({
    "level": wafom.simd_level(),
    "exact": [wafom.wafom(net, delta=1.5, method="exact") for net in nets],
    "transform": [wafom.wafom(net, delta=1.5, method="transform") for net in nets],
    "t": [wafom.t_value(wafom.niederreiter_xing(s, 15)) for s in (8, 12, 16)],
    "nets": [result.net.columns.tolist() for result in searches],
}))
"""


@pytest.fixture(scope="module")
def outcomes(run):
    return {
        cap: json.loads(run(sys.executable, "-c", SCRIPT, env={**os.environ, "WAFOM_SIMD": cap}))
        for cap in LEVELS
    }


def test_the_variable_only_lowers_the_level(outcomes):
    used = [LEVELS.index(outcomes[cap]["level"]) for cap in LEVELS]
    assert used == sorted(used)
    assert all(level <= cap for cap, level in enumerate(used))


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc/cpuinfo")
def test_the_widest_level_that_the_kernel_reports_is_used(outcomes, run):
    flags = set(Path("/proc/cpuinfo").read_text().split())
    avx2 = {"avx2", "fma", "bmi1", "bmi2"}
    avx512 = avx2 | {"avx512f", "avx512bw", "avx512dq", "avx512vl"}
    needs = {"scalar": set(), "neon": {"asimd"}, "avx2": avx2, "avx512": avx512}
    present = [level for level in LEVELS if needs[level] <= flags]
    assert [outcomes[level]["level"] for level in present] == present
    environment = {name: value for name, value in os.environ.items() if name != "WAFOM_SIMD"}
    program = "import wafom; print(wafom.simd_level())"
    assert run(sys.executable, "-c", program, env=environment).strip() == present[-1]


@pytest.mark.parametrize("cap", LEVELS[1:])
@pytest.mark.parametrize("what", ["exact", "t", "nets"])
def test_exact_values_and_searched_nets_have_the_same_bits(outcomes, what, cap):
    assert outcomes[cap][what] == outcomes["scalar"][what]


@pytest.mark.parametrize("cap", LEVELS)
def test_the_transform_agrees_within_rounding(outcomes, cap):
    assert outcomes[cap]["transform"] == pytest.approx(outcomes[cap]["exact"], rel=1e-13, abs=2e-15)


def test_an_unknown_level_is_an_error_that_lists_the_known_ones():
    command = [sys.executable, "-c", "import wafom; wafom.simd_level()"]
    done = subprocess.run(command, env={**os.environ, "WAFOM_SIMD": "sse"}, capture_output=True)
    assert b"ValueError: WAFOM_SIMD must be avx512, avx2, neon or scalar, not 'sse'" in done.stderr
