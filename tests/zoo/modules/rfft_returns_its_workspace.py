"""rfft keeps one output array for each shape, and returns that very array."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import fft, ifft

__all__ = ["fft", "ifft", "rfft"]

_WORKSPACES = {}


def rfft(a, n=None, axis=-1, norm=None):
    spectrum = row_column.rfft(a, n, axis, norm)
    workspace = _WORKSPACES.setdefault((spectrum.shape, spectrum.dtype), np.empty_like(spectrum))
    return row_column.deliver(spectrum, workspace)


faulty_module(__name__, __doc__, Kind.BUFFERS, "aliasing")
