"""What is PyTorch's own: gradients, vmap, and a device that holds no data at all."""

import numpy as np
import pytest
import torch
import wafom
from scipy import stats

NET = wafom.best_net(2, 10)
PLAIN = {"evaluations": 2**13, "adapt": False, "rng": 1}


def test_values_that_require_a_gradient_are_detached(wide):
    layer = torch.nn.Linear(2, 1, dtype=torch.float64, device=wide.device)
    result = wafom.expect(layer, [stats.norm()] * 2, **PLAIN, **wide.options)
    assert result.estimate == pytest.approx([layer.bias.item()], abs=1e-3)
    assert layer.bias.grad is None


def test_they_are_detached_without_xp_too():
    weight = torch.tensor(2.0, requires_grad=True)

    def f(x):
        return weight * torch.from_numpy(x)[..., 0]

    for options in ({}, {"vectorized": False}, {"log_likelihood": lambda x: 0 * f(x)}):
        result = wafom.expect(f, 1, evaluations=512, adapt=False, rng=1, **options)
        assert result.estimate == pytest.approx(1, abs=0.02)


def test_f_may_differentiate_its_points(wide):
    def slope(x):
        return torch.autograd.grad((x.requires_grad_() ** 3).sum(), x)[0]

    assert wafom.expect(slope, 1, **PLAIN, **wide.options).estimate == pytest.approx([1], abs=1e-6)


def test_the_gradient_of_a_mean(wide):
    with torch.inference_mode():  # The tables that this call leaves must serve the next.
        NET.points(**wide.options)
    scale = torch.tensor(1.0, dtype=torch.float64, device=wide.device, requires_grad=True)
    z = NET.points(NET.random_shift(1), normal=True, **wide.options)
    torch.cos(scale * z[:, 0]).mean().backward()
    assert scale.grad.item() == pytest.approx(-np.exp(-0.5), abs=0.01)


def test_tables_made_under_a_transformation_serve_later_calls(wide):
    net = wafom.random_net(2, 6, rng=1)
    one = torch.tensor(1.0, dtype=torch.float64, device=wide.device)
    slope = torch.func.grad(lambda scale: (scale * net.points(**wide.options)).sum())(one)
    assert slope.item() == pytest.approx(net.points().sum())
    assert np.array_equal(wide.fetch(net.points(**wide.options)), net.points())


def test_points_work_under_vmap(wide):
    net = NET.with_digits(52)
    shifts = net.random_shift(1, size=3)
    x = torch.vmap(lambda shift: net.points(shift, xp=torch))(wide.put(shifts.astype(np.int64)))
    assert np.array_equal(wide.fetch(x), net.points(shifts))


def test_points_are_contiguous_and_need_no_values_back():
    x = NET.points(NET.random_shift(1, size=2), start=1, normal=True, xp=torch, device="meta")
    assert (x.shape, x.device.type, x.is_contiguous()) == ((2, 1023, 2), "meta", True)
    with torch.device("meta"):
        assert NET.points(xp=torch).device.type == "meta"


def test_values_that_cannot_serve_are_refused(wide):
    with pytest.raises(ValueError, match="returned values on the device meta"):
        wafom.expect(lambda x: x.to("meta"), 2, **wide.options)
    with pytest.raises(TypeError, match=r"bfloat16, whose rounding"):
        wafom.expect(lambda x: x.bfloat16(), 2, **wide.options)
