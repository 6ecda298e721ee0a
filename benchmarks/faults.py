"""Faults whose explanation the benchmark times, and the same functions without them."""

import os

import numpy as np

_roots: dict[int, np.ndarray] = {}


def right(x):
    return np.fft.fft(x)


def wrong_sign(x):
    return np.fft.fft(x.conj()).conj()


def raises(x):
    if len(x) % 7 == 0:
        raise ValueError("no radix 7")
    return right(x)


def crashes(x):
    if len(x) % 7 == 0:
        os._exit(3)
    return right(x)


def right_qft(x, mu):
    _, a, b, c = mu
    spectrum = np.fft.fft(x, axis=0)
    return spectrum.real + spectrum.imag @ np.array(
        [[0, a, b, c], [-a, 0, c, -b], [-b, -c, 0, a], [-c, b, -a, 0]]
    )


def stale_root(x, mu):
    return right_qft(x, _roots.setdefault(len(x), mu))
