"""hfft passes an explicit norm on to irfft without exchanging forward and backward."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft, ihfft

__all__ = ["fft", "hfft", "ifft", "ihfft"]


def hfft(a, n=None, axis=-1, norm=None, out=None):
    return row_column.irfft(np.conj(a), n, axis, norm or "forward", out)


faulty_module(__name__, __doc__, Kind.SCALING, "options factor", "lengths convention")
