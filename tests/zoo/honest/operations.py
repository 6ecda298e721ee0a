"""Right real-input transforms, convolutions and filters, and right transforms in narrow formats."""

import numpy as np

from tests.zoo.kernels import next_power_of_two
from tests.zoo.labels import CONVOLUTION, Q15, QUATERNION_CONVOLUTION, REAL, honest
from tests.zoo.narrow import half_precision_fft, halving_fft
from tests.zoo.sums import by_components, hamilton, quaternion_dft


@honest(REAL, spectrum="packed")
def real_by_half_length_fft(x):
    """Even and odd samples as one complex signal of half the length, untangled afterwards."""
    z = np.fft.fft(x[0::2] + 1j * x[1::2])
    mirror = np.roll(z[::-1], 1).conj()
    twiddles = np.exp(-2j * np.pi * np.arange(len(z)) / len(x)).astype(z.dtype)
    packed = ((z + mirror) / 2 + twiddles * (z - mirror) / 2j).view(z.real.dtype)
    packed[1] = z[0].real - z[0].imag
    return packed


@honest(REAL, spectrum="halfcomplex", precision=["float64"])
def real_by_sines_and_cosines(x, inverse=False):
    """A real matrix of cosines and sines, and its weighted transpose."""
    n = np.arange(len(x))
    angles = 2 * np.pi * (np.outer(n, n) % len(x)) / len(x)
    matrix = np.where(2 * n[:, None] <= len(x), np.cos(angles), np.sin(angles)).astype(x.dtype.name)
    return matrix.T @ (x / (matrix**2).sum(axis=1)) if inverse else matrix @ x


@honest(CONVOLUTION, mode="same", signal="real", precision=["float32"])
def overlap_add(x, h):
    """Real FFTs of blocks of the signal, with their tails added."""
    size = 2 * next_power_of_two(len(h))
    block, response = size - len(h) + 1, np.fft.rfft(h, size)
    y = np.zeros(len(x) + size, response.real.dtype)
    for start in range(0, len(x), block):
        y[start : start + size] += np.fft.irfft(np.fft.rfft(x[start : start + block], size) * response, size)
    return y[(len(h) - 1) // 2 :][: len(x)]


@honest(
    QUATERNION_CONVOLUTION, operation="correlation", kernel_side="right", mode="valid", precision=["float32"]
)
def correlation_tap_by_tap(x, h):
    """The defining sum of a quaternion correlation, with no transform."""
    if len(h) > len(x):
        raise ValueError("the kernel is longer than the signal")
    conjugates, count = h * np.array([1, -1, -1, -1], np.int8), len(x) - len(h) + 1
    return sum(hamilton(x[m : m + count], tap) for m, tap in enumerate(conjugates))


@honest(QUATERNION_CONVOLUTION, mode="circular", precision=["float64"])
def convolution_by_components(x, h):
    """A real FFT of each component, and Hamilton's product of the complex spectra."""
    return by_components(x, h, len(x))


@honest(QUATERNION_CONVOLUTION, operation="filter", sides=["left"], roots=["i"], precision=["float32"])
def spectral_layer(x, h):
    """Two complex FFTs, a quaternion product in each bin, and two inverse FFTs."""
    return quaternion_dft(hamilton(h, quaternion_dft(x)), inverse=True)


@honest(Q15, precision=["q15"])
def fixed_point_radix_2(x, inverse=False):
    """Integer butterflies that truncate, and halve at each stage."""
    return halving_fft(x, inverse)


@honest(Q15, precision=["float16"], norm="backward")
def float16_radix_2(x, inverse=False):
    """Butterflies in which every operation rounds to half precision."""
    return half_precision_fft(x, inverse)
