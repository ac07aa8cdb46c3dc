"""What is JAX's own: its transformations, and its two widths. test_libraries.py runs this."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import wafom
from scipy import stats

NET = wafom.best_net(2, 8).with_digits(32)


@pytest.mark.parametrize("x64", [False, True])
def test_points_work_under_jit_and_vmap(x64):
    shifts = NET.random_shift(1, size=3)
    with jax.enable_x64(x64):
        draw = jax.jit(jax.vmap(lambda shift: NET.points(shift, start=3, stop=99, xp=jnp)))
        x = draw(shifts.astype(np.uint32))
    expected = NET.points(shifts, start=3, stop=99, dtype="float64" if x64 else "float32")
    assert (x.dtype, x.tobytes()) == (expected.dtype, expected.tobytes())


def test_the_gradient_of_a_mean():
    def mean(scale, key):
        z = NET.points(jax.random.bits(key, (2,), "uint32"), normal=True, xp=jnp)
        return jnp.cos(scale * z[:, 0]).mean()

    slope = jax.jit(jax.grad(mean))(1.0, jax.random.key(1))
    assert slope == pytest.approx(-np.exp(-0.5), abs=0.02)


def test_a_shift_that_jax_has_cut_to_32_bits_is_refused():
    net = NET.with_digits(64)
    with pytest.raises(ValueError, match=r"with_digits\(32\)"):
        jax.jit(lambda shift: net.points(shift, xp=jnp))(net.random_shift(1))


def test_float64_needs_the_setting():
    with pytest.raises(ValueError, match=r"has no float64.*jax_enable_x64"):
        NET.points(dtype=jnp.float64, xp=jnp)
    with jax.enable_x64(True):
        engine = wafom.Engine(2, xp=jnp)
    with pytest.raises(ValueError, match="jax_enable_x64"):
        engine.random(2)


def test_a_device_has_a_name_which_a_pickle_keeps():
    engine = pickle.loads(pickle.dumps(wafom.Engine(2, net=NET, rng=1, xp=jnp, device="cpu:1")))
    x = engine.random(4)
    assert x.device == jax.devices("cpu")[1]
    assert np.array_equal(x, wafom.Engine(2, net=NET, rng=1, dtype="float32").random(4))
    with pytest.raises(ValueError, match="f returned values on the device"):
        wafom.expect(lambda x: jax.device_put(x, jax.devices("cpu")[0]), 2, xp=jnp, device="cpu:1")
    with pytest.raises(TypeError, match="xp must be the module"):
        NET.points(xp=jax)


def test_expect_in_float32():
    @jax.jit
    def f(x):
        assert x.dtype == jnp.float32
        return x[:, 0] * x[:, 1]

    options = {"evaluations": 2**13, "adapt": False, "rng": 1}
    laws = [stats.lognorm(0.25), stats.uniform(1, 2)]
    result = wafom.expect(f, laws, xp=jnp, **options)
    host = wafom.expect(lambda x: x[:, 0] * x[:, 1], laws, **options)
    assert result.estimate == pytest.approx(host.estimate, rel=3e-7)
    assert result.interval[0] < 2 * np.exp(1 / 32) < result.interval[1]
