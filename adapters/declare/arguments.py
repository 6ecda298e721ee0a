"""The positional arguments of a function and of its plan. They are parsed, never evaluated."""

import ast
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from hyperdft.reference.algebra import Side
from hyperdft.reference.arrays import Array
from hyperdft.reference.convention import Convention
from hyperdft.reference.errors import UsageError
from hyperdft.reference.root import FREE_NAMES, FixedRoot

# A call has the signal, then the kernel if the operation has one, then its roots.
SIGNAL, KERNEL = SIGNALS = ("x", "h")
OUT, PLAN = "out", "plan"
_NAMES = (*SIGNALS, *FREE_NAMES, "n", "shape", OUT, PLAN)
_GROUPS = {ast.List: "row", ast.Tuple: "tuple", ast.Set: "cell"}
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
    """An argument that changes from call to call. `spread` passes each part of a pair or a shape."""

    name: str
    spread: bool = False


@dataclass(frozen=True)
class Constant:
    value: Any


@dataclass(frozen=True)
class Group:
    """A list, a tuple or an Octave cell that holds names."""

    items: tuple["Argument", ...]
    kind: str


Argument = Named | Constant | Group


def _names_in(arguments: Iterable[Argument]) -> Iterator[Named]:
    for argument in arguments:
        if isinstance(argument, Group):
            yield from _names_in(argument.items)
        elif isinstance(argument, Named):
            yield argument


@dataclass(frozen=True)
class Arguments:
    """Those `listed` are the function's. If one of them is a plan, that is made of those `planned`."""

    listed: tuple[Argument, ...]
    planned: tuple[Argument, ...] = ()

    @cached_property
    def names(self) -> set[str]:
        return {each.name for each in _names_in((*self.listed, *self.planned))}

    @cached_property
    def names_in_plan(self) -> list[str]:
        return sorted({each.name for each in _names_in(self.planned)})

    @property
    def roots(self) -> list[str]:
        """The names of roots among them, in the order mu, nu, xi."""
        return [name for name in FREE_NAMES if name in self.names]

    @property
    def spreads(self) -> bool:
        """Whether an array is passed as two."""
        return any(each.spread and each.name != "shape" for each in _names_in((*self.listed, *self.planned)))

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


def on_the_wire(
    arguments: Iterable[Argument], arrays: list[str], values: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """For a request that has the named `arrays`. `values` has what `n` and `shape` stand for."""
    entries: list[dict[str, Any]] = []
    for argument in arguments:
        match argument:
            case Group(items, kind):
                entries.append({"list": on_the_wire(items, arrays, values), kind: True})
            case Named(name, spread) if name not in values:
                whole = {"array": arrays.index(name)} if name in arrays else {name: True}
                entries += [whole | {"part": 0}, whole | {"part": 1}] if spread else [whole]
            case Named(name, spread):
                entries += map(_literal, values[name] if spread else [values[name]])
            case Constant(value):
                entries.append(_literal(value))
    return entries


def _literal(value: object) -> dict[str, Any]:
    return {"value": value, "tuple": True} if isinstance(value, tuple) else {"value": value}


def read_calling(keys: Mapping[str, Any]) -> tuple[Arguments | None, Arguments | None]:
    """The arguments of the forward and of the inverse, whose keys default to those of the forward."""

    def of_direction(prefix: str) -> Arguments | None:
        key, plan_key = (prefix + name if prefix + name in keys else name for name in ("args", "plan_args"))
        if key not in keys:
            return None
        found = Arguments(read_arguments(key, keys[key]))
        if PLAN in found.names and plan_key in keys:
            found = Arguments(found.listed, read_arguments(plan_key, keys[plan_key]))
        if PLAN in found.names_in_plan:
            raise UsageError(f"{plan_key}: a plan cannot be made of itself.")
        if SIGNAL not in found.names:
            raise UsageError(f"{key}: the signal x is never passed.")
        return found

    return of_direction(""), of_direction("inverse_")


def read_arguments(key: str, given: object) -> tuple[Argument, ...]:
    """Read `"x, mu, 'L'"`, or the same as a list."""
    text = ", ".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    text = text.translate(_SPELLINGS).strip()
    try:
        nodes = _elements(ast.parse(f"[{text}]", mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise UsageError(f"""{key}: {text!r} is not a list of arguments such as "x, mu, 'L'".""") from None
    return tuple(_argument(key, node) for node in (_elements(nodes[0]) if len(nodes) == 1 else nodes))


def _elements(node: ast.expr) -> list[ast.expr]:
    return node.elts if isinstance(node, ast.Tuple | ast.List) else [node]


def _argument(key: str, node: ast.expr) -> Argument:
    match node:
        case ast.Name(name) if _GREEK.get(name, name) in _NAMES:
            return Named(_GREEK.get(name, name))
        case ast.Name(name) if name in _CONSTANTS:
            return Constant(_CONSTANTS[name])
        case ast.Starred(ast.Name(name)) if name in (*SIGNALS, OUT, "shape"):
            return Named(name, spread=True)
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            inner = tuple(_argument(key, item) for item in items)
            if isinstance(node, ast.Set) or not all(isinstance(each, Constant) for each in inner):
                return Group(inner, _GROUPS[type(node)])
            constants = [each.value for each in inner if isinstance(each, Constant)]
            return Constant(tuple(constants) if isinstance(node, ast.Tuple) else constants)
    try:
        value = ast.literal_eval(node)
        json.dumps(value, allow_nan=False)
    except (ValueError, TypeError, RecursionError):
        raise UsageError(
            f"{key}: {ast.unparse(node)} is neither a name ({', '.join(_NAMES)}) nor a literal. "
            "Text needs quotes, as in 'L', and nothing is evaluated."
        ) from None
    return Constant(value)
