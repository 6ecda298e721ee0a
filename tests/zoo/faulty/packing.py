"""Transforms of real signals that slip in how the spectrum is stored."""

from functools import partial

import numpy as np

from tests.zoo.labels import REAL, Kind, faulty

fault = partial(faulty, Kind.PACKING)


@fault(REAL, "convention", spectrum="halfcomplex")
def fftpack_order_for_halfcomplex(x):
    """Interleaves real and imaginary parts as FFTPACK does, and declares FFTW's order."""
    half = np.fft.rfft(x)
    return np.delete(half.view(half.real.dtype), 1)[: len(x)]


@fault(REAL, "slip", "bins lengths signals", spectrum="packed")
def packed_without_nyquist(x):
    """Leaves the zero imaginary part of bin 0 in the place of bin M/2."""
    return np.fft.rfft(x)[:-1].view(x.dtype.name)


@fault(REAL, "slip direction", "bins lengths signals", spectrum="half")
def nyquist_counted_twice(x, inverse=False):
    """The inverse doubles every bin but the first, as if each had a mirror image."""
    if not inverse:
        return np.fft.rfft(x)
    length = 2 * len(x) - 2
    return (2 * np.fft.ifft(x, length) - x[0] / length).real
