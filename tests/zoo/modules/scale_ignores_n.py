"""The orthonormal ifft scales by the input's length, even when n pads or crops it."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft

__all__ = ["fft", "ifft"]


def ifft(a, n=None, axis=-1, norm=None, out=None):
    if norm != "ortho":
        return row_column.ifft(a, n, axis, norm, out)
    return row_column.deliver(row_column.ifft(a, n, axis, "forward") / np.shape(a)[axis] ** 0.5, out)


faulty_module(__name__, __doc__, Kind.SCALING, "options factor")
