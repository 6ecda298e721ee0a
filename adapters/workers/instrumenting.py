"""Copies of the candidate's functions that report to an observer: each test of an `if`, and each return."""

from __future__ import annotations

import ast
import re
import tokenize
from collections import Counter
from types import CodeType
from typing import Any, Iterator

# The observer takes this constant's place in the compiled code, so no name is added to the candidate's.
_OBSERVER = "hyperdft's observer"
_LONGEST_TEXT = 160
_TAKES_SIZE = re.compile(r"len\(\w+\)|\w+\.(size|shape)(\[.*\])?")


def instrumented(path: str, name: str, observer: object) -> dict[CodeType, CodeType]:
    """The new code for each function of a file, by its present code. Reports call the file `name`.

    It calls `observer.branch(place, test, setting, value)`, which decides the `if`, and
    `observer.leave(place)`.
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
        # For each function that is being visited, the latest assignment to each name.
        self._settings: list[dict[str, ast.Assign]] = []

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.FunctionDef):
            return self._function(node)
        if isinstance(node, (ast.If, ast.IfExp)):
            described = (f"{self._name}:{node.test.lineno}", self._text(node.test), self._setting(node.test))
            self.generic_visit(node)
            node.test = ast.copy_location(
                _report("branch", *map(ast.Constant, described), node.test), node.test
            )
            return node
        self.generic_visit(node)
        if isinstance(node, ast.Assign) and self._settings:
            self._settings[-1].update({each.id: node for each in node.targets if isinstance(each, ast.Name)})
        return node

    def _function(self, node: ast.FunctionDef) -> ast.FunctionDef:
        if self._settings and node.decorator_list:
            return node  # Its decorator has yet to run, and may compile it.
        self._settings.append({})
        self.generic_visit(node)
        self._settings.pop()
        leave = ast.Expr(_report("leave", ast.Constant(f"{self._name}:{node.lineno}")))
        node.body = [ast.Try(node.body, [], [], [leave])]
        return node

    def _setting(self, test: ast.expr) -> str:
        """The last assignment above the test to a name in it, unless that only takes a length or a shape."""
        known = self._settings[-1] if self._settings else {}
        found = [known[each.id] for each in ast.walk(test) if isinstance(each, ast.Name) and each.id in known]
        telling = [each for each in found if not _TAKES_SIZE.fullmatch(self._text(each.value))]
        return self._text(max(telling, key=lambda each: each.lineno)) if telling else ""

    def _text(self, node: ast.AST) -> str:
        text = " ".join((ast.get_source_segment(self._source, node) or "").split())
        return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
