"""fftn sorts its axes and leaves s as it was, so that the lengths go to the wrong axes."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft, ifftn

__all__ = ["fft", "fftn", "ifft", "ifftn"]


def fftn(a, s=None, axes=None, norm=None, out=None):
    if axes is not None:
        axes = sorted(axis % np.ndim(a) for axis in axes)
    return row_column.fftn(a, s, axes, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options", "malformed shapes")
