"""Copies of the candidate's functions that report to an observer: each test of an `if`, and each return."""

from __future__ import annotations

import ast
import tokenize
from collections import Counter
from types import CodeType
from typing import Any, Iterator

# The observer takes this constant's place in the compiled code, so no name is added to the candidate's.
_OBSERVER = "hyperdft's observer"
_LONGEST_TEST = 160


def instrumented(path: str, name: str, observer: object) -> dict[CodeType, CodeType]:
    """The new code for each function of a file, by its present code. Reports call the file `name`.

    It calls `observer.branch(place, test, value)`, which decides the `if`, and `observer.leave(place)`.
    """
    with tokenize.open(path) as stream:
        source = stream.read()
    tree = ast.fix_missing_locations(_Reporting(source, name).visit(ast.parse(source)))
    plain, changed = (_functions(compile(each, path, "exec", dont_inherit=True)) for each in (source, tree))
    return {code: _observed(changed[key], observer) for key, code in plain.items() if key in changed}


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _nested(constant)


def _functions(module: CodeType) -> dict[tuple[str, int], CodeType]:
    """Two lambdas on one line cannot be told apart, and are left out."""
    found = [((code.co_name, code.co_firstlineno), code) for code in _nested(module)]
    counts = Counter(key for key, _ in found)
    return {key: code for key, code in found if counts[key] == 1}


def _observed(code: CodeType, observer: object) -> CodeType:
    def replaced(constant: Any) -> Any:
        if isinstance(constant, CodeType):
            return _observed(constant, observer)
        return observer if isinstance(constant, str) and constant == _OBSERVER else constant

    return code.replace(co_consts=tuple(map(replaced, code.co_consts)))


def _report(method: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Attribute(ast.Constant(_OBSERVER), method, ast.Load()), list(arguments), [])


class _Reporting(ast.NodeTransformer):
    def __init__(self, source: str, name: str) -> None:
        self._source, self._name = source, name
        self._depth = 0

    def visit(self, node: ast.AST) -> Any:
        is_function = isinstance(node, ast.FunctionDef)
        if isinstance(node, ast.FunctionDef) and self._depth and node.decorator_list:
            return node  # Its decorator has yet to run, and may compile it.
        self._depth += is_function
        self.generic_visit(node)
        self._depth -= is_function
        if isinstance(node, (ast.If, ast.IfExp)):
            text = " ".join((ast.get_source_segment(self._source, node.test) or "").split())
            text = text if len(text) <= _LONGEST_TEST else text[: _LONGEST_TEST - 3] + "..."
            place = ast.Constant(f"{self._name}:{node.test.lineno}")
            node.test = ast.copy_location(_report("branch", place, ast.Constant(text), node.test), node.test)
        elif isinstance(node, ast.FunctionDef):
            leave = ast.Expr(_report("leave", ast.Constant(f"{self._name}:{node.lineno}")))
            node.body = [ast.Try(node.body, [], [], [leave])]
        return node
