"""irfft takes the size of the last bin where it should take the real part."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft

__all__ = ["fft", "ifft", "irfft"]


def irfft(a, n=None, axis=-1, norm=None):
    half = np.moveaxis(np.array(a, complex), axis, 0)
    if n is None or n == 2 * (len(half) - 1):
        half[-1] = np.copysign(abs(half[-1]), half[-1].real)
    return row_column.irfft(np.moveaxis(half, 0, axis), n, axis, norm)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options signals", "components bins lengths shapes")
