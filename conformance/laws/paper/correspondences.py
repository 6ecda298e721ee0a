"""Claims that relate two algebras, or the two sides of one."""

from itertools import product

import numpy as np

from hyperdft.conformance.laws.paper.trial import Trial, claim
from hyperdft.reference import catalogue
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import parse_element
from hyperdft.reference.transform import Transform


def _isomorphic(trial: Trial, name: str, other: str, images: list[str]) -> None:
    """`images` are those of the real basis: 1, i, j, k, or with complex coefficients 1, I, i, I i, ..."""
    source, target = catalogue.algebra(name), catalogue.algebra(other)
    rows = np.array([parse_element(target, image) for image in images])

    def image(elements: Array) -> Array:
        return np.asarray(np.ascontiguousarray(elements).view(float) @ rows)

    trial.same(rows @ rows.T, np.eye(target.dimension), f"the map from {name} onto {other}")
    for a, b in product(np.eye(len(rows)).view(source.dtype()), repeat=2):
        trial.same(target.multiply(image(a), image(b)), image(source.multiply(a, b)), f"{a} times {b}")
    for side in Side:
        here, there = (Transform(algebra, sides=side, roots="mu") for algebra in (name, other))
        for root in trial.roots(source, special=True):
            f = trial.signal(source, 5)
            spectrum = there.forward(image(f), image(root))
            trial.close(spectrum, image(here.forward(f, root)), f"the {side} spectrum")


@claim("The quaternions are Cl(0,2), and have the same spectra under that isomorphism.")
def quaternions_are_cl02(trial: Trial) -> None:
    _isomorphic(trial, "quaternion", "cl(0,2)", ["1", "e1", "e2", "e12"])


@claim("The biquaternions are Cl(3,0), and have the same spectra under that isomorphism.")
def biquaternions_are_cl30(trial: Trial) -> None:
    _isomorphic(trial, "biquaternion", "cl(3,0)", ["1", "e123", "e32", "e1", "e13", "e2", "e21", "e3"])


def _transmuted(algebra: Algebra, element: Array) -> Array:
    """The left matrix, negated off the diagonal except in its first row and column."""
    matrix = algebra.matrix(element)
    matrix[1:, 1:] *= 2 * np.eye(len(matrix) - 1) - 1
    return matrix


@claim("Transmutation moves the root to the right in the quaternions, Cl(1,1) and Cl(2,0).")
def transmutation(trial: Trial) -> None:
    for algebra in map(catalogue.algebra, ("quaternion", "cl(1,1)", "cl(2,0)")):
        for root in trial.roots(algebra, special=True):
            right = algebra.matrix(root, Side.RIGHT)
            trial.same(_transmuted(algebra, root), right, "the transmuted matrix")


@claim("Transmutation does not do so in Cl(3,0), Cl(0,3), Cl(2,1) or Cl(1,3).")
def transmutation_limits(trial: Trial) -> None:
    for algebra in map(catalogue.algebra, ("cl(3,0)", "cl(0,3)", "cl(2,1)", "cl(1,3)")):
        for root in trial.roots(algebra, special=True):
            right = algebra.matrix(root, Side.RIGHT)
            trial.differ(_transmuted(algebra, root), right, "the two matrices")
