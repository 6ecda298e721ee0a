"""A measured root as one that can be declared: in closed form if it has one, else at full precision."""

from collections.abc import Iterator
from contextlib import suppress
from math import isqrt

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import parse_element, write_element
from hyperdft.reference.root import FixedRoot, fixed_root

_LARGEST_INTEGER = 100
_LARGEST_RADICAND = 50
_NEWTON_STEPS = 8


def declarable(algebra: Algebra, measured: Array, uncertainty: float) -> FixedRoot | None:
    """The simplest exact root within `uncertainty` of each coefficient, if there is a root near at all."""
    parts = _parts(algebra, measured)
    parts[abs(parts) <= uncertainty / 2] = 0
    for text in _closed_forms(algebra, parts, uncertainty):
        with suppress(UsageError):
            root = fixed_root(algebra, parse_element(algebra, text), text)
            if abs(root.value - measured).max() <= uncertainty:
                return root
    element = _element(algebra, parts)
    for _ in range(_NEWTON_STEPS):
        with suppress(UsageError):
            return fixed_root(algebra, element)
        # Newton's step towards X^2 = -1 is a polynomial in X, so it stays in the algebra.
        element = element + algebra.multiply(element, algebra.multiply(element, element) + algebra.one) / 2
        parts = _parts(algebra, element)
        element = _element(algebra, np.where(abs(parts) > np.finfo(float).eps, parts, 0))
    return None


def _parts(algebra: Algebra, element: Array) -> Array:
    return np.array(element, dtype=algebra.dtype()).reshape(-1).view(float)


def _element(algebra: Algebra, parts: Array) -> Array:
    return parts.view(algebra.dtype()).reshape(algebra.root_shape)


def _closed_forms(algebra: Algebra, parts: Array, uncertainty: float) -> Iterator[str]:
    """Multiples of the root whose coefficients are small integers, then square roots of them."""
    ratios, slack = parts / abs(parts).max(), 2 * uncertainty / abs(parts).max()
    for largest in range(1, _LARGEST_INTEGER + 1):
        whole = np.round(ratios * largest)
        if abs(whole / largest - ratios).max() <= slack:
            yield write_element(algebra, _element(algebra, whole))
    for largest in range(2, _LARGEST_RADICAND + 1 if algebra.has_blades else 0):
        squares = np.round(ratios**2 * largest)
        if abs(np.sqrt(squares / largest) - abs(ratios)).max() <= slack:
            yield _with_radicals(algebra, np.sign(ratios) * squares)


def _with_radicals(algebra: Algebra, signed_squares: Array) -> str:
    text = ""
    for index in np.flatnonzero(signed_squares):
        square = int(abs(signed_squares[index]))
        unit = write_element(algebra, _element(algebra, np.eye(len(signed_squares))[index]))
        factor = str(isqrt(square)) if isqrt(square) ** 2 == square else f"sqrt({square})"
        text += "-" if signed_squares[index] < 0 else "+"
        text += "*".join(part for part in (factor, unit) if part != "1") or "1"
    return text.removeprefix("+")
