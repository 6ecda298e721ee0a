"""The keys `args` and `inverse_args`: a function's positional arguments. They are parsed, never evaluated."""

import ast
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FREE_NAMES, FixedRoot

# A call has the signal, then the kernel if the operation has one, then its roots.
SIGNAL, KERNEL = SIGNALS = ("x", "h")
_NAMES = (*SIGNALS, *FREE_NAMES, "n", "shape")
_CONSTANTS = {"true": True, "false": False, "null": None}
_SPELLINGS = str.maketrans(
    {
        **dict.fromkeys("\N{LEFT SINGLE QUOTATION MARK}\N{RIGHT SINGLE QUOTATION MARK}", "'"),
        **dict.fromkeys("\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}", '"'),
        "\N{NO-BREAK SPACE}": " ",
    }
)
_GREEK = {
    "\N{GREEK SMALL LETTER MU}": "mu",
    "\N{GREEK SMALL LETTER NU}": "nu",
    "\N{GREEK SMALL LETTER XI}": "xi",
}


@dataclass(frozen=True)
class Named:
    """An argument that changes from call to call. `spread` passes the two halves of a pair separately."""

    name: str
    spread: bool = False


@dataclass(frozen=True)
class Constant:
    value: Any


@dataclass(frozen=True)
class Arguments:
    listed: tuple[Named | Constant, ...]

    @property
    def roots(self) -> list[str]:
        """The names of roots among them, in the order mu, nu, xi."""
        return [name for name in FREE_NAMES if Named(name) in self.listed]

    @property
    def spreads(self) -> bool:
        return any(isinstance(argument, Named) and argument.spread for argument in self.listed)

    def fixed_roots(self, claimed: Convention) -> dict[str, tuple[Array, Side]]:
        """The names that are not free stand for the fixed roots: one for each axis, or for each value."""
        names = [name for name in self.roots if name not in claimed.free]
        pairs = zip(claimed.roots, claimed.sides, strict=True)
        fixed = [(root.value, side) for root, side in pairs if isinstance(root, FixedRoot)]
        if len(names) != len(fixed):
            fixed = list({value.tobytes(): (value, side) for value, side in fixed}.values())
        return dict(zip(names, fixed, strict=True)) if len(names) == len(fixed) else {}

    def objection(self, claimed: Convention) -> str:
        """Why they do not suit that transform, or nothing if they do."""
        if missing := [name for name in claimed.free if name not in self.roots]:
            return f"the free root {missing[0]} is never passed. Add it, or declare a fixed root."
        if unknown := [n for n in self.roots if n not in claimed.free and n not in self.fixed_roots(claimed)]:
            return f"{unknown[0]} is no free root, and the fixed roots are not one for each such name."
        return ""

    def on_the_wire(self, arrays: list[str], values: Mapping[str, object]) -> list[dict[str, Any]]:
        """For a request that has the named `arrays`. `values` has what the other names stand for."""
        entries: list[dict[str, Any]] = []
        for argument in self.listed:
            if isinstance(argument, Named) and argument.name in arrays:
                whole = {"array": arrays.index(argument.name)}
                entries += [whole | {"part": 0}, whole | {"part": 1}] if argument.spread else [whole]
            else:
                value = values[argument.name] if isinstance(argument, Named) else argument.value
                entries.append({"value": value, **({"tuple": True} if isinstance(value, tuple) else {})})
        return entries


def read_arguments(key: str, given: object) -> Arguments:
    """Read `"x, mu, 'L'"`, or the same as a list."""
    text = ", ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    text = text.translate(_SPELLINGS).strip()
    try:
        nodes = _elements(ast.parse(f"[{text}]", mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise UsageError(f"""{key}: {text!r} is not a list of arguments such as "x, mu, 'L'".""") from None
    listed = tuple(_argument(key, node) for node in (_elements(nodes[0]) if len(nodes) == 1 else nodes))
    if sum(isinstance(argument, Named) and argument.name == SIGNAL for argument in listed) != 1:
        raise UsageError(f"{key}: the signal x must be passed exactly once.")
    return Arguments(listed)


def _elements(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple | ast.List) else [node]


def _argument(key: str, node: ast.expr) -> Named | Constant:
    match node:
        case ast.Name(name) if _GREEK.get(name, name) in _NAMES:
            return Named(_GREEK.get(name, name))
        case ast.Name(name) if name in _CONSTANTS:
            return Constant(_CONSTANTS[name])
        case ast.Starred(ast.Name(name)) if name in SIGNALS:
            return Named(name, spread=True)
    try:
        value = ast.literal_eval(node)
        json.dumps(value, allow_nan=False)
    except (ValueError, TypeError, RecursionError):
        raise UsageError(
            f"{key}: {ast.unparse(node)} is neither a name ({', '.join(_NAMES)}) nor a literal. "
            "Text needs quotes, as in 'L', and nothing is evaluated."
        ) from None
    return Constant(value)
