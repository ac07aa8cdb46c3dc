"""These tests run on the library that WAFOM_ARRAYS names, which is array-api-strict by default.

JAX and PyTorch start threads that make a fork unsafe, so test_libraries.py gives each of them a
process of its own.
"""

import contextlib
import dataclasses
import os
from typing import Any

import array_api_compat as compat
import numpy as np
import pytest

LIBRARY = os.environ.get("WAFOM_ARRAYS", "strict")
ON_GPU = os.environ.get("WAFOM_ARRAYS_DEVICE")
OWN_TESTS = {"strict": "test_libraries.py", "jax": "test_jax.py", "torch": "test_torch.py"}
collect_ignore = [name for library, name in OWN_TESTS.items() if library != LIBRARY]
if LIBRARY == "jax":
    os.environ["JAX_NUM_CPU_DEVICES"] = "2"  # The tests then use one that is not the default.


@dataclasses.dataclass(frozen=True)
class Place:
    """A library and a device, whose widest floats are of the `dtype`."""

    library: Any
    device: Any
    dtype: str

    @property
    def options(self):
        return {"xp": self.library, "device": self.device}

    @property
    def xp(self):
        return compat.array_namespace(self.library.asarray(0))

    def put(self, array):
        return self.xp.asarray(np.array(array), device=self.device)

    def fetch(self, array):
        """Return an array as NumPy's, once it is found to be on the device."""
        assert compat.array_namespace(array) is self.xp
        assert compat.device(array) == compat.device(self.put(np.zeros(1, np.float32)))
        return (
            np.from_dlpack(array)
            if LIBRARY == "strict"
            else np.array(array.tolist(), _name(array)).reshape(array.shape)
        )


def _name(array):
    return str(array.dtype).removeprefix("torch.")


@contextlib.contextmanager
def _place(dtype):
    if LIBRARY == "strict":
        xp = pytest.importorskip("array_api_strict")
        yield Place(xp, xp.Device("device1" if dtype == "float64" else "no_x64"), dtype)
    elif LIBRARY == "jax":
        import jax

        with jax.enable_x64(dtype == "float64"):
            yield Place(jax.numpy, jax.devices(ON_GPU or "cpu")[-1], dtype)
    else:
        import torch

        if dtype == "float32":
            pytest.skip("PyTorch has float64 on this device")
        yield Place(torch, ON_GPU or "cpu", dtype)


@pytest.fixture(params=["float64", "float32"])
def place(request):
    """A device that has 64-bit types, and one that has none."""
    with _place(request.param) as found:
        yield found


@pytest.fixture
def wide():
    with _place("float64") as found:
        yield found


@pytest.fixture
def narrow():
    with _place("float32") as found:
        yield found
