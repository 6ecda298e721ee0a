"""rfft adds its result to out, which it takes to hold zeros."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft, irfft

__all__ = ["fft", "ifft", "irfft", "rfft"]


def rfft(a, n=None, axis=-1, norm=None, out=None):
    spectrum = row_column.rfft(a, n, axis, norm)
    return spectrum if out is None else np.add(out, spectrum, out=out)


faulty_module(__name__, __doc__, Kind.BUFFERS, "options not-finite")
