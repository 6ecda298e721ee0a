"""The zoos' own algebras and passes, which share nothing with the oracle."""

from functools import cache
from itertools import combinations

import numpy as np


class Algebra:
    """`table[a, b, c]` is the coefficient of blade c in blade a times blade b."""

    def __init__(self, table):
        self.table = np.asarray(table, dtype=np.int8)

    def left(self, root):
        """The matrix of x -> root x."""
        return np.einsum("a,abc->cb", root, self.table)

    def right(self, root):
        """The matrix of x -> x root."""
        return np.einsum("b,abc->ca", root, self.table)

    def blade(self, index):
        """A basis element, in a dtype that widens no signal."""
        return np.eye(len(self.table), dtype=np.float32)[index]


def hamilton(p, q):
    a, b, c, d = np.moveaxis(p, -1, 0)
    w, x, y, z = np.moveaxis(q, -1, 0)
    parts = [
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    ]
    return np.stack(parts, axis=-1)


def conjugate(q):
    return np.concatenate([q[..., :1], -q[..., 1:]], axis=-1)


def _octonion(p, q):
    (a, b), (c, d) = np.split(p, 2, -1), np.split(q, 2, -1)
    return np.dstack([hamilton(a, c) - hamilton(conjugate(d), b), hamilton(d, a) + hamilton(b, conjugate(c))])


def _bicomplex(p, q):
    (a, b), (c, d) = np.split(p.view(complex), 2, -1), np.split(q.view(complex), 2, -1)
    return np.dstack([a * c + b * d, a * d + b * c]).view(float)


def _tabulate(product, dimension):
    return Algebra(product(np.eye(dimension)[:, None], np.eye(dimension)[None]))


H = _tabulate(hamilton, 4)
BICOMPLEX = _tabulate(_bicomplex, 4)
OCTONION = _tabulate(_octonion, 8)


@cache
def clifford(p, q):
    blades = [blade for grade in range(p + q + 1) for blade in combinations(range(p + q), grade)]
    table = np.zeros((len(blades),) * 3)
    for a, first in enumerate(blades):
        for b, second in enumerate(blades):
            swaps = sum(u > v for u in first for v in second)
            negative_squares = sum(u >= p for u in first if u in second)
            product = tuple(sorted(set(first) ^ set(second)))
            table[a, b, blades.index(product)] = (-1) ** (swaps + negative_squares)
    return Algebra(table)


def fft(x, inverse=False, axis=0, norm=None):
    if np.finfo(x.dtype).bits == 32 and not inverse and norm is None:
        # NumPy computes an unscaled float32 transform in float64, which would flatter these candidates.
        return np.fft.fft(x, axis=axis, norm="forward") * x.shape[axis]
    return (np.fft.ifft if inverse else np.fft.fft)(x, axis=axis, norm=norm)


def fftn(x, inverse=False, axes=None, norm=None):
    for axis in range(x.ndim) if axes is None else axes:
        x = fft(x, inverse, axis, norm)
    return x


def mirror(x, axis=0):
    """x[-u] along an axis."""
    return np.roll(np.flip(x, axis), 1, axis)


def one_pass(x, matrix, inverse=False, axis=0, norm=None):
    """C - J S along an axis, from a complex FFT of each component; the components are on the last axis."""
    z = fft(x, inverse, axis, norm)
    if np.iscomplexobj(x):
        mirrored = mirror(z, axis)
        return (z + mirrored) / 2 + ((z - mirrored) / 2j) @ matrix.T
    return z.real + z.imag @ matrix.T


def passes(x, matrices, inverse=False, order=None, norm=None):
    """A pass along each leading axis, with that axis's matrix."""
    order = range(len(matrices)) if order is None else order
    for axis in reversed(order) if inverse else order:
        x = one_pass(x, matrices[axis], inverse, axis, norm)
    return x


def qft(x, mu, inverse=False):
    """The left quaternion transform."""
    return one_pass(x, H.left(mu), inverse)


def two_sided(x, mu, nu, inverse=False):
    return passes(x, [H.left(mu), H.right(nu)], inverse)


def symplectic(x, mu, nu, inverse=False):
    """The left quaternion transform as two complex FFTs, given a unit 3-vector `nu` orthogonal to `mu`."""
    basis = np.eye(4, dtype=nu.dtype)
    basis[1:, 1:] = mu[1:], nu, np.cross(mu[1:], nu)
    return to_reals(fft(to_pairs(x @ basis.T), inverse)) @ basis


def to_pairs(x):
    """Neighbouring components as complex numbers."""
    return x[..., ::2] + 1j * x[..., 1::2]


def to_reals(z):
    return np.stack([z.real, z.imag], axis=-1).reshape(*z.shape[:-1], -1)
