"""Wrong for unit axes, odd or even lengths, non-square shapes or some batches."""

from functools import partial

import numpy as np

from tests.zoo.arithmetic import H, clifford, fft, fftn, one_pass, passes, two_sided
from tests.zoo.labels import (
    COMPLEX,
    COMPLEX_2D,
    PRODUCT,
    QUATERNION,
    ROWS,
    TWO_SIDED,
    Kind,
    faulty,
    one_sided,
)

fault = partial(faulty, Kind.SHAPES)


@fault(COMPLEX, "lengths shapes", "factor not-finite")
def length_one_gives_zero(x, inverse=False):
    """Writes its output in the last stage, and length 1 has no stages."""
    spectrum = np.zeros(len(x), complex)
    if len(x) > 1:
        spectrum[:] = fft(x, inverse)
    return spectrum


@fault(TWO_SIDED, "shapes lengths", f"{PRODUCT} convention")
def single_row_on_the_left(x, mu, nu, inverse=False):
    """Hands a 1xN signal to its one-dimensional routine, which multiplies on the left."""
    if len(x) == 1:
        return one_pass(x, H.left(nu), inverse, axis=1)
    return two_sided(x, mu, nu, inverse)


@fault(COMPLEX_2D, "malformed shapes", "lengths")
def single_column_squeezed(x, inverse=False):
    """Returns a vector for an Nx1 signal."""
    return fft(x[:, 0], inverse) if x.shape[1] == 1 else fftn(x, inverse)


@fault(
    one_sided("cl(0,3)", "right", max_size=8),
    "shapes lengths",
    f"{PRODUCT} convention",
    roots=["e1", "e2", "e3"],
)
def unit_middle_axis_shifts_roots(x, inverse=False):
    """Sends an Nx1xM signal to its two-dimensional routine, which gives the last axis e2."""
    algebra = clifford(0, 3)
    matrices = [algebra.right(algebra.blade(n)) for n in (1, 2, 3)]
    if x.shape[1] == 1 and len(x) > 1:
        return passes(x[:, 0], matrices[:2], inverse)[:, None]
    return passes(x, matrices, inverse)


@fault(TWO_SIDED, "shapes", f"{PRODUCT} convention", sides=["left", "left"], roots=["i", "j"])
def longer_axis_first(x, inverse=False):
    """Starts with the longer axis for speed, which reorders the passes when there are more columns."""
    order = (1, 0) if x.shape[1] > x.shape[0] else (0, 1)
    return passes(x, [H.left(H.blade(1)), H.left(H.blade(2))], inverse, order)


@fault(COMPLEX, "lengths", "shapes bins signals", shift=True)
def shifts_exchanged(x, inverse=False):
    """Exchanges fftshift and ifftshift, which differ at odd lengths."""
    return np.fft.ifft(np.fft.fftshift(x)) if inverse else np.fft.ifftshift(np.fft.fft(x))


@fault(COMPLEX_2D, "lengths direction shapes", "bins signals", shift=True)
def inverse_shifts_again(x, inverse=False):
    """The inverse undoes fftshift with fftshift, which fails where either length is odd."""
    return np.fft.ifft2(np.fft.fftshift(x)) if inverse else np.fft.fftshift(np.fft.fft2(x))


@fault(QUATERNION, "bins lengths", "shapes signals")
def nyquist_bin_missed(x, mu):
    """Fills bins u and -u together, and never reaches the middle bin of an even length."""
    half, spectrum = np.fft.rfft(x, axis=0), np.zeros(x.shape)
    u = np.arange((len(x) + 1) // 2)
    sines = half.imag[u] @ H.left(mu).T
    spectrum[u], spectrum[-u] = half.real[u] + sines, half.real[u] - sines
    return spectrum


@fault(ROWS, "shapes lengths bins", "signals")
def odd_row_left_over(x, inverse=False):
    """Transforms a batch of more than four rows in pairs, and leaves the last of an odd number as it was."""
    done = len(x) if len(x) <= 4 else len(x) // 2 * 2
    return np.concatenate([fft(x[:done], inverse, axis=1), x[done:]])


@fault(COMPLEX, "malformed", "direction")
def inverse_returns_nothing(x, inverse=False):
    """The inverse has lost its return statement."""
    if not inverse:
        return np.fft.fft(x)
    np.fft.ifft(x)
    return None
