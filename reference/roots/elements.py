"""Elements as square matrices, and the few operations on them that roots are built from."""

from contextlib import suppress

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_HEAD_BITS = 21
_RESIDUE = 2.0**-51
_NEWTON_STEPS = 60


def as_matrix(algebra: Algebra, element: Array) -> Array:
    """The element as a square matrix with the same products and the same 2-norm as its pass matrix."""
    return algebra.matrix(element) if algebra.has_blades else element


def as_element(algebra: Algebra, matrix: Array) -> Array:
    """The inverse of `as_matrix`: a multiplication matrix maps 1 to its element."""
    return matrix[:, 0].reshape(algebra.root_shape) if algebra.has_blades else matrix


def adjoint(algebra: Algebra, element: Array) -> Array:
    """The element whose matrix is the conjugate transpose."""
    return as_element(algebra, as_matrix(algebra, element).conj().T)


def skew_part(algebra: Algebra, element: Array) -> Array:
    return np.asarray((element - adjoint(algebra, element)) / 2)


def anticommuting_part(algebra: Algebra, root: Array, element: Array) -> Array:
    """The part of an element that anticommutes with a root: a direction along which it stays a root."""
    return np.asarray((element + algebra.multiply(root, algebra.multiply(element, root))) / 2)


def noise(algebra: Algebra, rng: np.random.Generator) -> Array:
    """A dense element whose matrix has singular values of order 1."""
    real, imaginary = rng.standard_normal((2, *algebra.root_shape))
    element = real + 1j * imaginary if algebra.is_complex else real
    return np.asarray(element / np.sqrt(max(algebra.root_shape, default=1)))


def orientation(root: Array) -> int:
    """Of a real matrix J: the sign of a basis v1, J v1, v2, J v2, ... Its skew part has the same one."""
    vectors = np.linalg.eigh(1j * (root - root.T)).eigenvectors[:, : len(root) // 2]
    return int(np.linalg.slogdet(np.ascontiguousarray(vectors).view(float)).sign)


def inverse(algebra: Algebra, element: Array) -> Array:
    """Of an element with blades. Raises LinAlgError if there is none."""
    return np.linalg.solve(algebra.matrix(element), algebra.one)


@np.errstate(all="ignore")
def newton_root(algebra: Algebra, element: Array) -> Array | None:
    """The limit of X <- (X - 1/X) / 2, which is a root unless the element has a real eigenvalue."""
    with suppress(np.linalg.LinAlgError):
        for _ in range(_NEWTON_STEPS):
            before, element = element, (element - inverse(algebra, element)) / 2
            if np.linalg.norm(element - before) < 1e-9 * np.linalg.norm(before):
                return polished(algebra, element)
    return None


def polished(algebra: Algebra, near_root: Array) -> Array:
    """One Newton step, X + X (X^2 + 1) / 2. From within 1e-9 of a root, only final rounding is left."""
    root = np.array(near_root + algebra.multiply(near_root, _excess(algebra, near_root)) / 2)
    if not algebra.classical:
        # What is zero or whole in theory has to be exactly so, since code tests for it.
        quarters = np.round(4 * root) / 4
        return np.where(abs(root - quarters) < _RESIDUE, quarters, root)
    if algebra.has_blades:
        # Coefficients on the centre are traces, so for a root they are multiples of 1/4, and mostly zero.
        centre = [0, -1] if algebra.signature and sum(algebra.signature) % 2 else [0]
        coefficients = root.reshape(-1)
        coefficients[centre] = np.round(4 * coefficients[centre]) / 4
    return root


def _excess(algebra: Algebra, x: Array) -> Array:
    """X^2 + 1 to extra digits. Newton's step would multiply a plain product's rounding error by k^2."""
    grid = 2.0 ** (np.frexp(abs(x).max())[1] - _HEAD_BITS)
    head = np.round(x / grid) * grid
    tail = x - head
    exact = algebra.multiply(head, head) + algebra.one
    return np.asarray(exact + (algebra.multiply(head, tail) + algebra.multiply(tail, x)))
