"""An array library with one of its devices, and the little that the standard leaves to each."""

from __future__ import annotations

import contextlib
import functools
import importlib
from typing import Any, TypeAlias

import array_api_compat as compat
import numpy as np

from .._arguments import is_default
from . import special

Tensor: TypeAlias = Any
"""An array of the library."""

_FLOATS = ("float64", "float32")
_DLPACK_CPU = 1
# Only from NumPy 2.1 on can DLPack be asked for a copy on the host.
_TO_HOST: dict[str, Any] = (
    {"device": "cpu"} if np.lib.NumpyVersion(np.__version__) >= "2.1.0" else {}
)


class Space:
    """Where arrays lie: `xp` is the library's standard namespace, and `device` one of its devices.

    It works for any library that follows the standard. A subclass adds what its own library has
    beyond that, such as a normal quantile in one kernel. A pickle holds only the names of the two.
    """

    has_views = False  # Whether `array.view(dtype)` reads the same bits as another type.
    may_keep = True  # Whether an array that one call has made may serve the next.
    float64_advice = ""

    def __init__(self, library: Any, xp: Any, device: Any) -> None:
        self.library, self.xp = library, xp
        try:
            self.device = self._find(device)
        except Exception as error:  # The libraries raise anything from AssertionError on.
            reason = str(error).partition("\n")[0]
            raise ValueError(f"{self.name} has no device {device!r}: {reason}") from error

    @property
    def name(self) -> str:
        return str(self.library.__name__)

    def _find(self, device: Any) -> Any:
        """Return the device in the form in which its arrays report it."""
        return compat.device(self.xp.empty(0, device=device))

    @property
    def address(self) -> Any:
        """What stands for the device in a pickle."""
        return self.device

    def __reduce__(self) -> tuple[Any, ...]:
        return space_named, (self.name, self.address)

    def __str__(self) -> str:
        return self.name if self.device is None else f"{self.name} on {self.address}"

    @property
    def is_accelerator(self) -> bool:
        return bool(self.put(np.zeros(1, np.float32)).__dlpack_device__()[0] != _DLPACK_CPU)

    @functools.cached_property
    def widest(self) -> np.dtype[Any]:
        """The widest type of float that the device has."""
        info = self.xp.__array_namespace_info__()
        has_double = "float64" in info.dtypes(device=self.device, kind="real floating")
        return np.dtype(np.float64 if has_double else np.float32)

    def float_type(self, dtype: Any) -> np.dtype[Any]:
        """Return NumPy's name for the type that a `dtype` argument asks for."""
        if is_default(dtype):
            return self.widest
        name = self._type_name(dtype)
        if name not in _FLOATS:
            raise ValueError(f"dtype must be float64 or float32, not {dtype}")
        if name == "float64" and self.widest != np.float64:
            raise ValueError(f"{self} has no float64; {self.float64_advice}leave dtype out")
        return np.dtype(name)

    def _type_name(self, dtype: Any) -> str | None:
        try:
            return str(np.dtype(dtype).name)
        except TypeError:
            return next((name for name in _FLOATS if getattr(self.xp, name) == dtype), None)

    def active(self) -> contextlib.AbstractContextManager[Any]:
        """Return the context in which the device's arrays can be worked on."""
        return contextlib.nullcontext()

    def owns(self, array: Any) -> bool:
        """Say whether something is an array of the library."""
        if isinstance(array, np.ndarray):
            return False
        return compat.is_array_api_obj(array) and compat.array_namespace(array) is self.xp

    def holds(self, array: Tensor) -> bool:
        """Say whether an array of the library lies on the device."""
        return bool(compat.device(array) == self.device)

    def put(self, array: Any) -> Tensor:
        """Return a copy on the device of a NumPy array, with the same type."""
        return self.xp.asarray(array, device=self.device, copy=True)

    def floats(self, array: Any) -> Tensor:
        """Return a copy of real numbers in the device's widest floats."""
        with np.errstate(over="ignore"):
            return self.put(np.array(array, self.widest, order="C"))

    def indices(self, array: Any) -> Tensor:
        """Return a copy of small integers in the type by which the device indexes."""
        kind = self.xp.__array_namespace_info__().default_dtypes(device=self.device)["indexing"]
        return self.xp.astype(self.put(np.array(array, np.int32)), kind)

    def joined(self, arrays: list[Tensor], axis: int = 0) -> Tensor:
        """Concatenate arrays. A single one is not copied."""
        return arrays[0] if len(arrays) == 1 else self.xp.concat(arrays, axis=axis)

    def fetch(self, array: Tensor) -> Any:
        """Return an array's values as NumPy's, which may share its memory."""
        return np.from_dlpack(array, **_TO_HOST)

    def copy(self, array: Tensor) -> Tensor:
        return self.xp.asarray(array, copy=True)

    def matmul(self, left: Tensor, right: Tensor) -> Tensor:
        return left @ right

    def ndtri(self, u: Tensor) -> Tensor:
        """Return the normal quantiles of numbers from 2^-53 to 1 - 2^-53."""
        return special.ndtri(self.xp, u)

    def ndtr(self, z: Tensor) -> Tensor:
        """Return the normal distribution function."""
        return special.ndtr(self.xp, z)


class _Torch(Space):
    has_views = True

    @property
    def address(self) -> str:
        return str(self.device)

    @property
    def is_accelerator(self) -> bool:
        return bool(self.device.type != "cpu")

    def fetch(self, array: Tensor) -> Any:
        return array.numpy(force=True)  # This also detaches it.

    def ndtri(self, u: Tensor) -> Tensor:
        has_kernel = self.device.type in ("cpu", "cuda")  # Not every other backend has one.
        return self.library.special.ndtri(u) if has_kernel else super().ndtri(u)

    def ndtr(self, z: Tensor) -> Tensor:
        return 0.5 * self.library.special.erfc(z * -(0.5**0.5))  # Its ndtr loses the lower tail.


class _Jax(Space):
    """The device may be None, which leaves the choice to JAX, as code under `jit` must."""

    has_views = True
    may_keep = False  # Under `jit`, an array is a part of one trace.
    float64_advice = 'call jax.config.update("jax_enable_x64", True) first, or '

    def _find(self, device: Any) -> Any:
        jax = importlib.import_module("jax")
        if isinstance(device, str):
            platform, _, index = device.partition(":")
            return jax.local_devices(backend=platform)[int(index or 0)]
        if device is not None and not isinstance(device, jax.Device):
            raise TypeError('give one of jax.devices(), or a name such as "gpu:0"')
        return device

    @property
    def address(self) -> str | None:
        if self.device is None:
            return None
        platform = self.device.platform
        devices = importlib.import_module("jax").local_devices(backend=platform)
        return f"{platform}:{devices.index(self.device)}"

    @property
    def is_accelerator(self) -> bool:
        default = importlib.import_module("jax").default_backend()
        return bool((default if self.device is None else self.device.platform) != "cpu")

    def holds(self, array: Tensor) -> bool:
        return self.device is None or compat.device(array) in (self.device, None)

    def put(self, array: Any) -> Tensor:
        placed = super().put(array)
        if placed.dtype != array.dtype:  # JAX would silently drop half of the digits.
            raise ValueError("jax_enable_x64 is off in this thread, but was on at the start")
        return placed

    def fetch(self, array: Tensor) -> Any:
        return np.asarray(array)

    def copy(self, array: Tensor) -> Tensor:
        return array

    def matmul(self, left: Tensor, right: Tensor) -> Tensor:
        return self.xp.matmul(left, right, precision="highest")  # A GPU's default has ten digits.

    def ndtri(self, u: Tensor) -> Tensor:
        return _compiled("ndtri")(u)

    def ndtr(self, z: Tensor) -> Tensor:
        return _compiled("ndtr")(z)


@functools.cache
def _compiled(name: str) -> Any:
    """Return one of JAX's special functions as a single kernel."""
    function = getattr(importlib.import_module("jax.scipy.special"), name)
    return importlib.import_module("jax").jit(function)


class _CuPy(Space):
    has_views = is_accelerator = True

    def _find(self, device: Any) -> Any:
        if isinstance(device, str):
            kind, _, index = device.partition(":")
            if kind != "cuda":
                raise TypeError('give its number, or a name such as "cuda:0"')
            device = int(index) if index else None
        return self.xp.asarray(0, device=device).device  # Its `empty` ignores the device.

    @property
    def address(self) -> str:
        return f"cuda:{self.device.id}"

    def active(self) -> Any:
        return self.library.cuda.Device(self.device.id)

    def fetch(self, array: Tensor) -> Any:
        return array.get()

    def ndtri(self, u: Tensor) -> Tensor:
        return importlib.import_module("cupyx.scipy.special").ndtri(u)

    def ndtr(self, z: Tensor) -> Tensor:
        return importlib.import_module("cupyx.scipy.special").ndtr(z)


_KINDS: dict[str, tuple[type[Space], str]] = {
    "array_api_compat.torch": (_Torch, "torch"),
    "jax.numpy": (_Jax, "jax.numpy"),
    "array_api_compat.cupy": (_CuPy, "cupy"),
}


@functools.lru_cache(maxsize=16)
def _namespace(library: Any) -> Any:
    if library.__name__ in ("torch", "cupy"):  # Making an array would start their default device.
        return importlib.import_module(f"array_api_compat.{library.__name__}")
    if library.__name__ == "jax.numpy":
        return library
    if not hasattr(array := library.asarray(0), "__dlpack__"):
        raise TypeError("its arrays do not follow the standard")
    return compat.array_namespace(array)


def space_of(library: Any, device: Any) -> Space | None:
    """Return the space that the arguments `xp` and `device` name, or None for NumPy's."""
    try:
        xp = np if library is None else _namespace(library)
    except (AttributeError, TypeError):
        raise TypeError(
            "xp must be the module of an array library, such as torch, jax.numpy or cupy, "
            f"not {library!r}"
        ) from None
    if compat.is_numpy_namespace(xp):
        if device not in (None, "cpu"):
            raise ValueError(f"NumPy has no device {device!r}; name a library that has it with xp")
        return None
    kind, name = _KINDS.get(xp.__name__, (Space, xp.__name__))
    return kind(importlib.import_module(name), xp, device)


def space_named(name: str, address: Any) -> Space | None:
    """Return the space that a pickle names."""
    return space_of(importlib.import_module(name), address)
