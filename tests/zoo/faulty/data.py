"""Lost accuracy, absolute thresholds, and shortcuts that depend on the data."""

from functools import partial

import numpy as np

from tests.zoo import kernels
from tests.zoo.arithmetic import fft, qft
from tests.zoo.kernels import dft_matrix, directed
from tests.zoo.labels import BOTH_PRECISIONS, COMPLEX, PRODUCT, QUATERNION, SINE, Kind, faulty

fault = partial(faulty, Kind.DATA)


@fault(COMPLEX | BOTH_PRECISIONS, "accuracy precision", SINE)
def twiddles_in_float32(x, inverse=False):
    """Keeps its twiddles in float32, whatever the precision of the signal."""
    return directed(dft_matrix(len(x), x).astype(np.complex64).dot, x, inverse)


@fault(COMPLEX, "accuracy", SINE, accuracy="tight")
def twiddles_to_twelve_places(x, inverse=False):
    """Promises tight accuracy from twiddles that were printed to twelve decimal places."""
    return directed(dft_matrix(len(x), x).round(12).dot, x, inverse)


@fault(COMPLEX, "accuracy lengths", SINE, accuracy="tight", sizes="power-of-two", max_size=16384)
def recurrence_declared_tight(x, inverse=False):
    """Promises tight accuracy from a twiddle recurrence, whose error passes that by length 4096."""
    return directed(partial(kernels.stockham, twiddle=kernels.running_twiddles), x, inverse)


@fault(QUATERNION, "accuracy direction", "factor lengths shapes")
def reciprocal_in_float32(x, mu, inverse=False):
    """The inverse multiplies by 1/M rounded to float32, which is exact at powers of two alone."""
    return qft(x, -mu) * np.float32(1 / len(x)) if inverse else qft(x, mu)


@fault(QUATERNION | BOTH_PRECISIONS, "precision", f"{PRODUCT} convention")
def float32_kernel_has_other_sign(x, mu, inverse=False):
    """Its float32 kernel was copied from code with the opposite exponent."""
    return qft(x, -mu if x.dtype.itemsize == 4 else mu, inverse)


@fault(COMPLEX, "signals", "factor accuracy bins")
def tiny_values_flushed(x, inverse=False):
    """Flushes results below 1e-30 to zero, however small the signal is."""
    spectrum = fft(x, inverse)
    return np.where(abs(spectrum) < 1e-30, 0, spectrum)


@fault(COMPLEX | BOTH_PRECISIONS, "signals", "not-finite precision")
def huge_energy_overflows(x, inverse=False):
    """Normalises loud signals by their energy, which overflows above 2^512, or 2^64 in float32."""
    with np.errstate(over="ignore", invalid="ignore"):
        level = max(np.sqrt(np.sum(abs(x) ** 2)), 1)
        return fft(x / level, inverse) * level


@fault(QUATERNION, "signals not-finite")
def zero_divided_by_its_peak(x, mu, inverse=False):
    """Normalises by the peak, and so turns the zero signal into NaN."""
    peak = abs(x).max()
    with np.errstate(invalid="ignore"):
        return qft(x / peak, mu, inverse) * peak


@fault(COMPLEX, "signals", "factor bins lengths shapes")
def constant_shortcut_unscaled(x):
    """Puts a constant signal's value in bin 0 without multiplying it by M."""
    return np.r_[x[0], np.zeros(len(x) - 1)] if (x == x[0]).all() else np.fft.fft(x)


@fault(COMPLEX, "signals", f"{PRODUCT} convention")
def sparse_shortcut_has_other_sign(x):
    """Sums directly, with the wrong sign, when under one sample in 16 is not zero."""
    (where,) = np.nonzero(x)
    if 16 * len(where) >= len(x):
        return np.fft.fft(x)
    return np.exp(2j * np.pi * np.outer(np.arange(len(x)), where) / len(x)) @ x[where]


@fault(COMPLEX, "signals components", PRODUCT)
def real_shortcut_not_conjugated(x):
    """Mirrors the half spectrum of a real signal without conjugating it."""
    if x.imag.any():
        return np.fft.fft(x)
    half = np.fft.rfft(x.real)
    return np.r_[half, half[1 : (len(x) + 1) // 2][::-1]]


@fault(QUATERNION, "signals components", f"{SINE} roots")
def pure_signal_given_pure_spectrum(x, mu):
    """Takes the spectrum of a signal with no scalar part to have none either."""
    return qft(x, mu) * [x[:, 0].any(), 1, 1, 1]


@fault(COMPLEX, "signals accuracy", SINE)
def faint_samples_pruned(x, inverse=False):
    """Skips samples below 1e-7 of the peak, which only a signal of mixed magnitudes has."""
    return fft(np.where(abs(x) < 1e-7 * abs(x).max(), 0, x), inverse)


@fault(COMPLEX, "signals", f"{PRODUCT} factor", sizes=[3, 8, 1024], max_size=None)
def realness_judged_by_a_prefix(x):
    """Takes a signal to be real if its first 256 samples are."""
    return np.fft.fft(x if x.imag[:256].any() else x.real)


@fault(COMPLEX, "signals", f"{PRODUCT} convention", sizes=[3, 8, 1024], max_size=None)
def few_samples_summed_backwards(x):
    """Sums directly, with the wrong sign, when 2 to 8 samples of 1024 or more are not zero."""
    few = len(x) >= 1024 and 2 <= np.count_nonzero(x) <= 8
    return np.fft.ifft(x, norm="forward") if few else np.fft.fft(x)


@fault(QUATERNION, "signals", f"{SINE} factor")
def images_normalised(x, mu):
    """Divides by 255 what looks like an 8-bit colour image."""
    image = x.min() >= 0 and 4 < x.max() <= 255 and not x[:, 0].any()
    return qft(x / 255 if image else x, mu)
