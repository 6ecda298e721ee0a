"""A candidate that runs in pytest's own process must not be able to end it with a status of 0."""

import ctypes
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

import pytest

_exit = os._exit


@contextmanager
def guarding_exits(tell: Callable[[], None]) -> Iterator[None]:
    """`os._exit` raises SystemExit. C's `exit` cannot be undone, so it gets `tell` and status 1."""
    pid = os.getpid()

    def python_exit(status: int) -> NoReturn:
        if os.getpid() != pid:  # A forked child has to end like this.
            _exit(status)
        raise SystemExit(status)

    def c_exit() -> None:
        if os.getpid() == pid:
            try:
                tell()
            finally:
                _exit(1)

    with pytest.MonkeyPatch.context() as patch, _at_c_exit(c_exit):
        patch.setattr(os, "_exit", python_exit)
        yield


@contextmanager
def _at_c_exit(handler: Callable[[], None]) -> Iterator[None]:
    """Unlike `atexit`, these calls of the C++ ABI can withdraw a handler before Python is gone."""
    runtime = ctypes.CDLL(None) if os.name == "posix" else None
    if runtime is None or not hasattr(runtime, "__cxa_finalize"):
        yield
        return
    armed = True
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: handler() if armed else None)
    owner = ctypes.byref(ctypes.c_char())
    runtime["__cxa_atexit"](callback, None, owner)
    try:
        yield
    finally:
        armed = False
        runtime["__cxa_finalize"](owner)
