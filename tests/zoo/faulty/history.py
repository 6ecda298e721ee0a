"""Right on a first call, and wrong after certain others."""

from functools import partial

import numpy as np

from tests.zoo.arithmetic import H, fft, fftn, one_pass, qft, two_sided
from tests.zoo.kernels import dft_matrix, directed
from tests.zoo.labels import BOTH_PRECISIONS, COMPLEX, COMPLEX_2D, QUATERNION, TWO_SIDED, Kind, faulty
from tests.zoo.plans import LastPlan

fault = partial(faulty, Kind.HISTORY, causes="history")

_plan = LastPlan()


@fault(QUATERNION, also="roots")
def plan_ignores_root(x, mu, inverse=False):
    """Keeps the last root for as long as the length and direction stay the same."""
    return one_pass(x, _plan.get(("root", x.shape, inverse), lambda: H.left(mu)), inverse)


@fault(TWO_SIDED, also="roots")
def plan_ignores_second_root(x, mu, nu, inverse=False):
    """Replans for a new first root, but not for a new second one."""
    return two_sided(x, mu, _plan.get(("second", x.shape, inverse, mu.tobytes()), nu.copy), inverse)


@fault(QUATERNION, also="roots")
def plan_ignores_sign_of_root(x, mu, inverse=False):
    """Keys its plan on the root's axis, so that a call with -mu after one with mu repeats it."""
    return qft(x, _plan.get(("axis", x.shape, inverse, abs(mu).tobytes()), mu.copy), inverse)


@fault(COMPLEX, also="direction")
def plan_ignores_direction(x, inverse=False):
    """Reuses the last plan of the same length, whichever direction it was made for."""
    return fft(x, _plan.get(("direction", len(x)), lambda: inverse))


@fault(COMPLEX | BOTH_PRECISIONS, also="precision accuracy")
def plan_ignores_precision(x, inverse=False):
    """Uses the twiddles of a float32 call for a float64 call of the same length that follows it."""
    return directed(_plan.get(("precision", len(x)), lambda: dft_matrix(len(x), x)).dot, x, inverse)


@fault(COMPLEX_2D, also="shapes")
def plan_keyed_on_size(x, inverse=False):
    """Keys its plan on the number of samples, so that 6x4 after 4x6 is transformed as 4x6."""
    return fftn(x.reshape(_plan.get(("size", x.size), lambda: x.shape)), inverse).reshape(x.shape)


@fault(COMPLEX_2D, also="layouts")
def plan_ignores_strides(x, inverse=False):
    """Reads an array in the memory order of the call before it, if the shape is the same."""
    order = "F" if np.isfortran(x) else "C"
    planned = _plan.get(("strides", x.shape), lambda: order)
    return fftn(x.ravel(order).reshape(x.shape, order=planned), inverse)


_ready = []


@fault(COMPLEX, also="factor")
def scale_set_after_first_use(x):
    """Reads its scale before initialising it, so that only the first call of a process is wrong."""
    scale = len(_ready)
    _ready[:] = [True]
    return np.fft.fft(x) * scale


@fault(COMPLEX, also="factor")
def accumulator_not_cleared(x):
    """Clears its accumulator when it plans, so that a second call of one length adds to the first."""
    total = _plan.get(("accumulator", len(x)), lambda: np.zeros(len(x), complex))
    total += np.fft.fft(x)
    return total.copy()


@fault(COMPLEX, also="direction", sizes=[3, 8, 4099], max_size=None)
def long_plan_ignores_direction(x, inverse=False):
    """Keeps its last plan for a length above 2048, whichever direction it was made for."""
    return fft(x, _plan.get(("long", len(x)), lambda: inverse) if len(x) > 2048 else inverse)
