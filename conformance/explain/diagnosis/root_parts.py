"""Parts of a root that code compares with a threshold, and roots in which such a part has a chosen size."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hyperdft.conformance.inputs.root_sets import RootSet, RootSets
from hyperdft.reference.algebra import Algebra, Side, real_matrix
from hyperdft.reference.arrays import Array
from hyperdft.reference.roots.classes import classify
from hyperdft.reference.roots.construct import NamedRoot

_MOST_REALS = 128
_STEPS = 40
_EXACT = 4e-16


@dataclass(frozen=True, eq=False)
class Part:
    """`where` marks some of the reals of a root."""

    name: str
    where: Array

    def size(self, root: Array) -> float:
        """That of its largest coefficient."""
        return float(abs(self._of(root)).max())

    def _of(self, root: Array) -> Array:
        return np.asarray(_reals(root) * self.where).view(root.dtype)

    def resized(self, algebra: Algebra, root: Array, size: float) -> Array | None:
        """A root near that one, by Newton's method on the other reals. None if there is no such root."""
        if not (own := self.size(root)) or algebra.real_dimension > _MOST_REALS:
            return None
        reals = _reals(root) * np.where(self.where, size / own, 1)
        for _ in range(_STEPS):
            value = reals.view(root.dtype).reshape(root.shape)
            defect = _reals(np.asarray(algebra.multiply(value, value) + algebra.one, root.dtype))
            if not abs(defect).max() < 1 / _EXACT:
                return None
            if abs(defect).max() <= _EXACT * max(reals @ reals, 1):
                return np.asarray(value)
            reals[~self.where] -= np.linalg.lstsq(_slope(algebra, value)[:, ~self.where], defect, 1e-9)[0]
        return None


def with_size(
    sets: RootSets, algebra: Algebra, roots: RootSet, number: int, part: Part, size: float
) -> RootSet | None:
    """Those roots with a part of one of them resized, if the candidate may be given the result."""
    if (value := part.resized(algebra, roots[number].value, size)) is None:
        return None
    root = NamedRoot(value, classify(algebra, value), "generic")
    return sets.with_root(number, root, roots) if sets.accepts(root) else None


def _reals(root: Array) -> Array:
    return np.array(root).reshape(-1).view(float)


def _slope(algebra: Algebra, root: Array) -> Array:
    """Of the square, by each real."""
    if algebra.has_blades:
        slope = algebra.matrix(root, Side.LEFT) + algebra.matrix(root, Side.RIGHT)
    else:
        slope = np.kron(root, np.eye(len(root))) + np.kron(np.eye(len(root)), root.T)
    return real_matrix(slope)


def coefficients(algebra: Algebra) -> list[Part]:
    slots = np.arange(algebra.one.size).repeat(1 + algebra.is_complex)
    names = algebra.blades if algebra.has_blades else map(str, map(list, np.ndindex(algebra.root_shape)))
    return [Part("scalar" if name == "1" else name, slots == slot) for slot, name in enumerate(names)]


def groups(algebra: Algebra) -> Iterator[Part]:
    """Parts of several coefficients."""
    if algebra.is_complex:
        imaginary = np.arange(2 * algebra.one.size) % 2 == 1
        yield from (Part("imaginary", imaginary), Part("real", ~imaginary))
    elif algebra.signature:
        grades = np.array([len(blade) - 1 for blade in algebra.blades])
        yield from (Part(f"grade {grade}", grades == grade) for grade in range(1, grades.max()))
