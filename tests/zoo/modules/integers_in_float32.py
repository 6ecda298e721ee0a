"""fft converts integer input to float32."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import ifft

__all__ = ["fft", "ifft"]


def fft(a, n=None, axis=-1, norm=None, out=None):
    a = np.asarray(a)
    return row_column.fft(a.astype(np.float32) if a.dtype.kind in "iu" else a, n, axis, norm, out)


faulty_module(__name__, __doc__, Kind.OPTIONS, "options accuracy signals", "precision malformed")
