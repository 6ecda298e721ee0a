"""Special positions: the roots at which code that builds a basis, or takes a shortcut, goes wrong."""

from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import TypeVar

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.root import norm
from hyperdft.reference.roots.basis import basis_squaring_to, commuting
from hyperdft.reference.roots.classes import Kind, classes, classify, representative
from hyperdft.reference.roots.examples import example_roots
from hyperdft.reference.roots.moves import nudged

DISTANCES = tuple(10.0**-power for power in range(3, 13))

_MOST_BLADES = 24
_MOST_CLASSES = 9
_MOST_PLANES = 3
_MOST_NEIGHBOURS = 80
# Past this many coefficients, roots are costly to make and to hold, and have fewer neighbours.
_LARGE = 16

_T = TypeVar("_T")
_Placed = tuple[Array, str]


def positions(algebra: Algebra, max_norm: float) -> Iterator[_Placed]:
    """Roots and where they lie, simplest first. One root may come up more than once."""
    blades = _spread(basis_squaring_to(algebra, -1), _MOST_BLADES)
    axes = [np.asarray(sign * blade) for blade in blades for sign in (1, -1)]
    simplest = [representative(algebra, c) for c in _spread(classes(algebra), _MOST_CLASSES)]
    diagonals = _diagonals(algebra)
    yield from ((root, "basis element") for root in axes)
    yield from ((root, "simplest of its class") for root in simplest)
    yield from (
        (root, "the paper's example") for root in example_roots(algebra) if norm(algebra, root) <= max_norm
    )
    yield from ((root, "diagonal") for root in diagonals)
    yield from ((root, "between two axes") for root in _bisectors(algebra))
    if max_norm >= 2:
        yield from ((root, "stretched along one axis") for root in _stretched_axes(algebra))
    centres = [(root, "an axis") for root in axes] + [(root, "a diagonal") for root in diagonals[:2]]
    centres += [(r, "the simplest of its class") for r in simplest if not any((r == a).all() for a in axes)]
    yield from _neighbours(algebra, centres, max_norm)


def _spread(items: Sequence[_T], most: int) -> list[_T]:
    """At most that many, evenly spaced, with the first and the last."""
    return [items[round(n)] for n in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _diagonals(algebra: Algebra) -> list[Array]:
    """Equal mixtures of anticommuting basis roots, such as (i + j + k) / sqrt(3), then its negative."""
    frame, rest = [], list(basis_squaring_to(algebra, -1))
    while rest:
        frame.append(rest[0])
        rest = commuting(algebra, rest[0], rest, sign=-1)
    if len(frame) < 3:
        return []
    patterns = islice(product((1, -1), repeat=len(frame) - 1), 4)
    mixtures = (np.tensordot((1, *signs), frame, 1) / np.sqrt(len(frame)) for signs in patterns)
    return [sign * mixture for mixture in mixtures for sign in (1, -1)]


def _bisectors(algebra: Algebra) -> list[Array]:
    roots = basis_squaring_to(algebra, -1)
    pairs = ((a, b) for n, a in enumerate(roots) for b in commuting(algebra, a, roots[n:], sign=-1))
    return [
        (s * a + t * b) / np.sqrt(2)
        for a, b in islice(pairs, _MOST_PLANES)
        for s, t in product((1, -1), repeat=2)
    ]


def _stretched_axes(algebra: Algebra) -> list[Array]:
    """The sparsest roots that are not unitary. Their norm is 2, and (5/4)^2 - (3/4)^2 is exactly 1."""
    others = basis_squaring_to(algebra, 1)
    pairs = ((a, b) for a in basis_squaring_to(algebra, -1) for b in commuting(algebra, a, others, sign=-1))
    return [sign * 1.25 * a + 0.75 * b for a, b in islice(pairs, _MOST_PLANES) for sign in (1, -1)]


def _neighbours(algebra: Algebra, centres: list[_Placed], max_norm: float) -> Iterator[_Placed]:
    """Each centre at each distance where that is few enough; otherwise the centres take turns."""
    centres = [centre for centre in centres if classify(algebra, centre[0]).kind is not Kind.CENTRAL]
    most = _MOST_NEIGHBOURS if algebra.one.size <= _LARGE else _MOST_NEIGHBOURS // 2
    centres = _spread(centres, most)
    turns = -(-len(centres) * len(DISTANCES) // most)
    rng = np.random.default_rng(0)
    for (step, distance), (n, (centre, name)) in product(enumerate(DISTANCES), enumerate(centres)):
        if (n - step) % turns == 0 and (root := nudged(algebra, centre, distance, max_norm, rng)) is not None:
            yield root, f"{distance:.0e} from {name}"
