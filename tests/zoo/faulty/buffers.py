"""Right answers, at the cost of the caller's input or of an earlier result."""

from collections import deque
from functools import cache, partial

import numpy as np

from tests.zoo.arithmetic import H, fft, qft
from tests.zoo.labels import COMPLEX, QUATERNION, Kind, faulty

fault = partial(faulty, Kind.BUFFERS)

# These copy an array that they cannot write to, so its layout decides whether it is harmed.
IN_PLACE = "layouts lengths shapes signals"


@fault(COMPLEX, "mutation", f"{IN_PLACE} direction conjugated components")
def inverse_conjugates_its_input(x, inverse=False):
    """The inverse conjugates the caller's spectrum in place."""
    if not inverse:
        return np.fft.fft(x)
    work = np.require(x, requirements="CW")
    return np.fft.fft(np.conjugate(work, out=work)).conj() / len(x)


@fault(COMPLEX, "mutation", IN_PLACE, norm="ortho")
def input_restored_inexactly(x, inverse=False):
    """Scales its input in place and scales it back, which changes last bits."""
    work, scale = np.require(x, requirements="CW"), np.sqrt(len(x))
    work /= scale
    spectrum = fft(work, inverse, norm="forward" if inverse else "backward")
    work *= scale
    return spectrum


@fault(COMPLEX, "mutation", f"{IN_PLACE} aliasing", max_size=4096)
def long_input_used_as_scratch(x):
    """Saves memory above length 1024 by transforming in place."""
    if len(x) <= 1024:
        return np.fft.fft(x)
    work = np.require(x, complex, "CW")
    return np.fft.fft(work, out=work).copy()


@fault(QUATERNION, "mutation", "direction history roots")
def inverse_negates_callers_root(x, mu, inverse=False):
    """The inverse negates the caller's root in place."""
    if not inverse:
        return qft(x, mu)
    root = np.require(mu, requirements="W")
    root *= -1
    return qft(x, root) / len(x)


@cache
def _output(shape):
    return np.empty(shape)


@fault(QUATERNION, "aliasing", "history")
def output_buffer_shared(x, mu, inverse=False):
    """Returns its plan's own buffer, which the next call of that length overwrites."""
    output = _output(x.shape)
    output[:] = qft(x, mu, inverse)
    return output


@cache
def _ring(length):
    return deque(np.empty((2, length), complex))


@fault(COMPLEX, "aliasing", "history")
def output_double_buffered(x, inverse=False):
    """Alternates between two buffers, so that a result survives one more call of its length but not two."""
    ring = _ring(len(x))
    ring.rotate()
    ring[0][:] = fft(x, inverse)
    return ring[0]


@fault(QUATERNION, "aliasing", "history", roots=["i"], sizes=[3, 8, 16384], max_size=None)
def long_results_pooled(x):
    """Returns results of 256 KiB or more in one buffer."""
    output = _output(x.shape) if x.nbytes >= 2**18 else np.empty(x.shape)
    output[:] = qft(x, H.blade(1))
    return output


@fault(COMPLEX, "mutation", IN_PLACE, min_size=200, max_size=256)
def radix_3_works_in_place(x):
    """Its kernel for length 243 leaves the spectrum in the caller's array."""
    work = np.require(x, complex, "CW")
    return np.fft.fft(work, out=work if len(x) == 243 else None).copy()
