"""Forward complex DFTs of a vector, in the precision of that vector, and their number theory."""

from math import isqrt

import numpy as np

from tests.zoo.arithmetic import fft, fftn


def complex_type(x):
    return np.result_type(x.dtype, np.complex64)


def twiddles(powers, n, like):
    """exp(-2 pi i powers / n), rounded to the precision of the array `like`."""
    return np.exp(-2j * np.pi * (powers % n) / n).astype(complex_type(like))


def dft_matrix(n, like):
    index = np.arange(n)
    return twiddles(index, n, like)[np.outer(index, index) % n]


def directed(kernel, x, inverse):
    """Either direction from a forward kernel."""
    return kernel(x.conj()).conj() / len(x) if inverse else kernel(x)


def prime_factors(n):
    """In rising order, with repeats."""
    for p in range(2, isqrt(n) + 1):
        if n % p == 0:
            return [p, *prime_factors(n // p)]
    return [n] if n > 1 else []


def is_smooth(n):
    return max(prime_factors(n), default=1) <= 13


def is_power_of_two(n):
    return n & (n - 1) == 0


def next_power_of_two(n):
    return 1 << (n - 1).bit_length()


def bluestein(x, index_type=np.int64):
    n = len(x)
    index = np.arange(n, dtype=index_type)
    chirp = twiddles((index * index).astype(np.int64), 2 * n, x)
    size = next_power_of_two(2 * n - 1)
    response = np.zeros(size, chirp.dtype)
    response[:n] = chirp.conj()
    response[size - n + 1 :] = chirp[:0:-1].conj()
    return chirp * np.fft.ifft(fft(np.pad(x * chirp, (0, size - n))) * fft(response))[:n]


def rader(x, generator):
    """For a prime length, of which `generator` is a primitive root."""
    n = len(x)
    powers = np.array([pow(generator, k, n) for k in range(n - 1)])
    inverses = np.roll(powers[::-1], 1)
    spectrum = np.full(n, x.sum())
    spectrum[powers] = x[0] + np.fft.ifft(fft(x[inverses]) * fft(twiddles(powers, n, x)))
    return spectrum


def good_thomas(x, rows):
    """For a length that is `rows` times a number coprime to it."""
    index, columns = np.arange(len(x)), len(x) // rows
    grid = np.add.outer(columns * np.arange(rows), rows * np.arange(columns)) % len(x)
    return fftn(x[grid])[index % rows, index % columns]


def four_step(x, rows, twiddle=twiddles):
    """One Cooley-Tukey split, for any factor `rows` of the length."""
    grid = fft(x.reshape(rows, -1), axis=0)
    grid *= twiddle(np.outer(np.arange(rows), np.arange(grid.shape[1])), len(x), x)
    return fft(grid, axis=1).T.ravel()


def stockham(x, twiddle=twiddles):
    """For a power of two."""
    stage = x.reshape(1, -1).copy()
    while stage.shape[1] > 1:
        even, odd = np.split(stage, 2, axis=1)
        odd = odd * twiddle(np.arange(len(stage)), 2 * len(stage), x)[:, None]
        stage = np.concatenate([even + odd, even - odd])
    return stage.ravel()


def running_twiddles(powers, n, like):
    """The twiddles of powers 0, 1, 2, ..., each as the one before times the first."""
    return np.cumprod(twiddles(np.minimum(powers, 1), n, like))
