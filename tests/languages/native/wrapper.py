"""The C library behind `ctypes`, with arrays that NumPy allocates."""

import ctypes
from pathlib import Path

import numpy as np

library = ctypes.CDLL(str(Path(__file__).with_name("libsample.so")))


def call(x, name):
    x, out = np.array(x, complex), np.empty(len(x), complex)
    library[name](ctypes.c_long(len(x)), ctypes.c_void_p(x.ctypes.data), ctypes.c_void_p(out.ctypes.data))
    return out
