"""The classes of roots of -1, one for each connected piece, and the invariants that tell them apart.

Every classical algebra but the octonions is a sum of matrix algebras. Over the reals a root has an
orientation, over the complex numbers a trace, and over the quaternions no invariant at all.
"""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod

import numpy as np

from hyperdft.reference import values
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import checked_root
from hyperdft.reference.roots import conjugating
from hyperdft.reference.roots.basis import basis_squaring_to, exact_roots, idempotents
from hyperdft.reference.roots.elements import as_matrix, orientation
from hyperdft.reference.roots.structure import non_alternative, structure

MAX_CLASSES = 256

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
    require_free_roots(algebra)
    if values.word(key, selection, ("all", "ordinary")) == "all":
        return classes(algebra)
    if ordinary := tuple(c for c in classes(algebra) if c.kind is Kind.ORDINARY):
        return ordinary
    raise UsageError(f"{key}: {algebra.name} has no ordinary roots, so none would remain. Use all.")


def require_free_roots(algebra: Algebra) -> None:
    if not algebra.classical and (products := non_alternative(algebra)):
        raise UsageError(
            f"roots: the table is not alternative, so not every root of -1 gives a transform: {products}. "
            "Declare a fixed root."
        )


def classify(algebra: Algebra, root: Array) -> RootClass:
    """The class of a root, which may have been rounded to float32."""
    return _by_label(algebra)[_label(algebra, checked_root(algebra, "root", np.asarray(root)))]


@cache
def representative(algebra: Algebra, root_class: RootClass) -> Array:
    """The simplest root of a class: a basis element if it has one, and unitary in a classical algebra."""
    by_label = _by_label(algebra)
    for root in exact_roots(algebra):
        if by_label[_label(algebra, root)] == root_class:
            return root
    label = next(label for label, each in by_label.items() if each == root_class)
    return conjugating.least(algebra, structure(algebra).root(label))


@cache
def _by_label(algebra: Algebra) -> dict[_Label, RootClass]:
    if not algebra.classical:
        return _by_structure(algebra)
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


def _by_structure(algebra: Algebra) -> dict[_Label, RootClass]:
    if non_alternative(algebra):
        return {(): RootClass("as declared", Kind.ORDINARY)}
    parts = structure(algebra).parts
    if (count := prod(len(part.labels) for part in parts)) > MAX_CLASSES:
        raise UsageError(
            f"table: its roots of -1 fall into {count:,} classes, past the limit of {MAX_CLASSES}."
        )
    found = {}
    for label in product(*(part.labels for part in parts)):
        traces = [(own, max(part.labels)) for part, own in zip(parts, label, strict=True) if part.is_complex]
        signs = [own for part, own in zip(parts, label, strict=True) if own and not part.is_complex]
        kind = Kind.EXCEPTIONAL if any(own for own, _ in traces) else Kind.ORDINARY
        is_extreme = len(traces) == len(parts) and all(abs(own) == most for own, most in traces)
        # It may be central but for the radical, and then has conjugates.
        if is_extreme and _is_central(algebra, structure(algebra).root(label)):
            kind = Kind.CENTRAL
        words = [str(kind)]
        if kind is not Kind.ORDINARY:
            words.append(f"central part {' and '.join(str(Fraction(*each)) for each in traces)}")
        if signs:
            words.append(f"orientation {''.join('+' if sign > 0 else '-' for sign in signs)}")
        found[label] = RootClass(", ".join(words), kind)
    return dict(sorted(found.items(), key=lambda pair: pair[1].kind is not Kind.ORDINARY))


def _is_central(algebra: Algebra, root: Array) -> bool:
    left = algebra.matrix(root)
    return bool(np.linalg.norm(left - algebra.matrix(root, Side.RIGHT)) < 1e-9 * np.linalg.norm(left))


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
    if not algebra.classical:
        return () if non_alternative(algebra) else structure(algebra).label(root)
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
    return orientation(module.T @ as_matrix(algebra, root) @ module)
