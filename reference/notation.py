"""Elements of an algebra as text: `e1+0.5*e2+2*e12` in, `-0.5 j + 0.866 k` out."""

import ast
import re

import numpy as np

from hyperdft.reference.algebra import Algebra
from hyperdft.reference.arrays import Array
from hyperdft.reference.errors import UsageError

_MAX_TEXT = 2_000_000


def parse_element(algebra: Algebra, value: object) -> Array:
    """Read an element from an expression, or from a nested list of coefficients."""
    try:
        with np.errstate(all="ignore"):
            element = np.asarray(_evaluate(algebra, value))
            if element.ndim == 0:
                element = element * algebra.one
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise UsageError(
            f"cannot read {value!r}. Write it like 2*i+j-0.5*k: a factor needs its '*'."
        ) from None
    if element.shape != algebra.root_shape:
        raise UsageError(
            f"{value!r} has shape {element.shape}, but an element of {algebra.name} has {algebra.root_shape}."
        )
    if not np.isfinite(element).all():
        raise UsageError(f"{value!r} is not finite.")
    if not algebra.is_complex and element.imag.any():
        raise UsageError(f"{value!r} has complex coefficients, but {algebra.name} is a real algebra.")
    return np.array(element if algebra.is_complex else element.real, dtype=algebra.dtype())


def factor_hint(value: object) -> str:
    """`2j` and `2e1` are numbers, though they look like multiples of a blade."""
    found = re.search(r"(?<![\w.])([\d.]+)(j|e[1-8]+)\b", value) if isinstance(value, str) else None
    return f" A factor needs its '*': {found[0]} is a number, {found[1]}*{found[2]} is not." if found else ""


def _evaluate(algebra: Algebra, value: object) -> Array:
    if isinstance(value, str):
        if len(value) > _MAX_TEXT:
            raise UsageError(f"an expression is limited to {_MAX_TEXT} characters.")
        # Text pasted from a paper has a typographic minus.
        text = " ".join(value.replace("\N{MINUS SIGN}", "-").split())
        return _walk(algebra, ast.parse(text, mode="eval").body)
    if isinstance(value, list | tuple):
        return _stack([_evaluate(algebra, item) for item in value])
    array = np.asarray(value)
    if array.dtype.kind not in "iufc":
        raise UsageError(f"{value!r} is neither an expression nor a list of numbers.")
    return array.astype(complex)


def _stack(rows: list[Array]) -> Array:
    if len({np.shape(row) for row in rows}) != 1:
        raise UsageError("the rows of a list of coefficients must have one length, above zero.")
    return np.stack(rows)


def _walk(algebra: Algebra, node: ast.expr) -> Array:
    match node:
        case ast.Constant(value=complex()) if algebra.has_blades and "j" in algebra.blades:
            unit = " The complex unit is I." if algebra.is_complex else ""
            raise UsageError(f"cannot read {ast.unparse(node)!r}.{factor_hint(ast.unparse(node))}{unit}")
        case ast.Constant(value=int() | float() | complex() as number):
            return np.array(complex(number))
        case ast.Name(id=name):
            return _basis(algebra, name)
        case ast.List(elts=rows):
            return _stack([_walk(algebra, row) for row in rows])
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _walk(algebra, operand) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.Call(func=ast.Name(id="sqrt"), args=[argument], keywords=[]):
            radicand = _walk(algebra, argument)
            if radicand.ndim == 0:
                return np.asarray(np.sqrt(radicand))
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return _sum(algebra, node)
        case ast.BinOp(left=left, op=ast.Mult() | ast.Div() as operator, right=right):
            a, b = _walk(algebra, left), _walk(algebra, right)
            if isinstance(operator, ast.Mult):
                both = a.ndim and b.ndim
                return algebra.multiply(_whole(algebra, a), _whole(algebra, b)) if both else a * b
            if b.ndim == 0:
                return np.asarray(a / b)
    raise UsageError(f"cannot read {ast.unparse(node)!r}. Use numbers, blades, + - * /, brackets and sqrt().")


def _sum(algebra: Algebra, node: ast.expr) -> Array:
    """Add a chain of terms in a loop: a dense element of Cl(8) has 256 of them."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        terms.append(_walk(algebra, node.right) * (-1 if isinstance(node.op, ast.Sub) else 1))
        node = node.left
    terms.append(_walk(algebra, node))
    if any(term.ndim for term in terms):
        terms = [_whole(algebra, term) for term in terms]
    return np.asarray(sum(reversed(terms)))


def _whole(algebra: Algebra, term: Array) -> Array:
    if term.ndim and term.shape != algebra.root_shape:
        raise UsageError(f"a term has shape {term.shape}, but {algebra.name} needs {algebra.root_shape}.")
    return term if term.ndim else term * algebra.one


def _basis(algebra: Algebra, name: str) -> Array:
    if (name == "I" and algebra.is_complex) or (name == "i" and algebra.root_shape == ()):
        return np.array(1j)
    if not algebra.has_blades:
        raise UsageError(f"{name!r} is not known: an element of {algebra.name} is a list of rows.")
    index, sign = blade_index(algebra, name)
    return np.asarray(sign * np.eye(algebra.dimension, dtype=complex)[index])


def blade_index(algebra: Algebra, name: str) -> tuple[int, int]:
    """The position and sign of a basis element's name. `e31` is minus `e13`."""
    if name in algebra.blades:
        return algebra.blades.index(name), 1
    if algebra.signature and re.fullmatch(r"e\d+", name):
        digits = name[1:]
        ordered = "e" + "".join(sorted(digits))
        if ordered in algebra.blades:
            swaps = sum(a > b for n, a in enumerate(digits) for b in digits[n + 1 :])
            return algebra.blades.index(ordered), (-1) ** swaps
    known = ("1", "i") if algebra.root_shape == () else algebra.blades
    listing = " ".join(known[:16]) + (" ..." if len(known) > 16 else "")
    raise UsageError(
        f"{name!r} is not a basis element of {algebra.name}, which has {listing} (case matters)."
    )


def write_element(algebra: Algebra, element: Array) -> str:
    """An expression that `parse_element` reads back bit for bit."""
    element = np.asarray(element, dtype=algebra.dtype())
    if not algebra.has_blades:
        rows = (", ".join(_exact_sum([(complex(x), "1")], "I") for x in row) for row in element)
        return "[" + ", ".join(f"[{row}]" for row in rows) + "]"
    terms = [(complex(x), blade) for x, blade in zip(element.reshape(-1), algebra.blades, strict=True)]
    return _exact_sum(terms, _unit(algebra))


def _exact_sum(terms: list[tuple[complex, str]], unit: str) -> str:
    text = ""
    for number, blade in terms:
        for part, names in ((number.real, [blade]), (number.imag, [unit, blade])):
            if part:
                factors = [f for f in (repr(abs(part)).removesuffix(".0"), *names) if f != "1"]
                text += ("-" if part < 0 else "+") + ("*".join(factors) or "1")
    return text.removeprefix("+") or "0"


def _unit(algebra: Algebra) -> str:
    return "i" if algebra.root_shape == () else "I"


def show_number(number: complex, digits: int = 4, unit: str = "I") -> str:
    """A real or complex coefficient for people to read."""
    if not number.imag:
        return f"{number.real + 0.0:.{digits}g}"
    if not number.real:
        return f"{number.imag:.{digits}g}{unit}"
    return f"({number.real:.{digits}g}{number.imag:+.{digits}g}{unit})"


def show_element(
    algebra: Algebra, element: Array, digits: int = 4, *, most_terms: int = 16, floor: float = 0.0
) -> str:
    """A sample or root for people to read.

    Parts below `floor` times the largest are left out; by default, those too small for that many digits.
    """
    values = np.asarray(element, dtype=complex).reshape(-1)
    parts = values.copy().view(float)
    parts[abs(parts) < abs(parts[np.isfinite(parts)]).max(initial=0) * (floor or 10.0 ** -(digits + 2))] = 0
    numbers = parts.view(complex).tolist()
    if not algebra.has_blades:
        shown = [show_number(number, digits) for number in numbers[:most_terms]]
        return "[" + ", ".join([*shown, "..."] if len(numbers) > most_terms else shown) + "]"
    if algebra.root_shape == ():
        pairs = [(complex(numbers[0].real), "1"), (complex(numbers[0].imag), "i")]
    else:
        pairs = list(zip(numbers, algebra.blades, strict=True))
    terms = []
    for number, blade in pairs:
        if number != 0:
            factor = show_number(number, digits)
            bare = {"1": blade, "-1": f"-{blade}"}.get(factor, f"{factor} {blade}")
            terms.append(factor if blade == "1" else bare)
    text = " + ".join([*terms[:most_terms], "..."] if len(terms) > most_terms else terms)
    return text.replace("+ -", "- ") or "0"
