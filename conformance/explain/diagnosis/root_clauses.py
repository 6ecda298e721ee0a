"""What can be said of a free root, or of several."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from math import ceil, floor, log10
from operator import itemgetter

import numpy as np

from hyperdft.conformance.explain.diagnosis.rules import Clause, bound
from hyperdft.conformance.inputs.root_sets import RootSet
from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.notation import show_element
from hyperdft.reference.root import norm
from hyperdft.reference.roots.classes import Kind
from hyperdft.reference.roots.construct import NamedRoot, special_roots

# Closer than this, a bound on a coefficient is not bisected.
CLOSE = 2e-4
_FEW = 4
_NEAR = 1e-2
_ROUNDING = 1e-14
_UNITARY, _LARGE_NORM = 1 + 1e-13, 2.0
RELATIONS: dict[str, Callable[[Array, Array], bool]] = {
    "equal-roots": lambda a, b: np.array_equal(a, b),
    "opposite": lambda a, b: np.array_equal(a, -b),
    "parallel": lambda a, b: np.array_equal(a, b) or np.array_equal(a, -b),
    "nearly-equal": lambda a, b: bool(0 < abs(a - b).max() < _NEAR),
    "nearly-opposite": lambda a, b: bool(0 < abs(a + b).max() < _NEAR),
    "nearly-parallel": lambda a, b: bool(0 < min(abs(a - b).max(), abs(a + b).max()) < _NEAR),
    "mirrored": lambda a, b: np.array_equal(abs(a), abs(b)),
    "different": lambda a, b: not np.array_equal(a, b),
    "not-parallel": lambda a, b: not np.array_equal(a, b) and not np.array_equal(a, -b),
}


def root_clauses(
    algebra: Algebra, names: Sequence[str], failing: Sequence[RootSet]
) -> Iterator[Clause[RootSet]]:
    for a, b in combinations(range(len(names)), 2):
        yield from (_relation(test, a, b, names) for test in RELATIONS)
        yield from _dot_clauses(a, b, names, failing)
    for n, name in enumerate(names):
        for clause in _of_one_root(algebra, [roots[n] for roots in failing]):
            yield clause.of(name, itemgetter(n))
    if len(names) > 1:
        special = filter(_is_special, failing[0])
        yield from map(_of_some_root, [*_kinds(algebra), *(_being(algebra, root) for root in special)])


def centres(algebra: Algebra) -> list[Array]:
    return [root.value for root in special_roots(algebra, 1.0) if not _is_neighbour(root)]


def show_root(algebra: Algebra, root: NamedRoot) -> str:
    """Four digits cannot tell a root from its close neighbour, so its position is added."""
    text = show_element(algebra, root.value, most_terms=4)
    return f"{text} ({root.position})" if _is_neighbour(root) else text


def _is_neighbour(root: NamedRoot) -> bool:
    return root.position[0].isdigit()


def _is_special(root: NamedRoot) -> bool:
    """Any other root is one sample of many like it."""
    return not (root.position.startswith(("generic", "stretched")) or _is_neighbour(root))


def _relation(test: str, a: int, b: int, names: Sequence[str]) -> Clause[RootSet]:
    return Clause(names[a], test, lambda roots: RELATIONS[test](roots[a].value, roots[b].value), (names[b],))


def _dot_clauses(
    a: int, b: int, names: Sequence[str], failing: Sequence[RootSet]
) -> Iterator[Clause[RootSet]]:
    """Code tells whether two roots are parallel or orthogonal by the dot product of their coefficients."""

    def dot(roots: RootSet) -> float:
        return float(np.vdot(roots[a].value, roots[b].value).real)

    tests: dict[str, Callable[[RootSet], bool]] = {
        "orthogonal": lambda roots: abs(dot(roots)) < _ROUNDING,
        "not-orthogonal": lambda roots: abs(dot(roots)) >= _ROUNDING,
        "obtuse": lambda roots: dot(roots) < 0,
        "acute": lambda roots: dot(roots) > 0,
    }
    yield from (Clause(names[a], test, holds, (names[b],), 5) for test, holds in tests.items())
    for edge in (
        bound("dot-from", dot, failing, lower=True),
        bound("dot-to", dot, failing, lower=False),
        bound("dot-size-from", lambda roots: abs(dot(roots)), failing, lower=True),
        bound("dot-size-to", lambda roots: abs(dot(roots)), failing, lower=False),
    ):
        if _NEAR < abs(edge.values[0]) < 1 - CLOSE:
            yield replace(edge, subject=names[a], values=(*edge.values, names[b]), weight=7)


def _of_some_root(kind: Clause[NamedRoot]) -> Clause[RootSet]:
    return Clause("some root", kind.test, lambda roots: any(map(kind.holds, roots)), kind.values, kind.weight)


def _being(algebra: Algebra, own: NamedRoot) -> Clause[NamedRoot]:
    return Clause(
        "", "one-of", lambda root: np.array_equal(root.value, own.value), (show_root(algebra, own),), 5
    )


def _kinds(algebra: Algebra) -> Iterator[Clause[NamedRoot]]:
    yield Clause("", "central", lambda root: root.root_class.kind is Kind.CENTRAL)
    yield Clause("", "exceptional", lambda root: root.root_class.kind is Kind.EXCEPTIONAL)
    yield Clause("", "not-ordinary", lambda root: root.root_class.kind is not Kind.ORDINARY)
    yield Clause("", "not-unitary", lambda root: norm(algebra, root.value) > _UNITARY)
    yield Clause("", "basis-element", lambda root: int(np.count_nonzero(root.value)) == 1)
    yield Clause("", "no-basis-element", lambda root: int(np.count_nonzero(root.value)) > 1)


def _of_one_root(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    yield from _near_clauses(algebra, failing)
    yield from _near_any_axis(failing)
    if algebra.is_complex:
        yield Clause("", "real", lambda root: not root.value.imag.any(), weight=5)
        # An imaginary part smaller than any that failed may do too little harm to show.
        if faintest := min(_NEAR, *(float(abs(root.value.imag).max()) for root in failing)):
            yield Clause(
                "",
                "not-real",
                lambda root: bool(abs(root.value.imag).max() >= faintest),
                (f"{faintest:.0e}",),
                5,
            )
    distinct = {root.value.tobytes(): root for root in failing}
    if len(distinct) <= _FEW and all(map(_is_special, failing)):
        shown = tuple(show_root(algebra, root) for root in distinct.values())
        yield Clause("", "one-of", lambda root: root.value.tobytes() in distinct, shown)
    yield from _kinds(algebra)
    # A root closer to unitary than any that failed may do too little harm to show.
    if (least := min(norm(algebra, root.value) for root in failing)) > _UNITARY:
        test = "not-unitary" if least < _LARGE_NORM else "large-norm"
        yield Clause("", test, lambda root: norm(algebra, root.value) >= least, (f"{least:.3g}",))
    classes = dict.fromkeys(root.root_class for root in failing)
    yield Clause("", "of-class", lambda root: root.root_class in classes, tuple(c.name for c in classes))
    for slot, blade in enumerate(algebra.blades if algebra.has_blades and len(distinct) > 2 else ()):
        yield from _coefficient_clauses(slot, blade, failing)
    if algebra.name == "quaternion" and len(distinct) > 2:
        yield from _axis_clauses(algebra)


def _axis_clauses(algebra: Algebra) -> Iterator[Clause[NamedRoot]]:
    """What code looks at to build a basis round a quaternion root."""

    def equal(a: int, b: int) -> Callable[[NamedRoot], bool]:
        return lambda root: bool(root.value[a] == root.value[b] != 0)

    def ranked(pick: Callable[[Array], np.intp], slot: int) -> Callable[[NamedRoot], bool]:
        return lambda root: bool(pick(abs(root.value[1:])) + 1 == slot)

    yield Clause("", "some-zero-part", lambda root: not root.value[1:].all(), weight=6)
    for slot, blade in enumerate(algebra.blades[1:], 1):
        yield Clause("", "largest-part", ranked(np.argmax, slot), (blade,), 6)
        yield Clause("", "smallest-part", ranked(np.argmin, slot), (blade,), 6)
    for a, b in combinations((1, 2, 3), 2):
        yield Clause("", "equal-parts", equal(a, b), (algebra.blades[a], algebra.blades[b]), 6)


def _coefficient_clauses(slot: int, blade: str, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    def size(root: NamedRoot) -> float:
        return float(abs(root.value.flat[slot]))

    yield Clause("", "no-part", lambda root: not size(root), (blade,))
    yield Clause("", "negative-part", lambda root: bool(root.value.flat[slot].real < 0), (blade,))
    yield Clause("", "positive-part", lambda root: bool(root.value.flat[slot].real > 0), (blade,))
    large = bound("large-part", size, failing, lower=True)
    if large.values[0] > _NEAR:
        yield replace(large, values=(*large.values, blade), weight=6)
    # Likewise a part smaller than any that failed. If all are tiny, that may be what it needs.
    if large.values[0] and max(map(size, failing)) > _NEAR:
        least = min(large.values[0], _NEAR)
        yield Clause("", "some-part", lambda root: size(root) >= least, (blade, f"{least:.0e}"))


def _near_clauses(algebra: Algebra, failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    """A shortcut or a cancellation around one point. The point itself, and the closest to it, may pass."""
    centre = min(centres(algebra), key=lambda value: abs(value - failing[0].value).max())
    for test, signs in (("near", (1,)), ("near-either-sign", (1, -1))):

        def distance(root: NamedRoot, signs: Sequence[int] = signs) -> float:
            return float(min(abs(root.value - sign * centre).max() for sign in signs))

        distances = sorted(map(distance, failing))
        if 0 < distances[-1] < _NEAR:
            values = 10.0 ** ceil(log10(distances[-1])), show_element(algebra, centre, most_terms=4)
            span = (f"{distances[end]:.1e}" for end in (0, -1))
            yield Clause("", test, _within(distance, distances[0], distances[-1]), (*values, *span))


def _near_any_axis(failing: Sequence[NamedRoot]) -> Iterator[Clause[NamedRoot]]:
    """The same around every basis element, as in code that picks the largest coefficient."""

    def distance(root: NamedRoot) -> float:
        return float(np.sort(abs(root.value), axis=None)[:-1].max(initial=0))

    least, most = min(map(distance, failing)), max(map(distance, failing))
    if 0 < most < _NEAR and len({int(abs(root.value).argmax()) for root in failing}) > 1:
        span = 10.0 ** floor(log10(least)) if least else 0.0, 10.0 ** ceil(log10(most))
        yield Clause("", "near-axis" if least else "near-or-on-axis", _within(distance, *span), span)


def _within(distance: Callable[[NamedRoot], float], least: float, most: float) -> Callable[[NamedRoot], bool]:
    return lambda root: least <= distance(root) <= most
