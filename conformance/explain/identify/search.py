"""Find the signed orders of components in which measured matrices are multiplications.

Entry (r, c) of a multiplication matrix is a signed coefficient of the root, and the table says which. So
blades are given to slots one at a time, backtracking when two entries disagree about a coefficient.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from hyperdft.conformance.explain.identify.orders import NamedOrder
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array

_MAX_STEPS = 4000


def solve(
    algebra: Algebra, matrices: Sequence[Array], sides: Sequence[Side], scalar_slot: int, tolerance: float
) -> Iterator[NamedOrder]:
    """Orders with the scalar in that slot, in which each matrix multiplies on its side."""
    dimension, stack = algebra.dimension, np.array(matrices)
    numbered = np.array([algebra.matrix(np.arange(1.0, dimension + 1), side).real for side in sides])
    element, table_sign = abs(numbered[0]).astype(int) - 1, np.sign(numbered)
    slots = _most_constrained_first(stack, scalar_slot, tolerance)
    stack = stack[:, slots][:, :, slots]
    steps = 0

    def extend(blades: list[int], signs: list[int], root: Array, span: set[int]) -> Iterator[NamedOrder]:
        nonlocal steps
        steps, n = steps + 1, len(blades)
        if n == dimension:
            back = np.argsort(slots)
            yield NamedOrder(tuple(blades[p] for p in back), tuple(signs[p] for p in back), algebra)
            return
        # A slot's own blade is tried first, so that the order stays as near the usual one as it can.
        free = np.array(sorted(set(range(dimension)) - set(blades), key=lambda b: (b != slots[n], b)))
        row = (stack[:, n, :n] * signs)[:, None] * table_sign[:, free[:, None], blades]
        column = (stack[:, :n, n] * signs)[:, None] * table_sign[:, blades, free[:, None]]
        which = element[free[:, None], blades]
        agree = (abs(row - column) <= tolerance).all(axis=(0, 2))
        fits = {s: agree & ~(abs(s * row - root[:, which]) > tolerance).any(axis=(0, 2)) for s in (1, -1)}
        for index in np.flatnonzero(fits[1] | fits[-1]):
            blade = int(free[index])
            # Negating a blade that the earlier ones do not generate is an automorphism: nothing new.
            for sign in (1, -1) if blade in span else (1,):
                if fits[sign][index] and steps < _MAX_STEPS:
                    learnt = root.copy()
                    learnt[:, which[index]] = sign * row[:, index]
                    wider = span | set(element[blade, list(span)].tolist())
                    yield from extend([*blades, blade], [*signs, sign], learnt, wider)

    yield from extend([0], [1], np.full(stack.shape[:2], np.nan, stack.dtype), {0})


def _most_constrained_first(stack: Array, first: int, tolerance: float) -> list[int]:
    """Slots in an order that meets each coefficient again as early as possible, which prunes the search."""
    weights = np.tensordot(np.sqrt(np.arange(2.0, len(stack) + 2)), abs(stack), 1)
    ranked = np.sort(weights, axis=None)
    gaps = ranked[1:][np.diff(ranked) > tolerance * len(stack)]
    magnitude = np.searchsorted(gaps, weights, side="right")
    linked = weights > tolerance * len(stack)
    seen, slots = np.zeros(len(gaps) + 1, bool), [first]
    while len(slots) < len(weights):
        links = linked[:, slots]
        score = (links & seen[magnitude[:, slots]]).sum(axis=1) * len(weights) + links.sum(axis=1)
        score[slots] = -1
        slot = int(score.argmax())
        seen[magnitude[slot, slots]] = True
        slots.append(slot)
    return slots
