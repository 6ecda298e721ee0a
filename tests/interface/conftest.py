import pytest

LIBRARY = """
import ctypes
import os

import numpy as np


def qfft(x, mu):
    w, a, b, c = mu
    times_mu = np.array([[w, -a, -b, -c], [a, w, -c, b], [b, c, w, -a], [c, -b, a, w]])
    spectrum = np.fft.fft(x, axis=0)
    return spectrum.real + spectrum.imag @ times_mu.T


def fft(x):
    return np.fft.fft(x)


def wrong_at_seven(x):
    return np.fft.fft(x) * (2 if len(x) == 7 else 1)


def exits_at_nine(x):
    return ctypes.CDLL(None).exit(0) if len(x) == 9 else fft(x)
"""


@pytest.fixture
def project(tmp_path):
    """A user's folder, with a few transforms in lib.py."""
    (tmp_path / "lib.py").write_text(LIBRARY)
    return tmp_path
