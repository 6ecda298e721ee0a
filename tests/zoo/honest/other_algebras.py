"""Transforms in Clifford, commutative, non-associative and bare matrix algebras."""

import numpy as np

from tests.zoo.arithmetic import (
    OCTONION,
    H,
    clifford,
    fft,
    fftn,
    mirror,
    one_pass,
    passes,
    to_pairs,
    to_reals,
)
from tests.zoo.kernels import dft_matrix, prime_factors, twiddles
from tests.zoo.labels import TWO_SIDED, honest, one_sided


@honest(one_sided("vector(2)", max_size=512))
def eigenbasis(x, root, inverse=False):
    """A complex FFT along each eigenvector of J, one of them backwards."""
    values, vectors = np.linalg.eig(root)
    z = fft(x @ np.linalg.inv(vectors).T, inverse)
    return (np.where(values.imag > 0, z, mirror(z)) @ vectors.T).real


@honest(one_sided("complex-vector(3)", max_size=256), norm="ortho")
def spectral_projectors(x, root, inverse=False):
    """Projects on the eigenspaces of J with (1 -+ iJ)/2, and transforms the two in opposite directions."""
    turned = 1j * x @ root.T
    return fft((x - turned) / 2, inverse, norm="ortho") + fft((x + turned) / 2, not inverse, norm="ortho")


def _cooley_tukey(x, matrix):
    """x is (length, batch, components)."""
    n = len(x)
    if n == 1:
        return x.copy()
    radix = prime_factors(n)[0]
    parts = _cooley_tukey(x.reshape(n // radix, -1, x.shape[-1]), matrix).reshape(n // radix, radix, -1)
    turned = (parts.reshape(-1, x.shape[-1]) @ matrix.T).reshape(parts.shape)
    factors = twiddles(np.outer(np.arange(n), np.arange(radix)), n, x).reshape(radix, -1, 1, radix)
    return (factors.real @ parts + factors.imag @ turned).reshape(x.shape)


@honest(one_sided("cl(3,0)", "right", max_size=128))
def cooley_tukey_in_the_algebra(x, mu, inverse=False):
    """Mixed-radix Cooley-Tukey whose twiddles are cos t - mu sin t in the algebra itself."""
    sums = _cooley_tukey(x[:, None], clifford(3, 0).right(-mu if inverse else mu))[:, 0]
    return sums / len(x) if inverse else sums


@honest(one_sided("matrix(2)", max_size=24), norm="forward", inverse="negate-roots")
def matrix_exponential(x, root):
    """The direct sum, with each twiddle from scipy.linalg.expm."""
    from scipy.linalg import expm

    index = np.arange(len(x))
    angles = (2 * np.pi * np.fft.fftfreq(len(x))).astype(root.dtype)
    exponentials = expm(-angles[:, None, None] * root)
    return (exponentials[np.outer(index, index) % len(x)] @ x).mean(axis=1)


@honest(one_sided("octonion", "right", max_size=10), roots=["e1", "e2", "e4"])
def real_ffts(x, inverse=False):
    """A real FFT of each component on each axis, mirrored by its symmetry."""
    for axis in (2, 1, 0) if inverse else (0, 1, 2):
        n = x.shape[axis]
        half = np.fft.rfft(np.moveaxis(x, axis, 0), axis=0, norm="forward") * (1 if inverse else n)
        sines = half.imag @ OCTONION.right(OCTONION.blade(2**axis) * (-1 if inverse else 1)).T
        rest = (half.real - sines)[1 : (n + 1) // 2][::-1]
        x = np.moveaxis(np.concatenate([half.real + sines, rest]), 0, axis)
    return x


@honest(one_sided("cl(0,2)", "right", max_size=32), roots=["e1", "e2"], layout="planes")
def hartley(planes, inverse=False):
    """The even and odd parts of a Hartley transform of each plane."""
    algebra = clifford(0, 2)
    for axis in (2, 1) if inverse else (1, 2):
        kernel = dft_matrix(planes.shape[axis], planes)
        sums = np.moveaxis(np.tensordot(kernel.real - kernel.imag, planes, (1, axis)), 0, axis)
        even, odd = (sums + mirror(sums, axis)) / 2, (sums - mirror(sums, axis)) / 2
        turned = np.tensordot(algebra.right(algebra.blade(axis)), odd, 1)
        planes = (even + turned) / len(kernel) if inverse else even - turned
    return planes


@honest(
    one_sided("cl(3,0)", "right", "e123", 10),
    ndim=3,
    components=["1", "e123", "e1", "e23", "e2", "e31", "e3", "e12"],
)
def dual_pairs(x, inverse=False):
    """Four complex FFTs, of each blade paired with its dual."""
    return to_reals(fftn(to_pairs(x), inverse, (0, 1, 2)))


@honest({"algebra": "bicomplex", "roots": ["i", "k"], "max_size": 32})
def idempotents(x, inverse=False):
    """A complex FFT under each of the idempotents (1 +- j)/2."""
    a, b = np.moveaxis(to_pairs(x), -1, 0)
    plus, minus = fftn(a + b, inverse), mirror(fftn(a - b, inverse), axis=1)
    return to_reals(np.stack([plus + minus, plus - minus], axis=-1) / 2)


@honest(one_sided("cl(3,1)", max_size=256), root_layout="matrix", sizes="even")
def half_length_packing(x, matrix, inverse=False):
    """Packs the even and odd samples of each component into one complex FFT of half the length."""
    z = fft(x[::2] + 1j * x[1::2])
    even, odd = (z + mirror(z).conj()) / 2, (z - mirror(z).conj()) / 2j
    odd *= twiddles(np.arange(len(z)), len(x), x)[:, None]
    sums = np.concatenate([even + odd, even - odd])
    sums = sums.conj() / len(x) if inverse else sums
    return sums.real + sums.imag @ matrix.T


@honest(TWO_SIDED, algebra="biquaternion", sign=1)
def cosine_and_sine_sums(x, mu, nu, inverse=False):
    """Separates the cosine and sine sums of complex components by mirroring their FFT."""
    return passes(x, [H.left(-mu), H.right(-nu)], inverse)


@honest(TWO_SIDED, algebra="complex-matrix(2)", square=True, max_size=12)
def block_sandwich(x, mu, nu, inverse=False):
    """The signal as one block matrix, between a left and a right block matrix of exponentials."""
    n = len(x)
    kernel = dft_matrix(n, x).conj() / n if inverse else dft_matrix(n, x)
    left, right = (np.kron(kernel.real, np.eye(2, dtype=j.dtype)) + np.kron(kernel.imag, j) for j in (mu, nu))
    return (left @ x.swapaxes(1, 2).reshape(2 * n, 2 * n) @ right).reshape(n, 2, n, 2).swapaxes(1, 2)


@honest(one_sided("cl(4,1)", max_size=16), root_classes="ordinary", ndim=2, axes=[1])
def ordinary_roots_only(x, mu, inverse=False):
    """A complex FFT of each component of each row, for roots with no pseudoscalar part."""
    return one_pass(x, clifford(4, 1).left(np.insert(mu[:-1], 31, 0)), inverse, axis=1)
