"""An algebra from the user's own multiplication table, which is checked before it is used."""

import ast
import keyword
import unicodedata
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from hyperdft.reference.algebra import Algebra, Table
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.notation import parse_element, show_element
from hyperdft.reference.root import FREE_NAMES, spelt_in_latin
from hyperdft.reference.roots.structure import non_alternative, structure

MAX_TABLE = 32

_EXAMPLE = '[["1", "i"], ["i", "-1"]]'
# Beyond this, roots and products leave no room in float32.
_LARGEST_COEFFICIENT = 1e6

_Rows = tuple[tuple[str, ...], ...]


class _Basis(Algebra):
    """Names that may be added and scaled while their products are still being read."""

    def multiply(self, first: ArrayLike, second: ArrayLike) -> NoReturn:
        raise UsageError(
            "an entry is a sum of multiples of the basis, such as 2*a - 1, with no product in it."
        )


def read_table(given: object) -> Algebra:
    """`given` is a square list of products, row times column, or the text of one."""
    if given is None:
        raise UsageError(f'table: algebra = "table" needs one, such as table = {_EXAMPLE}.')
    if isinstance(given, str):
        with suppress(ValueError, SyntaxError, RecursionError, MemoryError):
            given = ast.literal_eval(given.strip())
    rows = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(rows, list | tuple) or not rows or not all(isinstance(r, list | tuple) for r in rows):
        raise UsageError(f"table: it is not a list of rows, such as {_EXAMPLE}.")
    if len(rows[0]) > MAX_TABLE:
        raise UsageError(f"table: {len(rows[0])} basis elements are past the limit of {MAX_TABLE}.")
    try:
        return _algebra(
            tuple(tuple(unicodedata.normalize("NFKC", str(e)).strip() for e in row) for row in rows)
        )
    except UsageError as error:
        raise UsageError(f"table: {error}") from None


@cache
def _algebra(rows: _Rows) -> Algebra:
    names, size = _names(rows), len(rows[0])
    nothing = Table(*np.zeros((4, 0), int))
    fields = ("table", "table", names, (size,), (size,), False, nothing, nothing, np.eye(size)[0])
    basis = _Basis(*fields)
    products = np.array([[_entry(basis, rows, a, b) for b in range(size)] for a in range(size)])
    for row, name in enumerate(names):
        if not np.array_equal(products[row, 0], np.eye(size)[row]):
            raise UsageError(
                f"it has no unit. The first row names the basis, so {names[0]} has to be the unit, "
                f"but {name} * {names[0]} = {rows[row][0]}, and not {name}."
            )
    first, second, result = np.nonzero(products)
    signs, negated = products[first, second, result], np.array([1, *[-1] * (size - 1)])
    # Only a conjugate that negates all but the unit is beyond doubt, and only if it reverses each product.
    reverses = np.array_equal(
        products * negated, (products * np.outer(negated, negated)[..., None]).swapaxes(0, 1)
    )
    algebra = replace(
        Algebra(*fields, classical=False, products=rows),
        left=Table(first, second, result, signs),
        right=Table(second, first, result, signs),
        conjugation=tuple(negated.tolist()) if reverses else None,
    )
    if not non_alternative(algebra):
        _require_a_root(algebra)
    return algebra


def _names(rows: _Rows) -> tuple[str, ...]:
    names = rows[0]
    for place, name in enumerate(names):
        is_name = name.isidentifier() and not keyword.iskeyword(name)
        if not is_name and (place, name) != (0, "1"):
            raise UsageError(
                f"it has no unit, or not as its first element. The first row is the unit times each basis "
                f"element, so it names the basis, and {name!r} is no name."
            )
        if spelt_in_latin(name) in (*FREE_NAMES, "sqrt"):
            raise UsageError(f"{name} cannot name a basis element, since it has a meaning in `roots`.")
        if name in names[:place]:
            raise UsageError(f"the first row names the basis, and has {name} twice.")
    if len(rows) != len(names):
        raise UsageError(f"it has {len(rows)} rows, but its first row names {len(names)} basis elements.")
    for name, row in zip(names, rows, strict=True):
        if len(row) != len(names):
            raise UsageError(
                f"the row of {name} has {len(row)} products, where {len(names)} are needed: {[*row]}."
            )
    return names


def _entry(basis: Algebra, rows: _Rows, row: int, column: int) -> Array:
    text = rows[row][column]
    try:
        element = parse_element(basis, text)
        if abs(element).max() > _LARGEST_COEFFICIENT:
            raise UsageError(f"a coefficient is past the limit of {_LARGEST_COEFFICIENT:g}.")
    except UsageError as error:
        raise UsageError(f"{basis.blades[row]} * {basis.blades[column]} = {text}: {error}") from None
    return element


def _require_a_root(algebra: Algebra) -> None:
    for part in structure(algebra).parts:
        if not part.labels:
            unit = show_element(algebra, structure(algebra).idempotent(part))
            size = len(part.module.T)
            kind = "the real numbers" if size == 1 else f"the real {size} x {size} matrices"
            raise UsageError(
                f"it has no root of -1, so no Fourier transform. ({unit}) * ({unit}) = {unit}, and but for "
                f"nilpotent terms the multiples of that element are {kind}, in which no square is -1."
            )
