"""The first layer: the paper's sums in float64, with a real matrix exponential in every term.

Nothing here uses Euler's formula, so it is a witness for the layers that do.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from numpy import pi
from numpy.typing import ArrayLike
from scipy.linalg import expm

from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.exact import Pair
from hyperdft.reference.passes import Pass


def matdft(f: ArrayLike, J: ArrayLike) -> Array:
    """F[:, u] = sum over m of exp(-J 2 pi m u / M) f[:, m]: each of the M columns of `f` is a sample.

    Like the paper's routine it is unscaled, and makes M^2 calls to `expm`. Negate J to invert it.
    """
    f, J = np.asarray(f), _square("J", J)
    if f.ndim != 2 or len(f) != len(J):
        raise UsageError(f"f has shape {f.shape}, but J acts on columns of {len(J)} numbers.")
    M = f.shape[1]
    F = np.zeros(f.shape, np.result_type(f, J, float))
    for m, u in product(range(M), range(M)):
        F[:, u] += expm(-J * 2 * pi * m * u / M) @ f[:, m]
    return F


def matdft2(f: ArrayLike, J: ArrayLike, K: ArrayLike) -> Array:
    """F[u, v] = sum over m, n of exp(-J 2 pi m u / M) f[m, n] exp(-K 2 pi n v / N), unscaled.

    `f` is a block matrix: M x N samples, each a square block of the size of J and K.
    """
    f, J, K = np.asarray(f), _square("J", J), _square("K", K)
    A = len(J)
    if K.shape != J.shape:
        raise UsageError(f"K has shape {K.shape}, but J has {J.shape}.")
    if f.ndim != 2 or f.shape[0] % A or f.shape[1] % A:
        raise UsageError(f"f has shape {f.shape}, which is not made of {A} x {A} blocks.")
    M, N = f.shape[0] // A, f.shape[1] // A
    F = np.zeros(f.shape, np.result_type(f, J, K, float))

    def block(row: int, column: int) -> tuple[slice, slice]:
        return slice(A * row, A * row + A), slice(A * column, A * column + A)

    for u, v, m, n in product(range(M), range(N), range(M), range(N)):
        F[block(u, v)] += expm(-J * 2 * pi * m * u / M) @ f[block(m, n)] @ expm(-K * 2 * pi * n * v / N)
    return F


def literal_passes(signal: Array, passes: Sequence[Pass], scale: Pair) -> Array:
    """`scale` times the passes applied in order to real samples of shape `(*lengths, D)`, as one array.

    The exponential has period M in m u, so a pass makes only M calls to `expm`.
    """
    for step in passes:
        K, f = step.real_parts[0], np.moveaxis(signal, step.axis, 0)
        M = len(f)
        exponentials = [expm(K * 2 * pi * n / M) for n in range(M)]
        F = np.zeros(f.shape)
        for m, u in product(range(M), range(M)):
            F[u] += f[m] @ exponentials[m * u % M].T
        signal = np.moveaxis(F, 0, step.axis)
    return np.ascontiguousarray(scale[0] * signal)


def _square(name: str, given: ArrayLike) -> Array:
    matrix = np.asarray(given)
    if matrix.ndim != 2 or not matrix.size or matrix.shape[0] != matrix.shape[1]:
        raise UsageError(f"{name} has shape {matrix.shape}, but a root of -1 is a square matrix.")
    return matrix
