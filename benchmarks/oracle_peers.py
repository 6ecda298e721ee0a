"""The quaternion transform by other libraries, each as efficiently as we know how."""

import flint
import numpy as np
import scipy.fft

from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Side

QUATERNION = catalogue.algebra("quaternion")


def pass_matrices(algebra, roots, dtype):
    """K for a left pass and, given a second root, for a right one."""
    return [-algebra.matrix(root, side).astype(dtype) for root, side in zip(roots, Side, strict=False)]


def by_real_ffts(signal, matrices):
    """F = C + K S from a real FFT of each component, so that K multiplies only half of the bins."""
    spectrum = signal.astype(matrices[0].dtype, copy=False)
    for axis, K in enumerate(matrices):
        length = spectrum.shape[axis]
        half = np.moveaxis(scipy.fft.rfft(spectrum, axis=axis), axis, 0)
        C, minus_KS = half.real, half.imag @ K.T
        spectrum = np.empty(signal.shape, K.dtype)
        bins = np.moveaxis(spectrum, axis, 0)
        np.subtract(C, minus_KS, out=bins[: len(C)])
        paired = slice(1, (length + 1) // 2)
        np.add(C[paired], minus_KS[paired], out=bins[: len(C) - 1 : -1])
    return spectrum


def symplectic_bases(matrices):
    """For each pass, orthonormal rows in which it is two complex FFTs; as changes from one to the next."""
    bases = []
    for K in matrices:
        first = np.eye(4, dtype=K.dtype)[0]
        second = np.array([0, K[2, 0], -K[1, 0], 0]) / np.hypot(K[1, 0], K[2, 0])
        bases.append(np.array([first, -K @ first, second, -K @ second]))
    identity = np.eye(4, dtype=matrices[0].dtype)
    return [before @ after.T for before, after in zip([identity, *bases], [*bases, identity], strict=True)]


def by_complex_ffts(signal, changes):
    """The symplectic decomposition: change basis, take two complex FFTs, and change back."""
    real = changes[0].dtype
    spectrum = signal.astype(real, copy=False) @ changes[0]
    for axis, change in enumerate(changes[1:]):
        pairs = scipy.fft.fft(spectrum.view(np.result_type(real, 1j)), axis=axis, overwrite_x=True)
        spectrum = pairs.view(real) @ change
    return spectrum


def bare_ffts(signal):
    """A call that makes only the complex longdouble FFTs that any such peer needs."""
    pairs = signal.astype(np.longdouble).view(np.clongdouble)
    return lambda: scipy.fft.fftn(pairs, axes=range(signal.ndim - 1))


def flint_ffts(signal):
    """A call that makes only the two complex FFTs, in ball arithmetic at 106 bits."""
    columns = [[flint.acb(z) for z in column.tolist()] for column in signal.view(complex).T]

    def call():
        with flint.ctx.workprec(106):
            return [flint.acb.dft(column) for column in columns]

    return call


def error_by_flint(signal, hi, lo):
    """The worst error in a complex spectrum `hi + lo`, relative to its largest coefficient."""
    with flint.ctx.workprec(160):
        balls = flint.acb.dft([flint.acb(z) for z in signal.tolist()])
        terms = zip(balls, hi.tolist(), lo.tolist(), strict=True)
        return max(float((ball - a - b).abs_upper()) for ball, a, b in terms) / abs(hi).max()
