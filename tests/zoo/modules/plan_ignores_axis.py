"""fft reuses its last plan when only the axis differs."""

import numpy as np

from tests.zoo.labels import Kind, faulty_module
from tests.zoo.modules import row_column
from tests.zoo.modules.row_column import ifft
from tests.zoo.plans import LastPlan

__all__ = ["fft", "ifft"]

_plan = LastPlan()


def fft(a, n=None, axis=-1, norm=None, out=None):
    a = np.asarray(a)
    planned = _plan.get((a.shape, a.dtype.str, n, norm), lambda: axis)
    return row_column.fft(a, n, planned if n is None else axis, norm, out)


faulty_module(__name__, __doc__, Kind.HISTORY, "history", "shapes")
