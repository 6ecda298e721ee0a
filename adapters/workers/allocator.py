"""Guards the arrays that a candidate makes, through NumPy's allocator hook. Scripts carry this code."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import importlib
import sys
from typing import Any, Iterator

import numpy as np

from .guards import FROM_NUMPY, Guard, Region

# Each guarded array costs pages of its own, and code that is written in NumPy makes very many.
_ARRAYS_A_CALL = 32
# A guarded array is not freed during the call, so large temporaries would add up.
_BYTES_A_CALL = 16 * 2**20
# The place of `PyDataMem_SetHandler` in NumPy's C API, which has it since release 1.22.
_SET_HANDLER = 304
_CAPSULE_NAME = b"mem_handler"


class _Handler(ctypes.Structure):
    """NumPy's `PyDataMem_Handler`."""

    _fields_ = (
        ("name", ctypes.c_char * 127),
        ("version", ctypes.c_uint8),
        *((name, ctypes.c_void_p) for name in ("context", "malloc", "calloc", "realloc", "free")),
    )


@functools.lru_cache(maxsize=None)
def _set_handler() -> Any:
    release = np.lib.NumpyVersion(np.__version__)
    if release < "1.22.0" or sys.platform == "win32":
        return None
    core = importlib.import_module(f"numpy.{'core' if release.major < 2 else '_core'}._multiarray_umath")
    open_capsule = ctypes.PYFUNCTYPE(ctypes.POINTER(ctypes.c_void_p), ctypes.py_object, ctypes.c_char_p)
    table = open_capsule(("PyCapsule_GetPointer", ctypes.pythonapi))(core._ARRAY_API, None)
    return ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(table[_SET_HANDLER])


def reaches_numpy() -> bool:
    return _set_handler() is not None


class _Arena:
    """The memory of the arrays that are made in one call. Each of them refers to its `capsule`."""

    def __init__(self, guard: Guard) -> None:
        self._guard, self._usual = guard, None
        self._regions: dict[int, Region] = {}
        pointer, size = ctypes.c_void_p, ctypes.c_size_t
        self._callbacks = (
            ctypes.CFUNCTYPE(pointer, pointer, size)(self._malloc),
            ctypes.CFUNCTYPE(pointer, pointer, size, size)(self._calloc),
            ctypes.CFUNCTYPE(pointer, pointer, pointer, size)(self._realloc),
            # Arrays are freed while exceptions unwind, when no Python may run. So this does nothing.
            ctypes.CDLL(None).getpid,
        )
        addresses = (ctypes.cast(each, pointer) for each in self._callbacks)
        self._handler = _Handler(b"hyperdft", 1, None, *addresses)
        new_capsule = ctypes.PYFUNCTYPE(ctypes.py_object, pointer, ctypes.c_char_p, pointer)
        self.capsule = new_capsule(("PyCapsule_New", ctypes.pythonapi))(
            ctypes.addressof(self._handler), _CAPSULE_NAME, None
        )
        self._own_references = sys.getrefcount(self.capsule)

    @property
    def is_in_use(self) -> bool:
        return sys.getrefcount(self.capsule) > self._own_references

    def open(self) -> None:
        self._usual = _set_handler()(self.capsule)

    def close(self) -> None:
        _set_handler()(self._usual)

    def release(self) -> None:
        self._regions.clear()
        self._guard.regions.clear()

    def _new(self, size: int) -> Region:
        region = self._guard.region(FROM_NUMPY, size)
        self._regions[region.address] = region
        taken = sum(each.size for each in self._regions.values())
        if len(self._regions) == _ARRAYS_A_CALL or taken - size <= _BYTES_A_CALL < taken:
            self.close()
        return region

    def _malloc(self, _: int, size: int) -> int | None:
        with contextlib.suppress(OSError, OverflowError, MemoryError):
            region = self._new(size)
            if size <= _BYTES_A_CALL:
                region.spoil()
            return region.address
        return None

    def _calloc(self, _: int, count: int, size: int) -> int | None:
        with contextlib.suppress(OSError, OverflowError, MemoryError):
            return self._new(count * size).address
        return None

    def _realloc(self, context: int, old: int | None, size: int) -> int | None:
        new = self._malloc(context, size)
        if new and old:
            ctypes.memmove(new, old, min(size, self._regions[old].size))
        return new


_ARENAS: list[_Arena] = []


@contextlib.contextmanager
def guarding_numpy(guard: Guard) -> Iterator[None]:
    """The first arrays that this thread makes inside `with` are placed by the guard."""
    if not reaches_numpy():
        yield
        return
    for arena in [each for each in _ARENAS if not each.is_in_use]:
        _ARENAS.remove(arena)
        arena.release()
    _ARENAS.append(arena := _Arena(guard))
    arena.open()
    try:
        yield
    finally:
        arena.close()
