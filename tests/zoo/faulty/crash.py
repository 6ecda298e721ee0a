"""Candidates that end or stall their process at one length. Call them in a worker only."""

import ctypes
import os
import sys
import time
from functools import partial

import numpy as np

from tests.zoo.labels import COMPLEX, Kind, faulty

fault = partial(faulty, Kind.CRASH, COMPLEX, also="lengths shapes", max_size=32)


@fault("crash")
def null_codelet(x):
    """Follows a null pointer in its table of codelets at length 29."""
    if len(x) == 29:
        ctypes.string_at(0)
    return np.fft.fft(x)


@fault("crash")
def native_exit_zero(x):
    """Gives up on length 31 as old C code does, with exit(0)."""
    if len(x) == 31:
        os._exit(0)
    return np.fft.fft(x)


@fault("crash raises")
def python_exit_zero(x):
    """Prints a complaint about length 19 and calls sys.exit()."""
    if len(x) == 19:
        print("radix 19 is not supported")
        sys.exit()
    return np.fft.fft(x)


@fault("hang", timeout=1)
def planner_never_returns(x):
    """Waits for ever for a plan of length 23."""
    while len(x) == 23:
        time.sleep(0.05)
    return np.fft.fft(x)


@fault("memory raises")
def workspace_size_wraps(x):
    """Asks for an exbibyte of workspace at length 27, more than any machine can map."""
    np.empty(2**60 if len(x) == 27 else len(x), np.uint8)
    return np.fft.fft(x)
