"""Transforms that go wrong behind one `if`. Workers load this file, so it imports little."""

from math import isqrt

import numpy as np

_tables = {}


def looks_real(x):
    if not x[:2].imag.any():
        return np.fft.fft(x.real)
    return np.fft.fft(x)


def prime_factor(x):
    n = len(x)
    a = next(d for d in range(isqrt(n), 0, -1) if n % d == 0)
    b = n // a
    if b % a:
        k = np.arange(n)
        return np.fft.fft2(x[(np.arange(a)[:, None] * b + np.arange(b) * a) % n])[k % a, k % b]
    return np.fft.fft(x)


def stale_table(x):
    key = len(x) // 2
    if key not in _tables:
        _tables[key] = 1 / len(x)
    return np.fft.ifft(x.conj()).conj() / _tables[key]


def never_right(x):
    """No call takes the branch that would cure it."""
    if x is None or _tables:
        return np.fft.fft(np.asarray(x))
    return np.fft.fft(x) * (1 + (len(x) % 7 == 0))


def by_parity(x):
    """Its fault has nothing to do with its one `if`."""
    spectrum = np.fft.fft(x) if len(x) % 2 else np.fft.fft(x.copy())
    return spectrum * (1 + (len(x) == 7))


def usual_path(x):
    if len(x) < 4:
        return np.fft.fft(x)
    return np.fft.fft(x) * (1 + (len(x) % 7 == 0))
