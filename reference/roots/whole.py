"""Multiples of roots of -1 whose coefficients are small whole numbers, found by trying them all."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array

_COEFFICIENTS = (1, -1, 2, -2)
_MOST_TERMS = 6
# For each number of terms: how many elements are squared, and how many patterns of zeros are kept.
_MOST_TRIED, _MOST_KEPT = 20_000, 24


@cache
def whole_roots(algebra: Algebra) -> tuple[Array, ...]:
    """Elements whose square is a negative number, one for each pattern of zeros. The sparsest come first."""
    units = np.eye(algebra.one.size, dtype=algebra.dtype())
    units = np.concatenate([units, 1j * units]) if algebra.is_complex else units
    found: list[Array] = []
    for terms in range(2, min(_MOST_TERMS, len(units)) + 1):
        patterns = list(_with_terms(algebra, units, terms))
        found += patterns[:: -(-len(patterns) // _MOST_KEPT) or 1]
    return tuple(found)


def _with_terms(algebra: Algebra, units: Array, terms: int) -> Iterator[Array]:
    """Where there are too many to try, it tries only signs, and then only the units that come first."""
    most = _MOST_TRIED * 16 // max(len(units), 16)
    has_twos = comb(len(units), terms) * len(_COEFFICIENTS) ** terms <= 2 * most
    weights = np.array(list(product(_COEFFICIENTS if has_twos else (1, -1), repeat=terms)))
    weights = weights[weights[:, 0] > 0]
    usable = max(
        n for n in range(terms, len(units) + 1) if n == terms or comb(n, terms) * len(weights) <= most
    )
    supports = np.array(list(combinations(range(usable), terms)))
    # The square of a sum is a weighted sum of the products of its terms.
    elements = units[:usable].reshape(-1, *algebra.root_shape)
    products = np.array([[algebra.multiply(a, b).ravel() for b in elements] for a in elements])
    pairs = (weights[:, :, None] * weights[:, None, :]).reshape(len(weights), -1)
    squares = pairs @ products[supports[:, :, None], supports[:, None, :]].reshape(
        len(supports), terms**2, -1
    )
    one = algebra.one.ravel()
    factors = squares[..., one.argmax()].real
    is_root = (factors < 0) & (squares == factors[..., None] * one).all(axis=-1)
    for turn, row in enumerate(np.flatnonzero(is_root.any(axis=1))):
        chosen = np.flatnonzero(is_root[row])
        yield (weights[chosen[turn % len(chosen)]] @ units[supports[row]]).reshape(algebra.root_shape)
