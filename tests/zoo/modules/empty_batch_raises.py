"""fft divides by the number of rows, and so raises on an empty batch."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import ifft

__all__ = ["fft", "ifft"]


def fft(a, n=None, axis=-1, norm=None, out=None):
    rows = np.size(a) // np.shape(a)[axis]
    return row_column.fft(a, np.size(a) // rows if n is None else n, axis, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "raises shapes options", "lengths")
