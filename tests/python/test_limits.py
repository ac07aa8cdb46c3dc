"""Every entry point refuses what is past its limits, in a process with 4 GB of address space."""

import json
import os
import re
import sys

import pytest
import wafom

MEMORY = ("MemoryError", r"needs [\d.e+]+ GB of memory, but only [0-3]\.?\d* GB is available; \w")
TIME = ("ValueError", r"needs about [\d.e+]+ days on one core, past the limit of 30; \w")
SEARCHED_S = ("ValueError", "s up to 100000, not 100001; project")
UNSETTLED = ("ValueError", r"t-value is at most \d+, .* days .* GB; take a prefix")


def outside(name, limit):
    return "ValueError", rf"\b{name}\b.*\b{limit}\b"


# In these calls, net(s, m) is a random net, and `huge` is a file of 1 GB.
REFUSALS = {
    "DigitalNet(np.broadcast_to(1.0, (10**9, 30)))": outside("s", 1000000),
    "DigitalNet([[1] * 63])": outside("m", 62),
    "net(8, 40).points()": MEMORY,
    "net(8, 26).integers()": MEMORY,
    "net(10**4, 8).dual()": MEMORY,
    "random_net(10**6 + 1, 4)": outside("s", 1000000),
    "auto_delta(10**30)": outside("s", 1000000),
    "sobol(21202, 4)": outside("s", "21,?201"),
    "niederreiter_xing(17, 4)": outside("s", 16),
    "polynomial_lattice(2**63 + 1, [1])": outside("modulus", 62),
    "interlace(net(65, 4), 65)": outside("alpha", 64),
    "best_net(33, 10)": outside("s", 32),
    "best_net(4, 63)": outside("m", 20),
    "best_sequence(33)": outside("s", 32),
    "wafom(net(8, 62))": TIME,
    "wafom(net(8, 50), method='direct')": TIME,
    "wafom(net(8, 55), method='table')": TIME,
    "wafom(net(8, 60), method='transform')": TIME,
    "wafom(net(8, 60), method='approximate')": TIME,
    "wafom(net(8, 29), method='exact')": MEMORY,
    "wafom(net(2, 45))": MEMORY,
    "wafom(net(8, 45), delta='auto', rms=True)": MEMORY,
    "wafom(net(100_001, 1))": SEARCHED_S,
    "wafom(net(2, 2), workers=10**6)": outside("workers", 4096),
    "Objective.rough()(net(8, 40))": MEMORY,
    "Objective.weighted(np.ones(100_001))": outside("coordinates", 100000),
    "search(8, 30, weights=np.ones(8))": MEMORY,
    "probability(np.sum, 100, evaluations=2**48)": TIME,
    "propagate(np.sum, 8, evaluations=10**10)": MEMORY,
    "fit(np.sum, 100_001)": outside("s", 100000),
    "t_value(net(32, 62))": UNSETTLED,
    "t_value(sobol(1000, 62))": UNSETTLED,
    "projection_t_values(net(1000, 4), order=4)": ("ValueError", "more than 10,000,000"),
    "w_alpha(net(8, 30), 2)": MEMORY,
    "weight_enumerator(net(8, 60))": TIME,
    "walsh_coefficients(np.sum, 8, 8)": ("ValueError", r"2\^64 cells, past the limit of 2\^26"),
    "search(8, 28)": MEMORY,
    "search(8, 62, seconds=1)": MEMORY,
    "search(8, 20, sweeps=10**9)": TIME,
    "search(8, 10, seconds=1e7)": ("ValueError", "seconds must be .* at most"),
    "search(100_001, 4)": SEARCHED_S,
    "optimize(net(8, 28), extensible_from=4)": MEMORY,
    "optimize(sobol(16, 40), max_t=30, moves='scramble')": MEMORY,
    "random_search(8, 50)": TIME,
    "random_search(2, 34, trials=10)": MEMORY,
    "random_search(8, 10, trials=10**8, keep=10**8)": MEMORY,
    "random_search(100_001, 4)": SEARCHED_S,
    "scramble_search(net(8, 20), trials=10**12)": TIME,
    "extend_search(net(8, 10), 62)": TIME,
    "sweep(({'s': 2, 'm': 4, 'rng': n} for n in range(10**12)), 'out')": (
        "ValueError",
        "at most 100000 jobs; split",
    ),
    "Engine(10**6 + 1)": outside("d", 1000000),
    "Engine(8, net=net(8, 40)).random(2**30)": MEMORY,
    "Engine(8, net=net(8, 40)).random_base2(30)": MEMORY,
    "integrate(np.sum, 8, m=60, net=net(8, 60))": TIME,
    "integrate(np.sum, 8, m=4, net=net(8, 4), replicates=10**12)": outside("replicates", r"\d+"),
    "expect(np.sum, 8, evaluations=2**48 + 1)": outside("evaluations", 2**48),
    "expect(np.sum, 10**6 + 1)": outside("inputs", r"\d+"),
    "Estimator(8, evaluations=2**40, adapt=False).ask(2**30)": MEMORY,
    "integrands.genz('gaussian', 10**12)": outside("s", r"\d+"),
    "read(huge)": ("ValueError", "256 MB"),
    "read_all(huge)": ("ValueError", "256 MB"),
    "write(net(10**6, 14), 'net.txt')": ("ValueError", "256 MB"),
    "paper.error_by_size(4, [8], shifts=10**12)": outside("shifts", 1000000),
    "paper.exponential_approximation(count=10**15)": MEMORY,
    "paper.hybrid(4, [60])": MEMORY,
    "paper.lower_bound(4, [60])": MEMORY,
    "paper.method_speeds(4, 60)": MEMORY,
    "paper.select_nets(4, [10], trials=10**12)": TIME,
    "paper.w_alpha_by_size(4, [40])": MEMORY,
    "paper.wafom_by_size(4, [8, 60])": MEMORY,
    "paper.wafom_versus_t(count=10**15)": MEMORY,
}

SCRIPT = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
import numpy as np
from wafom import *
net = lambda s, m: random_net(s, m, rng=0)
with open(huge := "huge.txt", "wb") as file:
    file.truncate(10**9)
outcomes = {}
for call in sys.argv[1:]:
    try:
        outcomes[call] = "returned", repr(eval(call))
    except Exception as error:
        outcomes[call] = type(error).__name__, str(error)
outcomes["afterwards"] = search(4, 16, sweeps=1, workers=2).t_value
print(json.dumps(outcomes))
"""


@pytest.fixture(scope="module")
def outcomes(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # Each thread would reserve address space.
    return json.loads(
        run(sys.executable, "-c", SCRIPT, *REFUSALS, cwd=folder, env=env, timeout=200)
    )


@pytest.mark.parametrize("call", REFUSALS)
def test_the_refusal_gives_the_limit_or_the_amount(outcomes, call):
    kind, message = outcomes[call]
    assert kind == REFUSALS[call][0], message
    assert re.search(REFUSALS[call][1], message)


def test_the_process_still_works_afterwards(outcomes):
    assert outcomes["afterwards"] == 1


def test_every_entry_point_is_tried():
    without_limits = {"IntegrationResult", "Progress", "RankedNet", "SearchInterrupted"}
    without_limits |= {"Expectation", "SearchResult", "dick_weight", "simd_level"}
    without_limits |= {"Batch", "Copula", "Propagation"}
    assert set(wafom.__all__) - without_limits <= {re.match(r"\w+", call)[0] for call in REFUSALS}
