"""fftn makes a set of its axes, so an axis given twice is transformed once."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft

__all__ = ["fft", "fftn", "ifft"]


def fftn(a, axes=None, norm=None):
    return row_column.fftn(a, None, None if axes is None else {axis % np.ndim(a) for axis in axes}, norm)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options", "shapes")
