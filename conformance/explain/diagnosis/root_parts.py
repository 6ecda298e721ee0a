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
_ALL = slice(None)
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
        """A root near that one, if there is one."""
        if not (own := self.size(root)):
            return None
        start = _reals(root) * np.where(self.where, size / own, 1)
        return root_near(algebra, start.view(root.dtype).reshape(root.shape), ~self.where)


def root_near(algebra: Algebra, element: Array, free: Array | slice = _ALL) -> Array | None:
    """By Newton's method on the `free` reals. None if that finds no root."""
    reals = _reals(element)
    for _ in range(_STEPS if len(reals) <= _MOST_REALS else 0):
        value = reals.view(element.dtype).reshape(element.shape)
        defect = _reals(np.asarray(algebra.multiply(value, value) + algebra.one, element.dtype))
        if not abs(defect).max() < 1 / _EXACT:
            break
        if abs(defect).max() <= _EXACT * max(float(reals @ reals), 1.0):
            return np.asarray(value)
        reals[free] -= np.linalg.lstsq(_slope(algebra, value)[:, free], defect, 1e-9)[0]
    return None


def with_value(
    sets: RootSets, algebra: Algebra, roots: RootSet, number: int, value: Array | None
) -> RootSet | None:
    """Those roots with another value for one of them, if the candidate may be given it."""
    if value is None:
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
