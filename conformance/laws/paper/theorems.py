"""The paper's lemma and theorems, which hold for any root of -1."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from hyperdft.adapters.bundled.paper import from_blocks, to_blocks
from hyperdft.conformance.laws.paper.trial import MAX_NORM, Trial, at, claim
from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.oracle.literal import matdft, matdft2
from hyperdft.reference.root import norm
from hyperdft.reference.roots.construct import NamedRoot, related_roots
from hyperdft.reference.transform import Transform

_IN_THE_PAPER = ("complex", "quaternion", "biquaternion", "cl(1,1)", "cl(2,0)")
_BEYOND_IT = ("cl(3,0)", "cl(3,1)", "cl(4,1)", "vector(2)", "vector(6)", "complex-vector(3)")


def _algebras() -> list[Algebra]:
    return [catalogue.algebra(name) for name in _IN_THE_PAPER + _BEYOND_IT]


def _one_sided_cases(trial: Trial) -> Iterator[tuple[Algebra, NamedRoot, Array]]:
    """Each root with a signal in the paper's layout, one sample to a column."""
    for algebra in _algebras():
        for root in trial.roots(algebra):
            length = int(trial.rng.integers(3, 6))
            yield algebra, root, trial.signal(algebra, length).reshape(length, -1).T


@claim("euler-formula", "For any matrix J with J^2 = -I, exp(J t) = I cos t + J sin t.")
def euler_formula(trial: Trial) -> None:
    for algebra in _algebras():
        for root in trial.all_roots(algebra):
            J, t = algebra.matrix(root.value), trial.angle()
            trial.close(
                expm(J * t), np.eye(len(J)) * np.cos(t) + J * np.sin(t), f"exp(J t) {at(algebra, root)}"
            )


@claim("one-sided-pair", "The two one-sided sums invert each other for any scales S and T with S T = 1/M.")
def one_sided_pair(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J, M = algebra.matrix(root.value), f.shape[1]
        S = trial.rng.choice((-1.0, 1.0)) * 10 ** trial.rng.uniform(-1, 1)
        F = S * matdft(f, J)
        trial.close(matdft(F, -J) / (S * M), f, f"the round trip with S = {S:.3g} {at(algebra, root)}")
        oracle = Transform(algebra.name, sides="left", roots="mu", norm=S)
        samples, spectrum = (columns.T.reshape(M, *algebra.sample_shape) for columns in (f, F))
        trial.close(oracle.forward(samples, root.value), spectrum, f"the oracle's sum {at(algebra, root)}")
        trial.close(
            oracle.inverse(spectrum, root.value), samples, f"the oracle's inverse {at(algebra, root)}"
        )


@claim("inverse-by-negation", "Negating J is the same as inverting it, and gives the inverse transform.")
def inverse_by_negation(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J, M = algebra.matrix(root.value), f.shape[1]
        trial.close(np.linalg.inv(J), -J, f"the inverse of J {at(algebra, root)}")
        trial.close(matdft(matdft(f, J), -J), M * f, f"the sum with J, then with -J, {at(algebra, root)}")


@claim("unitary-scales", "Equal scales S = T make the transform unitary if J is unitary, and not otherwise.")
def unitary_scales(trial: Trial) -> None:
    M = 3
    for algebra in _algebras():
        oracle = Transform(algebra.name, sides="left", roots="mu", norm="ortho")
        size = M * algebra.dimension
        impulses = np.eye(size).reshape(size, M, *algebra.sample_shape)
        for root in trial.roots(algebra):
            rows = np.array([oracle.forward(impulse, root.value).ravel() for impulse in impulses])
            gram, k = rows @ rows.conj().T, norm(algebra, root.value)
            if k < 1 + 1e-12:
                trial.close(gram, np.eye(size), f"F F^H {at(algebra, root)}")
            elif k > 1.1:
                trial.differ(gram, np.eye(size), f"F F^H and I {at(algebra, root)}")


@claim(
    "transposed-form", "The transpose of a root is a root, and with it the exponential moves to the right."
)
def transposed_form(trial: Trial) -> None:
    for algebra, root, f in _one_sided_cases(trial):
        J = algebra.matrix(root.value)
        trial.close(J.T @ J.T, -np.eye(len(J)), f"the square of the transpose {at(algebra, root)}")
        rows = f"{'complex-' if algebra.is_complex else ''}vector({len(J)})"
        spectrum = Transform(rows, sides="right", roots="mu").forward(f.T, J.T)
        trial.close(spectrum, matdft(f, J).T, f"the sum over rows {at(algebra, root)}")


@claim(
    "two-sided-pair",
    "The two-sided sums on block matrices invert each other for any two roots, even oblique.",
)
def two_sided_pair(trial: Trial) -> None:
    M, N = 3, 4
    for algebra in map(catalogue.algebra, _IN_THE_PAPER):
        oracle = Transform(algebra.name, sides=["left", "right"], roots=["mu", "nu"])
        for first in trial.roots(algebra)[:3]:
            for relation, second in related_roots(algebra, first, trial.seed, MAX_NORM).items():
                where = f"{at(algebra, first)} with a second that is {relation}"
                J, K = algebra.matrix(first.value), algebra.matrix(second.value)
                samples = trial.signal(algebra, M, N)
                f = to_blocks(algebra, samples)
                F = matdft2(f, J, K)
                trial.close(matdft2(F, -J, -K) / (M * N), f, f"the round trip {where}")
                trial.close(
                    to_blocks(algebra, from_blocks(algebra, F)), F, f"the pattern of the blocks {where}"
                )
                spectrum = oracle.forward(samples, first.value, second.value)
                trial.close(to_blocks(algebra, spectrum), F, f"the oracle's sum {where}")


@claim("no-real-root-for-odd-n", "No real N x N matrix squares to -I if N is odd, though complex ones do.")
def no_real_root_for_odd_n(trial: Trial) -> None:
    for N in (1, 3, 5, 7):
        trial.require(_refused(f"vector({N})") and _refused(f"matrix({N})"), f"a real N = {N} is not refused")
        algebra = catalogue.algebra(f"complex-vector({N})")
        roots = [root.value for root in trial.roots(algebra)]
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
