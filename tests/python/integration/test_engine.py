import copy
import pickle
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import wafom
from scipy import stats
from scipy.integrate import qmc_quad
from scipy.stats import qmc
from wafom import Engine

NET = wafom.interlace(wafom.sobol(6, 14), 2)
FIXTURE = Path(__file__).parents[2] / "fixtures" / "engine-v1.pickle"
SMALL = wafom.DigitalNet([[4, 2, 1], [4, 6, 5]], digits=3)
PINNED_POINTS = [
    [0.19832682249371814, 0.004854480240629289],
    [0.6983268224937181, 0.5048544802406293],
]


@pytest.fixture
def engine():
    return Engine(3, net=NET, rng=1)


def test_it_is_a_scipy_engine(engine):
    assert isinstance(engine, qmc.QMCEngine)
    assert (engine.d, engine.net, engine.catalogue, engine.scramble) == (3, NET, None, True)
    assert engine.random(0).shape == (0, 3)
    assert engine.random().shape == (1, 3)
    assert engine.num_generated == 1


def test_unscrambled_points_are_the_nets():
    sample = Engine(2, net=SMALL, scramble=False).random(8)
    np.testing.assert_array_equal(sample, SMALL.points())


def test_randomisation_is_a_digital_shift_and_nothing_else(engine):
    digits = (engine.random(256) * 2**52).astype(np.uint64)
    expected = NET.with_digits(52).integers(stop=256)
    np.testing.assert_array_equal(digits ^ digits[0], expected)
    assert digits[0].all()


def test_a_net_of_few_digits_gives_unbiased_estimates():
    net = wafom.DigitalNet([[1]], digits=1)  # Its own midpoints give x^2 the mean 0.3125.
    means = [np.mean(Engine(1, net=net, rng=seed).random(2) ** 2) for seed in range(2000)]
    assert np.mean(means) == pytest.approx(1 / 3, abs=0.01)


def test_seeded_points_never_change():
    assert Engine(2, net=SMALL, rng=2024).random(2).tolist() == PINNED_POINTS
    with pytest.warns(UserWarning, match="Sobol'"):
        assert Engine(33, rng=2024).random(4)[3, 32] == 0.9017446684293481


def test_kinds_of_seed():
    def first(**options):
        return Engine(3, net=NET, **options).random(1).tolist()

    assert first(rng=0) == first(rng=0) == first(seed=0) != first(rng=1)
    assert first() != first()
    assert first(rng=np.random.default_rng(5)) == first(rng=np.random.default_rng(5))
    shared = np.random.default_rng(5)
    assert first(rng=shared) != first(rng=shared)


def test_draws_continue_reset_and_skip(engine):
    whole = engine.random(64)
    assert engine.reset() is engine
    parts = [engine.random_base2(3), engine.random_base2(3), *(engine.random(16) for _ in range(3))]
    np.testing.assert_array_equal(np.vstack(parts), whole)
    assert engine.reset().fast_forward(37) is engine
    np.testing.assert_array_equal(engine.random(np.int8(27), workers=-1), whole[37:])
    assert engine.num_generated == 64


def test_reset_repeats_fresh_entropy():
    engine = Engine(3, net=NET)
    np.testing.assert_array_equal(engine.random(4), engine.reset().random(4))


def test_skipping_does_not_draw():
    net = wafom.random_net(2, 60, rng=0)
    sample = Engine(2, net=net, scramble=False).fast_forward(2**59).random(2)
    np.testing.assert_array_equal(sample, net.points(start=2**59, stop=2**59 + 2))


def test_integers_are_stratified():
    engine = Engine(2, net=SMALL, rng=3)
    sample = engine.integers([0, 10], u_bounds=[7, 17], n=8, endpoint=True)
    assert np.sort(sample, axis=0).T.tolist() == [list(range(8)), list(range(10, 18))]


@pytest.mark.parametrize(("before", "n"), [(0, 3), (0, 1000), (4, 8), (16, 5), (3, 2)])
def test_unbalanced_draws_warn_at_the_caller(engine, before, n):
    engine.fast_forward(before)
    with pytest.warns(UserWarning, match=f"power of 2.* makes {before + n}") as caught:
        assert len(engine.random(n)) == n
    assert caught[0].filename == __file__


def test_random_base2_refuses_an_unbalanced_total(engine):
    engine.random_base2(2)
    with pytest.raises(ValueError, match=r"4 are drawn and 2\^3 more make 12"):
        engine.random_base2(3)
    assert engine.num_generated == 4


@pytest.mark.parametrize("method", ["random", "fast_forward"])
def test_running_out_raises_and_loses_nothing(method):
    engine = Engine(2, net=SMALL, rng=0)
    engine.random(4)
    with pytest.raises(ValueError, match=r"runs out.* 8 points, 4 are used and 5 more"):
        getattr(engine, method)(5)
    assert len(engine.random(4)) == 4


def test_a_draw_too_large_for_memory_is_refused():
    engine = Engine(2, net=wafom.random_net(2, 60, rng=0))
    with pytest.raises(MemoryError, match="draw them in blocks"):
        engine.random_base2(55)
    assert engine.num_generated == 0


def quad(engine, seen=None):
    def f(x):
        if seen is not None and x.shape == (engine.d, 256):
            seen.append(x.T.copy())
        return np.exp(x.sum(axis=0))

    return qmc_quad(f, [0] * engine.d, [1] * engine.d, n_points=256, qrng=engine)


@pytest.mark.parametrize("scramble", [True, False])
def test_qmc_quad_gets_independent_shifts_of_the_same_net(scramble):
    seen = []
    result = quad(Engine(3, net=NET, scramble=scramble, rng=1), seen)
    assert len({tuple(x[0]) for x in seen}) == 8
    for x in seen:
        digits = (x * 2**52).astype(np.uint64)
        np.testing.assert_array_equal(digits ^ digits[0], NET.with_digits(52).integers(stop=256))
    assert abs(result.integral - (np.e - 1) ** 3) < 5 * result.standard_error < 0.05


def test_qmc_quad_repeats_after_reset_and_in_copies(engine):
    first = quad(engine)
    twin = copy.deepcopy(engine)
    assert quad(engine) == quad(twin) != first
    assert quad(engine.reset()) == first


@pytest.mark.parametrize("inv_transform", [True, False])
def test_multivariate_normal(inv_transform):
    mean, cov = [1, -2], [[2, 0.5], [0.5, 1]]
    engine = Engine(2, net=wafom.sobol(2, 12), rng=0)
    normal = qmc.MultivariateNormalQMC(mean, cov, engine=engine, inv_transform=inv_transform)
    sample = normal.random(4096)
    np.testing.assert_allclose(sample.mean(axis=0), mean, atol=2e-3)
    np.testing.assert_allclose(np.cov(sample.T), cov, atol=2e-2)


@pytest.mark.parametrize("scramble", [True, False])
def test_a_pickle_continues_where_it_was(scramble):
    engine = Engine(3, net=NET, scramble=scramble)
    first = engine.random(8)
    twin = pickle.loads(pickle.dumps(engine))
    np.testing.assert_array_equal(twin.random(8), engine.random(8))
    np.testing.assert_array_equal(twin.reset().random(8), first)


def test_the_version_1_pickle_opens():
    engine = pickle.loads(FIXTURE.read_bytes())
    assert (engine.net, engine.num_generated) == (SMALL, 1)
    assert engine.random(1).tolist() == PINNED_POINTS[1:]


def test_a_pickle_from_the_future_is_refused(engine):
    with pytest.raises(ValueError, match="version 3; upgrade"):
        engine.__setstate__({**engine.__getstate__(), "version": 3})


def test_past_the_catalogue_it_is_scrambled_sobol_and_says_so_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        engine = Engine(33, rng=0)
        seen = []
        quad(engine, seen)
        twin = pickle.loads(pickle.dumps(engine))
    assert [(w.filename, "scrambled Sobol'" in str(w.message)) for w in caught] == [
        (__file__, True)
    ]
    assert (engine.net, engine.catalogue) == (wafom.sobol(33, 32), None)
    np.testing.assert_array_equal(twin.random(256), engine.random(256))
    cells = [(x * 256).astype(int) for x in seen]
    assert all((np.arange(256) == np.sort(c, axis=0).T).all() for c in cells)
    assert len({(c ^ c[0]).tobytes() for c in cells}) == 8  # Not merely shifted.


def test_a_given_net_past_the_catalogue_is_used_in_silence():
    net = wafom.sobol(40, 4)
    np.testing.assert_array_equal(Engine(40, net=net, scramble=False).random(16), net.points())


@pytest.mark.parametrize("d", [1, 4, 32])
def test_default_net_is_the_catalogues_sequence(d):
    engine = Engine(d, rng=0)
    assert (engine.net, engine.catalogue) == (wafom.best_sequence(d, catalogue=1), 1)
    np.testing.assert_array_equal(engine.random(8), Engine(d, catalogue=1, rng=0).random(8))
    assert pickle.loads(pickle.dumps(engine)).catalogue == 1


@pytest.mark.parametrize("d", [4, 40])
def test_default_net_of_an_unknown_catalogue_is_refused(d):
    with pytest.raises(ValueError, match="catalogue"):
        Engine(d, catalogue=999)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: Engine(0), ValueError, "d must be from 1"),
        (lambda: Engine(2.5), TypeError, "d must be an integer"),
        (lambda: Engine(2, net=NET), ValueError, r"d is 2, but the net has 3.*project"),
        (lambda: Engine(2, net=[[1], [1]]), TypeError, "DigitalNet"),
        (lambda: Engine(3, net=NET, catalogue=1), ValueError, "not both"),
        (lambda: Engine(3, net=NET, rng=1, seed=1), TypeError, "not both"),
        (lambda: Engine(3, net=NET, rng="x"), TypeError, "rng must be"),
        (lambda: Engine(3, net=NET, scramble="no"), TypeError, "True or False"),
        (lambda: Engine(3, net=NET).random(-1), ValueError, "n must be from 0"),
        (lambda: Engine(3, net=NET).random(4.0), TypeError, "n must be an integer"),
        (lambda: Engine(3, net=NET).random(4, workers=0), ValueError, "workers"),
        (lambda: Engine(3, net=NET).fast_forward(-1), ValueError, "n must be from 0"),
        (lambda: Engine(3, net=NET).random_base2(-1), ValueError, "m must be from 0"),
        (lambda: Engine(30_000), ValueError, "21201"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_threads_that_share_an_engine_get_different_points():
    engine = Engine(8, rng=0)
    with ThreadPoolExecutor(4) as pool:
        drawn = np.vstack(list(pool.map(engine.random, [1024] * 128)))
    expected = Engine(8, rng=0).random_base2(17)
    np.testing.assert_array_equal(np.sort(drawn[:, 0]), np.sort(expected[:, 0]))
    assert engine.num_generated == 2**17


class Labelled(Engine):
    __slots__ = ("slot", "unset")

    def __init__(self, d):
        self.before = "set first"
        super().__init__(d, rng=1)
        self.after, self.slot = [1, 2], 3


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_copies_keep_a_subclass_and_its_attributes(clone):
    engine = Labelled(2)
    twin = clone(clone(engine))
    assert (type(twin), twin.before, twin.after, twin.slot) == (Labelled, "set first", [1, 2], 3)
    np.testing.assert_array_equal(twin.random(4), engine.random(4))


@pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs SciPy 1.15")
def test_scipys_distributions_sample_from_the_engines_net():
    sample = stats.Normal().sample(256, rng=Engine(1, rng=0))
    assert np.sort((stats.norm.cdf(sample) * 256).astype(int)).tolist() == list(range(256))
    net = wafom.random_net(3, 8, rng=0)
    sample = stats.Uniform(a=0, b=1).sample(256, rng=Engine(3, net=net, scramble=False))
    np.testing.assert_array_equal(sample, net.points()[:, 0])


def test_optimisations_are_refused():
    assert Engine(2, optimization=None).d == 2
    with pytest.raises(ValueError, match="optimization must be None"):
        Engine(2, optimization="lloyd")


def test_seeds_of_other_kinds_are_pinned():
    kinds = [2**64, 2**100 + 7, [1, 2, 3], np.random.SeedSequence(5), np.random.RandomState(1)]
    pinned = [
        8286993518594409552,
        1204997375016922528,
        12368030237656201616,
        14849682912918955432,
        7692698082559361259,
    ]
    for seed, number in zip(kinds, pinned, strict=True):
        assert Engine(2, seed=seed).random(2).tolist() == Engine(2, rng=number).random(2).tolist()


def test_single_precision_is_never_0_or_1():
    edge = wafom.DigitalNet([[2**64 - 1]], digits=64)
    engine = Engine(1, net=edge, scramble=False, dtype="float32")
    for sample in (pickle.loads(pickle.dumps(engine)).random(2), engine.random_base2(1)):
        assert sample.dtype == np.float32
        assert sample.ravel().tolist() == [2.0**-24, 1 - 2.0**-24]
    single, double = (Engine(3, rng=1, dtype=kind).random(64) for kind in ("f4", "f8"))
    np.testing.assert_allclose(single, double, rtol=0, atol=2.0**-24)
    with pytest.raises(ValueError, match="float64 or float32"):
        Engine(1, dtype=int)


def test_a_shift_of_too_few_digits_warns():
    net = wafom.best_net(4, 6)
    for draw in (net.points, net.integers):
        with pytest.warns(UserWarning, match="net has 64 digits") as caught:
            draw(net.with_digits(32).random_shift(1))
        assert caught[0].filename == __file__
    np.testing.assert_array_equal(net.points([0] * 4), net.points())
    line = wafom.best_net(1, 4)
    for seed in range(2000):
        line.points(line.random_shift(seed))


def test_threads_of_a_fresh_process_can_all_begin_at_once(run):
    program = """
import threading, warnings, wafom
from concurrent.futures import ThreadPoolExecutor
warnings.simplefilter("ignore")
calls = 4 * [
    lambda: wafom.integrate(lambda x: x[:, 0] ** 0.5, 2, m=6, rtol=1e-12),
    lambda: wafom.sobol(2000, 8),
    lambda: wafom.Engine(40),
]
barrier = threading.Barrier(12)
with ThreadPoolExecutor(12) as pool:
    print(len(list(pool.map(lambda call: (barrier.wait(), call()), calls))))
"""
    assert run(sys.executable, "-c", program, timeout=120) == "12\n"
