"""The t-values of projections."""

import itertools
import re
import signal

import definitions
import pytest
import wafom


@pytest.mark.parametrize(
    "net",
    [
        wafom.sobol(5, 7),
        wafom.niederreiter_xing(4, 6),
        definitions.any_net(4, 6, 8),
        definitions.any_net(3, 7, 3),  # It has fewer digits than columns.
        wafom.sobol(3, 0),
    ],
    ids=repr,
)
def test_every_order_agrees_with_counting_points_in_boxes(net):
    for order in range(1, net.s + 1):
        projections = itertools.combinations(range(net.s), order)
        expected = [(x, definitions.t_value(net.project(x))) for x in projections]
        assert list(wafom.projection_t_values(net, order=order).items()) == expected


@pytest.mark.parametrize("name", ["sobol_net.txt", "sobol_jk.txt", "sobol_sob.txt"])
def test_the_merit_that_latnet_builder_states(published, name):
    path = published / "latnetbuilder" / name
    text = path.read_text()
    # That merit is the largest t-value of the projections of orders 2 and 3.
    assert "-s 2^16 -d 10 -f projdep:t-value -q inf -w order-dependent:0:0,1,1" in text
    net = wafom.read(path, m=16)
    largest = max(max(wafom.projection_t_values(net, order=k).values()) for k in (2, 3))
    assert largest == int(re.search(r"Merit: (\d+)", text)[1])


@pytest.mark.parametrize(
    ("s", "order", "error", "message"),
    [
        (4473, 2, ValueError, "more than 10,000,000 projections"),
        (10**6, 500_000, ValueError, "more than 10,000,000 projections"),
        (10**6, 10**6 - 1, MemoryError, "a dict of 1000000 projections"),
        (3, 4, ValueError, "order must be from 1 to 3"),
        (3, 0, ValueError, "order must be from 1 to 3"),
        (3, 2.0, TypeError, "order must be an integer"),
    ],
)
def test_refusals(s, order, error, message):
    with pytest.raises(error, match=message):
        wafom.projection_t_values(wafom.random_net(s, 1, rng=0), order=order)


def test_progress_counts_the_projections(capsys):
    wafom.projection_t_values(wafom.sobol(5, 4), progress=True)
    assert "10/10" in capsys.readouterr().err


def test_a_signal_ends_it():
    net = wafom.sobol(4000, 32)  # Its pairs would take half an hour.
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        with pytest.raises(KeyboardInterrupt):
            wafom.projection_t_values(net)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
