"""Roots of -1 by construction: generic ones in every class, special ones, and partners for a second axis.

Everything is a function of its arguments. `max_norm` bounds the 2-norm of the pass matrix, up to rounding.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.roots import moves
from hyperdft.reference.roots.classes import Kind, RootClass, classes, classify, representative
from hyperdft.reference.roots.positions import positions

# Close enough for `allclose` to call two roots equal, and far enough for the spectra to differ.
_NEARLY = 1e-9


@dataclass(frozen=True, eq=False)
class NamedRoot:
    """A root, its class, and a phrase for where it lies. `value` is shared, and so read-only."""

    value: Array
    root_class: RootClass
    position: str


def _named(algebra: Algebra, root: Array, position: str, root_class: RootClass | None = None) -> NamedRoot:
    value = np.array(root + 0.0, dtype=algebra.dtype(), order="C")  # The sum turns -0.0 into 0.0.
    value.flags.writeable = False
    return NamedRoot(value, root_class or classify(algebra, value), position)


@lru_cache(maxsize=64)
def generic_root(algebra: Algebra, root_class: RootClass, seed: int, max_norm: float) -> NamedRoot:
    """A dense root whose norm lies between sqrt(max_norm) and max_norm, unless its class is all unitary.

    A central class is a single root.
    """
    root = representative(algebra, root_class)
    if root_class.kind is Kind.CENTRAL:
        return _named(algebra, root, "basis element", root_class)
    rng = np.random.default_rng([abs(seed), classes(algebra).index(root_class)])
    norm = max_norm ** rng.uniform(0.5, 0.999)
    root = moves.stretched(algebra, moves.rotated(algebra, root, rng), norm, rng)
    return _named(algebra, root, "generic", root_class)


@lru_cache(maxsize=32)
def special_roots(algebra: Algebra, max_norm: float) -> tuple[NamedRoot, ...]:
    """The roots in special positions, simplest first, beginning with basis elements and their negatives."""
    distinct: dict[bytes, NamedRoot] = {}
    for root, position in positions(algebra, max_norm):
        named = _named(algebra, root, position)
        distinct.setdefault(named.value.tobytes(), named)
    return tuple(distinct.values())


def related_roots(algebra: Algebra, first: NamedRoot, seed: int, max_norm: float) -> dict[str, NamedRoot]:
    """Second roots by their relation to `first`, leaving out relations that no root has to it.

    Orthogonal roots anticommute. The unrelated root is of the same kind as `first` unless that is central.
    """
    rng = np.random.default_rng([abs(seed), len(classes(algebra))])
    related = {"equal": first, "opposite": _named(algebra, -first.value, first.position)}
    if (root := moves.orthogonal(algebra, first.value, rng)) is not None:
        related["orthogonal"] = _named(algebra, root, "orthogonal to the first root")
    if (root := moves.nudged(algebra, first.value, _NEARLY, max_norm, rng)) is not None:
        related["nearly equal"] = _named(algebra, root, f"{_NEARLY:.0e} from the first root")
        related["nearly opposite"] = _named(algebra, -root, f"{_NEARLY:.0e} from minus the first root")
    if first.root_class.kind is Kind.CENTRAL:
        others = [c for c in classes(algebra) if c not in (first.root_class, related["opposite"].root_class)]
    else:
        others = [c for c in classes(algebra) if c.kind is first.root_class.kind]
    if others:
        chosen = others[rng.integers(len(others))]
        related["unrelated"] = generic_root(algebra, chosen, int(rng.integers(2**62)), max_norm)
    return related
