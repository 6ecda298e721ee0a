"""Follows names from the declared functions through the candidate's own code, without running any of it."""

from __future__ import annotations

import dis
import functools
import math
import sys
import types
from collections import deque
from typing import Any

import numpy as np

from .conditions import nested_codes
from .own_files import OwnFiles, in_framework, module_label

_MAX_NUMBERS = 300
_MAX_VECTORS = 50
_MAX_TABLE = 64
_MAX_VISITS = 20_000
CONSTANT_LOADS = ("LOAD_CONST", "LOAD_SMALL_INT", "RETURN_CONST")
_CONSTRUCTORS = ("__new__", "__init__", "__post_init__")
_REALS = (int, float, np.integer, np.floating)
# What these wrap runs as Python. Any other wrapper, such as Numba's, may compile it instead.
_INTERPRETED = (types.FunctionType, staticmethod, classmethod, type(functools.lru_cache()(len)))


def executable_lines(code: types.CodeType) -> set[int]:
    """The lines of its body. The `def` line counts only if the body is on it."""
    lines = {line for _, line in dis.findlinestarts(code) if line}
    return lines - {code.co_firstlineno} or lines


class Reachable:
    """The numbers, short vectors and executable lines of all that some functions name, nearest first.

    `named` has the values that this code reads, by their owner and name, and `modules` the own modules among
    them. `codes` are those that run as Python, and `assigned` the global and nonlocal names that they set.
    """

    def __init__(self, functions: list[Any], own: OwnFiles) -> None:
        self.lines: dict[str, set[int]] = {}
        self.named: dict[tuple[str, str], list[Any]] = {}
        self.modules: set[str] = set()
        self.codes: list[types.CodeType] = []
        self.assigned: set[str] = set()
        self._functions: dict[str, list[list[int]]] = {}
        self._compiled: dict[str, set[int]] = {}
        self._numbers: dict[float, None] = {}
        self._vectors: dict[tuple[float, ...], None] = {}
        self._own = own
        self._attributes: set[str] = set()
        # Modules, classes and instances. A member is reached when any reached code uses its name.
        self._namespaces: list[tuple[str, dict[str, Any], bool]] = []
        self._visited: dict[tuple[int, bool], Any] = {}
        self._queue = deque((function, False) for function in functions)
        while self._queue and len(self._visited) < _MAX_VISITS:
            value, compiled = self._queue.popleft()
            if (id(value), compiled) not in self._visited:
                self._visited[id(value), compiled] = value
                self._visit(value, compiled)
            if not self._queue:
                self._reach_members()

    def as_json(self) -> dict[str, Any]:
        return {
            "numbers": list(self._numbers)[:_MAX_NUMBERS],
            "vectors": list(self._vectors)[:_MAX_VECTORS],
            "lines": {name: sorted(lines) for name, lines in self.lines.items()},
            "functions": self._functions,
            "untraced": {name: sorted(lines) for name, lines in self._compiled.items()},
        }

    def _reach(self, values: Any, compiled: bool) -> None:
        self._queue.extend((value, compiled) for value in values)

    def _reach_by_name(self, owner: str, name: str, value: Any, compiled: bool) -> None:
        self.named.setdefault((owner, name), []).append(value)
        self._reach([value], compiled)

    def _reach_members(self) -> None:
        for owner, members, compiled in self._namespaces:
            for name in [name for name in members if name in self._attributes]:
                self._reach_by_name(owner, name, members.pop(name), compiled)

    def _visit(self, value: Any, compiled: bool) -> None:
        # Not isinstance, which would wake a lazy proxy.
        kind = type(value)
        if issubclass(kind, _REALS):
            if _is_real(value):
                self._numbers[float(value)] = None
        elif issubclass(kind, (complex, np.complexfloating)):
            self._reach([value.real, value.imag], compiled)
        elif kind in (np.ndarray, np.matrix):
            if value.size <= _MAX_TABLE and value.dtype.kind in "iufc":
                self._reach([value.tolist()], compiled)
        elif kind in (dict, set, frozenset, range) or issubclass(kind, (list, tuple)):
            self._visit_table(value, compiled)
        elif kind is types.FunctionType:
            self._visit_function(value, compiled)
        elif kind is types.MethodType:
            self._reach([value.__func__, value.__self__], compiled)
        elif kind is functools.partial:
            self._reach([value.func, *value.args, *value.keywords.values()], compiled)
        elif kind in (staticmethod, classmethod, property):
            self._reach([value.fget if kind is property else value.__func__], compiled)
        elif issubclass(kind, types.ModuleType):
            if self._own.holds(value):
                self.modules.add(value.__name__)
                self._namespaces.append((module_label(vars(value)), dict(vars(value)), compiled))
        else:
            self._visit_object(value, compiled)

    def _visit_table(self, table: Any, compiled: bool) -> None:
        if len(table) > _MAX_TABLE:
            return
        if isinstance(table, (set, frozenset)):
            self._reach(sorted(filter(_is_real, table)), compiled)
        elif isinstance(table, dict):
            self._reach([*table, *table.values()], compiled)
        else:
            self._reach(table, compiled)
            # A matrix is a vector too, row after row.
            rows = [row if type(row) in (list, tuple) else [row] for row in table]
            flat = [item for row in rows for item in row[:_MAX_TABLE]]
            if 2 <= len(flat) <= 16 and all(map(_is_real, flat)):
                self._vectors[tuple(map(float, flat))] = None

    def _visit_object(self, value: Any, compiled: bool) -> None:
        try:
            members = dict(object.__getattribute__(value, "__dict__"))
        except (AttributeError, TypeError):
            members = {}
        is_class = issubclass(type(value), type)
        ancestors = (value if is_class else type(value)).__mro__[:-1]
        own = [each for each in ancestors if self._own.holds(sys.modules.get(str(each.__module__)))]
        if not own and not is_class:
            wrapped = [members[name] for name in ("__wrapped__", "py_func", "pyfunc") if name in members]
            self._reach(wrapped, compiled or not issubclass(type(value), _INTERPRETED))
        elif not is_class:
            self._namespaces.append((type(value).__qualname__, members, compiled))
        # Python calls special methods without naming them, and a base such as PyTorch's Module may call any.
        is_driven = any("__call__" in vars(each) for each in ancestors if each not in own)
        for each in own:
            shared = {name: member for name, member in vars(each).items() if name not in _CONSTRUCTORS}
            self._namespaces.append((each.__qualname__, shared, compiled))
            for name, member in vars(each).items():
                if callable(member) and (is_driven or name.endswith("__")):
                    # An instance was made before any call, so only its constructor's numbers matter.
                    self._reach([member], compiled or (name in _CONSTRUCTORS and not is_class))

    def _visit_function(self, function: types.FunctionType, compiled: bool) -> None:
        name = self._own.name(function.__code__.co_filename, function.__globals__)
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        closed = {}
        for variable, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
            try:
                closed[variable] = cell.cell_contents
            except ValueError:
                continue  # The variable has no value yet.
        # A function that was typed into a notebook has no file, but its numbers matter as much.
        if name is None and function.__globals__.get("__name__") != "__main__":
            # Another library's decorator may hold one of the candidate's functions, or even compile it.
            held = filter(callable, [*defaults, *closed.values()])
            self._reach(held, compiled or in_framework(function.__globals__))
            return
        self._reach(defaults, compiled)
        for variable, value in closed.items():
            self._reach_by_name(function.__qualname__, variable, value, compiled)
        for code in nested_codes(function.__code__):
            self._visit_code(code, function.__globals__, compiled)
            if name is None:
                continue
            if not compiled:
                self.codes.append(code)
            self.lines.setdefault(name, set())
            lines = executable_lines(code)
            (self._compiled if compiled else self.lines).setdefault(name, set()).update(lines)
            if not compiled and not code.co_name.startswith("<"):
                self._functions.setdefault(name, []).append(sorted(lines))

    def _visit_code(self, code: types.CodeType, namespace: dict[str, Any], compiled: bool) -> None:
        self._attributes.update(code.co_names)
        owner = module_label(namespace)
        constants: list[Any] = []
        for instruction in dis.get_instructions(code):
            operation, argument = instruction.opname, instruction.argval
            if operation in CONSTANT_LOADS:
                constants.append(argument)
                self._reach([argument], compiled)
                continue
            if operation == "BUILD_LIST" and 0 < argument <= len(constants):
                self._reach([constants[-argument:]], compiled)
            elif operation in ("LOAD_GLOBAL", "LOAD_NAME") and argument in namespace:
                self._reach_by_name(owner, argument, namespace[argument], compiled)
            elif operation == "STORE_GLOBAL" or (operation == "STORE_DEREF" and argument in code.co_freevars):
                self.assigned.add(argument)
            elif operation == "IMPORT_NAME":
                relative = f"{namespace.get('__package__')}.{argument}".rstrip(".")
                self._reach([sys.modules.get(argument), sys.modules.get(relative)], compiled)
            constants = []


def _is_real(value: Any) -> bool:
    if not issubclass(type(value), _REALS) or type(value) is bool:
        return False
    return bool(abs(value) <= sys.float_info.max) if type(value) is int else math.isfinite(value)
