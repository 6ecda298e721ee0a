"""fft2 keeps the result of its first pass in a global, which other threads overwrite."""

import time

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft

__all__ = ["fft", "fft2", "ifft"]

_SCRATCH = {}


def fft2(a):
    _SCRATCH[np.shape(a)] = row_column.fft(a, axis=-1)
    time.sleep(0)
    return row_column.fft(_SCRATCH[np.shape(a)], axis=-2)


faulty_module(__name__, __doc__, Kind.THREADS, "threads", thread_safe=True)
