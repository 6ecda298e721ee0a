"""The classical algorithms for the complex transform."""

from math import sqrt

import numpy as np

from tests.zoo import kernels
from tests.zoo.arithmetic import fft, fftn
from tests.zoo.kernels import directed, prime_factors, twiddles
from tests.zoo.labels import COMPLEX, COMPLEX_2D, honest


@honest(COMPLEX, max_size=None, sign=1, norm="none")
def bluestein(x, inverse=False):
    """Bluestein's chirp convolution at every length."""
    return kernels.bluestein(x) if inverse else kernels.bluestein(x.conj()).conj()


@honest(COMPLEX, max_size=1100)
def rader(x, inverse=False):
    """Rader's cyclic convolution at primes, under one Cooley-Tukey split elsewhere."""
    n, factors = len(x), prime_factors(len(x))
    if n < 3 or len(factors) > 1:
        return directed(lambda f: kernels.four_step(f, min(factors, default=1)), x, inverse)
    orders = [(n - 1) // p for p in prime_factors(n - 1)]
    generator = next(g for g in range(2, n) if all(pow(g, order, n) != 1 for order in orders))
    return directed(lambda f: kernels.rader(f, generator), x, inverse)


@honest(COMPLEX, max_size=None, sizes="power-of-two", thread_safe=True, accuracy="tight")
def stockham(x, inverse=False):
    """Stockham's self-sorting radix-2 FFT."""
    return directed(kernels.stockham, x, inverse)


@honest(COMPLEX, max_size=1024, min_size=2)
def good_thomas(x, inverse=False):
    """The prime-factor algorithm, which needs no twiddles."""
    factors = prime_factors(len(x))
    return directed(lambda f: kernels.good_thomas(f, factors[0] ** factors.count(factors[0])), x, inverse)


def _split_radix(x):
    n = len(x)
    if n <= 2:
        return x.copy() if n == 1 else np.array([x[0] + x[1], x[0] - x[1]])
    index = np.arange(n // 4)
    one = twiddles(index, n, x) * _split_radix(x[1::4])
    three = twiddles(3 * index, n, x) * _split_radix(x[3::4])
    even, odd = _split_radix(x[::2]), np.concatenate([one + three, -1j * (one - three)])
    return np.concatenate([even + odd, even - odd])


@honest(COMPLEX, max_size=128, sizes="power-of-two")
def split_radix(x, inverse=False):
    """The recursive split-radix FFT."""
    return directed(_split_radix, x, inverse)


@honest(COMPLEX, max_size=256)
def horner(x, inverse=False):
    """Horner's rule at each root of unity, whose error grows with the length."""
    return directed(lambda f: np.polyval(f[::-1], twiddles(np.arange(len(f)), len(f), f)), x, inverse)


@honest(COMPLEX, max_size=16384, sizes="power-of-two")
def twiddle_recurrence(x, inverse=False):
    """A radix-2 FFT that gets each twiddle by multiplying the one before."""
    return directed(lambda f: kernels.stockham(f, kernels.running_twiddles), x, inverse)


@honest(COMPLEX, max_size=4096, sizes="power-of-two", overwrites_input=True)
def in_place(x, inverse=False):
    """Decimation in frequency in the caller's array, then bit reversal."""
    work = np.require(x, kernels.complex_type(x), "CAW")
    bits = len(x).bit_length() - 1
    for half in 2 ** np.arange(bits)[::-1]:
        top, bottom = work.reshape(-1, 2, half).swapaxes(0, 1)
        factors = twiddles(np.arange(half) * (-1 if inverse else 1), 2 * half, x)
        top[:], bottom[:] = top + bottom, (top - bottom) * factors
    work[:] = work.reshape((2,) * bits).T.flatten()
    if inverse:
        work /= len(x)
    return work


def _codelet(x):
    if len(x) == 3:
        a, b, c = x
        middle, turn = a - (b + c) / 2, -1j * sqrt(0.75) * (b - c)
        return np.array([a + b + c, middle + turn, middle - turn])
    a, b, c, d = x
    return np.array([a + c + (b + d), a - c - 1j * (b - d), a + c - (b + d), a - c + 1j * (b - d)])


@honest(COMPLEX, max_size=None, sizes=[3, 4])
def codelets(x, inverse=False):
    """Straight-line code for lengths 3 and 4."""
    return directed(_codelet, x, inverse)


@honest(COMPLEX, ndim=3, axes=[2, 0], shift=True, norm="ortho", max_size=12, accuracy="tight")
def centred_batches(x, inverse=False):
    """A centred, orthonormal library FFT around a batch axis."""
    if inverse:
        return fftn(np.fft.ifftshift(x, (0, 2)), inverse, (0, 2), "ortho")
    return np.fft.fftshift(fftn(x, inverse, (0, 2), "ortho"), (0, 2))


@honest(COMPLEX_2D)
def contiguous_only(x, inverse=False):
    """Rows, a transposition, then rows again, refusing any array that C code could not read."""
    if not (x.flags.c_contiguous and x.flags.aligned and x.dtype.isnative):
        raise ValueError("the signal must be C-contiguous, aligned and in native byte order")
    return fft(fft(x, inverse, axis=1).T.copy(), inverse, axis=1).T
