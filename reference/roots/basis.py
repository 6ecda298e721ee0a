"""Basis elements, and the exact roots and idempotents that can be made from them."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product

import numpy as np

from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array

_TURN = np.array([[0.0, -1], [1, 0]])
_TWO_BY_TWO = (np.eye(2), _TURN, np.array([[0.0, 1], [1, 0]]), np.array([[1.0, 0], [0, -1]]))


@cache
def _basis(algebra: Algebra) -> tuple[Array, ...]:
    """Unitary elements that square to 1 or -1, simplest first: blades, or their like among matrices."""
    if algebra.has_blades:
        real = list(np.eye(algebra.dimension).reshape(-1, *algebra.root_shape))
    elif (n := len(algebra.one)) % 4 == 0:
        real = [np.kron(a, np.kron(np.eye(n // 4), b)) for a, b in product(_TWO_BY_TWO, repeat=2)]
    else:
        real = [algebra.one] if n % 2 else [np.kron(np.eye(n // 2), b) for b in _TWO_BY_TWO]
    units = (1, 1j) if algebra.is_complex else (1,)
    return tuple(np.array(unit * element, dtype=algebra.dtype()) for unit in units for element in real)


@cache
def basis_squaring_to(algebra: Algebra, square: int) -> tuple[Array, ...]:
    """The basis elements whose square is -1, or those whose square is +1."""
    return tuple(b for b in _basis(algebra) if np.array_equal(algebra.multiply(b, b), square * algebra.one))


def commuting(algebra: Algebra, element: Array, others: Sequence[Array], sign: int = 1) -> list[Array]:
    """Those of `others` that commute exactly with an element; with `sign` -1, those that anticommute."""
    if not algebra.has_blades:
        return [b for b in others if np.array_equal(element @ b, sign * b @ element)]
    bracket = algebra.matrix(element, Side.LEFT) - sign * algebra.matrix(element, Side.RIGHT)
    return [b for b in others if not algebra.act(bracket, b).any()]


def idempotents(algebra: Algebra, fixed: Array) -> list[Array]:
    """Split 1 into as many orthogonal idempotents as possible, all commuting with the blade `fixed`."""
    parts = [algebra.one]
    blades = commuting(algebra, fixed, basis_squaring_to(algebra, 1))
    while blades:
        blade = blades.pop()
        times_blade = algebra.matrix(blade)
        halves = ((part + sign * times_blade @ part) / 2 for part in parts for sign in (1, -1))
        parts = [half for half in halves if half.any()]
        blades = commuting(algebra, blade, blades)
    return parts


def exact_roots(algebra: Algebra) -> Iterator[Array]:
    """Unitary roots with few and exact coefficients, simplest first. Every class has one among them.

    After the basis elements comes one basis root with its sign flipped on some of its invariant subspaces.
    Each flip reverses an orientation, or moves a complex trace by one step.
    """
    roots = basis_squaring_to(algebra, -1)
    for root in roots:
        yield from (root, np.asarray(-root))
    if algebra.signature and algebra.classical:
        central = sum(algebra.signature) % 2 and roots[-1][-1]
        root = roots[-1] if central else roots[0]
        parts = [algebra.multiply(root, part) for part in idempotents(algebra, root)]
        for count in range(1, len(parts)):
            yield from (root - 2 * sum(flipped) for flipped in combinations(parts, count))
    elif not algebra.has_blades:
        n = len(algebra.one)
        block = np.array([[1j]]) if algebra.is_complex else _TURN
        blocks = np.arange(n // len(block))
        yield from (np.kron(np.diag(np.where(blocks < kept, 1, -1)), block) for kept in blocks[:0:-1])
