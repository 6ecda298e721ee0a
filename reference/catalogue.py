"""The algebras by name."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from hyperdft.reference.algebra import Algebra, Table
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError, suggestion
from hyperdft.reference.tables import MAX_TABLE, read_table

MAX_GENERATORS = 8
MAX_DIMENSION = 2**MAX_GENERATORS

FAMILIES = {
    "complex": "a complex scalar",
    "quaternion": "4 reals: 1 i j k",
    "biquaternion": "4 complex numbers: 1 i j k",
    "cl(p,q)": f"2^(p+q) reals by grade: 1 e1 e2 ... e12 ...; p+q <= {MAX_GENERATORS}",
    "cl(p,q,r)": f"as cl(p,q), with r more vectors that square to 0; p+q+r <= {MAX_GENERATORS}",
    "dual-quaternion": "8 reals: 1 i j k e ei ej ek, where e commutes with all and squares to 0",
    "bicomplex": "4 reals: 1 i j k, commutative",
    "octonion": "8 reals: 1 e1 ... e7",
    "vector(N)": f"N reals under an N x N root; N even, at most {MAX_DIMENSION}",
    "complex-vector(N)": f"N complex numbers under an N x N root; N at most {MAX_DIMENSION}",
    "matrix(N)": "an N x N real matrix; N even, at most 16",
    "complex-matrix(N)": "an N x N complex matrix; N at most 16",
    "table": f"up to {MAX_TABLE} reals, which multiply as the key `table` says",
}

_IJK = ("1", "i", "j", "k")


def algebra(name: object, table: object = None) -> Algebra:
    """Look an algebra up by its name, however it is spaced or capitalised. The name `table` needs one."""
    if isinstance(name, Algebra):
        return name
    spelt = re.sub(r"(?<=complex)[\s_]+(?=[vm])|(?<=dual)[\s_]+", "-", str(name).lower())
    spelt = re.sub(r"\s+", "", spelt)
    if spelt == "table":
        return read_table(table)
    if table is not None:
        raise UsageError(f'table: it goes with algebra = "table", and this is {name}.')
    if match := re.fullmatch(r"(?:cl|clifford)\((\d{1,9}),(\d{1,9})(?:,(\d{1,9}))?\)", spelt):
        return _clifford(int(match[1]), int(match[2]), int(match[3] or 0))
    if match := re.fullmatch(r"(complex-)?(vector|matrix)\((\d{1,9})\)", spelt):
        return _bare(match[2], int(match[3]), bool(match[1]))
    if spelt in _NAMED:
        return _named(spelt)
    raise UsageError(f"algebra: {name!r} is not known. {suggestion(spelt, FAMILIES)}")


def _from_signs(
    name: str,
    blades: Sequence[str],
    signs: Array,
    *,
    masks: Sequence[int] | None = None,
    is_complex: bool = False,
    signature: tuple[int, ...] | None = None,
    conjugation: Array | None = None,
) -> Algebra:
    """An algebra in which blade a times blade b is `signs[a, b]` times the blade whose mask is their XOR.

    Unless told otherwise, its conjugate negates the blades that square to -1.
    """
    bits = np.arange(len(blades)) if masks is None else np.array(masks)
    first, second = np.nonzero(signs)
    result = np.argsort(bits)[bits[first] ^ bits[second]]
    shape = (len(blades),) if len(blades) > 1 else ()
    return Algebra(
        name=name,
        family=name.partition("(")[0],
        blades=tuple(blades),
        sample_shape=shape,
        root_shape=shape,
        is_complex=is_complex,
        left=Table(first, second, result, signs[first, second]),
        right=Table(second, first, result, signs[first, second]),
        one=np.eye(len(blades))[0].reshape(shape),
        signature=signature,
        conjugation=tuple(map(int, signs.diagonal() if conjugation is None else conjugation)),
        classical=bool(signs.all()),
    )


def _cayley_dickson(doublings: int) -> Array:
    """The signs of (a,b)(c,d) = (ac - d*b, da + bc*), starting from the reals."""
    signs = np.ones((1, 1))
    for _ in range(doublings):
        conjugate = np.where(np.arange(len(signs)) == 0, 1.0, -1.0)
        signs = np.block([[signs, signs.T], [signs * conjugate, -signs.T * conjugate]])
    return signs


_BICOMPLEX = np.array([[1.0, 1, 1, 1], [1, -1, 1, -1], [1, 1, 1, 1], [1, -1, 1, -1]])

_NAMED: dict[str, Callable[[str], Algebra]] = {
    "complex": lambda name: _from_signs(name, ("1",), _cayley_dickson(0), is_complex=True),
    "quaternion": lambda name: _from_signs(name, _IJK, _cayley_dickson(2)),
    "biquaternion": lambda name: _from_signs(name, _IJK, _cayley_dickson(2), is_complex=True),
    "bicomplex": lambda name: _from_signs(name, _IJK, _BICOMPLEX),
    "dual-quaternion": lambda name: _from_signs(
        name,
        (*_IJK, "e", "ei", "ej", "ek"),
        np.kron([[1, 1], [1, 0]], _cayley_dickson(2)),
        conjugation=np.tile([1, -1, -1, -1], 2),
    ),
    "octonion": lambda name: _from_signs(name, ("1", *(f"e{n}" for n in range(1, 8))), _cayley_dickson(3)),
}


@cache
def _named(name: str) -> Algebra:
    return _NAMED[name](name)


@cache
def _clifford(p: int, q: int, r: int) -> Algebra:
    signature = (p, q, r) if r else (p, q)
    name, n = f"cl({','.join(map(str, signature))})", p + q + r
    if n > MAX_GENERATORS:
        raise UsageError(
            f"algebra: {name} is past the limit of {'p+q+r' if r else 'p+q'} <= {MAX_GENERATORS}."
        )
    if q == 0 and p < 2:
        raise UsageError(
            f"algebra: {name} has no root of -1, so no Fourier transform: "
            "the scalar part of every square in it is a sum of real squares."
        )
    subsets = [subset for grade in range(n + 1) for subset in combinations(range(n), grade)]
    masks = np.array([sum(1 << bit for bit in subset) for subset in subsets])
    a, b = masks[:, None], masks[None, :]
    swaps = sum(np.bitwise_count((a >> step) & b) for step in range(1, n + 1))
    negative_squares = np.bitwise_count((a & b) >> p)
    signs = np.where((swaps + negative_squares) % 2, -1.0, 1.0) * ((a & b) >> (p + q) == 0)
    blades = ["e" + "".join(str(bit + 1) for bit in subset) if subset else "1" for subset in subsets]
    conjugation = np.where(np.bitwise_count(masks) % 4 % 3, -1, 1)
    return _from_signs(
        name, blades, signs, masks=masks.tolist(), signature=signature, conjugation=conjugation
    )


@cache
def _bare(kind: str, n: int, is_complex: bool) -> Algebra:
    family = f"complex-{kind}" if is_complex else kind
    name, width = f"{family}({n})", n if kind == "matrix" else 1
    if not 1 <= n * width <= MAX_DIMENSION:
        limit = 16 if kind == "matrix" else MAX_DIMENSION
        raise UsageError(f"algebra: {name} is past the limit; N runs from 1 to {limit}.")
    if n % 2 and not is_complex:
        raise UsageError(
            f"algebra: {name} has no root of -1: for odd N, a real J with J^2 = -I would need "
            f"det(J)^2 = -1. Use an even N, or complex-{name}."
        )
    row, column, other = (index.ravel() for index in np.indices((n, n, width)))
    element, ones = row * n + column, np.ones(len(row))
    return Algebra(
        name=name,
        family=family,
        blades=tuple(f"[{r},{c}]" if kind == "matrix" else f"[{r}]" for r in range(n) for c in range(width)),
        sample_shape=(n, n) if kind == "matrix" else (n,),
        root_shape=(n, n),
        is_complex=is_complex,
        left=Table(element, column * width + other, row * width + other, ones),
        right=Table(element, other * n + row, other * n + column, ones),
        one=np.eye(n),
    )
