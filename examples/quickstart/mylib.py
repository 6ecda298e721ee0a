"""A left-sided quaternion FFT for any root mu, through complex FFTs of the four components."""

import numpy as np


def qfft(x, mu):
    """F[u] = sum over m of exp(-mu 2 pi m u / M) x[m], for x of shape (M, 4)."""
    _, a, b, c = mu
    times_mu = np.array([[0, -a, -b, -c], [a, 0, -c, b], [b, c, 0, -a], [c, -b, a, 0]])
    spectrum = np.fft.fft(x, axis=0)
    return spectrum.real + spectrum.imag @ times_mu.T


def iqfft(spectrum, mu):
    return qfft(spectrum, -mu) / len(spectrum)
