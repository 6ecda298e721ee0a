"""Plan caches that go wrong. Workers load this file, so it imports little."""

import time
from collections import Counter

import numpy as np

_SLOTS = 12
_plans, _ring, _counts = {}, [None] * _SLOTS, Counter()


def _matrix(n, sign=-1):
    return np.exp(sign * 2j * np.pi * (np.outer(range(n), range(n)) % n) / n)


def ring(x):
    """The index still points to a slot that has been given to another length."""
    if len(x) not in _plans:
        _plans[len(x)] = len(_plans) % _SLOTS
        _ring[_plans[len(x)]] = 1 / len(x)
    return np.fft.ifft(x.conj()).conj() / _ring[_plans[len(x)]]


def ring_of_roots(x, mu):
    """As `ring`, but with a slot for each root."""
    if mu.tobytes() not in _plans:
        _plans[mu.tobytes()] = len(_plans) % _SLOTS
        _ring[_plans[mu.tobytes()]] = mu
    w, a, b, c = _ring[_plans[mu.tobytes()]]
    spectrum = np.fft.fft(x, axis=0)
    return spectrum.real + spectrum.imag @ np.array(
        [[w, a, b, c], [-a, w, c, -b], [-b, -c, w, a], [-c, b, -a, w]]
    )


def unwiped_padding(x):
    padded = _plans.setdefault(size := 1 << (len(x) - 1).bit_length(), np.zeros(size, complex))
    padded[: len(x)] = x
    return np.fft.fft(x) + padded[len(x) :].sum()


def worn_out(x):
    _counts["calls"] += 1
    return np.fft.fft(x) * (1 + (_counts["calls"] > 4))


def first_precision(x):
    return (_plans.setdefault(len(x), _matrix(len(x)).astype(x.dtype)) @ x).astype(x.dtype)


_last = []


def trusting(x):
    if not _last or _last[0] is not x:
        _last[:] = x, np.fft.fft(x)
    return _last[1].copy()


_scratch = {}


def scratch_by_length(x, key=len):
    work = _scratch.setdefault(key(x), np.zeros(100, complex))
    work[: len(x)] = x
    time.sleep(1e-4)
    return np.fft.fft(work[: len(x)])


def one_scratch(x):
    return scratch_by_length(x, key=type)
