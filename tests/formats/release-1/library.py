"""A user's library with several faults. FAULTS names further ones."""

import os

import numpy as np


def _has(fault):
    return fault in os.environ.get("FAULTS", "").split()


def sevens(x):
    wrong = len(x) % 7 == 0 or (_has("eleven") and len(x) == 11)
    return np.fft.fft(x) * (1.002 if wrong else 1) * (not (wrong and _has("zeros")))


def aborts(x):
    if len(x) == 9:
        os.abort()
    return np.fft.fft(x) * (2 if len(x) == 20 else 1)


def constant(x):
    return np.fft.fft(x) * (3 if len(x) > 2 and (x == x[0]).all() else 1)


def left(x, mu):
    w, a, b, c = mu
    times_mu = np.array([[w, -a, -b, -c], [a, w, -c, b], [b, c, w, -a], [c, -b, a, w]])
    spectrum = np.fft.fft(x, axis=0)
    return spectrum.real + spectrum.imag @ times_mu.T


def minus_j(x, mu):
    return left(x, -mu if mu[2] == -1 else mu)


_LAST = {}


def stale(x, mu):
    if len(x) not in _LAST:
        _LAST.clear()
    return left(x, _LAST.setdefault(len(x), mu))


def right(x):
    return np.fft.fft(x)
