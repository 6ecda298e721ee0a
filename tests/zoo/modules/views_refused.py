"""fft raises on a view that is not contiguous, which NumPy's interface accepts."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import ifft

__all__ = ["fft", "ifft"]


def fft(a, n=None, axis=-1, norm=None, out=None):
    if not np.asarray(a).flags.forc:
        raise ValueError("the array is not contiguous")
    return row_column.fft(a, n, axis, norm, out)


faulty_module(__name__, __doc__, Kind.LAYOUT, "layouts raises", "shapes lengths")
