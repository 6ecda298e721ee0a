"""Convolutions, correlations and filters with their classic slips."""

from functools import partial

import numpy as np

from tests.zoo.kernels import next_power_of_two
from tests.zoo.labels import CONVOLUTION, QUATERNION_CONVOLUTION, Kind, faulty
from tests.zoo.sums import by_components, hamilton, quaternion_dft

fault = partial(faulty, Kind.KERNEL)

ANY_SIZE = "lengths shapes kernels signals"


@fault(QUATERNION_CONVOLUTION, "slip", ANY_SIZE, mode="circular")
def quaternion_spectra_multiplied(x, h):
    """Multiplies two quaternion spectra, as if the convolution theorem held for them."""
    return quaternion_dft(hamilton(quaternion_dft(h), quaternion_dft(x)), inverse=True)


@fault(QUATERNION_CONVOLUTION, "convention")
def kernel_on_the_other_side(x, h):
    """Multiplies by h on the right, and declares the left."""
    return by_components(x, h, len(x) + len(h) - 1, lambda a, b: hamilton(b, a))


@fault(CONVOLUTION, "convention", operation="correlation")
def correlation_without_conjugate(x, h):
    """Flips the kernel, and forgets to conjugate it."""
    return np.convolve(x, h[::-1])


@fault(CONVOLUTION, "slip", ANY_SIZE, mode="same")
def crop_off_centre(x, h):
    """Starts the crop at half the kernel's length, one sample late for even kernels."""
    return np.convolve(x, h)[len(h) // 2 :][: len(x)]


@fault(CONVOLUTION, "slip lengths kernels", ANY_SIZE)
def padding_one_short(x, h):
    """Pads to the power of two at or above N + K - 2, which wraps when the result is one longer."""
    size = len(x) + len(h) - 1
    period = max(next_power_of_two(max(size - 1, 1)), len(x))
    return np.resize(np.fft.ifft(np.fft.fft(x, period) * np.fft.fft(h, period)), size)


@fault(CONVOLUTION, "malformed raises", ANY_SIZE, mode="valid", signal="real")
def real_inverse_not_told_the_length(x, h):
    """Calls irfft without n, which loses a sample when the full length is odd."""
    size = len(x) + len(h) - 1
    full = np.fft.irfft(np.fft.rfft(x, size) * np.fft.rfft(h, size)) if size > 1 else x * h
    return full[len(h) - 1 : len(full) - len(h) + 1]


_SPECTRA = {}


@fault(CONVOLUTION, "history", "not-finite", mode="circular")
def kernel_spectrum_kept_by_first_tap(x, h):
    """Keeps the kernel's spectrum under its length and its first tap."""
    return np.fft.ifft(np.fft.fft(x) * _SPECTRA.setdefault((len(h), h[0]), np.fft.fft(h)))


@fault(QUATERNION_CONVOLUTION, "slip", ANY_SIZE, operation="filter", sides=["left"], roots=["i"])
def filter_conjugates_its_weights(x, h):
    """A spectral layer that multiplies by the conjugate of its weights."""
    return quaternion_dft(hamilton(h * [1, -1, -1, -1], quaternion_dft(x)), inverse=True)
