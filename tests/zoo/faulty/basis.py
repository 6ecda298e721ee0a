"""Components in another order or of another sign, and components that go missing."""

from functools import partial

import numpy as np

from tests.zoo.arithmetic import BICOMPLEX, H, clifford, fft, one_pass, qft
from tests.zoo.labels import PRODUCT, QUATERNION, SINE, Kind, faulty, one_sided

fault = partial(faulty, Kind.BASIS)


@fault(one_sided("cl(3,0)", "right", "e123"), "convention components", PRODUCT)
def e31_for_e13(x, inverse=False):
    """Reads and writes the coefficient of e13 as that of e31."""
    algebra, signs = clifford(3, 0), np.array([1, 1, 1, 1, 1, -1, 1, 1])
    return one_pass(x * signs, algebra.right(algebra.blade(7)), inverse) * signs


@fault(QUATERNION, "convention", PRODUCT, roots=["i+j+k"])
def scalar_last(x, inverse=False):
    """Takes samples as (x, y, z, w)."""
    grey = np.array([0, 1, 1, 1]) / np.sqrt(3)
    return np.roll(qft(np.roll(x, 1, axis=-1), grey, inverse), -1, axis=-1)


@fault(QUATERNION, "components", "signals")
def scalar_part_dropped(x, mu):
    """Was written for colour images, and ignores the signal's scalar part."""
    return qft(x * [0, 1, 1, 1], mu)


@fault(one_sided("cl(4,1)", "left", "e12", 32), "components", "signals")
def last_blade_dropped(x):
    """Copies 31 of the 32 components of the spectrum."""
    algebra, spectrum = clifford(4, 1), np.zeros(x.shape)
    spectrum[:, :31] = one_pass(x, algebra.left(algebra.blade(6)))[:, :31]
    return spectrum


@fault(one_sided("cl(2,2)"), "slip roots", PRODUCT)
def one_sign_in_the_table(x, mu, inverse=False):
    """Has the wrong sign for e34 times e123, one entry of 256."""
    algebra = clifford(2, 2)
    matrix = algebra.left(mu)
    matrix[:, 11] -= 2 * mu[10] * algebra.table[10, 11]
    return one_pass(x, matrix, inverse)


@fault(one_sided("biquaternion", root="j"), "components signals")
def imaginary_parts_dropped(x):
    """Passes biquaternions to a routine for real quaternions."""
    return one_pass(x.real, H.left(H.blade(2))).astype(complex)


@fault(one_sided("bicomplex", root="k"), "conjugated convention components", "signals")
def spectrum_with_k_negated(x, inverse=False):
    """Stores spectra with the opposite sign of k."""
    matrix, signs = BICOMPLEX.left(BICOMPLEX.blade(3)), [1, 1, 1, -1]
    return one_pass(x * signs, matrix, inverse) if inverse else one_pass(x, matrix) * signs


@fault(QUATERNION, "convention components", f"{SINE} conjugated", roots=["i"], layout="complex-pair")
def pair_with_j_in_front(x, inverse=False):
    """Takes a complex pair as a + j b, where a + b j was declared."""
    a, b = x
    return fft(a, inverse), fft(b.conj(), inverse).conj()
