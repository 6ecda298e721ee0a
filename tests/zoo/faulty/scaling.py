"""The right sums under the wrong factor."""

from functools import partial
from math import sqrt

import numpy as np

from tests.zoo.arithmetic import H, fft, fftn, one_pass
from tests.zoo.kernels import next_power_of_two
from tests.zoo.labels import COMPLEX, COMPLEX_2D, QUATERNION, ROWS, Kind, faulty, one_sided

fault = partial(faulty, Kind.SCALING)


def _unscaled(inverse):
    return "forward" if inverse else "backward"


@fault(one_sided("matrix(2)"), "convention factor", "lengths shapes", norm="forward")
def norm_ignored(x, root, inverse=False):
    """Scales the inverse, where the forward was declared to be scaled."""
    z = fft(x, inverse)
    return z.real + root @ z.imag


@fault(QUATERNION, "factor", "convention", norm="ortho")
def components_counted_as_samples(x, mu, inverse=False):
    """Takes M from the size of the array, which halves the spectrum and doubles the inverse."""
    sums = one_pass(x, H.left(mu), inverse, norm=_unscaled(inverse))
    return sums * sqrt(x.size) / len(x) if inverse else sums / sqrt(x.size)


@fault(ROWS, "factor shapes", "lengths", norm="ortho")
def batch_counted_as_samples(x, inverse=False):
    """Counts the batch axis in the orthonormal scale."""
    return fft(x, inverse, axis=1, norm=_unscaled(inverse)) / sqrt(x.size)


@fault(COMPLEX, "factor lengths direction", "shapes")
def inverse_scaled_by_padded_length(x, inverse=False):
    """The inverse divides by the next power of two."""
    return np.fft.ifft(x, norm="forward") / next_power_of_two(len(x)) if inverse else np.fft.fft(x)


@fault(COMPLEX_2D, "factor shapes", "lengths", norm="ortho")
def scale_assumes_square(x, inverse=False):
    """Divides by the number of rows, which is the orthonormal scale of square signals alone."""
    return fftn(x, inverse, norm=_unscaled(inverse)) / len(x)


@fault(COMPLEX, "factor direction convention", "lengths shapes", norm="none")
def unscaled_inverse_is_scaled(x, inverse=False):
    """Declares FFTW's scaling, and divides the inverse by M all the same."""
    return fft(x, inverse)


@fault(COMPLEX, "bins", "signals factor", norm="ortho")
def first_bin_weighted(x, inverse=False):
    """Weights bin 0 by the root of 1/2, as an orthonormal cosine transform would."""
    weights = np.r_[sqrt(0.5), np.ones(len(x) - 1)]
    return np.fft.ifft(x / weights, norm="ortho") if inverse else np.fft.fft(x, norm="ortho") * weights


@fault(COMPLEX, "factor accuracy", "lengths shapes", norm="ortho", sizes="power-of-two")
def root_of_half_to_twelve_digits(x, inverse=False):
    """Scales each stage by 0.707106781187, an error of about 1e-12 at lengths 2 and 4."""
    return fft(x, inverse, norm=_unscaled(inverse)) * 0.707106781187 ** (len(x).bit_length() - 1)
