"""Ctrl-C, threads and fork."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import wafom
from definitions import is_regular

START = wafom.sobol(4, 10)


@pytest.fixture(autouse=True)
def _default_handler():
    """A shell's background job, as in CI, starts with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def press_ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "call",
    [
        lambda **w: wafom.wafom(wafom.random_net(64, 40, rng=0), delta=-0.5, **w),
        lambda **w: wafom.wafom(wafom.random_net(8, 40, rng=0), method="table", **w),
        lambda **w: wafom.wafom(
            wafom.random_net(20_000, 24, rng=0), delta=20, method="direct", **w
        ),
        lambda **w: wafom.wafom(wafom.random_net(20_000, 22, rng=0), delta=9, method="exact", **w),
        lambda **w: wafom.wafom(wafom.random_net(8, 52, digits=11, rng=0), method="exact", **w),
        lambda **w: wafom.t_value(wafom.niederreiter_xing(10, 62), **w),
    ],
    ids=["auto", "table", "direct", "exact", "exact over the dual", "t"],
)
def test_ctrl_c_stops_an_evaluation_that_would_take_minutes(call, workers):
    timer = threading.Timer(0.1, press_ctrl_c)  # It can only fire if the call releases the GIL.
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call(workers=workers)
    finally:
        timer.cancel()


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "search",
    [
        lambda **options: wafom.search(4, 10, seconds=1e6, **options),
        lambda **options: wafom.search(20, 10, sweeps=10**8, extensible_from=6, **options),
        lambda **options: wafom.optimize(START, sweeps=10**8, moves="scramble", **options),
        lambda **options: wafom.random_search(4, 10, trials=10**10, **options),
        lambda **options: wafom.scramble_search(START, trials=10**10, **options),
        lambda **options: wafom.extend_search(START, 24, trials=2000, **options),
    ],
    ids=["search", "extensible", "optimize", "random", "scramble", "extend"],
)
def test_ctrl_c_leaves_the_best_net_so_far(search, workers):
    seen, has_net = [], threading.Event()

    def watch(progress):
        seen.append(progress.wafom)
        if progress.wafom < 1:
            has_net.set()

    user = threading.Thread(target=lambda: has_net.wait(60) and press_ctrl_c(), daemon=True)
    user.start()
    with pytest.raises(wafom.SearchInterrupted) as caught:
        search(rng=0, workers=workers, progress=watch)
    result = caught.value.result
    assert result.wafom == pytest.approx(wafom.wafom(result.net, delta="auto"), rel=1e-5)
    assert result.t_value == wafom.t_value(result.net)
    assert result.wafom <= seen[-1] * (1 + 1e-5) or "extensible_from" in result.settings


def test_an_interrupted_search_keeps_its_constraints_and_can_be_repeated():
    def interrupt(progress):
        if progress.fraction > 0:
            press_ctrl_c()

    with pytest.raises(wafom.SearchInterrupted) as caught:
        wafom.search(4, 10, sweeps=10**8, max_t=1, rng=0, progress=interrupt, workers=2)
    result = caught.value.result
    assert is_regular(result.net)
    assert result.t_value == 1
    assert wafom.search(**result.settings).net == result.net


def test_ctrl_c_before_there_is_a_net_is_a_plain_interrupt():
    with pytest.raises(KeyboardInterrupt) as caught:
        wafom.random_search(20_000, 24, trials=1, progress=lambda _: press_ctrl_c())
    assert caught.type is KeyboardInterrupt


def test_threads_share_a_net():
    net = wafom.niederreiter_xing(6, 12)

    def work(seed):
        return (
            net.points(net.random_shift(seed)).tobytes(),
            wafom.wafom(net.project(range(1 + seed)), delta="auto"),
            wafom.t_value(net.scrambled(seed)),
            wafom.optimize(net, sweeps=32, rng=seed, workers=2),
            wafom.scramble_search(net, trials=100, rng=seed),
        )

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(4))) == list(map(work, range(4)))


def test_the_library_works_after_fork_even_with_a_search_running(run):
    script = """
import os, signal, threading, wafom
net = wafom.random_net(8, 20, rng=0)
def work():
    return wafom.wafom(net, workers=2), wafom.search(4, 8, sweeps=32, rng=0, workers=2)
before, running = work(), threading.Event()
options = {"seconds": 0.3, "workers": 2, "progress": lambda _: running.set()}
threading.Thread(target=wafom.search, args=(4, 10), kwargs=options).start()
running.wait()
if (child := os.fork()) == 0:
    signal.alarm(120)
    os._exit(7 if work() == before else 1)
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""
    assert run(sys.executable, "-c", script) == "7\n"


@pytest.mark.parametrize(
    "call",
    ["wafom.search(4, 10, seconds=1e6)", "wafom.wafom(wafom.random_net(64, 40), delta=-0.5)"],
)
def test_python_can_exit_while_a_daemon_thread_computes(run, call):
    script = f"""
import threading, time, wafom
class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.2)
time.kept = SlowExit()
wafom.search, wafom.wafom
threading.Thread(target=lambda: {call}, daemon=True).start()
time.sleep(0.1)
print("done")
"""
    assert run(sys.executable, "-c", script) == "done\n"
