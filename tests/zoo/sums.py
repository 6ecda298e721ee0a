"""Quaternion products and transforms along the first axis, for convolutions and filters."""

import numpy as np


def hamilton(p, q):
    (a, b, c, d), (e, f, g, h) = np.moveaxis(p, -1, 0), np.moveaxis(q, -1, 0)
    parts = a * e - b * f - c * g - d * h, a * f + b * e + c * h - d * g
    return np.stack([*parts, a * g - b * h + c * e + d * f, a * h + b * g - c * f + d * e], axis=-1)


def by_components(x, h, size, product=hamilton):
    """The circular convolution of that size, by a real FFT of each component."""
    return np.fft.irfft(product(np.fft.rfft(h, size, axis=0), np.fft.rfft(x, size, axis=0)), size, axis=0)


def quaternion_dft(x, inverse=False):
    """With the root i on the left, a + bi and c + di are transformed as complex numbers."""
    pairs = np.ascontiguousarray(x, x.dtype.newbyteorder("=")).view(np.result_type(x, np.complex64))
    return np.ascontiguousarray((np.fft.ifft if inverse else np.fft.fft)(pairs, axis=0)).view(
        pairs.real.dtype
    )
