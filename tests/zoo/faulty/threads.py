"""Declared thread safe, and right only on one thread."""

import time
from functools import cache, partial
from types import SimpleNamespace

import numpy as np

from tests.zoo.arithmetic import H, fft, one_pass
from tests.zoo.labels import COMPLEX, QUATERNION, Kind, faulty

fault = partial(faulty, Kind.THREADS, causes="threads", thread_safe=True)

_current = SimpleNamespace()


def _enter_native_code():
    """Let other threads run, as a C kernel that releases the GIL would."""
    time.sleep(1e-5)


@cache
def _scratch(length):
    return np.empty(length, complex)


@fault(COMPLEX)
def scratch_shared_by_length(x, inverse=False):
    """Threads that transform the same length share one scratch buffer."""
    scratch = _scratch(len(x))
    scratch[:] = x
    _enter_native_code()
    return fft(scratch, inverse)


@fault(COMPLEX, also="factor", norm="forward")
def scale_kept_in_a_global(x):
    """Keeps 1/M in a global, which a thread with another length overwrites."""
    _current.scale = 1 / len(x)
    _enter_native_code()
    return np.fft.fft(x) * _current.scale


@fault(QUATERNION, also="roots")
def root_kept_in_a_global(x, mu, inverse=False):
    """Keeps the root's matrix in a global, which a thread with another root overwrites."""
    _current.matrix = H.left(mu)
    _enter_native_code()
    return one_pass(x, _current.matrix, inverse)


@fault(COMPLEX, sizes=[3, 8, 4099], max_size=None)
def scratch_shared_at_long_lengths(x):
    """Uses a shared scratch buffer above length 2048 only."""
    return scratch_shared_by_length(x) if len(x) > 2048 else np.fft.fft(x)


_gains = {}


@fault(COMPLEX)
def plan_published_before_it_is_filled(x):
    """Stores a new plan before filling it in, so that another thread can use it empty."""
    if len(x) not in _gains:
        gains = _gains[len(x)] = np.zeros(len(x))
        _enter_native_code()
        gains[:] = 1
    return np.fft.fft(x) * _gains[len(x)]


@fault(COMPLEX, also="direction")
def direction_kept_in_a_global(x, inverse=False):
    """Keeps the direction in a global, which a thread going the other way overwrites."""
    _current.inverse = inverse
    _enter_native_code()
    return fft(x, _current.inverse)
