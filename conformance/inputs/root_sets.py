"""The free roots that a run passes: every class, special position and relation between two."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, combinations, permutations, product
from math import prod

import numpy as np

from hyperdft.adapters.declare.declaration import Declaration
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.formats import FORMATS
from hyperdft.reference.root import FixedRoot, FreeRoot, fixed_root, norm
from hyperdft.reference.roots.basis import basis_squaring_to
from hyperdft.reference.roots.classes import Kind, RootClass, classify, selected_classes
from hyperdft.reference.roots.construct import NamedRoot, generic_root, related_roots, special_roots
from hyperdft.reference.roots.moves import stretched
from hyperdft.reference.roots.whole import whole_roots

# One root for each free name of the declaration; empty when all its roots are fixed.
RootSet = tuple[NamedRoot, ...]

# The `position` of a root that a seed chose, and of one that was made from numbers in the candidate's code.
GENERIC, FROM_SOURCE = "generic", "named in its code"
MILD_SETS = 12

_MILD_NORM = 1.1
_BASIS_ROOTS = 6
_COLOUR_AXES = {
    "grey axis": (1.0, 1.0, 1.0),
    "luminance axis": (0.299, 0.587, 0.114),
    "luminance axis of Rec. 709": (0.2126, 0.7152, 0.0722),
}


class RootSets:
    def __init__(self, declaration: Declaration, precision: str, seed: int) -> None:
        claimed = declaration.convention
        self._algebra = claimed.algebra
        self._layout = declaration.layout
        self._names = range(len(claimed.free))
        self._seed = seed * 1009
        self._selected = selected_classes(claimed.algebra, declaration.root_classes) if claimed.free else ()
        fixed = prod(norm(self._algebra, root.value) for root in claimed.roots if isinstance(root, FixedRoot))
        free_passes = sum(isinstance(root, FreeRoot) for root in claimed.roots)
        self.max_norm = max(
            (FORMATS[precision].max_condition / fixed) ** (1 / max(free_passes, 1)), _MILD_NORM
        )

    @cached_property
    def classes(self) -> tuple[RootClass, ...]:
        """The classes that the candidate declares and its `root_layout` can carry."""
        return tuple(c for c in self._selected if self._layout.can_pass(self._generic(c, 0).value))

    @property
    def are_unitary(self) -> bool:
        """Whether every root of its classes has norm 1, so that `max_norm` leaves none out."""
        large = (self._generic(root_class, 101, _MILD_NORM**2) for root_class in self.classes)
        return all(norm(self._algebra, root.value) < 1 + 1e-9 for root in large)

    def accepts(self, root: NamedRoot) -> bool:
        return root.root_class in self.classes and self._layout.can_pass(root.value)

    def _generic(self, root_class: RootClass, index: int, max_norm: float = _MILD_NORM) -> NamedRoot:
        return generic_root(self._algebra, root_class, self._seed + index, max_norm)

    def _accepted(self, sets: Iterable[RootSet]) -> list[RootSet]:
        distinct = {tuple(root.value.tobytes() for root in roots): roots for roots in sets}
        return [roots for roots in distinct.values() if all(map(self.accepts, roots))]

    @cached_property
    def mild(self) -> list[RootSet]:
        """Generic roots with k near 1, so that the budget is sharp. Central ones would hide a wrong side."""
        usable = [c for c in self.classes if c.kind is not Kind.CENTRAL] or self.classes
        return self._accepted(
            tuple(
                self._generic(usable[(n + name * (2 + n // len(usable))) % len(usable)], 8 * n + name)
                for name in self._names
            )
            for n in range(MILD_SETS)
        )

    @cached_property
    def _special(self) -> list[NamedRoot]:
        roots = special_roots(self._algebra, self.max_norm) if self._names else ()
        return [root for root in roots if self.accepts(root)]

    @cached_property
    def simple(self) -> list[RootSet]:
        """Basis elements, simplest first."""
        sets = product(self._special[:_BASIS_ROOTS], repeat=len(self._names))
        return self._accepted(sets)[: _BASIS_ROOTS**2]

    def with_root(self, name: int, root: NamedRoot, base: RootSet | None = None) -> RootSet:
        base = base or self.mild[0]
        return (*base[:name], root, *base[name + 1 :])

    def alike(self, roots: Iterable[NamedRoot]) -> list[RootSet]:
        """Each root for all the names at once."""
        return [(root,) * len(self._names) for root in roots]

    def placed(self, roots: Sequence[NamedRoot]) -> list[RootSet]:
        """Each root for all the names, and then for each alone."""
        singly = [self.with_root(name, root) for name in self._names for root in roots]
        return self._accepted([*self.alike(roots), *singly])

    def related(self, root: NamedRoot) -> dict[str, NamedRoot]:
        related = related_roots(self._algebra, root, self._seed, self.max_norm)
        return {relation: other for relation, other in related.items() if self.accepts(other)}

    @cached_property
    def by_class(self) -> list[RootSet]:
        roots = [self._generic(root_class, 100) for root_class in self.classes]
        return self._accepted([*self.placed(roots), self.mild[0]])

    @cached_property
    def opposed(self) -> list[RootSet]:
        """The second root as minus the first, where there are two."""
        first = self.mild[0][:1] if len(self._names) > 1 else ()
        opposites = filter(None, (self.related(root).get("opposite") for root in first))
        return [self.with_root(1, opposite) for opposite in opposites]

    def named(self, elements: Iterable[Array], position: str) -> list[NamedRoot]:
        """The roots that are positive multiples of the elements, where there are such that may be passed."""
        roots = []
        for element in elements if self._names else ():
            with suppress(UsageError), np.errstate(all="ignore"):
                value = fixed_root(self._algebra, element).value
                roots.append(NamedRoot(value, classify(self._algebra, value), position))
        return [r for r in roots if self.accepts(r) and norm(self._algebra, r.value) <= self.max_norm * 1.001]

    @cached_property
    def typical(self) -> list[RootSet]:
        """One of each class and relation, and the roots that people use: axes, and those of colour images."""
        colours = _COLOUR_AXES.items() if self._algebra.root_shape == (4,) else ()
        coloured = self.alike(r for name, rgb in colours for r in self.named([np.array([0, *rgb])], name))
        basis = self.simple[:: len(self._names) * 2 + 1] if len(self._names) > 1 else self.simple
        return self._accepted([*self.mild[:2], *self.by_class[:24], *self.opposed, *basis[:8], *coloured])

    @cached_property
    def rearranged(self) -> list[RootSet]:
        """Roots with equal coefficients; and beside a root, those with its coefficients negated or moved."""
        units = basis_squaring_to(self._algebra, -1)[:3]

        def sums(weights: Iterable[Sequence[int]], position: str) -> list[NamedRoot]:
            return self.named(
                (np.tensordot(w[: len(units)], units, 1) for w in weights if len(units)), position
            )

        diagonals = sums(product((1, -1, 0), repeat=3), "diagonal")
        firsts = [*diagonals[:3], *sums([(2, 3, 6)], "rearranged")]
        pairs = ((a, b) for a in firsts for b in self.named(_rearrangements(a.value), "rearranged"))
        return self._accepted([*self.alike(diagonals), *self._paired(pairs)])

    @cached_property
    def stretched(self) -> list[RootSet]:
        """Basis roots, stretched as far as may be; and beside a basis root, its own stretch.

        Two such roots do not commute, although their unitary parts are parallel.
        """
        rng, sets = np.random.default_rng(abs(self._seed)), list[RootSet]()
        for unit, size in product(self._special[:2], (_MILD_NORM, self.max_norm)):
            value = _without_residue(stretched(self._algebra, unit.value, size, rng))
            for far in self.named([value], "stretched from an axis"):
                if norm(self._algebra, far.value) > 1 + 1e-9:
                    sets += [self.with_root(name, far, (unit,) * len(self._names)) for name in self._names]
        return sets

    @cached_property
    def all(self) -> list[RootSet]:
        """Those with small whole coefficients have the exact zeros that shortcuts test for."""
        norms, few = (self.max_norm**0.5, self.max_norm, self.max_norm), self.classes[:9]
        large = [self._generic(c, 101 + n, size) for c in self.classes for n, size in enumerate(norms)]
        singles = [self.with_root(name, root) for root in (*self._special, *large) for name in self._names]
        firsts = [self._generic(c, 104, size) for c in few for size in (_MILD_NORM, self.max_norm)]
        related = ((a, b) for a in (*self._special[:2], *firsts) for b in self.related(a).values())
        classes = ((self._generic(a, 105), self._generic(b, 106)) for a, b in product(few, repeat=2))
        pairs = self._paired(chain(related, classes))
        whole = self.named(whole_roots(self._algebra), "whole coefficients") if self._names else []
        return self._accepted([*self.simple, *self.by_class, *singles, *pairs, *self.placed(whole)])

    def _paired(self, pairs: Iterable[tuple[NamedRoot, NamedRoot]]) -> list[RootSet]:
        """Each pair of roots, for each two of the names."""
        placings = product(combinations(self._names, 2), pairs) if len(self._names) > 1 else ()
        return [self.with_root(other, b, self.with_root(one, a)) for (one, other), (a, b) in placings]


def _rearrangements(element: Array) -> Iterator[Array]:
    """With its three largest coefficients under other signs, or in another order."""
    places = np.argsort(-abs(element).ravel(), kind="stable")[:3]
    own = element.ravel()[places]
    for values in (*(own * signs for signs in product((1, -1), repeat=len(own))), *permutations(own)):
        changed = element.copy()
        changed.flat[places] = values
        yield changed
    yield element.conj()


def _without_residue(element: Array) -> Array:
    """Code tests for exact zeros, and what rounding leaves in their place differs between processors.

    No part is dropped that exceeds the rounding of the largest, so a root stays as accurate as it was.
    """
    reals = np.ascontiguousarray(element).view(float)
    return np.where(abs(reals) > np.spacing(abs(reals).max()) / 2, reals, 0.0).view(element.dtype)
