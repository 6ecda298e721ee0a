"""fft applies its norm while padding, in a buffer of the input's dtype, which truncates integers."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module

__all__ = ["fft"]


def fft(a, n=None, axis=-1, norm=None):
    if n is not None and n > a.shape[axis] and norm in ("ortho", "forward"):
        return np.fft.fft((a / (n if norm == "forward" else n**0.5)).astype(a.dtype), n, axis)
    return np.fft.fft(a, n, axis, norm)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options", "accuracy signals")
