"""The classes of roots of -1, one for each connected piece, and the invariants that tell them apart.

Every algebra here but the octonions is a sum of matrix algebras. Over the reals a root has an orientation,
over the complex numbers a trace, and over the quaternions no invariant at all.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np

from hyperdft.reference import values
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import checked_root
from hyperdft.reference.roots.basis import basis_squaring_to, exact_roots, idempotents
from hyperdft.reference.roots.elements import as_matrix

_Label = tuple[int, ...]


class Kind(StrEnum):
    """Central roots commute with everything; exceptional ones have a central part and another part."""

    ORDINARY = "ordinary"
    CENTRAL = "central"
    EXCEPTIONAL = "exceptional"


@dataclass(frozen=True)
class RootClass:
    """One connected piece of the roots of -1. Its name is unique in its algebra."""

    name: str
    kind: Kind


def classes(algebra: Algebra) -> tuple[RootClass, ...]:
    """Every class of the algebra, the ordinary ones first."""
    return tuple(_by_label(algebra).values())


def selected_classes(algebra: Algebra, selection: object, key: str = "root_classes") -> tuple[RootClass, ...]:
    """The classes that `all` or `ordinary` stands for. A refusal starts with `key`."""
    if values.word(key, selection, ("all", "ordinary")) == "all":
        return classes(algebra)
    if ordinary := tuple(c for c in classes(algebra) if c.kind is Kind.ORDINARY):
        return ordinary
    raise UsageError(f"{key}: {algebra.name} has no ordinary roots, so none would remain. Use all.")


def classify(algebra: Algebra, root: Array) -> RootClass:
    """The class of a root, which may have been rounded to float32."""
    return _by_label(algebra)[_label(algebra, checked_root(algebra, "root", np.asarray(root)))]


@cache
def representative(algebra: Algebra, root_class: RootClass) -> Array:
    """The simplest root of a class: unitary, exact, and a basis element if the class has one."""
    by_label = _by_label(algebra)
    return next(root for root in exact_roots(algebra) if by_label[_label(algebra, root)] == root_class)


@cache
def _by_label(algebra: Algebra) -> dict[_Label, RootClass]:
    if algebra.commutative:
        roots = exact_roots(algebra)
        return {
            _label(algebra, root): RootClass(f"central, {_central_name(algebra, root)}", Kind.CENTRAL)
            for root in roots
        }
    if size := _complex_size(algebra):
        traces = sorted(range(size, -size - 1, -2), key=abs)
        return {(trace,): _trace_class(algebra, trace, size) for trace in traces}
    pieces = {}
    for signs in product((1, -1), repeat=len(_real_modules(algebra))):
        marks = "".join("+" if sign > 0 else "-" for sign in signs)
        pieces[signs] = RootClass(f"ordinary, orientation {marks}" if signs else "ordinary", Kind.ORDINARY)
    return pieces


def _central_name(algebra: Algebra, root: Array) -> str:
    if algebra.has_blades:
        return show_element(algebra, root)
    return "I" if root[0, 0].imag > 0 else "-I"


def _trace_class(algebra: Algebra, trace: int, size: int) -> RootClass:
    if trace == 0:
        return RootClass("ordinary", Kind.ORDINARY)
    unit = algebra.blades[-1] if algebra.signature else "I"
    if abs(trace) == size:
        return RootClass(f"central, {'-' if trace < 0 else ''}{unit}", Kind.CENTRAL)
    invariant = f"{unit} coefficient {Fraction(trace, size)}" if algebra.signature else f"trace {trace} I"
    return RootClass(f"exceptional, {invariant}", Kind.EXCEPTIONAL)


def _label(algebra: Algebra, root: Array) -> _Label:
    if algebra.commutative:
        return tuple(np.rint(root.reshape(-1).view(float)).astype(int).tolist())
    if size := _complex_size(algebra):
        matrix = as_matrix(algebra, root)
        central_part = root[-1] if algebra.signature else np.trace(matrix).imag / len(matrix)
        return (round(size * central_part),)
    return tuple(sign * _orientation(algebra, module, root) for module, sign in _real_modules(algebra))


def _complex_size(algebra: Algebra) -> int:
    """N if the algebra is that of the complex N x N matrices, and otherwise 0."""
    if algebra.signature:
        p, q = algebra.signature
        return 1 << (p + q) // 2 if (p - q) % 4 == 3 else 0
    if not algebra.is_complex:
        return 0
    return 2 if algebra.has_blades else len(algebra.one)


@cache
def _real_modules(algebra: Algebra) -> tuple[tuple[Array, int], ...]:
    """For each real matrix algebra in the sum: the columns that it acts on, and which way round is +."""
    if not algebra.has_blades:
        modules = [algebra.one]
    elif algebra.signature and (p_minus_q := (algebra.signature[0] - algebra.signature[1]) % 8) <= 2:
        parts = idempotents(algebra, algebra.one)
        # Where there are two halves, the pseudoscalar is +1 on one of them and -1 on the other.
        halves = (
            [next(f for f in parts if sign * f[-1] > 0) for sign in (1, -1)] if p_minus_q == 1 else parts[:1]
        )
        modules = [_left_ideal(algebra, idempotent) for idempotent in halves]
    else:
        modules = []
    first = basis_squaring_to(algebra, -1)[0]
    return tuple((module, _orientation(algebra, module, first)) for module in modules)


def _left_ideal(algebra: Algebra, idempotent: Array) -> Array:
    """An orthonormal basis. The multiples of the idempotent by two blades are parallel or disjoint."""
    multiples = algebra.matrix(idempotent, Side.RIGHT)
    _, distinct = np.unique(np.argmax(multiples != 0, axis=0), return_index=True)
    return np.asarray(multiples[:, distinct] / np.linalg.norm(idempotent))


def _orientation(algebra: Algebra, module: Array, root: Array) -> int:
    """The sign of a basis v1, J v1, v2, J v2, ...; J's skew part has the same and is well conditioned."""
    matrix = module.T @ as_matrix(algebra, root) @ module
    vectors = np.linalg.eigh(1j * (matrix - matrix.T)).eigenvectors[:, : len(matrix) // 2]
    return int(np.linalg.slogdet(np.ascontiguousarray(vectors).view(float)).sign)
