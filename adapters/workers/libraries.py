"""The arrays of NumPy, or of a library with the array API or DLPack. Scripts carry two functions here."""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import re
import sys
from dataclasses import dataclass
from typing import Any, Callable, ContextManager

import numpy as np

from .results import Declined
from .views import VIEWS, view_of

# The last two are their names in older releases of PyTorch.
_VARIANT_LIMITS = (
    "recompile_limit",
    "accumulated_recompile_limit",
    "cache_size_limit",
    "accumulated_cache_size_limit",
)
_VARIANTS = 10**6


def array_library(name: str, device: Any, double: Any) -> Any:
    """The library's namespace, and a function that turns a NumPy array into one of its own on the device."""
    if name == "jax.numpy":
        # Each process would take three quarters of a GPU's memory, and several may run at once.
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    xp = importlib.import_module(name)
    if double and name == "jax.numpy":
        importlib.import_module("jax").config.update("jax_enable_x64", True)
    if device and name == "cupy":
        devices = [f"cuda:{number}" for number in range(xp.cuda.runtime.getDeviceCount())]
        if device not in ("cuda", *devices):
            raise ValueError(f"its devices are {', '.join(devices)}")

        def move(values: Any) -> Any:
            # CuPy takes no device as an argument: each thread has a current one.
            xp.cuda.Device(int(device.partition(":")[2] or 0)).use()
            return xp.asarray(values)

        return xp, move
    if device and hasattr(xp, "__array_namespace_info__"):
        known = [each for each in xp.__array_namespace_info__().devices() if each is not None]
        named = [each for each in known if re.search(rf"\b{re.escape(device)}\b", f"{each} {each!r}", re.I)]
        if not named:
            raise ValueError(f"its devices are {', '.join(map(str, known))}")
        device = named[0]
    return xp, functools.partial(xp.asarray, **({"device": device} if device else {}))


def to_numpy(array: Any) -> Any:
    """The values of any library's array, from any device."""
    if isinstance(array, (tuple, list)):
        return [to_numpy(part) for part in array]
    if isinstance(array, np.ndarray) or not hasattr(array, "__dlpack__"):
        return array
    # DLPack cannot carry what PyTorch has only noted about a tensor.
    for method in ("detach", "resolve_conj", "resolve_neg", "cpu"):
        array = getattr(array, method)() if hasattr(array, method) else array
    try:
        return np.from_dlpack(array)
    except (BufferError, RuntimeError, ValueError):
        # It is on another device. `from_dlpack` can ask for a copy on the CPU only since NumPy 2.1.
        if np.lib.NumpyVersion(np.__version__) >= "2.1.0":
            return np.from_dlpack(array, device="cpu")
        return array.get() if hasattr(array, "get") else np.asarray(array)


def staying_compiled() -> ContextManager[Any]:
    """Inside it, `torch.compile` compiles every variant of a function.

    After eight it would run the rest eagerly, and so hide any fault of the compiled form.
    """
    config = getattr(sys.modules.get("torch._dynamo"), "config", None)
    if config is None:
        return contextlib.nullcontext()
    limits = {name: _VARIANTS for name in _VARIANT_LIMITS if hasattr(config, name)}
    if hasattr(config, "fail_on_recompile_limit_hit") and not config.suppress_errors:
        limits["fail_on_recompile_limit_hit"] = True  # For a function with a limit of its own.
    patched: ContextManager[Any] = config.patch(limits)
    return patched


@dataclass(frozen=True)
class ArrayLibrary:
    """`views` are the memory layouts that its arrays can have."""

    xp: Any = np
    move: Any = np.asarray
    views: tuple[str, ...] = (*VIEWS, "reused")

    def array(self, values: Any, view: str = "plain", copy: Callable[[Any], Any] = np.array) -> Any:
        if view != "plain" and view not in self.views:
            raise Declined(f"{self.xp.__name__} has no {view} arrays")
        if view in ("plain", "reused"):
            return self.move(copy(values))
        return view_of(values, view, self.xp, self.move)

    def read(self, array: Any) -> Any:
        return array if self.xp is np else to_numpy(array)

    def works(self) -> bool:
        """After one bad memory access in a kernel, CUDA refuses all that the process asks of it."""
        try:
            self.read(self.move(np.ones(1, np.float32)))
        except Exception:
            return False
        return True


def open_library(name: str, device: str | None, dtypes: list[str]) -> ArrayLibrary:
    """Raises ValueError unless arrays of each dtype get to the device and back."""
    where = f"{name} on the device {device}" if device else name
    try:
        xp, move = array_library(name, device, bool({"float64", "complex128"} & set(dtypes)))
        narrowed = [dtype for dtype in dtypes if to_numpy(move(np.ones(2, dtype))).dtype != dtype]
    except ModuleNotFoundError as error:
        raise ValueError(f"`arrays` names {name}, but {error.name} is not installed") from None
    except Exception as error:
        raise ValueError(f"{where} cannot hold {' and '.join(dtypes)} arrays: {error}") from None
    if narrowed:
        raise ValueError(f"{where} does not keep {narrowed[0]} arrays. Declare another `precision`")
    views = tuple(view for view in VIEWS if _has_view(xp, move, view, dtypes[0]))
    return ArrayLibrary(xp, move, (*views, "reused") if views else ())


def _has_view(xp: Any, move: Any, view: str, dtype: str) -> bool:
    """A library that answers with a copy would only be given plain arrays under other names."""
    memory = []

    def keep(values: Any) -> Any:
        memory.append(move(values))
        return memory[0]

    try:
        array = view_of(np.ones((2, 2, 2), dtype), view, xp, keep)
        memory[0][...] = 0
        return not to_numpy(array).any()
    except Exception:
        return False
