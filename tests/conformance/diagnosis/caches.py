"""Plan caches that go wrong. Workers load this file, so it imports little."""

import numpy as np

_SLOTS = 12
_plans, _ring = {}, [None] * _SLOTS


def _matrix(n, sign=-1):
    return np.exp(sign * 2j * np.pi * (np.outer(range(n), range(n)) % n) / n)


def ring(x):
    """The index still points to a slot that has been given to another length."""
    if len(x) not in _plans:
        _plans[len(x)] = len(_plans) % _SLOTS
        _ring[_plans[len(x)]] = 1 / len(x)
    return np.fft.ifft(x.conj()).conj() / _ring[_plans[len(x)]]


def unwiped_padding(x):
    padded = _plans.setdefault(size := 1 << (len(x) - 1).bit_length(), np.zeros(size, complex))
    padded[: len(x)] = x
    return np.fft.fft(x) + padded[len(x) :].sum()


def first_precision(x):
    return (_plans.setdefault(len(x), _matrix(len(x)).astype(x.dtype)) @ x).astype(x.dtype)


_last = []


def trusting(x):
    if not _last or _last[0] is not x:
        _last[:] = x, np.fft.fft(x)
    return _last[1].copy()
