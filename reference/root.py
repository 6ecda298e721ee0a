"""A declared root of -1: fixed by the declaration, or free for the caller to pass."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hyperdft.reference import values
from hyperdft.reference.algebra import Algebra, Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError
from hyperdft.reference.exact import pair, square_root
from hyperdft.reference.notation import factor_hint, parse_element, show_element, write_element

FREE_NAMES = ("mu", "nu", "xi")

# Reports print the names so.
_GREEK = str.maketrans(
    {
        "\N{MICRO SIGN}": "mu",
        "\N{GREEK SMALL LETTER MU}": "mu",
        "\N{GREEK SMALL LETTER NU}": "nu",
        "\N{GREEK SMALL LETTER XI}": "xi",
    }
)

_FIXED_TOLERANCE = 1e-14
# A free root may have been rounded to float32 on its way here.
_FREE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class FreeRoot:
    name: str
    sign: int = 1

    @property
    def text(self) -> str:
        return self.name if self.sign > 0 else f"-{self.name}"


@dataclass(frozen=True, eq=False)
class FixedRoot:
    """`value + residue` is the root to double-double precision; `text` is how it was declared."""

    text: str
    value: Array
    residue: Array


Root = FreeRoot | FixedRoot


def spelt_in_latin(text: str) -> str:
    """With the Greek names of free roots spelt out."""
    return text.translate(_GREEK)


def parse_roots(algebra: Algebra, declared: object) -> list[Root]:
    """Read the `roots` key: one root, or one for each axis."""
    listed = values.items(declared)
    if len(listed) == 1 and isinstance(listed[0], str) and listed[0].startswith("["):
        inner = values.items(listed[0][1:].removesuffix("]"))
        if _depth(listed[0]) > len(algebra.root_shape):
            listed = inner
    elif _is_one_root(algebra, listed):
        listed = [listed]
    try:
        return [_parse_root(algebra, item) for item in listed]
    except UsageError as error:
        raise UsageError(f"roots: {error}") from None


def _is_one_root(algebra: Algebra, listed: list[object]) -> bool:
    """Bare numbers (or bare rows) are the coefficients of a single root, except that I is a root itself."""
    if not algebra.root_shape or (len(listed) == 1 and factor_hint(listed[0])):
        return False
    if all(str(item).strip("+- ") == "I" for item in listed) or (
        "I" in algebra.blades and "I" in str(listed)
    ):
        return False
    return all(_depth(item) == len(algebra.root_shape) - 1 for item in listed)


def _depth(item: object) -> int:
    """How deeply numbers are nested in an item; -1 for an expression in blades or a free root."""
    if isinstance(item, str):
        named = re.search(r"(?<![\d.])[^\W\d]", re.sub(r"sqrt|I", "", item))
        return -1 if named else len(re.match(r"[\[\s]*", item)[0].replace(" ", ""))  # type: ignore[index]
    if isinstance(item, list | tuple):
        return 1 + max((_depth(part) for part in item), default=0)
    return int(np.ndim(item))  # type: ignore[arg-type]


def _parse_root(algebra: Algebra, item: object) -> Root:
    if isinstance(item, str):
        item = spelt_in_latin(item)
        if match := re.fullmatch(rf"\s*([+-]?)\s*({'|'.join(FREE_NAMES)})\s*", item):
            return FreeRoot(match[2], -1 if match[1] == "-" else 1)
        if (
            re.fullmatch(r"\s*[+-]?\s*(?!e\d)[a-zA-Z]\w+\s*", item)
            and item.strip("+- ") not in algebra.blades
        ):
            raise UsageError(
                f"{item!r} is not known. Free roots are named {', '.join(FREE_NAMES)} (case matters)."
            )
    element = parse_element(algebra, item)
    return fixed_root(algebra, element, item.strip() if isinstance(item, str) else None)


def fixed_root(algebra: Algebra, element: Array, text: str | None = None) -> FixedRoot:
    """Rescale an element by a positive real so that it squares to -1."""
    text = text or write_element(algebra, element)
    parts = np.array(element, dtype=algebra.dtype()).reshape(-1).view(float)
    parts = np.ldexp(parts, -np.frexp(abs(parts).max())[1])
    scaled = parts.view(algebra.dtype()).reshape(algebra.root_shape)
    square = _scalar_part_of_square(algebra.matrix(scaled))
    if square < 0:
        length = square_root(-square)
        hi, lo = np.array([pair(Fraction(x) / length) if x else (0.0, 0.0) for x in parts.tolist()]).T.copy()
        value, residue = (x.view(algebra.dtype()).reshape(algebra.root_shape) for x in (hi, lo))
        if defect(algebra, value) <= _FIXED_TOLERANCE:
            return FixedRoot(text, value, residue)
    raise UsageError(
        f"{text} is not a root of -1 in {algebra.name}: its square is {_show_square(algebra, element)}, "
        f"which no positive factor makes -1.{factor_hint(text)}"
    )


def _show_square(algebra: Algebra, element: Array) -> str:
    """With enough digits to tell it from -1."""
    with np.errstate(all="ignore"):
        square = algebra.multiply(element, element)
        miss = float(np.max(abs(square + algebra.one)))
        digits = int(np.clip(3 - np.log10(miss), 4, 17)) if 0 < miss < 1 else 4
        return show_element(algebra, square, digits, floor=_FIXED_TOLERANCE / 10)


def _scalar_part_of_square(matrix: Array) -> Fraction:
    terms = zip(matrix[0].tolist(), matrix[:, 0].tolist(), strict=True)
    products = (Fraction(a.real) * Fraction(b.real) - Fraction(a.imag) * Fraction(b.imag) for a, b in terms)
    return sum(products, Fraction(0))


def defect(algebra: Algebra, element: Array) -> float:
    """How far the square is from -1, relative to what rounding the coefficients could explain."""
    size = float(np.sum(abs(element) ** 2))
    return float(np.linalg.norm(np.ravel(algebra.multiply(element, element) + algebra.one))) / max(size, 1.0)


def norm(algebra: Algebra, root: Array) -> float:
    """The 2-norm of the matrix that multiplies by `root`: 1 for a unitary root, and more otherwise."""
    return float(np.linalg.norm(algebra.matrix(root, Side.LEFT), 2))


def checked_root(algebra: Algebra, name: str, given: object) -> Array:
    """A free root as its caller passed it, neither rescaled nor rounded."""
    try:
        root = parse_element(algebra, given)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from None
    with np.errstate(all="ignore"):
        if not defect(algebra, root) <= _FREE_TOLERANCE:
            raise UsageError(
                f"{name} is not a root of -1 in {algebra.name}: its square is {_show_square(algebra, root)}. "
                f"It has to be -1 to within {_FREE_TOLERANCE:g}, since a free root is not rescaled."
            )
    return root
