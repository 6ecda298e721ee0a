"""The values that a candidate's code reads by name, in a form that two processes can compare."""

from __future__ import annotations

import ast
import enum
import functools
import hashlib
import numbers
import os
import types
from collections import defaultdict
from pathlib import Path, PurePath
from typing import Any, Iterator

import numpy as np

from .own_files import OwnFiles, module_label
from .reachable import Reachable, executable_lines

_PLAIN = (numbers.Number, str, bytes, type(None), np.generic, np.dtype, enum.Enum, range, PurePath)
_MUTATORS = {"add", "append", "clear", "extend", "insert", "pop", "popitem", "setdefault", "update"}
_DEEPEST = 4


class _EveryLibrary(OwnFiles):
    """A setting counts in whichever library the code calls, but for the frameworks."""

    def __init__(self) -> None:
        super().__init__([], "")

    def _find(self, filename: str) -> str | None:
        return filename if os.path.isfile(filename) else None


class Settings:
    """Of the `functions`, `module` and `kwargs` of a request to load.

    `digests` are those of each name, and `modules` are those that the code names. A name that the code itself
    writes to holds its state, such as a cache, and is no setting.
    """

    def __init__(self, objects: dict[str, Any]) -> None:
        module, functions = objects["module"], objects["functions"]
        if module and not isinstance(module, str):
            functions = {name: getattr(module, spec, None) for name, spec in functions.items()}
        reachable = Reachable([*functions.values(), objects["kwargs"]], _EveryLibrary())
        written = reachable.assigned | set(_written_into(reachable.codes))
        self.modules = reachable.modules
        self.digests = {f"its {name} function": _digests([each]) for name, each in functions.items()}
        for (owner, name), values in reachable.named.items():
            if name not in written and not name.startswith("__"):
                self.digests[f"{owner}.{name}"] = _digests(values)


def _digests(values: list[Any]) -> list[str]:
    """Their own, and that of copies which lost their names in a pickle, as JAX's compiled functions do."""
    descriptions = (sorted({_described(value, named) for value in values}) for named in (True, False))
    return [hashlib.sha256(ascii(each).encode()).hexdigest() for each in descriptions]


def _written_into(codes: list[types.CodeType]) -> Iterator[str]:
    """The names of the attributes that the code sets, and of the containers that it changes."""
    lines = defaultdict(set)
    for code in codes:
        lines[code.co_filename].update(executable_lines(code))
    for path, reached in lines.items():
        for node in ast.walk(ast.parse(Path(path).read_bytes())):
            if getattr(node, "lineno", None) in reached:
                target = _target(node)
                while isinstance(target, ast.Subscript):
                    target = target.value
                if isinstance(target, ast.Name):
                    yield target.id
                elif isinstance(target, ast.Attribute):
                    yield target.attr


def _target(node: ast.AST) -> ast.AST | None:
    if isinstance(node, (ast.Attribute, ast.Subscript)) and isinstance(node.ctx, ast.Store):
        return node
    if isinstance(node, ast.Attribute) and node.attr in _MUTATORS:
        return node.value
    if isinstance(node, ast.keyword) and node.arg == "out":
        return node.value
    return None


def _described(value: Any, named: bool, depth: int = _DEEPEST) -> str:
    """Data by its content, code by its name, and any other object by its type."""
    kind = type(value)  # Not isinstance, which would wake a lazy proxy.
    if issubclass(kind, _PLAIN):
        return ascii(value)
    if kind is np.ndarray and not value.dtype.hasobject:
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if kind is types.FunctionType:
        return f"{module_label(value.__globals__)}.{value.__code__.co_name}:{value.__code__.co_firstlineno}"
    if issubclass(kind, types.ModuleType):
        return module_label(vars(value))
    if depth and (parts := _parts(value)) is not None:
        described = [_described(part, named, depth - 1) for part in parts]
        return str(sorted(described) if issubclass(kind, (dict, set, frozenset)) else described)
    return f"{kind.__name__} {getattr(value, '__name__', '') if named and callable(value) else ''}"


def _parts(value: Any) -> Any:
    kind = type(value)
    if issubclass(kind, (list, tuple, set, frozenset)):
        return list(value)
    if issubclass(kind, dict):
        return list(value.items())
    if kind is types.SimpleNamespace:
        return [vars(value)]
    if kind is functools.partial:
        return [value.func, value.args, value.keywords]
    return None
