"""hfft conjugates the caller's array instead of a copy."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft

__all__ = ["fft", "hfft", "ifft"]


def hfft(a, n=None, axis=-1):
    conjugate = np.conj(a, out=a) if a.flags.writeable and np.iscomplexobj(a) else np.conj(a)
    return row_column.irfft(conjugate, n, axis, "forward")


faulty_module(__name__, __doc__, Kind.BUFFERS, "mutation", "signals lengths shapes")
