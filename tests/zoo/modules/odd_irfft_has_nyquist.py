"""irfft drops the imaginary part of the last bin that it uses, even when n is odd."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft, rfft

__all__ = ["fft", "ifft", "irfft", "rfft"]


def irfft(a, n=None, axis=-1, norm=None, out=None):
    bins = np.moveaxis(np.array(a), axis, 0)
    if n is not None and n // 2 < len(bins):
        bins[n // 2] = bins[n // 2].real
    return row_column.irfft(np.moveaxis(bins, 0, axis), n, axis, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options lengths", "bins components signals shapes")
