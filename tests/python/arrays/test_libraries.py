"""What array-api-strict's second device proves, the choice of a library, and the others."""

import collections
import importlib.util
import multiprocessing
import os
import pickle
import sys
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import array_api_compat as compat
import numpy as np
import pytest
import wafom
from scipy import special, stats
from wafom._arrays import special as portable
from wafom._arrays.space import Space
from wafom._integration.device import chunks
from wafom._integration.estimator import session_of
from wafom._integration.inputs import Inputs

ALL = bool(os.environ.get("WAFOM_ALL_TESTS"))
HERE = Path(__file__).parent


def call(x):
    xp = compat.array_namespace(x)
    return xp.clip(xp.sum(x, axis=1) - 6, min=0.0)


@pytest.fixture
def traffic(wide, monkeypatch):
    """Counts the numbers that go to and from the device, and the variables made on the host."""
    counts, array = collections.Counter(), type(wide.put(0))

    def spy(owner, name, key, is_counted=lambda x: True, place=0):
        original = getattr(owner, name)

        def counting(*arguments, **options):
            counts[key] += arguments[place].size if is_counted(arguments[place]) else 0
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, counting)

    spy(wide.library, "asarray", "up", lambda x: isinstance(x, np.ndarray))
    spy(array, "__dlpack__", "down")  # On this device there is no other way to the host.
    spy(array, "to_device", "down")
    spy(Inputs, "from_axes", "host", place=1)
    spy(Inputs, "from_unit", "host", place=1)
    return counts


@pytest.mark.parametrize("proposers", [[], ["screening", "normal"]])
def test_the_large_sample_stays_on_the_device(wide, traffic, proposers):
    laws = [stats.norm()] * 12 + [stats.uniform()] * 2 + [stats.lognorm(0.1)] * 2
    seen = []

    def f(x):
        assert x.device == wide.device
        seen.append((x.shape[0], traffic.copy()))
        return call(x)

    result = wafom.expect(
        f, laws, evaluations=2**16 + 4096, rng=1, _proposers=proposers, **wide.options
    )
    assert ("rotated" in result.method) == ("widened" in result.method) == bool(proposers)
    # From the first large batch to the second, the device has made one chunk of 2^15 rows.
    (rows, before), (_, after) = [item for item in seen if item[0] > 4096]
    assert rows == 2**15
    assert after["host"] == before["host"]
    assert after["down"] - before["down"] == (2 if proposers else 1) * rows  # With the weights.
    assert after["up"] - before["up"] < rows / 32


def test_only_the_columns_of_other_laws_visit_the_host(wide, traffic):
    laws = [stats.uniform()] * 15 + [stats.gamma(2)]
    options = {"evaluations": 2**14, "adapt": False, "rng": 1}
    result = wafom.expect(call, laws, **options, **wide.options)
    assert result.interval == pytest.approx(wafom.expect(call, laws, **options).interval, rel=1e-13)
    assert traffic["down"] // 2**14 == 2
    assert traffic["up"] // 2**14 <= 2


def test_memory_does_not_grow_with_the_evaluations(wide, monkeypatch):
    monkeypatch.setattr(chunks, "_MOST_ROWS", 2**14)
    peaks = []
    for evaluations in (2**14, 2**18, 2**21):
        tracemalloc.start()
        wafom.expect(
            lambda x: x[:, 0], 2, evaluations=evaluations, adapt=False, rng=1, **wide.options
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1] < 2**24


def test_an_accelerator_gets_larger_batches_and_a_shorter_pilot(wide, monkeypatch, tmp_path):
    def stopping(x):
        if x.shape[0] > 4096:
            raise KeyboardInterrupt(x.shape[0])
        return call(x)

    monkeypatch.setattr(chunks, "_ACCELERATOR_NUMBERS", 2**20)
    found = []
    for is_accelerator in (False, True):
        monkeypatch.setattr(Space, "is_accelerator", is_accelerator)
        with pytest.raises(KeyboardInterrupt) as caught:
            wafom.expect(
                stopping,
                16,
                evaluations=2**24,
                checkpoint=tmp_path / str(len(found)),
                _proposers=["screening"],
                **wide.options,
            )
        run = session_of(caught.value.estimator).run
        found.append((caught.value.args[0], run._problem(run.plan).goal.evaluation_seconds(16)))
    (rows, seconds), (more_rows, fewer_seconds) = found
    assert more_rows == 2 * rows == 2**16
    assert 0 < fewer_seconds < seconds / 10


def test_values_and_shifts_on_another_device_are_refused(wide):
    other = wide.library.Device("device2")
    with pytest.raises(ValueError, match=r"f returned values on .*device2.* are on .*device1"):
        wafom.expect(lambda x: x[:, 0].to_device(other), 2, **wide.options)
    with pytest.raises(TypeError, match=r"cannot read values .*device1.* as xp and device"):
        wafom.expect(wide.put, 2)
    shift = wide.put([2**31]).to_device(other)
    with pytest.raises(ValueError, match=r"the shift is on .*device2.* to be on .*device1"):
        wafom.sobol(1, 2).with_digits(32).points(shift, **wide.options)


def test_other_processes_put_their_own_points_on_the_device(wide):
    options = {"evaluations": 2**13, "adapt": False, "rng": 1, "batch": 4096}
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        result = wafom.expect(call, 12, executor=pool, **options, **wide.options)
    assert result.estimate == wafom.expect(call, 12, **options).estimate


def test_the_version_2_pickle_of_an_engine_opens(wide):
    engine = pickle.loads((HERE.parents[1] / "fixtures" / "engine-v2.pickle").read_bytes())
    expected = special.ndtri(wafom.Engine(2, net=wafom.sobol(2, 4), rng=1).random(4)[2:])
    np.testing.assert_allclose(wide.fetch(engine.random(2)), expected, rtol=1e-14)


def test_the_portable_normal_functions_are_scipys():
    tail = 2.0 ** -np.linspace(1.001, 53, 2000)
    u = np.concatenate([tail, 1 - tail, np.linspace(0.001, 0.999, 1000), [0.5]])
    np.testing.assert_allclose(portable.ndtri(np, u), special.ndtri(u), rtol=4e-15)
    z = np.linspace(-37, 9, 2000)
    # Rounding z^2 costs both of them digits in the far tail.
    assert (np.abs(portable.ndtr(np, z) / special.ndtr(z) - 1) < 1e-15 * (4 + z * z)).all()


@pytest.mark.parametrize(
    "make",
    [
        wafom.sobol(2, 2).points,
        lambda **options: wafom.Engine(2, rng=1, **options).random(4),
        lambda **options: (
            wafom.expect(call, 12, evaluations=64, adapt=False, rng=1, **options).estimate
        ),
    ],
)
def test_numpy_may_be_named_and_an_unknown_library_is_refused(make):
    assert np.array_equal(make(xp=np, device="cpu"), make())
    for xp in ("torch", os, np.zeros(1), [np]):
        with pytest.raises(TypeError, match="xp must be the module of an array library"):
            make(xp=xp)
    with pytest.raises(ValueError, match="NumPy has no device 'cuda'"):
        make(device="cuda")


def test_no_library_is_imported_unasked(run):
    pytest.importorskip("array_api_strict")
    program = """
import sys, wafom
loaded = lambda: {name.partition(".")[0] for name in sys.modules}
wafom.random_net(2, 2).points(normal=True)
assert "array_api_compat" not in loaded()
import array_api_strict
wafom.random_net(2, 2).points(xp=array_api_strict)
print(loaded() & {"torch", "jax", "cupy", "dask", "scipy"})
"""
    assert run(sys.executable, "-c", program).strip() == "set()"


GPU_TESTS = {"jax": "jax.default_backend() == 'gpu'", "torch": "torch.cuda.is_available()"}


@pytest.mark.parametrize("device", ["", "cuda"])
@pytest.mark.parametrize("library", ["jax", "torch"])
def test_in_a_process_of_its_own(run, checkout, library, device):
    if not ALL and (library, device) != ("jax", ""):
        pytest.skip("tests/run --all runs it")
    if importlib.util.find_spec(library) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{library} is not installed")
    if device and "False" in run(
        sys.executable, "-c", f"import {library}; print({GPU_TESTS[library]})"
    ):
        pytest.skip(f"{library} has no GPU")
    environment = {**os.environ, "WAFOM_ARRAYS": library, "WAFOM_ARRAYS_DEVICE": device}
    tests = HERE if ALL else HERE / "test_jax.py"
    report = run(
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:cacheprovider",
        tests,
        cwd=checkout,
        env=environment,
    )
    assert " passed" in report.splitlines()[-1]
