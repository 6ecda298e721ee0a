"""When n is less than the length, fft keeps the last samples and not the first."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import ifft

__all__ = ["fft", "ifft"]


def fft(a, n=None, axis=-1, norm=None, out=None):
    if n is not None:
        a = np.take(a, np.arange(np.shape(a)[axis])[-n:], axis)
    return row_column.fft(a, n, axis, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options", "signals lengths shapes")
