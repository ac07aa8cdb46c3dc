"""Points and `expect` in PyTorch, on the processor and on a GPU, against `SobolEngine`."""

from __future__ import annotations

import importlib
import importlib.util
import math
from collections.abc import Callable, Iterator
from typing import Any

import wafom
from scipy import stats

from ._measure import Row, seconds
from ._truths import TRUTHS

_S, _M = 32, 22
_STEPS, _EVALUATIONS = 52, 2**24
_PATHS_AT_ONCE = 2**20

_PROCESSOR = "processor: 2^22 points, s = 32, against SobolEngine"
_GPU = (
    "GPU: 2^22 points, s = 32, against SobolEngine and a copy",
    "GPU: their time over that of filling the memory",
    "GPU: expect on asian 52, 2^24 points, less 3 times the model",
)


class _Unmeasured(Row):
    """A figure that this machine cannot give. Its `unit` says why."""

    @property
    def missed(self) -> bool:
        return False

    def __str__(self) -> str:
        return f"{self.name:<72} not measured: {self.unit}"


def _asian(torch: Any, device: str) -> Callable[[Any], Any]:
    """Return the model `asian 52`, written in PyTorch."""
    t = torch.arange(1, _STEPS + 1, dtype=torch.float64, device=device) / _STEPS

    def f(z: Any) -> Any:
        mean = 100 * torch.exp(0.03 * t + 0.2 * torch.cumsum(z, 1) / math.sqrt(_STEPS)).mean(1)
        return torch.clamp(mean - 100, min=0)

    return f


def _time(torch: Any, device: str, work: Callable[[], object], repeats: int) -> float:
    """Return the best time of some work, up to the moment when the device has finished it."""

    def finished() -> None:
        work()
        getattr(torch, device).synchronize()

    return seconds(finished, repeats)


def point_times(torch: Any, device: str, m: int) -> tuple[float, float, float]:
    """Return the seconds for our points, for `SobolEngine`'s, and for filling as much memory."""
    net, sobol = wafom.best_sequence(_S).prefix(m), torch.quasirandom.SobolEngine(_S, True, 1)
    shift, repeats = net.random_shift(1), 3 if device == "cpu" else 20

    def theirs() -> None:
        sobol.reset().draw(2**m, dtype=torch.float64).to(device)

    def fill() -> None:
        torch.full((2**m, _S), 0.5, dtype=torch.float64, device=device)

    return (
        _time(torch, device, lambda: net.points(shift, xp=torch, device=device), repeats),
        _time(torch, device, theirs, 3),
        _time(torch, device, fill, repeats),
    )


def asian_times(torch: Any, device: str, evaluations: int) -> tuple[float, float]:
    """Return the seconds for `expect`, and for the model alone at as many points."""
    f, inputs = _asian(torch, device), [stats.norm()] * _STEPS

    def price() -> None:
        result = wafom.expect(f, inputs, evaluations=evaluations, rng=1, xp=torch, device=device)
        if abs(result.estimate - TRUTHS["asian 52"][0]) > 10 * result.standard_error:
            raise AssertionError(f"the price is wrong: {result}")

    paths = min(evaluations, _PATHS_AT_ONCE)
    z = torch.randn(paths, _STEPS, dtype=torch.float64, device=device)
    model = _time(torch, device, lambda: f(z), 3) * evaluations / paths
    return _time(torch, device, price, 2), model


def run() -> Iterator[Row]:
    if importlib.util.find_spec("torch") is None:
        yield from (_Unmeasured(name, math.nan, "no PyTorch") for name in (_PROCESSOR, *_GPU))
        return
    torch = importlib.import_module("torch")
    ours, theirs, _ = point_times(torch, "cpu", _M)
    yield Row(_PROCESSOR, theirs / ours, at_least=1)
    if not torch.cuda.is_available():
        yield from (_Unmeasured(name, math.nan, "no GPU") for name in _GPU)
        return
    ours, theirs, fill = point_times(torch, "cuda", _M)
    yield Row(_GPU[0], theirs / ours, at_least=500)
    yield Row(_GPU[1], ours / fill, at_most=4)
    whole, model = asian_times(torch, "cuda", _EVALUATIONS)
    yield Row(_GPU[2], whole - 3 * model, "s", at_most=1.5)
