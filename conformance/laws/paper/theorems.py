"""The paper's lemma and theorems, which hold for any root of -1."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.linalg import expm

from hyperdft.adapters.bundled.paper import from_blocks, to_blocks
from hyperdft.conformance.laws.paper.trial import MAX_NORM, Trial, claim
from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.oracle.literal import matdft, matdft2
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import classify
from hyperdft.reference.roots.construct import NamedRoot, related_roots
from hyperdft.reference.transform import Transform

_IN_THE_PAPER = ("complex", "quaternion", "biquaternion", "cl(1,1)", "cl(2,0)")
_BEYOND_IT = ("cl(3,0)", "cl(3,1)", "cl(4,1)", "vector(2)", "vector(6)", "complex-vector(3)")


def _roots(trial: Trial, *, special: bool = False) -> Iterator[tuple[Algebra, Array]]:
    for algebra in map(catalogue.algebra, _IN_THE_PAPER + _BEYOND_IT):
        yield from ((algebra, root) for root in trial.roots(algebra, special=special))


def _one_sided_cases(trial: Trial) -> Iterator[tuple[Algebra, Array, Array]]:
    """Each root with a signal in the paper's layout, one sample to a column."""
    for algebra, root in _roots(trial):
        length = int(trial.rng.integers(3, 6))
        yield algebra, root, trial.signal(algebra, length).reshape(length, -1).T


@claim("For any matrix J with J^2 = -I, exp(J t) = I cos t + J sin t.")
def euler_formula(trial: Trial) -> None:
    for algebra, root in _roots(trial, special=True):
        J, t = algebra.matrix(root), trial.angle()
        trial.close(expm(J * t), np.eye(len(J)) * np.cos(t) + J * np.sin(t), "exp(J t)")


@claim("The two one-sided sums invert each other for any scales S and T with S T = 1/M.")
def one_sided_pair(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J, M = algebra.matrix(root), f.shape[1]
        S = trial.rng.choice((-1.0, 1.0)) * 10 ** trial.rng.uniform(-1, 1)
        F = S * matdft(f, J)
        trial.close(matdft(F, -J) / (S * M), f, f"the round trip with S = {S:.3g}")
        oracle = Transform(algebra.name, sides="left", roots="mu", norm=S)
        samples, spectrum = (columns.T.reshape(M, *algebra.sample_shape) for columns in (f, F))
        trial.close(oracle.forward(samples, root), spectrum, "the oracle's sum")
        trial.close(oracle.inverse(spectrum, root), samples, "the oracle's inverse")


@claim("Negating J is the same as inverting it, and gives the inverse transform.")
def inverse_by_negation(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J, M = algebra.matrix(root), f.shape[1]
        trial.close(np.linalg.inv(J), -J, "the inverse of J")
        trial.close(matdft(matdft(f, J), -J), M * f, "the sum with J, then with -J")


@claim("Equal scales S = T make the transform unitary if J is unitary, and not otherwise.")
def unitary_scales(trial: Trial) -> None:
    M = 3
    for algebra, root in _roots(trial):
        oracle, size = Transform(algebra.name, sides="left", roots="mu", norm="ortho"), M * algebra.dimension
        impulses = np.eye(size).reshape(size, M, *algebra.sample_shape)
        rows = np.array([oracle.forward(impulse, root).ravel() for impulse in impulses])
        gram, k = rows @ rows.conj().T, norm(algebra, root)
        if k < 1 + 1e-12:
            trial.close(gram, np.eye(size), "F F^H")
        elif k > 1.1:
            trial.differ(gram, np.eye(size), "F F^H and I")


@claim("The transpose of a root is a root, and with it the exponential moves to the right.")
def transposed_form(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J = algebra.matrix(root)
        trial.close(J.T @ J.T, -np.eye(len(J)), "the square of the transpose")
        rows = f"{'complex-' if algebra.is_complex else ''}vector({len(J)})"
        spectrum = Transform(rows, sides="right", roots="mu").forward(f.T, J.T)
        trial.close(spectrum, matdft(f, J).T, "the sum over rows")


@claim("The two-sided sums on block matrices invert each other for any two roots, even oblique.")
def two_sided_pair(trial: Trial) -> None:
    M, N = 3, 4
    for algebra in map(catalogue.algebra, _IN_THE_PAPER):
        oracle = Transform(algebra.name, sides=["left", "right"], roots=["mu", "nu"])
        for first in islice(trial.roots(algebra), 3):
            named = NamedRoot(first, classify(algebra, first), "first")
            for relation, second in related_roots(algebra, named, trial.seed, MAX_NORM).items():
                where, samples = f"with a second that is {relation}", trial.signal(algebra, M, N)
                f, J, K = to_blocks(algebra, samples), algebra.matrix(first), algebra.matrix(second.value)
                F, spectrum = matdft2(f, J, K), oracle.forward(samples, first, second.value)
                trial.close(matdft2(F, -J, -K) / (M * N), f, f"the round trip {where}")
                trial.close(to_blocks(algebra, from_blocks(algebra, F)), F, f"the blocks' pattern {where}")
                trial.close(to_blocks(algebra, spectrum), F, f"the oracle's sum {where}")


@claim("No real N x N matrix squares to -I if N is odd, though complex ones do.")
def no_real_root_for_odd_n(trial: Trial) -> None:
    for N in (1, 3, 5, 7):
        trial.require(_refused(f"vector({N})") and _refused(f"matrix({N})"), f"a real N = {N} is not refused")
        algebra = catalogue.algebra(f"complex-vector({N})")
        roots = list(trial.roots(algebra))
        for J in roots:
            trial.close(J @ J, -np.eye(N), f"the square of a complex root, N = {N}")
            trial.close(np.linalg.det(J) ** 2, -1, f"det(J)^2, which no real J can make negative, N = {N}")
        # A real matrix of odd size has a real eigenvalue x, and then J^2 + I has the eigenvalue x^2 + 1.
        for J in [*np.real(roots), *trial.rng.standard_normal((10, N, N))]:
            distance = np.linalg.norm(J @ J + np.eye(N), 2)
            trial.require(distance > 1 - 1e-9, f"a real J^2 is only {distance:.3g} from -I, N = {N}")
    trial.require(_refused("cl(1,0)"), "cl(1,0), which has no root either, is not refused")


def _refused(name: str) -> bool:
    try:
        catalogue.algebra(name)
    except UsageError as error:
        return "no root of -1" in str(error)
    return False
