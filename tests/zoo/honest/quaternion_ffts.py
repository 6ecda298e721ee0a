"""Quaternion transforms, on each side and in several layouts."""

from functools import lru_cache

import numpy as np

from tests.zoo.arithmetic import H, conjugate, fft, hamilton, mirror, passes, symplectic
from tests.zoo.kernels import dft_matrix
from tests.zoo.labels import QUATERNION, TWO_SIDED, honest


def _perpendicular(mu):
    nu = np.cross(mu[1:], np.eye(3, dtype=mu.dtype)[abs(mu[1:]).argmin()])
    return nu / np.linalg.norm(nu)


@honest(QUATERNION, max_size=None, accuracy="tight", thread_safe=True)
def symplectic_decomposition(x, mu, inverse=False):
    """Two complex FFTs, of the parts parallel and perpendicular to the root."""
    return symplectic(x, mu, _perpendicular(mu), inverse)


@honest(QUATERNION, sides=["right"], pure=True, root_layout="vector")
def colour_signal(x, axis, inverse=False):
    """The right transform of a pure signal, as the conjugate of a left one."""
    mu = np.insert(-axis, 0, 0)
    conjugated = conjugate(x) if inverse else np.insert(-x[:, 1:], 0, 0, axis=1)
    return conjugate(symplectic(conjugated, mu, _perpendicular(mu), inverse))


@honest(TWO_SIDED, max_size=32)
def orthogonal_planes_split(x, mu, nu, inverse=False):
    """Splits the signal into (f +- mu f nu)/2, on which the right exponential moves to the left."""
    turned = hamilton(hamilton(mu, x), nu)
    plus, minus = (passes((x + sign * turned) / 2, [H.left(mu)] * 2, inverse) for sign in (1, -1))
    return mirror(plus, axis=1) + minus


@honest(QUATERNION, max_size=48, inverse="negate-roots")
def textbook_sum(x, mu):
    """The direct sum in Hamilton products, with angles that are never reduced."""
    index = np.arange(len(x), dtype=mu.dtype)
    angles = (2 * np.pi * np.outer(index, index) / len(x))[..., None]
    return hamilton(np.cos(angles) * H.blade(0) - np.sin(angles) * mu, x).sum(axis=1)


@honest(QUATERNION, sides=["right"], roots=["i"], layout="complex-pair", max_size=512)
def cayley_dickson_pair(x, inverse=False):
    """An FFT of each half of a + b j, the second with the opposite exponent."""
    a, b = x
    return fft(a, inverse), mirror(fft(b, inverse))


@honest(
    TWO_SIDED,
    sides=["right", "right"],
    roots=["i", "j"],
    order=[1, 0],
    shift=True,
    components=["i", "j", "k", "1"],
    output_components=["1", "i", "-k", "j"],
)
def spectrometer(x, inverse=False):
    """Two passes on one side, the last axis first, centred, with its own orders of components."""
    matrices, signs = [H.right(H.blade(1)), H.right(H.blade(2))], np.array([1, 1, -1, 1], np.int8)
    if inverse:
        spectrum = np.fft.ifftshift((x * signs)[..., [0, 1, 3, 2]], (0, 1))
        return np.roll(passes(spectrum, matrices, inverse, (1, 0)), -1, axis=-1)
    spectrum = passes(np.roll(x, 1, axis=-1), matrices, inverse, (1, 0))
    return np.fft.fftshift(spectrum, (0, 1))[..., [0, 1, 3, 2]] * signs


@lru_cache(maxsize=8)
def _plan(length, root, dtype, inverse):
    mu = np.array(root, dtype)
    kernel = dft_matrix(length, mu).conj() / length if inverse else dft_matrix(length, mu)
    return np.kron(kernel.real, np.eye(4, dtype=dtype)) + np.kron(kernel.imag, H.left(mu))


@honest(QUATERNION, max_size=32, thread_safe=True)
def cached_block_matrix(x, mu, inverse=False):
    """One dense block matrix, cached by length, root, precision and direction."""
    return (_plan(len(x), tuple(mu.tolist()), x.dtype.name, inverse) @ x.ravel()).reshape(x.shape)
