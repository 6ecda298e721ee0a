"""The real 2 x 2 roots [[a, b], [c, -a]], which the paper offers as a transform without an algebra."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import expm

from hyperdft.conformance.laws.paper.trial import Trial, claim
from hyperdft.reference import catalogue
from hyperdft.reference.arrays import Array
from hyperdft.reference.oracle.literal import matdft
from hyperdft.reference.roots.classes import classify

_STANDARD = np.array([[0.0, -1], [1, 0]])


def _roots(trial: Trial) -> Iterator[Array]:
    return trial.roots(catalogue.algebra("vector(2)"), special=True)


@claim("Each of the three 2 x 2 families consists of roots, and holds every real one.")
def two_by_two_families(trial: Trial) -> None:
    for sign in [1, -1] * 10:
        a, size = trial.rng.uniform(-3, 3), trial.rng.uniform(0.2, 3)
        b, c = sign * size, -sign * (1 + abs(a)) / size
        kappa = np.copysign(np.sqrt(-1 - b * c), a)
        by_a_b = np.array([[a, b], [-(1 + a**2) / b, -a]])
        for J in (by_a_b, by_a_b.T, np.array([[kappa, b], [c, -kappa]])):
            trial.close(J @ J, -np.eye(2), f"the square of {J.tolist()}")
    for J in _roots(trial):
        (a, b), (c, _) = J
        trial.close([[a, b], [-(1 + a**2) / b, -a]], J, "the (a, b) form")
        trial.close([[a, -(1 + a**2) / c], [c, -a]], J, "the (a, c) form")
        trial.close(-1 - b * c, a**2, "kappa^2 of the (b, c) form")


@claim("The eigenvalues are i and -i; the printed eigenvectors have their entries swapped.")
def two_by_two_eigenvectors(trial: Trial) -> None:
    for i in (1j, -1j):
        trial.same(_STANDARD @ [1, i], -i * np.array([1, i]), "the eigenvector of the standard root")
        for J in _roots(trial):
            (a, b), (c, _) = J
            for entry, eigenvalue in ((-b / (a + i), -i), ((a + i) / c, i)):
                corrected = np.array([entry, 1])
                trial.close(J @ corrected, eigenvalue * corrected, "the swapped eigenvector")
                # Where |b| = |c|, the printed vector happens to belong to the other eigenvalue.
                if abs(abs(b) - abs(c)) > 0.1:
                    first, second = J @ [1, entry]
                    trial.differ(second / (first * entry), 1, "the printed vector and its image")


@claim("The phasor of a 2 x 2 root traces an ellipse, a circle only if the root is a rotation.")
def elliptical_phasors(trial: Trial) -> None:
    M = 8
    one_coefficient = np.zeros((2, M))
    one_coefficient[0, 1] = 1
    for J in _roots(trial):
        (kappa, b), (c, _) = J
        t = trial.angle()
        C, S = np.cos(t), np.sin(t)
        trial.close(expm(J * t), [[C + kappa * S, b * S], [c * S, C - kappa * S]], "the phasor")
        # The discriminant of this conic is 4 (kappa^2 + b c) = -4, which makes it an ellipse.
        x, y = matdft(one_coefficient, -J)
        trial.close(x**2 - 2 * kappa / c * x * y - b / c * y**2, np.ones(M), "the conic")
        if b == -c and kappa == 0:
            trial.close(np.hypot(x, y), np.ones(M), "the radius")
        elif np.linalg.norm(J, 2) > 1.1:
            trial.differ(np.hypot(x, y), np.ones(M), "the path and a circle")


@claim("Every 2 x 2 root is similar to the standard one, in two pieces by the sign of b.")
def two_by_two_similarity(trial: Trial) -> None:
    algebra = catalogue.algebra("vector(2)")
    for J in _roots(trial):
        (a, b), (c, _) = J
        basis = np.array([[1, a], [0, c]])
        trial.close(basis @ _STANDARD @ np.linalg.inv(basis), J, "the conjugated standard root")
        together = classify(algebra, J) == classify(algebra, _STANDARD)
        trial.require(together == (b < 0), "the piece does not follow the sign of b")
