"""A left-sided quaternion FFT that is set up once for a length and a root."""

import numpy as np


class QFFT:
    def __init__(self, n, mu):
        _, a, b, c = mu
        self.n = n
        self.times_mu = np.array([[0, -a, -b, -c], [a, 0, -c, b], [b, c, 0, -a], [c, -b, a, 0]])

    def forward(self, x):
        spectrum = np.fft.fft(x, axis=0)
        return spectrum.real + spectrum.imag @ self.times_mu.T

    def inverse(self, spectrum):
        sums = np.fft.fft(spectrum, axis=0)
        return (sums.real - sums.imag @ self.times_mu.T) / self.n
