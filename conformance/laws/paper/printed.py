"""The matrices and example roots that the paper prints, held against the multiplication tables."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from hyperdft.conformance.laws.paper.trial import Trial, claim
from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra, real_matrix
from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.literal import matdft
from hyperdft.reference.roots.examples import example_roots

_ROOT_3 = np.sqrt(3)
_HALVES = (slice(0, 2), slice(2, 4))


def _quaternion(w: complex, x: complex, y: complex, z: complex) -> Array:
    return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])


def _cl11(alpha: float, b1: float, b2: float, beta: float) -> Array:
    return np.array(
        [[alpha, b1, -b2, beta], [b1, alpha, -beta, b2], [b2, -beta, alpha, b1], [beta, -b2, b1, alpha]]
    )


def _cl20(alpha: float, b1: float, b2: float, beta: float) -> Array:
    return np.array(
        [[alpha, b1, b2, -beta], [b1, alpha, beta, -b2], [b2, -beta, alpha, b1], [beta, -b2, b1, alpha]]
    )


def _as_printed(trial: Trial, name: str, pattern: Callable[..., Array], example: ArrayLike) -> Algebra:
    """The printed pattern multiplies on the left, and the printed example is the matrix of a root."""
    algebra = catalogue.algebra(name)
    for element in [*np.eye(4), *trial.signal(algebra, 4)]:
        trial.same(algebra.matrix(element), pattern(*element), f"the {name} matrix of {element}")
    (root,) = example_roots(algebra)
    J = algebra.matrix(root)
    trial.close(J, example, f"the printed example in {name}")
    trial.close(J @ J, -np.eye(4), f"the square of the printed example in {name}")
    return algebra


@claim("With J = [[0, -1], [1, 0]], exp(J t) is a rotation and the sum is the classic DFT.")
def complex_matrices(trial: Trial) -> None:
    algebra, J = catalogue.algebra("complex"), np.array([[0, -1], [1, 0]])
    trial.same(J @ J, -np.eye(2), "the square of J")
    for M in range(1, 9):
        f, t = trial.signal(algebra, M), trial.angle()
        a, b = f[0].real, f[0].imag
        trial.same(real_matrix(algebra.matrix(f[0])), [[a, -b], [b, a]], "the matrix of a + j b")
        trial.close(expm(J * t), [[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]], "exp(J t)")
        F = np.fft.fft(f)
        trial.close(matdft([f.real, f.imag], J), [F.real, F.imag], f"the matrix sum of length {M}")


@claim("The printed quaternion matrix multiplies on the left; (i+j+k)/sqrt(3) is a root.")
def quaternion_matrices(trial: Trial) -> None:
    signs = np.array([[0, -1, -1, -1], [1, 0, -1, 1], [1, 1, 0, -1], [1, -1, 1, 0]])
    _as_printed(trial, "quaternion", _quaternion, signs / _ROOT_3)
    for half in _HALVES:
        trial.same(signs[half, half] @ signs[half, half], -np.eye(2), "the square of a diagonal block")


@claim("The matrix of every unit pure quaternion squares to -I, and has the printed exp.")
def quaternion_proposition(trial: Trial) -> None:
    algebra = catalogue.algebra("quaternion")
    for root in trial.roots(algebra, special=True):
        (w, x, y, z), t = root, trial.angle()
        trial.close([w, x**2 + y**2 + z**2], [0, 1], "the scalar part and the length")
        J, C, S = _quaternion(0, x, y, z), np.cos(t), np.sin(t)
        trial.close(J @ J, -np.eye(4), "J^2")
        trial.close(expm(J * t), _quaternion(C, x * S, y * S, z * S), "exp(J t)")


@claim("i+j+k+I(j-k) is a root, with roots on its block diagonal and nilpotents off it.")
def biquaternion_matrices(trial: Trial) -> None:
    J = np.array(
        [[0, -1, -1 - 1j, -1 + 1j], [1, 0, -1 + 1j, 1 + 1j], [1 + 1j, 1 - 1j, 0, -1], [1 - 1j, -1 - 1j, 1, 0]]
    )
    _as_printed(trial, "biquaternion", _quaternion, J)
    for rows in _HALVES:
        for columns in _HALVES:
            block = J[rows, columns]
            trial.same(block @ block, -np.eye(2) * (rows == columns), "the square of a 2 x 2 block")


def _constraint(trial: Trial, algebra: Algebra, squares: tuple[int, int, int]) -> None:
    """The roots are just the elements with no scalar part whose signed squares add up to -1."""
    for root in trial.roots(algebra, special=True):
        alpha, rest = root[0], root[1:]
        trial.close([alpha, rest**2 @ squares], [0, -1], "the constraints")
    for rest in trial.rng.standard_normal((10, 3)):
        solved = squares.index(-1)
        rest[solved] = 0
        rest[solved] = trial.rng.choice((-1, 1)) * np.sqrt(1 + rest @ rest)
        element = np.array([0, *rest])
        trial.close(algebra.multiply(element, element), -algebra.one, f"the square of {element}")


@claim("In Cl(1,1), the printed matrix, the constraints on a root and the example all hold.")
def cl11_matrices(trial: Trial) -> None:
    r = _ROOT_3
    example = [[0, 1, -r, 1], [1, 0, -1, r], [r, -1, 0, 1], [1, -r, 1, 0]]
    _constraint(trial, _as_printed(trial, "cl(1,1)", _cl11, example), (1, -1, 1))


@claim("In Cl(2,0), the printed matrix, the constraints on a root and the example all hold.")
def cl20_matrices(trial: Trial) -> None:
    r = _ROOT_3
    example = [[0, 1, 1, -r], [1, 0, r, -1], [1, -r, 0, 1], [r, -1, 1, 0]]
    _constraint(trial, _as_printed(trial, "cl(2,0)", _cl20, example), (1, 1, -1))
