"""The roots of -1 in any real algebra that is associative or alternative, from its table alone.

Without its nilpotent radical, such an algebra is a sum of simple parts. A root has an orientation in a part
of real matrices, a trace in a complex part, and no invariant in any other. Roots that agree in all of these
are conjugate.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import isqrt

import numpy as np

from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import show_element
from hyperdft.reference.roots.elements import newton_root, orientation

# Relative to the largest, a smaller singular value is rounding error, and closer eigenvalues are one.
_NOTHING, _SAME = 1e-10, 1e-6
_TRIES = 60


@cache
def non_alternative(algebra: Algebra) -> str:
    """Products which show that multiplying by a root need not square to -I. Nothing if there are none."""
    if algebra.associative:
        return ""
    associators, units = algebra.associators, np.eye(algebra.dimension)
    for is_left, swapped in ((True, associators.swapaxes(0, 1)), (False, associators.swapaxes(1, 2))):
        is_broken = (abs(associators + swapped) > _NOTHING * algebra.gain**2).any(axis=-1)
        found = [(a, b, c) if is_left else (b, c, a) for a, b, c in np.argwhere(is_broken)]
        for one, other, third in sorted(found, key=lambda blades: blades[0] != blades[1]):
            twice, once = np.maximum(units[one], units[other]), units[third]
            x, y, z = (twice, twice, once) if is_left else (once, twice, twice)
            ways = algebra.multiply(algebra.multiply(x, y), z), algebra.multiply(x, algebra.multiply(y, z))
            a, b, c = (
                f"({show_element(algebra, e)})" if e.sum() > 1 else show_element(algebra, e)
                for e in (x, y, z)
            )
            first, second = (show_element(algebra, way, 15) for way in ways)
            return f"({a} * {b}) * {c} = {first}, but {a} * ({b} * {c}) = {second}"
    return ""


def null_space(matrix: Array, tolerance: float = _NOTHING, scale: float = 0.0) -> Array:
    """Orthonormal columns. A singular value counts as zero beside `scale`, or else beside the largest."""
    _, sizes, rows = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(rows[sizes <= tolerance * (scale or sizes[0])].conj().T)


@dataclass(frozen=True, eq=False)
class Part:
    """One simple part. `space` spans it, and `module` a left ideal on which it acts as all N x N matrices.

    Both are orthonormal columns. A part of quaternion matrices or of octonions has no such module.
    """

    space: Array
    module: Array

    @property
    def is_complex(self) -> bool:
        return np.iscomplexobj(self.space)

    @property
    def labels(self) -> tuple[int, ...]:
        """One for each class of its roots: the trace over i, or the orientation. The ordinary come first."""
        size = self.module.shape[1]
        if self.is_complex:
            return tuple(sorted(range(size or 2, -(size or 2) - 1, -2), key=abs))
        return () if size % 2 else (1, -1) if size else (0,)

    def label(self, matrix: Array) -> int:
        """Of the root that has this multiplication matrix."""
        if self.is_complex:
            mean = np.trace(self.space.conj().T @ matrix @ self.space).imag / self.space.shape[1]
            return round(float(mean) * max(self.labels))
        return orientation(self.module.T @ matrix @ self.module) if self.module.size else 0


class Structure:
    """Its matrices act on the quotient by the radical, in the coordinates that `_onto` gives."""

    def __init__(self, algebra: Algebra) -> None:
        self._algebra, self._rng = algebra, np.random.default_rng(0)
        first, second, result, sign = algebra.left
        traces = np.bincount(first, sign * (second == result), algebra.dimension)
        form = np.zeros((algebra.dimension,) * 2)
        np.add.at(form, (first, second), sign * traces[result])
        # The radical is what this form, the trace of a product, cannot see.
        _, sizes, rows = np.linalg.svd(form)
        self._onto = rows[sizes > _NOTHING * sizes[0]]
        self.nilpotent_blades = np.flatnonzero(abs(self._onto).max(axis=0) < _NOTHING)

    def matrix(self, element: Array, side: Side = Side.LEFT) -> Array:
        return np.asarray(self._onto @ self._algebra.matrix(element, side) @ self._onto.T)

    def _noise(self) -> Array:
        return np.asarray(self._rng.standard_normal(len(self._onto)) @ self._onto)

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The eigenspaces of a generic element of the centre. Of two conjugate ones, either serves."""
        elements = [self._noise() for _ in range(4)]
        brackets = np.concatenate([self.matrix(each) - self.matrix(each, Side.RIGHT) for each in elements])
        centre = null_space(brackets, scale=float(np.linalg.norm(self.matrix(elements[0]))))
        central = centre @ centre.T @ self._onto @ np.cos(np.arange(1.0, self._algebra.dimension + 1) ** 2)
        spaces = _eigenspaces(self.matrix(central @ self._onto))
        return tuple(Part(space, self._module(space)) for space in spaces)

    def _module(self, space: Array) -> Array:
        """What multiplying on the right scales by one factor is a left ideal."""
        size = isqrt(space.shape[1])
        for _ in range(_TRIES if size**2 == space.shape[1] else 0):
            within = space.conj().T @ self.matrix(self._noise(), Side.RIGHT) @ space
            for ideal in _eigenspaces(within):
                if ideal.shape[1] == size and np.iscomplexobj(ideal) == np.iscomplexobj(space):
                    return np.asarray(space @ ideal)
        return space[:, :0]

    def _unit_of(self, part: Part) -> Array:
        """The part's share of 1. In a complex part, the imaginary half of it is its central root."""
        spaces = [each.space for each in self.parts]
        whole = np.concatenate([*spaces, *(each.conj() for each in spaces if np.iscomplexobj(each))], axis=1)
        shares = np.linalg.solve(whole, self._onto @ self._algebra.one)
        start = sum(each.shape[1] for each in spaces[: self.parts.index(part)])
        unit = part.space @ shares[start : start + part.space.shape[1]] @ self._onto
        return np.asarray(2 * unit if part.is_complex else unit.real)

    def idempotent(self, part: Part) -> Array:
        """An element that is its own square, and is the part's unit but for nilpotent terms."""
        element, multiply = self._unit_of(part).real, self._algebra.multiply
        for _ in range(self._algebra.dimension.bit_length()):
            square = multiply(element, element)
            element = 3 * square - 2 * multiply(square, element)
        return element

    def label(self, root: Array) -> tuple[int, ...]:
        matrix = self.matrix(root)
        return tuple(part.label(matrix) for part in self.parts)

    def root(self, label: tuple[int, ...]) -> Array:
        """Some root with that label. A root of the quotient is so near to one that Newton's method ends."""
        start = sum(self._root_in(part, own) for part, own in zip(self.parts, label, strict=True))
        root = newton_root(self._algebra, np.asarray(start))
        if root is None:
            raise UsageError(
                "table: its basis is so far from orthogonal that its roots of -1 cannot be computed."
            )
        return root

    @cache  # noqa: B019 (a structure lives as long as its algebra)
    def _root_in(self, part: Part, label: int) -> Array:
        """An element of the part alone, which Newton's method takes to a root with that label there."""
        unit, size = self._unit_of(part), part.module.shape[1]
        if part.is_complex and abs(label) == max(part.labels):
            return np.asarray((1j * np.sign(label) * unit).real)
        if not size:
            return self._without_real_eigenvalues(part)
        if part.is_complex:
            wanted = np.diag(np.where(np.arange(size) < (size + label) // 2, 1j, -1j))
        else:
            signs = np.diag([label * orientation(np.kron(np.eye(size // 2), _TURN)), *[1] * (size // 2 - 1)])
            wanted = np.kron(signs, _TURN)
        basis = part.space.T @ self._onto
        actions = [(part.module.conj().T @ self.matrix(each) @ part.module).ravel() for each in basis]
        element = np.linalg.solve(np.transpose(actions), wanted.ravel()) @ basis
        return np.asarray(2 * element.real if part.is_complex else element)

    def _without_real_eigenvalues(self, part: Part) -> Array:
        """Of several elements with no trace, the one whose eigenvalues are furthest from the real line."""

        def eigenvalues(element: Array) -> Array:
            return np.linalg.eigvals(part.space.conj().T @ self.matrix(element) @ part.space)

        unit = self._unit_of(part)
        elements = [self.matrix(unit.real) @ self._onto @ self._noise() @ self._onto for _ in range(_TRIES)]
        traceless = [each - (eigenvalues(each).mean() * unit).real for each in elements]
        return np.asarray(max(traceless, key=lambda each: abs(np.sin(np.angle(eigenvalues(each)))).min()))


_TURN = np.array([[0.0, -1], [1, 0]])


def _eigenspaces(matrix: Array) -> list[Array]:
    """Of a matrix that has a basis of eigenvectors. A real one gives only one of each conjugate pair."""
    values, scale = np.linalg.eigvals(matrix), float(np.linalg.norm(matrix, 2))
    is_real, spaces = not np.iscomplexobj(matrix), []
    while len(values):
        is_same = abs(values - min(values, key=lambda value: (value.real, value.imag))) <= _SAME * scale
        value, values = values[is_same].mean(), values[~is_same]
        if is_real and abs(value.imag) <= _SAME * scale:
            value = value.real
        if not is_real or value.imag >= 0:
            spaces.append(null_space(matrix - value * np.eye(len(matrix)), _SAME, scale))
    return spaces


@cache
def structure(algebra: Algebra) -> Structure:
    return Structure(algebra)
