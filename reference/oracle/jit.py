"""Numba, set up in one place: how the oracle is compiled, and how its machine code is cached."""

import hashlib
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numba
from numba import types
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys

_P = ParamSpec("_P")
_R = TypeVar("_R")

INTEGER = types.int64
PAIR = types.UniTuple(types.float64, 2)
FLOATS = types.Array(types.float64, 1, "C")
READ_ONLY_FLOATS = FLOATS.copy(readonly=True)
INTEGERS = types.Array(INTEGER, 1, "C")

# No fastmath: it would simplify the rounding errors that we keep to zero. Kernels allocate nothing, so they
# can do without Numba's runtime, whose atomic reference counts would cost more than a short transform.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def helper(function: Callable[_P, _R], *, forceinline: bool = False) -> Callable[_P, _R]:
    """A function that only kernels may call: it has no entry from Python, which would be slow to compile."""
    compiled = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast("Callable[_P, _R]", compiled)


def inline(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A helper for inner loops, where a call would push every value out of its register."""
    return helper(function, forceinline=True)


def _fingerprint() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


_FINGERPRINT = _fingerprint()


class Kernel(Generic[_P, _R]):
    """A function that Python calls. It has one signature, is compiled on first use, and frees the GIL."""

    def __init__(self, function: Callable[_P, _R], arguments: tuple[Any, ...]) -> None:
        # Numba watches only the kernel's own file, but names its cache after the function. So put the state
        # of all the helpers' files in the name.
        function.__qualname__ += f"_{_FINGERPRINT}"
        self._function, self._arguments = function, arguments

    @cached_property
    def run(self) -> Callable[_P, _R]:
        """The machine code itself. It skips Numba's dispatch, so arguments must have the declared types."""
        if numba.config.DISABLE_JIT:
            return self._function
        try:
            _share_cache(self._function)
            return self._compile(cache=True)
        except (RuntimeError, OSError):  # No cache folder can be written, or the disk is full.
            return self._compile(cache=False)

    def _compile(self, *, cache: bool) -> Callable[_P, _R]:
        dispatcher = self.dispatcher = numba.njit(cache=cache, nogil=True, **_OPTIONS)(self._function)
        try:
            entry_point = _load(dispatcher, self._arguments) or dispatcher.compile(self._arguments)
        except (EOFError, UnpicklingError):  # A cache file was cut short.
            dispatcher.recompile()  # This empties the cache's index.
            entry_point = dispatcher.compile(self._arguments)
        return cast("Callable[_P, _R]", entry_point)


def _share_cache(function: Callable[..., object]) -> None:
    """Let every environment that sets the same NUMBA_CACHE_DIR use one copy of the machine code.

    Numba files it under the path of the source, so an empty file in that folder stands in for the source.
    """
    if numba.config.CACHE_DIR:
        source = Path(numba.config.CACHE_DIR, f"hyperdft-numba{numba.__version__}.py").absolute()
        source.parent.mkdir(parents=True, exist_ok=True)
        source.open("a").close()  # Unlike touch, this keeps the time stamp, which Numba may compare.
        function.__code__ = function.__code__.replace(co_filename=str(source))


def _load(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """Cached machine code, or None.

    Numba's public route first imports everything that compiling could need, SciPy included, which doubles our
    start-up time. This one is private, so where it is missing we take the public one.
    """
    load = getattr(getattr(dispatcher, "_cache", None), "_load_overload", None)
    if load is None:
        return None
    with global_compiler_lock:
        rtsys.initialize(dispatcher.targetctx)
        loaded = load(arguments, dispatcher.targetctx)
        if loaded is not None:
            dispatcher.add_overload(loaded)
    return loaded and loaded.entry_point


def kernel(*arguments: Any) -> Callable[[Callable[_P, _R]], Kernel[_P, _R]]:
    """Make a kernel that takes arguments of these Numba types."""
    return lambda function: Kernel(function, arguments)


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._waiting = [announce]

    def on_start(self, _: object) -> None:
        if self._waiting:
            self._waiting.pop()()

    def on_end(self, _: object) -> None:
        """Numba requires this method; only the start is of interest."""


def prepare(kernels: Iterable[Kernel[..., Any]], announce: Callable[[], None]) -> None:
    """Load the kernels, calling `announce` once if any of them has to be compiled first."""
    with event.install_listener("numba:compile", _FirstCompilation(announce)):
        for each in kernels:
            _ = each.run
